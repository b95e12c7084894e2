"""Huge pages for large nets, whose every firing would otherwise wait for several addresses to be translated."""

import mmap
from contextlib import suppress
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from moca.compiler.compact import CompactNet

HUGE_PAGE = 2 << 20
WORTH_A_HUGE_PAGE = HUGE_PAGE // 4
CACHE_LINE = 64

_HOT_TABLES = ("actions", "code", "entries", "slots", "transitions", "products", "rate_owners", "rate_entries")
_gathered = WeakKeyDictionary[CompactNet, CompactNet]()


def zeros(size: int) -> NDArray[np.uint8]:
    """Whole cache lines, so that no two threads write to one."""
    if size < WORTH_A_HUGE_PAGE or not hasattr(mmap, "MADV_HUGEPAGE"):
        unit, block = CACHE_LINE, np.zeros(size + 2 * CACHE_LINE, np.uint8)
    else:
        pages = mmap.mmap(-1, _rounded(size, HUGE_PAGE) + HUGE_PAGE, mmap.MAP_PRIVATE)
        with suppress(OSError):  # the kernel may have none
            pages.madvise(mmap.MADV_HUGEPAGE)
        unit, block = HUGE_PAGE, np.frombuffer(pages, np.uint8)
    return block[-block.ctypes.data % unit :]


def gathered(compact: CompactNet) -> CompactNet:
    """The same net. If it is large, the tables that firings read are side by side, in one copy for all threads."""
    tables = {name: getattr(compact, name) for name in _HOT_TABLES}
    size = sum(_rounded(table.nbytes, CACHE_LINE) for table in tables.values())
    if size < WORTH_A_HUGE_PAGE:
        return compact
    if compact not in _gathered:
        block = zeros(size)
        for name, table in tables.items():
            tables[name] = block[: table.nbytes].view(table.dtype)
            tables[name][:] = table
            block = block[_rounded(table.nbytes, CACHE_LINE) :]
        _gathered[compact] = replace(compact, **tables)
    return _gathered[compact]


def _rounded(size: int, unit: int) -> int:
    return -(-size // unit) * unit
