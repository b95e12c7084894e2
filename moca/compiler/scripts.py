"""Links the scripts: to what each firing and each node does, it adds who must then look again.

This is done on whole arrays, as a net may have a million dependencies.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import itemgetter
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from moca.compiler.actions import MAX_K, Action, Row
from moca.compiler.compact import ACTION, NONE, PRODUCT, Table
from moca.compiler.graph import Node, Stage

MAX_BLIND_WAKES = 24  # a register with more readers wakes them only after a check that it did change
MAX_INLINE_CHECK = 6  # a check of more actions is not copied into the firings that call for it
MANY_METERS = 1000  # more do not stay in the cache
PRODUCTS_AT_ONCE = 4  # see csrc/rates.h
_INLINED = (Action.GATE, Action.SELECT)  # nodes that a firing can run itself, if they read only the state

Indices = NDArray[np.int64]
Item = TypeVar("Item")


@dataclass
class Lists(Generic[Item]):
    """A list of lists, kept flat."""

    items: list[Item] = field(default_factory=list)
    ends: list[int] = field(default_factory=lambda: [0])

    def append(self, items: Sequence[Item]) -> None:
        self.items += items
        self.ends.append(len(self.items))

    def __len__(self) -> int:
        return len(self.ends) - 1

    def pairs(self) -> "Pairs":
        """Each list's number with each of its items."""
        return Pairs(np.repeat(np.arange(len(self)), np.diff(self.ends)), np.array(self.items, np.int64))


class Pairs(NamedTuple):
    """A relation between two sets of numbers."""

    left: Indices
    right: Indices

    def where(self, kept: NDArray[np.bool_]) -> "Pairs":
        return Pairs(self.left[kept], self.right[kept])

    def reversed(self) -> "Pairs":
        return Pairs(self.right, self.left)

    def union(self, *others: "Pairs") -> "Pairs":
        """Sorted, and without repeats."""
        packed = np.sort(np.concatenate([pairs.left << 32 | pairs.right for pairs in (self, *others)]))
        packed = packed[np.diff(packed, prepend=-1) != 0]
        return Pairs(packed >> 32, packed & 0xFFFFFFFF)

    def then(self, ordered: "Pairs") -> "Pairs":
        """(a, c) for each (a, b) here and (b, c) in a sorted relation."""
        first = np.searchsorted(ordered.left, self.right)
        counts = np.searchsorted(ordered.left, self.right, side="right") - first
        return Pairs(np.repeat(self.left, counts), ordered.right[_ranges(first, counts)]).union()


def _ranges(starts: Indices, lengths: Indices) -> Indices:
    """The ranges with these starts and lengths, end to end."""
    ranges: Indices = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())
    return ranges


class _Pieces(NamedTuple):
    """Numbered runs of actions in a linker's stock."""

    starts: Indices
    lengths: Indices


class _Linker:
    """Appends pieces to scripts. Within a script, they keep the order in which they were added."""

    def __init__(self) -> None:
        self._stock: list[Table] = []
        self._added: list[tuple[Indices, Indices, Indices]] = []

    def stock(self, lists: Lists[Row]) -> _Pieces:
        ends = np.array(lists.ends)
        return _Pieces(self._store(np.array(lists.items, ACTION)) + ends[:-1], np.diff(ends))

    def add(self, scripts: Indices, pieces: _Pieces, chosen: Indices | slice = slice(None)) -> None:
        self._added.append((scripts, pieces.starts[chosen], pieces.lengths[chosen]))

    def add_action(self, scripts: Indices, action: Action, a: ArrayLike = 0, b: ArrayLike = 0) -> None:
        rows = np.zeros(len(scripts), ACTION)
        rows["action"], rows["a"], rows["b"] = action, a, b
        self._added.append((scripts, self._store(rows) + np.arange(len(rows)), np.ones(len(rows), np.int64)))

    def finish(self, layout: Indices) -> tuple[Table, NDArray[np.int32]]:
        """All the actions, and where each script starts. `layout` lists the scripts in the order to put them in."""
        scripts, starts, lengths = map(np.concatenate, zip(*self._added, strict=True))
        ranks = np.argsort(layout, kind="stable")
        order = np.argsort(ranks[scripts], kind="stable")
        sizes = np.bincount(scripts, lengths).astype(np.int32)[layout]
        stock = np.concatenate([rows.view("V16") for rows in self._stock])
        entries = np.cumsum(sizes, dtype=np.int32) - sizes
        return stock[_ranges(starts[order], lengths[order])].view(ACTION), entries[ranks]

    def _store(self, rows: Table) -> int:
        self._stock.append(rows)
        return sum(map(len, self._stock[:-1]))


