"""The event's probability over time, and the dynamic Birnbaum importance."""

from dataclasses import dataclass

import numpy as np

from moca.analysis.histories import Histories, through
from moca.analysis.shares import Integers, difference, shares
from moca.analysis.times import grid, rounded_up
from moca.results.estimate import Array

_POOLED = 1_000_000  # failure times that are enough to place a grid


@dataclass(frozen=True, eq=False)
class Probability:
    """That the event has occurred by each of `times`, with its 95 % interval."""

    times: Array
    value: Array
    low: Array
    high: Array
    hits: Integers


@dataclass(frozen=True, eq=False)
class Importance:
    """P(event | Tc <= t) - P(event | Tc > t) at each of `times`, with its 95 % interval. NaN where it is undefined."""

    times: Array
    value: Array
    low: Array
    high: Array
    if_failed: Array  # the first term
    if_not_failed: Array  # the second
    failed: Integers  # histories with Tc <= t
    censored: Integers  # histories counted as Tc > t, though they had stopped before t
    note: str | None


def probability(histories: Histories, times: Array | None) -> Probability:
    dates = np.sort(histories.event_times[histories.met])
    if times is None:
        last = float(dates[-1]) if dates.size else 0.0
        end = histories.horizon if np.isfinite(histories.horizon) else last and rounded_up(last, last / 20)
        times = grid(dates, 0.0, end)
    hits = _by(dates, times)
    return Probability(times, *shares(hits, len(histories)), hits)


def importance_times(histories: Histories) -> Array:
    """From the first failure to the last: before, no importance is defined, and after, none changes."""
    dates = histories.failure_times[np.isfinite(histories.failure_times)]
    if not dates.size:
        return np.array([histories.horizon])
    first, last = float(dates.min()), float(dates.max())
    end = min(rounded_up(last, (last - first) / 20), histories.horizon) if last > first else last
    return grid(dates[:: dates.size // _POOLED + 1], first, end)


def importance(histories: Histories, failure_times: Array, times: Array) -> Importance:
    """Of the unit or the group that fails at `failure_times`."""
    fails = np.isfinite(failure_times)
    failed = _by(np.sort(failure_times[fails]), times)
    failed_and_met = _by(np.sort(failure_times[fails & histories.met]), times)
    if_failed = shares(failed_and_met, failed)
    if_not_failed = shares(histories.met.sum() - failed_and_met, len(histories) - failed)
    stops = np.sort(histories.end_times[histories.stopped & ~fails])
    censored = np.searchsorted(through(stops), times, side="left").astype(np.int64)
    value, low, high = difference(if_failed, if_not_failed)
    note = _undefined(failed, len(histories))
    return Importance(times, value, low, high, if_failed[0], if_not_failed[0], failed, censored, note)


def _by(ascending: Array, times: Array) -> Integers:
    return np.searchsorted(ascending, through(times), side="right").astype(np.int64)


def _undefined(failed: Integers, histories: int) -> str | None:
    if not failed.any():
        return "the importance is undefined, as it had failed in no history"
    reasons = ["in no history yet"] * bool(failed[0] == 0) + ["in every history"] * bool(failed[-1] == histories)
    return f"the importance is undefined where it had failed {', or '.join(reasons)}" if reasons else None
