"""The balance of a chain that is too large to eliminate, by Gauss-Seidel sweeps that GMRES speeds up.

Every state is weighed by its own flow, so rare states become as accurate as common ones. Standing still proves nothing
here: `certificate` supplies the proof.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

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
_LARGEST_CELL = 1e12  # of a vector of that basis, so that its squares can be added
_CLOSE = 1e-3  # an imbalance
_MOST_ELIMINATED_BLOCKS = 600
_PATIENCE_IN_ROUNDS = 6
_PATIENCE_IN_EDGES = 2e7  # summed over the rounds, which gives a small chain more of them


class Iteration:
    """For an irreducible chain."""

    def __init__(self, rates: Matrix, budget: Budget) -> None:
        self.rates = rates
        self._budget = budget
        self._blocks = Blocks.of(rates, budget)
        self._before = np.empty(rates.height)
        self._lumped: Iteration | None = None

    def first_guess(self, start: int) -> Array:
        waiting, weights = np.zeros(self.rates.height), np.empty(self.rates.height)
        waiting[start] = 1
        for _ in range(3):
            self._step(waiting, weights)
        return _normalised(weights)

    def surplus(self, weights: Array) -> Array:
        """What flows into each state, less what flows out."""
        self._budget.tick()
        surplus = self.rates.push(weights)
        self._budget.tick()
        surplus -= weights * self.rates.totals
        return surplus

    def balance(self, weights: Array, goal: float) -> tuple[Array, float]:
        """Improves a distribution until its imbalance is down to the goal, or has stopped falling. Returns both.

        The imbalance is the largest surplus of a state, as a share of its flow.
        """
        patience, before = self.patience(), np.inf
        while True:
            weights = self._shared_among_blocks(weights)
            surplus, imbalance = self._imbalance(weights)
            if imbalance <= goal or before / 2 < imbalance < 30 * BEST_IMBALANCE or not patience.lasts(imbalance):
                return weights, imbalance
            weights, before = self._improved(weights, surplus, imbalance, goal), imbalance

    def patience(self) -> "Patience":
        return Patience(_PATIENCE_IN_ROUNDS + min(int(_PATIENCE_IN_EDGES / self.rates.entries), 30))

    def responses(self, inflow: Array, scale: Array, gain: float = _BEST_GAIN) -> Iterator[Array]:
        """Ever better weights whose surplus offsets an inflow that adds up to 0. Errors count in units of `scale`."""
        waiting, weights = np.zeros(self.rates.height), np.empty(self.rates.height)
        while True:
            waiting += self._correction(self._change(waiting, weights, inflow), scale, gain)
            self._step(waiting, weights, inflow)
            yield weights

    def flows(self, weights: Array) -> Array:
        self._budget.tick()
        return (weights + LEAST_WEIGHT / ROUNDOFF) * self.rates.totals

    def slow_flow(self, weights: Array) -> float:
        """The flow along the edges that an imbalance can build up over: with blocks, only those between them."""
        if self._blocks is None:
            return float((weights * self.rates.totals).sum())
        return float((weights[self._blocks.sources] * self.rates.values[self._blocks.crossings]).sum())

    def _imbalance(self, weights: Array) -> tuple[Array, float]:
        surplus = self.surplus(weights)
        return surplus, _largest(surplus, self.flows(weights) + np.maximum(surplus, 0))

    def _improved(self, weights: Array, surplus: Array, imbalance: float, goal: float) -> Array:
        scale, gain = self.flows(weights), max(goal / imbalance / 10, _BEST_GAIN)
        if imbalance < _CLOSE:
            # Sweeping only the correction keeps the rounding of their plain sums out of the weights.
            surplus -= surplus.sum() / scale.sum() * scale
            return _normalised(np.maximum(weights + next(self.responses(surplus, scale, gain)), weights / 2))
        # The weights may be wrong by orders of magnitude, which a correction could not subtract.
        waiting, weights = _kernels.backflow(self.rates, weights), surplus
        change = self._change(waiting, weights)
        np.maximum(scale, self.flows(weights), out=scale)
        least = (waiting + change) / 100
        waiting += self._correction(change, scale, gain)
        self._step(np.maximum(waiting, least, out=waiting), weights)
        return _normalised(weights)

    def _step(self, waiting: Array, weights: Array, inflow: Array | None = None) -> None:
        """A few sweeps. Taking the mean of the last two ends any oscillation."""
        self._budget.tick()
        for remaining in reversed(range(_SWEEPS_PER_STEP)):
            if not remaining:
                self._before[:] = waiting
            if inflow is not None:
                waiting += inflow
            _kernels.sweep(self.rates, self.rates.totals, waiting, weights)
            self._budget.tick()
        waiting += self._before
        waiting /= 2

    def _change(self, waiting: Array, weights: Array, inflow: Array | None = None) -> Array:
        """What a step would add to the waiting flows."""
        stepped = waiting.copy()
        self._step(stepped, weights, inflow)
        stepped -= waiting
        return stepped

    def _correction(self, change: Array, scale: Array, gain: float) -> Array:
        """One round of GMRES: what to add to waiting flows that a step changes by `change`, to end that."""
        largest = _largest(change, scale)
        if not 0 < largest < np.inf:
            return np.zeros_like(change)
        basis = np.empty((_STEPS_PER_ROUND + 1, len(scale)), np.float32)
        hessenberg, wanted = np.eye(_STEPS_PER_ROUND + 1, _STEPS_PER_ROUND), np.zeros(_STEPS_PER_ROUND + 1)
        direction, weights = np.divide(change, largest, out=change), np.empty_like(change)
        wanted[0] = _extend(basis, 0, direction, scale)[0]
        for count in range(1, _STEPS_PER_ROUND + 1):
            self._step(np.multiply(basis[count - 1], scale, out=direction), weights)
            hessenberg[: count + 1, count - 1] -= _extend(basis, count, direction, scale)
            self._budget.tick()
            mix = np.linalg.lstsq(hessenberg[:, :count], wanted, rcond=1e-7)[0]
            if (
                np.linalg.norm(hessenberg[:, :count] @ mix - wanted) < gain * wanted[0]
                or not hessenberg[count, count - 1]
            ):
                break
        np.multiply(np.einsum("i,ij->j", mix.astype(np.float32), basis[:count]), scale, out=direction)
        direction *= largest
        return direction

    def _shared_among_blocks(self, weights: Array) -> Array:
        if self._blocks is None:
            return weights
        lumped, totals = self._blocks.lump(self.rates, weights)
        kept = int(totals.argmax())
        factors = Factors.of(lumped, kept, QUICK, self._budget) if lumped.height <= _MOST_ELIMINATED_BLOCKS else None
        if factors is not None:
            better = np.clip(np.nan_to_num(factors.solve(lumped.row(kept))), 0, 1e200)
            better[kept] = 1
        else:
            self._lumped = self._lumped or Iteration(lumped, self._budget)
            self._lumped.rates = lumped
            surplus, imbalance = self._lumped._imbalance(totals)
            if imbalance < BEST_IMBALANCE:
                return weights
            better = self._lumped._improved(totals, surplus, imbalance, BEST_IMBALANCE / 4)
            better = self._lumped._shared_among_blocks(better)
        return _normalised(weights / totals[self._blocks.of_state] * better[self._blocks.of_state])


class Patience:
    """Runs out when a figure has not halved for some rounds."""

    def __init__(self, rounds: int) -> None:
        self._best = np.inf
        self._rounds = self._left = rounds

    def lasts(self, figure: float) -> bool:
        if figure < self._best / 2:
            self._best, self._left = figure, self._rounds
        self._left -= 1
        return self._left >= 0


def _largest(change: Array, scale: Array) -> float:
    ratios = change / scale
    return float(max(ratios.max(), -ratios.min()))


def _extend(basis: NDArray[np.float32], count: int, direction: Array, scale: Array) -> Array:
    """Adds the scaled direction to an orthonormal basis, and returns its coordinates.

    These products are bound by memory, so einsum does them as fast as BLAS, whose threads would only spin.
    """
    vector, coordinates = basis[count], np.zeros(count + 1)
    with np.errstate(over="ignore"):
        np.divide(direction, scale, out=vector, casting="same_kind")
    if not -_LARGEST_CELL < vector.min() <= vector.max() < _LARGEST_CELL:
        vector.clip(-_LARGEST_CELL, _LARGEST_CELL, out=vector)
    for _ in range(2):
        overlaps = np.einsum("ij,j->i", basis[:count], vector)
        vector -= np.einsum("i,ij->j", overlaps, basis[:count])
        coordinates[:count] += overlaps
        coordinates[count] = np.einsum("j,j", vector, vector) ** 0.5
        if coordinates[count] > np.linalg.norm(overlaps) / 10:
            break
    vector /= coordinates[count] or 1
    return coordinates


def _normalised(weights: Array) -> Array:
    weights /= weights.sum()
    return np.maximum(weights, LEAST_WEIGHT, out=weights)
