"""The Markov chain on the settled states."""

from dataclasses import dataclass, replace

import numpy as np

from moca.engine.explorer import StateKind
from moca.exact.calendar import Armed
from moca.exact.exploration import StateGraph
from moca.exact.numerics.bounds import ROUNDOFF, Array, Indices, Mask
from moca.exact.numerics.budget import Budget
from moca.exact.numerics.matrix import NONE, Matrix, span, where
from moca.exact.vanishing import Shortcuts


@dataclass(frozen=True)
class Reward:
    """What is gained for each hour in each state, and at each jump."""

    rates: Array
    impulses: Array | None = None
    error: float = 0.0  # relative


@dataclass(frozen=True)
class Chain:
    """One more state comes after the settled ones: the sink, for the histories in which a condition has held.

    A jump is what an instant does to one state. The first jump is the start, and the last keeps the sink where it is.
    """

    rates: Matrix
    jumps: Matrix
    origins: Indices  # of the jumps; the sink for the first and the last
    spans: dict[Armed, slice]  # of the jumps that each kind of instant makes, whose origins ascend

    @property
    def sink(self) -> int:
        return self.rates.height - 1

    def jumps_from(self, states: Indices, armed: Armed) -> Indices:
        rows = self.spans[armed]
        found = rows.start + np.searchsorted(self.origins[rows], states)
        return np.where(states == self.sink, self.jumps.height - 1, found).astype(np.int32)

    def ending_at(self, condition: Mask, budget: Budget) -> "Chain":
        """The chain in which the states where the condition holds lead to the sink instead."""
        states, count = span(self.sink + 1), self.sink + 1
        columns = np.where(condition, np.int32(self.sink), states)
        rates = self.rates.redirected(np.where(condition, np.int32(NONE), states), columns, count, budget)
        return replace(self, rates=rates, jumps=self.jumps.redirected(span(self.jumps.height), columns, count, budget))

    def rises(self, condition: Mask) -> Reward:
        """Each passage from a state where the condition is false to one where it holds. The start is none."""
        holds = condition.astype(np.float64)
        impulses = self.jumps.pull(holds) * ~condition[self.origins]
        impulses[[0, -1]] = 0
        return Reward(self.rates.pull(holds) * ~condition, impulses, self._error)

    def absorptions(self) -> Reward:
        """Each passage to the sink."""
        is_sink = (span(self.sink + 1) == self.sink).astype(np.float64)
        impulses = self.jumps.pull(is_sink)
        impulses[-1] = 0
        return Reward(self.rates.pull(is_sink), impulses, self._error)

    @property
    def _error(self) -> float:
        return max(self.rates.error, self.jumps.error) + 3 * ROUNDOFF


class Reduction:
    """Makes the chain of a graph. The nodes marked `ending`, whether they take time or not, become the sink."""

    def __init__(self, space: StateGraph, budget: Budget, ending: Mask | None = None) -> None:
        self._space, self._settled = space, space.settled
        sink, count = len(self._settled), len(space.graph.kinds)
        # A last node, which the graph does not have, stands for the sink.
        columns, rows = np.full(count + 1, sink, np.int32), np.append(self._settled, np.int32(NONE))
        columns[self._settled] = span(sink)
        vanishing = space.graph.kinds == StateKind.VANISHING
        if ending is not None:
            columns[:-1][ending], rows[:-1][ending[self._settled]] = sink, NONE
            vanishing &= ~ending
        self._shortcuts = Shortcuts(space, where(vanishing), columns, sink + 1, budget) if vanishing.any() else None
        landings = None if self._shortcuts is None else self._shortcuts.landings
        entries = Matrix.selecting(np.append(space.entry_nodes, np.int32(count)), count + 1)
        origins = np.searchsorted(self._settled, np.append(space.entry_origins, np.int32(count))).astype(np.int32)
        origins[0] = sink
        self.chain = Chain(
            space.edges.redirected(rows, columns, sink + 1, budget, landings=landings, loops=False),
            entries.redirected(span(entries.height), columns, sink + 1, budget, landings=landings),
            origins,
            space.entry_spans,
        )

    def firings(self, names: tuple[str, ...]) -> Reward:
        graph, counted = self._space.graph, set(names)
        is_counted = np.array([name in counted for name in self._space.net.transitions] + [False])
        return self._reward(
            replace(self._space.edges, values=graph.label_values * is_counted[graph.label_transitions]).totals
        )

    def rises(self, condition: Mask) -> Reward:
        """Each firing that makes true a condition, which is given for every node."""
        return self._reward(self._space.edges.pull(condition.astype(np.float64)) * ~condition)

    def _reward(self, own: Array) -> Reward:
        """`own` is what each node's edges gain, times their values."""
        error = self._space.edges.error + 8 * ROUNDOFF
        if self._shortcuts is None:
            return Reward(np.append(own, 0.0), None, error)
        onward = self._shortcuts.gains(own)
        rates = (own + self._space.edges.pull(onward))[self._settled]
        impulses = onward[self._space.entry_nodes]
        return Reward(np.append(rates, 0.0), np.append(impulses, 0.0), 2 * (error + self._shortcuts.landings.error))
