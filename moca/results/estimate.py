"""What is known of one measure."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Numbers = float | Array


@dataclass(frozen=True, eq=False, kw_only=True)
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
