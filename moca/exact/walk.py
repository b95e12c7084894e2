"""Distributions carried forward in time, through phases and the jumps between them."""

import bisect
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from moca.exact.calendar import Schedule
from moca.exact.numerics.bounds import NEGLIGIBLE, ROUNDOFF, Array, Bounded, Mask
from moca.exact.numerics.budget import Budget
from moca.exact.numerics.matrix import span
from moca.exact.phases import Course, Effort, Jump, Mass, Phase, Phases, peaks_of
from moca.net.measures import SAME_INSTANT

USUAL_CUTOFF = 1e-50
DEEPEST_CUTOFF = 1e-130
_MOST_REFINEMENT = 64
_SAME_DURATION = 4  # units in the last place of the time at which it ends


class Walk:
    def __init__(
        self, phases: Phases, schedule: Schedule, phase: Phase, mass: Mass, course: Course, upcoming: int
    ) -> None:
        self.phases, self.phase, self.mass = phases, phase, mass
        self._schedule, self._course = schedule, course
        self._upcoming = upcoming  # the rank of the next instant
        self._durations: list[float] = []
        self._reset()

    @classmethod
    def from_start(cls, phases: Phases, schedule: Schedule, end: float) -> "Walk":
        jump, certain = phases.jump_by(span(1)), Mass(np.array([[[1.0]], [[0.0]]]))
        walk = cls(phases, schedule, phases.of(jump.states), certain, Course(phases.budget, end), 1)
        walk._jump(jump)
        return walk

    def branch(self, phases: Phases, kept: Mask) -> "Walk":
        """Goes on from here in another chain on the same states, with the mass of the states that are kept."""
        here = kept[self.phase.states]
        phase = phases.reachable(np.append(self.phase.states[here], np.int32(phases.chain.sink)))
        pair = np.zeros((2, 1, len(phase.states)))
        pair[:, :, np.searchsorted(phase.states, self.phase.states[here])] = self.mass.pair[:, :, here]
        walk = Walk(phases, self._schedule, phase, Mass(pair, self.mass.lost), replace(self._course), self._upcoming)
        walk._durations = self._durations
        return walk

    def run_to(self, time: float) -> Bounded:
        """The gains since the last call, those due at `time` too, by distribution and then by order and reward."""
        times, latest = self._schedule.times, time * (1 + SAME_INSTANT)
        while self._upcoming < len(times) and times[self._upcoming] <= latest:
            self._cross_to(times[self._upcoming])
            self._jump(self.phases.jump(self.phase, self._schedule.armed[self._upcoming]))
            self._upcoming += 1
        self._cross_to(time)
        gains = Bounded(self._gains[0], self._gains[1] + (self._additions + 3) * ROUNDOFF * self._gains[0])
        self._reset()
        return gains

    def reading(self) -> Bounded:
        """The mean of each reward's rate now, in the first distribution."""
        value, error = self.phase.rewards.carry(self.mass.pair[:, 0])
        return Bounded(value, error + self.mass.lost * self.phase.peaks)

    def _reset(self) -> None:
        rewards = self.phases.rewards
        self._gains, self._additions = np.zeros((2, self.mass.pair.shape[1], rewards.orders * rewards.rates.width)), 0

    def _cross_to(self, time: float) -> None:
        course = self._course
        if time > course.now * (1 + SAME_INSTANT):
            duration = self._usual(time - course.now, time)
            self.mass, gains = self.phases.cross(self.phase, self.mass, duration, course)
            if self.mass.lost:
                most = self.mass.lost * duration * self.phase.peaks
                gains[1] += most if self.phases.rewards.orders == 1 else np.append(most, duration * most)
            self._add(gains)
            course.now = time
            course.report(0)

    def _usual(self, duration: float, end: float) -> float:
        """Rounding makes equal steps differ in their last digits. They become one, so as to share their matrices."""
        margin = _SAME_DURATION * math.ulp(end)
        rank = bisect.bisect_left(self._durations, duration - margin)
        if rank == len(self._durations) or self._durations[rank] > duration + margin:
            self._durations.insert(rank, duration)
        return self._durations[rank]

    def _jump(self, jump: Jump) -> None:
        if jump.impulses.entries:
            gains = jump.impulses.carry(self.mass.pair)
            gains[1] += self.mass.lost and self.mass.lost * peaks_of(jump.impulses)
            self._add(gains if self.phases.rewards.orders == 1 else np.concatenate([gains, 0 * gains], axis=2))
        self.phase, self.mass = self.phases.of(jump.states), Mass(jump.moves.carry(self.mass.pair), self.mass.lost)
        self._course.last_jump = self._course.now

    def _add(self, gains: Array) -> None:
        """Gains whose times count from now."""
        if self.phases.rewards.orders == 2:
            width = self.phases.rewards.rates.width
            gains[:, :, width:] += self._course.now * gains[:, :, :width]
        self._gains += gains
        self._additions += 1


def refined(compute: Callable[[Effort], list[Bounded]], budget: Budget, cutoff: float = USUAL_CUTOFF) -> list[Bounded]:
    """Computes again with more effort while that can bring some number within the tolerance."""
    effort = Effort(cutoff)
    results = compute(effort)
    while effort.was_implicit:
        effort, coarser = Effort(cutoff, 2 * effort.refinement), results
        results = compute(effort)
        gaps = [np.nan_to_num(np.abs(fine.value - coarse.value)) for fine, coarse in zip(results, coarser, strict=True)]
        agree = all(
            (gap <= budget.tolerance / 2 * fine.size + NEGLIGIBLE)[gap > 0].all()
            for gap, fine in zip(gaps, results, strict=True)
        )
        if agree or effort.refinement == _MOST_REFINEMENT:
            results = [
                replace(fine, error=fine.error + gap, estimated=True) for gap, fine in zip(gaps, results, strict=True)
            ]
            break
    if cutoff > DEEPEST_CUTOFF and any(_is_cut_off(result, budget.tolerance) for result in results):
        return refined(compute, budget, DEEPEST_CUTOFF)
    return results


def _is_cut_off(result: Bounded, tolerance: float) -> bool:
    return bool((~result.meets(tolerance) & (result.error < USUAL_CUTOFF**0.3)).any())
