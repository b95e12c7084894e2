import pytest

from moca.net.elements import Arc
from moca.net.expressions import Basic, Call, Constant, Operator, Value
from moca.net.laws import Form
from moca.net.measures import Kind
from moca.translate.loading import loads
from tests.translate.helpers import EVERYTHING, assert_refused, errors


def test_a_model_with_everything():
    net = loads(EVERYTHING)
    assert list(net.places) == ["Crew", "#4", "U[1].Up", "U[1].Down", "U[2].Up", "U[2].Down"]
    assert [place.number for place in net.places.values()][:3] == [1, 4, None]
    assert (net.horizon, net.params, list(net.uncertain)) == (17520, {"trains": 2}, ["lambda", "mu"])
    assert [net.transitions[f"U[{i}].fail"].law.form for i in (1, 2)] == [Form.WEIBULL_SCALE, Form.EXP_RATE]
    repair = net.transitions["U[1].repair"]
    assert (repair.inputs, repair.restores) == ((Arc("U[1].Down"), Arc("Crew")), ("U[1]",))
    assert repair.law.arguments == (Constant(12),)
    production, states, failures, outages = net.measures.values()
    assert (production.kind, production.per) == (Kind.MEAN, 8760)
    assert (states.type, states.at) == (net.domains["State"], (10, 24))
    assert (failures.transitions, failures.every) == (("U[1].fail", "U[2].fail"), 100)
    assert (outages.type, outages.instants) == (Basic.BOOLEAN, True)


def test_order_is_free():
    net = loads(
        "for i in 1..n\n  X[i] = C(Late)\nend\ncomponent C(p)\n  transition t: p ->\nend\n"
        "param n = m + 1\nplace Late\nparam m = 1\nparam b = a + 1\nparam a ~ uniform(-1, 1)"
    )
    assert [each.inputs for each in net.transitions.values()] == [(Arc("Late"),)] * 2
    assert list(net.uncertain) == ["a", "b"]


def test_inner_names_hide_outer_ones():
    net = loads(
        "param n = 1\nparam k = 5\nplace P\ncomponent C(k = k + 1, j = 2 * k)\n  for i in 1..n\n    place Q[i] = j\n"
        "  end\n  param n = 2\n  place P\n  transition t: P ->\nend\nX = C()"
    )
    assert [(name, place.initial.value) for name, place in net.places.items()][1:3] == [("X.Q[1]", 12), ("X.Q[2]", 12)]
    assert net.transitions["X.t"].inputs == (Arc("X.P"),)
    assert_refused("place P[2]\ncomponent C\n  place P[1]\n  formula f = #@P[2]\nend\nX = C()", "`X.P[2]`")


def test_a_body_does_not_see_its_caller():
    text = "component A\n  formula f = @i\nend\nfor i in 1..1\n  X[i] = A()\nend"
    assert_refused(text, "unknown name `i`")


def test_arguments_stand_for_instances_families_variables_and_expressions():
    net = loads(
        """
        component Unit
          place Up #1 = 1
          transition fail: #1 -> after 1 fails motor
        end
        component Watch(first, units, flag, load, stock)
          transition t: first.Up + stock -> units[2].Up after exp(load) !! flag fails first
          measure m = fired(first.fail, t)
        end
        component Site(unit)
          W = Watch(unit, U, alarm, 2 * level, #7)
        end
        S = Site(U[1])
        for i in 1..2
          U[i] = Unit()
        end
        var alarm = false
        var level = 1
        place Stock #7
        """
    )
    made = net.transitions["S.W.t"]
    assert (made.inputs, made.outcomes[0].outputs) == ((Arc("U[1].Up"), Arc("Stock")), (Arc("U[2].Up"),))
    assert made.law.arguments == (Call(Operator.MULTIPLY, (Constant(2), Value("level"))),)
    assert (made.assertions[0].variable, made.fails) == ("alarm", ("U[1]",))
    assert net.measures["S.W.m"].transitions == ("U[1].fail", "S.W.t")
    assert (net.transitions["U[2].fail"].inputs, net.transitions["U[2].fail"].fails) == (
        (Arc("U[2].Up"),),
        ("U[2].motor",),
    )


def test_exp_as_an_argument_is_what_it_would_be_in_place():
    net = loads("component C(a)\n  var v = a\n  transition t: -> after a\nend\nX = C(exp(0))")
    assert (net.variables["X.v"].initial, net.transitions["X.t"].law.form) == (Constant(1), Form.EXP_RATE)


