"""`maxflow`, `arcflow` and `bottleneck`, against cuts counted one by one, linear programs and a test of optimality."""

import itertools
import random

import numpy as np
import pytest
from scipy.optimize import linprog

import moca
from moca.compiler.compile import compile_net
from moca.engine.trace import trace

STATES = 5
CLOCK = "horizon 4\nvar n = 0\ntransition tick: -> after 1 !! n = n + 1\n"


def random_network(seed, depths):
    """Loops, repeated arcs and ties are common. The last capacities are the first again."""
    chance = random.Random(seed)
    junctions = [*range(-depths, chance.randint(2, 7)), 0]
    arcs = [(chance.choice(junctions), chance.choice(junctions)) for _ in range(chance.randint(3, 22))]
    unit = chance.choice([1, 0.1, 1e-7, 1e9 / 3])
    states = [[chance.choice([0, 1, 2, 3, 3, chance.randint(1, 40)]) for _ in arcs] for _ in range(STATES - 1)]
    return arcs, unit, [*states, states[0]]


def answers(arcs, unit, states):
    """For each state: its capacities, the total, the flows and the bottlenecks, in units."""
    profiles = [", ".join(f"{n}, {each[k] * unit}" for n, each in enumerate(states)) for k in range(len(arcs))]
    listed = ", ".join(f"{a}, {b}, steps(n, {profile})" for (a, b), profile in zip(arcs, profiles, strict=True))
    text = f"""{CLOCK}formula F = maxflow({listed})
for k in 1..{len(arcs)}
  formula flow[k] = arcflow(F, k)
  formula cut[k] = bottleneck(F, k)
end"""
    steps = trace(compile_net(moca.loads(text), keep_formulas=True), seed=1, until=STATES - 0.5)
    for capacities, step in zip(states, steps, strict=True):
        flows, cuts = ([step.values[f"{name}[{k + 1}]"] for k in range(len(arcs))] for name in ("flow", "cut"))
        yield capacities, step.values["F"] / unit, [flow / unit for flow in flows], cuts


def with_two_ends(arcs):
    return [(("giver", -a) if a <= 0 else a, ("receiver", -b) if b <= 0 else b) for a, b in arcs]


def smallest_cuts(arcs, capacities):
    ends = with_two_ends(arcs)
    free = {end for arc in ends for end in arc if isinstance(end, int) or (end[0] == "receiver" and end[1])}
    givers, cuts = {("giver", depth) for depth in range(4)}, {}
    for count in range(len(free) + 1):
        for chosen in itertools.combinations(free, count):
            before = givers.union(chosen)
            crossing = [k for k, (a, b) in enumerate(ends) if a in before and b not in before]
            cuts.setdefault(sum(capacities[k] for k in crossing), set()).update(crossing)
    return min(cuts), cuts[min(cuts)]


def balances(arcs, junctions):
    return np.array([[(a == each) - (b == each) for a, b in with_two_ends(arcs)] for each in junctions], float)


def can_be_relieved(arcs, capacities, flows, k):
    """Whether some of an arc's flow has another way round, on which no arc is as loaded as itself."""
    ends, ways = with_two_ends(arcs), []
    for (a, b), capacity, flow in zip(ends, capacities, flows, strict=True):
        ways += [(a, b)] * (flow < capacity * (flows[k] / capacities[k] - 1e-9)) + [(b, a)] * (flow > 0)
    reached = {ends[k][0]}
    while more := {b for a, b in ways if a in reached} - reached:
        reached |= more
    return ends[k][1] in reached


def check_network(seed, depths):
    arcs, unit, states = random_network(seed, depths)
    found = list(answers(arcs, unit, states))
    assert found[-1] == found[0]
    for capacities, total, flows, cuts in found:
        value, crossing = smallest_cuts(arcs, capacities)
        assert total == pytest.approx(value)
        assert {k for k, is_on_a_cut in enumerate(cuts) if is_on_a_cut} == crossing
        assert balances(arcs, [("receiver", 0), *range(1, 8)]) @ flows == pytest.approx([-value] + [0] * 7, abs=1e-9)
        for k, flow in enumerate(flows):
            assert flow == 0 or 1e-9 < flow <= capacities[k] * (1 + 1e-12)
            assert flow == 0 or not can_be_relieved(arcs, capacities, flows, k)
    listed = ", ".join(f"{a}, {b}, {capacity * unit}" for (a, b), capacity in zip(arcs, states[0], strict=True))
    assert moca.loads(f"param p = maxflow({listed})").params["p"] / unit == found[0][1]


