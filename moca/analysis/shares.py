"""Shares of counted histories, and their differences, with 95 % intervals that hold for small counts."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from moca.results.estimate import Array
from moca.results.proportions import proportion_interval

Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]


class Share(NamedTuple):
    """`hits` of `trials` histories. With no trial, the three figures are NaN."""

    hits: int
    trials: int
    value: float
    low: float
    high: float


def share(hits: int | np.integer, trials: int | np.integer) -> Share:
    value, low, high = shares(hits, trials)
    return Share(int(hits), int(trials), float(value), float(low), float(high))


def shares(hits: ArrayLike, trials: ArrayLike) -> tuple[Array, Array, Array]:
    """The values, and their lower and upper bounds."""
    sizes = np.where(np.asarray(trials) > 0, trials, np.nan)
    value = np.asarray(hits) / sizes
    low, high = proportion_interval(value, sizes)
    return value, np.where(value == 0, 0.0, low), np.where(value == 1, 1.0, high)


def difference(first: tuple[Array, Array, Array], second: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
    """Of two shares of disjoint sets of histories, by Newcombe's method: the margins on each side add in squares."""
    (one, one_low, one_high), (other, other_low, other_high) = first, second
    value = one - other
    return (
        value,
        np.maximum(value - np.hypot(one - one_low, other_high - other), -1),
        np.minimum(value + np.hypot(one_high - one, other - other_low), 1),
    )
