"""The part of a chain that is possible between two instants, and the choice of a method to cross it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from moca.exact.calendar import Armed
from moca.exact.chain import Chain
from moca.exact.numerics.bounds import ROUNDOFF, Array, Indices, split_errors
from moca.exact.numerics.budget import Budget
from moca.exact.numerics.implicit import ImplicitStep
from moca.exact.numerics.matrix import Matrix, positions_of
from moca.exact.numerics.squaring import BYTES_PER_CELL, DenseStep, squarings_for
from moca.exact.numerics.uniformisation import Uniformisation, pace_of, terms_for
from moca.exact.rewards import Rewards

# Rough costs, which only choose among methods. They are fixed so that a result does not depend on the machine's load.
_SECONDS_PER_EDGE = 1e-9
_SECONDS_PER_DENSE_PRODUCT = 4e-11
_SECONDS_PER_CALL = 6e-5
_LONGEST_PROOF = 20.0  # seconds, beyond which an estimate of the error will do
_FEWEST_STIFF_TERMS = 20_000  # below this, implicit steps gain nothing
_SMALL_PHASE_BYTES = 4000


@dataclass
class Effort:
    """How hard one pass through time tries."""

    cutoff: float  # the probability that a series may leave out
    refinement: int = 1  # multiplies the number of implicit steps
    was_implicit: bool = False  # if so, the errors that were found lack that of the step's length


@dataclass(frozen=True)
class Mass:
    """Distributions over the states of a phase."""

    pair: Array  # of shape (2, distributions, states): the probabilities, then their errors
    lost: float = 0.0  # a further error of each distribution, summed over the states


@dataclass(frozen=True)
class Jump:
    moves: Matrix  # to the states of the next phase
    impulses: Matrix
    states: bytes  # of the next phase


@dataclass(eq=False)
class Phase:
    states: Indices
    rates: Matrix
    rewards: Matrix
    jumps: dict[Armed, Jump] = field(default_factory=dict)
    dense: dict[float, DenseStep] = field(default_factory=dict)  # by duration
    implicit: dict[float, ImplicitStep] = field(default_factory=dict)
    uniformisation: Uniformisation | None = None
    spent: dict[float, float] = field(default_factory=dict)  # seconds of uniformisation, by duration

    @cached_property
    def pace(self) -> float:
        return pace_of(self.rates)

    @cached_property
    def peaks(self) -> Array:
        return peaks_of(self.rewards)


def peaks_of(matrix: Matrix) -> Array:
    """The largest entry of each column."""
    peaks = np.zeros(matrix.width)
    np.maximum.at(peaks, matrix.targets, matrix.values)
    return peaks


class Phases:
    """Makes phases as they are met, and keeps them while there is room, since a calendar comes back to them."""

    def __init__(self, chain: Chain, rewards: Rewards, effort: Effort, budget: Budget) -> None:
        self.chain, self.rewards, self.effort, self.budget = chain, rewards, effort, budget
        self._known: dict[bytes, Phase] = {}
        self._bytes = 0

    def of(self, key: bytes) -> Phase:
        """By the bytes of its states."""
        if key not in self._known:
            states = np.frombuffer(key, np.int32)
            rates, rewards = (
                self.chain.rates.within(states, self.budget),
                self.rewards.rates.picked(states, self.budget),
            )
            self._make_room(2 * rates.nbytes + rewards.nbytes + _SMALL_PHASE_BYTES)
            self._known[key] = Phase(states, rates, rewards)
        return self._known[key]

    def reachable(self, seeds: Indices) -> Phase:
        return self.of(self.chain.rates.reach(seeds, self.budget).tobytes())

    def jump(self, phase: Phase, armed: Armed) -> Jump:
        if armed not in phase.jumps:
            jump = self.jump_by(self.chain.jumps_from(phase.states, armed))
            self._make_room(jump.moves.nbytes + jump.impulses.nbytes + _SMALL_PHASE_BYTES)
            phase.jumps[armed] = jump
        return phase.jumps[armed]

    def jump_by(self, rows: Indices) -> Jump:
        jumps, budget = self.chain.jumps, self.budget
        states = self.chain.rates.reach(jumps.targets_of(rows), budget)
        moves = jumps.redirected(rows, positions_of(states, jumps.width), len(states), budget)
        return Jump(moves, self.rewards.impulses.picked(rows, budget), states.tobytes())

    def cross(self, phase: Phase, mass: Mass, duration: float, course: "Course") -> tuple[Mass, Array]:
        """The mass after some time, and what it gains, of shape (2, distributions, orders * rewards)."""
        size, orders = phase.rates.height, self.rewards.orders
        if duration not in phase.dense:
            method = "dense" if mass.pair.shape[1] > 1 else self._method(phase, duration, course)
            if method != "dense":
                return self._cross_sparsely(phase, mass, duration, course, method == "implicit")
            self.budget.require(BYTES_PER_CELL * size * (size + orders * phase.rewards.width))
            step = DenseStep.of(phase.rates, phase.rewards, duration, orders, self.effort.cutoff, self.budget)
            self._make_room(2 * step.operator.nbytes)
            phase.dense[duration] = step
        result = phase.dense[duration].apply(mass.pair, self.budget)
        return Mass(result[:, :, :size], mass.lost), result[:, :, size:]

    def _method(self, phase: Phase, duration: float, course: "Course") -> str:
        size, jumps = phase.rates.height, phase.pace * duration
        terms, cells = terms_for(jumps, self.effort.cutoff), size * (size + self.rewards.orders * phase.rewards.width)
        sparse = terms * (phase.rates.entries + 4 * size + 30) * _SECONDS_PER_EDGE + _SECONDS_PER_CALL
        products = 60 + 9 * squarings_for(jumps)
        dense = products * (size * cells * _SECONDS_PER_DENSE_PRODUCT + _SECONDS_PER_CALL / 6)
        reuse = cells * 3 * _SECONDS_PER_EDGE / 2
        if BYTES_PER_CELL * cells > self.budget.memory / 2:
            dense = np.inf
        repeats = max(1.0, course.remaining / duration)
        too_rough = 100 * ROUNDOFF * terms * repeats > self.budget.tolerance
        proof = min(np.inf if too_rough else sparse * repeats, dense + reuse * repeats)
        if terms > _FEWEST_STIFF_TERMS and proof > _LONGEST_PROOF and dense > _LONGEST_PROOF * min(repeats, 20):
            return "implicit"
        # Nothing tells if this step will come again, so its matrix is made once it would have paid for itself.
        phase.spent[duration] = phase.spent.get(duration, 0.0) + sparse - reuse
        return "dense" if phase.spent[duration] > dense or (too_rough and dense < _LONGEST_PROOF) else "uniformisation"

    def _cross_sparsely(
        self, phase: Phase, mass: Mass, duration: float, course: "Course", implicit: bool
    ) -> tuple[Mass, Array]:
        start, orders, effort = np.ascontiguousarray(mass.pair[0, 0]), self.rewards.orders, self.effort
        share, lost = split_errors(start, mass.pair[1, 0], 1e6 * effort.cutoff)

        def report(fraction: float) -> None:
            course.report(fraction * duration)

        if implicit:
            # Long after a jump, whatever still moves is slow beside the step.
            count = effort.refinement * (1 if course.since_jump > 3 * duration else 4)
            if duration / count not in phase.implicit:
                step = ImplicitStep(phase.rates, duration / count, self.budget)
                self._make_room(step.nbytes)
                phase.implicit[duration / count] = step
            sums, error = phase.implicit[duration / count].repeat(start, count, report)
            effort.was_implicit = True
        else:
            phase.uniformisation = phase.uniformisation or Uniformisation(phase.rates, self.budget)
            sums, error = phase.uniformisation.step(start, duration, orders, effort.cutoff, report)
        pairs = np.array([sums[: orders + 1], sums[: orders + 1] * (share + error + share * error)])
        gains = phase.rewards.carry(pairs[:, 1:]).reshape(2, 1, -1)
        return Mass(pairs[:, :1], mass.lost + lost + (2 * effort.cutoff if phase.pace else 0)), gains

    def _make_room(self, size: int) -> None:
        self._bytes += size
        if self._bytes > self.budget.memory / 8:
            for phase in self._known.values():
                phase.jumps.clear()
                phase.dense.clear()
                phase.implicit.clear()
            self._known, self._bytes = {}, size


@dataclass
class Course:
    """Where a pass through time stands. Times are in hours."""

    budget: Budget
    end: float
    now: float = 0.0
    last_jump: float = 0.0

    @property
    def remaining(self) -> float:
        return self.end - self.now

    @property
    def since_jump(self) -> float:
        return self.now - self.last_jump

    def report(self, ahead: float) -> None:
        self.budget.fraction = min(1.0, (self.now + ahead) / self.end) if self.end else None
        self.budget.tick()