@dataclass
class Parts:
    """What the scripts do before they are linked."""

    firings: Lists[Row]  # a script for each transition, then one for each outcome of those that have several
    writes: Lists[int]  # the registers that each of those may change
    own_checks: Pairs  # those after which a transition must be checked whatever they changed
    checks: Lists[Row]  # for each transition
    check_reads: Lists[int]
    products: dict[int, tuple[float, ...]]  # for the transitions whose check is just a row of PRODUCT
    nodes: list[Node]
    costly: list[int]  # registers that wake their readers only on a real change, however few these are
    blind: list[int]  # and those that always do: an assignment may give a course the value that it started from


class Scripts(NamedTuple):
    actions: Table
    entries: NDArray[np.int32]
    products: Table
    first_check: int
    first_node: int
    first_wake: int
    first_update: int


def link(parts: Parts, register_count: int, state_size: int, node_limits: tuple[int, int, int]) -> Scripts:
    nodes, linker = parts.nodes, _Linker()
    reads, node_actions = Lists[int](), Lists[Row]()
    for node in nodes:
        reads.append(node.reads)
        node_actions.append(node.actions)
    node_readers, check_readers = reads.pairs().reversed().union(), parts.check_reads.pairs().reversed().union()
    fan_out = np.bincount(np.concatenate([node_readers.left, check_readers.left]), minlength=register_count)
    fan_out[parts.costly] += MAX_BLIND_WAKES + 1
    fan_out[parts.blind] = 0

    counts = [len(parts.firings), len(parts.checks), len(nodes), state_size, len(node_limits)]
    firings, checks, of_nodes, wakes, updates = np.split(np.arange(sum(counts)), np.cumsum(counts[:-1]))
    check_pieces, node_pieces = linker.stock(parts.checks), linker.stock(node_actions)

    # A firing wakes the readers of all that it may have changed, and checks transitions once the nodes are done.
    linker.add(firings, linker.stock(parts.firings))
    writes = parts.writes.pairs()
    is_blind = fan_out[writes.right] <= MAX_BLIND_WAKES
    woken, seen = writes.where(is_blind).then(node_readers), writes.where(~is_blind).union()
    is_plain = np.array([node.kind in _INLINED and max(node.reads) < state_size for node in nodes], bool)
    direct = (is_plain & (node_pieces.lengths <= MAX_INLINE_CHECK))[woken.right]
    is_meter = np.array([node.kind == Action.METER for node in nodes], bool)
    fetched = woken.where(is_meter[woken.right] & (is_meter.sum() > MANY_METERS))
    linker.add_action(fetched.left, Action.FETCH, b=of_nodes[fetched.right])
    linker.add(woken.left[direct], node_pieces, woken.right[direct])
    linker.add_action(woken.left[~direct], Action.MARK, woken.right[~direct])
    linker.add_action(seen.left, Action.WATCH, seen.right, wakes[seen.right])
    urgent = np.concatenate([woken.left[~direct & (woken.right < node_limits[0])], seen.left])
    linker.add_action(np.flatnonzero(np.bincount(urgent)), Action.UPDATE, node_limits[0])
    checked = writes.where(is_blind).then(check_readers).union(parts.own_checks)
    is_product = np.isin(checked.right, list(parts.products))
    products, checked = _batch_products(linker, checked.where(is_product), parts.products), checked.where(~is_product)
    short = check_pieces.lengths[checked.right] <= MAX_INLINE_CHECK
    linker.add(checked.left[short], check_pieces, checked.right[short])
    linker.add_action(checked.left[~short], Action.PEND, checked.right[~short])
    linker.add_action(firings, Action.END)

    linker.add(checks, check_pieces)
    linker.add_action(checks, Action.END)

    linker.add(of_nodes, node_pieces)
    chains = _link_nodes(linker, nodes, of_nodes, node_readers, check_readers)

    for readers, action in ((node_readers, Action.MARK), (check_readers, Action.PEND)):
        woken = readers.where(readers.left < state_size)
        linker.add_action(wakes[woken.left], action, woken.right)
    linker.add_action(wakes, Action.RETURN)

    linker.add_action(updates, Action.UPDATE, node_limits)
    linker.add_action(updates, Action.END)
    layout = np.concatenate([firings, checks, of_nodes[chains], wakes, updates])
    actions, entries = linker.finish(layout)
    _spare_second_checks(actions)
    _aim_fetches(actions, entries)
    return Scripts(actions, entries, products, counts[0], sum(counts[:2]), sum(counts[:3]), sum(counts[:4]))


