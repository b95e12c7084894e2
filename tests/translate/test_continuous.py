import pickle

import pytest

import moca
from moca.net.checks import warnings
from moca.net.elements import Tolerances
from moca.net.expressions import ZERO, Call, Constant, Marking, Operator, Value
from moca.net.reach import never_firing
from tests.translate.helpers import assert_refused, structure

TANKS = """\
param n = 2
param fine = 1e-10
param start ~ uniform(1, 2)
tolerance relative = fine, step = 30 min
T[1].level' = #Open
for i in 2..n
  T[i].level' = T[i - 1].level - T[i].level
end
component Clock()
  continuous age
  age' = 1
end
component Tank()
  continuous level = start
  C = Clock()
end
for i in 1..n
  T[i] = Tank()
end
place Open = 1
continuous "spilt water"
var steps = 0
transition spill: Open -> ?? T[n].level > 3 !! "spilt water" = T[n].level, steps = 1
"""


def test_derivatives_find_their_variables_in_any_order():
    variables = moca.loads(TANKS).variables
    difference = Call(Operator.ADD, (Value("T[1].level"), Call(Operator.NEGATE, (Value("T[2].level"),))))
    assert {name: (each.initial, each.derivative) for name, each in variables.items()} == {
        "T[1].level": (Value("start"), Marking("Open")),
        "T[1].C.age": (ZERO, Constant(1.0)),
        "T[2].level": (Value("start"), difference),
        "T[2].C.age": (ZERO, Constant(1.0)),
        "spilt water": (ZERO, ZERO),
        "steps": (ZERO, None),
    }
    assert variables["T[2].level"].derivative_position.line == 7


def test_a_component_can_give_the_derivative_of_its_argument():
    net = moca.loads("component Leak(x)\n  x' = -x\nend\ncontinuous h = 7\nL = Leak(h)")
    assert net.variables["h"].derivative == Call(Operator.NEGATE, (Value("h"),))


def test_a_net_knows_the_component_of_each_instance():
    assert moca.loads(TANKS).instances == {"T[1]": "Tank", "T[1].C": "Clock", "T[2]": "Tank", "T[2].C": "Clock"}


@pytest.mark.parametrize("word", ["plant", "for", "continuous", "tolerance", "place", "step", "h"])
def test_a_keyword_can_be_a_continuous_variable(word):
    assert moca.loads(f"continuous {word}\n{word}' =\n  2").variables[word].derivative == Constant(2.0)


@pytest.mark.parametrize("prime", "\u2019\u2018\u2032\u00b4")
def test_a_typographic_prime_is_a_prime(prime):
    assert moca.loads(f"continuous x\nx{prime} = 2").variables["x"].derivative == Constant(2.0)


@pytest.mark.parametrize(
    ("text", "fragment"),
    [
        ("continuous x\nx' = 1\n@x' = 2", "also given at <text>:2"),
        ("continuous x\nfor i in 1..2\n  @x' = i\nend", "repeats this line"),
        ("var x = 1\n@x' = 1", "write `continuous` for `var`"),
        ("formula x = 1\n@x' = 1", "is a formula"),
        ("param x = 1\n@x' = 1", "is a parameter"),
        ("place P\n@P' = 1", "is a place"),
        ("component C(x)\n  @x' = 1\nend\nA = C(3)", "name of a continuous variable"),
        ("continuous level\n@levle' = 1", "did you mean `level`"),
        ("@x' = 1", "`continuous x = 0`"),
        ("continuous x = @true", "is a Boolean"),
        ("domain D {A, B}\ncontinuous x = @A", "is a value of `D`"),
        ("domain D {A, B}\ncontinuous x\nx' = @A", "a number is needed"),
        ("continuous x\ncontinuous v = @x", "cannot depend on `x`"),
        ("continuous x\nx' = @1 / 0", "the derivative of x"),
        ("continuous x\nx'@' = 1", "only first derivatives"),
        ("continuous x\ncontinuous v\nv' = 2 * x@' + 1", "formula slope"),
        ("continuous x\nmeasure m = mean(x@')", "cannot be read"),
        ("continuous x\ntransition t: -> after 1 !! x@' = 2", "cannot assign a derivative"),
        ("continuous x@' = 1", "on another"),
        ("continuous x = 1\n  @x' = 1", "indent this one"),
        ("continuous x\nx' @2", "level' = inflow - outflow"),
        ("continuous x\n@x\u02bc = 1", "is no apostrophe"),
        ("continuous x\nx@` = 1", "is no apostrophe"),
        ("continuous x\n@dx/dt = 1", "level' ="),
        ("continuous x\n@der(x) = 1", "level' ="),
        ("var l@'eau = 1", '"l\'eau"'),
        ("tolerance relative = @1e-15", "between 1e-14 and 0.01"),
        ("tolerance relative = @1", "between 1e-14 and 0.01"),
        ("tolerance absolute = @0", "above 0"),
        ("tolerance step = @-1", "above 0"),
        ("tolerance step = @true", "not a Boolean"),
        ("var n = 1\ntolerance step = @n", "must be a constant"),
        ("tolerance @relativ = 1e-6", "did you mean `relative`"),
        ("tolerance step = 1\ntolerance @step = 2", "given twice"),
        ("tolerance @1e-6", "tolerance relative = 1e-10"),
        ("tolerance = @1e-6", "tolerance relative = 1e-10"),
    ],
)
def test_a_mistake_is_placed_and_mended(text, fragment):
    assert_refused(text, fragment)


