"""The plots of a classifier: its learning curve and its frontier."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from moca.analysis.classifier import Classifier
from moca.analysis.shares import Integers
from moca.report.analysis_table import percent
from moca.report.drawing import BLUE, GREY, RED, dress, legend, time_unit
from moca.report.numbers import significant
from moca.results.estimate import Array

_POINTS = 400  # drawn of each outcome, for each pattern of failed units
_MESH = 160
_TAIL = 0.02
_SHADE = "#F9E0CF"


def learning(axes: Axes, classifier: Classifier) -> None:
    sizes = [point.histories for point in classifier.learning_curve]
    entries: list[tuple[Any, str]] = []
    for key, name, colour in (("accuracy", "accuracy", BLUE), ("false_negative_rate", "false-negative rate", RED)):
        shares = [getattr(point.score, key) for point in classifier.learning_curve]
        values, lows, highs = 100 * np.array([(share.value, share.low, share.high) for share in shares]).T
        band = axes.fill_between(sizes, lows, highs, color=colour, alpha=0.2, linewidth=0)
        (line,) = axes.plot(sizes, values, "o-", color=colour, markersize=4)
        rule = axes.axhline(100 * getattr(classifier.majority, key).value, color=colour, linestyle=":", linewidth=1.2)
        entries += [((band, line), f"{name}: {percent(shares[-1])[0]}"), (rule, "that of the majority rule")]
    axes.set(xscale="log", ylim=(-3, 103))
    axes.set_xticks(sizes, [f"{size:,}" for size in sizes])
    axes.minorticks_off()
    test = f"% on {len(classifier.test_histories):,} test histories"
    dress(axes, "Learning curve", "histories learnt from", test)
    legend(axes, entries)


class _Ruler(NamedTuple):
    """An axis of failure times, with a band past its end for `never`."""

    start: float
    end: float
    size: float  # of its unit, in hours
    title: str

    @classmethod
    def of(cls, name: str, times: Array) -> "_Ruler":
        dates = times[np.isfinite(times)]
        first, most, last = np.quantile(dates, [0, 1 - _TAIL, 1]).tolist()
        cut = 0 < 2 * (most - first) < last - first  # a few late failures would squeeze all the others
        last = most if cut else last
        unit, size = time_unit(last)
        margin = 0.015 * (last - first) or 0.05 * last or 0.5
        title = f"failure time of {name} ({unit}){f', latest {100 * _TAIL:g} % cut off' if cut else ''}"
        return cls((first - margin) / size, (last + margin) / size, size, title)

    def band(self) -> Array:
        return np.array([self.end + part * (self.end - self.start) for part in (0.03, 0.13)])

    def meshes(self) -> list[tuple[Array, Array]]:
        """For the times and for the band: places on the axis, and the times that they stand for."""
        places = np.linspace(self.start, self.end, _MESH)
        return [(places, np.maximum(places * self.size, 0)), (self.band(), np.full(2, np.inf))]

    def places(self, times: Array, random: np.random.Generator) -> Array:
        low, high = self.band()
        return np.where(
            np.isfinite(times), times / self.size, low + (high - low) * random.uniform(0.1, 0.9, len(times))
        )

    def mark(self, axis: Axis) -> None:
        ticks = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(self.start, self.end)
        kept = [float(tick) for tick in ticks if max(self.start, 0) <= tick <= self.end]
        axis.set_ticks([*kept, self.band().mean()], [*(significant(tick, 8) for tick in kept), "never"])


def frontier(axes: Axes, classifier: Classifier, names: Sequence[str], event: str) -> None:
    """Over the test histories. With one unit, the two outcomes get a row each."""
    histories, random = classifier.histories, np.random.default_rng(classifier.seed)
    times = histories.failure_times[:, [histories.units.index(name) for name in names]]
    rulers = [_Ruler.of(name, column) for name, column in zip(names, times.T, strict=True)]
    for meshes in itertools.product(*(ruler.meshes() for ruler in rulers)):
        # The margin of an axis may pass the horizon, where a failure would count as none.
        dates = [np.where(np.isinf(mesh), mesh, np.minimum(mesh, histories.horizon)) for _, mesh in meshes]
        decisions = classifier.decision(dict(zip(names, np.meshgrid(*dates), strict=True)))
        if len(names) == 1:
            _shade(axes, meshes[0][0], np.array([-0.5, 1.5]), np.stack([decisions, decisions]))
        else:
            _shade(axes, meshes[0][0], meshes[1][0], decisions)

    test = classifier.test_histories
    test = test[(np.isinf(times[test]) | (times[test] <= [ruler.end * ruler.size for ruler in rulers])).all(axis=1)]
    entries: list[tuple[Any, str]] = []
    for outcome, name, colour, marker in ((False, "no event", BLUE, "."), (True, event, RED, "x")):
        rows = _thinned(test[histories.met[test] == outcome], times)
        places = [ruler.places(column, random) for ruler, column in zip(rulers, times[rows].T, strict=True)]
        heights = places[1] if len(names) == 2 else outcome + random.uniform(-0.3, 0.3, len(rows))
        axes.plot(places[0], heights, marker, color=colour, markersize=3.5, markeredgewidth=0.7, alpha=0.7)
        entries.append((Line2D([], [], color=colour, marker=marker, linestyle=""), f"{name} (a sample)"))
    entries.append((Patch(facecolor=_SHADE, edgecolor="black"), "event predicted"))

    score = classifier.score
    figures = f"accuracy {percent(score.accuracy)[0]}, false negatives {percent(score.false_negative_rate)[0]}"
    dress(axes, "Frontier", rulers[0].title, rulers[1].title if len(names) == 2 else "outcome of a test history")
    blind = "" if len(names) == len(histories.units.names) else f"from {'these two' if names[1:] else 'this unit'}: "
    axes.set_title(blind + figures, loc="right", fontsize=9, color=GREY)
    axes.grid(False)
    rulers[0].mark(axes.xaxis)
    axes.set_xlim(rulers[0].start, rulers[0].band()[1])
    if len(names) == 2:
        rulers[1].mark(axes.yaxis)
        axes.set_ylim(rulers[1].start, rulers[1].band()[1])
    else:
        axes.set_yticks([0, 1], ["no event", "event"], rotation=90, va="center")
        for found in classifier.separations:
            place = found.time / rulers[0].size
            axes.annotate(significant(place, 4), (place, 0.5), (4, 0), textcoords="offset points", va="center")
    legend(axes, entries)


def _shade(axes: Axes, x: Array, y: Array, decisions: Array) -> None:
    axes.fill([x[0], x[-1], x[-1], x[0]], [y[0], y[0], y[-1], y[-1]], color="#F3F7FA", linewidth=0, zorder=0)
    if decisions.max() > 0:
        axes.contourf(x, y, decisions, levels=[0, decisions.max() + 1], colors=[_SHADE])
        if decisions.min() < 0:
            axes.contour(x, y, decisions, levels=[0], colors="black", linewidths=1.2, zorder=3)


def _thinned(rows: Integers, times: Array) -> Integers:
    """The first few of each pattern, so that the histories in which both units fail are not crowded out."""
    patterns = np.isfinite(times[rows]) @ (1 << np.arange(times.shape[1]))
    full = (1 << times.shape[1]) - 1
    return np.concatenate([rows[patterns == each][: _POINTS // (1 if each == full else 4)] for each in range(full + 1)])
