"""Standby blocks, restarts and ramps."""

import math

import pytest

import moca
from tests.translate.plant.running import (
    Timeline,
    assert_estimates,
    exact,
    in_series,
    model,
    side_by_side,
    steady_state,
)


def pair(plant):
    return side_by_side(plant, "A, B", demand=10)


@pytest.mark.parametrize("warm", [0, 0.25, 1])
def test_the_mean_life_of_a_pair(warm):
    plant = pair(f"failure A.x, B.x after exp(0.01)\nstandby B replaces A warm {warm}")
    assert exact(plant, "mttf(plant.stopped)") == pytest.approx(100 + 100 / (1 + warm))


def test_a_refusal_to_start_shortens_it():
    plant = pair("failure A.x, B.x after exp(0.01)\nstandby B replaces A refuses 0.1")
    assert exact(plant, "mttf(plant.stopped)") == pytest.approx(190)


def test_three_cold_blocks_have_an_erlang_life():
    plant = side_by_side("failure A.x, B.x, C.x after exp(0.02)\nstandby B, C replaces A", demand=10)
    assert exact(plant, "value(delivered > 0)") == pytest.approx(math.exp(-2) * (1 + 2 + 2))


def test_a_repairable_pair_with_refusals_and_a_switch_follows_its_chain():
    def called(a_is_up):
        return [(1, "idle")] if a_is_up else [(0.8, "starting"), (0.2, "refused")]

    def moves(state):
        a_is_up, b = state
        rate = 0.01 if a_is_up else 0.1
        after = [(1, b)] if b in ("failed", "refused") else called(not a_is_up)
        yield from ((rate * chance, (not a_is_up, then)) for chance, then in after)
        if b in ("failed", "refused"):
            yield from (({"failed": 0.05, "refused": 0.5}[b] * p, (a_is_up, then)) for p, then in called(a_is_up))
        elif b != "idle":
            yield (2, (a_is_up, "online")) if b == "starting" else (0.03, (a_is_up, "failed"))

    chain = steady_state((True, "idle"), moves)
    plant = pair("""
        failure A.x after exp(0.01) repair exp(0.1)
        failure B.x after exp(0.03) repair exp(0.05)
        standby B replaces A switch exp(2) refuses 0.2 repair exp(0.5)""")
    down = sum(p for (a_is_up, b), p in chain.items() if not a_is_up and b != "online")
    assert exact(plant, "steady(plant.stopped)") == pytest.approx(down)


@pytest.mark.parametrize(
    ("switch", "stops", "serves"), [(0, [], [(10, 18)]), (2, [(10, 12)], [(12, 18)]), (9, [(10, 18)], [])]
)
def test_the_switch_over(switch, stops, serves):
    line = Timeline(pair(f"failure A.x after at(10) repair 8\nstandby B replaces A switch {switch}"))
    assert (line.spans("plant.stopped"), line.spans("B.running")) == (stops, serves)


def test_a_warm_block_ages_more_slowly_whatever_its_law():
    line = Timeline(pair("failure A.x after at(40) repair 50\nfailure B.x after 30\nstandby B replaces A warm 0.5"))
    assert line["first(B.x)"] == pytest.approx(50)


def test_standby_blocks_are_called_in_their_order():
    line = Timeline(
        side_by_side(
            """
            failure A.x after at(10) repair 50
            failure B.x after at(20) repair 10
            failure C.x after at(40) repair 10
            standby C, D replaces A, B switch 1""",
            "A, B, C, D",
            demand=20,
        )
    )
    assert line.spans("C.running") == [(11, 40), (51, 60)]
    assert line.spans("D.running") == [(21, 30), (41, 51)]


def test_a_whole_train_is_on_standby():
    line = Timeline("""
        source Well capacity 10
        unit A1, A2, B1, B2 capacity 10
        sink Out demand 10
        connect Well -> A1 -> A2 -> Out
        connect Well -> B1 -> B2 -> Out
        failure A2.x after at(40) repair 30
        failure B2.x after 15 hidden repair 5
        standby B1 replaces A1 warm 0.5""")
    assert line.spans("B2.x") == [(30, 45), (60, 65), (90, 100)]
    assert line.spans("B2.running") == [(45, 60), (65, 70)]


def test_a_standby_block_covers_maintenance_and_the_restart_after_it():
    line = Timeline("""
        source Well capacity 10
        unit A capacity 10 restart 3 ramp 4
        unit B capacity 10
        sink Out demand 10
        connect Well -> A, B -> Out
        maintenance A.service every 60 lasts 10
        standby B replaces A""")
    assert line.spans("B.running") == [(60, 77)]
    assert line["mean(delivered)"] == pytest.approx(10)


