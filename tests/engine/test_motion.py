"""Continuous variables: how they move, and what a firing does to them."""

import math
from math import cos, e, exp, log, pi, sin, sqrt

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.linalg import expm

import moca
from tests.engine.hybrid import ROUNDING, check, check_means, samples_of
from tests.twin.checks import net_of


def test_a_straight_line_is_exact_whatever_the_tolerance():
    model = """
        horizon 1e9
        tolerance relative = 0.01, absolute = 1, step = 1e-9
        continuous x = 1
        continuous still = 4
        var slope = 0.3
        x' = slope
        transition turn: -> after at(10) !! slope = -0.1
    """
    expected = {"value(x) at 0, 10, 1e9": [1, 4, 5 - 1e8], "first(x <= 0)": 50, "integral(x) at 50": [105]}
    check(model, expected | {"highest(x)": 4, "mean(still)": 4}, ROUNDING)


@pytest.mark.parametrize(("full", "empty"), [("level < cap", "level > 0"), ("not cap <= level", "not level <= 0")])
@pytest.mark.parametrize("flow", ["0.37", "0.37 + level / 7", "1 + sin(time) / 2"])
@pytest.mark.parametrize("cap", ["param cap = 0.7", "var cap = 0.7", "var half = 0.35\nformula cap = 2 * half"])
def test_a_tank_that_saturates_is_neither_short_nor_over(cap, flow, full, empty):
    model = f"""horizon 100\n{cap}\ncontinuous level = 0.1\nvar filling = true
level' = if filling then (if {full} then {flow} else 0) else (if {empty} then -({flow}) else 0)
transition turn: -> after every(10) !! filling = not filling"""
    expected = {"highest(level)": 0.7, "lowest(level)": 0, "value(level) at 9, 19, 89, 99": [0.7, 0, 0.7, 0]}
    expected |= {"count(level = cap)": 5, "count(level <= 0)": 5, "reached(level > cap or level < 0)": 0}
    check(model, expected, 0)


def test_a_tank_whose_level_is_a_formula_saturates_to_rounding():
    model = """
        horizon 100
        continuous volume = 0.1
        formula level = volume / 3.7
        volume' = if level < 0.7 then 0.37 else 0
    """
    check(model, {"highest(level)": 0.7, "first(level >= 0.7)": 2.49 / 0.37, "count(level >= 0.7)": 1}, ROUNDING)


def test_a_full_tank_spills_until_its_inflow_turns():
    model = """
        horizon 20
        continuous level = 0
        formula flow = sin(time)
        level' = if level >= 1 and flow > 0 or level <= 0 and flow < 0 then 0 else flow
    """
    check(model, {"count(level >= 1)": 3, "integral(level >= 1)": 1.5 * pi, "value(level)": 1 - cos(20)})
    check(model, {"highest(level)": 1, "lowest(level)": 0}, 1e-12)


@pytest.mark.parametrize("slope", ["way", "way * (1 + x)"])
@pytest.mark.parametrize("top", ["x >= 1", "x > 1", "x = 1", "2 * x >= 2", "x^2 > 1", "x >= one", "x + one > 2 * one"])
def test_measures_see_a_crossing_at_which_a_controller_turns_back(top, slope):
    model = f"""
        horizon 9.5
        continuous x = 0
        continuous one = 1
        var way = 1
        x' = {slope}
        transition down: -> ?? way = 1, {top} !! way = -1
        transition up: -> ?? way = -1, x <= 0 !! way = 1
    """
    leg, turns = (1, 5) if slope == "way" else (log(2), 7)
    expected = {f"count({top})": turns, f"first({top})": leg, f"integral({top})": 0, "fired(down)": turns}
    check(model, expected | {"count(x >= 1)": turns, "highest(x)": 1, "lowest(x)": 0, "reached(x > 1.000001)": 0})


