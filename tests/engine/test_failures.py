"""Rule 9: a model that goes wrong stops the run, and the error says where to look."""

import re
from random import Random

import numpy as np
import pytest

from moca.compiler.compile import compile_net
from moca.engine.trace import trace
from moca.montecarlo.simulate import simulate
from moca.parsers.errors import SimulationError
from tests.twin.checks import check, net_of
from tests.twin.evaluation import FaultError
from tests.twin.rules import Rules
from tests.twin.simulation import simulate_history

# At 2.5 h, `trigger` marks Go and takes x from 1 to 0.
TRIGGER = """
horizon 10
place Go
place Out
var x = 1
var y = 0
transition trigger: -> Go after at(2.5) !! x = 0
"""

NOT_A_NUMBER = "sqrt(x - 1)"

FAULTY_TRANSITIONS = [
    ("Go -> after drc(x - 1)", "delay|negative"),
    (f"Go -> after drc({NOT_A_NUMBER})", "not a number|sqrt"),
    ("Go -> after exp(x - 1)", "rate"),
    ("Go -> after exp(mean = x - 1)", "mean|rate"),
    (f"Go -> after exp({NOT_A_NUMBER})", "not a number|sqrt"),
    ("-> after exp(x - 0.5)", "rate"),
    ("Go -> after 1 speed x - 1", "speed"),
    ("Go -> after exp(1) speed x - 1", "speed"),
    ("Go -> after exp(x - 1) speed x - 1", "rate|speed"),
    ("Go -> speed x - 1", "speed"),
    ("Go -> weight x - 1", "weight"),
    (f"Go -> weight {NOT_A_NUMBER}", "not a number|sqrt"),
    ("Go -> weight x", "weight"),
    ("-> after 2.5 priority -1 weight x", "weight"),
    ("Go -> !! y = 1 / x", "zero"),
    ("Go -> !! y = 1 mod x", "zero"),
    ("Go -> ?? 1 / x > 0", "zero"),
    ("Go -> after exp(1 / x)", "zero"),
    ("Go -> after drc(1 / x)", "zero"),
    ("Go chance x - 0.1 -> Out otherwise ->", "chance"),
    ("Go chance x + 1.1 -> Out otherwise ->", "chance"),
    ("Go chance x + 1 -> Out chance x + 0.1 -> Out otherwise ->", "chance"),
    (f"Go chance {NOT_A_NUMBER} -> Out otherwise ->", "chance|sqrt"),
    ("Go -> (x - 1)*Out", "weight"),
    ("Go -> (x + 0.5)*Out", "weight"),
    ("Go + (x - 1)*Out ->", "weight"),
    ("Go -> (2 ^ 52 + x)*Out + (2 ^ 52)*Out", "Out"),
    ("Go -> Go + (#Out + 3)*Out", "Out"),
]

FAULTY_LAWS = [
    "uniform(x - 1, 5)",
    "uniform(2, 1 + x)",
    "triangular(1, x, 2)",
    "normal(mean = 1, sd = x - 1)",
    "weibull(scale = x - 1, shape = 2)",
    "weibull(mean = 1, shape = x)",
    "weibull(scale = 1, shape = 2, age = x - 1)",
    "lognormal(mu = 0, sigma = x - 1)",
    "lognormal(mean = x - 1, sd = 1)",
    "lognormal(mean = 1, error_factor = x + 0.5)",
    "gamma(shape = x, scale = 1)",
    "gamma(shape = 1, mean = x - 1)",
    "erlang(k = x + 1.5, mean = 1)",
    "empirical(x - 1, x - 2)",
    "every(x)",
]


def failure_of(text, measure="value(y)", histories=2, threads=1):
    with pytest.raises(SimulationError) as caught:
        simulate(net_of(text, [measure]), histories=histories, seed=4711, threads=threads)
    return caught.value


def assert_located(error, *names):
    assert (error.time, error.seed, error.history) == (2.5, 4711, 0)
    for word in (*names, "2.5", "4711", "history 0"):
        assert word in error.message + (error.hint or "")


