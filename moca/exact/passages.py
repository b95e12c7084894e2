"""The measures of when a condition first holds within a finite time: reached, first, lowest and highest."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from moca.exact.answers import Answer
from moca.exact.calendar import Schedule
from moca.exact.chain import Reward
from moca.exact.model import Model
from moca.exact.numerics.bounds import NEGLIGIBLE, Bounded, Mask, UnsolvedError
from moca.exact.numerics.budget import Budget
from moca.exact.phases import Effort, Phases
from moca.exact.rewards import Rewards
from moca.exact.sojourns import accumulated
from moca.exact.walk import Walk, refined
from moca.net.measures import Kind, Measure

MAX_EXTREME_LEVELS = 100  # each takes a pass through time

_HELD = 0  # the chance that the condition has held
_DATED = 1  # the mean of the time at which it first did, counting 0 where it has not
_SPARED = 2  # the chance that it has not held


@dataclass(frozen=True)
class FirstPassages:
    model: Model
    schedule: Schedule
    budget: Budget

    def answer(self, measure: Measure, times: tuple[float, ...]) -> Answer:
        self.budget.begin(f"solving {measure.name}")
        values = self.model.values(measure)
        if measure.kind is Kind.REACHED:
            return Answer(self._solve(measure, values != 0, times, _HELD)[0], times)
        if measure.kind is Kind.FIRST:
            held, dated = self._solve(measure, values != 0, times, _HELD, _DATED)
            return _conditional_time(held, dated, times)

        levels = np.unique(values)
        if len(levels) > MAX_EXTREME_LEVELS:
            raise UnsolvedError(
                f"its expression takes {len(levels):,} values, and extremes are solved for up to {MAX_EXTREME_LEVELS};"
                " ask for `reached` of a threshold, or use `moca run`"
            )
        # From the level nearest 0, each step further out counts by the chance that the extreme lies beyond it.
        nearest, is_highest = levels[np.abs(levels).argmin()], measure.kind is Kind.HIGHEST
        total = Bounded(np.full(len(times), nearest), np.zeros(len(times)))
        for below, above in pairwise(levels):
            condition, is_up = values >= above if is_highest else values <= below, below >= nearest
            (chance,) = self._solve(measure, condition, times, _HELD if is_up == is_highest else _SPARED)
            total += chance.scaled(above - below if is_up else below - above)
        return Answer(total, times)

    def _solve(self, measure: Measure, condition: Mask, times: tuple[float, ...], *columns: int) -> list[Bounded]:
        """These columns, at each time."""
        budget, orders = self.budget, 2 if _DATED in columns else 1
        chain, alive = self.model.ending(measure, condition, budget)
        rewards = Rewards.of(chain, [chain.absorptions(), Reward(alive.astype(np.float64))], budget, orders)

        def row_of(walk: Walk, time: float) -> list[list[float]]:
            gains, now = walk.run_to(time), walk.reading()
            dated = 2 * (orders - 1)
            return [
                [gains.value[0, 0], gains.value[0, dated], now.value[1]],
                [gains.error[0, 0], gains.error[0, dated], now.error[1]],
            ]

        def from_the_start(effort: Effort) -> list[Bounded]:
            walk = Walk.from_start(Phases(chain, rewards, effort, budget), self.schedule, times[-1])
            table = Bounded(*np.array([row_of(walk, time) for time in times]).swapaxes(0, 1))
            sums = accumulated(table, np.arange(len(times)), False)
            return [(table if column == _SPARED else sums)[:, column] for column in columns]

        def by_period(effort: Effort) -> list[Bounded]:
            holds = Rewards.of(self.model.chain, [Reward((~alive).astype(np.float64))], budget)
            whole = Walk.from_start(Phases(self.model.chain, holds, effort, budget), self.schedule, times[-1])
            phases, rows, already = Phases(chain, rewards, effort, budget), [], []
            for start, end in pairwise((0.0, *times)):
                whole.run_to(start)
                at_once = whole.reading().scaled(np.array([1, start, 0]))
                already.append([at_once.value, at_once.error])
                rows.append(row_of(whole.branch(phases, alive), end))
            table = Bounded(*np.array(rows).swapaxes(0, 1)) + Bounded(*np.array(already).swapaxes(0, 1))
            return [table[:, column] for column in columns]

        return refined(by_period if measure.per else from_the_start, budget)


def _conditional_time(held: Bounded, dated: Bounded, times: tuple[float, ...]) -> Answer:
    mean, never = dated.over(held), held.value <= NEGLIGIBLE
    mean = replace(mean, value=np.where(never, np.nan, mean.value), error=np.where(never, 0, mean.error))
    note = None
    if never.any():
        where = "" if never.all() else f"at {never.sum():,} of {len(never):,} points, "
        note = f"{where}undefined: the condition does not hold in that time, bar a chance below {NEGLIGIBLE:g}"
    return Answer(mean, times, share=held.value, note=note)
