"""Models and shortcuts that the tests of the front end share."""

import dataclasses

import pytest

from moca.parsers.errors import ModelError
from moca.parsers.source import Position
from moca.translate.loading import loads

EVERYTHING = """\
// One of each thing that the language has.
param trains = 2
param lambda ~ lognormal(mean = 1e-4, error_factor = 3)
param mu = 10 * lambda
horizon 2 y
domain State {OK, WORN, FAILED}
place Crew #1 = 1
place #4
var alarm = false

component Unit(life, crew, mttr = 12 h)
  place Up = 1
  place Down
  var state = OK
  transition fail: Up -> Down after life memory !! state = FAILED fails self
  transition repair: Down + crew -> Up + crew after exp(mean = mttr) !! state = OK restores self
end

for i in 1..trains
  if i = 1
    U[i] = Unit(weibull(scale = 100, shape = 2, age = 5), Crew)
  else
    U[i] = Unit(exp(lambda), crew = Crew, mttr = 1 / mu)
  end
end

formula flow = min(1.5, sum(#U[i].Up for i in 1..trains)) / 1.5
formula "a loop" from false = alarm or "a loop"
transition test: 2*#4 after every(30 d, first = 1 d) read Crew inhibit (#Crew + 1)*#4 reset #4
    ?? flow < 1, -alarm priority 2 weight 1 + flow
    chance 0.1 -> #4 !! alarm
    otherwise -> 3*#4 !! -alarm
transition load: -> #4 after uniform(1, 2) speed if alarm then 0 else interpolate(time, 0, 1, 10, 2)
stop when U[1].state = WORN
measure production = mean(flow) per 1 y
measure states = levels(U[1].state) at 10, 1 d
measure failures = fired(U[i].fail for i in 1..trains) every 100
measure outages = count(flow = 0 and "a loop") instants
"""

_PARTS = ("horizon", "uncertain", "domains", "places", "variables", "formulas", "transitions", "stops", "measures")


def structure(net):
    """A net's elements in their order, without their positions."""

    def plain(node):
        if isinstance(node, Position):
            return None
        if dataclasses.is_dataclass(node):
            return type(node).__name__, [plain(getattr(node, field.name)) for field in dataclasses.fields(node)]
        if isinstance(node, dict):
            return [(key, plain(value)) for key, value in node.items()]
        return [plain(item) for item in node] if isinstance(node, list | tuple) else node

    return {part: plain(getattr(net, part)) for part in _PARTS}


def errors(text, **options):
    with pytest.raises(ModelError) as caught:
        loads(text, **options)
    return caught.value.diagnostics


def assert_refused(text, *fragments):
    """The model has one error. `@` marks where it is, and the fragments are in its message or its hint."""
    (error,) = errors(text.replace("@", ""))
    assert error.position.offset == text.index("@"), str(error)
    assert error.hint
    for fragment in fragments:
        assert fragment in f"{error.message} {error.hint}"
