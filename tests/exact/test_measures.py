"""What each measure means on a chain, against closed forms."""

import math

import numpy as np
import pytest

import moca
from tests.exact.chains import assert_bounded, mp, solved, text_of, units

UNIT = "horizon 10\n" + units([(0.25, 0.5)])
QUARTER = mp.mpf(0.25)


def down(time):
    return -mp.expm1(-3 * QUARTER * time) / 3


def downtime(start, end):
    return (end - start) / mp.mpf(3) - (down(end) - down(start)) / (3 * QUARTER)


def test_curves_and_periods():
    periods = [(0, 4), (4, 8), (8, 10)]
    result = solved(
        UNIT,
        "value=value(all_down) at 0, 1, 30",
        "mean=mean(#Up0) at 0, 2",
        "area=integral(all_down) every 4",
        "yearly=mean(all_down) per 4",
        "count=count(all_down) per 4",
        "fired=fired(mend0)",
        "signed=integral(1 - 5 * #Down0)",
    )
    assert (result.method, result.states) == ("markov", 2)
    assert_bounded(result["value"], [0, down(1), down(30)])
    assert_bounded(result["mean"], [1, 1 - downtime(0, 2) / 2])
    assert_bounded(result["area"], [downtime(0, 4), downtime(0, 8)])
    assert_bounded(result["yearly"], [downtime(a, b) / (b - a) for a, b in periods])
    assert_bounded(result["count"], [(b - a - downtime(a, b)) / 4 for a, b in periods])
    assert_bounded(result["fired"], downtime(0, 10) / 2)
    assert_bounded(result["signed"], 10 - 5 * downtime(0, 10))
    assert result["yearly"].per_period
    assert list(result["yearly"].times) == [4, 8, 10]


def test_first_passages_start_afresh_in_each_period():
    result = solved(UNIT, "r=reached(all_down) per 5", "f=first(all_down) per 5", "l=lowest(3 * #Up0 - 1) per 5")
    fails = -mp.expm1(-5 * QUARTER)
    dated = 4 * fails - 5 * (1 - fails)
    later = down(5) + (1 - down(5)) * fails
    assert_bounded(result["r"], [fails, later])
    assert_bounded(result["f"], [dated / fails, 5 + (1 - down(5)) * dated / later])
    assert result["f"].share == pytest.approx([float(fails), float(later)])
    assert_bounded(result["l"], [2 - 3 * fails, 2 - 3 * later])


def test_conditions_that_hold_at_once_or_never():
    measures = "r=reached(#Up0 = 1)", "f=first(#Up0 = 1)", "m=mttf(#Up0 = 1)", "nr=reached(#Up0 = 2)"
    result = solved(UNIT, *measures, "nf=first(#Up0 = 2)", "nm=mttf(#Up0 = 2)")
    assert [result[name].value for name in ("r", "f", "m", "nr", "nm")] == [1, 0, 0, 0, math.inf]
    assert math.isnan(result["nf"].value)
    assert "undefined" in result["nf"].note
    assert "never" in result["nm"].note


def test_extremes_of_a_count():
    text = "place P\ntransition t: -> P after exp(1) inhibit 3*P"
    result = solved(text, "high=highest(#P - 1) at 2", "low=lowest(-#P) at 2")
    mean = mp.fsum(mp.gammainc(k, 0, 2, regularized=True) for k in (1, 2, 3))
    assert_bounded(result["high"], mean - 1)
    assert_bounded(result["low"], -mean)


def test_levels_are_merged_and_labelled():
    text = """
        horizon 10
        domain Mode {NEW, UNUSED, WORN}
        var mode = NEW
        var x = 0.1
        transition wear: -> after exp(0.25) ?? mode = NEW !! mode = WORN
    """
    result = solved(text, "m=levels(mode) at 2, 10", "x=levels(if mode = NEW then x + 0.2 else 0.3)")
    new = [-4 * mp.expm1(-QUARTER * time) for time in (2, 10)]
    assert result["m"].labels == ("NEW", "WORN")
    assert_bounded(result["m"], [[new[0], 2 - new[0]], [new[1], 10 - new[1]]])
    assert list(result["x"].levels) == [0.3]
    assert_bounded(result["x"], [10])


def test_several_closed_classes():
    text = """
        var s = 0
        transition left: -> after exp(1) ?? s = 0 !! s = 1
        transition right: -> after exp(3) ?? s = 0 !! s = 2
        transition on: -> after exp(1) ?? s = 2 !! s = 3
        transition off: -> after exp(2) ?? s = 3 !! s = 2
    """
    result = solved(text, "s=steady(s)", "one=mttf(s = 1)", "any=mttf(s = 1 or s = 3)")
    assert_bounded(result["s"], QUARTER + 3 * QUARTER * 7 / 3)
    assert (result["one"].value, result["one"].share) == (math.inf, pytest.approx(0.25))
    assert_bounded(result["any"], 1)


def test_a_mean_time_is_infinite_however_small_the_escape():
    text = text_of({(0, 1): 1.0, (0, 2): 1e-40})
    estimate = solved(text, "m=mttf(s = 1)")["m"]
    assert estimate.value == math.inf
    assert "may never hold" in estimate.note


def test_stop_when_freezes_the_state_and_the_calendar():
    text = UNIT + "stop when all_down\ntransition tick: -> after every(5)"
    result = solved(text, "v=value(all_down)", "t=fired(tick)", "s=steady(all_down)")
    assert_bounded(result["v"], -mp.expm1(-2.5))
    assert_bounded(result["t"], mp.exp(-1.25) + mp.exp(-2.5))
    assert_bounded(result["s"], 1)