def test_branches_indices_and_bounded_recursion():
    net = loads(
        "domain D {A}\ncomponent T(n)\n  if n = 0\n    place Leaf[A, -1][2]\n  else if n = 1\n    L = T(0)\n"
        "  else\n    R = T(n - 1)\n  end\nend\nX = T(2)"
    )
    assert list(net.places) == ["X.R.L.Leaf[A,-1][2]"]


def test_transitions_and_measures_have_names_of_their_own():
    net = loads("var x = 1\ntransition x: -> after x\nmeasure x = fired(x)")
    assert (net.measures["x"].transitions, net.transitions["x"].law.arguments) == (("x",), (Value("x"),))


def test_a_cycle_needs_one_from():
    net = loads("formula a = -b\nformula b from false = -a")
    assert (net.formulas["a"].type, net.formulas["a"].start) == (Basic.BOOLEAN, None)
    assert_refused("formula a from 0 = b\nformula @b = a + c\nformula c = b", "b -> c -> b", "from")


def test_the_slip_of_a_template_is_reported_once():
    (error,) = errors("component C\n  transition t: Nowhere ->\nend\nfor i in 1..2000\n  X[i] = C()\nend")
    assert error.message == "unknown place `Nowhere` (in X[1], and 1,999 more like it)"


UNIT = "component C(a, b = 1)\n  place Up\nend\n"


@pytest.mark.parametrize(
    ("text", "fragment"),
    [
        ("place A\nvar @A = 1", ":1:7"),
        ("for i in 1..2\n  place @A\nend", "X[i]"),
        ("place A #1\nplace B @#1", "twice"),
        ("transition t: ->\ntransition @t: ->", "twice"),
        ("horizon 1\nhorizon @2", "twice"),
        ("horizon @0", "above 0"),
        ("param u ~ uniform(1, 2)\nhorizon @u", "uncertain"),
        ("param @a = b\nparam b = a", "a -> b -> a"),
        ("formula @a = a + 1", "a -> a"),
        ("var v = 1\nparam p = @v", "a variable"),
        ("place P\nvar v = @#P", "marking"),
        ("var v = 1\nplace P = @v", "a variable"),
        ("place P = @0.5", "whole"),
        ("place P = @2^53", "2^53"),
        ("param p ~ @every(1)", "calendar"),
        ("param p ~ @unifrom(1, 2)", "`uniform`"),
        ("var v = true\nif @v\n  place P\nend\nformula f = #P", "constant"),
        ("for i in 1..3\n  place P[i]\nend\nformula f = #@P[4]", "`P[1]` to `P[3]`"),
        ("place P[1]\nformula f = #@P", "index"),
        ("for i in 1..@X.n\nend\ncomponent C(n)\nend\nX = C(1)", "further down"),
        (UNIT + "X = @D(1)\nformula f = #X.Up", "unknown component"),
        (UNIT + "X = @C()", "`a`"),
        (UNIT + "X = C(1, 2, @3)", "C(a, b)"),
        (UNIT + "X = C(1, @c = 3)", "no argument `c`"),
        (UNIT + "X = C(1, @a = 3)", "twice"),
        (UNIT + "X = C(b = 1, @3)", "follows"),
        (UNIT + "X = C(@nothing)", "unknown name"),
        (UNIT + "X = C(1)\nformula f = #@X.up", "`X.Up`"),
        (UNIT + "X = C(1)\nformula f = #@Up", "`X.Up`"),
        (UNIT + "X = C(1)\nformula f = @X", "instance"),
        ("component A\n  b = @B()\nend\ncomponent B\n  a = A()\n  c = A()\nend\nX = B()\n", "->"),
        ("measure m = @meen(1)", "`mean`"),
        ("measure m = reached(@time)", "Boolean"),
        ("measure m = @mean(1, 2)", "one expression"),
        ("measure m = mean(1) @instants", "instants"),
        ("measure m = mttf(time > 1) at @1", "no times"),
        ("measure m = value(1) at @-1", "negative"),
        ("measure m = value(1) every @0", "above 0"),
        ("transition fail: ->\nmeasure m = fired(@fial)", "`fail`"),
        ("domain D {A}\nvar s = A\nmeasure m = mean(@s)", "levels"),
    ],
)
def test_wrong_models(text, fragment):
    assert_refused(text, fragment)
