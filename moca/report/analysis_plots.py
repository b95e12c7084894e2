"""The plots of an analysis: probability, cut sets, importance and trajectories."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from moca.analysis.analysis import Analysis
from moca.analysis.causes import Ranking
from moca.analysis.curves import Importance
from moca.analysis.histories import through
from moca.analysis.shares import Flags
from moca.report.analysis_table import percent, short_label
from moca.report.drawing import BLUE, COLOURS, GREY, RED, dress, label, legend, time_unit
from moca.results.estimate import Array
from moca.results.records import NO_EVENT

_BARS = 10
_FEW = 20  # a curve with fewer points is drawn as points: lines between them would mislead
_TRAJECTORIES = 200
_WIDE = 0.5  # an interval wider than this, of an importance, would only blot out the other curves


def probability(axes: Axes, analysis: Analysis) -> None:
    curve = analysis.probability
    unit, size = time_unit(curve.times[-1])
    times = curve.times / size
    if len(times) < _FEW:
        band: Artist = axes.vlines(times, curve.low, curve.high, color=BLUE, linewidth=1)
        (line,) = axes.plot(times, curve.value, "o", color=BLUE, markersize=5, clip_on=False)
    else:
        band = axes.fill_between(times, curve.low, curve.high, color=BLUE, alpha=0.2, linewidth=0)
        (line,) = axes.plot(times, curve.value, color=BLUE)
    dress(axes, f"Probability of {analysis.event}", f"time ({unit})", "probability that it has occurred")
    axes.set_ylim(bottom=0)
    legend(axes, [(line, "share of the histories"), (band, "95 % interval")])


def causes(axes: Axes, analysis: Analysis, ranking: Ranking, title: str) -> None:
    shown = [*ranking.leading[:_BARS], *(cause for cause in ranking.leading[_BARS:] if not cause.members)]
    values, lows, highs = (100 * np.array([getattr(c.share, key) for c in shown]) for key in ("value", "low", "high"))
    rows = np.arange(len(shown))
    colours = [BLUE if cause.members else GREY for cause in shown]
    axes.barh(rows, values, 0.7, color=colours, alpha=0.75, xerr=[values - lows, highs - values], ecolor="black")
    for row, cause in enumerate(shown):
        axes.annotate(
            percent(cause.share)[0], (highs[row], row), (4, 0), textcoords="offset points", va="center", size=9
        )
    axes.set_yticks(rows, [label(short_label(cause), 44) for cause in shown], fontsize=8.5)
    rest = f", {len(shown)} of {ranking.distinct:,}" if len(shown) < ranking.distinct else ""
    dress(axes, f"{title}{rest}", f"share of the {analysis.occurred.hits:,} events (%), with its 95 % interval", "")
    axes.grid(False, axis="y")
    axes.set_xticks([tick for tick in MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, highs.max()) if tick <= 100])
    axes.set(xlim=(0, 1.22 * highs.max()), ylim=(max(len(shown), 4) - 0.4, -0.6))


def importance(axes: Axes, curves: Mapping[str, Importance], title: str) -> None:
    shown = list(curves.items())[: len(COLOURS)]
    span = slice(_settled([curve for _, curve in shown]))
    unit, size = time_unit(shown[0][1].times[span][-1])
    draw = _importance_points if len(shown[0][1].times) < _FEW else _importance_line
    entries: list[tuple[Artist, str]] = []
    keys: dict[str, Artist] = {}
    for (name, curve), colour in zip(shown, COLOURS, strict=False):
        figures = curve.times[span] / size, curve.value[span], curve.low[span], curve.high[span]
        keys |= draw(axes, *figures, curve.censored[span] > 0, colour)
        entries.append((Line2D([], [], color=colour), name))
    entries += [(handle, meaning) for meaning, handle in keys.items()]
    axes.axhline(0, color=GREY, linewidth=0.8)
    rest = f", {len(shown)} of {len(curves):,}" if len(shown) < len(curves) else ""
    dress(axes, f"{title}{rest}", f"t ({unit})", "P(event | Tc ≤ t) - P(event | Tc > t)")
    legend(axes, entries)


def _importance_line(
    axes: Axes, times: Array, value: Array, low: Array, high: Array, biased: Flags, colour: str
) -> dict[str, Artist]:
    """Returns what the legend must explain."""
    keys: dict[str, Artist] = {"95 % interval": Patch(color=GREY, alpha=0.2, linewidth=0)}
    sure = high - low <= _WIDE
    axes.fill_between(times, low, high, where=sure.tolist(), color=colour, alpha=0.15, linewidth=0)
    axes.plot(times, np.where(sure & ~biased, value, np.nan), color=colour)
    for meaning, style, points in (
        ("too few histories", ":", high - low > _WIDE),
        ("biased by stops", "--", sure & biased),
    ):
        if points.any():
            joined = np.convolve(points, np.ones(3))[1:-1] > 0  # with their neighbours, so that the line is unbroken
            axes.plot(times, np.where(joined, value, np.nan), linestyle=style, color=colour)
            keys[meaning] = axes.plot([], [], style, color=GREY)[0]
    return keys


def _importance_points(
    axes: Axes, times: Array, value: Array, low: Array, high: Array, biased: Flags, colour: str
) -> dict[str, Artist]:
    """Returns what the legend must explain."""
    keys: dict[str, Artist] = {"95 % interval": Line2D([], [], color=GREY, marker="|", markersize=12, linestyle="")}
    axes.vlines(times, low, high, color=colour, linewidth=1)
    axes.plot(times[~biased], value[~biased], "o", color=colour, markersize=5)
    axes.plot(times[biased], value[biased], "o", color=colour, markersize=5, markerfacecolor="white")
    if biased.any():
        keys["biased by stops"] = Line2D([], [], color=GREY, marker="o", markerfacecolor="white", linestyle="")
    return keys


def _settled(curves: Sequence[Importance]) -> int:
    """How many points to draw: a long tail in which the curves are flat would only squeeze the rest."""
    times = curves[0].times
    flat = np.all([abs(curve.value - curve.value[-1]) <= (curve.high - curve.low)[-1] / 10 for curve in curves], axis=0)
    defined = np.any([np.isfinite(curve.value) for curve in curves], axis=0)
    if len(times) < _FEW or flat[defined].all():
        return len(times)
    start, last_move = times[defined][0], times[~flat][-1]
    return max(int(np.searchsorted(times, last_move + (last_move - start) / 2)) + 1, _FEW)


def trajectories(axes: Axes, analysis: Analysis, name: str) -> None:
    records, met = analysis.records, analysis.histories.met
    # Those that meet the event are chosen first, and drawn last.
    shown = sorted(records.trajectories.values(), key=lambda path: not met[path.history])[:_TRAJECTORIES][::-1]
    last = min(max(float(path.times.max(initial=0)) for path in shown), analysis.histories.horizon)
    unit, size = time_unit(last)
    failing = np.array([bool(kind.fails) for kind in records.kinds], bool)
    for path in shown:
        colour = RED if met[path.history] else BLUE
        axes.plot(path.times / size, path[name], color=colour, linewidth=1, alpha=0.8 if met[path.history] else 0.4)
        rows = np.flatnonzero((path.kinds != NO_EVENT) & (path.times <= through(last)))
        rows = rows[failing[path.kinds[rows]]]
        axes.plot(path.times[rows] / size, path[name][rows], "x", color="black", markersize=4, zorder=3)
    if last > 0:
        axes.set_xlim(-0.01 * last / size, last / size)
    hits = sum(bool(met[path.history]) for path in shown)
    dress(axes, f"Trajectories of {name}", f"time ({unit})", name)
    entries = [
        (Line2D([], [], color=RED), f"{analysis.event} ({hits})"),
        (Line2D([], [], color=BLUE), f"no event ({len(shown) - hits})"),
        (Line2D([], [], color="black", marker="x", linestyle="", markersize=4), "failure"),
    ]
    legend(axes, entries)
