"""Sparse matrices with no negative entry."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from moca.exact.numerics import _kernels
from moca.exact.numerics.bounds import ROUNDOFF, Array, Bounded, Indices
from moca.exact.numerics.budget import Budget

NONE = -1
UNDERFLOW = 1e-300  # covers what one entry can lose to underflow
_BYTES_PER_ENTRY = 12


def span(count: int) -> Indices:
    return np.arange(count, dtype=np.int32)


def where(mask: NDArray[np.generic]) -> Indices:
    return np.flatnonzero(mask).astype(np.int32)


def through(rows: Indices) -> Indices:
    """The columns that, in `Matrix.redirected`, stand for these rows of the landings."""
    return -2 - rows


@dataclass(frozen=True, eq=False)
class Matrix:
    """Row i holds the entries from offsets[i] to offsets[i + 1]. A matrix of rates leaves out its diagonal."""

    offsets: NDArray[np.int64]
    targets: Indices
    values: Array
    width: int
    error: float = 0.0  # each true entry lies within this share of its value,
    slack: float = UNDERFLOW  # give or take this much
    labels: Indices | None = None  # if given, entry e has the value values[labels[e]]

    @classmethod
    def of_dense(cls, dense: Array, error: float = 0.0, slack: float = UNDERFLOW) -> "Matrix":
        rows, columns = np.nonzero(dense)
        offsets = np.searchsorted(rows, np.arange(len(dense) + 1)).astype(np.int64)
        return cls(offsets, columns.astype(np.int32), dense[rows, columns], dense.shape[1], error, slack)

    @classmethod
    def selecting(cls, targets: Indices, width: int) -> "Matrix":
        """Each row holds a single 1."""
        return cls(np.arange(len(targets) + 1, dtype=np.int64), targets, np.ones(len(targets)), width)

    @property
    def height(self) -> int:
        return len(self.offsets) - 1

    @property
    def entries(self) -> int:
        return int(self.offsets[-1])

    @property
    def nbytes(self) -> int:
        return _BYTES_PER_ENTRY * self.entries + self.offsets.nbytes

    @cached_property
    def totals(self) -> Array:
        """The sum of each row, to within two roundoffs."""
        return _kernels.pull(self, None)

    def sources(self) -> Indices:
        """The row of each entry."""
        return np.repeat(span(self.height), np.diff(self.offsets))

    def targets_of(self, rows: Indices) -> Indices:
        firsts = self.offsets[rows]
        lengths = self.offsets[rows + 1] - firsts
        ends = np.cumsum(lengths)
        targets: Indices = self.targets[np.repeat(firsts + lengths - ends, lengths) + np.arange(ends[-1])]
        return targets

    def row(self, index: int) -> Array:
        entries = slice(self.offsets[index], self.offsets[index + 1])
        dense = np.zeros(self.width)
        dense[self.targets[entries]] = self.values[entries]
        return dense

    def dense(self) -> Array:
        dense = np.zeros((self.height, self.width))
        dense[self.sources(), self.targets] = self.values
        return dense

    def pull(self, column: Array) -> Array:
        """The matrix times a column, to within three roundoffs."""
        return _kernels.pull(self, column)

    def push(self, rows: Array) -> Array:
        """Rows, along the last axis, times the matrix, to within three roundoffs."""
        flat = np.ascontiguousarray(rows).reshape(-1, self.height)
        return _kernels.push(self, flat, self.width).reshape(*rows.shape[:-1], self.width)

    def carry(self, pair: Array) -> Array:
        """`push` for values and their errors, stacked along the first axis."""
        pushed = self.push(pair)
        pushed[1] += (self.error + 3 * ROUNDOFF) * pushed[0]
        return pushed

    def weigh(self, row: Bounded) -> Bounded:
        value = self.push(row.value)
        return Bounded(value, self.push(row.error) + (self.error + 3 * ROUNDOFF) * value, row.estimated)

    def transposed(self, budget: Budget) -> "Matrix":
        return Matrix(*_kernels.transpose(self, self.width, budget.tick), self.height, self.error, self.slack)

    def stacked(self, below: "Matrix") -> "Matrix":
        return Matrix(
            np.concatenate([self.offsets, below.offsets[1:] + self.entries]),
            np.concatenate([self.targets, below.targets]),
            np.concatenate([self.values, below.values]),
            self.width,
            max(self.error, below.error),
            self.slack,
        )

    def redirected(
        self,
        rows: Indices,
        columns: Indices,
        width: int,
        budget: Budget,
        *,
        landings: "Matrix | None" = None,
        loops: bool = True,
    ) -> "Matrix":
        """The given rows, of which NONE is an empty one, with each entry moved to `columns[target]` and merged.

        An entry moved to NONE is dropped. One moved `through` a row is shared out as that row of `landings` says or,
        without landings, as that earlier row of the result does. Without `loops` the diagonal is dropped.
        """
        limit = budget.memory // (3 * _BYTES_PER_ENTRY)
        offsets, targets, values, additions = _kernels.redirect(
            self, rows, columns, width, landings, loops, limit, budget.tick
        )
        error = self.error + additions * ROUNDOFF + (landings.error + ROUNDOFF if landings else 0)
        return Matrix(offsets, targets, values, width, error, self.slack)

    def picked(self, rows: Indices, budget: Budget) -> "Matrix":
        return self.redirected(rows, span(self.width), self.width, budget)

    def within(self, states: Indices, budget: Budget) -> "Matrix":
        """The rates among states that no edge leaves, which are given in ascending order."""
        count = len(states)
        if states[-1] == count - 1:
            entries = slice(self.offsets[count])
            return Matrix(
                self.offsets[: count + 1], self.targets[entries], self.values[entries], count, self.error, self.slack
            )
        return self.redirected(states, positions_of(states, self.width), count, budget)

    def reach(self, seeds: Indices, budget: Budget) -> Indices:
        return _kernels.reach(self, seeds, budget.tick)

    def components(self, budget: Budget, least: Array | None = None) -> tuple[Indices, Indices]:
        """Each state's strongly connected component, and for each of these an earlier one that it leads to.

        A closed component leads to itself. Edges below `least` of their row do not count.
        """
        # Most large chains are irreducible, which is several times quicker to show.
        budget.tick()
        is_chain = least is None and self.height == self.width
        if is_chain and _kernels.all_return(self, 12) and len(self.reach(span(1), budget)) == self.height:
            return np.zeros(self.height, np.int32), span(1)
        return _kernels.strong_components(self, least, budget.tick)


def positions_of(states: Indices, count: int) -> Indices:
    """Where each of these states stands among them. The other cells are left unset, to take no time."""
    positions = np.empty(count, np.int32)
    positions[states] = span(len(states))
    return positions
