"""Rule 8 for continuous variables, and the measures of values that vary between events."""

import math
from math import acos, cos, exp, log, pi, sin, sqrt

import numpy as np
import pytest

import moca
from moca.parsers.errors import ModelError
from tests.engine.hybrid import ROUNDING, check, check_means, samples_of
from tests.twin.checks import net_of

NEVER = math.nan

# With x going from 0 to 10, and y from 10 to 0: a condition, the x at which it first holds, over what length of x it
# holds, and how often it turns true.
CONDITIONS = [
    ("x > 5", 5, 5, 1),
    ("x >= 5", 5, 5, 1),
    ("5 < x", 5, 5, 1),
    ("x < 5", 0, 5, 0),
    ("x <= 5", 0, 5, 0),
    ("y < 3", 7, 3, 1),
    ("y <= 3", 7, 3, 1),
    ("x > 0", 0, 10, 1),
    ("y < 10", 0, 10, 1),
    ("x < 0", NEVER, 0, 0),
    ("x = 5", 5, 0, 1),
    ("y = 3", 7, 0, 1),
    ("x != 5", 0, 10, 1),
    ("x = level", 4, 0, 1),
    ("x > level", 4, 6, 1),
    ("x >= twice", 8, 2, 1),
    ("x < 5 or x >= 5", 0, 10, 0),
    ("x > 5 and x < 5", NEVER, 0, 0),
    ("x > 2 and x < 2.000001", 2, 1e-6, 1),
    ("x > y", 5, 5, 1),
    ("x >= y", 5, 5, 1),
    ("x > y or y >= x", 0, 10, 0),
    ("x > y and y > x", NEVER, 0, 0),
    ("x > 3 and 2 * x < 6", NEVER, 0, 0),
    ("x > 3 or 2 * x <= 6", 0, 10, 0),
    ("x * y > 21", 3, 4, 1),
    ("x / (1 + y) > 1", 5.5, 4.5, 1),
    ("sin(x) > 0.5", pi / 6, 4 * pi / 3, 2),
    ("abs(x - 4) < 1", 3, 2, 1),
    ("min(x, y) > 4", 4, 2, 1),
    ("min(x, 4) >= 4", 4, 6, 1),
    ("max(x, 4) > 4", 4, 6, 1),
    ("floor(x / 3) = 1", 3, 3, 1),
    ("ceil(x) = 3", 2, 1, 1),
    ("round(2 - x) = -1", 2.5, 1, 1),
    ("x mod 4 >= 3", 3, 2, 2),
    ("x mod 0.3 < 0.15", 0, 5.05, 33),
    ("x mod 0.3 >= 0.3 or x mod 0.3 < 0", NEVER, 0, 0),
    ("y mod 4 < 1", 1, 3, 3),
    ("x > (if x > 2 then 6 else 1)", 1, 5, 2),
    ("interpolate(x, 2, 0, 4, 10, 8, 0) > 5", 3, 3, 1),
    ("steps(x, 1, 0, 2, 1, 3, 0, 9, 1) = 1", 2, 2, 2),
]


@pytest.mark.parametrize("slope", ["1", "1 + 0 * x * y + (x + y - 10)^2"])
@pytest.mark.parametrize(("condition", "first", "length", "count"), CONDITIONS)
def test_a_condition_changes_at_its_crossings_wherever_it_stands(condition, first, length, count, slope):
    model = f"""
        horizon 9.999999999
        continuous x = 0
        continuous y = 10
        x' = {slope}
        y' = -({slope})
        var level = 4
        formula twice = 2 * level
        formula holds = {condition}
        place Waiting = 1
        transition notice: Waiting -> ?? {condition}
    """
    expected = {f"first({condition})": first, "count(holds)": count, "first(#Waiting = 0)": first}
    check(model, expected, 1e-11)
    check(model, {"integral(holds)": length}, 1e-8)


