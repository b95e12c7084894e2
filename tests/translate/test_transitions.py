import pytest

from moca.net.elements import Arc, Outcome
from moca.net.expressions import FALSE, TRUE, Call, Constant, Marking, Operator, Value
from moca.net.laws import Form
from moca.parsers.tokens import LAWS
from moca.translate.loading import loads
from tests.translate.helpers import assert_refused

STATE = "place P\nplace Q #3\nvar x = 1\nvar M = true\nparam n = 0\nformula f = n\n"


def transition(text):
    return loads(f"{STATE}transition t: {text}").transitions["t"]


def test_arcs():
    made = transition("2*P + #3 -> (#Q)*P + n*Q read 3*P read Q inhibit P, 2*#3 reset P reset Q")
    assert made.inputs == (Arc("P", Constant(2)), Arc("Q"))
    assert made.outcomes == (Outcome((Arc("P", Marking("Q")), Arc("Q", Constant(0)))),)
    assert made.reads == (Arc("P", Constant(3)), Arc("Q"))
    assert made.inhibitors == (Arc("P"), Arc("Q", Constant(2)))
    assert made.resets == ("P", "Q")


def test_messages_are_predicates_and_assertions():
    made = transition("-> ?M ?-M ?? true, -M !M !-M !! x = 2, M, -M")
    negated = Call(Operator.NOT, (Value("M"),))
    assert made.predicates == (Value("M"), negated, negated)
    assert [each.expression for each in made.assertions] == [TRUE, FALSE, Constant(2), TRUE, FALSE]


@pytest.mark.parametrize(
    ("text", "is_immediate", "priority"),
    [("", True, 1), ("after 0", True, 1), ("after drc(n)", True, 1), ("after x", False, 0), ("priority -2", True, -2)],
)
def test_immediate_transitions(text, is_immediate, priority):
    made = transition(f"P -> {text}")
    assert (made.law is None, made.priority) == (is_immediate, priority)


@pytest.mark.parametrize(
    ("text", "form", "values"),
    [
        ("2 d", Form.DRC, [48]),
        ("exp(0)", Form.EXP_RATE, [0]),
        ("exp(mean = 5)", Form.EXP_MEAN, [5]),
        ("unif(high = 2, low = 1)", Form.UNIFORM, [1, 2]),
        ("triangular(1, 2, 4)", Form.TRIANGULAR, [1, 2, 4]),
        ("normal(sd = 2, mean = -1)", Form.NORMAL, [-1, 2]),
        ("wbl(shape = 2, scale = 9)", Form.WEIBULL_SCALE, [9, 2, 0]),
        ("weibull(age = 3, mean = 9, shape = 2)", Form.WEIBULL_MEAN, [9, 2, 3]),
        ("nlog(mu = -1, sigma = 2)", Form.LOGNORMAL_MU, [-1, 2]),
        ("lognormal(sd = 2, mean = 1)", Form.LOGNORMAL_SD, [1, 2]),
        ("lognormal(mean = 1, error_factor = 3)", Form.LOGNORMAL_FACTOR, [1, 3]),
        ("gamma(scale = 5, shape = 2)", Form.GAMMA_SCALE, [2, 5]),
        ("gamma(mean = 5, shape = 2)", Form.GAMMA_MEAN, [2, 5]),
        ("erlg(k = 3, mean = 5)", Form.ERLANG, [3, 5]),
        ("empirical(3, 1, 3)", Form.EMPIRICAL, [3, 1, 3]),
        ("every(5)", Form.EVERY, [5, 5]),
        ("every(5, first = 0)", Form.EVERY, [5, 0]),
        ("at(0, 10 * i for i in 1..2)", Form.AT, [0, 10, 20]),
    ],
)
def test_laws(text, form, values):
    law = transition(f"-> after {text}").law
    assert (law.form, law.arguments) == (form, tuple(map(Constant, values)))


def test_the_grammar_knows_every_law():
    assert {form.law for form in Form} <= set(LAWS)


@pytest.mark.parametrize(
    ("text", "chances", "outputs"),
    [
        ("chance 0.25 -> P otherwise -> Q", [Constant(0.25), None], ["P", "Q"]),
        ("chance 0.25 -> P", [Constant(0.25), None], ["P", ""]),
        ("chance x -> P", [Value("x"), None], ["P", ""]),
        ("chance 0.7 -> P chance 0.2 -> chance 0.1 -> Q", [Constant(0.7), Constant(0.2), None], ["P", "", "Q"]),
    ],
)
def test_the_last_outcome_takes_the_rest(text, chances, outputs):
    outcomes = transition(f"P after 1 {text}").outcomes
    assert [outcome.chance for outcome in outcomes] == chances
    assert ["".join(arc.place for arc in outcome.outputs) for outcome in outcomes] == outputs


