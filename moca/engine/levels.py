"""The values that a `levels` measure tells apart."""

from collections.abc import Iterable

from moca.engine._simulator import level_of


def written_levels(levels: Iterable[float]) -> list[float]:
    """For each rounded level, the number with the fewest digits that belongs to it."""
    return [
        next(short for digits in range(17) if level_of(short := float(f"{level:.{digits}e}")) == level)
        for level in levels
    ]
