"""On random nets, the engine does what the twin does."""

import math
from collections import Counter
from functools import cache
from random import Random
from textwrap import dedent

import numpy as np
import pytest

from moca.compiler.compile import compile_net
from moca.engine.trace import trace
from moca.montecarlo.simulate import simulate
from moca.net.expressions import Constant
from moca.net.laws import Form
from moca.net.measures import Kind
from moca.translate.loading import loads
from tests.twin.checks import net_of
from tests.twin.following import Luck, follow
from tests.twin.measures import measure_of
from tests.twin.random_large_nets import aggregate_net, crew_net, formula_net, ranked_net, replicated_net, wide_net
from tests.twin.random_nets import LAST_OBSERVATION, small_net
from tests.twin.rules import Rules
from tests.twin.simulation import simulate_history

NETS = {small_net: 40, crew_net: 12, aggregate_net: 4, wide_net: 2, formula_net: 2, ranked_net: 3, replicated_net: 2}
HISTORIES = 300  # one of them is followed; a late one starts from what the others left behind

LUCK = Luck()


def history_of(seed):
    return 0 if seed % 3 == 0 else HISTORIES - 1


@cache
def followed(family, seed):
    """The twin's account of one of the engine's histories."""
    net = loads(family(seed))
    steps = trace(compile_net(net, keep_formulas=True), seed=seed, history=history_of(seed), until=LAST_OBSERVATION)
    return follow(Rules(net), steps, LAST_OBSERVATION, LUCK)


def runs_of(family):
    return [followed(family, seed) for seed in range(NETS[family])]


def firings_of(runs):
    return [run.rules.net.transitions[m.transition] for run in runs for m in run.moments if m.transition]


def as_sample(value, estimate):
    """A measure from the twin, laid out as the engine's samples are."""
    if isinstance(value, list):
        return [as_sample(point, estimate) for point in value]
    if not isinstance(value, dict):
        return value
    assert {level for level, hours in value.items() if hours > 1e-9} <= set(estimate.levels)
    return [value.get(level, 0.0) for level in estimate.levels]


@pytest.mark.parametrize(("family", "seed"), [(family, seed) for family in NETS for seed in range(NETS[family])])
def test_every_step_and_every_measure_agrees(family, seed):
    run, history = followed(family, seed), history_of(seed)
    result = simulate(run.rules.net, histories=history + 1, seed=seed, threads=1, samples=True)
    for name, measure in run.rules.net.measures.items():
        expected = as_sample(measure_of(run, measure), result[name])
        np.testing.assert_allclose(result[name].samples[history], expected, rtol=1e-9, atol=1e-9, err_msg=name)


def test_the_small_nets_use_every_feature():
    runs = runs_of(small_net)
    seen = sum((run.seen for run in runs), Counter())
    for transition in firings_of(runs):
        arcs = transition.inputs + transition.outcomes[0].outputs
        seen[transition.law.form if transition.law else "immediate"] += 1
        seen["read"] += bool(transition.reads)
        seen["inhibit"] += bool(transition.inhibitors)
        seen["reset"] += bool(transition.resets)
        seen["predicate"] += bool(transition.predicates)
        seen["chance"] += len(transition.outcomes) > 1
        seen["varying arc"] += any(not isinstance(arc.weight, Constant) for arc in arcs)
        seen["repeated place"] += len({arc.place for arc in arcs}) < len(arcs)
        seen["varying weight"] += not isinstance(transition.weight, Constant)
    for run in runs:
        net = run.rules.net
        seen["stop"] += run.stopped
        seen["uncertain"] += bool(net.uncertain)
        seen["fixed point"] += any(formula.start is not None for formula in net.formulas.values())
        seen["crossing"] += sum(m.transition is None for m in run.moments[1:])
        seen.update(measure.kind for measure in net.measures.values())

    features = [
        *(Form.EXP_RATE, Form.EXP_MEAN, Form.DRC, Form.UNIFORM, Form.EVERY, Form.AT),
        *Kind,
        *("immediate", "read", "inhibit", "reset", "predicate", "chance", "varying arc", "repeated place"),
        *("varying weight", "choice by priority", "choice by weight", "weight of 0", "tie of delays"),
        *("delay remembered", "delay forgotten", "delay suspended", "speed changed"),
        *("stop", "uncertain", "fixed point", "crossing"),
    ]
    assert {feature: seen[feature] for feature in features if seen[feature] < 3} == {}


@pytest.mark.parametrize(
    ("family", "prefix", "least"),
    [
        (small_net, "t", 1000),
        (crew_net, "start", 100),
        (aggregate_net, "fail", 30),
        (wide_net, "wide", 30),
        (formula_net, "react", 10),
        (ranked_net, "take", 40),
        (replicated_net, "t", 50),
    ],
)
def test_the_nets_are_lively(family, prefix, least):
    assert sum(transition.name.startswith(prefix) for transition in firings_of(runs_of(family))) >= least


def test_the_random_choices_along_the_way_are_fair():
    for family in NETS:
        runs_of(family)
    scores = LUCK.standard_scores()
    assert len(scores) == 8
    assert {what: score for what, score in scores.items() if abs(score) > 4} == {}


@pytest.mark.parametrize("seed", [0, 1])
def test_the_twins_own_histories_have_the_same_means(seed):
    net = loads(small_net(seed))
    rules, random = Rules(net), Random(seed)
    runs = [simulate_history(rules, random, LAST_OBSERVATION) for _ in range(40)]
    result = simulate(net, histories=2000, seed=seed, threads=1)
    compared = [m for m in net.measures.values() if m.kind not in (Kind.FIRST, Kind.MTTF, Kind.LEVELS)]
    assert compared
    for measure in compared:
        values = np.array([measure_of(run, measure) for run in runs], dtype=float)
        estimate = result[measure.name]
        stderr = np.maximum(estimate.sd, values.std(axis=0)) * math.sqrt(1 / len(runs) + 1 / result.histories)
        assert np.all(np.abs(values.mean(axis=0) - estimate.value) <= 4.5 * stderr + 1e-9), measure.name


@pytest.mark.parametrize("rivals", [3, 13])
@pytest.mark.parametrize("bystander", ["formula f = time > #P + 50", "measure m = mean(time mod 1 < 0.5)"])
def test_keeping_formulas_or_adding_measures_changes_no_history(rivals, bystander):
    model = f"""
        horizon 5
        place P
        transition add: -> P after exp(2)
        for i in 1..{rivals}
          transition t[i]: -> after every(1)
        end
    """

    def firings(text):
        steps = trace(compile_net(net_of(text), keep_formulas=True), seed=1, history=0, until=5)
        return [(step.time, step.transition) for step in steps if step.transition]

    assert firings(dedent(model) + bystander) == firings(model)