def test_effects_belong_to_what_they_follow():
    made = transition("P !! x = 1 fails a chance 0.5 -> Q !! x = 2 fails b otherwise !! x = 3 restores c, d")
    found = [(part.assertions[0].expression.value, part.fails, part.restores) for part in (made, *made.outcomes)]
    assert found == [(1, ("a",), ()), (2, ("b",), ()), (3, (), ("c", "d"))]


def test_a_sure_outcome_joins_the_head():
    made = transition("P !! x = 1 chance 1 -> Q !! x = 2 fails a")
    assert made.outcomes == (Outcome((Arc("Q"),)),)
    assert ([each.expression.value for each in made.assertions], made.fails) == ([1, 2], ("a",))


def test_a_false_constant_guards_the_whole_transition():
    kept = transition("P -> Q after 1 ?? M, n > 0, 1 / n > 1")
    assert (kept.predicates, kept.inputs) == ((Value("M"), FALSE), (Arc("P"),))
    assert transition("P -> Q after exp(mean = n) ?? n > 0").predicates == (FALSE,)


@pytest.mark.parametrize(
    ("text", "fragment"),
    [
        ("-> ?? @#P", "`#P > 0`"),
        ("@1.5*P ->", "whole number"),
        ("(@-1)*P ->", "whole number"),
        ("@x ->", "not a place"),
        ("-> !! @P = 1", "arcs"),
        ("-> !! @f = 1", "a formula"),
        ("-> !! @n = 1", "a parameter"),
        ("-> !! M = @1", "`true`"),
        ("-> !! @x", "no Boolean"),
        ("-> priority @x", "constant"),
        ("-> weight @-1", "negative"),
        ("-> after 1 speed @-1", "negative"),
        ("-> after every(1) @memory", "calendar"),
        ("-> after at(1) speed @2", "calendar"),
        ("chance @1.5 ->", "between 0 and 1"),
        ("@chance 0.6 -> chance 0.5 -> otherwise", "1.1"),
        ("-> fails @self", "outside"),
        ("-> after @-1", "negative"),
        ("-> after exp(mean = @0)", "above 0"),
        ("-> after exp(0,@5)", "0.5"),
        ("-> after exp(@lambda = 1)", "`exp(rate)` or `exp(mean = ...)`"),
        ("-> after @weibull(100,2)", "weibull(scale = ..., shape = ...)"),
        ("-> after weibull(scale = 9, shape = 1,@5)", "1.5"),
        ("-> after @weibull(scale = 1)", "shape"),
        ("-> after @weibull(scale = 1, mean = 1, shape = 1)", "shape"),
        ("-> after @weibul(scale = 1, shape = 1)", "`weibull`"),
        ("-> after @lognormal(mu = 1, sd = 1)", "sigma"),
        ("-> after lognormal(mean = 1, error_factor = @0.5)", "at least 1"),
        ("-> after erlang(k = @1.5, mean = 1)", "whole"),
        ("-> after @triangular(2, x, 1)", "low <= mode <= high"),
        ("-> after uniform(@-1, 1)", "negative"),
        ("-> after @empirical()", "one or more"),
        ("-> after 5 + @exp(0.1)", "not be random"),
        ("-> after if M then @exp(0.1) else exp(0.2)", "not be random"),
    ],
)
def test_wrong_transitions(text, fragment):
    assert_refused(f"{STATE}transition t: {text}", fragment)


@pytest.mark.parametrize(
    ("text", "fragments"),
    [
        ("transition trip: -> after exp(@-n)", ["transition trip", "negative"]),
        ("transition trip: -> after weibull(scale = @-n, shape = 1)", ["transition trip", "negative"]),
        ("transition trip: -> after every(@n - 1)", ["transition trip", "zero"]),
        ("transition trip: -> after @1 / (n - 1)", ["transition trip", "division by zero"]),
        ("transition trip: -> after @sqrt(-n)", ["transition trip", "not a number"]),
        ("transition trip: -> weight @-n", ["transition trip", "negative"]),
        ("transition trip: chance @-n ->", ["transition trip", "negative"]),
        ("transition trip: @chance 0.6 -> chance 0.6 ->", ["transition trip", "more than 1"]),
        ("component C()\n  transition trip: -> after @-n\nend\nX = C()", ["(in transition X.trip)"]),
        ("place Stock = @-n", ["place Stock", "negative"]),
        ("place Stock = @1e20", ["place Stock", "overflow"]),
        ("formula share = @1 / (n - 1)", ["formula share", "division by zero"]),
        ("param big = @1e300 * 1e300", ["param big", "overflow"]),
        ("measure share = value(@1 / (n - 1))", ["measure share", "division by zero"]),
    ],
)
def test_a_bad_constant_is_told_in_plain_words_with_its_element(text, fragments):
    assert_refused(f"param n = 1\n{text}", *fragments)
