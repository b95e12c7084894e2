"""Rates and speeds that vary between events.

A delay that runs at a pace ends when the integral of the pace reaches its draw. So with one seed, that integral must be
the very time at which the same delay ends at speed 1, history by history, which shows a far smaller bias than a mean.
"""

from math import exp, gamma, log, pi, sqrt

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from tests.engine.hybrid import check, check_means, samples_of

UNIT = """
horizon 1
continuous line = 0
line' = 2
continuous curve = 1
curve' = if time < 100 then curve / 2 else 0
place Up = 1
"""

PACES = {  # and the integral of each
    "time": lambda t: t**2 / 2,
    "3 + line": lambda t: 3 * t + t**2,
    "line^2 / 4": lambda t: t**3 / 3,
    "sqrt(time)": lambda t: t**1.5 / 1.5,
    "1 + sin(5 * time)": lambda t: t + (1 - np.cos(5 * t)) / 5,
    "0.3 * curve * #Up": lambda t: 0.6 * np.expm1(t / 2),
    "log(curve) + 1 / (1 + time)": lambda t: t**2 / 4 + np.log1p(t),
    "max(0, line - 2)": lambda t: (t - 1) ** 2,
    "abs(1 - time)": lambda t: 0.5 + (t - 1) * np.abs(t - 1) / 2,
    "time mod 1": lambda t: t // 1 / 2 + (t % 1) ** 2 / 2,
    "if line < 1 then 2 else line": lambda t: np.where(t < 0.5, 2 * t, 0.75 + t**2),
    "interpolate(line, 0, 0, 2, 1)": lambda t: np.where(t < 1, t**2 / 2, t - 0.5),
    "1e-12 * time": lambda t: 1e-12 * t**2 / 2,
    "1e-30 + 1e-30 * line^2": lambda t: 1e-30 * (t + 4 * t**3 / 3),
    "1e12 * (time + time^2)": lambda t: 1e12 * (t**2 / 2 + t**3 / 3),
}
LAWS = [
    "drc(1.5)",
    "exp(0.7)",
    "uniform(1, 2)",
    "triangular(0, 1, 3)",
    "normal(mean = 2, sd = 1)",
    "weibull(scale = 2, shape = 3)",
    "lognormal(mu = 0, sigma = 0.5)",
    "gamma(shape = 2.5, scale = 1)",
    "erlang(k = 3, mean = 2)",
    "empirical(0.5, 1, 4)",
]


def lives(clauses, histories=200, model=UNIT):
    return samples_of(f"{model}transition fail: Up -> {clauses}", ["mttf(#Up = 0)"], histories)[0]


@pytest.mark.parametrize("pace", PACES)
def test_a_delay_ends_when_the_integral_of_its_pace_reaches_its_draw(pace):
    draws = lives("after exp(1) speed 1 + 0 * line")
    for clauses in (f"after exp({pace})", f"after exp(1) speed {pace}", f"after exp(0.5) speed 2 * ({pace})"):
        np.testing.assert_allclose(PACES[pace](lives(clauses)), draws, rtol=1e-7, atol=1e-9)


def test_the_draw_of_a_varying_rate_is_exponential():
    assert stats.kstest(lives("after exp(2 * time)", 50_000) ** 2, "expon").pvalue > 0.01


def test_a_mean_may_vary_and_a_rate_and_a_speed_multiply():
    draws = lives("after exp(1) speed 1 + 0 * line")
    np.testing.assert_allclose(lives("after exp(mean = 1 / (1 + line))"), np.sqrt(draws + 0.25) - 0.5, rtol=1e-7)
    np.testing.assert_allclose(lives("after exp(3 * time) speed line"), np.cbrt(draws / 2), rtol=1e-7)


@pytest.mark.parametrize("law", LAWS)
def test_every_law_runs_at_a_varying_speed(law):
    np.testing.assert_allclose(2 * np.expm1(lives(f"after {law} speed curve") / 2), lives(f"after {law}"), rtol=1e-7)


