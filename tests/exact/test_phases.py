"""Calendar transitions, against closed forms."""

import math

import pytest

from tests.exact.chains import assert_bounded, mp, solved

TESTED = """
place Working = 1
place Failed
transition fail: Working -> Failed after exp({rate})
transition test: Failed -> Working after {law}
"""


def test_a_daily_test_over_twenty_years():
    measures = "mean=mean(#Failed)", "steady=steady(#Failed)", "found=fired(test)", "mended=count(#Working = 1)"
    result = solved(TESTED.format(rate=1e-5, law="every(1 d)"), *measures, horizon="20 y")
    exposure = 24 * mp.mpf(1e-5)
    for name in "mean", "steady":
        assert_bounded(result[name], 1 + mp.expm1(-exposure) / exposure)
    for name in "found", "mended":
        assert_bounded(result[name], -7300 * mp.expm1(-exposure))


def test_what_is_due_fires_before_the_observation():
    text = "horizon 1\nvar n = 0\ntransition tick: -> after every(10 min, first = 0) !! n = n + 1"
    result = solved(text, "n=value(n) at 0, 0.5, 1", "all=fired(tick)", "by=fired(tick) per 0.5", "c=count(n > 0)")
    assert result.states == 7
    assert_bounded(result["n"], [1, 4, 7])
    assert_bounded(result["all"], 7)
    assert_bounded(result["by"], [3, 3])
    assert_bounded(result["c"], 0)


def test_instants_that_nearly_coincide_are_one():
    text = """
        place Ready
        place Done
        transition use: Ready -> Done after at(0.3)
        transition give: -> Ready after every(0.1, first = 0.1) ?? #Ready + #Done = 0 and late
        var late = false
        transition wait: -> after at(0.25) !! late
    """
    result = solved(text, "done=value(#Done) at 0.3", "when=first(#Done = 1) at 1", "seen=reached(#Ready = 1) at 1")
    assert [estimate.value for estimate in result.values()] == pytest.approx([1, 0.3, 0])


def test_an_instant_arms_only_what_is_possible_then():
    text = """
        horizon 10
        var open = false
        var n = 0
        transition opens: -> after at(2) !! open
        transition closes: -> after at(3) !! -open
        transition never: -> after at(1, 4) ?? open !! n = 1 / n
    """
    result = solved(text, "m=integral(open)")
    assert result.states == 2
    assert_bounded(result["m"], 1)


def test_the_long_run_after_a_calendar_has_ended():
    text = TESTED.format(rate=0.25, law="at(2)") + "var mended = false\ntransition note: -> after at(2) priority 5"
    text += " ?? #Failed = 1 !! mended"
    result = solved(text, "s=steady(mended)", "m=mttf(#Failed = 1 and (mended or #Working = 0))", "n=mttf(mended)")
    assert_bounded(result["s"], -mp.expm1(-0.5))
    assert_bounded(result["m"], 4)
    assert (result["n"].value, result["n"].share) == (math.inf, pytest.approx(-math.expm1(-0.5)))


@pytest.mark.parametrize("rate", [0.01, 1e-12])
def test_mean_time_of_a_pair_that_is_tested_together(rate):
    text = f"""
        place Up = 2
        transition fail: Up -> after exp({rate} * #Up)
        transition test: -> (2 - #Up)*Up after every(30)
    """
    lost, rate = -mp.expm1(-30 * mp.mpf(rate)), mp.mpf(rate)
    alive = 2 * lost / rate + mp.expm1(-60 * rate) / (2 * rate)
    assert_bounded(solved(text, "m=mttf(#Up = 0)")["m"], alive / lost**2)


def test_a_cycle_of_several_periods_with_a_late_start():
    text = """
        var on = false
        var flip = false
        transition start: -> after every(6, first = 101) !! on
        transition finish: -> after every(4, first = 2) !! -on
        transition turn: -> after every(12) !! flip = not flip
    """
    result = solved(text, "on=steady(on)", "flip=steady(flip)", "m=mttf(on)")
    assert_bounded(result["on"], mp.mpf(1 + 3) / 12)
    assert_bounded(result["flip"], 0.5)
    assert_bounded(result["m"], 101)


def test_an_escape_that_underflows_is_not_taken_for_none():
    text = TESTED.format(rate=1000, law="every(24, first = 1)") + "var caught = false\n"
    text += "transition catch: -> after every(24) priority 2 ?? #Working = 1 !! caught"
    estimate = solved(text, "s=steady(caught)", "m=mttf(caught)")
    assert_bounded(estimate["s"], 1)
    assert math.isnan(estimate["m"].value)


@pytest.mark.parametrize(
    ("more", "reason"),
    [
        ("transition other: -> after every(sqrt(2))", "do not come round"),
        ("var n = 0\ntransition other: -> after every(1) !! n = n + 1", "keeps finding new ones"),
    ],
)
def test_a_long_run_that_does_not_repeat_is_refused_alone(more, reason):
    result = solved(TESTED.format(rate=1, law="every(1)") + more, "s=steady(#Failed)", "m=mean(#Failed) at 3")
    assert math.isnan(result["s"].value)
    assert reason in result["s"].note
    assert_bounded(result["m"], mp.exp(-1))
