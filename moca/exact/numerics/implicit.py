"""Steps in time for a chain that is too stiff for uniformisation and too large for dense matrices.

With R = (I - g h Q)^-1, exp(h Q) is R times the series of L_k(1/g) (I - R)^k, where L_k are the Laguerre polynomials.
Eight terms, with 1/g the fourth root of L_8, make Norsett's L-stable approximation of order 8: fast transients die
out whatever the step. R is applied by elimination or by iteration. The caller estimates the error by halving the step.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from moca.exact.numerics.bounds import ROUNDOFF, Array, UnsolvedError
from moca.exact.numerics.budget import Budget
from moca.exact.numerics.elimination import PATIENT, QUICK, Factors
from moca.exact.numerics.iteration import BEST_IMBALANCE, BYTES_PER_STATE, LEAST_WEIGHT, Iteration
from moca.exact.numerics.matrix import Matrix

_STAGES = 8
_WORST_IMBALANCE = 1e-12
_HARMLESS = 1e-150


@cache
def _scheme() -> tuple[float, Array]:
    """g, and what R, R^2 and so on count for: at the end of a unit step, in its integral, and in that of the time.

    The integrals are what the same scheme gives for variables that accumulate them.
    """
    from numpy.polynomial import Laguerre, Polynomial

    root = float(Laguerre.basis(_STAGES).roots()[3].real)
    series = Polynomial([Laguerre.basis(degree)(root) for degree in range(_STAGES)])
    coefficients = np.array(series(Polynomial([1, -1])).coef, np.float64)
    coefficients /= coefficients.sum()
    areas = np.cumsum(coefficients[::-1])[::-1] / root
    moments = areas - np.cumsum(areas[::-1])[::-1] / root
    moments[0] = 0  # exactly, or its rounding would swamp the date of an event that comes early in a long step
    return 1 / root, np.array([coefficients, areas, moments])


class ImplicitStep:
    def __init__(self, rates: Matrix, duration: float, budget: Budget) -> None:
        budget.require(4 * rates.nbytes + (BYTES_PER_STATE + 150) * rates.height)
        self._duration, self._budget = duration, budget
        self._stage = _scheme()[0] * duration
        self._renewing = _with_renewal(rates, 1 / self._stage)
        self._factors = Factors.of(self._renewing, rates.height, QUICK, budget)
        self._iteration: Iteration | None = None
        self._imbalance = 0.0

    @property
    def nbytes(self) -> int:
        factors = self._factors
        return 2 * self._renewing.nbytes + (factors.dense.nbytes + 2 * factors.lowers.nbytes if factors else 0)

    def repeat(self, start: Array, count: int, report: Callable[[float], None]) -> tuple[Array, float]:
        """The distribution after some steps, its integral and that of the time by it.

        Also an estimate of the relative error that comes from rounding and from the linear systems.
        """
        weights, sums = _scheme()[1], np.zeros((3, len(start)))
        sums[0], self._imbalance = start, 0.0
        for step in range(count):
            stage, mixed = sums[0], np.zeros_like(sums)
            for index in range(_STAGES):
                stage = self._resolved(stage)
                mixed += np.outer(weights[:, index], stage)
                report((step + index / _STAGES) / count)
            sums[0] = mixed[0]
            sums[1] += self._duration * mixed[1]
            sums[2] += self._duration**2 * (step * mixed[1] + mixed[2])
        rounding = count * _STAGES * np.abs(weights[0]).sum() * (self._renewing.error + 8 * ROUNDOFF)
        sums = np.abs(sums)  # not 0 where it is negative, which two step lengths could agree on
        jumps = self._iteration.slow_flow(np.append(sums[1], 0.0)) if self._iteration else 0.0
        return sums, rounding + self._imbalance * jumps

    def _resolved(self, start: Array) -> Array:
        """The distribution after an exponential time whose mean is one stage."""
        if self._factors is None:
            # A step that is too long for some state can leave it negative, and the iteration needs a distribution.
            plus = self._iterated(np.maximum(start, LEAST_WEIGHT))
            minus = self._iterated(np.maximum(-start, LEAST_WEIGHT)) if start.min() < -_HARMLESS else 0 * start
            if plus is not None and minus is not None:
                return plus - minus
            self._factors = Factors.of(self._renewing, len(start), PATIENT, self._budget)
        if self._factors is None:
            raise UnsolvedError("the chain is too stiff for its size: no method reaches the tolerance over this time")
        return self._factors.solve(np.append(start, 0.0))[:-1] / self._stage

    def _iterated(self, start: Array) -> Array | None:
        # The last row keeps its total, so the one that the matrix has cached stays right.
        total = start.sum()
        self._renewing.values[-len(start) :] = start / total / self._stage
        self._iteration = self._iteration or Iteration(self._renewing, self._budget)
        weights, imbalance = self._iteration.balance(np.append(start / total, 1.0) / 2, BEST_IMBALANCE)
        self._imbalance = max(self._imbalance, imbalance)
        return weights[:-1] * (total / weights[:-1].sum()) if imbalance < _WORST_IMBALANCE else None


def _with_renewal(rates: Matrix, rate: float) -> Matrix:
    """Adds a state to which every other leads at this rate, and which leads to them all."""
    size, ends = rates.height, rates.offsets[1:]
    offsets = np.append(rates.offsets + np.arange(size + 1), rates.entries + 2 * size)
    targets = np.append(np.insert(rates.targets, ends, size), np.arange(size, dtype=np.int32))
    values = np.append(np.insert(rates.values, ends, rate), np.full(size, rate / size))
    return Matrix(offsets, targets, values, size + 1, rates.error)
