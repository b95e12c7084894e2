"""Who is blamed for what, on timelines that can be followed on paper. Losses are volumes here."""

import pytest

import moca

HORIZON = 100
LINE = "source S capacity 100\nsink K demand 100\n"
SERIES = f"{LINE}unit A, B capacity 100\nconnect S -> A -> B -> K\n"
PAIR = f"{LINE}unit A, B capacity 100\nconnect S -> A, B -> K\n"
TANK = f"{LINE}tank T volume 500 initial 500\nconnect S -> T -> K\n"
BRIDGE = f"""{LINE}unit A, D capacity 70
unit B, C capacity 30
unit E capacity 40
connect S -> A, B
connect A -> C, E
connect B, E -> D
connect C, D -> K
"""


def down(mode, start, end, clauses=""):
    return f"failure {mode} after at({start}) repair {end - start} ageing calendar {clauses}\n"


def run(*statements):
    return moca.simulate(moca.loads(f"horizon {HORIZON}\nplant\n{''.join(statements)}\nend"), histories=2, threads=1)


def lost(result, *prefixes):
    return {
        name.removeprefix(prefix): HORIZON * estimate.value
        for prefix in prefixes
        for name, estimate in result.items()
        if name.startswith(prefix) and abs(estimate.value) > 1e-9
    }


WELLS = "source W[i] for i in 1..10 capacity 10\nsink K demand 95\nconnect W[i] for i in 1..10 -> K\n"
OFFTAKES = """source A[0] capacity 200
sink K demand 200
for i in 1..20
  unit A[i] capacity 200
  unit X[i] capacity 10
  connect A[i - 1] -> A[i] -> X[i] -> K
end
"""

