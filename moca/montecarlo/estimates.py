"""From a tally to the estimates that users read, with what they should know about each."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from moca.compiler.probes import Cells, Plan
from moca.engine._simulator import MAX_LEVELS
from moca.engine.levels import written_levels
from moca.montecarlo.intervals import Z, proportion_interval, student_factor, unseen_bound
from moca.montecarlo.tally import Columns, Summary, Tally
from moca.net.expressions import Basic, Domain
from moca.net.measures import Kind, Measure
from moca.parsers.errors import SimulationError
from moca.results.estimate import Array, Estimate, Numbers

PERCENTS = (10, 50, 90)
MAX_RANKED_COLUMNS = 1024  # each takes up to 32 kB for every doubling of the number of histories
COCHRAN_FACTOR = 25  # an interval from the normal law wants this many histories for each unit of squared skewness
NOTABLE_SKEWNESS = 3
DRIFT_ERRORS = 3.5  # standard errors between the halves of a `steady` window beyond which it is not steady


def is_probability(measure: Measure) -> bool:
    """Whether each history gives 0 or 1."""
    instantaneous = measure.kind in (Kind.VALUE, Kind.LOWEST, Kind.HIGHEST)
    return measure.kind is Kind.REACHED or (instantaneous and measure.type is Basic.BOOLEAN)


def ranked_columns(plan: Plan) -> Columns:
    """The columns that get percentiles: those of single numbers first, then of curves, while there is room."""
    chosen: list[int] = []
    for cells in sorted(plan.cells, key=lambda cells: len(cells.times)):
        needs_digest = cells.measure.kind is not Kind.LEVELS and not is_probability(cells.measure)
        if needs_digest and len(chosen) + len(cells.times) <= MAX_RANKED_COLUMNS:
            chosen += range(cells.span.start, cells.span.stop)
    return np.array(sorted(chosen), np.intp)


@dataclass
class Statistics:
    """For each column of one measure."""

    count: Array  # of the histories that gave a value
    value: Array
    sd: Array
    skewness: Array
    stderr: Array
    low: Array
    high: Array
    constant: NDArray[np.bool_]  # no two histories have differed
    histories_wanted: Array  # before the interval can be trusted

    @classmethod
    def of(cls, summary: Summary, columns: slice) -> "Statistics":
        count, mean, squares, cubes = summary.moments[:, columns]
        with np.errstate(all="ignore"):
            value = np.where(count > 0, mean, np.nan)
            sd = np.where(count > 1, np.sqrt(squares / (count - 1)), np.nan)
            stderr = sd / np.sqrt(count)
            half = stderr * np.array([student_factor(int(n) - 1) for n in count])
            constant = ~(sd > 1e-13 * np.abs(value))  # what is smaller is rounding
            skewness = np.where(constant, 0, cubes / squares * np.sqrt(count / squares))
            wanted = COCHRAN_FACTOR * skewness**2
        return cls(count, value, sd, skewness, stderr, value - half, value + half, constant, wanted)


def statistics_of(cells: Cells, tally: Tally) -> Statistics:
    measure = cells.measure
    statistics = Statistics.of(*_columns(cells, tally))
    if is_probability(measure):
        statistics.value = np.round(statistics.value * tally.histories) / tally.histories
        statistics.low, statistics.high = proportion_interval(statistics.value, tally.histories)
        _bound_unseen(statistics, 1.0, tally)
    elif measure.type is Basic.BOOLEAN and measure.kind in (Kind.MEAN, Kind.STEADY):
        _bound_unseen(statistics, 1.0, tally)
    elif measure.type is Basic.BOOLEAN and measure.kind is Kind.INTEGRAL:
        _bound_unseen(statistics, np.diff(cells.times, prepend=0) if measure.per else np.array(cells.times), tally)
    elif measure.kind in (Kind.FIRST, Kind.MTTF, Kind.COUNT, Kind.FIRED, Kind.LEVELS):
        statistics.low = np.maximum(statistics.low, 0)
    if measure.kind is Kind.MTTF and statistics.count[0] < tally.histories:
        statistics.value = statistics.low = statistics.high = np.array([math.inf])
        statistics.sd = statistics.stderr = np.array([math.nan])
    return statistics


def _columns(cells: Cells, tally: Tally) -> tuple[Summary, slice]:
    if cells.measure.kind is not Kind.LEVELS:
        return tally.summary, cells.span
    summary = tally.sojourns[cells.measure.name].summary
    return summary, slice(0, summary.moments.shape[1])


def _bound_unseen(statistics: Statistics, top: Numbers, tally: Tally) -> None:
    """For values between 0 and `top`: where all histories gave one of the two, bounds how far off that can be."""
    value, reach = statistics.value, top * unseen_bound(tally.histories)
    none, all_ = value == 0, value == top
    if tally.deterministic:
        all_ = np.zeros_like(all_)
        statistics.low, statistics.high = value, value
    statistics.low = np.where(all_, top - reach, np.where(none, 0, np.maximum(statistics.low, 0)))
    statistics.high = np.where(none, reach, np.where(all_, top, np.minimum(statistics.high, top)))
    statistics.stderr = np.where((none | all_) & (not tally.deterministic), reach / Z, statistics.stderr)


def estimates_of(plan: Plan, tally: Tally) -> dict[str, Estimate]:
    samples = np.concatenate(tally.samples) if tally.samples else None
    return {cells.measure.name: _estimate(cells, plan, tally, samples) for cells in plan.cells}


def _estimate(cells: Cells, plan: Plan, tally: Tally, all_samples: Array | None) -> Estimate:
    measure, statistics = cells.measure, statistics_of(cells, tally)
    shape: tuple[int, ...] = (len(cells.times),) if measure.is_curve else ()
    levels = labels = samples = None
    if measure.kind is Kind.LEVELS:
        levels, labels = _levels(measure, tally)
        shape += (len(levels),)
        samples = None if all_samples is None else tally.sojourns[measure.name].joined_samples()
    elif all_samples is not None:
        samples = all_samples[:, cells.span]
        samples = np.where(np.isnan(samples), math.inf, samples) if measure.kind is Kind.MTTF else samples

    def shaped(columns: Array) -> Numbers:
        return columns.reshape(shape) if shape else float(columns[0])

    return Estimate(
        name=measure.name,
        kind=measure.kind.value,
        value=shaped(statistics.value),
        stderr=shaped(statistics.stderr),
        low=shaped(statistics.low),
        high=shaped(statistics.high),
        sd=shaped(statistics.sd),
        skewness=shaped(statistics.skewness),
        percentiles={percent: shaped(found) for percent, found in _percentiles(cells, tally, statistics).items()},
        times=np.array(cells.times) if measure.is_curve else None,
        per_period=measure.per is not None,
        levels=levels,
        labels=labels,
        share=shaped(statistics.count / tally.histories) if measure.kind in (Kind.FIRST, Kind.MTTF) else None,
        warm_up=plan.warm_up if measure.kind is Kind.STEADY else None,
        note=_note(cells, tally, statistics),
        samples=None if samples is None else samples.reshape(tally.histories, *shape),
    )


def _levels(measure: Measure, tally: Tally) -> tuple[Array, tuple[str, ...] | None]:
    rounded = tally.sojourns[measure.name].levels
    if len(rounded) > MAX_LEVELS:  # each thread has seen only some of them
        raise SimulationError(f"measure {measure.name} takes more than {MAX_LEVELS:,} values", measure.position)
    levels = written_levels(rounded)
    symbols = tuple(measure.type.symbols[int(level)] for level in levels) if isinstance(measure.type, Domain) else None
    return np.array(levels), symbols


def _percentiles(cells: Cells, tally: Tally, statistics: Statistics) -> dict[int, Array]:
    if is_probability(cells.measure):
        misses = tally.histories - np.round(statistics.value * tally.histories)
        return {percent: (100 * misses < percent * tally.histories).astype(float) for percent in PERCENTS}
    if np.isinf(statistics.value).any():
        return {}
    summary, columns = _columns(cells, tally)
    return {percent: found for percent in PERCENTS if (found := summary.percentiles(columns, percent)) is not None}


def _note(cells: Cells, tally: Tally, statistics: Statistics) -> str | None:
    measure, histories, count = cells.measure, tally.histories, statistics.count
    if measure.kind is Kind.MTTF and count[0] < histories:
        never = f"{histories - int(count[0]):,} of {histories:,} histories"
        return f"infinite: the condition never holds in {never}; `first` gives the mean over those in which it does"

    def where(columns: NDArray[np.bool_]) -> str:
        return "" if columns.all() else f"at {columns.sum():,} of {len(columns):,} points, "

    notes = []
    unseen = statistics.constant & (statistics.high > statistics.low) & (statistics.value == 0)
    bound = f"{unseen_bound(histories):.2g}"
    if (count == 0).any():
        notes.append(f"{where(count == 0)}undefined: the condition held in no history")
    if (count == 1).any():
        notes.append(f"{where(count == 1)}the spread is undefined: there is only one value")
    if unseen.any():
        hint = "no history draws a random number" if tally.deterministic else "run more histories to see one"
        notes.append(f"{where(unseen)}no hit in {histories:,} histories: the probability is below {bound}; {hint}")
    elif statistics.constant.all() and (count > 1).any() and not tally.deterministic:
        notes.append(f"every history gave the same value; an event with a probability below {bound} may be missing")
    skewed = statistics.histories_wanted > np.maximum(count, COCHRAN_FACTOR * NOTABLE_SKEWNESS**2)
    if skewed.any() and not is_probability(measure):
        notes.append(f"{where(skewed)}a few histories weigh heavily, so the interval may be too narrow; run more")
    if np.isinf(statistics.sd).any():
        notes.append("the spread is infinite: the values are too large to square")
    if measure.kind is Kind.STEADY:
        drift = Statistics.of(tally.summary, slice(cells.span.stop, cells.span.stop + 1))
        if abs(drift.value[0]) > DRIFT_ERRORS * drift.stderr[0] + 1e-9 * abs(statistics.value[0]):
            notes.append("not yet steady: the two halves of the window differ; take a longer horizon")
    return "; ".join(notes) or None


def given_up(measure: Measure, note: str) -> Estimate:
    nan = math.nan
    return Estimate(
        name=measure.name, kind=measure.kind.value, value=nan, stderr=nan, low=nan, high=nan, sd=nan, note=note
    )