@pytest.mark.parametrize(("transition", "reason"), FAULTY_TRANSITIONS)
def test_a_faulty_transition_is_named(transition, reason):
    text = f"{TRIGGER}transition culprit: {transition}"
    with pytest.raises(FaultError):
        simulate_history(Rules(net_of(text)), Random(1), until=10)
    error = failure_of(text)
    assert_located(error, "culprit")
    assert "culprit" in error.transitions
    assert re.search(reason, error.message)


@pytest.mark.parametrize("law", FAULTY_LAWS)
def test_a_law_with_impossible_parameters_is_named(law):
    error = failure_of(f"{TRIGGER}transition culprit: Go -> after {law}")
    assert_located(error, "culprit")
    assert "culprit" in error.transitions


@pytest.mark.parametrize("clause", ["weight x - 1", "weight x", "after exp(x - 1)", "?? 1 / x > 0", "?? i / x > 0"])
def test_a_fault_is_found_among_many_transitions_that_share_it(clause):
    error = failure_of(f"{TRIGGER}for i in 1..30\n  transition culprit[i]: Go -> {clause}\nend")
    assert_located(error, "culprit[")


@pytest.mark.parametrize(
    ("lines", "measure", "name"),
    [
        ("formula share = 1 / x", "mean(share)", "share"),
        ("formula share = sum(i / (x + i - 20) for i in 20..60)", "mean(share)", "share"),
        ("formula liar from false = x = 0 and not liar", "mean(liar)", "liar"),
        ("formula climber from 0 = (1 - x) * (climber + 1)", "mean(climber)", "climber"),
        ("", "mean(1 / x)", "m0"),
        ("", f"mean({NOT_A_NUMBER})", "m0"),
        ("", f"highest({NOT_A_NUMBER})", "m0"),
        ("", "value(1 / x) at 2.5", "m0"),
        ("stop when 1 / x < 0", "value(y)", "stop"),
    ],
)
def test_a_faulty_expression_is_named(lines, measure, name):
    assert_located(failure_of(TRIGGER + lines, measure), name)


def test_a_choice_among_weights_that_are_all_zero_names_them():
    error = failure_of(f"{TRIGGER}transition left: Go -> weight x\ntransition right: Go -> weight 2 * x")
    assert_located(error, "left", "right")


@pytest.mark.parametrize("timing", ["", "after drc(x)"])
def test_an_endless_instant_names_the_loop_and_nothing_else(timing):
    loop = f"transition there: Go -> Out {timing}\ntransition back: Out -> Go"
    error = failure_of(TRIGGER + loop, histories=1)
    assert_located(error, "there", "back")
    assert set(error.transitions) == {"there", "back"}


def test_a_marking_may_reach_its_limit():
    check(f"{TRIGGER}transition t: Go -> (2 ^ 53 - 1 + x)*Out", {"value(#Out - 2 ^ 53)": -1})


def test_a_long_instant_is_not_an_endless_one():
    net = net_of("horizon 1\nplace P = 2000000\ntransition t: P ->", ["fired(t)"])
    assert simulate(net, histories=1, seed=1)["m0"].value == 2_000_000


@pytest.mark.parametrize("threads", [1, 3])
def test_the_first_history_at_fault_is_reported_on_any_number_of_threads(threads):
    model = "horizon 10\nparam u ~ uniform(0, 1)\nvar y = 0\ntransition t: -> after at(1) !! y = 1 / (u > {})"
    draws = simulate(net_of(model.format(-1), ["value(u)"]), histories=20_000, seed=4711, samples=True)["m0"].samples
    error = failure_of(model.format(0.0005), histories=20_000, threads=threads)
    assert error.history == np.flatnonzero(draws <= 0.0005)[0]


@pytest.mark.parametrize("formula", ["#Go / time", "1 / x"])
def test_a_history_that_runs_can_be_traced(formula):
    net = net_of(f"{TRIGGER}transition recover: -> ?? x = 0 !! x = 2\nformula f = {formula}", ["value(f)"])
    firings = simulate(net, histories=1, seed=1).firings
    steps = trace(compile_net(net, keep_formulas=True), seed=1, history=0, until=10)
    assert sum(step.transition is not None for step in steps) == firings == 2
