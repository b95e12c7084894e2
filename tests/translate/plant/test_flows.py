"""Flows in small plants, worked out by hand."""

import itertools
import math

import pytest

import moca

BRIDGE = """
source In capacity {supply}
unit A capacity {a}
unit B capacity {b}
unit X capacity 50
unit C capacity {c}
unit D capacity {d}
sink Out demand 100
connect In -> A, B
connect A -> C, X
connect X, B -> D
connect C, D -> Out
"""


def plant(body, *measures, horizon=10):
    lines = (f"measure m{i} = {measure}" for i, measure in enumerate(measures))
    return moca.loads("\n".join([f"horizon {horizon}", "plant", body, "end", *lines]))


def figures(body, *measures, horizon=10):
    result = moca.simulate(plant(body, *measures, horizon=horizon), histories=2, seed=1, threads=1)
    return [result[f"m{i}"].value for i in range(len(measures))]


def test_a_bridge_spreads_its_flow():
    # The cuts A, B and B, X, C are the tightest: each carries 100 of its 120.
    body = BRIDGE.format(supply=100, a=80, b=40, c=30, d=100)
    flows = figures(body, *(f"mean({name}.flow)" for name in "ABXCD"))
    assert flows == pytest.approx([200 / 3, 100 / 3, 125 / 3, 25, 75])


def test_a_crossover_that_relieves_nothing_does_not_age():
    body = BRIDGE.format(supply=0.3, a=0.7, b=0.7, c=0.7, d=0.7) + "failure X.wear after 1"
    assert figures(body, "highest(X.flow)", "reached(X.down)") == [0, 0]


def test_a_crossover_ages_while_it_is_needed_though_the_total_is_the_same():
    body = BRIDGE.format(supply=40, a=70, b=70, c=70, d=70)
    body += "failure C.trip after at(2) repair 3\nfailure X.wear after 1"
    assert figures(body, "lowest(delivered)", "first(X.down)") == pytest.approx([40, 3])


def test_a_bridge_is_solved_exactly():
    body = BRIDGE.format(supply=100, a=80, b=40, c=30, d=90)
    body += "".join(f"failure {name}.trip after exp(0.01) repair exp(0.04) ageing calendar\n" for name in "ABXCD")
    expected = 0
    for a, b, x, c, d in itertools.product((0, 80), (0, 40), (0, 50), (0, 30), (0, 90)):
        chance = math.prod(0.8 if capacity else 0.2 for capacity in (a, b, x, c, d))
        expected += chance * min(100, a + b, c + d, b + x + c, a + d)
    assert moca.solve(plant(body, "steady(delivered)"))["m0"].value == pytest.approx(expected)


def test_run_and_solve_agree_where_the_spread_decides_what_ages():
    body = BRIDGE.format(supply=60, a=70, b=70, c=70, d=70)
    body += "".join(f"failure {name}.trip after exp(0.02) repair exp(0.04)\n" for name in "ABXCD")
    net = plant(body, "mean(X.down)", "mean(X.flow)", horizon=300)
    exact, simulated = moca.solve(net), moca.simulate(net, histories=20_000, seed=1)
    for name in ("production", "m0", "m1"):
        assert abs(simulated[name].value - exact[name].value) < 4 * simulated[name].stderr


def test_a_long_ladder_carries_its_smallest_cut():
    body = """
    source In capacity 200
    sink Out demand 200
    for i in 1..200
      unit A[i], B[i] capacity 70
    end
    for i in 1..199
      unit X[i] capacity 0.125
      connect A[i] -> A[i + 1], X[i]
      connect B[i], X[i] -> B[i + 1]
    end
    connect In -> A[1], B[1]
    connect A[200], B[200] -> Out
    failure B[1].trip after at(1)
    failure A[200].trip after at(2)
    """
    found = figures(body, *(f"value(delivered) at {time}" for time in (0.5, 1.5, 2.5)), "value(X[77].flow) at 2.5")
    assert found == pytest.approx([140, 70, 199 * 0.125, 0.125])


def test_tanks_side_by_side_share_the_deficit_until_each_is_empty():
    body = """
    source In capacity 40
    tank Small volume 60 initial 60 capacity 100
    tank Large volume 300 initial 300 capacity 100
    sink Out demand 100
    connect In -> Small, Large -> Out
    """
    found = figures(body, "first(Small.level <= 0)", "first(Large.level <= 0)", "integral(delivered)")
    assert found == pytest.approx([2, 6, 40 * 10 + 360])


@pytest.mark.parametrize("beside", ["", "unit Shut capacity 0\nconnect In -> Shut -> Out"], ids=["series", "network"])
def test_the_last_tank_fills_first_and_empties_last(beside):
    body = f"""
    source In capacity steps(time, 0, 30, 10, 0)
    tank First, Last volume 40
    unit Pump capacity 50
    sink Out demand 10
    connect In -> First -> Pump -> Last -> Out
    {beside}
    """
    tests = (f"{tank}.level {test}" for test in (">= 40", "<= 0 and time > 5") for tank in ("Last", "First"))
    assert figures(body, *(f"first({test})" for test in tests), horizon=20) == pytest.approx([2, 4, 18, 14])


def test_a_smooth_profile_is_refused_in_a_network_but_not_before_it():
    decline = "interpolate(time, 0, 100, 10, 0)"
    assert figures(BRIDGE.format(supply=decline, a=70, b=70, c=70, d=70), "mean(A.flow)") == pytest.approx([25])
    with pytest.raises(moca.ModelError, match="the capacity of `A` varies continuously"):
        plant(BRIDGE.format(supply=100, a=decline, b=70, c=70, d=70))


def test_a_tank_is_not_blamed_for_the_smooth_profile_of_another_block():
    body = """
        source Well capacity 100 - time / 10
        tank Store volume 200
        sink X, Y demand 40
        connect Well -> Store -> X
        connect Well -> Y
    """
    with pytest.raises(moca.ModelError, match="`Well` varies continuously") as refusal:
        plant(body)
    assert "`Store` varies" not in str(refusal.value)
