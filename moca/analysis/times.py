"""The times at which curves are computed, and the few of them that a table shows."""

import math

import numpy as np

from moca.results.estimate import Array

_POINTS = 60  # about so many are evenly spaced, and as many again lie where the dates are dense
_DIGITS = 12


def grid(dates: Array, start: float, end: float) -> Array:
    """Round times from `start` to `end`, which is the last. A burst of `dates` in a long mission gets its own."""
    if end <= start:
        return np.array([end])
    step = _round_step((end - start) / _POINTS)
    times = [step * count for count in range(math.ceil(start / step), math.ceil(end / step))]
    dense = np.unique(np.quantile(dates, np.linspace(0, 1, _POINTS + 1), method="lower")) if dates.size else dates
    for date, gap in zip(dense.tolist(), np.diff(dense, append=np.inf).tolist(), strict=True):
        times.append(rounded_up(date, min(gap, step)))
    kept = {float(f"{time:.{_DIGITS}g}") for time in times}
    return np.array([*sorted(time for time in kept if start <= time < end), end])


def rounded_up(time: float, leeway: float) -> float:
    """A round time from `time` to `time + leeway`."""
    step = _round_step(max(leeway, time * 1e-9))
    return max(float(f"{math.ceil(time / step - 1e-6) * step:.{_DIGITS}g}"), time)


def landmarks(times: Array, progress: Array, count: int) -> list[int]:
    """Up to `count` indices, the last included, of round times that cut the growth of `progress` in like parts."""
    chosen = {len(times) - 1}
    if progress[-1] > 0:
        done = progress / progress[-1] * count
        for part in range(1, count):
            near = np.flatnonzero(np.abs(done - part) < 0.35).tolist() or [int(np.searchsorted(done, part))]
            chosen.add(min(near, key=lambda index: (_digits(float(times[index])), abs(done[index] - part))))
    return sorted(chosen)


def _digits(time: float) -> int:
    return len(f"{time:.{_DIGITS}e}".partition("e")[0].rstrip("0"))


def _round_step(limit: float) -> float:
    """The greatest of 1, 2 and 5 times a power of ten that is within the limit."""
    decade = 10.0 ** math.floor(math.log10(limit))
    return next((factor * decade for factor in (5, 2) if factor * decade <= limit), decade)
