"""A `ratio` is solved as two means."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from moca.exact.numerics.bounds import Bounded
from moca.net.measures import Kind, Measure
from moca.net.net import Net
from moca.results.estimate import Estimate


def taken_apart(net: Net) -> Net:
    """The mean of each dividend takes the name of its ratio."""
    measures = dict(net.measures)
    for name, ratio in net.measures.items():
        if ratio.divisor is not None:
            measures[name] = mean = replace(ratio, kind=Kind.MEAN, divisor=None)
            measures[_divisor_of(name)] = replace(mean, name=_divisor_of(name), expression=ratio.divisor)
    return replace(net, measures=measures)


def quotient(ratio: Measure, means: Mapping[str, Estimate]) -> Estimate:
    above, below = means[ratio.name], means[_divisor_of(ratio.name)]
    for part in (above, below):
        if np.isnan(part.value).all():
            return replace(part, name=ratio.name, kind=ratio.kind.value)
    sizes = _size(above).over(_size(below))
    undefined = np.asarray(np.isinf(sizes.error) | (below.value == 0))
    notes = [above.note or below.note]
    if undefined.any():
        where = "" if undefined.all() else f"at {undefined.sum():,} of {undefined.size:,} points, "
        notes.append(f"{where}undefined: the divisor is 0")
    return Estimate.exact(
        name=ratio.name,
        kind=ratio.kind.value,
        value=np.where(undefined, np.nan, np.copysign(sizes.value, np.sign(above.value) * below.value) + 0.0),
        error_bound=sizes.error,
        bound_is_estimate=sizes.estimated,
        times=above.times,
        per_period=above.per_period,
        note="; ".join(filter(None, notes)) or None,
    )


def _size(mean: Estimate) -> Bounded:
    return Bounded(np.abs(np.asarray(mean.value)), np.asarray(mean.error_bound, float), mean.bound_is_estimate)


def _divisor_of(name: str) -> str:
    """No name in a model has a line break."""
    return f"{name}\ndivisor"