def check_order_of_service(seed):
    arcs, unit, states = random_network(seed, 2)
    capacities, _, flows, _ = next(answers(arcs, unit, states))
    junctions = [*itertools.product(("giver", "receiver"), range(3)), *range(1, 8)]
    matrix, totals = balances(arcs, junctions), np.zeros(len(junctions))
    for giver, receiver in ((0, 0), (1, 0), (2, 0), (0, 2), (1, 2), (0, 1)):
        more = np.zeros(len(junctions))
        more[giver], more[3 + receiver] = 1, -1
        bounds = [(0, capacity) for capacity in (*capacities, None)]
        best = linprog([0] * len(arcs) + [-1], A_eq=np.c_[matrix, -more], b_eq=totals, bounds=bounds)
        totals += more * round(best.x[-1])
    assert matrix @ flows == pytest.approx(totals, abs=1e-9)


@pytest.mark.parametrize("depths", [0, 2])
def test_random_networks(depths):
    for seed in range(20):
        check_network(seed, depths)


def test_stores_are_served_in_order():
    for seed in range(10):
        check_order_of_service(seed)


def value_of(text):
    return moca.simulate(moca.loads(CLOCK + text), histories=2, seed=1, threads=1)["m"].value


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("formula F = maxflow(0, 1, 6, 1, 0, 4, 1, 0, 8)\nmeasure m = mean(arcflow(F, 2))", 2),
        ("formula F = maxflow(0, 1, 6, 1, 0, 6, 1, 0, 6 * (n >= 1))\nmeasure m = integral(arcflow(F, 2))", 6 + 3 * 3),
        ("formula F = maxflow(0, 1, 2, 1, 0, floor(time))\nmeasure m = first(bottleneck(F, 1))", 2),
        ("measure m = integral(maxflow(0, 1, n, 1, 0, 2) + maxflow(0, 1, 1, 1, 0, n))", 5 + 3),
        ("measure m = integral(if n >= 2 then maxflow(0, 0, n - 2) else 0)", 1),
        ("measure m = integral(if n > 9 then maxflow(0, 0, -1) else 1)", 4),
        ("measure m = value(maxflow(0, 1, time, 1, 0, 9)) at 2.5", 2.5),
        ("formula F = maxflow(0, 1, 1e308, 0, 1, 1e308, 1, 0, n)\nmeasure m = integral(arcflow(F, 1))", 3),
        ("formula x from 0 = maxflow(0, 1, x + 1, 1, 0, n)\nmeasure m = integral(x)", 6),
        (
            "formula F = maxflow(0, 1, 3 * (x < 6), 1, 0, 2)\ncontinuous x = 0\nx' = arcflow(F, 2)\n"
            "measure m = first(F = 0)",
            3,
        ),
    ],
)
def test_they_serve_as_any_expression(text, expected):
    assert value_of(text) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("formula G = maxflow(0, 1, 2, 1)", "cannot take 4 values"),
        ("formula G = maxflow(0, n, 2)", "a junction must be a constant"),
        ("formula G = maxflow(0, 0.5, 2)", "a junction must be a whole number"),
        ("formula G = maxflow(0, 1, -2, 1, 0, n)", "a capacity cannot be negative"),
        ("formula G = maxflow(0, 0, 2 - n)", "the capacity of arc 1 of the `maxflow` in formula G is negative"),
        ("formula G = maxflow(0, 0, 1, 0, 0, time)", "the capacity of arc 2 .* varies continuously"),
        ("stop when maxflow(0, 0, time) > 9", "a capacity that varies continuously"),
        ("formula G = arcflow(n, 1)", "defined as a `maxflow`, which `n` is not"),
        ("formula G = bottleneck(maxflow(0, 0, n), 1)", "needs a formula"),
        ("formula G = arcflow(F, 0)", "`F` has no arc 0"),
        ("formula G = arcflow(F, 2)", "`F` has no arc 2"),
        ("formula G = arcflow(F, n)", "the number of an arc must be a constant"),
        ("formula G from 0 = arcflow(H, 1)\nformula H = maxflow(0, 0, G)", "in a cycle of formulas"),
        ("formula G = maxflow(0, 0, arcflow(G, 1))", "a cycle of formulas"),
    ],
)
def test_a_misuse_is_an_error_at_its_line(line, message):
    with pytest.raises(moca.MocaError, match=message) as caught:
        value_of(f"{line}\nformula F = maxflow(0, 0, n)\nmeasure m = mean(F)")
    assert caught.value.position.line == 4
