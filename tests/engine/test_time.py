"""Rule 8: expressions that read the clock."""

import math

import pytest

import moca
from moca.parsers.errors import ModelError
from tests.twin.checks import check, check_means, run

# A condition, then over 10 hours: when it first holds, for how long, and how often it turns true.
CONDITIONS = [
    ("time > 5", 5, 5, 1),
    ("time >= 5", 5, 5, 1),
    ("5 < time", 5, 5, 1),
    ("not time <= 5", 5, 5, 1),
    ("time < 5", 0, 5, 0),
    ("time <= 5", 0, 5, 0),
    ("time > 0", 0, 10, 0),
    ("time <= 0", math.nan, 0, 0),
    ("time > 10", 10, 0, 1),
    ("time = 5", 5, 0, 1),
    ("time != 5", 0, 10, 1),
    ("time < 5 or time >= 5", 0, 10, 0),
    ("time <= 5 and time >= 5", math.nan, 0, 0),
    ("time > 0.3 and 3 * time < 0.9", math.nan, 0, 0),
    ("time > 2 and time < 2.001", 2, 0.001, 1),
    ("3 * time - 1 > time / 2 + 4", 2, 8, 1),
    ("7 - time < 0.1", 6.9, 3.1, 1),
    ("time mod 4 >= 3", 3, 2, 2),
    ("time mod 0.3 < 0.1", 0, 3.4, 33),
    ("-time mod 4 < 1", 3, 2, 2),
    ("time mod 4 = 0", 0, 0, 2),
    ("floor(time / 3) = 1", 3, 3, 1),
    ("ceil(time) = 3", 2, 1, 1),
    ("round(time) = 3", 2.5, 1, 1),
    ("round(2 - time) = -1", 2.5, 1, 1),
    ("abs(time - 4) < 1", 3, 2, 1),
    ("abs(time - 4) > 0", 0, 10, 0),
    ("min(time, 8 - time) > 3", 3, 2, 1),
    ("min(time, 4) >= 4", 4, 6, 1),
    ("max(time, 4) > 4", 4, 6, 1),
    ("(if time < 4 then time else time - 4) > 3", 3, 4, 2),
    ("interpolate(time, 2, 0, 4, 10, 8, 0) > 5", 3, 3, 1),
    ("steps(time, 1, 0, 2, 1, 3, 0, 9, 1) = 1", 2, 2, 2),
]


@pytest.mark.parametrize(("condition", "first", "hours", "count"), CONDITIONS)
def test_a_condition_changes_at_its_crossings_wherever_it_stands(condition, first, hours, count):
    check("horizon 10", {f"first({condition})": first, f"integral({condition})": hours, f"count({condition})": count})
    check(f"horizon 10\nformula f = {condition}", {"first(f)": first, "integral(f)": hours, "count(f)": count})
    check(f"horizon 10\nplace P = 1\ntransition t: P -> ?? {condition}", {"first(#P = 0)": first})


def test_a_crossing_comes_before_the_firings_of_its_instant():
    model = """
        horizon 10
        transition closing: -> after at(5) ?? time <= 5
        transition opening: -> after at(5) ?? time > 5
        transition expiring: -> after 5 ?? time < 5 priority 9
    """
    check(model, {"fired(closing)": 0, "fired(opening)": 1, "fired(expiring)": 0})


def test_the_state_between_a_crossing_and_a_firing_is_not_settled():
    model = "horizon 10\nplace P = 1\ntransition t: P -> ?? time > 5"
    check(model, {"reached(time > 5 and #P = 1)": 0, "reached(time > 5 and #P = 1) instants": 1})


def test_two_crossings_of_one_instant_disable_nothing_between_them():
    check("horizon 10\ntransition t: -> after 4 ?? time < 0.3 or 3 * time >= 0.9", {"fired(t) at 4, 8": [1, 2]})


def test_a_crossing_moves_with_the_state():
    model = """
        horizon 10
        var last = 0
        var limit = 3
        formula age = time - last
        transition renew: -> ?? age >= limit !! last = time
        transition tighten: -> after at(5.5) !! limit = 2
    """
    check(model, {"value(last) at 2.9, 3, 5.4, 5.5, 10": [0, 3, 3, 5.5, 9.5], "integral(age > 1)": 2 + 1.5 + 1 + 1})


def test_a_delay_runs_only_in_working_hours():
    model = "horizon 100\nplace P = 1\ntransition t: P -> after 20"
    check(f"{model} memory ?? time mod 24 >= 8, time mod 24 < 16", {"first(#P = 0)": 60})
    check(f"{model} speed steps(time, 0, 1, 10, 0, 30, 2)", {"first(#P = 0)": 35})


def test_a_rate_may_change_in_steps():
    model = "place P = 1\ntransition t: P -> after exp(0.1 * floor(time))"
    check_means(model, {"value(#P) at 1, 2, 4.5": [1, math.exp(-0.1), math.exp(-0.8)]})


def test_stop_when_sees_a_crossing():
    check("horizon 10\ntransition t: -> after 1\nstop when time > 3.5", {"fired(t)": 3})
    check("horizon 10\ntransition t: -> after 1\nstop when time > 3", {"fired(t)": 3})