def test_a_net_that_never_moves():
    result = solved("horizon 4\nplace P = 3", "m=integral(#P)", "s=steady(#P)", "h=highest(#P)")
    assert [estimate.value for estimate in result.values()] == pytest.approx([12, 3, 3])


def test_all_measures_every_place_and_transition():
    result = solved(UNIT)
    assert_bounded(result["mean(#Down0)"], downtime(0, 10) / 10)
    assert_bounded(result["fired(mend0)"], downtime(0, 10) / 2)


RETRIES = """
    horizon 8
    place Idle = 1
    place Trying
    place Checking
    place Lost
    transition call: Idle -> Trying after exp(0.5)
    transition dither: Trying -> Trying weight 3
    transition try: Trying -> Checking
    transition check: Checking
        chance 0.75 -> Trying
        otherwise -> Idle
"""


def test_firings_inside_loops_that_take_no_time():
    measures = "call=fired(call)", "try=fired(try)", "dither=fired(dither)", "seen=count(#Checking > 0) instants"
    result = solved(RETRIES, *measures, "unseen=count(#Checking > 0)")
    assert result.states == 1
    for name, count in {"call": 4, "try": 16, "dither": 48, "seen": 16, "unseen": 0}.items():
        assert_bounded(result[name], count)


def test_first_passages_inside_instants():
    measures = "r=reached(#Checking > 0) instants", "m=mttf(#Checking > 0) instants", "h=highest(#Trying) instants"
    result = solved(RETRIES, *measures, "p=reached(#Checking > 0) per 4 instants", "settled=reached(#Checking > 0)")
    assert_bounded(result["r"], -mp.expm1(-4))
    assert_bounded(result["h"], -mp.expm1(-4))
    assert_bounded(result["m"], 2)
    assert_bounded(result["p"], [-mp.expm1(-2)] * 2)
    assert result["settled"].value == 0


def test_a_long_loop_with_a_rare_exit():
    # The gambler's ruin, from 1 towards 60 at odds of 1 to 3.
    text = """
        place P = 1
        transition win: -> P ?? #P > 0, #P < 60
        transition lose: P -> ?? #P < 60 weight 3
    """
    result = solved(text, "p=value(#P = 60) at 0", "n=fired(win, lose) at 0")
    chance = 2 / (mp.mpf(3) ** 60 - 1)
    assert_bounded(result["p"], chance, 1e-11)
    assert_bounded(result["n"], 2 - 120 * chance, 1e-11)


def test_a_loop_that_cannot_be_left_names_its_transitions():
    text = RETRIES + "    transition slip: Idle -> Lost after exp(1)\n    place Far\n"
    text += "    transition there: Lost -> Far\n    transition back: Far -> Lost\n"
    with pytest.raises(moca.SimulationError, match="there and back") as raised:
        solved(text, "m=mean(#Idle)")
    assert raised.value.transitions == ("there", "back")


ERLANG = "place Up = 1\nplace Down\ntransition fail: Up -> Down after {}\n"


@pytest.mark.parametrize(
    ("law", "stages", "rate"),
    [
        ("erlang(k = 3, mean = 6)", 3, 0.5),
        ("gamma(shape = 2, scale = 4)", 2, 0.25),
        ("gamma(shape = 4, mean = 8) speed 2", 4, 1),
        ("weibull(scale = 2, shape = 1, age = 7)", 1, 0.5),
    ],
)
def test_erlang_laws_by_any_name(law, stages, rate):
    result = solved(ERLANG.format(law), "r=reached(#Down = 1) at 5", "n=fired(fail) at 5", "m=mttf(#Down = 1)")
    for name in "rn":
        assert_bounded(result[name], mp.gammainc(stages, 0, 5 * rate, regularized=True))
    assert_bounded(result["m"], stages / rate)


@pytest.mark.parametrize(("clause", "mean"), [("", 3), ("memory", 2)])
def test_stages_are_lost_in_an_instant_without_memory(clause, mean):
    # With restarts at rate r, the mean is (1 / L(r) - 1) / r, where L is the Laplace transform of the delay.
    text = ERLANG.format(f"erlang(k = 2, mean = 2) {clause}")
    text += "place Away\ntransition blink: Up -> Away after exp(1)\ntransition back: Away -> Up priority 9"
    assert_bounded(solved(text, "m=mttf(#Down = 1)")["m"], mean)


def test_stages_outlast_a_token_that_is_given_back():
    text = ERLANG.format("erlang(k = 2, mean = 2)") + "transition touch: Up -> Up after exp(1)"
    assert_bounded(solved(text, "m=mttf(#Down = 1)")["m"], 2)


def test_stages_start_again_after_a_firing():
    text = "transition beat: -> after erlang(k = 2, mean = 2) memory"
    assert_bounded(solved(text, "n=fired(beat) at 3")["n"], 1.5 + mp.expm1(-6) / 4)


def test_measures_that_cannot_be_given_leave_the_rest():
    text = "horizon 1\nplace P\ntransition t: -> P after exp(1) inhibit 1200*P\nformula late = time > 0.5"
    result = solved(text, "t=mean(late)", "h=highest(#P)", "l=levels(#P)", "m=mean(#P)")
    assert np.isnan([result[name].value for name in "thl"]).all()
    assert "`time`" in result["t"].note
    assert "1,201 values" in result["h"].note
    assert "1,000 values" in result["l"].note
    assert_bounded(result["m"], 0.5)
