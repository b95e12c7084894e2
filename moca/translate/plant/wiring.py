"""Checks how a plant's blocks are connected, and redraws it with blocks as arcs between junctions."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar

from moca.net.ordering import shortest_cycle, strong_components
from moca.translate.plant.model import Block, Plant
from moca.translate.problems import Problems

START, END = 0, 1  # the junctions before all sources and after all sinks

_Item = TypeVar("_Item")


@dataclass(slots=True, eq=False)
class Pipe:
    """A connection that no junction can stand for, such as a bypass."""

    feeders: list[Block]
    fed: list[Block]


Wire = tuple[int, int, Block | Pipe]


def check_wiring(plant: Plant, problems: Problems) -> None:
    for kind in ("source", "sink"):
        if all(block.kind != kind for block in plant.blocks.values()):
            example = "source Well capacity 100" if kind == "source" else "sink Export demand 100"
            problems.error(f"the plant has no {kind}", plant.position, f"add one, as in `{example}`")
    # Each link is a vertex of its own, so that `A, B -> C, D` costs its length and not its square.
    graph: dict[str, list[str]] = {name: [] for name in plant.blocks}
    fed: set[Block] = set()
    for index, link in enumerate(plant.links):
        for block in link.feeders:
            if block.kind == "sink":
                problems.error(f"`{block.name}` is a sink, so it feeds nothing", link.position, "make it a `unit`")
            graph[block.name] += [f"\n{index}"] * bool(link.fed)
        for block in link.fed:
            if block.kind == "source":
                problems.error(f"`{block.name}` is a source, so nothing can feed it", link.position, "make it a `unit`")
        graph[f"\n{index}"] = [block.name for block in link.fed]
        fed.update(link.fed if link.feeders else ())
    for name, block in plant.blocks.items():
        if block.kind != "source" and block not in fed:
            hint = f"connect it, as in `connect ... -> {name}`"
            problems.error(f"nothing feeds the {block.kind} `{name}`", block.position, hint)
        elif block.kind != "sink" and not graph[name]:
            hint = f"connect it, as in `connect {name} -> ...`"
            problems.error(
                f"the {block.kind} `{name}` feeds nothing, so its flow reaches no sink", block.position, hint
            )
    for component in strong_components(graph):
        if len(component) > 1:
            last = max((name for name in component if name[0] == "\n"), key=int)
            names = [name for name in shortest_cycle(last, graph, set(component)) if name[0] != "\n"]
            message = f"the blocks form a cycle: {' -> '.join([*names, names[0]])}"
            problems.error(message, plant.links[int(last)].position, "flow goes one way: leave out the return line")


def wires(plant: Plant) -> list[Wire]:
    """Blocks with the same successors end at one junction, and those with the same predecessors start at one."""
    leaving: dict[Block, list[int]] = {block: [] for block in plant.blocks.values()}
    entering: dict[Block, list[int]] = {block: [] for block in plant.blocks.values()}
    for index, link in enumerate(plant.links):
        for block in link.feeders:
            leaving[block].append(index)
        for block in link.fed:
            entering[block].append(index)
    heads = _junctions(leaving, [link.fed for link in plant.links], END, 2)
    tails = _junctions(entering, [link.feeders for link in plant.links], START, 2 + len(plant.blocks))

    pipes: dict[tuple[int, int], None] = {}
    for link in plant.links:
        ends = dict.fromkeys(tails[block] for block in link.fed)
        pipes.update(
            ((start, end), None) for start in dict.fromkeys(heads[block] for block in link.feeders) for end in ends
        )
    ways_out, ways_in = Counter(start for start, _ in pipes), Counter(end for _, end in pipes)
    merged = {start: end for start, end in pipes if ways_out[start] == 1}
    merged |= {end: start for start, end in pipes if ways_in[end] == 1 and ways_out[start] > 1}

    found: list[Wire] = [
        (merged.get(tails[block], tails[block]), merged.get(heads[block], heads[block]), block) for block in leaving
    ]
    before, after = _members(heads), _members(tails)
    found += [(a, b, Pipe(before[a], after[b])) for a, b in pipes if ways_out[a] > 1 and ways_in[b] > 1]
    return found


def _junctions(
    links: dict[Block, list[int]], neighbours: list[list[Block]], outside: int, first: int
) -> dict[Block, int]:
    by_neighbours: dict[frozenset[Block], int] = {frozenset(): outside}
    by_links: dict[tuple[int, ...], int] = {}
    for own in map(tuple, links.values()):
        if own not in by_links:
            blocks = frozenset(block for index in own for block in neighbours[index])
            by_links[own] = by_neighbours.setdefault(blocks, first + len(by_neighbours) - 1)
    return {block: by_links[tuple(own)] for block, own in links.items()}


def _members(junctions: dict[Block, int]) -> dict[int, list[Block]]:
    return grouped((junction, block) for block, junction in junctions.items())


def grouped(pairs: Iterable[tuple[int, _Item]]) -> dict[int, list[_Item]]:
    groups: dict[int, list[_Item]] = {}
    for key, item in pairs:
        groups.setdefault(key, []).append(item)
    return groups
