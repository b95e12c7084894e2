"""The first column of a table: a measure's name, and under it its times and levels."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from moca.report.numbers import durations, significant
from moca.results.comparison import ComparedPoint
from moca.results.estimate import Point

_Point = TypeVar("_Point", Point, ComparedPoint)


def labelled(name: str, points: Sequence[_Point]) -> Iterator[tuple[str, _Point | None]]:
    """Each row's label, with its point. A heading has none."""
    if points and points[0].time is None and points[0].level is None:
        yield from ((name, point) for point in points)
        return
    yield name if points and points[0].level is None else f"{name} (hours at each level)", None
    hours = list(dict.fromkeys(point.time for point in points if point.time is not None))
    times = dict(zip(hours, durations(hours), strict=True))
    heading = None
    for point in points:
        when = ""
        if point.time is not None and point.start is not None:
            when = f"{times.get(point.start, '0').partition(' ')[0]} to {times[point.time]}"
        elif point.time is not None:
            when = f"at {times[point.time]}"
        if point.level is None:
            yield f"  {when}", point
            continue
        if when and when != heading:
            heading = when
            yield f"  {when}", None
        yield f"{'    ' if when else '  '}{point.label or significant(point.level, 12)}", point
