"""Failure modes, common causes and hidden failures."""

import math

import pytest

from tests.translate.plant.running import Timeline, assert_estimates, exact, in_series, side_by_side


def test_a_stopped_block_keeps_its_age():
    line = Timeline(in_series("failure A.x after 20 repair 10\nfailure B.x after 25 repair 5"), horizon=80)
    assert line.spans("A.x") == [(20, 30), (55, 65)]
    assert line.spans("B.x") == [(35, 40), (75, 80)]
    assert line.spans("not Well.running") == line.spans("plant.stopped") == [(20, 30), (35, 40), (55, 65), (75, 80)]


@pytest.mark.parametrize(("clause", "failure"), [("ageing running", 45), ("ageing calendar", 25), ("idle 0.25", 40)])
def test_how_a_mode_ages_during_a_stop(clause, failure):
    line = Timeline(in_series(f"failure A.x after at(2) repair 20\nfailure B.x after 25 {clause}"))
    assert line["first(B.x)"] == pytest.approx(failure)


def test_blocks_in_series_have_the_availability_of_suspended_animation():
    plant = in_series("failure A.x after exp(0.01) repair exp(0.1)\nfailure B.x after exp(0.02) repair exp(0.05)")
    assert exact(plant, "steady(delivered / 10)") == pytest.approx(1 / (1 + 0.01 / 0.1 + 0.02 / 0.05))


def test_which_holds_for_any_laws():
    plant = in_series("""
        failure A.x after weibull(mean = 100, shape = 2) repair lognormal(mean = 10, sd = 5)
        failure B.x after gamma(mean = 50, shape = 3) repair uniform(10, 30)""")
    assert_estimates(plant, {"mean(delivered / 10)": 1 / 1.5}, horizon=2e5, histories=8)


def test_of_two_lives_that_end_together_in_series_one_ends_when_the_flow_resumes():
    line = Timeline(in_series("failure A.x, B.x after 30 repair 10"), horizon=60)
    assert line.spans("A.x != B.x") == [(30, 50)]


def test_a_date_is_missed_during_a_stop():
    line = Timeline(in_series("failure A.x after at(10) repair 20\nfailure B.x after at(15, 50) repair 5"))
    assert line.spans("B.x") == [(50, 55)]


def test_the_lowest_of_the_modes_present_counts():
    line = Timeline(
        in_series("""
        failure A.worn after at(10) repair 40 leaves 7
        failure A.hot after at(20) repair 10 leaves 0.4 * A.nominal
        failure A.trip after at(25) repair 10""")
    )
    assert line.steps("A.capacity") == [(0, 10), (10, 7), (20, 4), (25, 0), (35, 7), (50, 10)]
    assert line.spans("A.down") == [(25, 35)]
    assert line.spans("plant.degraded") == [(10, 50)]


def test_an_isolated_block_stops_for_the_repair_itself():
    line = Timeline(in_series("failure A.leak after at(10) delay 20 repair 5 leaves 8 isolated"))
    assert line.steps("delivered") == [(0, 10), (10, 8), (30, 0), (35, 10)]


def test_a_condition_starts_a_life_afresh():
    line = Timeline(
        in_series("""
        failure A.x after at(10) repair 5
        failure A.y after at(40) repair 9
        failure B.plug after 6 when not B.running ageing calendar repair 4""")
    )
    assert line.spans("B.plug") == [(46, 50)]


def test_stops_that_follow_each_other_at_once_are_one_stop_to_a_condition():
    line = Timeline(
        in_series("""
        crew K
        maintenance A.s, Well.s every 100 first 10 lasts 5 crew K
        failure B.plug after 8 when not B.running ageing calendar repair 4""")
    )
    assert line.spans("B.plug") == [(18, 22)]


def test_a_failure_repaired_at_once_is_no_stop():
    line = Timeline(in_series("failure A.x after 10 repair 0", "restart 5"))
    assert line["fired(A.x.fail)"] == 10
    assert line["count(plant.stopped)"] == 0


def test_a_failure_induces_others_unless_they_have_failed():
    line = Timeline(
        side_by_side("""
        failure A.x after at(10, 20) repair 5 induces B.x
        failure B.x repair 30 induces C.x
        failure C.x repair 2""")
    )
    assert (line.spans("B.x"), line.spans("C.x")) == ([(10, 40)], [(10, 12)])


def test_each_induced_failure_is_drawn_by_itself():
    plant = side_by_side("failure A.x after at(1) induces B.x, C.x chance 0.3\nfailure B.x, C.x repair exp(1e-12)")
    assert exact(plant, "value(B.x)") == pytest.approx(0.3)
    assert exact(plant, "value(B.x and C.x)") == pytest.approx(0.09)


def test_an_induced_loss_lasts_as_long_as_its_condition():
    line = Timeline(side_by_side("failure A.x after at(10) repair 5\ninduced B.hot when A.down leaves 6"))
    assert line.steps("delivered") == [(0, 30), (10, 16), (15, 30)]


def test_a_common_cause_gives_the_marshall_olkin_reliability():
    plant = side_by_side(
        "failure A.x, B.x after exp(0.01)\ncommon Surge after exp(0.002) fails A.x, B.x", "A, B", demand=10
    )
    assert exact(plant, "value(delivered > 0)") == pytest.approx(math.exp(-0.2) * (1 - (1 - math.exp(-1)) ** 2))
    assert exact(plant, "fired(Surge.strike)") == pytest.approx(0.2)


def test_modes_that_fail_together_are_repaired_each_in_its_own_time():
    line = Timeline(
        side_by_side("failure A.x repair 5\nfailure B.x repair 8\ncommon Surge after at(10) fails A.x, B.x")
    )
    assert line.steps("delivered") == [(0, 30), (10, 10), (15, 20), (18, 30)]


def test_a_common_cause_that_stops_blocks_has_one_repair():
    line = Timeline(side_by_side("crew K\ncommon Dip after 40 stops A, B leaves 2 repair 5 crew K"))
    assert line.steps("delivered") == [(0, 30), (40, 14), (45, 30), (85, 14), (90, 30)]
    assert line["integral(K.busy)"] == 10


def test_a_tested_mode_has_the_textbook_unavailability():
    plant = in_series("failure A.x after exp(0.002) tested 100 repair 0")
    assert exact(plant, "mean(A.x)", horizon=1000) == pytest.approx(1 - (1 - math.exp(-0.2)) / 0.2)


@pytest.mark.parametrize(
    ("failure", "tested", "back"), [(12, "30", 35), (30, "30", 35), (12, "every(30, first = 15)", 20)]
)
def test_a_test_finds_a_hidden_failure(failure, tested, back):
    line = Timeline(in_series(f"failure A.x after at({failure}) tested {tested} repair 5"))
    assert line.spans("A.x") == [(failure, back)]


@pytest.mark.parametrize("lasts", [0, 2])
def test_an_inspection_reveals_a_hidden_failure(lasts):
    line = Timeline(
        in_series(f"""
        failure A.x after at(12) hidden repair 5 leaves A.nominal isolated
        maintenance A.check every 60 lasts {lasts} reveals A""")
    )
    assert line.spans("A.x") == [(12, 65)]
    assert line.spans("plant.stopped") == [(60, 65)]


def test_an_uncertain_rate_is_drawn_for_each_history():
    expected = {"value(not A.x)": (1 - math.exp(-2)) / 2}
    outside = "param rate ~ uniform(0, 0.02)"
    assert_estimates(in_series("failure A.x after exp(rate)"), expected, outside=outside, histories=10_000)