def _aim_fetches(actions: Table, entries: NDArray[np.int32]) -> None:
    """Each has the number of its meter's script until now."""
    fetches = np.flatnonzero(actions["action"] == Action.FETCH)
    starts = actions["b"][fetches] = entries[actions["b"][fetches]]
    actions["a"][fetches], actions["c"][fetches] = actions["a"][starts], np.maximum(actions["c"][starts], 0)


def _spare_second_checks(actions: Table) -> None:
    """A selector need not pend the immediate transition that its own script goes on to check."""
    kinds = actions["action"]
    selects = np.flatnonzero(kinds == Action.SELECT)
    if len(selects):
        stops = np.flatnonzero(np.isin(kinds, [Action.DUE, Action.END, Action.NEXT_NODE]))
        ahead = stops[stops.searchsorted(selects)]
        actions["k"][selects] = (ahead - selects) * ((kinds[ahead] == Action.DUE) & (ahead - selects <= MAX_K))


def _batch_products(linker: _Linker, checked: Pairs, products: dict[int, tuple[float, ...]]) -> Table:
    """Gives each firing one action for all the products that it must update. A batch is filled up with repeats."""
    rows: list[tuple[float, ...]] = []
    scripts, firsts, batches = [], [], []
    for script, pairs in groupby(zip(checked.left.tolist(), checked.right.tolist(), strict=True), itemgetter(0)):
        own = [products[transition] for _, transition in pairs]
        own += own[-1:] * (-len(own) % PRODUCTS_AT_ONCE)
        scripts.append(script)
        firsts.append(len(rows))
        batches.append(len(own) // PRODUCTS_AT_ONCE)
        rows += own
    linker.add_action(np.array(scripts, np.int64), Action.PRODUCTS, firsts, batches)
    return np.array(rows, PRODUCT)


def _link_nodes(
    linker: _Linker, nodes: list[Node], scripts: Indices, node_readers: Pairs, check_readers: Pairs
) -> Indices:
    """A node whose value has changed wakes its readers, and runs straight on into one that reads nothing else.

    Returns the nodes in an order in which each such follower comes right after its leader.
    """
    outputs = Pairs(np.arange(len(nodes)), np.array([node.output for node in nodes], np.int64))
    outputs = outputs.where(np.array([node.kind != Action.COMPARE for node in nodes], bool))  # it marks them itself
    needs = np.array([-1 if node.stage is Stage.MOTION else node.need for node in nodes], np.int64)
    has_one_source = np.array([len(node.reads) == 1 and node.kind != Action.COMPARE for node in nodes], bool)
    is_sole_writer = np.array([node.kind != Action.TERM for node in nodes], bool)

    woken, checked = outputs.then(node_readers), outputs.then(check_readers)
    chained = woken.where(
        has_one_source[woken.right] & is_sole_writer[woken.left] & (needs[woken.left] == needs[woken.right])
    )
    follower = np.full(len(nodes), NONE)
    np.maximum.at(follower, chained.left, chained.right)
    marked = woken.where(follower[woken.left] != woken.right)
    linker.add_action(scripts[marked.left], Action.MARK, marked.right)
    linker.add_action(scripts[checked.left], Action.PEND, checked.right)
    linker.add_action(scripts[follower == NONE], Action.NEXT_NODE)
    heads = list(range(len(nodes)))
    for leader in np.flatnonzero(follower != NONE).tolist():
        heads[follower[leader]] = heads[leader]
    return np.argsort(np.array(heads, np.int64), kind="stable")
