"""The states that a net can reach, phase by phase of its calendar."""

from dataclasses import dataclass

import numpy as np

from moca.compiler.compile import compile_net
from moca.engine.explorer import Explorer, Graph, StateKind
from moca.exact.calendar import Armed, Cycle, Schedule
from moca.exact.numerics.bounds import ROUNDOFF, Indices, UnsolvedError
from moca.exact.numerics.budget import Budget
from moca.exact.numerics.matrix import NONE, Matrix, where
from moca.net.net import Net

MAX_CYCLE_STATES = 2000  # a cycle is a dense matrix
_MAX_CYCLE_PHASES = 200_000
_SHARE_OF_MEMORY = 0.35  # for the explorer; the chain that is made of its graph is larger still
_REMEMBERED_BYTES = 50_000_000


@dataclass(frozen=True)
class StateGraph:
    """The explorer's graph, whose states are called nodes here, and the ways in which instants enter it.

    Entry 0 is the start. Each other one is a settled node with a set of transitions armed.
    """

    net: Net
    graph: Graph
    entry_nodes: Indices
    entry_origins: Indices  # the settled node that was armed; NONE for the start
    entry_spans: dict[Armed, slice]  # in each, the origins ascend

    @property
    def settled(self) -> Indices:
        return where(self.graph.kinds != StateKind.VANISHING)

    @property
    def edges(self) -> Matrix:
        return _edges_of(self.graph)


def _edges_of(graph: Graph) -> Matrix:
    # A rate or a probability is a product or quotient of a few numbers of the model.
    return Matrix(graph.offsets, graph.targets, graph.label_values, len(graph.kinds), 4 * ROUNDOFF, labels=graph.labels)


class Exploration:
    """An instant arms only the states that the net can be in by then, so what a calendar counts stays finite."""

    def __init__(self, net: Net, max_states: int, budget: Budget) -> None:
        self._net, self._budget = net, budget
        self._explorer = Explorer(
            compile_net(net), max_states=max_states, max_bytes=int(budget.memory * _SHARE_OF_MEMORY)
        )
        self._entries: dict[Armed, Indices] = {}  # for each node, the same one armed, or NONE
        self._successors: dict[tuple[bytes, Armed], bytes] = {}
        self._remembered = 0

    def along(self, schedule: Schedule) -> StateGraph:
        self._follow(self._start(schedule.armed[0]), schedule.armed[1:])
        return self._finish()

    def for_ever(self, cycle: Cycle) -> StateGraph:
        armed = cycle.schedule.armed
        fresh = seen = self._follow(self._start(armed[0]), armed[1 : cycle.first])
        for _ in range(_MAX_CYCLE_PHASES // len(armed[cycle.first :]) if cycle.period else 0):
            if not len(fresh) or len(seen) > MAX_CYCLE_STATES:
                break
            fresh = np.setdiff1d(self._follow(fresh, armed[cycle.first :]), seen, assume_unique=True)
            seen = np.union1d(seen, fresh)
        if cycle.period and len(fresh):
            raise UnsolvedError(
                f"under a calendar that repeats, the long run is solved for up to {MAX_CYCLE_STATES:,} states, and this"
                " chain has more, or keeps finding new ones"
            )
        return self._finish()

    def _start(self, armed: Armed) -> Indices:
        self._budget.begin("exploring")
        self._explorer.start(armed)
        self._explorer.expand(self._report)
        return where(self._explorer.graph().kinds != StateKind.VANISHING)

    def _report(self, states: int) -> None:
        self._budget.states = states
        self._budget.tick()

    def _follow(self, possible: Indices, instants: list[Armed]) -> Indices:
        """The settled nodes that are possible after these instants."""
        key = possible.tobytes()
        for armed in instants:
            if (key, armed) not in self._successors:
                if self._remembered > _REMEMBERED_BYTES:
                    self._successors, self._remembered = {}, 0
                self._successors[key, armed] = self._after(np.frombuffer(key, np.int32), armed).tobytes()
                self._remembered += len(key)
            key = self._successors[key, armed]
            self._budget.tick()
        return np.frombuffer(key, np.int32)

    def _after(self, possible: Indices, armed: Armed) -> Indices:
        entries = self._entries.get(armed, np.zeros(0, np.int32))
        if len(entries) <= possible.max(initial=0):
            entries = np.append(entries, np.full(possible.max(initial=0) + 1, NONE, np.int32))
            self._entries[armed] = entries
        if len(new := possible[entries[possible] == NONE]):
            entries[new] = self._explorer.arm(new, armed)
            self._explorer.expand(self._report)
        graph = self._explorer.graph()
        reached = _edges_of(graph).reach(entries[possible], self._budget)
        return np.compress(graph.kinds[reached] != StateKind.VANISHING, reached)

    def _finish(self) -> StateGraph:
        self._explorer.release_table()
        nodes, origins, spans, count = [np.zeros(1, np.int32)], [np.full(1, NONE, np.int32)], {}, 1
        for armed, entries in self._entries.items():
            origins.append(where(entries != NONE))
            nodes.append(entries[origins[-1]])
            spans[armed] = slice(count, count := count + len(nodes[-1]))
        return StateGraph(self._net, self._explorer.graph(), np.concatenate(nodes), np.concatenate(origins), spans)
