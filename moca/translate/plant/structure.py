"""A plant as nested parts: in series, side by side, or in a network where neither will do."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from itertools import count, pairwise

from moca.net.ordering import strong_components
from moca.translate.plant.model import Block, Plant, Vote
from moca.translate.plant.wiring import END, START, Pipe, Wire, grouped, wires
from moca.translate.problems import Problems


@dataclass(slots=True, eq=False)
class Part:
    children: list["Part"] = field(default_factory=list)
    name: str = ""
    parent: "Part | None" = None

    def walk(self) -> Iterator["Part"]:
        """Each part before those in it."""
        pending = [self]
        while pending:
            part = pending.pop()
            yield part
            pending += reversed(part.children)


@dataclass(slots=True, eq=False, kw_only=True)
class Leaf(Part):
    """A tank has two: its inlet and its outlet."""

    block: Block
    is_inlet: bool = False


@dataclass(slots=True, eq=False, kw_only=True)
class Bypass(Part):
    pipe: Pipe


@dataclass(slots=True, eq=False)
class Series(Part):
    pass


@dataclass(slots=True, eq=False)
class Parallel(Part):
    needed: int = 1  # of its children, for any of them to carry flow


@dataclass(slots=True, eq=False, kw_only=True)
class Network(Part):
    ends: list[tuple[int, int]]  # the junctions of each child; 0 is both ends of the whole
    stores: dict[Block, tuple[int, int]] = field(default_factory=dict)  # the junction and the depth of each tank


Arc = tuple[int, int, Part]


class Structure:
    """Sections in series, with a tank between each and the next. If some flow can pass a tank by, there is one
    section instead: a network that holds all the tanks."""

    def __init__(self, plant: Plant, problems: Problems) -> None:
        self.sections: list[Part] = []
        self.tanks: list[Block] = []  # between the sections
        drawn = wires(plant)
        self._split_at_tanks(_decomposed(_reduced([(a, b, _part(item)) for a, b, item in drawn], set()), START, END))
        if len(self.tanks) < sum(block.kind == "tank" for block in plant.blocks.values()):
            self.sections, self.tanks = [_with_stores(drawn)], []
        self._adopt()
        self.leaves = {part.block: part for part in self.parts() if isinstance(part, Leaf) and not part.is_inlet}
        for vote in plant.votes:
            self._add_vote(vote, problems)
        numbers = defaultdict[str, Iterator[int]](lambda: count(1))
        for part in self.parts():
            kind = {Series: "train", Parallel: "group", Network: "network", Bypass: "bypass"}.get(type(part))
            part.name = part.block.name if isinstance(part, Leaf) else f"{kind}[{next(numbers[kind or ''])}]"

    def parts(self) -> Iterator[Part]:
        return (part for section in self.sections for part in section.walk())

    def train(self, block: Block) -> Part:
        """The branch that stops with a block, if other branches lie beside it; otherwise the block alone."""
        leaf = self.leaves[block]
        return leaf.parent if isinstance(leaf.parent, Series) and leaf.parent.parent else leaf

    def is_in_network(self, block: Block) -> bool:
        return any(isinstance(part, Network) for part in _upwards(self.leaves[block]))

    def _adopt(self) -> None:
        for part in self.parts():
            for child in part.children:
                child.parent = part

    def _split_at_tanks(self, whole: Part) -> None:
        sections: list[list[Part]] = [[]]
        for part in whole.children if isinstance(whole, Series) else [whole]:
            if isinstance(part, Leaf) and part.block.kind == "tank":
                self.tanks.append(part.block)
                sections[-1].append(Leaf(block=part.block, is_inlet=True))
                sections.append([])
            sections[-1].append(part)
        self.sections = [Series(parts) for parts in sections]

    def _add_vote(self, vote: Vote, problems: Problems) -> None:
        paths = [list(_upwards(self.leaves[block]))[::-1] for block in vote.blocks]
        branches = next((parts for parts in zip(*paths, strict=False) if len(set(parts)) > 1), ())
        group = branches[0].parent if branches else None
        if not isinstance(group, Parallel) or len(set(branches)) < len(vote.blocks) or group.needed > 1:
            hint = "name one block of each train, in one vote; the trains start together and end together"
            problems.error("the blocks of this vote are not side by side", vote.position, hint)
        elif len(branches) == len(group.children):
            group.needed = vote.needed
        else:
            voters = Parallel(list(branches), parent=group, needed=vote.needed)
            group.children = [voters, *(child for child in group.children if child not in branches)]
            for branch in branches:
                branch.parent = voters


def _upwards(part: Part | None) -> Iterator[Part]:
    while part is not None:
        yield part
        part = part.parent


def _part(item: Block | Pipe) -> Part:
    return Bypass(pipe=item) if isinstance(item, Pipe) else Leaf(block=item)


def _joined(kind: type[Series] | type[Parallel], parts: list[Part]) -> Part:
    if len(parts) == 1:
        return parts[0]
    whole = parts[0] if isinstance(parts[0], kind) else kind([parts[0]])
    for part in parts[1:]:
        whole.children += part.children if isinstance(part, kind) else [part]
    return whole


def _reduced(arcs: list[Arc], kept: set[int]) -> list[Arc]:
    """Merges the arcs that share both ends, and those that alone meet at a junction, until none is left."""
    after: defaultdict[int, dict[int, Part]] = defaultdict(dict)
    before: defaultdict[int, dict[int, None]] = defaultdict(dict)

    def add(tail: int, head: int, part: Part) -> None:
        after[tail][head] = _joined(Parallel, [after[tail][head], part]) if head in after[tail] else part
        before[head][tail] = None

    for arc in arcs:
        add(*arc)
    pending = list(before)[::-1]
    while pending:
        junction = pending.pop()
        if junction not in kept and len(before[junction]) == len(after[junction]) == 1:
            (tail,), ((head, second),) = before.pop(junction), after.pop(junction).items()
            del before[head][junction]
            add(tail, head, _joined(Series, [after[tail].pop(junction), second]))
            pending += [head, tail]
    return [(tail, head, part) for tail, heads in after.items() for head, part in heads.items()]


def _ranks(arcs: list[Arc]) -> dict[int, int]:
    order = TopologicalSorter(grouped((head, tail) for tail, head, _ in arcs)).static_order()
    return {junction: rank for rank, junction in enumerate(order)}


def _decomposed(arcs: list[Arc], start: int, end: int) -> Part:
    """Cuts what is left at the junctions that all flow passes, and into branches that do not meet."""
    if len(arcs) == 1:
        return arcs[0][2]
    ranks = _ranks(arcs)
    stretches: list[list[Arc]] = []
    reach = 0
    for arc in sorted(arcs, key=lambda arc: ranks[arc[0]]):
        if ranks[arc[0]] == reach:
            stretches.append([])
        stretches[-1].append(arc)
        reach = max(reach, ranks[arc[1]])
    if len(stretches) > 1:
        spans = pairwise([*(stretch[0][0] for stretch in stretches), end])
        return _joined(Series, [_decomposed(stretch, *span) for stretch, span in zip(stretches, spans, strict=True)])

    meets: dict[str, list[str]] = defaultdict(list)
    for index, (tail, head, _) in enumerate(arcs):
        meets[f"arc {index}"] = [str(junction) for junction in (tail, head) if junction not in (start, end)]
        for junction in meets[f"arc {index}"]:
            meets[junction].append(f"arc {index}")
    branches = [sorted(int(name[4:]) for name in names if name[0] == "a") for names in strong_components(meets)]
    if len(branches) > 1:
        return _joined(Parallel, [_decomposed([arcs[i] for i in branch], start, end) for branch in branches])
    return _network(arcs, start, end)[0]


def _network(arcs: list[Arc], start: int, end: int) -> tuple[Network, dict[int, int]]:
    """Also returns the new number of each junction."""
    numbers = _ranks(arcs) | {start: 0, end: 0}
    return Network([part for _, _, part in arcs], ends=[(numbers[a], numbers[b]) for a, b, _ in arcs]), numbers


def _with_stores(drawn: list[Wire]) -> Network:
    arcs: list[Arc] = []
    tanks: dict[int, Block] = {}
    for tail, head, item in drawn:
        if isinstance(item, Block) and item.kind == "tank":
            inside = -1 - len(tanks)
            tanks[inside] = item
            arcs += [(tail, inside, Leaf(block=item, is_inlet=True)), (inside, head, Leaf(block=item))]
        else:
            arcs.append((tail, head, _part(item)))
    arcs = _reduced(arcs, set(tanks))
    network, numbers = _network(arcs, START, END)
    ranks, depths = _ranks(arcs), defaultdict[int, int](int)
    for tail, head, _ in sorted(arcs, key=lambda arc: ranks[arc[0]]):
        depths[head] = max(depths[head], depths[tail] + (head in tanks))
    network.stores = {tank: (numbers[inside], depths[inside]) for inside, tank in tanks.items()}
    return network