@pytest.mark.parametrize("condition", ["x >= 0.3", "x > 0.3", "3 * x >= 0.9", "x + y >= 0.6", "x * y >= 0.09"])
def test_a_crossing_ties_with_a_timed_event_an_observation_and_the_horizon(condition):
    model = f"""
        horizon 3
        continuous x = 0
        continuous y = 0
        x' = 0.1
        y' = 0.1
        place Token = 1
        var crossed = false
        transition cross: Token -> ?? {condition} !! crossed
        transition timed: Token -> after 3
    """
    expected = {f"reached({condition})": 1, f"value({condition})": 1, "value(crossed)": 1, "fired(timed)": 0}
    check(model, expected | {f"count({condition}) per 1": [0, 0, 1]}, 0)


def test_many_crossings_stay_in_step_with_the_clock():
    model = "horizon 1000\ncontinuous x = 0\nx' = 3\ntransition drop: -> ?? x >= 0.3 !! x = 0"
    check(model, {"fired(drop) per 100": [1000] * 10}, 0)


def test_a_level_that_jumps_past_the_variable_is_a_crossing():
    model = """
        horizon 10
        continuous x = 0
        x' = 1
        var level = 20
        transition lower: -> after at(2) !! level = 1
        transition lift: -> after at(3) !! level = 7
    """
    check(model, {"count(x > level)": 2, "integral(x > level)": 4, "integral(x^2 > level^2)": 4}, 1e-12)


WAVES = {
    "variable": "continuous x = 0\nx' = if time >= start then cos(time - start) else 0",
    "system": "continuous x = 0\ncontinuous v = 0\nx' = v\nv' = -x\ntransition kick: -> after at(start) !! v = 1",
    "of time": "formula x = sin(max(0, time - start))",
    "of a line": "continuous u = 0\nu' = 1 * (time >= start)\nformula x = sin(u)",
    "of a curve": "continuous u = 1\nu' = u * (time >= start)\nformula x = sin(log(u))",
}


@pytest.mark.parametrize("start", [0, 1e6])
@pytest.mark.parametrize("wave", WAVES)
def test_a_graze_is_found_and_a_near_miss_is_not(wave, start):
    model = f"param start = {start}\nhorizon start + 20\n{WAVES[wave]}"
    for depth in (1e-4, 1e-6, 1e-7, 1e-8):
        tolerance = min(1e-9, depth / 100)
        expected = {f"count(x >= 1 - {depth})": 3, f"count(x < {depth} - 1)": 3, f"count(x^2 > 1 - {depth})": 6}
        check(model, expected | {f"reached(x >= 1 + {depth})": 0, f"count(x^2 > 1 + {depth})": 0}, tolerance=tolerance)
        (hours,) = samples_of(model, [f"integral(x > 1 - {depth})"], tolerance=tolerance)
        assert hours == pytest.approx(6 * acos(1 - depth), rel=0.05)


@pytest.mark.parametrize("wave", WAVES)
def test_every_measure_of_a_wave(wave):
    ends = np.arange(2, 11, 2)
    areas = np.cos(ends - 2) - np.cos(ends)
    expected = {
        "mean(x)": (1 - cos(10)) / 10,
        "mean(x) at 0, 1, 12": [0, 1 - cos(1), (1 - cos(12)) / 12],
        "mean(x) per 2": areas / 2,
        "mean(x^2)": 0.5 - sin(20) / 40,
        "integral(x) every 2": 1 - np.cos(ends),
        "integral(x) per 2": areas,
        "integral(x * time)": sin(10) - 10 * cos(10),
        "value(x) every 2": np.sin(ends),
        "value(x > 0) per 2": [1, 0, 0, 1, 0],
        "highest(x) at 0, 1, 2": [0, sin(1), 1],
        "highest(x) per 2": [1, sin(2), sin(6), 1, sin(8)],
        "lowest(x) per 2": [0, sin(4), -1, sin(6), sin(10)],
        "lowest(x) instants": -1,
        "highest(x - time / 2)": sqrt(0.75) - pi / 6,
        "highest(abs(x - 0.5))": 1.5,
        "lowest(abs(x - 0.5))": 0,
        "reached(x < -0.5) every 2": [0, 1, 1, 1, 1],
        "reached(x < -0.5) per 2": [0, 1, 1, 0, 1],
        "first(x < -0.5)": 7 * pi / 6,
        "mttf(time > 20 and x < 0)": 7 * pi,
        "count(x > 0.5) per 2": [1, 0, 0, 1, 0],
        "levels(x > 0)": [10 - 2 * pi, 2 * pi],
    }
    check(f"param start = 0\nhorizon 10\n{WAVES[wave]}", expected)


