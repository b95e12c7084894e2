"""The least and the greatest values that expressions take in a net's states."""

import math
from dataclasses import replace

import numpy as np

from moca.exact.calendar import Calendar
from moca.exact.exploration import Exploration
from moca.exact.markovian import markovian_part
from moca.exact.numerics.bounds import UnsolvedError
from moca.exact.options import DEFAULT_MAX_STATES, budget_of, limit_of
from moca.exact.stages import with_stages
from moca.net.expressions import Call, Operator
from moca.net.net import Net


def extremes(net: Net, *, max_states: int | None, max_memory: int | None) -> dict[str, tuple[float, float]]:
    """For the expression of each measure, up to the last time that is observed. They are infinite if unknown.

    For a ratio, they are those of the quotient in each state, or 0 where the divisor is 0.
    """
    net = with_stages(markovian_part(net))
    measures = {
        name: replace(each, expression=Call(Operator.SHARE, each.expressions), divisor=None) if each.divisor else each
        for name, each in net.measures.items()
        if each.expression is not None
    }
    end = max([net.horizon or 0.0, *(measure.at[-1] for measure in measures.values() if measure.at)])
    limits = limit_of(max_states, "max_states", DEFAULT_MAX_STATES), budget_of(None, max_memory, None)
    try:
        space = Exploration(replace(net, measures=measures), *limits).along(Calendar(net).until(end))
    except UnsolvedError:
        return dict.fromkeys(measures, (-math.inf, math.inf))
    found, settled = {}, space.settled
    for (name, measure), values in zip(measures.items(), space.graph.values.T, strict=True):
        seen = values if measure.instants else values[settled]
        found[name] = float(np.fmin.reduce(seen)), float(np.fmax.reduce(seen))
    return found
