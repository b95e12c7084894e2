"""From bounded numbers to the estimates that users read."""

import math
from dataclasses import dataclass

import numpy as np

from moca.exact.numerics.bounds import Array, Bounded
from moca.net.expressions import Basic, Domain
from moca.net.measures import Kind, Measure
from moca.results.estimate import Estimate

_SHARES = (Kind.MEAN, Kind.VALUE, Kind.REACHED, Kind.LOWEST, Kind.HIGHEST, Kind.STEADY)  # of a condition
_SECOND_ORDER = 1.01  # the bounds leave out products of two errors, each below the largest tolerance


@dataclass(frozen=True)
class Answer:
    """The numbers run by time, and then by level. NaN with no error stands for a value that is undefined."""

    numbers: Bounded
    times: tuple[float, ...] = ()
    levels: Array | None = None
    share: Array | None = None
    note: str | None = None


def estimate_of(measure: Measure, answer: Answer, tolerance: float) -> Estimate:
    """A number that is not known to the tolerance is withheld."""
    numbers, levels = answer.numbers, answer.levels
    shape = ((len(answer.times),) if measure.is_curve else ()) + (() if levels is None else (len(levels),))
    rough = ~numbers.meets(tolerance) & (numbers.error != 0)
    notes = [answer.note] if answer.note else []
    if rough.any():
        value, error = numbers.value[rough][0], numbers.error[rough][0]
        where = "" if rough.all() else f"at {rough.sum():,} of {rough.size:,} points, "
        found = f", only {value:.3g} ± {error:.1g}" if math.isfinite(value + error) else ""
        hint = "; raise --tolerance to have it" if error < 1e-3 * abs(value) else ""
        notes.append(f"{where}not solved: a relative accuracy of {tolerance:g} was not reached{found}{hint}")
    is_share = measure.type is Basic.BOOLEAN and measure.kind in _SHARES
    values = np.minimum(numbers.value, 1) if is_share else numbers.value
    labels = None
    if levels is not None and isinstance(measure.type, Domain):
        labels = tuple(measure.type.symbols[int(level)] for level in levels)
    return Estimate.exact(
        name=measure.name,
        kind=measure.kind.value,
        value=np.where(rough, np.nan, values).reshape(shape),
        error_bound=(_SECOND_ORDER * numbers.error).reshape(shape),
        bound_is_estimate=numbers.estimated,
        times=answer.times if measure.is_curve else None,
        per_period=measure.per is not None,
        levels=levels,
        labels=labels,
        share=None if answer.share is None else np.minimum(answer.share, 1).reshape(shape),
        note="; ".join(notes) or None,
    )


def unsolved(measure: Measure, reason: str) -> Estimate:
    return Estimate.exact(
        name=measure.name, kind=measure.kind.value, value=math.nan, error_bound=math.nan, note=f"not solved: {reason}"
    )
