"""Worked examples of the timed rules: draws, memory, speed, calendars and instants."""

import math

import pytest

from tests.twin.checks import check, check_means, run

# Open is marked during [0, 3), [5, 6) and from 8 on.
GATE = """
horizon 30
place Open = 1
place Job = 1
transition shut: Open -> after at(3, 6) priority 1
transition reopen: -> Open after at(5, 8) priority 1
"""


def test_a_transition_has_one_clock_however_many_tokens_there_are():
    check("horizon 7\nplace P = 9\ntransition t: P -> after 2", {"fired(t)": 3})
    check_means("horizon 2\nplace P = 99\ntransition t: P -> after exp(1.5)", {"fired(t)": 3})


@pytest.mark.parametrize(
    ("clauses", "done"),
    [
        ("read Open after 2", 2),
        ("read Open after 5", 13),
        ("read Open after 3.5 memory", 5.5),
        ("read Open after 5 memory", 9),
        ("read Open after 3", 11),
        ("read Open after 3 memory", 5),
        ("read Open after 3 priority 2", 3),
        ("after 5 speed #Open", 9),
        ("after 5 speed 1 - #Open / 2", 7),
        ("after 1 speed 1 - #Open", 4),
        ("after 3 speed #Open", 5),
        ("after 5 speed 2", 2.5),
        ("after uniform(5, 5 + 1e-13) speed #Open", 9),
        ("read Open after 10 memory speed 2", 9),
        ("after drc(4 * #Open)", 4),
        ("inhibit Open after drc(2.5 + 100 * #Open) memory", 6.5),
        ("speed 1 - #Open", 3),
        ("read Open after every(4)", 8),
        ("read Open after every(2, first = 3)", 5),
        ("read Open after every(3)", 9),
        ("read Open after every(3) priority 2", 3),
        ("read Open after every(7, first = 0)", 0),
        ("inhibit Open after at(1, 2, 7, 9)", 7),
        ("read Open after at(4, 7)", math.nan),
    ],
)
def test_when_a_job_behind_a_gate_is_done(clauses, done):
    check(f"{GATE}transition work: Job -> {clauses}", {"first(#Job = 0)": done})


def test_memory_starts_afresh_after_its_own_firing():
    check(f"{GATE}transition work: -> read Open after 2.5 memory", {"fired(work) at 2.5, 8.9, 9, 11.5": [1, 1, 2, 3]})


def test_a_token_taken_and_given_back_by_one_firing_disables_nothing():
    model = "horizon 9\nplace P = 1\ntransition touch: P -> P after 1\ntransition slow: P -> after 2.5"
    check(model, {"first(#P = 0)": 2.5})


def test_a_value_changed_and_changed_back_by_one_firing_disables_nothing():
    model = """
        horizon 9
        place A = 5
        place B
        var on = true
        transition touch: A -> B after 1 !! -on, on
        transition slow: -> after 2.5 ?? on, #A + #B = 5
    """
    check(model, {"fired(slow)": 3})


def test_a_token_taken_and_given_back_by_two_firings_of_one_instant_restarts_the_delay():
    model = """
        horizon 9
        place P = 1
        place Away
        transition take: P -> Away after at(2)
        transition give: Away -> P
        transition slow: P -> after 2.5
    """
    check(model, {"first(#P = 0)": 4.5})


def test_a_remembered_delay_is_the_same_draw():
    # Work is possible for 3 hours by time 4, and for 4 hours by time 7.
    model = f"{GATE}transition work: Job -> read Open after uniform(0, 8) memory"
    check_means(model, {"value(#Job) at 4, 7": [5 / 8, 4 / 8]})
    check_means(model.replace("memory", ""), {"value(#Job) at 4, 7": [5 / 8, 5 / 8 * 7 / 8]})


@pytest.mark.parametrize(
    "clauses",
    [
        "after exp(0.1 + 0.2 * #Open)",
        "after exp(mean = 1 / (0.1 + 0.2 * #Open))",
        "after exp(0.1) speed 1 + 2 * #Open",
        "after exp(0.1 + 0.1 * #Open) speed 1 + #Open / 2 memory",
        "after weibull(scale = 10, shape = 1) speed 1 + 2 * #Open",
    ],
)
def test_an_exponential_follows_its_rate(clauses):
    hazards = [0.6, 1.0, 1.5, 2.2]
    check_means(
        f"{GATE}transition t: Job -> {clauses}", {"value(#Job) at 2, 4, 7, 10": [math.exp(-h) for h in hazards]}
    )


def test_a_rate_of_zero_waits():
    check(f"{GATE}transition t: Job -> after exp(0)", {"fired(t)": 0})
    check_means(f"{GATE}transition t: Job -> after exp(1 - #Open)", {"value(#Job) at 3, 30": [1, math.exp(-4)]})


def test_exponentials_compete_by_rate_whatever_their_priority_and_weight():
    model = """
        place P = 1
        place A
        transition a: P -> A after exp(1) weight 50 priority 3
        transition b: P -> after exp(3)
    """
    check_means(model, {"mttf(#P = 0)": 1 / 4, "value(#A) at 100": 1 / 4})


def test_a_small_rate_survives_the_coming_and_going_of_a_huge_one():
    model = """
        horizon 1e6
        place Up = 1
        place Burst
        transition start: -> Burst after every(2e5)
        transition finish: Burst -> after exp(1e12 * #Burst)
        transition fail: Up -> after exp(1e-6 * #Up)
    """
    check_means(model, {"value(#Up)": math.exp(-1)}, 20_000)


def test_a_calendar_fires_once_at_each_instant_even_if_enabled_again():
    model = """
        horizon 5
        place P = 1
        place Q
        transition tick: P -> Q after every(1)
        transition back: Q -> P
    """
    check(model, {"fired(tick)": 5})


def test_a_calendar_is_enabled_in_time_by_another_firing_of_its_instant():
    model = """
        horizon 1
        place P
        transition feed: -> P after 0.1
        transition take: 3*P -> after at(0.3)
    """
    check(model, {"fired(take)": 1})


def test_what_is_due_at_an_observation_fires_before_it():
    model = "horizon 0.3\nplace P\ntransition t: -> P after 0.1"
    check(model, {"value(#P) every 0.1": [1, 2, 3], "fired(t)": 3, "fired(t) per 0.1": [1, 1, 1], "highest(#P)": 3})


@pytest.mark.parametrize("law", ["10 min", "every(10 min)", "drc(5 min) speed 0.5"])
def test_ten_minutes_go_144_times_into_a_day(law):
    check(f"horizon 1 d\ntransition t: -> after {law}", {"fired(t)": 144})


@pytest.mark.parametrize("law", ["10 min", "every(10 min)"])
def test_ten_minutes_do_not_drift_in_twenty_years(law):
    estimate = run(f"horizon 20 y\ntransition t: -> after {law}", "fired(t) per 1 y", histories=1)
    assert estimate.samples.tolist() == [[365 * 144] * 20]


@pytest.mark.parametrize(("delay", "wins"), [("1000.0000000001", 1), ("1000.00000001", 0)])
def test_times_within_a_relative_1e_12_are_one_instant(delay, wins):
    model = f"""
        horizon 2000
        place P = 1
        transition early: P -> after 1000
        transition urgent: P -> after {delay} priority 1
    """
    check(model, {"fired(urgent)": wins})