CASES = {
    "many branches share what their group lacks": (
        [WELLS, down("W[1].x", 10, 30), down("W[2].x", 20, 30, "leaves 5")],
        {"W[1].x": 50 + 100 * 2 / 3, "W[2].x": 100 / 3},
    ),
    "blame reaches the end of a long line": (
        [OFFTAKES, down("X[20].x", 10, 20), down("A[18].x", 30, 40), *(down(f"X[{i}].y", 0, 1) for i in range(1, 20))],
        {"X[20].x": 100, "A[18].x": 300} | {f"X[{i}].y": 10 for i in range(1, 20)},
    ),
    "stops in series share the overlap": (
        [SERIES, down("A.x", 10, 30), down("B.x", 20, 40)],
        {"A.x": 1000 + 500, "B.x": 500 + 1000},
    ),
    "a stop and a degradation share as 100 to 25": (
        [SERIES, down("A.x", 10, 20), down("B.x", 10, 30, "leaves 75")],
        {"A.x": 800, "B.x": 200 + 250},
    ),
    "several modes make a block no more to blame": (
        [SERIES, down("A.x", 10, 20), down("A.y", 10, 20, "leaves 75"), down("B.x", 10, 20)],
        {"A.x": 400, "A.y": 100, "B.x": 500},
    ),
    "a redundant failure costs nothing": ([PAIR, down("A.x", 10, 30), down("S.x", 15, 20)], {"S.x": 500}),
    "redundant blocks share their overlap": (
        [PAIR, down("A.x", 10, 30), down("B.x", 26, 40)],
        {"A.x": 200, "B.x": 200},
    ),
    "capacity that is not needed gets no blame": (
        [
            f"{LINE}unit A, B capacity 500\nunit C capacity 100\nconnect S -> A -> B -> K\nconnect S -> C -> K\n",
            *(down("A.x", 10, 20), down("B.x", 10, 20, "leaves 200"), down("C.x", 10, 20)),
        ],
        {"A.x": 500, "C.x": 500},
    ),
    # The group is 80 short and S is 20; in the group, the train is 60 short and C is 40.
    "nested parts": (
        [
            f"{LINE}unit A, B, C capacity 60\nconnect S -> A -> B -> K\nconnect S -> C -> K\n",
            *(down("A.x", 10, 20), down("B.x", 10, 20, "leaves 40"), down("C.x", 10, 20, "leaves 20")),
            down("S.x", 10, 20, "leaves 80"),
        ],
        {"S.x": 160, "C.x": 256, "A.x": 288, "B.x": 96},
    ),
    "a lost vote": (
        [
            f"{LINE}unit A, B, C capacity 100\nconnect S -> A, B, C -> K\nvote 2 of A, B, C\n",
            *(down("A.x", 10, 30), down("B.x", 20, 40)),
        ],
        {"A.x": 500, "B.x": 500},
    ),
    "a switch-over": (
        [PAIR, "standby B replaces A switch 2\n", down("A.x", 10, 30), down("B.x", 50, 60)],
        {"A.x": 100, "B.switch_over": 100},
    ),
    "a failed standby": (
        [PAIR, "standby B replaces A switch 2\n", down("A.x", 10, 30), down("B.x", 5, 14)],
        {"A.x": 300, "B.x": 200, "B.switch_over": 100},
    ),
    "a standby that refuses": (
        [PAIR, "standby B replaces A refuses 1\n", down("A.x", 10, 30)],
        {"A.x": 1000, "B.refusal": 1000},
    ),
    "a restart is to blame only once the block is wanted": (
        [f"{LINE}unit A capacity 100 restart 3 ramp 4\nconnect S -> A -> K\n", down("S.x", 10, 20)],
        {"S.x": 1000, "A.restart": 300 + 200},
    ),
    "a cold group is not to blame either": (
        [f"{LINE}unit A, B capacity 50 restart 2\nconnect S -> A, B -> K\n", down("S.x", 10, 20)],
        {"S.x": 1000, "A.restart": 100, "B.restart": 100},
    ),
    "a campaign over a failure": (
        [SERIES, "campaign Stop every 60 lasts 10 stops A\n", down("B.x", 66, 75)],
        {"planned Stop": 600 + 200, "B.x": 200 + 500},
    ),
    "maintenance on a failed block": (
        [SERIES, "maintenance A.pm every 60 lasts 10 leaves 75\n", down("A.x", 50, 64)],
        {"planned A.pm": 80 + 150, "A.x": 1000 + 320},
    ),
    "a common cause that stops": ([PAIR, "common Dark after at(10) stops A, B repair 5\n"], {"Dark": 500}),
    "a common cause that fails modes": (
        [PAIR, "common Surge after at(10) fails A.x, B.x\nfailure A.x repair 4\nfailure B.x repair 9\n"],
        {"A.x": 200, "B.x": 200},
    ),
    "a tank covers the first five hours": ([TANK, down("S.x", 10, 12), down("S.y", 20, 30)], {"S.y": 700}),
    "upstream is not to blame while the tank holds": ([TANK, down("S.x", 10, 20), down("K.x", 10, 20)], {"K.x": 1000}),
    "a tank that is passed by": (
        [
            f"{LINE}unit A capacity 60\nunit B capacity 40\ntank T volume 300 initial 300 capacity 60\n",
            "connect S -> A -> T -> K\nconnect S -> B -> K\n",
            *(down("A.x", 10, 20), down("B.x", 50, 55)),
        ],
        {"A.x": 300, "B.x": 200},
    ),
    "a falling demand": (
        ["source S capacity 100\nsink K demand 100 - time\nconnect S -> K\n", down("S.x", 40, 80, "leaves 50")],
        {"S.x": 50},
    ),
    "a season of no demand": (
        [
            "source S capacity 100\nsink K demand steps(time, 0, 80, 20, 0, 60, 100)\nconnect S -> K\n",
            down("S.x", 10, 70),
        ],
        {"S.x": 800 + 1000},
    ),
    "a low reference": (
        [SERIES, "reference 60\n", down("A.x", 10, 20), down("B.x", 10, 30, "leaves 75")],
        {"A.x": 600, "other": -40 * 80 - 15 * 10},
    ),
    "a high reference": (
        [SERIES, "reference 120\n", down("A.x", 10, 20), down("B.x", 10, 20)],
        {"A.x": 500, "B.x": 500, "other": 2000},
    ),
    "a high reference behind an empty tank": (
        [f"{LINE}tank T volume 9\nconnect S -> T -> K\nreference 300\n", down("S.x", 10, 20), down("K.x", 10, 20)],
        {"S.x": 500, "K.x": 500, "other": 20000},
    ),
    "the bridge itself": ([BRIDGE, down("E.x", 10, 20)], {"E.x": 400}),
    # With A down, 30 can pass, and E has nothing to carry.
    "only the bottleneck of a bridge": ([BRIDGE, down("A.x", 10, 20), down("E.x", 10, 20, "leaves 5")], {"A.x": 700}),
    "a cut through a bridge": ([BRIDGE, down("A.x", 10, 20), down("B.x", 10, 20)], {"A.x": 700, "B.x": 300}),
    "a bridge with a high reference": (
        [BRIDGE, "reference 200\n", down("A.x", 10, 20), down("D.x", 10, 20)],
        {"A.x": 500, "D.x": 500, "other": 10000},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_blame(case):
    statements, expected = CASES[case]
    result = run(*statements)
    planned = lost(result, "loss.planned.")
    found = lost(result, "loss.unplanned.") | {f"planned {name}": volume for name, volume in planned.items()}
    if other := lost(result, "loss.other"):
        found["other"] = other[""]
    assert found == pytest.approx(expected)
    assert HORIZON * result["loss.total"].value == pytest.approx(sum(expected.values()))
    assert HORIZON * result["loss.planned"].value == pytest.approx(sum(planned.values()))
    assert sum(lost(result, "loss.block.").values()) == pytest.approx(sum(expected.values()) - expected.get("other", 0))


def test_a_campaign_falls_on_the_blocks_that_it_stops():
    result = run(SERIES, "campaign Stop every 60 lasts 10 stops A, B\n", down("B.x", 10, 13))
    assert lost(result, "loss.block.") == pytest.approx({"A": 500, "B": 800})


def test_a_campaign_of_the_whole_plant_falls_on_no_block():
    result = run(SERIES, "campaign Stop every 60 lasts 10\n", down("K.x", 66, 73))
    assert lost(result, "loss.block.") == pytest.approx({"plant": 600 + 200, "K": 200 + 300})


def test_declining_wells_that_are_all_up_lose_nothing():
    result = run(
        "source U capacity 30000.1\nsource V capacity 70000 * exp(-time / 70)\nsource W capacity 20000.3\n",
        "sink K demand 200000\nconnect U, V, W -> K\n",
        *(down("U.x", 10, 20), down("W.x", 15, 30), down("V.x", 200, 201)),
        "maintenance U.pm every 200 lasts 1 deferred\n",
    )
    assert lost(result, "loss.unplanned.") == pytest.approx({"U.x": 300001, "W.x": 300004.5})


def test_without_attribution_only_the_total_is_left():
    assert lost(run(SERIES, "losses off\n", down("A.x", 10, 20)), "loss.") == pytest.approx({"total": 1000})


def test_shutdowns_are_stops_of_the_whole_plant():
    modes = [("A.x", 10, 20), ("B.x", 15, 25), ("A.y", 25, 30), ("B.y", 40, 50, "leaves 1"), ("S.x", 98, 110)]
    result = run(SERIES, *(down(*mode) for mode in modes))
    assert (result["shutdowns"].value, result["shutdown_time"].value) == (2, 22)
    levels = result["production_levels"]
    assert dict(zip(levels.levels, levels.value, strict=True)) == {0: 22, 1: 10, 100: 68}


def test_a_season_of_no_demand_is_no_shutdown():
    result = run(*CASES["a season of no demand"][0])
    assert (result["shutdowns"].value, result["shutdown_time"].value) == (2, 20)
    assert result["production_availability"].value == pytest.approx(1 - 1800 / 5600)
    levels = result["production_percent_levels"]
    assert dict(zip(levels.levels, levels.value, strict=True)) == {0: 20, 100: 80}


def test_levels_stay_within_their_limit():
    text = """
    horizon 100
    plant
      sink K demand 1e6
      for i in 1..14
        source W[i] capacity 2^i
        connect W[i] -> K
        failure W[i].x after exp(1) repair exp(1)
      end
    end
    """
    levels = moca.simulate(moca.loads(text), histories=8, seed=1)["production_percent_levels"]
    assert set(levels.levels) <= set(range(101))
    assert levels.value.sum() == pytest.approx(100)
