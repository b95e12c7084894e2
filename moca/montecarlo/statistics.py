"""Means, spreads and intervals, for all the columns of a tally at once: a run may have 100,000 measures."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from moca.compiler.probes import Cells, Plan
from moca.montecarlo.intervals import student_factor, unseen_bound
from moca.montecarlo.ratios import pooled
from moca.montecarlo.tally import Columns, Summary, Tally
from moca.net.expressions import Basic
from moca.net.measures import Kind, Measure
from moca.results.estimate import Array
from moca.results.proportions import Z, proportion_interval

MAX_RANKED_COLUMNS = 1024  # each takes up to 32 kB for every doubling of the number of histories
COCHRAN_FACTOR = 25  # an interval from the normal law wants this many histories for each unit of squared skewness
_NEVER_NEGATIVE = frozenset({Kind.FIRST, Kind.MTTF, Kind.COUNT, Kind.FIRED})
_INSTANTANEOUS = frozenset({Kind.VALUE, Kind.LOWEST, Kind.HIGHEST})

Mask = NDArray[np.bool_]


def is_probability(measure: Measure) -> bool:
    """Whether each history gives 0 or 1."""
    return measure.kind is Kind.REACHED or (measure.kind in _INSTANTANEOUS and measure.type is Basic.BOOLEAN)


def ranked_columns(plan: Plan) -> Columns:
    """The columns that get percentiles: those of single numbers first, then of curves, while there is room."""
    chosen: list[int] = []
    for cells in sorted(plan.cells, key=lambda cells: len(cells.times)):
        if len(chosen) + len(cells.times) > MAX_RANKED_COLUMNS:
            break
        if cells.measure.kind is not Kind.LEVELS and not is_probability(cells.measure):
            chosen += range(cells.span.start, cells.span.stop)
    return np.array(sorted(chosen), np.intp)


@dataclass(frozen=True)
class Ranges:
    """What is known of the values in each column before any history is run."""

    floor: Array
    top: Array  # where it is finite, the floor is 0
    binary: Mask  # the values are 0 or 1
    awaited: Mask  # a missing value is an infinite one
    ratios: Columns  # as in the plan

    @classmethod
    def from_floor(cls, floor: float, width: int) -> "Ranges":
        binary, awaited = np.zeros((2, width), bool)
        return cls(np.full(width, floor), np.full(width, math.inf), binary, awaited, np.zeros((4, 0), np.intp))

    @classmethod
    def of(cls, plan: Plan) -> "Ranges":
        ranges = replace(cls.from_floor(-math.inf, plan.columns), ratios=plan.ratios)
        for cells in plan.cells:
            measure, span = cells.measure, cells.span
            if measure.kind is Kind.MTTF:
                ranges.awaited[span] = True
            if measure.kind in _NEVER_NEGATIVE:
                ranges.floor[span] = 0
            elif is_probability(measure):
                ranges.binary[span], ranges.top[span] = True, 1
            elif measure.type is Basic.BOOLEAN and measure.kind is Kind.INTEGRAL:
                ranges.top[span] = np.diff(cells.times, prepend=0) if measure.per else cells.times
            elif measure.type is Basic.BOOLEAN and measure.kind is not Kind.LEVELS:
                ranges.top[span] = 1
        ranges.floor[np.isfinite(ranges.top)] = 0
        return ranges


@dataclass(frozen=True)
class Statistics:
    """For each column of a summary."""

    summary: Summary
    ranges: Ranges
    count: Array  # of the histories that gave a value
    value: Array
    sd: Array
    skewness: Array
    stderr: Array
    low: Array
    high: Array
    constant: Mask  # no two histories have differed
    histories_wanted: Array  # before the interval can be trusted

    @classmethod
    def of(cls, summary: Summary, ranges: Ranges, deterministic: bool) -> "Statistics":
        histories, (count, mean, squares, cubes) = summary.histories, summary.moments
        counts, of_column = np.unique(count, return_inverse=True)
        with np.errstate(all="ignore"):
            value = np.where(ranges.binary, np.round(mean * histories) / histories, np.where(count > 0, mean, np.nan))
            sd = np.where(count > 1, np.sqrt(squares / (count - 1)), np.nan)
            stderr = sd / np.sqrt(count)
            constant = ~(sd > 1e-13 * np.abs(value))  # what is smaller is rounding
            skewness = np.where(constant, 0, cubes / squares * np.sqrt(count / squares))
            columns, value[columns], stderr[columns] = pooled(summary, ranges.ratios)
            constant[columns] = ~(stderr[columns] > 0)
            half = stderr * np.array([student_factor(int(n) - 1) for n in counts])[of_column]
            wanted = COCHRAN_FACTOR * skewness**2
            low, high = np.maximum(value - half, ranges.floor), np.minimum(value + half, ranges.top)
        low[ranges.binary], high[ranges.binary] = proportion_interval(value[ranges.binary], histories)

        # Where all histories gave one end of a bounded range, the interval says how far off that can be.
        bounded, reach = np.isfinite(ranges.top), ranges.top * unseen_bound(histories)
        none, every = bounded & (value == 0), bounded & (value == ranges.top)
        if deterministic:
            low[bounded] = high[bounded] = value[bounded]
        else:
            low[every], high[every] = ranges.top[every] - reach[every], ranges.top[every]
            stderr[none | every] = reach[none | every] / Z
        low[none], high[none] = 0, reach[none]

        endless = ranges.awaited & (count < histories)
        value[endless] = low[endless] = high[endless] = math.inf
        sd[endless] = stderr[endless] = math.nan
        return cls(summary, ranges, count, value, sd, skewness, stderr, low, high, constant, wanted)

    @classmethod
    def of_levels(cls, measure: Measure, tally: Tally) -> "Statistics":
        summary = tally.sojourns[measure.name].summary
        return cls.of(summary, Ranges.from_floor(0.0, summary.moments.shape[1]), tally.deterministic)

    def percentiles(self, percents: Columns) -> tuple[Array, Mask]:
        """A row for each percentage, and the columns that have percentiles."""
        summary, histories, binary = self.summary, self.summary.histories, self.ranges.binary
        found, known = np.full((len(percents), len(self.value)), np.nan), binary.copy()
        misses = histories - np.round(self.value[binary] * histories)
        found[:, binary] = 100 * misses < percents[:, None] * float(histories)
        found[:, summary.ranked], known[summary.ranked] = summary.percentiles(percents), True
        return found, known & ~np.isinf(self.value)


class Spans:
    """The columns of some measures, over which to fold a figure that each column has."""

    def __init__(self, cells: Sequence[Cells]) -> None:
        self._bounds = np.array([(each.span.start, each.span.stop) for each in cells], np.intp).ravel()

    def fold(self, operation: np.ufunc, figures: Array | Mask) -> Array:
        folded: Array = operation.reduceat(np.append(figures, 0.0), self._bounds)[::2]
        return folded
