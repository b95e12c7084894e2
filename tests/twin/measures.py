"""The measures of one history, worked out from the list of all that it went through."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from moca.net.measures import Kind
from tests.twin.moving import not_after


def observation_times(measure, horizon):
    step = measure.every or measure.per
    if not step:
        return list(measure.at) or [horizon]
    times = []
    while not_after((len(times) + 1) * step, horizon):
        times.append((len(times) + 1) * step)
    if measure.per and not (times and not_after(horizon, times[-1])):
        times.append(horizon)
    return times


def measure_of(run, measure):
    """A number, or a list of them for a curve. For `levels`, each is a dictionary from level to hours."""
    horizon = run.rules.net.horizon
    if measure.kind is Kind.MTTF:
        first = _over(run, measure, None, math.inf)
        return math.inf if math.isnan(first) else first
    if measure.kind is Kind.STEADY:
        return _over(run, measure, horizon / 2, horizon)
    ends = observation_times(measure, horizon)
    starts = [0.0, *ends[:-1]] if measure.per else [None] * len(ends)
    curve = [_over(run, measure, start, end) for start, end in zip(starts, ends, strict=True)]
    return curve if measure.is_curve else curve[0]


def _over(run, measure, start, end):
    """The measure over (start, end], or over [0, end] if `start` is None."""
    if measure.kind is Kind.RATIO:
        names = (measure.name, (measure.name, "divisor"))
        above, below = (_over(run, replace(measure, name=name, kind=Kind.MEAN), start, end) for name in names)
        return above / below if below else math.nan
    so_far = [moment for moment in run.moments if not_after(moment.time, end)]
    if measure.kind is Kind.VALUE:
        later = run.rules.frozen_at if run.stopped and so_far[-1] is run.moments[-1] else run.rules.at
        return float(later(so_far[-1].state, end).read(measure.expression))
    if measure.kind is Kind.FIRED:
        return sum(m.transition in measure.transitions for m in so_far if start is None or not not_after(m.time, start))

    # (time, value) for each state that the measure sees; a period opens with the state that holds just after its start.
    seen = [(moment.time, moment.readings[measure.name]) for moment in so_far if moment.settled or measure.instants]
    if start is not None:
        before = [value for time, value in seen if not_after(time, start)]
        seen = [(start, before[-1]), *seen[len(before) :]]
    values = [value for _, value in seen]

    match measure.kind:
        case Kind.REACHED:
            return float(any(values))
        case Kind.FIRST | Kind.MTTF:
            return next((time for time, value in seen if value), math.nan)
        case Kind.COUNT:
            return sum(not was and bool(becomes) for was, becomes in pairwise(values))
        case Kind.LOWEST:
            return min(values)
        case Kind.HIGHEST:
            return max(values)

    sojourn = defaultdict(float)
    for (since, value), (until, _) in pairwise([*seen, (end, None)]):
        sojourn[value] += until - since
    if measure.kind is Kind.LEVELS:
        return dict(sojourn)
    integral = math.fsum(value * hours for value, hours in sojourn.items())
    if measure.kind is Kind.INTEGRAL:
        return integral
    return integral / (end - (start or 0.0)) if end > 0 else values[-1]
