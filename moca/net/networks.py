"""The arcs that a `maxflow` describes, and its value when all its capacities are known."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

_ROUNDING = 1e-12  # as in csrc/network.c


class Layout(NamedTuple):
    """Junctions as csrc/network.h numbers them: the givers, the receivers, then all the others."""

    junctions: int
    depths: int
    ends: tuple[int, ...]  # the tail and the head of each arc

    @classmethod
    def of(cls, tails: Iterable[float], heads: Iterable[float]) -> "Layout":
        written = [junction for arc in zip(tails, heads, strict=True) for junction in arc]
        outer = sorted({0.0, *(junction for junction in written if junction < 0)}, reverse=True)
        ranks = {junction: rank for rank, junction in enumerate(outer)}
        inner: dict[float, int] = {}
        ends = tuple(
            ranks[junction] + i % 2 * len(ranks)
            if junction in ranks
            else inner.setdefault(junction, 2 * len(ranks) + len(inner))
            for i, junction in enumerate(written)
        )
        return cls(2 * len(ranks) + len(inner), len(ranks) - 1, ends)


def maximum_flow(*arcs: float) -> float:
    """By shortest paths. As in the engine, the result is added up on the smallest cut that is nearest to the sinks."""
    capacities = arcs[2::3]
    if min(capacities) < 0:
        raise ArithmeticError(f"has a negative capacity ({min(capacities):g})")
    layout = Layout.of(arcs[0::3], arcs[1::3])
    ends, sinks, total = layout.ends, layout.depths + 1, 0.0
    room = [amount for capacity in capacities for amount in (capacity, 0.0)]  # along each arc, and against it
    entering: list[list[int]] = [[] for _ in range(layout.junctions)]
    for edge in range(len(ends)):
        entering[ends[edge ^ 1]].append(edge)
    while True:
        ways = _ways_to(sinks, entering, ends, room, _ROUNDING * total)
        junction = next((giver for giver in range(sinks) if giver in ways), None)
        if junction is None:
            break
        path = []
        while junction != sinks:
            path.append(ways[junction])
            junction = ends[path[-1] ^ 1]
        amount = min(room[edge] for edge in path)
        total += amount
        for edge in path:
            room[edge] -= amount
            room[edge ^ 1] += amount
    total = 0.0
    for tail, head, capacity in zip(ends[0::2], ends[1::2], capacities, strict=True):
        total += capacity if head in ways and tail not in ways else 0.0
    return total


def _ways_to(
    goal: int, entering: list[list[int]], ends: Sequence[int], room: list[float], slack: float
) -> dict[int, int]:
    """The first edge of a shortest path from each junction that has one."""
    ways, queue = {goal: -1}, [goal]
    for junction in queue:
        for edge in entering[junction]:
            if room[edge] > slack and ends[edge] not in ways:
                ways[ends[edge]] = edge
                queue.append(ends[edge])
    return ways
