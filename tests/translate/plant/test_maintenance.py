"""Planned work."""

import math
import re

import pytest

import moca
from tests.translate.plant.running import Timeline, assert_estimates, in_series, model, side_by_side


@pytest.mark.parametrize(
    ("clauses", "spans"),
    [
        ("every 30 lasts 5", [(30, 35), (60, 65), (90, 95)]),
        ("every 40 first 0 lasts 5", [(0, 5), (40, 45), (80, 85)]),
        ("every 30 lasts 35", [(30, 65), (90, 100)]),
        ("every 30 lasts 5 when time > 45", [(60, 65), (90, 95)]),
        ("running 30 lasts 5", [(40, 45), (75, 80)]),
        ("when A.down lasts 12", [(10, 22)]),
    ],
)
def test_when_maintenance_is_done(clauses, spans):
    line = Timeline(in_series(f"failure A.x after at(10) repair 10\nmaintenance B.service {clauses}"))
    assert line.spans("B.service") == spans


def test_maintenance_leaves_some_capacity_and_holds_it_down_while_paused():
    line = Timeline(
        in_series("shift Day from 8 to 18\nmaintenance A.service every 100 first 2 lasts 12 works Day leaves 3")
    )
    assert line.steps("delivered") == [(0, 10), (8, 3), (34, 10)]


def test_a_date_on_the_first_day_of_a_season_is_in_it():
    plant = "season Summer from 10 to 20\nmaintenance A.service every 10 when Summer lasts 1"
    assert Timeline(in_series(plant)).spans("A.service") == [(10, 11)]


@pytest.mark.parametrize("crew", ["", "crew K"])
@pytest.mark.parametrize(
    ("deferred", "start"), [("deferred", 70), ("deferred 8", 58), ("deferred 30", 70), ("deferred 0", 50)]
)
def test_deferral_while_production_is_degraded(crew, deferred, start):
    plant = f"crew K\nfailure A.x after at(45) repair 25\nmaintenance B.service every 50 lasts 5 {deferred} {crew}"
    assert Timeline(side_by_side(plant), horizon=99).spans("B.service") == [(start, start + 5)]


def test_the_limit_of_a_deferral_starts_afresh_each_time():
    plant = "failure A.x after at(1)\nmaintenance B.service every 30 lasts 5 deferred 8"
    assert Timeline(side_by_side(plant), horizon=90).spans("B.service") == [(38, 43), (68, 73)]


@pytest.mark.parametrize("crew", ["", "crew K"])
def test_deferred_jobs_that_fall_due_together_take_turns(crew):
    plant = f"crew K size 2\nmaintenance A.s, B.s, C.s every 50 lasts 5 deferred {crew}"
    assert Timeline(side_by_side(plant), horizon=90).steps("delivered") == [(0, 30), (50, 20), (65, 30)]


def test_a_deferred_job_does_not_keep_the_crew_from_the_repair_that_it_awaits():
    line = Timeline(
        side_by_side("""
        crew K
        maintenance C.check every 100 first 10 lasts 10 crew K leaves 10
        maintenance B.service every 100 first 12 lasts 5 crew K deferred
        failure A.x after at(15) repair 10 crew K""")
    )
    assert (line.spans("A.x"), line.spans("B.service")) == ([(15, 30)], [(30, 35)])


def test_a_deferred_job_calls_no_vessel_meanwhile():
    plant = "crew K mobilise 5\nfailure A.x after at(5) repair 45\n"
    plant += "maintenance B.s every 100 first 10 lasts 5 crew K deferred"
    assert Timeline(side_by_side(plant)).spans("B.s") == [(55, 60)]


def test_a_renewal_restarts_a_life():
    plant = (
        "failure A.wear after 45 repair 1\nfailure B.wear after 45 repair 1\nmaintenance A.s every 40 lasts 2 renews A"
    )
    line = Timeline(in_series(plant))
    assert (line.spans("A.wear"), line.spans("B.wear")) == ([], [(47, 48), (95, 96)])


@pytest.mark.parametrize(("clauses", "end"), [("", 42), ("hidden repair 5", 42), ("repair 20", 50)])
def test_a_renewal_clears_a_mode_unless_its_repair_is_asked_for(clauses, end):
    plant = f"failure A.wear after 30 leaves 8 {clauses}\nmaintenance A.s every 40 lasts 2 renews A.wear"
    assert Timeline(in_series(plant), horizon=70).spans("A.wear") == [(30, end)]


def test_block_replacement_of_a_weibull_life():
    plant = "failure A.wear after weibull(scale = 100, shape = 2)\nmaintenance A.s every 80 lasts 0 renews A"
    expected = 100 * math.sqrt(math.pi) / 2 * math.erf(0.8) / 80
    assert_estimates(in_series(plant), {"mean(delivered / 10)": expected}, horizon=8000, histories=200)


def test_a_campaign_stops_the_whole_plant_and_its_ageing():
    line = Timeline("""
        source Well capacity 12
        tank T volume 1000
        sink Out demand 10
        connect Well -> T -> Out
        failure Well.x after 70
        campaign Turnaround every 60 lasts 20""")
    assert line.spans("not Well.running") == [(60, 80), (90, 100)]
    assert line.spans("plant.stopped") == line.spans("Turnaround") == [(60, 80)]
    assert line["value(T.level) at 60, 80"] == pytest.approx([120, 120])


def test_a_campaign_on_some_blocks_is_one_job():
    line = Timeline(side_by_side("crew K size 2\ncampaign Wash every 60 lasts 5 stops A, B leaves 4 crew K"))
    assert line.steps("delivered") == [(0, 30), (60, 18), (65, 30)]
    assert line["integral(K.busy)"] == 5


@pytest.mark.parametrize("clauses", ["", "crew K", "crew K travel 1"])
def test_cut_sets_show_the_work_under_way(clauses):
    plant = f"crew K\nfailure A.x after at(5)\nmaintenance B.s every 50 lasts 5 {clauses}"
    net = moca.loads(model(side_by_side(plant, "A, B")))
    result = moca.simulate(net, histories=4, seed=1, record=True, measures={"halt": "reached(plant.stopped)"})
    (sequence,) = moca.analyse(result).sequences.leading
    assert re.findall(r"\w\.\w", sequence.label) == ["A.x", "B.s"]