def test_a_step_function_of_time_can_be_measured():
    check("horizon 4", {"integral(floor(time))": 6, "mean(ceil(time)) per 2": [1.5, 3.5], "highest(floor(time))": 4})


def test_a_firing_and_a_draw_read_the_plain_clock():
    model = """
        horizon 20
        var last = 0
        var lived = 0
        var wave = 0
        formula age = time - last
        formula square = time * time
        transition t: -> after drc(1 + time) !! last = time, lived = age, wave = sin(square)
    """
    expected = {"value(last)": 15, "value(lived)": 8, "value(wave)": math.sin(225), "value(age) at 2, 3, 20": [1, 0, 5]}
    check(model, expected | {"value(square + sqrt(time)) at 4": [18]})


def test_weights_and_chances_read_the_plain_clock():
    model = """
        horizon 4
        place P = 1
        place Q
        transition a: P after 3 weight time chance time / 4 -> Q otherwise ->
        transition b: P -> after 3
    """
    check_means(model, {"fired(a)": 3 / 4, "value(#Q)": 9 / 16})


@pytest.mark.parametrize(
    ("line", "measure"),
    [
        ("transition t: (time)*P -> after 1", "value(#P)"),
        ("transition t: P -> ?? sin(time) = 0.5", "value(#P)"),
        ("stop when steps(3, age, 0, 20, 1) > 0", "value(#P)"),
        ("", "levels(age)"),
        ("", "levels(interpolate(time, 0, 0, 5, 1))"),
    ],
)
def test_what_cannot_be_watched_is_refused(line, measure):
    with pytest.raises(ModelError, match=r"varies continuously|equality|points move") as caught:
        run(f"horizon 10\nplace P = 1\nformula age = time - #P\n{line}", measure)
    assert caught.value.position is not None


@pytest.mark.parametrize(("weight", "law"), [("ceil(time)", "every(1)"), ("floor(time / 0.1)", "at(0.3, 0.7)")])
def test_an_arcs_weight_has_one_value_in_a_firing(weight, law):
    model = f"horizon 10\nplace P = 100\nplace Q\ntransition t: ({weight})*P -> ({weight})*Q after {law}"
    check(model, {"value(#P + #Q)": 100, "value(#Q > 0)": 1})


def test_a_comparison_on_time_in_a_measure_sees_only_settled_states():
    model = """
        horizon 10
        var x = 1
        transition dip: -> after at(3) !! x = 0
        transition recover: -> ?? x = 0 !! x = 4
        stop when time / x > 100
    """
    check(model, {"integral(time / x > 1)": 2 + 6})


@pytest.mark.parametrize(
    "transition",
    [
        "P -> ?? time > 1 / #P",
        "-> ?? #P > 0, time > 1 / #P",
        "-> ?? time > 20, time > 1 / #P",
        "P -> after 1 speed (if time > 1 / #P then 1 else 2)",
        "(1 + #P)*P -> after exp(if time > 1 / #P then 1 else 2)",
    ],
)
def test_a_comparison_on_time_is_guarded_like_any_other(transition):
    check(f"horizon 10\nplace P\ntransition t: {transition}", {"fired(t)": 0})


def test_an_equality_on_time_belongs_to_one_period():
    assert run("horizon 10", "reached(time = 5) per 5").value.tolist() == [1, 0]


def test_an_equality_on_time_holds_for_the_whole_instant():
    model = "horizon 10\ntransition on: -> after every(1) ?? time = 5\ntransition off: -> after every(1) ?? time != 5"
    check(model, {"fired(on)": 1, "fired(off)": 9})


def test_crossings_do_not_drift_in_twenty_years():
    model = "horizon 20 y\nvar last = 0\ntransition t: -> ?? time - last >= 10 min !! last = time"
    assert run(model, "fired(t)", histories=1).value == 20 * 365 * 144
    assert run("horizon 20 y", "count(time mod 10 min >= 5 min)", histories=1).value == 20 * 365 * 144


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("transition t: A -> after if time > 5 then 1 else 100 ?? time > 5 !! n = time", 6),
        ("transition t: A ?? time > 5 chance time > 5 -> !! n = 1 otherwise ->", 1),
        ("formula age = time - 2\ntransition t: A -> ?? age > 3 !! n = (age > 3) + (age = 3)", 2),
        (
            "place B\ntransition t: A -> B after 0.7\ntransition u: B -> after 0.1 !! n = (time >= 0.8) + (time = 0.8)",
            2,
        ),
        ("var k = 0\ntransition t: -> after 0.1 !! k = k + 1, n = n + (floor(time / 0.1) = k)", 100),
        ("transition t: A -> after 3 !! n = 100 * floor(10 - time) + 10 * ceil(time) + steps(time, 0, 1, 3, 2)", 732),
        ("transition t: A -> !! n = (time = 0) + (time > 0) + (time != 1)", 3),
    ],
)
def test_time_read_at_a_firing_agrees_with_time_watched(text, expected):
    net = moca.loads(f"horizon 10\nplace A = 1\nvar n = 0\nmeasure m = value(n)\n{text}")
    assert moca.simulate(net, histories=2, seed=1)["m"].value == expected