def test_a_sawtooth_is_set_to_the_same_value_again_and_again():
    model = """
        horizon 10.25
        continuous x = 0
        continuous y = 1
        continuous area = 0
        x' = 2
        y' = y
        area' = x
        transition drop: -> ?? x >= 1 !! x = 0
        transition renew: -> after every(1) !! y = 1
    """
    expected = {"fired(drop)": 20, "value(x)": 0.5, "integral(x)": 5.0625, "value(area)": 5.0625, "highest(x)": 1}
    expected |= {"highest(y)": e, "integral(y)": 10 * (e - 1) + exp(0.25) - 1, "count(y > 2)": 10, "value(y) at 3": [1]}
    check(model, expected | {"count(x >= 1)": 0, "count(x >= 1) instants": 20, "count(x >= 0.25)": 21})


def test_a_ball_bounces():
    model = """
        horizon 3.9
        continuous h = 5
        continuous v = 0
        h' = v
        v' = -10
        transition bounce: -> ?? h <= 0, v < 0 !! v = -0.6 * v
    """
    expected = {"fired(bounce) at 0.99, 1.01, 2.21, 3.9": [0, 1, 2, 7], "highest(h) per 1.3": [5, 1.8, 0.64]}
    check(model, expected | {"lowest(h)": 0, "lowest(v)": -10, "highest(v)": 6, "count(h <= 0)": 7}, 1e-11)


@pytest.mark.parametrize(("slope", "old"), [("1", 3), ("x", e**2)])
def test_assignments_see_each_other_while_formulas_keep_their_old_values(slope, old):
    model = f"""
        horizon 2
        continuous x = 1
        continuous y = 0
        x' = {slope}
        formula twice = 2 * x
        formula same = x
        formula high = x > 2
        formula capped = min(x, 100)
        var a = 0
        var b = 0
        var c = 0
        var d = false
        var f = true
        transition t: -> after at(2)
            !! y = x, x = -5, x = x + 1, a = x, b = twice + capped, c = same, d = high, f = x > 2
    """
    values = {"y": old, "a": -4, "b": 3 * old, "c": old, "d": 1, "f": 0, "twice": -8, "same": -4, "high": 0}
    check(model, {f"value({name})": value for name, value in values.items()})


@pytest.mark.parametrize("slope", ["1", "sqrt(2 * x + 1) - sqrt(2 * x + 1) + 1"])
def test_an_assignment_reaches_each_of_many_readers(slope):
    model = f"""
        horizon 100
        continuous x = 0
        x' = {slope}
        transition drop: -> after every(40) !! x = 0
        for i in 1..30
          var seen[i] = false
          var times[i] = 0
          continuous y[i] = 0
          y[i]' = i * x
          transition over[i]: -> ?? -seen[i], x >= i !! seen[i], times[i] = times[i] + 1
          transition under[i]: -> ?? seen[i], x < i !! -seen[i]
        end
    """
    check(model, {"value(sum(times[i] for i in 1..30))": 80, "value(sum(y[i] for i in 1..30))": 465 * 1800})


def test_delays_weights_and_chances_read_the_present_value():
    model = """
        horizon 10
        continuous x = 0
        x' = 0.1
        place Ready = 1
        place Armed
        place Done
        place Stock
        var won = false
        var heads = false
        place Coin = 1
        transition arm: Ready -> Armed + (floor(10 * x + 0.5))*Stock after 2
        transition go: Armed after drc(10 * x)
            chance x -> Done !! won
            otherwise -> Done
        transition head: Coin -> after 3 weight x !! heads
        transition tail: Coin -> after 3 weight 1 - x
    """
    check_means(model, {"first(#Done = 1)": 4, "value(won)": 0.4, "value(heads)": 0.3, "value(#Stock)": 2})


def test_a_linear_system_matches_its_matrix_exponential():
    matrix = np.random.default_rng(1).normal(size=(5, 5)).round(2) - np.eye(5)
    model = "horizon 3\n" + "\n".join(
        f"continuous x{i} = {i}\nx{i}' = " + " + ".join(f"({entry}) * x{j}" for j, entry in enumerate(row))
        for i, row in enumerate(matrix)
    )
    states = np.array([expm(matrix * time) @ np.arange(5) for time in (1, 2, 3)])
    check(model, {f"value(x{i}) every 1": states[:, i] for i in range(5)})


