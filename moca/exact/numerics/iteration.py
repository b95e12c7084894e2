"""The balance of a chain that is too large to eliminate, by Gauss-Seidel sweeps that GMRES speeds up.

Every state is weighed by its own flow, so rare states become as accurate as common ones. Standing still proves nothing
here: `certificate` supplies the proof.
"""

from collections.abc import Iterator

import numpy as np

from moca.exact.numerics import _kernels
from moca.exact.numerics.aggregation import Blocks
from moca.exact.numerics.bounds import ROUNDOFF, Array
from moca.exact.numerics.budget import Budget
from moca.exact.numerics.elimination import QUICK, Factors
from moca.exact.numerics.matrix import Matrix

LEAST_WEIGHT = 1e-200  # in a distribution; no accuracy is sought below it
BEST_IMBALANCE = 32 * ROUNDOFF  # about what rounding leaves
BYTES_PER_STATE = 150

_SWEEPS_PER_STEP = 4
_STEPS_PER_ROUND = 12
_BEST_GAIN = 1e-5  # of one round, whose basis is in single precision
_PLAIN_GAIN = 0.02  # a step that gains this much needs no speeding up
_MOST_ELIMINATED_BLOCKS = 600
_PATIENCE_IN_ROUNDS = 6
_PATIENCE_IN_EDGES = 2e7  # summed over the rounds, which gives a small chain more of them


