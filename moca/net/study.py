"""Tells the measures of a plant's study by their names, which a plant keeps when it is written out as a net."""

import re
from collections.abc import Iterable

from moca.net.measures import Kind

AVAILABILITY, REFERENCE, TOTAL_LOSS = "production_availability", "production_reference", "loss.total"

# A model's own measure may have taken one of the names, so the kind must fit too.
_PLAIN = {
    Kind.MEAN: r"production(_availability|_reference)?|loss\.(total|other|(un)?planned(\..+)?|block\..+)"
    r"|crew\..+\.use|spare\..+\.stock",
    Kind.RATIO: AVAILABILITY,
    Kind.LEVELS: r"production(_percent)?_levels",
    Kind.COUNT: "shutdowns",
    Kind.INTEGRAL: r"shutdown_time|(crew|spare)\..+\.waiting_time",
    Kind.FIRED: r"crew\..+\.(jobs|mobilisations)|spare\..+\.(orders|stockouts)",
}
_CURVES = dict.fromkeys((Kind.MEAN, Kind.RATIO), "yearly_availability")


def study_names(measures: Iterable[tuple[str, str, bool]]) -> set[str]:
    """From the name and kind of each measure, and whether it is a curve. Empty unless they are a plant's."""
    patterns = {
        (kind.value, is_curve): re.compile(pattern)
        for is_curve, table in ((False, _PLAIN), (True, _CURVES))
        for kind, pattern in table.items()
    }
    found = {
        name
        for name, kind, is_curve in measures
        if (pattern := patterns.get((kind, is_curve))) and pattern.fullmatch(name)
    }
    return found if found >= {AVAILABILITY, REFERENCE, TOTAL_LOSS} else set()
