"""Random small hybrid nets, against SciPy's `solve_ivp` with events.

Each has three variables, two switches with a dead band that may also reset a variable, a switch on the calendar, and a
delay that runs at a varying speed. None is random once drawn, so the two programs must agree on every figure.
"""

from dataclasses import dataclass
from math import cos, exp, sin
from random import Random

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.engine.hybrid import check

HORIZON = 12
VARIABLES = ("x", "y", "z")
TERMS = ("{}", "sin({})", "cos(time + {})", "{} / (1 + {}^2)", "abs({})", "max({}, {})", "min({}, 0.3)", "exp(-({}^2))")
WATCHED = ("{}", "{}", "{} - 0.5 * {}", "{} * {}", "{} + sin(time)", "abs({})")


@dataclass
class Switch:
    watched: str
    low: float
    high: float
    reset: int | None  # the variable that turning it on halves


@dataclass
class Draft:
    """Its expressions are valid in both languages, but for `^`."""

    first: list[float]
    derivatives: list[str]
    switches: list[Switch]
    period: float
    speed: str
    measured: str


def draft_of(random):
    def number(size):
        return round(random.uniform(-size, size), 3)

    def filled(templates):
        return random.choice(templates).format(*random.sample(VARIABLES, 2))

    def derivative(name):
        steps = " + ".join(f"{number(2)} * (s{i} - 0.5)" for i in range(3))
        if random.random() < 0.35:
            return steps
        return f"{steps} - 0.5 * {name} + {number(1)} * {filled(TERMS)} + {number(0.4)} * {filled(TERMS)}"

    def switch():
        low = number(0.6)
        return Switch(filled(WATCHED), low, low + 0.1 + abs(number(0.3)), random.choice([None, None, 0, 1, 2]))

    first, derivatives = [number(1) for _ in VARIABLES], [derivative(name) for name in VARIABLES]
    return Draft(first, derivatives, [switch(), switch()], 1.7 + number(1), f"0.3 + ({filled(TERMS)})^2", filled(TERMS))


def text_of(draft):
    lines = [f"horizon {HORIZON}", "tolerance relative = 1e-11", *(f"var s{i} = false" for i in range(3))]
    for name, first, derivative in zip(VARIABLES, draft.first, draft.derivatives, strict=True):
        lines += [f"continuous {name} = {first}", f"{name}' = {derivative}"]
    for i, switch in enumerate(draft.switches):
        reset = "" if switch.reset is None else ", {0} = {0} / 2".format(VARIABLES[switch.reset])
        lines.append(f"transition on{i}: -> ?? -s{i}, {switch.watched} > {switch.high} priority {9 - i} !! s{i}{reset}")
        lines.append(f"transition off{i}: -> ?? s{i}, {switch.watched} <= {switch.low} priority {9 - i} !! -s{i}")
    lines.append(f"transition tick: -> after every({draft.period}) !! s2 = not s2")
    lines.append(f"transition wear: -> after 2 speed {draft.speed} !! s2 = not s2")
    return "\n".join(lines)


def function_of(*expressions):
    """Of the time, the variables and the switches."""
    body = ", ".join(expressions).replace("^", "**")
    return eval(f"lambda time, x, y, z, s0, s1, s2: [{body}]", {"sin": sin, "cos": cos, "exp": exp})


def reference_of(draft):
    """The measures, by SciPy. Its state is the variables, then the work done on the delay, then the measured area."""
    slopes = function_of(*draft.derivatives, draft.speed, draft.measured)
    watched = function_of(*(switch.watched for switch in draft.switches))
    time, state, on, fired, ticks = 0, np.array([*draft.first, 0, 0]), [False] * 3, [0, 0, 0], 1

    def gap(i, time, state):
        """Rises through 0 when switch i is to turn, or for i = 2 when the delay ends."""
        if i == 2:
            return state[3] - 2
        value = watched(time, *state[:3], *on)[i]
        return draft.switches[i].low - value if on[i] else value - draft.switches[i].high

    events = [lambda time, state, i=i: gap(i, time, state) for i in range(3)]
    for event in events:
        event.terminal = True
    while time < HORIZON:
        due = next((i for i in range(3) if gap(i, time, state) > -1e-11), None)
        if due is None:
            solved = solve_ivp(
                lambda time, state: slopes(time, *state[:3], *on),
                (time, min(ticks * draft.period, HORIZON)),
                state,
                "DOP853",
                events=events,
                rtol=1e-12,
                atol=1e-13,
                max_step=0.05,
            )
            time, state = solved.t[-1], solved.y[:, -1].copy()
            if time == ticks * draft.period:
                on[2], ticks = not on[2], ticks + 1
            continue
        on[due], fired[due] = not on[due], fired[due] + 1
        if due == 2:
            state[3] = 0
        elif on[due] and draft.switches[due].reset is not None:
            state[draft.switches[due].reset] /= 2
    values = {f"value({name})": value for name, value in zip(VARIABLES, state, strict=False)}
    counts = dict(zip(["fired(on0, off0)", "fired(on1, off1)", "fired(wear)"], fired, strict=True))
    return values | counts | {f"integral({draft.measured})": state[4]}


@pytest.mark.parametrize("seed", range(10))
def test_a_random_net_agrees_with_scipy(seed):
    draft = draft_of(Random(seed))
    check(text_of(draft), reference_of(draft), 1e-6)
