import pytest

from moca.net.checks import warnings
from moca.net.reach import never_firing
from moca.translate.loading import loads

SOUND = """
horizon 10
place Up = 1
place Down
var hits = 0
transition fail: Up -> Down after exp(0.1) !! hits = hits + 1 fails pump
transition repair: Down -> Up after 1 ?? hits < 5 restores pump
measure availability = mean(#Up)
"""


def test_a_sound_model_is_quiet():
    assert warnings(loads(SOUND)) == []


@pytest.mark.parametrize(
    ("extra", "fragment"),
    [
        ("place A\ntransition t: A -> after 1", "`t` can never fire: `A` never holds a token"),
        ("var n = 0\ntransition t: -> after 1 !! n = n + 1", "`n` is never read"),
        ("place Sink\ntransition t: -> Sink after 1", "`Sink` only fills"),
        ("place Lone = 1", "`Lone` is never used"),
        ("param idle = 1", "`idle` is never used"),
        ("transition t: -> !! hits = 0", "without end"),
        ("place A = 1\nplace B\ntransition ping: A -> B\ntransition pong: B -> A", "`ping` and `pong`"),
        ("transition t: after 1 !! hits = 0 chance hits -> Up", "before this assigns it"),
        ("transition t: Down after 1 chance 0.9 -> Up", "leave 0.1"),
        ("transition t: -> after exp(100 h)", "exp(mean = 100 h)"),
        ("param mttf = 9\ntransition t: -> after exp(mttf)", "exp(mean = mttf)"),
        ("param life = exp(0.1)\ntransition t: -> after life", "not random"),
        ("transition t: -> after 1 restores pmp", "nothing fails"),
        ("transition t: -> after empirical(1,5, 2)", "write 1.5"),
        ("stop when 1 > 0", "always true"),
        ("measure m = mean(#Up) every 1 y", "no point"),
    ],
)
def test_a_slip_gets_one_warning(extra, fragment):
    (warning,) = warnings(loads(SOUND + extra))
    assert fragment in str(warning)
    assert warning.severity == "warning"
    assert warning.position.line > SOUND.count("\n")


def test_a_horizon_is_asked_for_only_where_it_is_needed():
    net = loads(SOUND.replace("horizon 10", ""))
    assert ["needs a horizon" in warning.message for warning in warnings(net)] == [True]
    assert warnings(net.revised(measures={"a": "mttf(#Up = 0)", "b": "value(#Up) at 5"})) == []


@pytest.mark.parametrize(
    ("text", "dead"),
    [
        ("place A\nplace B\ntransition a: A -> B\ntransition b: B -> A", "ab"),
        ("place A = 1\nplace B\nplace C\ntransition b: B -> C\ntransition c: -> read C\ntransition a: A -> B", ""),
        ("place A = 1\ntransition a: A + A ->\ntransition b: A -> read A", "a"),
        ("place A = 1\ntransition a: -> inhibit A", "a"),
        ("place A = 1\ntransition a: -> inhibit A\ntransition b: -> reset A", ""),
        ("place A = 1\ntransition a: A -> inhibit A", "a"),
        ("var m = false\nformula f = m\ntransition a: -> ?? f and time > 1 !! m", "a"),
        ("var m = false\nformula f = m\ntransition a: -> ?? f\ntransition b: chance 0.5 !! m otherwise", ""),
        ("var r = 0\ntransition a: -> after exp(r)\ntransition b: -> speed r\ntransition c: -> ?? false", "abc"),
        ("transition a: -> ?? time > 1", ""),
        ("param u ~ empirical(0, 1)\nplace A = u\ntransition a: A -> ?? u > 0", ""),
        ("place A\ntransition a: (#A)*A ->", ""),
        ("formula f from true = f\ntransition a: -> ?? f", ""),
    ],
)
def test_which_transitions_never_fire(text, dead):
    assert list(never_firing(loads(text))) == list(dead)


def test_the_slip_of_a_template_is_given_once():
    (warning,) = warnings(loads("horizon 1\ncomponent C\n  var v = 1\nend\nfor i in 1..2000\n  X[i] = C()\nend"))
    assert warning.message == "the variable `X[1].v` is never read (and 1,999 more like it)"