def test_predators_and_prey_keep_their_invariant():
    model = """
        horizon 30
        continuous prey = 3
        continuous predators = 1
        formula meals = prey * predators
        prey' = prey - meals
        predators' = meals - predators
        formula invariant = prey + predators - log(meals)
    """
    solved = solve_ivp(
        lambda _, y: [y[0] * (1 - y[1]), y[1] * (y[0] - 1)], (0, 30), [3, 1], "DOP853", rtol=1e-12, atol=0
    )
    expected = dict.fromkeys(["lowest(invariant)", "highest(invariant)", "mean(invariant)"], 4 - log(3))
    check(model, expected | {"value(prey)": solved.y[0, -1], "highest(predators)": 3})


@pytest.mark.parametrize("outflow", ["if h > 0 then sqrt(h) else 0", "sqrt(max(h, 0))", "max(0, h)^0.5"])
@pytest.mark.parametrize("start", [0, 1e6])
def test_a_tank_drains_to_nothing_by_torricellis_law(outflow, start):
    model = f"horizon {start + 10}\ncontinuous h = 4\nh' = if time >= {start} then -({outflow}) else 0"
    check(model, {f"value(h) at {start + 2}, {start + 10}": [1, 0], "lowest(h)": 0})
    check(model, {"integral(h <= 1e-12)": 6}, 1e-4)


@pytest.mark.parametrize("crest", [0, 420, 1e6])
@pytest.mark.parametrize(
    "spill", ["max(head, 0)^1.5", "k * sqrt(k * max(head, 0))^3", "if head > 0 then head^1.5 else 0"]
)
def test_a_level_falls_past_the_crest_of_a_weir(spill, crest):
    model = f"""
        horizon 24
        param low ~ uniform(0, 2)
        var k = 1
        continuous level = {crest} + 10
        formula head = max(level - {crest}, 0) - low
        level' = -1 - 0.1 * ({spill})
    """
    lows, levels = samples_of(model, ["value(low)", f"value(level - {crest})"], 20, tolerance=1e-9 / (1 + crest / 1e3))
    spilling = [quad(lambda head: 1 / (1 + 0.1 * head**1.5), 0, 10 - low)[0] for low in lows]
    np.testing.assert_allclose(levels, lows - 24 + spilling, atol=1e-3 if crest else 1e-5)


def test_a_root_may_start_at_a_time_that_rounding_falls_short_of():
    model = """
        horizon 10
        continuous x = 0
        x' = if time >= 3.8 then sqrt(time / 2 - 1.9) else 0
        transition early: -> after at(3.799999999999)
    """
    check(model, {"value(x)": 3.1**1.5 / 0.75, "integral(if time > 9 then log(time - 9) else 0)": -1})


KINKED = {
    "abs(x)": abs,
    "min(x, 0.3, 1 - x)": lambda x: min(x, 0.3, 1 - x),
    "max(x, x^2)": lambda x: max(x, x * x),
    "floor(x)": math.floor,
    "ceil(2 * x) * x": lambda x: math.ceil(2 * x) * x,
    "round(x)": round,
    "x mod 0.7": lambda x: x % 0.7,
    "x mod -0.7": lambda x: x % -0.7,
    "3 mod (x + 3)": lambda x: 3 % (x + 3),
    "steps(x, -1, 5, 0, 2, 1, x)": lambda x: 5 if x < 0 else 2 if x < 1 else x,
    "interpolate(x, -1, 5, 0, 2, 1, 3)": lambda x: np.interp(x, [-1, 0, 1], [5, 2, 3]),
    "interpolate(x, -1, x, 1, 3)": lambda x: np.interp(x, [-1, 1], [x, 3]),
    "interpolate(0.5, 0, x, 1, x^2)": lambda x: (x + x * x) / 2,
    "steps(0.5, 0, x, 1, 7)": lambda x: x,
    "if x > 0.5 then log(x) else if x < -1 then 1 / x else 2": lambda x: log(x) if x > 0.5 else 1 / x if x < -1 else 2,
    "x > 0 and log(x) > -1": lambda x: x > 1 / e,
    "x <= 0 or sqrt(x) > 1": lambda x: x <= 0 or x > 1,
    "atleast(2, x > 0, x > 1, x < -1)": lambda x: x > 1,
    "abs(abs(abs(x) - 1) - 0.5)": lambda x: abs(abs(abs(x) - 1) - 0.5),
    "sqrt(abs(x))": lambda x: sqrt(abs(x)),
    "2^x": lambda x: 2**x,
}
JOINTS = sorted({*np.arange(-1.5, 2, 0.5), -1.4, -0.7, 0.3, 0.7, 1.4, 1 / e})
COURSES = {  # each takes x from -1.9 to 1.9: the statements, the time that it takes, and the speed at x
    "line": ("continuous x = -1.9\nx' = 0.5", 7.6, lambda x: 0.5),
    "curve": ("continuous x = -1.9\nx' = x + 2", log(39), lambda x: x + 2),
    "time": ("formula x = time / 2 - 1.9", 7.6, lambda x: 0.5),
    "curve of time": ("formula x = exp(time) / 10 - 2", log(39), lambda x: x + 2),
}


