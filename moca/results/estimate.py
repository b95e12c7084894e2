"""What is known of one measure."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Numbers = float | Array

STATISTICS = ("value", "stderr", "low", "high", "sd")


class Point(NamedTuple):
    """One number of a measure, with its statistics: a row of a table. Times are in hours."""

    start: float | None  # of the period, for a measure by period
    time: float | None
    level: float | None
    label: str | None
    value: float
    stderr: float
    low: float
    high: float
    sd: float
    percentiles: dict[int, float]
    share: float | None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimate:
    """A measure's mean over the histories, with its uncertainty.

    The statistics are floats for a plain measure. They are arrays along `times` for a curve, along `levels` for
    `levels`, and along both, in that order, for a curve of levels. One that is undefined is NaN, and `note` says why.
    """

    name: str
    kind: str
    value: Numbers
    stderr: Numbers
    low: Numbers  # low and high bound the 95 % confidence interval of the mean
    high: Numbers
    sd: Numbers  # between histories
    percentiles: dict[int, Numbers] = field(default_factory=dict)  # lower-tail: 10 % of histories lie below [10]
    times: Array | None = None  # hours; for periods, their ends
    per_period: bool = False
    levels: Array | None = None  # ascending
    labels: tuple[str, ...] | None = None  # the symbol of each level, for an enumeration
    share: Numbers | None = None  # for `first` and `mttf`: the share of histories in which the condition held
    warm_up: float | None = None  # for `steady`: the hours left out at the start
    note: str | None = None
    samples: Array | None = None  # if asked for: each history's value, along a first axis

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of each statistic: () for a plain measure."""
        return tuple(len(axis) for axis in (self.times, self.levels) if axis is not None)

    def points(self) -> Iterator[Point]:
        """The numbers one by one, by time and then by level."""
        statistics = [np.ravel(getattr(self, name)).tolist() for name in STATISTICS]
        percentiles = {rank: np.ravel(numbers).tolist() for rank, numbers in self.percentiles.items()}
        shares = None if self.share is None else np.ravel(self.share).tolist()
        times = [None] if self.times is None else self.times.tolist()
        levels = [None] if self.levels is None else self.levels.tolist()
        for row, (start, time) in enumerate(zip([0.0, *times], times, strict=False)):
            for column, level in enumerate(levels):
                index = row * len(levels) + column
                value, stderr, low, high, sd = (numbers[index] for numbers in statistics)
                yield Point(
                    start=start if self.per_period else None,
                    time=time,
                    level=level,
                    label=self.labels[column] if self.labels else None,
                    value=value,
                    stderr=stderr,
                    low=low,
                    high=high,
                    sd=sd,
                    percentiles={rank: numbers[index] for rank, numbers in percentiles.items()},
                    share=None if shares is None else shares[index],
                )

    def __repr__(self) -> str:
        axes = [
            f"{len(axis)} {word}"
            for axis, word in ((self.times, "periods" if self.per_period else "times"), (self.levels, "levels"))
            if axis is not None
        ]
        summary = " by ".join(axes) or f"{self.value:.6g}, 95 % interval {self.low:.6g} to {self.high:.6g}"
        return f"<Estimate {self.name}: {summary}{f' ({self.note})' if self.note else ''}>"
