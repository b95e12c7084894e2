"""The order in which formulas are evaluated."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping

from moca.net.elements import Formula
from moca.net.expressions import Value, leaves


def formula_graph(formulas: Mapping[str, Formula]) -> dict[str, list[str]]:
    """The formulas that each formula reads."""
    return {
        name: [leaf.name for leaf in leaves(formula.expression) if isinstance(leaf, Value) and leaf.name in formulas]
        for name, formula in formulas.items()
    }


def strong_components(graph: Mapping[str, Iterable[str]]) -> Iterator[list[str]]:
    """Tarjan's algorithm without recursion. A component comes after all those that it points to."""
    done = len(graph)  # above every index, so a finished node lowers no link
    link: dict[str, int] = {}
    unassigned: list[str] = []
    for root in graph:
        if root in link:
            continue
        link[root] = 0
        unassigned.append(root)
        path = [(root, 0, iter(graph[root]))]
        while path:
            node, index, successors = path[-1]
            for successor in successors:
                if successor not in link:
                    link[successor] = len(unassigned)
                    path.append((successor, len(unassigned), iter(graph[successor])))
                    unassigned.append(successor)
                    break
                link[node] = min(link[node], link[successor])
            else:
                path.pop()
                if link[node] == index:
                    component = unassigned[index:]
                    del unassigned[index:]
                    link.update(dict.fromkeys(component, done))
                    yield component
                else:
                    parent = path[-1][0]
                    link[parent] = min(link[parent], link[node])


def shortest_cycle(start: str, graph: dict[str, list[str]], members: set[str]) -> list[str]:
    """From `start` back to it, or nothing."""
    came_from: dict[str, str] = {}
    pending = deque([start])
    while pending and start not in came_from:
        name = pending.popleft()
        for other in graph[name]:
            if other in members and other not in came_from:
                came_from[other] = name
                pending.append(other)
    if start not in came_from:
        return []
    cycle = [start, came_from[start]]
    while cycle[-1] != start:
        cycle.append(came_from[cycle[-1]])
    return cycle[::-1]
