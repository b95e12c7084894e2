"""A step in time as a Poisson mixture of jumps. It takes a pass over the edges for each jump of the fastest state."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from moca.exact.numerics import _kernels
from moca.exact.numerics.bounds import ROUNDOFF, Array
from moca.exact.numerics.budget import Budget
from moca.exact.numerics.matrix import Matrix


def pace_of(rates: Matrix) -> float:
    """A rate that no state's exceeds."""
    return float(rates.totals.max()) * (1 + 4 * ROUNDOFF)


def terms_for(jumps: float, cutoff: float) -> float:
    """A little more than the terms that `poisson_weights` keeps, by Bernstein's inequality."""
    depth = -math.log(cutoff)
    return jumps + depth / 3 + math.sqrt(depth**2 / 9 + 2 * depth * jumps)


@lru_cache(maxsize=8)
def poisson_weights(jumps: float, cutoff: float) -> Array:
    """What the state after k jumps counts for in the distribution at the end of a step, in its integral over the step,
    and in the integral of the time by it. The step lasts 1, and each row lacks at most `cutoff`.

    A weight is within four roundoffs for each term.
    """
    mode, end = int(jumps), int(terms_for(jumps, 1e-300)) + 3
    below = np.cumprod(np.arange(mode, 0, -1) / jumps)[::-1]
    chances = np.concatenate([below, [1.0], np.cumprod(jumps / np.arange(mode + 1, end))])
    chances /= chances.sum()
    counts = np.arange(1, end + 1)
    areas = np.cumsum((chances / counts)[::-1])[::-1]
    moments = counts * np.cumsum((chances / counts / (counts + 1))[::-1])[::-1]
    kept = np.count_nonzero(np.cumsum(chances[::-1]) > cutoff)
    return np.array([chances[:kept], areas[:kept], moments[:kept]])


class Uniformisation:
    def __init__(self, rates: Matrix, budget: Budget) -> None:
        budget.require(2 * rates.nbytes + 80 * rates.height)
        self._pace = pace_of(rates)
        self._arrivals = rates.transposed(budget)
        self._stays = 1 - rates.totals / self._pace if self._pace else np.ones(rates.height)
        additions = min(int(np.diff(self._arrivals.offsets).max()), _kernels.LONGEST_UNCOMPENSATED_SUM)
        self._error_per_term = 2 * rates.error + (additions + 16) * ROUNDOFF

    def step(
        self, start: Array, duration: float, orders: int, cutoff: float, report: Callable[[float], None]
    ) -> tuple[Array, float]:
        """The distribution at the end, then its first `orders` integrals; and their relative error, bar the cutoff."""
        weights = poisson_weights(self._pace * duration, cutoff)[: orders + 1]
        scale = 1 / self._pace if self._pace else 0.0
        sums = _kernels.power_sums(self._arrivals, self._stays, scale, start, weights, report)
        sums[1] *= duration
        sums[2:] *= duration**2
        return sums, math.expm1(weights.shape[1] * self._error_per_term)
