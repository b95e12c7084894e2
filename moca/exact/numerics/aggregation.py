"""Blocks of states that mix quickly and are left slowly. Only a chain of blocks can share weight among them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from moca.exact.numerics.bounds import Array, Indices
from moca.exact.numerics.budget import Budget
from moca.exact.numerics.matrix import Matrix, span

_WEAK = 0.02  # an edge with less than this share of its state's rate holds no block together
_HUB_EDGES = 50
_MOST_BLOCKS = 0.6  # for each state


@dataclass(frozen=True)
class Blocks:
    of_state: Indices
    count: int
    crossings: NDArray[np.intp]  # the edges from one block to another
    sources: Indices  # of those edges
    merged: NDArray[np.intp]  # the edge of the chain of blocks that each is part of
    offsets: NDArray[np.int64]
    targets: Indices

    @classmethod
    def of(cls, rates: Matrix, budget: Budget) -> "Blocks | None":
        """A block is a class of states that strong edges join. If that makes too many, each joins its end."""
        if rates.values.min() >= _WEAK * rates.totals.max():
            return None
        heaviest = np.maximum.reduceat(rates.values, rates.offsets[:-1])
        components, exits = rates.components(budget, np.minimum(_WEAK * rates.totals, heaviest))
        if np.count_nonzero(exits == span(len(exits))) == 1:
            return None
        if len(exits) > _MOST_BLOCKS * rates.height:
            while not np.array_equal(further := exits[exits], exits):
                exits = further
            components = exits[components]
        # A last state through which the chain starts again is fed by many blocks, and belongs with none.
        if np.count_nonzero(rates.targets == rates.height - 1) > _HUB_EDGES:
            components[-1] = len(exits)
        of_state = np.unique(components, return_inverse=True)[1].astype(np.int32)
        count = int(of_state.max()) + 1
        if count == rates.height:
            return None
        sources = rates.sources()
        crossings = np.flatnonzero(of_state[sources] != of_state[rates.targets])
        sources = sources[crossings]
        pairs = of_state[sources].astype(np.int64) * count + of_state[rates.targets[crossings]]
        pairs, merged = np.unique(pairs, return_inverse=True)
        offsets = np.searchsorted(pairs, np.arange(count + 1) * count).astype(np.int64)
        return cls(of_state, count, crossings, sources, merged, offsets, (pairs % count).astype(np.int32))

    def lump(self, rates: Matrix, weights: Array) -> tuple[Matrix, Array]:
        """The chain of blocks, if the weights are right within each, and the weight of each block."""
        totals = np.bincount(self.of_state, weights, self.count).astype(np.float64)
        shares = weights / totals[self.of_state]
        values = np.bincount(self.merged, shares[self.sources] * rates.values[self.crossings], len(self.targets))
        return Matrix(self.offsets, self.targets, np.maximum(values, 1e-280), self.count), totals