@pytest.mark.parametrize("shape", [0.5, 1.2, 3.5])
def test_a_weibull_hazard_gives_a_weibull_life(shape):
    draws = lives("after exp(1) speed 1 + 0 * line")
    found = lives(f"after exp({shape} * (time + 1e-14)^{shape - 1})")
    np.testing.assert_allclose(found**shape, draws, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize(("clauses", "end"), [("memory", sqrt(17)), ("", sqrt(18))])
@pytest.mark.parametrize("pace", ["time", "2 * log(curve)"])
def test_a_disabled_delay_keeps_its_work_only_with_memory(pace, clauses, end):
    model = f"{UNIT}transition fail: Up -> ?? time < 1 or line > 6 after 4.5 speed {pace} {clauses}"
    check(model, {"mttf(#Up = 0)": end})


def test_a_speed_of_zero_suspends_a_delay():
    model = f"""{UNIT}place Power = 1
transition cut: Power -> after at(1)
transition back: -> Power after at(3)
transition fail: Up -> after 4.5 speed """
    for speed in ("#Power * time", "if #Power > 0 then time else 0", "time * (abs(line - 4) > 2)"):
        check(model + speed, {"mttf(#Up = 0)": sqrt(17)})


def test_a_delay_that_ends_as_its_speed_dies_away_fires():
    check(f"{UNIT}transition fail: Up -> after 0.5 speed max(0, 1 - time)", {"first(#Up = 0) at 2": [1]})


def test_a_paced_delay_ties_with_other_events_and_observations():
    model = "horizon 3\nplace Up = 1\ntransition fail: Up -> after 4.5 speed time priority 1\n"
    model += "transition other: Up -> after 3"
    check(model, {"fired(fail)": 1, "fired(other)": 0}, 0)


def test_an_immediate_transition_waits_for_its_speed_to_rise():
    check(f"{UNIT}transition fail: Up -> speed max(0, line - 1)", {"first(#Up = 0)": 0.5})


def test_a_rate_is_read_only_while_its_transition_is_enabled():
    model = f"{UNIT}transition fail: Up -> ?? line > 1, line < 1.5 after exp(sqrt(line - 1) + log(2.6 - line))"
    hazard = quad(lambda line: sqrt(line - 1) + log(2.6 - line), 1, 1.5)[0] / 2
    check_means(model, {"value(#Up) at 3": [exp(-hazard)]}, 3000)


def test_a_rate_that_falls_to_zero_and_stays_there_is_not_negative():
    model = "horizon 500\ncontinuous x = 1\nx' = -x\nplace Up = 1\ntransition fail: Up -> after exp(x)"
    check_means(model, {"value(#Up)": exp(-1)}, 3000)


def test_a_repeated_transition_is_a_poisson_process():
    model = "horizon 6\nvar n = 0\ntransition tick: -> after exp(1 + sin(time)) !! n = n + 1"
    mean = 7 - np.cos(6)
    check_means(
        model,
        {"value(n)": mean, "value(n^2)": mean + mean**2, "fired(tick) per 3": 3 - np.diff(np.cos([0, 3, 6]))},
        3000,
    )


def test_units_that_share_a_shape_keep_their_own_rates():
    model = """
        horizon 2
        continuous stress = 1
        stress' = stress
        for i in 1..37
          place Up[i] = 2
          transition fail[i]: Up[i] -> after exp(i / 200 * #Up[i] * stress)
        end
    """
    alive = [2 * exp(-i / 200 * (exp(2) - 1)) for i in range(1, 38)]
    expected = {"value(sum(#Up[i] for i in 1..37))": sum(alive), "value(#Up[1])": alive[0], "value(#Up[37])": alive[36]}
    check_means(model, expected, 10_000)


def test_units_behind_one_condition_stop_and_start_together():
    model = """
        horizon 10
        place Power = 1
        transition cut: Power -> after at(1)
        transition back: -> Power after at(3)
        for i in 1..20
          place Up[i] = 1
          place Kept[i] = 1
          transition fail[i]: Up[i] -> read Power after i speed time
          transition wear[i]: Kept[i] -> read Power after i speed time memory
        end
    """
    expected = {f"first(#Up[{i}] = 0)": sqrt(9 + 2 * i) for i in (1, 7, 20)}
    check(model, expected | {f"first(#Kept[{i}] = 0)": sqrt(8 + 2 * i) for i in (1, 7, 20)})


def test_varying_and_constant_rates_compete():
    model = (
        "horizon 50\nplace Up = 1\ntransition aged: Up -> after exp(2 * time)\ntransition struck: Up -> after exp(1)"
    )
    life = quad(lambda t: exp(-t - t * t), 0, 50)[0]
    check_means(model, {"fired(struck)": life, "integral(#Up)": life})


def test_an_age_that_a_repair_resets_makes_a_renewal_process():
    model = """
        horizon 1
        continuous age = 0
        age' = 1
        var n = 0
        transition fail: -> after exp(3 * age^2) !! age = 0, n = n + 1
    """
    check_means(model, {"mttf(n = 5)": 5 * gamma(4 / 3)}, 20_000)


def test_a_rate_follows_a_variable_that_other_events_steer():
    model = """
        horizon 40
        continuous x = 0
        place Idle = 1
        place Up = 1
        x' = 1 - #Idle
        transition start: Idle -> after exp(2)
        transition fail: Up -> after exp(x)
    """
    check_means(model, {"integral(#Up)": 0.5 + sqrt(pi / 2)})


def test_a_rate_works_late_as_it_does_early():
    draws = lives("after exp(1) speed 1 + 0 * line")
    late = lives("?? time >= 1e6 after exp(1 + cos(time - 1e6))", model="horizon 2e6\nplace Up = 1\n") - 1e6
    np.testing.assert_allclose(late + np.sin(late), draws, atol=1e-8)


def test_a_tiny_rate_beside_a_large_one_keeps_its_accuracy():
    model = """
        horizon 1e3
        place Up = 1
        transition slow: -> after 1 speed 1e-9 * time
        transition fast: Up -> ?? time >= 900 after 1 speed 1e6 * time
    """
    check(model, {"first(#Up = 0)": sqrt(900**2 + 2e-6)}, 1e-14)