@pytest.mark.parametrize("course", COURSES)
@pytest.mark.parametrize("expression", KINKED)
def test_jumps_and_kinks_cost_no_accuracy(expression, course):
    statements, horizon, speed = COURSES[course]
    function = KINKED[expression]
    area = quad(lambda x: function(x) / speed(x), -1.9, 1.9, points=JOINTS, epsabs=1e-11)[0]
    model = f"horizon {horizon}\n{statements}\nformula f = 1 * ({expression})\ncontinuous y = 0\ny' = f"
    check(model, {f"integral({expression})": area, "value(y)": area, "value(f)": function(1.9)})


@pytest.mark.parametrize("start", [0, 1e6])
@pytest.mark.parametrize("width", [1, 1e-3])
def test_a_brief_pulse_with_edges_is_never_stepped_over(start, width):
    middle = start + 50
    model = f"""
        horizon {start + 100}
        continuous box = 0
        continuous tent = 0
        continuous cap = 0
        formula u = (time - {middle}) / {width}
        box' = (abs(u) < 1) * (1 + box)
        tent' = interpolate(u, -1, 0, 0, 1, 1, 0) / {width}
        cap' = max(0, 1 - u^2) / {width}
    """
    check(model, {"value(box)": exp(2 * width) - 1, "value(tent)": 1, "value(cap)": 4 / 3}, 1e-6)


@pytest.mark.parametrize(("middle", "width"), [(50.3, 1), (50.3, 0.03), (50.3, 1e-3), (1e6, 1)])
def test_a_smooth_pulse_is_seen(middle, width):
    model = f"""
        horizon {1.7 * middle}
        formula pulse = exp(-((time - {middle}) / {width})^2) / {width}
        continuous x = 0
        x' = pulse
    """
    expected = {"value(x)": sqrt(pi), "integral(pulse)": sqrt(pi), "highest(pulse)": 1 / width}
    check(model, expected | {f"count(pulse > {0.5 / width})": 1})


@pytest.mark.parametrize("age", ["continuous age = 0\nage' = 1 * (time > 1e5)", "formula age = max(0, time - 1e5)"])
def test_a_flood_of_one_day_is_seen_in_twenty_years(age):
    model = f"horizon 20 y\n{age}\nformula flow = (age / 6)^4 * exp(4 - age / 1.5)\ncontinuous v = 0\nv' = flow"
    volume = 6 * exp(4) * 24 / 4**5
    check(model, {"value(v)": volume, "integral(flow)": volume, "highest(flow)": 1})


def test_the_longest_step_reveals_a_pulse_that_nothing_announces():
    model = "horizon 3\ntolerance step = 1e-4\ncontinuous x = 0\nx' = sin(time)^1e8"
    check(model, {"value(x)": sqrt(2e-8 * pi)}, 1e-9)


@pytest.mark.parametrize("start", [0, 1e6])
def test_a_thermostat_works_late_as_it_does_early(start):
    model = f"""
        horizon {start + 100}
        continuous T = 15
        var heating = true
        T' = if time >= {start} then 5 * heating - 0.1 * (T - 13) else 0
        transition off: -> ?? heating, T >= 20 !! -heating
        transition on: -> ?? -heating, T <= 15 !! heating
    """
    warming, cooling = 10 * log(48 / 43), 10 * log(7 / 2)
    cycles, rest = divmod(100, warming + cooling)
    expected = {"value(T)": 13 + 7 * exp((warming - rest) / 10), "integral(-heating)": 100 - (cycles + 1) * warming}
    check(model, expected | {"fired(off)": cycles + 1, "highest(T)": 20, "lowest(T)": 15}, 1e-8)


