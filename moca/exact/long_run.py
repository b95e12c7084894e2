"""The measures that have no horizon: steady and mttf.

Once a calendar has ended, an ordinary chain is left. One that repeats makes a chain of its own, with a step for each
cycle. Its chances of moving serve as rates: that changes neither the stationary distribution nor the mean number of
steps.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from moca.exact.answers import Answer
from moca.exact.calendar import Armed, Cycle
from moca.exact.chain import Chain, Reward
from moca.exact.model import Model
from moca.exact.numerics.balance import Classes, sojourns
from moca.exact.numerics.bounds import ROUNDOFF, Array, Bounded, Indices, split_errors
from moca.exact.numerics.budget import Budget
from moca.exact.numerics.matrix import Matrix, span
from moca.exact.numerics.squaring import product
from moca.exact.phases import Course, Effort, Mass, Phase, Phases
from moca.exact.rewards import Columns, Rewards
from moca.exact.sojourns import Signed
from moca.exact.walk import DEEPEST_CUTOFF, Walk, refined
from moca.net.measures import SAME_INSTANT, Measure

_UNKNOWN_CHANCE = 1e-120  # of a smaller chance of moving in a cycle, only that is known


@dataclass(frozen=True)
class _Tail:
    """A chain from the time at which its calendar ends or starts to repeat."""

    states: Indices
    rates: Matrix
    start: Bounded
    earlier: Bounded  # the gains until then
    gains: Callable[[Bounded], Bounded]  # from the time in each state, which is counted in `unit`
    unit: float  # hours


@dataclass(frozen=True)
class LongRun:
    model: Model
    cycle: Cycle
    budget: Budget

    def steady(self, measures: list[Measure]) -> dict[str, Answer]:
        self.budget.begin("solving the steady state")
        columns = Columns(self.model.chain)
        signed = [Signed.of(self.model.values(measure), columns) for measure in measures]
        rewards = columns.finish(self.budget)
        del columns

        def compute(effort: Effort) -> list[Bounded]:
            tail = self._tail(self.model.chain, rewards, effort)
            means = tail.gains(Classes(tail.rates, self.budget).limit(tail.start)).scaled(1 / tail.unit)
            return [parts.read(means[np.newaxis]) for parts in signed]

        found = refined(compute, self.budget, DEEPEST_CUTOFF)
        return {measure.name: Answer(numbers) for measure, numbers in zip(measures, found, strict=True)}

    def mttf(self, measure: Measure) -> Answer:
        budget = self.budget
        budget.begin(f"solving {measure.name}")
        chain, alive = self.model.ending(measure, self.model.values(measure) != 0, budget)
        rewards = Rewards.of(chain, [Reward(alive.astype(np.float64))], budget)
        can_hold = is_certain = True

        def compute(effort: Effort) -> list[Bounded]:
            """The mean time if the condition is certain to hold, and otherwise its probability."""
            nonlocal can_hold, is_certain
            tail = self._tail(chain, rewards, effort)
            classes, count = Classes(tail.rates, budget), len(tail.states)
            can_hold = bool(tail.states[-1] == chain.sink)
            is_certain = can_hold and classes.closed.sum() == 1
            if not can_hold:
                return [Bounded(np.zeros(1), np.zeros(1))]
            if not is_certain:
                return [classes.chances(tail.start)[classes.of_state[-1:]]]
            if count == 1:
                return [tail.earlier]
            times = sojourns(tail.rates, span(count - 1), tail.start[:-1], budget)
            padded = Bounded(np.append(times.value, 0), np.append(times.error, 0), times.estimated)
            return [tail.earlier + tail.gains(padded)]

        (found,) = refined(compute, budget, DEEPEST_CUTOFF)
        if is_certain:
            return Answer(found, share=np.ones(1))
        chance = found.value[0]
        odds = "may never hold" if not 0 < chance < 0.999 else f"holds with a probability of {chance:.3g} only"
        note = f"infinite: the condition {odds}; `first` gives the mean over the histories in which it does"
        note = note if can_hold else "infinite: the condition never holds"
        return Answer(Bounded(np.array([np.inf]), np.zeros(1)), share=found.value, note=note)

    def _tail(self, chain: Chain, rewards: Rewards, effort: Effort) -> _Tail:
        cycle, phases = self.cycle, Phases(chain, rewards, effort, self.budget)
        walk = Walk.from_start(phases, cycle.schedule, cycle.start)
        earlier, phase = walk.run_to(cycle.start)[0], walk.phase
        self.budget.fraction = None
        if not cycle.period:
            start = Bounded(walk.mass.pair[0, 0], walk.mass.pair[1, 0] + walk.mass.lost)
            return _Tail(phase.states, phase.rates, start, earlier, phase.rewards.weigh, 1.0)

        instants = cycle.schedule.armed[cycle.first :]
        everything = _closure(phases, phase, instants)
        count = len(everything.states)
        each = Mass(np.array([np.eye(count), np.zeros((count, count))]))
        course = Course(self.budget, cycle.start + cycle.period, cycle.start)
        round_trip = Walk(phases, cycle.schedule, everything, each, course, cycle.first)
        gained = round_trip.run_to(course.end)

        def widened(numbers: Array, of: Phase) -> Array:
            wide = np.zeros((*numbers.shape[:-1], count))
            wide[..., np.searchsorted(everything.states, of.states)] = numbers
            return wide

        def gains(times: Bounded) -> Bounded:
            value = times.value @ gained.value
            error = times.error @ gained.value + (times.value + times.error) @ gained.error + count * ROUNDOFF * value
            return Bounded(value, error, times.estimated)

        ends_with_jump = cycle.schedule.times[-1] * (1 + SAME_INSTANT) >= course.end
        possible = widened(_possible_moves(phases, everything, instants, ends_with_jump), round_trip.phase) > 0
        chances, errors = widened(round_trip.mass.pair, round_trip.phase)
        rates = _as_rates(chances, errors + round_trip.mass.lost, possible)
        start, errors = widened(walk.mass.pair[:, 0], phase)
        return _Tail(everything.states, rates, Bounded(start, errors + walk.mass.lost), earlier, gains, cycle.period)


def _closure(phases: Phases, phase: Phase, instants: list[Armed]) -> Phase:
    """All the states in which any cycle can start."""
    fresh = seen = phase.states
    while len(fresh):
        phase = phases.reachable(fresh)
        for armed in instants:
            phase = phases.of(phases.jump(phase, armed).states)
            phases.budget.tick()
        fresh = np.setdiff1d(phase.states, seen, assume_unique=True)
        seen = np.union1d(seen, fresh)
    return phases.of(seen.tobytes())


def _possible_moves(phases: Phases, phase: Phase, instants: list[Armed], ends_with_jump: bool) -> Array:
    """Above 0 where a cycle can lead from one state to another, however unlikely that is."""
    budget, known = phases.budget, dict[bytes, Array]()

    def spread(moves: Array, phase: Phase) -> Array:
        if (key := phase.states.tobytes()) not in known:
            if sum(matrix.nbytes for matrix in known.values()) > budget.memory / 8:
                known.clear()
            known[key] = np.zeros((len(phase.states),) * 2)
            for state in span(len(phase.states)):
                known[key][state, phase.rates.reach(np.array([state]), budget)] = 1
        return np.sign(product(moves, known[key], budget))

    moves = np.eye(len(phase.states))
    for armed in instants:
        jump = phases.jump(phase, armed)
        moves, phase = np.sign(jump.moves.push(spread(moves, phase))), phases.of(jump.states)
        budget.tick()
    return moves if ends_with_jump else spread(moves, phase)


def _as_rates(chances: Array, errors: Array, possible: np.typing.NDArray[np.bool_]) -> Matrix:
    np.fill_diagonal(possible, False)
    share, rest = split_errors(chances[possible], errors[possible], _UNKNOWN_CHANCE)
    return Matrix.of_dense(np.where(possible, np.maximum(chances, _UNKNOWN_CHANCE), 0), share, rest + _UNKNOWN_CHANCE)