@pytest.mark.parametrize("horizon", [40, 1e4, 1e6, 1e9])
def test_what_a_value_would_grow_to_by_the_horizon_does_not_swamp_its_start(horizon):
    model = f"""
        horizon {horizon}
        continuous age = 0
        continuous wear = 0
        age' = 1
        wear' = 5 * age^4
        var n = 0
        transition renew: -> after 1 speed 5 * age^4 !! age = 0, n = n + 1
        stop when n = 30
    """
    check(model, {"first(n = 30)": 30, "integral(age^4)": 6, "value(wear)": 30, "count(age^4 > 0.9)": 30})


def test_extremes_take_in_both_sides_of_a_jump_but_no_flicker():
    model = """
        horizon 4
        continuous x = 0
        x' = 1
        transition spike: -> after at(2) !! x = 9
        transition recover: -> ?? x >= 9 !! x = -1
    """
    expected = {"highest(x)": 2, "lowest(x)": -1, "highest(x) instants": 9, "highest(x) per 2": [2, 1], "mean(x)": 0.5}
    check(model, expected | {"reached(x > 5)": 0, "reached(x > 5) instants": 1, "value(x) at 2": [-1]}, ROUNDING)


def test_the_long_run_mean_leaves_out_the_warm_up():
    check("horizon 10\ncontinuous x = 0\nx' = 1 - x", {"steady(x)": 1 - (exp(-4) - exp(-10)) / 6}, warm_up=4)


@pytest.mark.parametrize(("slope", "time"), [("0.001", 9000), ("0.001 * x", 1000 * log(10))])
def test_a_mean_time_runs_past_the_horizon(slope, time):
    check(f"horizon 1\ncontinuous x = 1\nx' = {slope}", {"mttf(x >= 10)": time, "reached(x >= 10)": 0})


@pytest.mark.parametrize("condition", ["x >= 10", "x + sin(x) >= 10"])
@pytest.mark.parametrize("slope", ["0", "-1", "-x", "2 - x", "cos(time)", "-1 - time", "1 / (1 + time)^2"])
def test_a_mean_time_that_never_comes_ends_and_says_so(slope, condition):
    net = net_of(f"horizon 10\ncontinuous x = 1\nx' = {slope}", [f"mttf({condition})"])
    estimate = moca.simulate(net, histories=2, seed=1, threads=1, max_firings=100_000)["m0"]
    assert not math.isfinite(estimate.value)
    assert estimate.note


@pytest.mark.parametrize(("slope", "when", "area"), [("1", 1, 1.5), ("x", log(2), 1)])
def test_stopping_freezes_all_that_varies(slope, when, area):
    model = f"""
        horizon 10
        continuous x = 1
        continuous y = 0
        x' = {slope}
        y' = x
        stop when x >= 2
    """
    expected = {"value(x)": 2, "value(y)": area, "highest(x^2)": 4, "integral(x)": area + 2 * (10 - when)}
    check(model, expected | {"mean(x) per 5": [(area + 2 * (5 - when)) / 5, 2], "reached(x > 3)": 0})


def test_a_history_that_ends_early_leaves_the_other_measures_whole():
    check(
        "horizon 10\ncontinuous x = 1\nx' = -x",
        {"reached(x < 0.5)": 1, "value(x)": exp(-10), "mean(x)": 0.1 - exp(-10) / 10},
    )


def test_a_delay_is_cut_short_when_its_condition_ends():
    model = """
        horizon 20
        formula x = sin(time)
        transition short: -> ?? x > 0.5 after 2
        transition long: -> ?? x > 0.5 after 2.1
        transition patient: -> ?? x > 0.5 after 3 memory
    """
    check(model, {"fired(short)": 3, "fired(long)": 0, "fired(patient)": 2})