def test_a_system_at_rest_for_a_million_hours_answers_a_kick():
    model = """
        horizon 1000010
        continuous x = 0
        continuous v = 0
        x' = v
        v' = -x
        transition kick: -> after at(1e6) !! v = 1
    """
    check(model, {"value(x)": sin(10), "integral(x)": 1 - cos(10), "count(x > 0.9999)": 2, "lowest(x)": -1})


def test_a_tighter_tolerance_gives_a_smaller_error():
    model = "horizon 20\ncontinuous x = 0\ncontinuous v = 1\nx' = v\nv' = -x\ntolerance absolute = 1e-16"
    times = np.arange(1, 201) / 10
    for tolerance in (1e-3, 1e-6, 1e-9, 1e-12):
        (found,) = samples_of(model, ["value(x) every 0.1"], tolerance=tolerance)
        assert tolerance / 1000 < np.abs(found - np.sin(times)).max() < 30 * tolerance


def test_the_absolute_tolerance_lets_a_tiny_variable_be_followed():
    model = "horizon 50\ncontinuous x = 1e-20\nx' = -x\ntolerance absolute = 1e-60"
    check(model, {"value(log(x))": log(1e-20) - 50, "first(x < 1e-30)": log(1e10)})


def test_uncertain_parameters_reach_first_values_derivatives_and_levels():
    model = """
        horizon 30
        param first ~ uniform(1, 2)
        param decay ~ uniform(0.1, 0.5)
        param level ~ uniform(0.3, 0.6)
        continuous x = first
        continuous y = first
        x' = -decay * x
        y' = -decay
    """
    measures = ["value(first)", "value(decay)", "value(level)", "first(x < level)", "first(y < level)", "integral(x)"]
    first, decay, level, *found = samples_of(model, measures, 200)
    expected = [np.log(first / level) / decay, (first - level) / decay, -first * np.expm1(-30 * decay) / decay]
    assert len(set(first)) == 200
    np.testing.assert_allclose(found, expected, rtol=1e-7)


ROOM = """
    horizon 50
    continuous T = 15
    place Up = 1
    place Down
    T' = 2 * #Up - 0.1 * T + sin(time)
    transition fail: Up -> Down after exp(0.001 * T^2)
    transition mend: Down -> Up after weibull(mean = 2, shape = 2) speed 1 + cos(time) / 2
"""


def test_the_bits_do_not_depend_on_the_threads():
    net = net_of(ROOM, ["mean(T)", "highest(T)", "count(T > 15)", "fired(fail)"])
    one, two = (moca.simulate(net, histories=600, seed=3, threads=count, samples=True) for count in (1, 2))
    for name in net.measures:
        assert one[name].samples.tobytes() == two[name].samples.tobytes()


def test_reporting_everything_changes_no_measure():
    net = net_of(ROOM, ["mean(T)", "mean(#Up)"])
    plain, full = (moca.simulate(net, histories=200, seed=3, threads=1, all=everything) for everything in (False, True))
    assert len(full.measures) > len(plain.measures)
    for name in net.measures:
        assert full[name].value == pytest.approx(plain[name].value, rel=1e-9)


def test_the_mean_of_a_randomly_switched_system_follows_its_moment_equations():
    model = """
        horizon 4
        continuous x = 0
        place On = 1
        place Off
        x' = 2 * #On - x
        transition off: On -> Off after exp(1.5)
        transition on: Off -> On after exp(0.5)
    """
    moments = expm(4 * np.array([[-2, 0, 0, 0.5], [2, -1, 0, 0], [0, 1, 0, 0], [0, 0, 0, 0]])) @ [1, 0, 0, 1]
    check_means(model, {"value(#On)": moments[0], "value(x)": moments[1], "integral(x)": moments[2]})