def test_a_stop_of_no_duration_tries_no_standby_block():
    line = Timeline(pair("failure A.x after 10 repair 0\nstandby B replaces A refuses 1"))
    assert line["fired(B.start)"] == 0


def test_an_instant_switch_is_no_stop_to_a_condition():
    line = Timeline(
        pair("failure A.x after 10 repair 5\nstandby B replaces A\nmaintenance Well.chance when plant.stopped lasts 1")
    )
    assert line["fired(Well.chance.due)"] == 0


def test_a_condition_calls_a_block_for_a_degraded_mode():
    line = Timeline(pair("failure A.x after at(10) repair 5 leaves 4\nstandby B when A.capacity < 10"))
    assert line.steps("B.flow") == [(0, 0), (10, round(100 / 14, 9)), (15, 0)]


def test_a_block_that_a_low_level_calls_stays_until_a_high_one():
    line = Timeline("""
        source A capacity 8
        source B capacity 6
        tank T volume 100 initial 60
        sink Out demand 10
        connect A, B -> T -> Out
        reference 10
        standby B when T.level <= 20 until T.level >= 80""")
    assert line.spans("B.running") == [(20, 35), (65, 80)]


def test_a_restart_follows_any_stop_and_a_new_stop_starts_it_afresh():
    line = Timeline(in_series("failure A.x after at(10, 50, 57) repair 5 ageing calendar", "restart 4"))
    assert line.spans("plant.stopped") == [(10, 19), (50, 66)]


def test_nothing_ages_during_a_restart():
    line = Timeline(in_series("failure A.x after 20 repair 5", "restart 4"), horizon=60)
    assert line.spans("A.x") == [(20, 25), (49, 54)]


def test_a_random_restart_adds_to_the_down_time():
    plant = in_series("failure A.x after exp(mean = 100) repair exp(mean = 10)", "restart erlang(k = 2, mean = 15)")
    assert exact(plant, "steady(delivered / 10)") == pytest.approx(100 / 125)


def test_a_ramp_loses_half_of_its_length():
    line = Timeline(in_series("failure A.x after at(10) repair 5", "restart 2 ramp 8"))
    assert line["value(delivered) at 16, 19, 23, 30"] == pytest.approx([0, 2.5, 7.5, 10])
    assert line["integral(10 - delivered)"] == pytest.approx(10 * (5 + 2 + 4))
    assert line["count(plant.stopped)"] == 1


def test_a_stop_ends_a_ramp():
    line = Timeline(in_series("failure A.x after at(10, 19) repair 5", "ramp 8"))
    assert line["value(delivered) at 17, 20, 26, 32"] == pytest.approx([2.5, 0, 2.5, 10])


def test_an_uncertain_ramp():
    plant = in_series("failure A.x after at(10) repair 5", "ramp hours")
    assert_estimates(plant, {"integral(10 - delivered)": 100}, outside="param hours ~ uniform(0, 20)")


@pytest.mark.parametrize("call", ["Late", "time >= 50", "Out.nominal > A.nominal"])
def test_a_block_that_the_calendar_calls_counts_in_the_reference(call):
    plant = side_by_side(
        f"season Late from 50 h to 200 h\nstandby B when {call} switch 5\nfailure B.x after 20 repair 10",
        "A, B",
        demand="if Late then 30 else 10",
    )
    net = moca.loads(model(plant))
    result = moca.simulate(net, histories=2, seed=1)
    # B runs from 55 to 75, and from 90 on.
    assert result["production_availability"].value == pytest.approx(1300 / 1500)
    assert result["loss.unplanned.B.x"].value == pytest.approx(1)
    assert result["loss.unplanned.B.switch_over"].value == pytest.approx(1)
    assert not moca.check(net)


def test_a_block_that_a_failure_calls_does_not():
    plant = side_by_side("failure A.x after 20 repair 10 leaves 5\nstandby B when needed", "A, B")
    assert Timeline(plant, outside="formula needed = A.x").steps("plant.reference") == [(0, 10)]


@pytest.mark.parametrize(("size", "demand", "warnings"), [(80, 100, 1), (80, 50, 0), (50, 100, 0), (30, 100, 0)])
def test_a_larger_standby_block_may_beat_the_reference(size, demand, warnings):
    plant = f"""
        source Well capacity 100
        unit A capacity 50
        unit B capacity {size}
        sink Out demand {demand}
        connect Well -> A, B -> Out
        failure A.x after 20 repair 10
        standby B replaces A
    """
    found = moca.check(moca.loads(model(plant)))
    assert ["production may exceed it" in each.message for each in found] == [True] * warnings
