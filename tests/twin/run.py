"""The timed rules: one history, driven from outside by whoever makes the random choices."""

import math
from collections import Counter
from dataclasses import dataclass

from moca.net.laws import CALENDAR, EXPONENTIAL, Form, Law
from moca.net.measures import Kind
from tests.twin.laws import next_instant
from tests.twin.moving import not_after, same_instant
from tests.twin.rules import State, not_negative


@dataclass
class Clock:
    """The law's parameters are read when the clock is made. The draw can wait until the clock first runs."""

    arguments: list[float]
    remaining: float | None = None  # hours at speed 1, when the speed last changed
    speed: float = 0.0
    due: float = math.inf


@dataclass
class Moment:
    """A state that a history went through, and what each measure that sees it reads there."""

    state: State
    transition: str | None
    settled: bool
    readings: dict[str, float]

    @property
    def time(self):
        return self.state.time


class Run:
    """`draw(name, form, arguments, speed)` gives the random numbers: delays, and uncertain parameters at speed None."""

    def __init__(self, rules, draw):
        self.rules = rules
        self.moments = []
        self.stopped = False
        self.seen = Counter()  # how often each rule had something to do
        self._draw = draw
        self._clocks = {}
        self._last_firing = {}
        self._enter(rules.initial(self._uncertain()))

    def ready(self):
        """The transitions that are due at this instant."""
        return [
            transition
            for name, transition in self.enabled.items()
            if transition.law is None or not_after(self.due.get(name, math.inf), self.state.time)
        ]

    def next_due(self):
        return self.state.time if self.ready() else min(self.due.values(), default=math.inf)

    def next_crossing(self):
        return self.state.lookout.next_crossing

    def wait(self, time):
        """Let time pass, up to the next crossing at most."""
        self._enter(self.rules.at(self.state, time))

    def fire(self, transition, outcome):
        self._clocks.pop(transition.name, None)
        self._last_firing[transition.name] = self.state.time
        self._enter(self.rules.fire(self.state, transition, outcome), transition.name)

    def _uncertain(self):
        state = State({}, {}, 0.0)
        for name, parameter in self.rules.net.uncertain.items():
            law = parameter.definition
            if isinstance(law, Law):
                state.assign(name, self._draw(name, law.form, [*map(state.read, law.arguments)], None))
            else:
                state.assign(name, state.read(law))
        return state.values

    def _enter(self, state, fired=None):
        self.state = state
        self.enabled = {transition.name: transition for transition in self.rules.enabled(state)}
        self.rates = {}
        self.due = {}
        for name in self._clocks.keys() - self.enabled.keys():
            self._disable(self.rules.net.transitions[name])
        for name, transition in self.enabled.items():
            if transition.law and transition.law.form in EXPONENTIAL:
                self.rates[name] = self.rules.rate(state, transition)
            elif transition.law:
                self.due[name] = self._keep_running(transition).due
        settled = not self.ready()
        readings = {
            name: float(state.watch(measure.expression))
            for name, measure in self.rules.net.measures.items()
            if measure.kind not in (Kind.FIRED, Kind.VALUE) and (settled or measure.instants)
        }
        for name, measure in self.rules.net.measures.items():
            if measure.divisor is not None and settled:
                readings[name, "divisor"] = float(state.watch(measure.divisor))
        self.moments.append(Moment(state, fired, settled, readings))
        self.stopped = settled and self.rules.stops(state)

    def _disable(self, transition):
        if transition.memory and transition.law.form not in CALENDAR:
            self.seen["delay remembered"] += self._clocks[transition.name].speed > 0
            self._set_speed(self._clocks[transition.name], 0.0)
        else:
            self.seen["delay forgotten"] += 1
            del self._clocks[transition.name]

    def _keep_running(self, transition):
        """Rule 2, for an enabled transition."""
        name, law = transition.name, transition.law
        if name not in self._clocks:
            self._clocks[name] = Clock([float(self.state.read(argument)) for argument in law.arguments])
            if law.form in CALENDAR:
                arguments, last_firing = self._clocks[name].arguments, self._last_firing.get(name)
                self._clocks[name].due = next_instant(law.form, arguments, self.state.time, last_firing)
        clock = self._clocks[name]
        if law.form not in CALENDAR:
            speed = self.rules.speed(self.state, transition)
            if clock.remaining is None and speed > 0:
                delay = (
                    clock.arguments[0] if law.form is Form.DRC else self._draw(name, law.form, clock.arguments, speed)
                )
                clock.remaining = not_negative(delay, "delay")
            if 0 < clock.speed != speed:
                self.seen["speed changed" if speed else "delay suspended"] += 1
            self._set_speed(clock, speed)
        return clock

    def _set_speed(self, clock, speed):
        now = self.state.time
        if speed == clock.speed:
            return
        if clock.speed > 0:
            clock.remaining = 0.0 if same_instant(clock.due, now) else (clock.due - now) * clock.speed
        clock.speed = speed
        clock.due = now + clock.remaining / speed if speed > 0 else math.inf
