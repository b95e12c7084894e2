"""A step in time as a dense matrix, from that of a short step squared again and again. Stiffness costs a logarithm.

Every entry carries its own error bound. A plain bound would double with each squaring. But the errors D of a stochastic
matrix P add up to 0 along each row, so (D P)[i, j] is also the sum over k of D[i, k] (P[k, j] - P[i, j]). That is small
both while P is near the identity and once the fast states have mixed, which is where the doubling would do its harm.
"""

import math
from dataclasses import dataclass

import numpy as np

from moca.exact.numerics import _kernels
from moca.exact.numerics.bounds import ROUNDOFF, Array
from moca.exact.numerics.budget import Budget
from moca.exact.numerics.matrix import Matrix
from moca.exact.numerics.uniformisation import pace_of, poisson_weights

BYTES_PER_CELL = 100
_SHORT_JUMPS = 0.25  # at most, in the short step
_FLUSHED = 1e-150  # smaller entries become error, since subnormal products are slow
_ROW_DEFECT = 4 * ROUNDOFF  # how far from 1 a row adds up to, once it is scaled
_PRODUCTS_PER_CALL = 2e9


def squarings_for(jumps: float) -> int:
    return max(0, math.ceil(math.log2(jumps / _SHORT_JUMPS))) if jumps else 0


@dataclass(frozen=True)
class DenseStep:
    """From each state: the distribution at the end, the rewards gained, and if asked for, each times its date."""

    operator: Array
    errors: Array  # with those of a product by the operator

    @classmethod
    def of(
        cls, rates: Matrix, rewards: Matrix, duration: float, orders: int, cutoff: float, budget: Budget
    ) -> "DenseStep":
        size, squarings = rates.height, squarings_for(pace_of(rates) * duration)
        duration = math.ldexp(duration, -squarings)
        cutoff = max(math.ldexp(cutoff, -squarings) / size, _FLUSHED)
        moves, move_errors, gains, gain_errors = _short_step(rates, rewards, duration, orders, cutoff, budget)
        rounding = (size + 3) * ROUNDOFF
        for _ in range(squarings):
            _make_stochastic(moves, move_errors)
            later, later_errors = _delayed(gains, duration, orders), _delayed(gain_errors, duration, orders)
            highest = moves + move_errors
            gains = gains + product(moves, later, budget)
            gain_errors += product(highest, later_errors, budget) + product(move_errors, later, budget)
            gain_errors += rounding * gains

            centred = _kernels.weighted_gaps(move_errors, moves, budget.tick) + _ROW_DEFECT * moves
            inherited = np.minimum(centred, product(move_errors, moves, budget), out=centred)
            moves = product(moves, moves, budget)
            move_errors = (inherited + product(highest, move_errors, budget)) * (1 + 2 * rounding) + rounding * moves
            duration *= 2
        _make_stochastic(moves, move_errors)
        operator = np.hstack([moves, gains])
        return cls(operator, np.hstack([move_errors, gain_errors]) + rounding * operator)

    def apply(self, pair: Array, budget: Budget) -> Array:
        """For distributions and their errors, of shape (2, rows, states)."""
        result = product(pair.reshape(-1, pair.shape[2]), self.operator, budget).reshape(2, pair.shape[1], -1)
        result[1] += product(pair[0] + pair[1], self.errors, budget)
        return result


def product(left: Array, right: Array, budget: Budget) -> Array:
    """In pieces that are short enough for Ctrl-C."""
    if len(left) * right.size <= _PRODUCTS_PER_CALL:
        return left @ right
    result, rows = np.empty((len(left), right.shape[1])), int(_PRODUCTS_PER_CALL / right.size) + 1
    for first in range(0, len(left), rows):
        np.matmul(left[first : first + rows], right, out=result[first : first + rows])
        budget.tick()
    return result


def _short_step(
    rates: Matrix, rewards: Matrix, duration: float, orders: int, cutoff: float, budget: Budget
) -> tuple[Array, Array, Array, Array]:
    size, pace = rates.height, pace_of(rates) or 1 / duration * _SHORT_JUMPS
    jump = rates.dense() / pace + np.diag(1 - rates.totals / pace)
    weights = poisson_weights(pace * duration, cutoff)
    per_term = 2 * rates.error + (np.count_nonzero(jump, axis=1).max() + 8) * ROUNDOFF
    factors = np.array([duration, duration**2])[:orders, np.newaxis] * weights[1 : orders + 1]

    # Horner's rule. The errors are the same series with each term times its own relative error.
    first = np.hstack([np.eye(size), *[rewards.dense()] * orders])
    coefficients = np.repeat(np.vstack([weights[0], factors]), [size] + [rewards.width] * orders, axis=0)
    series, errors = np.zeros_like(first), np.zeros_like(first)
    for power in reversed(range(weights.shape[1])):
        term = first * coefficients[:, power]
        series = product(jump, series, budget) + term
        errors = product(jump, errors, budget) + term * ((power + 2) * per_term)
        budget.tick()
    peaks = first[:, size:].max(axis=0) * np.repeat([duration, duration**2][:orders], rewards.width)
    gain_errors = errors[:, size:] + rewards.error * series[:, size:] + cutoff * peaks
    return series[:, :size].copy(), errors[:, :size] + cutoff, series[:, size:], gain_errors


def _delayed(gains: Array, delay: float, orders: int) -> Array:
    """The same gains, made that much later."""
    if orders == 1:
        return gains
    plain, dated = np.hsplit(gains, 2)
    return np.hstack([plain, dated + delay * plain])


def _make_stochastic(moves: Array, errors: Array) -> None:
    moves[moves < _FLUSHED] = 0
    totals = _kernels.row_sums(moves)[:, np.newaxis]
    moves /= totals
    errors += moves * (np.abs(totals - 1) + 2 * ROUNDOFF) + _FLUSHED
    # The largest entry of a row is as accurate as all the others together.
    largest = np.arange(len(moves)), moves.argmax(axis=1)
    own = errors[largest]
    errors[largest] = 0
    errors[largest] = np.minimum(own, errors.sum(axis=1) * (1 + len(moves) * ROUNDOFF) + _ROW_DEFECT)