class Iteration:
    """For an irreducible chain."""

    def __init__(self, rates: Matrix, budget: Budget) -> None:
        self.rates = rates
        self._budget = budget
        self._blocks = Blocks.of(rates, budget)
        self._lumped: Iteration | None = None

    def first_guess(self, start: int) -> Array:
        waiting, weights = np.zeros(self.rates.height), np.empty(self.rates.height)
        waiting[start] = 1
        for _ in range(3):
            waiting = self._step(waiting, weights)
        return _normalised(weights)

    def surplus(self, weights: Array) -> Array:
        """What flows into each state, less what flows out."""
        self._budget.tick()
        surplus = self.rates.push(weights)
        surplus -= weights * self.rates.totals
        return surplus

    def imbalance(self, weights: Array) -> float:
        """The largest surplus of a state, as a share of its flow."""
        surplus = np.abs(self.surplus(weights)) / self.rates.totals
        return float((surplus / (weights + surplus + LEAST_WEIGHT / ROUNDOFF)).max())

    def balance(self, weights: Array, goal: float) -> tuple[Array, float]:
        """Improves a distribution until its imbalance is down to the goal, or has stopped falling. Returns both."""
        imbalance, patience = self.imbalance(weights), self.patience()
        while (self._blocks is not None and patience.is_fresh) or (imbalance > goal and patience.lasts(imbalance)):
            patience.is_fresh = False
            weights = self._improved(weights, goal / max(imbalance, goal))
            imbalance = self.imbalance(weights)
            if patience.best < 30 * BEST_IMBALANCE and imbalance > patience.best / 2:
                break
        return weights, imbalance

    def patience(self) -> "Patience":
        return Patience(_PATIENCE_IN_ROUNDS + min(int(_PATIENCE_IN_EDGES / self.rates.entries), 100))

    def responses(self, inflow: Array, scale: Array) -> Iterator[Array]:
        """Ever better weights whose surplus offsets an inflow that adds up to 0. Errors count in units of `scale`."""
        waiting, weights = np.zeros(self.rates.height), np.empty(self.rates.height)
        while True:
            stepped = self._step(waiting, weights, inflow)
            waiting += self._correction(stepped - waiting, scale, _BEST_GAIN)
            waiting = self._step(waiting, weights, inflow)
            yield weights

    def _improved(self, weights: Array, gain: float) -> Array:
        weights = self._shared_among_blocks(weights)
        waiting = _kernels.backflow(self.rates, weights)
        stepped = self._step(waiting, weights)
        scale = (weights + LEAST_WEIGHT / ROUNDOFF) * self.rates.totals
        change = np.abs((stepped - waiting) / scale).max()
        waiting, stepped = stepped, self._step(stepped, weights)
        if np.abs((stepped - waiting) / scale).max() > max(_PLAIN_GAIN * change, BEST_IMBALANCE):
            waiting += self._correction(stepped - waiting, scale, max(gain / 10, _BEST_GAIN))
            self._step(np.maximum(waiting, stepped / 100, out=waiting), weights)
        return _normalised(weights)

    def _step(self, waiting: Array, weights: Array, inflow: Array | None = None) -> Array:
        """A few sweeps. Taking the mean of the last two ends any oscillation."""
        waiting = waiting.copy()
        for remaining in reversed(range(_SWEEPS_PER_STEP)):
            if not remaining:
                before = waiting.copy()
            if inflow is not None:
                waiting += inflow
            _kernels.sweep(self.rates, self.rates.totals, waiting, weights)
            self._budget.tick()
        waiting += before
        waiting /= 2
        return waiting

    def _correction(self, change: Array, scale: Array, gain: float) -> Array:
        """One round of GMRES: what to add to waiting flows that a step changes by `change`, to end that."""
        change /= scale
        largest = float(np.abs(change).max())
        if not 0 < largest < np.inf:
            return np.zeros_like(change)
        change /= largest
        basis = np.empty((_STEPS_PER_ROUND + 1, len(scale)), np.float32)
        hessenberg, wanted = np.zeros((_STEPS_PER_ROUND + 1, _STEPS_PER_ROUND)), np.zeros(_STEPS_PER_ROUND + 1)
        wanted[0] = np.linalg.norm(change)
        basis[0] = change / wanted[0]
        for count in range(1, _STEPS_PER_ROUND + 1):
            direction = basis[count - 1] * scale
            direction -= self._step(direction, change)
            direction /= scale
            vector = basis[count]
            vector[:] = np.clip(direction, -1e12, 1e12, out=direction)
            for _ in range(2):
                overlaps = basis[:count] @ vector
                vector -= overlaps @ basis[:count]
                hessenberg[:count, count - 1] += overlaps
            hessenberg[count, count - 1] = length = np.linalg.norm(vector)
            mix = np.linalg.lstsq(hessenberg[:, :count], wanted, rcond=1e-9)[0]
            if not length > 1e-20 or np.linalg.norm(hessenberg[:, :count] @ mix - wanted) < gain * wanted[0]:
                break
            vector /= length
        correction: Array = (mix.astype(np.float32) @ basis[:count]) * scale
        correction *= largest
        return correction

    def _shared_among_blocks(self, weights: Array) -> Array:
        if self._blocks is None:
            return weights.copy()
        lumped, totals = self._blocks.lump(self.rates, weights)
        kept = int(totals.argmax())
        factors = Factors.of(lumped, kept, QUICK, self._budget) if lumped.height <= _MOST_ELIMINATED_BLOCKS else None
        if factors is not None:
            better = np.clip(np.nan_to_num(factors.solve(lumped.row(kept))), 0, 1e200)
            better[kept] = 1
        else:
            self._lumped = self._lumped or Iteration(lumped, self._budget)
            self._lumped.rates = lumped
            better = self._lumped._improved(self._lumped._improved(totals, 0), 0)
        return _normalised(weights / totals[self._blocks.of_state] * better[self._blocks.of_state])


class Patience:
    """Runs out when a figure has not halved for some rounds."""

    def __init__(self, rounds: int) -> None:
        self.is_fresh = True
        self.best = np.inf
        self._rounds = self._left = rounds

    def lasts(self, figure: float) -> bool:
        if figure < self.best / 2:
            self.best, self._left = figure, self._rounds
        self._left -= 1
        return self._left >= 0


def _normalised(weights: Array) -> Array:
    weights /= weights.sum()
    return np.maximum(weights, LEAST_WEIGHT, out=weights)
