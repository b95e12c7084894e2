"""Who must look again when a register changes, or a transition fires."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from moca.compiler.compact import WAKES, Table

MAX_BLIND_WAKES = 24  # a register with more readers wakes them only after a check that it did change

Indices = NDArray[np.int64]
_NODE, _RECHECK, _WATCH = range(3)  # the sections of a row of WAKES


class Pairs(NamedTuple):
    keys: ArrayLike
    items: ArrayLike


class Wakes(NamedTuple):
    items: NDArray[np.int32]
    of_registers: Table
    of_effects: Table


def link(
    sizes: tuple[int, int],
    node_reads: Pairs,
    transition_reads: Pairs,
    writes: Pairs,
    own_rechecks: Pairs,
    costly: Sequence[int],
) -> Wakes:
    """`sizes` counts the registers and the effects. Reads pair a register with a reader, `writes` an effect with a
    register, and `own_rechecks` an effect with its transition. `costly` registers are always checked for a change."""
    register_count, effect_count = sizes
    read_lists, readers, bounds = _grouped(
        register_count, [_list(node_reads, _NODE), _list(transition_reads, _RECHECK)]
    )
    first, fan_out = bounds[:-1:3], np.diff(bounds[::3])
    watched = fan_out > MAX_BLIND_WAKES
    watched[np.asarray(costly, np.int64)] = True

    effects, registers = (np.asarray(column, np.int64) for column in writes)
    blind = ~watched[registers]
    copied = _ranges(first[registers[blind]], fan_out[registers[blind]])
    inherited = 3 * np.repeat(effects[blind], fan_out[registers[blind]]) + read_lists[copied] % 3, readers[copied]
    watches = _list(Pairs(effects[~blind], registers[~blind]), _WATCH)
    _, woken, effect_bounds = _grouped(effect_count, [inherited, _list(own_rechecks, _RECHECK), watches])
    return Wakes(np.concatenate([readers, woken]).astype(np.int32), _rows(bounds), _rows(effect_bounds + len(readers)))


def _list(pairs: Pairs, section: int) -> tuple[Indices, Indices]:
    """Each key has three lists, one for each section. Returns the list of each item, and the items."""
    return 3 * np.asarray(pairs.keys, np.int64) + section, np.asarray(pairs.items, np.int64)


def _grouped(key_count: int, parts: list[tuple[Indices, Indices]]) -> tuple[Indices, Indices, Indices]:
    """Sorts items into their lists without repeats. Returns each one's list, the items, and where each list starts."""
    packed = np.sort(np.concatenate([lists << 32 | items for lists, items in parts]))
    packed = packed[np.diff(packed, prepend=-1) != 0]
    lists = packed >> 32
    return lists, packed & 0xFFFFFFFF, np.searchsorted(lists, np.arange(3 * key_count + 1))


def _ranges(starts: Indices, lengths: Indices) -> Indices:
    """The ranges with these starts and lengths, end to end."""
    return np.repeat(starts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())


def _rows(bounds: Indices) -> Table:
    rows = np.empty(len(bounds) // 3, WAKES)
    rows["first_node"], rows["first_recheck"], rows["first_watch"] = bounds[:-1:3], bounds[1::3], bounds[2::3]
    rows["end"] = bounds[3::3]
    return rows