def test_tolerances_follow_parameters_and_the_caller():
    net = moca.loads(TANKS)
    assert net.tolerances == Tolerances(1e-10, 1e-12, 0.5)
    assert net.revised(params={"fine": 1e-7}).tolerances == Tolerances(1e-7, 1e-12, 0.5)
    coarse = pickle.loads(pickle.dumps(net.revised(tolerance=1e-5)))
    assert coarse.revised(params={"fine": 1e-7}).tolerances == Tolerances(1e-5, 1e-12, 0.5)
    assert moca.loads("param tolerance = 1e-6\ntolerance absolute = tolerance").tolerances.absolute == 1e-6


@pytest.mark.parametrize("wrong", [0, 0.5, -1e-9, float("nan"), True, "1e-9"])
def test_a_wrong_tolerance_from_the_caller_is_refused(wrong):
    with pytest.raises(moca.OptionError, match="tolerance"):
        moca.loads(TANKS, tolerance=wrong)


@pytest.mark.parametrize("write", [moca.to_text, moca.to_pnml])
def test_a_written_net_loads_back(write):
    net = moca.loads(TANKS, tolerance=1e-6)
    again = moca.loads(write(net))
    assert structure(again) == structure(net)
    assert again.tolerances == net.tolerances


def test_pnml_names_the_continuous_variables_that_other_tools_miss():
    found = []
    moca.to_pnml(moca.loads("continuous level\nlevel' = 1"), on_warning=found.append)
    assert [warning.message for warning in found] == ["other tools will not see the continuous variable `level`"]


def test_the_builder_writes_the_same_model():
    model = moca.NetBuilder()
    model.tolerance(relative=1e-10, step="30 min")
    level = model.continuous("the level", 7)
    model.derivative(level, f"-{level}")
    model.continuous("age", derivative=1)
    text = 'continuous "the level" = 7\n"the level"\' = -"the level"\ncontinuous age\nage\' = 1'
    assert structure(model.build()) == structure(moca.loads(text))
    assert model.build(tolerance=1e-6).tolerances == Tolerances(1e-6, 1e-12, 0.5)


@pytest.mark.parametrize(
    ("text", "fragment"),
    [
        ("place P = 1\nvar k = 1\ncontinuous v\nv' = #P * k\nx' = v", None),
        ("param k = 0\nx' = k", None),
        ("transition t: -> after 1 !! x = 2", None),
        ("", "`x` has no derivative and is never assigned"),
        ("x' = 1\ncontinuous v = 1\nv' = -v", "`v` is never read"),
        ("var open = true\nx' = 2 - open", None),
        ("var open = true\nx' = if -open then 1 else 0", None),
        ("var open = true\nx' = -open * 2", "means `not`"),
    ],
)
def test_warnings(text, fragment):
    found = warnings(moca.loads(f"horizon 1\ncontinuous x\nmeasure m = value(x)\n{text}"))
    assert [fragment in warning.message for warning in found] == [True] * bool(fragment)


@pytest.mark.parametrize(
    ("text", "can_fire"),
    [
        ("x' = 1", True),
        ("x' = sin(time)", True),
        ("continuous v\nv' = 1\nx' = v", True),
        ("place P\nx' = #P\ntransition start: -> P after 1", True),
        ("place P\nx' = #P", False),
        ("x' = x", False),
        ("", False),
    ],
)
def test_a_threshold_is_reached_only_if_the_variable_can_move(text, can_fire):
    net = moca.loads(f"continuous x\nformula high = x > 1\ntransition t: -> after 1 ?? high\n{text}")
    assert ("t" not in never_firing(net)) == can_fire
