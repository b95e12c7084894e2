"""When a run has enough histories."""

import math
from dataclasses import dataclass

import numpy as np

from moca.compiler.probes import Cells, Plan
from moca.montecarlo.estimates import statistics_of
from moca.montecarlo.tally import Tally
from moca.net.measures import Kind

FIRST_LOOK = 256  # histories before the precision is first judged
PATIENCE = 1_000_000  # histories for which a measure that has shown no spread keeps a run going


def next_look(histories: int) -> int:
    """The next count at which precision is judged: eight for each doubling, whatever the threads and the clock."""
    stride = 1 << max(histories.bit_length() - 4, 0)
    return max(FIRST_LOOK, (histories // stride + 1) * stride)


@dataclass(frozen=True)
class Verdict:
    widest: float  # the largest relative half-width among the intervals that can be trusted
    lacking: tuple[str, ...]  # the measures that need more histories
    unjudged: tuple[str, ...]  # those that have shown no spread, and are no longer waited for


def judge(plan: Plan, tally: Tally, precision: float, wanted: frozenset[str]) -> Verdict:
    widths = {cells.measure.name: _width(cells, tally) for cells in plan.cells if cells.measure.name in wanted}
    flat = tuple(name for name, width in widths.items() if width is None)
    wide = tuple(name for name, width in widths.items() if width is not None and not width <= precision)
    widest = max((width for width in widths.values() if width is not None), default=math.inf)
    if tally.deterministic:
        return Verdict(0.0, (), ())
    return Verdict(widest, wide + flat, ()) if tally.histories < PATIENCE else Verdict(widest, wide, flat)


def _width(cells: Cells, tally: Tally) -> float | None:
    """The largest relative half-width of a measure: infinite until it can be trusted, and None with no spread."""
    statistics = statistics_of(cells, tally)
    if np.isinf(statistics.value).any():
        return 0.0  # one history settles that a mean time is infinite
    varies = ~statistics.constant
    if not varies.any():
        return None
    half, size = (statistics.high - statistics.low)[varies] / 2, np.abs(statistics.value[varies])
    if cells.measure.kind is Kind.LEVELS:
        # Some level is always rare, so sojourn times are judged against the longest.
        return float(half.max() / np.abs(statistics.value).max())
    if (statistics.histories_wanted > statistics.count).any() or not size.all():
        return math.inf
    return float((half / size).max())
