"""Direct solution by eliminating states, with no subtraction.

Removing a state changes each row that leads to it by a few roundoffs in each entry. A sojourn time is a ratio of sums
of products that take one entry from each row (the matrix-tree theorem), so it moves by at most twice the sum of those
changes over the rows, however stiff the chain is.
"""

from dataclasses import dataclass

import numpy as np

from moca.exact.numerics import _kernels
from moca.exact.numerics.bounds import ROUNDOFF, Array, Bounded, Indices
from moca.exact.numerics.budget import Budget
from moca.exact.numerics.matrix import Matrix

ERROR_PER_BYPASS = 14 * ROUNDOFF  # twice the five roundoffs of an entry, and those of the substitution
_BYTES_PER_ENTRY = 60
_BYTES_PER_STATE = 160
_PANEL = 96  # states removed between two matrix products
_ROWS_PER_PRODUCT = 512


@dataclass(frozen=True)
class Allowance:
    edges: float  # of a chain that is tried at all
    products: float  # in the sparse part
    dense_states: int


QUICK = Allowance(4e5, 2e8, 4000)  # a second or two
PATIENT = Allowance(5e7, 2e10, 14000)  # a minute or two


@dataclass(frozen=True)
class Factors:
    """A chain from which every state has been removed, except for one that is kept."""

    rates: Matrix
    order: Indices  # of the states that were removed one by one
    pivots: Array
    uppers: Matrix  # for each of them, where it then led, as probabilities
    lowers: Matrix  # and the rates that then led to it, over its pivot
    rest: Indices  # the states that were removed as a dense matrix
    dense: Array
    dense_pivots: Array

    @classmethod
    def of(cls, rates: Matrix, kept: int, allowance: Allowance, budget: Budget) -> "Factors | None":
        """None if that would take too long or too much memory."""
        if allowance is QUICK and _is_thin(rates):
            allowance = PATIENT
        entries = (budget.memory // 2 - _BYTES_PER_STATE * rates.height) // _BYTES_PER_ENTRY
        if rates.entries > min(entries, allowance.edges):
            return None
        dense_states = min(allowance.dense_states, int((budget.memory / 32) ** 0.5))
        products = allowance.products + 8 * rates.entries
        found = _kernels.eliminate(rates, rates.width, kept, dense_states, products, entries, budget.tick)
        if found is None:
            return None
        order, pivots, uppers, lowers, rest, dense = found
        sparse = Matrix(*uppers, rates.width), Matrix(*lowers, rates.width)
        return cls(rates, order, pivots, *sparse, rest, dense, _eliminate_dense(dense, budget))

    @property
    def error(self) -> float:
        """Relative, of each sojourn time."""
        bypasses = self.lowers.entries + len(self.rest) ** 2 / 2 + self.rates.height
        return ERROR_PER_BYPASS * bypasses + 2 * self.rates.height * self.rates.error

    def solve(self, source: Array) -> Array:
        """The time that what enters at `source` spends in each state, before it comes to the kept one."""
        entering, times = source.copy(), np.zeros(len(source))
        _kernels.scatter(self.uppers, self.order, entering)
        rest = entering[self.rest]
        _kernels.substitute(self.dense, self.dense_pivots, rest)
        with np.errstate(over="ignore"):
            times[self.order], times[self.rest] = entering[self.order] / self.pivots, rest
        _kernels.collect(self.lowers, self.order, times, True)
        return times

    def sojourns(self, source: Array) -> Bounded:
        """`solve` with its error, which is infinite or undefined where the range of doubles was not enough."""
        times = self.solve(source)
        with np.errstate(all="ignore"):
            # What underflow took from the rates is at most a small flow into every state.
            missed = self.solve(np.full(len(source), self.rates.slack * len(source) * (1 + times.sum())))
            return Bounded(times, self.error * times + missed + missed.sum() * (times / max(times.sum(), 1)))

    def longest_stay(self, source: Array) -> int:
        """Roughly the state in which `solve` gives most, even where it overflows."""
        logarithms = np.log(np.clip(np.nan_to_num(self.solve(source)), 1e-300, 1e300))
        _kernels.collect_logarithms(self.lowers, self.order, logarithms)
        return int(logarithms.argmax())


def _is_thin(rates: Matrix) -> bool:
    """Whether the chain is like a line or a plane, on which elimination does well and iteration badly.

    States come in breadth-first order, so how far ahead an edge leads tells how wide the chain is there.
    """
    edges = np.linspace(0, rates.entries, 2000, endpoint=False).astype(np.int64)[: rates.entries]
    targets = rates.targets[edges]
    ahead = (targets - np.searchsorted(rates.offsets, edges, "right"))[targets < rates.width - 1]
    return bool(ahead.max(initial=0) ** 2 < 10 * rates.height)


def _eliminate_dense(dense: Array, budget: Budget) -> Array:
    size = len(dense)
    pivots = np.empty(size)
    for first in range(0, size, _PANEL):
        end = min(first + _PANEL, size)
        _kernels.eliminate_panel(dense, pivots, first, end)
        for row in range(end, size, _ROWS_PER_PRODUCT):
            rows = slice(row, row + _ROWS_PER_PRODUCT)
            dense[rows, end:] += dense[rows, first:end] @ dense[first:end, end:]
            budget.tick()
    return pivots