def test_the_time_to_a_level_under_random_switching():
    model = """
        horizon 1
        continuous x = 0
        place On = 1
        place Off
        x' = #On
        transition off: On -> Off after exp(2)
        transition on: Off -> On after exp(0.5)
    """
    check_means(model, {"mttf(x >= 3)": 3 + 3 * 2 / 0.5, "reached(x >= 0.7) at 0.7": [exp(-1.4)]})


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("measure m = levels(x)", "measure m varies continuously"),
        ("measure m = reached(x^2 = 2)", "measure m tests a varying expression for equality"),
        ("measure m = mean(steps(1, x, 0, 9, 1))", "profile whose points move"),
        ("place P = 3\ntransition t: (x)*P -> after 1", "transition t varies continuously"),
    ],
)
def test_what_cannot_be_watched_is_refused(statement, words):
    with pytest.raises(ModelError, match=words):
        moca.simulate(moca.loads(f"horizon 1\ncontinuous x = 1\nx' = 1\n{statement}"), histories=2)


WHOLE = "(5e4 + 7e4 * exp(-time / 70))"
NOTHING_BUT_ROUNDING = [
    f"(3e4 + 7e4 * exp(-time / 70) + 2e4) - {WHOLE}",
    f"0.1 * {WHOLE} + 0.9 * {WHOLE} - {WHOLE}",
    "sin(time)^2 + cos(time)^2 - 1",
    "(0.1 * time)^3 - 0.001 * time * time * time",
    "log(exp(time / 7)) - time / 7",
    "sqrt(time + 3) * sqrt(time + 3) - 3 - time",
    "1e6 / (1 + time) - 1e6 * (1 / (1 + time))",
    "(x + 1e5 * exp(-time / 9)) - 1e5 * exp(-time / 9) - x",
]


@pytest.mark.parametrize("zero", NOTHING_BUT_ROUNDING)
def test_terms_that_cancel_leave_nothing_to_follow(zero):
    measures = [f"mean({zero})", f"highest({zero})", f"mean(max(0, {zero}))", f"mean(abs({zero}))"]
    check("horizon 100\ncontinuous x = 1\nx' = -x / 50", dict.fromkeys(measures, 0), within=1e-9)


def test_a_small_signal_is_not_taken_for_the_rounding_of_large_terms():
    zero, wave = NOTHING_BUT_ROUNDING[0], "1e-7 * sin(20 * time)"
    area, peak, waves = samples_of(
        "horizon 100", [f"integral({zero} + {wave})", f"highest({zero} + {wave})", f"count({zero} + {wave} > 5e-8)"]
    )
    assert area == pytest.approx(1e-7 * (1 - cos(2000)) / 20, abs=3e-10)
    assert peak == pytest.approx(1e-7, abs=3e-10)
    assert waves.tolist() == [319, 319]


def test_a_share_has_its_limit_where_both_its_terms_start_from_zero():
    text = "horizon 10\ncontinuous x = 0\nx' = time >= 4"
    expected = {
        "integral(share(3 * x, x))": 18,
        "integral(share(x, x + x * x))": log(7),
        "integral(share(x * exp(-x), x))": 1 - exp(-6),
        "integral(share(3 * x, x) > 2)": 6,
        "lowest(share(3 * x, x))": 0,
        "highest(share(3 * x, x))": 3,
    }
    check(text, expected, within=1e-8)


def test_a_variable_may_be_straight_on_one_branch_and_curved_on_the_next():
    text = "horizon 10\ncontinuous x = 0\nx' = min(2, max(1, time - 3))"
    expected = {"value(x)": 15.5, "integral(x >= 3)": 7, "integral(x >= 9.5)": 3, "integral(x)": 65 + 1 / 6}
    check(text, expected, within=1e-9)


def test_rounding_that_changes_sign_at_many_steps_is_not_endless_switching():
    text = "horizon 30000\ncontinuous x = 1e4\ncontinuous v = 0\nx' = v\nv' = -x"
    check(text, {"mean(max(0, 0.3 * x + 0.7 * x - x + (v + x - v - x)))": 0}, within=1e-9)
