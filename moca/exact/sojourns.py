"""The measures that add up or read a reward over a finite time: mean, integral, value, levels, count and fired."""

from dataclasses import dataclass

import numpy as np

from moca.engine._simulator import MAX_LEVELS, level_of
from moca.engine.levels import written_levels
from moca.exact.answers import Answer
from moca.exact.calendar import Schedule
from moca.exact.chain import Reward
from moca.exact.model import Model
from moca.exact.numerics.bounds import ROUNDOFF, Array, Bounded, UnsolvedError
from moca.exact.numerics.budget import Budget
from moca.exact.phases import Effort, Phases
from moca.exact.rewards import Columns
from moca.exact.walk import Walk, refined
from moca.net.measures import Kind, Measure

KINDS = (Kind.MEAN, Kind.INTEGRAL, Kind.VALUE, Kind.LEVELS, Kind.COUNT, Kind.FIRED)


@dataclass(frozen=True)
class Signed:
    """The columns of a reward that may be negative: it is the first less the second."""

    plus: slice
    minus: slice | None = None

    @classmethod
    def of(cls, values: Array, columns: Columns) -> "Signed":
        def column(sign: int) -> slice:
            return slice(index := columns.add(Reward(np.append(np.maximum(sign * values, 0), 0.0))), index + 1)

        return cls(column(1), column(-1) if values.min() < 0 else None)

    def read(self, table: Bounded) -> Bounded:
        """From the columns of a table."""
        return table[:, self.plus] if self.minus is None else table[:, self.plus] + table[:, self.minus].scaled(-1.0)


@dataclass(frozen=True)
class _Question:
    measure: Measure
    times: tuple[float, ...]
    columns: Signed
    levels: Array | None


class Sojourns:
    """One pass through time answers them all."""

    def __init__(self, model: Model, schedule: Schedule, budget: Budget) -> None:
        self._model, self._schedule, self._budget = model, schedule, budget
        self._columns = Columns(model.chain)
        self._questions: list[_Question] = []

    def ask(self, measure: Measure, times: tuple[float, ...]) -> None:
        levels = None
        if measure.kind in (Kind.COUNT, Kind.FIRED):
            columns = Signed(slice(index := self._columns.add(self._model.counted[measure.name]), index + 1))
        elif measure.kind is Kind.LEVELS:
            levels, classes = _levels_of(self._model.values(measure))
            columns = Signed(self._columns.add_classes(classes.astype(np.int32), len(levels)))
        else:
            columns = Signed.of(self._model.values(measure), self._columns)
        self._questions.append(_Question(measure, times, columns, levels))

    def answers(self) -> dict[str, Answer]:
        if not self._questions:
            return {}
        budget, rewards = self._budget, self._columns.finish(self._budget)
        stops = np.unique(np.concatenate([[0.0], *(question.times for question in self._questions)]))
        reads = {0.0}.union(*(question.times for question in self._questions if question.measure.kind is Kind.VALUE))
        budget.require(64 * len(stops) * rewards.rates.width)

        def compute(effort: Effort) -> list[Bounded]:
            walk = Walk.from_start(Phases(self._model.chain, rewards, effort, budget), self._schedule, stops[-1])
            gains, readings = np.zeros((2, 2, len(stops), rewards.rates.width))
            for row, stop in enumerate(stops.tolist()):
                gained = walk.run_to(stop)
                gains[:, row] = gained.value[0], gained.error[0]
                if stop in reads:
                    reading = walk.reading()
                    readings[:, row] = reading.value, reading.error
            return [_numbers(question, stops, Bounded(*gains), Bounded(*readings)) for question in self._questions]

        budget.begin("following the chain in time")
        return {
            question.measure.name: Answer(numbers, question.times, question.levels)
            for question, numbers in zip(self._questions, refined(compute, budget), strict=True)
        }


def accumulated(gains: Bounded, rows: np.typing.NDArray[np.intp], by_period: bool) -> Bounded:
    """The sums of a table's rows up to each of the given ones: from the first, or from after the one before."""
    pair = np.array([gains.value, gains.error + (len(gains.value) - 1) * ROUNDOFF * gains.size, gains.size])
    if by_period:
        value, error, size = np.add.reduceat(pair[:, 1 : rows[-1] + 1], np.append(0, rows[:-1]), axis=1)
    else:
        value, error, size = pair.cumsum(axis=1)[:, rows]
    return Bounded(value, error, gains.estimated, size)


def _numbers(question: _Question, stops: Array, gains: Bounded, readings: Bounded) -> Bounded:
    measure, times = question.measure, np.array(question.times)
    rows, now = np.searchsorted(stops, times), question.columns.read(readings)
    if measure.kind is Kind.VALUE:
        return now[rows.astype(np.int32)]
    totals = accumulated(question.columns.read(gains), rows, measure.per is not None)
    if measure.kind is not Kind.MEAN:
        return totals
    lengths = (np.diff(times, prepend=0) if measure.per else times)[:, np.newaxis]
    # Over no time at all, the mean is the first value.
    means = totals.scaled(1 / np.where(lengths > 0, lengths, 1))
    return means + now[:1].scaled(1.0 * (lengths == 0)) if times[0] == 0 else means


def _levels_of(values: Array) -> tuple[Array, np.typing.NDArray[np.intp]]:
    """The levels as a simulation would merge and write them, and the level of each state."""
    distinct, of_state = np.unique(values, return_inverse=True)
    rounded, of_distinct = np.unique([level_of(value) for value in distinct.tolist()], return_inverse=True)
    if len(rounded) > MAX_LEVELS:
        raise UnsolvedError(f"its expression takes more than {MAX_LEVELS:,} values")
    return np.array(written_levels(rounded)), of_distinct[of_state]
