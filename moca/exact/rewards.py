"""Several rewards side by side, so that one pass through time serves them all."""

from dataclasses import dataclass

import numpy as np

from moca.exact.chain import Chain, Reward
from moca.exact.numerics.bounds import Array, Indices
from moca.exact.numerics.budget import Budget
from moca.exact.numerics.matrix import Matrix, where


@dataclass(frozen=True)
class Rewards:
    """A column for each reward, none of which is negative."""

    rates: Matrix  # by state
    impulses: Matrix  # by jump
    orders: int = 1  # 2 to have also each gain times the time at which it is made

    @classmethod
    def of(cls, chain: Chain, rewards: list[Reward], budget: Budget, orders: int = 1) -> "Rewards":
        columns = Columns(chain)
        for reward in rewards:
            columns.add(reward)
        return columns.finish(budget, orders)


class Columns:
    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        self._rates: list[tuple[Indices, Array]] = []
        self._impulses: list[tuple[Indices, Array]] = []
        self._error = 0.0

    def add(self, reward: Reward) -> int:
        self._rates.append(_sparse(reward.rates))
        self._impulses.append(_sparse(np.zeros(0) if reward.impulses is None else reward.impulses))
        self._error = max(self._error, reward.error)
        return len(self._rates) - 1

    def add_classes(self, classes: Indices, count: int) -> slice:
        """For each class of states, the time spent in it."""
        first, states = len(self._rates), np.argsort(classes, kind="stable").astype(np.int32)
        for members in np.split(states, np.cumsum(np.bincount(classes, minlength=count))[:-1]):
            self._rates.append((members, np.ones(len(members))))
            self._impulses.append(_sparse(np.zeros(0)))
        return slice(first, first + count)

    def finish(self, budget: Budget, orders: int = 1) -> Rewards:
        def joined(columns: list[tuple[Indices, Array]], height: int) -> Matrix:
            rows, values = zip(*columns, strict=True)
            offsets = np.cumsum([0, *map(len, rows)], dtype=np.int64)
            budget.require(50 * int(offsets[-1]))
            return Matrix(offsets, np.concatenate(rows), np.concatenate(values), height, self._error).transposed(budget)

        chain = self._chain
        return Rewards(joined(self._rates, chain.rates.height), joined(self._impulses, chain.jumps.height), orders)


def _sparse(column: Array) -> tuple[Indices, Array]:
    rows = where(column)
    return rows, column[rows]
