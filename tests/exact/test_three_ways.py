"""Random Markovian nets give the same measures by simulation, by `solve` and by an independent oracle."""

import itertools
import math
from dataclasses import replace
from functools import cache

import pytest

import moca
from moca.comparing.compare import compare_results
from moca.exact.phases import Phases
from tests.exact.markov_nets import markov_net
from tests.exact.oracle import EndlessInstantError, Graph, TooLargeError, exact_estimate

SEEDS = range(30)
MOST_NODES = 120
FEWEST_STATES = 6
RELATIVE, ABSOLUTE = 1e-8, 1e-10  # the oracle's own accuracy is far better
HISTORIES = 4000


@cache
def case(seed):
    """The seed's first net that is neither trivial nor too large for dense matrices."""
    for attempt in itertools.count():
        net = moca.loads(markov_net(f"{seed}.{attempt}"))
        try:
            graph = Graph(net, MOST_NODES)
        except (TooLargeError, EndlessInstantError):
            continue
        if len(graph.settled) >= FEWEST_STATES:
            return net, graph, {name: exact_estimate(graph, measure) for name, measure in net.measures.items()}
    raise AssertionError


def by_point(estimate):
    return {(point.time, point.level and round(point.level, 9)): point for point in estimate.points()}


@pytest.mark.parametrize("seed", SEEDS)
def test_solve_agrees_with_the_oracle(seed):
    net, _, expected = case(seed)
    assert_agrees(net, moca.solve(net), expected)


@pytest.mark.parametrize(("method", "seed"), [*(("uniformisation", seed) for seed in SEEDS[:12]), ("implicit", 2)])
def test_the_methods_for_large_chains_agree_too(method, seed, monkeypatch):
    monkeypatch.setattr(Phases, "_method", lambda _, phase, duration, course: method if phase.pace else "dense")
    net, _, expected = case(seed)
    assert_agrees(net, moca.solve(net, tolerance=RELATIVE), expected)


def assert_agrees(net, result, expected):
    assert list(result) == list(expected)
    for name, estimate in result.items():
        context = f"{name} of\n{net.sources[0].text}"
        got, known = by_point(estimate), by_point(expected[name])
        assert estimate.kind == "levels" or got.keys() == known.keys(), context
        for key in got.keys() | known.keys():
            value, truth = (points[key].value if key in points else 0.0 for points in (got, known))
            share = known[key].share if key in known else None
            slack = ABSOLUTE / (share or 1)  # `first` is a quotient
            assert value == pytest.approx(truth, rel=RELATIVE, abs=slack, nan_ok=True), (key, context)
            if key in got and math.isfinite(truth):
                assert abs(value - truth) <= got[key].error_bound + 1e-11 * abs(truth) + slack / 100, (key, context)
            if share is not None:
                assert got[key].share == pytest.approx(share, rel=RELATIVE, abs=ABSOLUTE), (key, context)


@pytest.mark.parametrize("seed", SEEDS)
def test_simulation_agrees_with_the_oracle(seed):
    net, graph, expected = case(seed)
    simulation = moca.simulate(net, histories=HISTORIES, seed=seed, max_firings=500, threads=1)
    oracle = replace(simulation, measures=expected, method="markov", states=len(graph.settled))
    comparison = compare_results(net, simulation, oracle, significance=0.01 / len(SEEDS))
    doubts = [
        (name, point)
        for name, point in comparison.points()
        if point.verdict == "disagree" or (point.verdict == "inconclusive" and simulation[name].kind != "steady")
    ]
    assert not doubts, net.sources[0].text
    assert comparison.count("agree") >= len(net.measures)


def test_the_nets_use_the_whole_markovian_language():
    texts = [case(seed)[0].sources[0].text for seed in SEEDS]
    words = ["erlang", "memory", "speed", "every(", "at(", "stop when", "priority", "weight", "chance", "inhibit"]
    words += ["read ", " from ", " per ", " every ", " at 0", "instants", "levels(", "steady(", "first(", "count("]
    assert [word for word in words if sum(word in text for text in texts) < 3] == []
    lifetimes = [case(seed)[2]["lifetime"].value for seed in SEEDS]
    assert 3 <= sum(map(math.isinf, lifetimes)) <= len(SEEDS) - 3


def test_an_endless_instant_is_refused():
    refused = 0
    for seed in range(40):
        net = moca.loads(markov_net(seed))
        try:
            Graph(net, MOST_NODES)
        except TooLargeError:
            continue
        except EndlessInstantError:
            refused += 1
            with pytest.raises(moca.MocaError, match=r"\bt\d"):
                moca.solve(net)
    assert refused >= 3
