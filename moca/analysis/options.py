"""The arguments of `analyse`, checked."""

import math
import numbers
from collections.abc import Iterable

import numpy as np

from moca.net.net import Duration
from moca.parsers import syntax
from moca.parsers.decoding import source_of
from moca.parsers.errors import ModelError, OptionError
from moca.parsers.spelling import did_you_mean, listed
from moca.results.estimate import Array
from moca.results.records import Records


def feared_event(records: Records, name: str | None) -> str:
    events = records.outcome_kinds
    if not events:
        hint = "add one, such as `measure overflow = reached(level >= 3)`, and record the run again"
        raise OptionError(
            "the run has no feared event: none of its measures is `reached`, `first` or `mttf`", hint=hint
        )
    choices = listed(f"`{event}`" for event in events)
    if name is None and len(events) > 1:
        raise OptionError("the run has several feared events", hint=f"choose {choices} with --event")
    if name is not None and name not in events:
        hint = did_you_mean(str(name), events) or f"choose {choices}"
        raise OptionError(f"`{name}` is not a `reached`, `first` or `mttf` measure of the run", hint=hint)
    return next(iter(events)) if name is None else name


def hours(time: Duration, what: str) -> float:
    value = float(time) if isinstance(time, numbers.Real) and not isinstance(time, bool) else math.nan
    if isinstance(time, str):
        from moca.parsers.net_reader import parse_expression

        try:
            parsed = parse_expression(source_of(time, "<time>"))
        except ModelError:
            parsed = None
        value = parsed.value if isinstance(parsed, syntax.Number) else math.nan
    if not 0 <= value < math.inf:
        raise OptionError(f"{what} must be a time from 0, not {time!r}", hint="write it as 500, 30min or 1y")
    return value


def chosen_times(times: Iterable[Duration] | Duration, horizon: float) -> Array:
    given = times if isinstance(times, Iterable) and not isinstance(times, str) else [times]
    found = np.unique([hours(time, "a point of the curves") for time in given])
    if not found.size:
        raise OptionError("the list of times is empty")
    if found[-1] > horizon:
        raise OptionError(f"the time {found[-1]:g} h is past the horizon of {horizon:g} h")
    return found


def whole(value: object, name: str, low: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < low:
        raise OptionError(f"{name} must be a whole number from {low}, not {value!r}")
    return int(value)


def cost(value: object) -> float:
    if not isinstance(value, numbers.Real) or not 1e-9 <= float(value) <= 1e9:
        raise OptionError(f"the cost of a miss must be a number from 1e-9 to 1e9, not {value!r}")
    return float(value)
