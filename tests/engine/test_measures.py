"""Worked examples of each measure, alone, as a curve and by period."""

import math

import numpy as np
import pytest

from tests.twin.checks import check, check_means, run

NEVER = math.nan

# x is 1 on [0, 2), 3 on [2, 4), 0 on [4, 7), 3 on [7, 11), then 5. At time 0 it starts at 4, and at 5 it flickers to 9.
PROFILE = """
horizon 10
var x = 4
transition begin: -> ?? x = 4 !! x = 1
transition rise: -> after at(2, 7) !! x = 3
transition drop: -> after at(4) !! x = 0
transition spike: -> after at(5) !! x = 9
transition recover: -> ?? x = 9 !! x = 0
transition late: -> after at(11) !! x = 5
"""

WORKED = {
    "mean(x)": 1.7,
    "mean(x = 3)": 0.5,
    "mean(x) at 0, 4, 12": [1, 2, 25 / 12],
    "mean(x) every 4": [2, 11 / 8],
    "mean(x) per 4": [2, 3 / 4, 3],
    "mean(1 / (9 - x))": (2 / 8 + 5 / 6 + 3 / 9) / 10,
    "integral(x)": 17,
    "integral(x > 0) at 0, 3, 8": [0, 3, 5],
    "integral(x) per 4": [8, 3, 6],
    "value(x)": 3,
    "value(x) at 0, 1.9, 2, 5, 11": [1, 1, 3, 0, 5],
    "value(x) per 4": [0, 3, 3],
    "reached(x = 0) at 3.9, 4, 10": [0, 1, 1],
    "reached(x = 5)": 0,
    "reached(x = 9)": 0,
    "reached(x = 9) instants": 1,
    "reached(x = 4) at 0": [0],
    "reached(x = 4) at 0 instants": [1],
    "reached(x = 3) per 2": [1, 1, 0, 1, 1],
    "reached(x = 9) per 5 instants": [1, 0],
    "reached(x = 4) per 5 instants": [0, 0],
    "first(x = 1)": 0,
    "first(x = 0)": 4,
    "first(x = 5)": NEVER,
    "first(x = 9)": NEVER,
    "first(x = 9) instants": 5,
    "first(x = 0) at 3, 4, 9": [NEVER, 4, 4],
    "first(x = 3) per 2": [2, 2, NEVER, 7, 8],
    "mttf(x = 1)": 0,
    "mttf(x = 5)": 11,
    "mttf(x > 4)": 11,
    "mttf(x > 4) instants": 5,
    "count(x = 3)": 2,
    "count(x = 1)": 0,
    "count(x = 1) instants": 1,
    "count(x = 4) instants": 0,
    "count(x = 0)": 1,
    "count(x = 0) instants": 2,
    "count(x = 3) every 2": [1, 1, 1, 2, 2],
    "count(x = 3) per 2": [1, 0, 0, 1, 0],
    "count(x = 1) per 5 instants": [0, 0],
    "fired(begin, rise, recover)": 4,
    "fired(begin, rise) at 0, 2, 6": [1, 2, 2],
    "fired(begin, rise, drop) per 4": [2, 1, 0],
    "fired(late)": 0,
    "lowest(x) at 0, 3, 4": [1, 1, 0],
    "lowest(x) per 2": [1, 0, 0, 0, 3],
    "lowest(-x) instants": -9,
    "highest(x)": 3,
    "highest(-1 - x)": -1,
    "highest(x) at 1, 5 instants": [4, 9],
    "highest(x) per 2": [3, 3, 0, 3, 3],
    "highest(x) per 2 instants": [3, 3, 9, 3, 3],
    "steady(x)": 9 / 5,
}

# Fails at rate 1 and is repaired at rate 3.
UNIT = """
horizon 2
place Up = 1
place Down
transition fail: Up -> Down after exp(1)
transition repair: Down -> Up after exp(3)
"""


def uptime(t):
    return 3 / 4 * t + (1 - math.exp(-4 * t)) / 16


@pytest.mark.parametrize("measure", WORKED)
def test_each_measure_alone(measure):
    check(PROFILE, {measure: WORKED[measure]})


def test_measures_do_not_disturb_one_another():
    check(PROFILE, WORKED)


@pytest.mark.parametrize(
    ("times", "hours"),
    [("", [3, 2, 5]), ("at 1, 5", [[0, 1, 0], [1, 2, 2]]), ("per 4", [[0, 2, 2], [3, 0, 1], [0, 0, 2]])],
)
def test_levels_are_the_sojourn_times_of_settled_values(times, hours):
    estimate = run(PROFILE, f"levels(x) {times}")
    assert estimate.levels.tolist() == [0, 1, 3]
    assert estimate.samples.tolist() == [hours, hours]


def test_zero_and_minus_zero_are_one_level():
    estimate = run(PROFILE, "levels((x - 2) * (x = 0 and x = 1))")
    assert estimate.samples.tolist() == [[10], [10]]


def test_the_measures_of_a_repairable_unit():
    expected = {
        "value(#Up) at 0.25, 2": [3 / 4 + math.exp(-1) / 4, 3 / 4 + math.exp(-8) / 4],
        "mean(#Up)": uptime(2) / 2,
        "integral(#Up) per 1": [uptime(1), uptime(2) - uptime(1)],
        "steady(#Up)": uptime(2) - uptime(1),
        "reached(#Down = 1) every 1": [1 - math.exp(-1), 1 - math.exp(-2)],
        "lowest(#Up) per 1": [math.exp(-1), (3 / 4 + math.exp(-4) / 4) * math.exp(-1)],
        "count(#Down = 1)": uptime(2),
        "fired(repair)": 3 * (2 - uptime(2)),
    }
    check_means(UNIT, expected)


def test_first_is_a_mean_over_the_histories_in_which_it_happens():
    estimate = run(UNIT, "first(#Down = 1)", histories=100_000)
    share = 1 - math.exp(-2)
    assert estimate.share == np.mean(~np.isnan(estimate.samples))
    assert abs(estimate.share - share) < 4 * math.sqrt(share * (1 - share) / 100_000)
    assert abs(estimate.value - (1 - 3 * math.exp(-2)) / share) < 4 * estimate.stderr


def test_mttf_runs_past_the_horizon():
    model = UNIT.replace("Up = 1", "Up = 2").replace("exp(1)", "exp(0.1 * #Up)")
    estimate = run(model, "mttf(#Up = 0)", histories=20_000)
    assert abs(estimate.value - (3 * 0.1 + 3) / (2 * 0.1**2)) < 4 * estimate.stderr


@pytest.mark.parametrize("ending", ["transition scrap: Up -> after exp(1)", "stop when time >= 1"])
def test_mttf_is_infinite_if_a_history_can_end_without_the_condition(ending):
    estimate = run(UNIT + ending, "mttf(#Down = 1)", histories=200)
    assert estimate.value == math.inf
    assert estimate.note
