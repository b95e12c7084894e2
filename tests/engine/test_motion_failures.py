"""What stops a history between events. Each error names the variable and the time, and none hangs."""

import math

import pytest

from moca.parsers.errors import SimulationError
from tests.engine.hybrid import check, samples_of


def error_of(model, measure="value(level)"):
    with pytest.raises(SimulationError) as caught:
        samples_of(model, [measure], 1)
    assert f"at time {caught.value.time:.12g} h" in str(caught.value)
    return str(caught.value).splitlines()[0], caught.value.time


@pytest.mark.parametrize(
    ("derivative", "words", "time"),
    [
        ("sqrt(-level)", "not a number", 0),
        ("1 / (level - 1)", "division by zero", 0),
        ("sqrt(2 - time)", "not a number", 2),
        ("log(3 - time)", "", 3),
        ("if time < 2 then 1 else log(-level)", "not a number", 2),
        ("if time < 2 then 1 else 1 / zero", "division by zero", 2),
        ("-1 + 0 * sqrt(level)", "not a number", 1),
        ("-1 + 0 * sqrt(level - 0.5)", "not a number", 0.5),
        ("1e300 * (1 + zero) * 1e300", "not a number", 0),
        ("exp(1000 * level)", "not a number", 0),
        ("level^2", "blows up", 1),
        ("exp(level)", "", 1 / math.e),
        ("-1 / level", "", 0.5),
        ("1 / (2 - time)^2", "", 2),
        ("100 * level", "not a number", 7.05),
    ],
)
@pytest.mark.parametrize("start", [0, 1e6])
def test_a_derivative_that_stops_being_a_number(derivative, words, time, start):
    derivative = derivative.replace("time", f"(time - {start})")
    model = (
        f"horizon {start + 10}\nvar zero = 0\ncontinuous level = 1\nlevel' = if time < {start} then 0 else {derivative}"
    )
    message, found = error_of(model)
    assert "level" in message
    assert words in message
    assert found - start == pytest.approx(time, abs=0.05)


def test_a_line_that_overflows_is_reported():
    message, _ = error_of("horizon 1e10\ncontinuous level = 0\nlevel' = 1e300")
    assert "infinite" in message


def test_what_lies_beyond_an_event_or_the_horizon_is_no_error():
    check("horizon 0.999\ncontinuous x = 1\nx' = x^2", {"value(x)": 1000}, 1e-5)
    check("horizon 2\ncontinuous x = 0\nx' = sqrt(2 - time)", {"value(x)": 2**1.5 / 1.5}, 1e-6)
    check("horizon 9\ncontinuous x = 1\nx' = x^2\nstop when x >= 1e6", {"first(x >= 1e6)": 1 - 1e-6, "value(x)": 1e6})
    check("horizon 9\ncontinuous x = 1\nx' = -1\nstop when x <= 0", {"integral(sqrt(x))": 2 / 3})


def test_a_mildly_stiff_system_is_followed():
    check("horizon 10\ncontinuous x = 0\nx' = 1e4 * (cos(time) - x)", {"value(x)": math.cos(10) + math.sin(10) / 1e4})


@pytest.mark.parametrize("rate", [1e6, 1e8, 1e12])
@pytest.mark.parametrize("target", ["1", "slow", "cos(time)"])
def test_a_stiff_system_names_its_fast_variable(rate, target):
    model = f"""
        horizon 1000
        continuous slow = 1
        continuous level = 0
        slow' = -level / 1000
        level' = {rate} * ({target} - level)
    """
    message, time = error_of(model)
    assert "level" in message
    assert "stiff" in message
    assert time < 10


