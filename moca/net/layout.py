"""Where a file drew the elements of a net."""

from dataclasses import dataclass, field

Point = tuple[float, float]  # in pixels, with y downwards; a place is about 30 wide


@dataclass(slots=True)
class Layout:
    """The centres of nodes, by name, and the bends of arcs, from source to target. Any of them may be missing.

    An arc goes by its kind ("input", "output", "inhibitor", "read" or "reset"), its place and its transition.
    """

    places: dict[str, Point] = field(default_factory=dict)
    transitions: dict[str, Point] = field(default_factory=dict)
    bends: dict[tuple[str, str, str], tuple[Point, ...]] = field(default_factory=dict)
