"""Shifts, seasons and weather: Booleans that transitions turn on and off, so that `solve` can follow them too."""

from moca.net.expressions import FALSE, TRUE, Basic, Constant, Expression, Value
from moca.net.laws import Form, Law
from moca.translate.plant import terms
from moca.translate.plant.draft import Draft, Urgency, setting
from moca.translate.plant.model import Period, Weather

_DAY, _WEEK = 24.0, 168.0


def add_period(draft: Draft, period: Period) -> None:
    draft.position = period.position
    if period.days == 7:
        _add_window(draft, period.name, period.cycle, period.start, period.end)
        return
    # The week runs from the start of its first shift, so that a night shift is whole on its last day.
    hours = _add_window(draft, f"{period.name}.hours", _DAY, period.start, period.end)
    days = _add_window(draft, f"{period.name}.days", _WEEK, period.start, period.start + period.days * _DAY)
    draft.formula(period.name, terms.all_of(hours, days), Basic.BOOLEAN)


def _add_window(draft: Draft, name: str, cycle: float, start: float, end: float) -> Expression:
    if end - start == cycle:
        return draft.formula(name, TRUE, Basic.BOOLEAN)
    holds = draft.variable(name, TRUE if start == 0 or start > end else FALSE)
    for verb, first, value in (("begin", start or cycle, TRUE), ("finish", end, FALSE)):
        dates = Law(Form.EVERY, (Constant(cycle), Constant(first)), draft.position)
        # Work that is done just as the shift ends is done; a job that comes up just then waits.
        draft.transition(f"{name}.{verb}", (), setting((holds, value)), dates).priority = Urgency.CLOCK
    return holds


def add_weather(draft: Draft, weather: Weather) -> None:
    draft.position = weather.position
    is_good: Value = draft.variable(weather.name, TRUE)
    draft.transition(f"{weather.name}.worsen", (), setting((is_good, FALSE)), weather.good, when=[is_good])
    draft.transition(
        f"{weather.name}.improve", (), setting((is_good, TRUE)), weather.bad, when=[terms.negated(is_good)]
    )
