"""An analysis as a matplotlib figure."""

import io
import math
import os
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from moca.analysis.analysis import Analysis
from moca.analysis.frontier import frontier_units, leading_pair, narrowed
from moca.parsers.errors import OptionError
from moca.parsers.spelling import did_you_mean, listed
from moca.report.analysis_table import leading_groups
from moca.report.drawing import PLOTS
from moca.results.atomic import write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


_Panel = Callable[["Axes"], None]
_PANEL_INCHES = (7.2, 5.1)
_DOTS_AN_INCH = 150
_VARIABLES = 2  # whose trajectories are drawn by default


def to_figure(
    analysis: Analysis,
    plots: Iterable[str] | str | None = None,
    *,
    frontier: Sequence[str] | str | None = None,
    variables: Iterable[str] | str | None = None,
) -> "Figure":
    """A figure with a panel for each plot. It belongs to no window: save it with `savefig`, or show it in a notebook.

    plots: among probability, cuts, sequences, importance, learning, frontier and trajectories. By default, all that
        the analysis has.
    frontier: the one or two units of that plot. By default, the two that most often fail together with the event.
    variables: those whose trajectories are drawn. By default, the first two that vary.
    """
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine
    from matplotlib.text import Text

    asked = list(dict.fromkeys([plots] if isinstance(plots, str) else plots or ()))
    demanded = {*asked, *(["frontier"] if frontier else []), *(["trajectories"] if variables else [])}
    panels: list[_Panel] = []
    for plot in asked or PLOTS:
        found = _panels(analysis, plot, frontier, variables)
        if not found and plot in demanded:
            raise OptionError(f"there is no {plot} plot", hint=_reason(analysis, plot))
        panels += found

    across = min(len(panels), 2)
    down = math.ceil(len(panels) / across)
    layout = ConstrainedLayoutEngine(w_pad=0.15, h_pad=0.12)
    figure = Figure(figsize=(across * _PANEL_INCHES[0], down * _PANEL_INCHES[1]), layout=layout)
    # A subfigure for each, so that the long labels of one panel take no room from those above and below it.
    for panel, part in zip(panels, figure.subfigures(down, across, squeeze=False).flat, strict=False):
        panel(part.add_subplot())
    for text in figure.findobj(Text):
        text.set(parse_math=False, usetex=False)  # a $ in a user's name is a $
    return figure


def save_figure(figure: "Figure", path: str | os.PathLike[str]) -> None:
    """A file already there is replaced whole or not at all."""
    content = io.BytesIO()
    figure.savefig(content, format=Path(path).suffix[1:].lower(), dpi=_DOTS_AN_INCH)
    write_atomically(path, content.getvalue())


def _panels(
    analysis: Analysis, plot: str, frontier: Sequence[str] | str | None, variables: Iterable[str] | str | None
) -> list[_Panel]:
    from moca.report import analysis_plots, classifier_plots

    classifier = analysis.classifier
    match plot:
        case "probability":
            return [partial(analysis_plots.probability, analysis=analysis)]
        case "cuts" | "sequences":
            ranking = analysis.cuts_by_type if plot == "cuts" else analysis.sequences_by_type
            title = "Cut sets by type" if plot == "cuts" else "Sequences by type"
            return [partial(analysis_plots.causes, analysis=analysis, ranking=ranking, title=title)] if ranking else []
        case "importance":
            groups = {name: analysis.group_importance[name] for name in leading_groups(analysis)}
            panels: list[_Panel] = []
            for kind, curves in (("units", analysis.importance), ("groups", groups)):
                if defined := {name: curve for name, curve in curves.items() if np.isfinite(curve.value).any()}:
                    panels.append(partial(analysis_plots.importance, curves=defined, title=f"Importance of {kind}"))
            return panels
        case "learning":
            return [partial(classifier_plots.learning, classifier=classifier)] if classifier else []
        case "frontier":
            if classifier is None:
                return []
            units = analysis.histories.units
            chosen = frontier_units(units, frontier) if frontier else leading_pair(classifier)
            names, narrow = [units.names[unit] for unit in chosen], narrowed(classifier, chosen)
            return [partial(classifier_plots.frontier, classifier=narrow, names=names, event=analysis.event)]
        case "trajectories":
            followed = _variables(analysis, variables)
            return [partial(analysis_plots.trajectories, analysis=analysis, name=name) for name in followed]
    raise OptionError(f"there is no plot `{plot}`", hint=did_you_mean(str(plot), PLOTS) or f"choose {listed(PLOTS)}")


def _variables(analysis: Analysis, asked: Iterable[str] | str | None) -> list[str]:
    paths = list(analysis.records.trajectories.values())
    if not paths:
        return []
    if asked:
        return [asked] if isinstance(asked, str) else list(asked)
    followed = analysis.records.followed
    varying = [name for name in followed if len(np.unique(np.concatenate([path[name] for path in paths]))) > 1]
    return (varying or list(followed))[:_VARIABLES]


def _reason(analysis: Analysis, plot: str) -> str:
    if plot == "trajectories":
        return "the run kept no trajectories: record it again with --trajectories"
    if plot in ("learning", "frontier"):
        return "it needs a classifier, and the analysis has none"
    return "; ".join(analysis.notes) or "no unit failed in any history"
