"""The options of an exact solution, checked."""

import operator
import os
from numbers import Real
from pathlib import Path
from typing import SupportsIndex

from moca.exact.numerics.budget import Budget, Progress
from moca.parsers.errors import OptionError

DEFAULT_MAX_STATES = 20_000_000
DEFAULT_MAX_MEMORY = 8 * 10**9  # bytes; less where that is over half of what the machine has
DEFAULT_TOLERANCE = 1e-6
TOLERANCES = (1e-14, 1e-3)

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_ASSUMED_MEMORY = 8 * 10**9  # where the system does not tell


def budget_of(tolerance: float | None, max_memory: int | None, progress: Progress | None) -> Budget:
    tolerance = DEFAULT_TOLERANCE if tolerance is None else tolerance
    if not (isinstance(tolerance, Real) and TOLERANCES[0] <= float(tolerance) <= TOLERANCES[1]):
        raise OptionError(f"the tolerance must be from {TOLERANCES[0]:g} to {TOLERANCES[1]:g}, not {tolerance!r}")
    memory = limit_of(max_memory, "max_memory", min(DEFAULT_MAX_MEMORY, _machine_memory() // 2))
    return Budget(float(tolerance), memory, progress)


def limit_of(given: object, name: str, default: int) -> int:
    if given is None:
        return default
    if isinstance(given, float) and given.is_integer():
        given = int(given)
    if isinstance(given, bool) or not isinstance(given, SupportsIndex) or operator.index(given) < 1:
        raise OptionError(f"{name} must be a whole number from 1 up, not {given!r}")
    return min(operator.index(given), 2**60)


def _machine_memory() -> int:
    try:
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, OSError, ValueError):
        return _ASSUMED_MEMORY
    for path in _CONTAINER_LIMITS:
        try:
            memory = min(memory, int(Path(path).read_text()))
        except (OSError, ValueError):
            continue
    return memory