@pytest.mark.parametrize(("start", "base"), [(0, 0), (0, 1e9), (1e6, 1e6)])
@pytest.mark.parametrize("slope", ["1", "(1 + sin(level) / 2)", "1e-3"])
@pytest.mark.parametrize("condition", ["level < top", "level <= top", "2 * level < 2 * top", "level^3 < top^3"])
def test_sliding_along_a_threshold_is_endless_switching(condition, slope, start, base):
    model = f"""
        horizon {start + 2000}
        param top = {base + 1}
        continuous level = {base}
        level' = if time < {start} then 0 else if {condition} then {slope} else -{slope}
    """
    message, time = error_of(model)
    assert "endless switching of level" in message
    assert 0.6 < time - start < 1100


@pytest.mark.parametrize("slope", ["5 * heating - 1", "5 * heating - 0.1 * level"])
def test_a_thermostat_with_no_dead_band_is_endless_switching(slope):
    model = f"""
        horizon 100
        continuous level = 17
        var heating = true
        level' = {slope}
        transition off: -> ?? heating, level >= 20 !! -heating
        transition on: -> ?? -heating, level < 20 !! heating
    """
    message, time = error_of(model)
    assert "endless switching of level" in message
    assert time < 1


@pytest.mark.parametrize(("start", "floor"), [(0, 0), (0, 1000), (1e6, 0)])
@pytest.mark.parametrize("bounce", [0.5, 0.9])
@pytest.mark.parametrize("landed", ["level <= ground", "level < ground", "level - v / 1e30 <= ground"])
def test_a_ball_that_comes_to_rest_does_not_fall_through_the_floor(landed, bounce, start, floor):
    model = f"""
        horizon {start + 30}
        param ground = {floor}
        continuous level = ground + 5
        continuous v = 0
        level' = v
        v' = -10 * (time >= {start})
        transition bounce: -> ?? {landed}, v < 0 !! v = -{bounce} * v
    """
    message, time = error_of(model)
    assert "endless" in message
    assert time - start == pytest.approx((1 + bounce) / (1 - bounce), abs=0.02)


def test_two_tanks_that_share_too_small_a_hose_switch_endlessly():
    model = """
        horizon 10
        continuous level = 1
        continuous other = 1
        var left = true
        level' = 1.5 * left - 1
        other' = 1.5 * (not left) - 1
        transition to_right: -> ?? left, other <= 0 !! -left
        transition to_left: -> ?? -left, level <= 0 !! left
    """
    message, time = error_of(model)
    assert "endless" in message
    assert time == pytest.approx(4)


def test_fast_switching_with_a_dead_band_is_not_endless():
    model = """
        horizon 1000001
        continuous x = 0
        var way = 1
        x' = way * (time >= 1e6)
        transition down: -> ?? way = 1, x >= 2^-15 !! way = -1
        transition up: -> ?? way = -1, x <= 0 !! way = 1
    """
    check(model, {"fired(down)": 2**14}, 0)


@pytest.mark.parametrize("clauses", ["after exp({})", "after 1e9 speed {}", "?? time > 3 speed {}"])
@pytest.mark.parametrize(
    "pace", ["1e-6 * level", "1e-15 * level", "1e-6 * level + 1e-6 * level^3", "sin(level) / 1e20"]
)
def test_a_pace_that_turns_negative(clauses, pace):
    model = f"horizon 4\ncontinuous level = 2\nlevel' = -1\ntransition wear: -> {clauses.format(pace)}"
    message, time = error_of(model)
    assert "wear" in message
    assert time == pytest.approx(3 if "??" in clauses else 2, abs=0.01)


@pytest.mark.parametrize(
    "measure", ["mean(1 / level)", "highest(1 / level)", "mean(log(level))", "count(1 / level > 5)"]
)
@pytest.mark.parametrize("slope", ["-1", "-0.3 - level^2"])
def test_a_measure_with_a_pole(measure, slope):
    message, time = error_of(f"horizon 4\ncontinuous level = 0.7\nlevel' = {slope}", measure)
    assert "m0" in message
    assert time == pytest.approx(0.7 if slope == "-1" else math.atan(0.7 / 0.3**0.5) / 0.3**0.5, abs=1e-3)
