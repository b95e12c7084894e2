"""Each numerical method, against 120-digit arithmetic or a closed form: the true error lies within the bound."""

import math

import numpy as np
import pytest

from moca.exact.numerics import balance, elimination, implicit
from moca.exact.numerics.elimination import Allowance
from moca.exact.phases import Phases
from tests.exact import chains
from tests.exact.chains import all_down, assert_bounded, mp, solved, units

NO_ELIMINATION = Allowance(0, 0, 0)


@pytest.fixture
def iterating(monkeypatch):
    for module in (balance, implicit):
        monkeypatch.setattr(module, "QUICK", NO_ELIMINATION)
        monkeypatch.setattr(module, "PATIENT", NO_ELIMINATION)


def use_method(monkeypatch, method):
    monkeypatch.setattr(Phases, "_method", lambda *_: method)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("method", "decades", "horizon"),
    [("uniformisation", (-12, 1), 300), ("dense", (-12, 3), 175200), ("implicit", (-8, 3), 175200)],
)
def test_transient_measures_of_random_stiff_chains(monkeypatch, seed, method, decades, horizon):
    use_method(monkeypatch, method)
    rates = chains.random_rates(seed, 6, decades)
    measures = "v=value(s = 5)", "m=mean(s)", "f=fired(t0_1)", "c=count(s = 2)", "r=reached(s = 5)", "t=first(s = 5)"
    result = solved(chains.text_of(rates), *measures, horizon=horizon)

    at_end, sojourns, _ = chains.transient(chains.generator_of(rates), horizon)
    absorbed, absorbed_for, _ = chains.transient(chains.generator_of(rates, absorbing=[5]), horizon)
    expected = {
        "v": at_end[5],
        "m": mp.fdot(sojourns, range(6)) / horizon,
        "f": sojourns[0] * rates[0, 1],
        "c": mp.fsum(sojourns[i] * rate for (i, j), rate in rates.items() if j == 2),
        "r": absorbed[5],
        "t": horizon - absorbed_for[5] / absorbed[5],
    }
    for name, value in expected.items():
        assert_bounded(result[name], value, 1e-6 if method == "implicit" else 1e-9, proven=method != "implicit")


@pytest.mark.parametrize("seed", range(6))
def test_long_run_of_random_stiff_chains(seed):
    rates = chains.random_rates(seed, 12, (-14, 4))
    result = solved(chains.text_of(rates), "m=mttf(s = 11)", *(f"p{i}=steady(s = {i})" for i in range(12)))
    generator = chains.generator_of(rates)
    assert_bounded(result["m"], chains.mean_time_to_last(generator), 1e-12)
    for state, share in enumerate(chains.stationary(generator)):
        assert_bounded(result[f"p{state}"], share, 1e-12)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("decades", [(-1, 1), (-10, 3)])
def test_iteration_on_random_chains(iterating, seed, decades):
    rates = chains.random_rates(seed, 20, decades)
    result = solved(chains.text_of(rates), "m=mttf(s = 19)", "p=steady(s = 7)")
    generator = chains.generator_of(rates)
    for name, value in ("m", chains.mean_time_to_last(generator)), ("p", chains.stationary(generator)[7]):
        may_be_estimated = decades[0] < -1 and result[name].bound_is_estimate
        assert_bounded(result[name], value, 1e-6, proven=not may_be_estimated)


def test_fast_cycles_beside_a_long_horizon():
    rates = [(1000.0, 700.0), (300.0, 500.0), (1e-5, 2e-5), (1e-9, 1e3), (1e-12, 1.0)]
    result = solved(units(rates), "p=value(all_down) at 0.001, 1, 20 y")
    assert_bounded(result["p"], [all_down(rates, time) for time in (0.001, 1, 175200)], 1e-10)


@pytest.mark.parametrize("method", ["uniformisation", "dense"])
def test_tiny_probabilities_keep_their_digits(monkeypatch, method):
    use_method(monkeypatch, method)
    text = "place P\ntransition t: -> P after exp(1) inhibit 50*P"
    result = solved(text, "early=reached(#P = 50) at 0.5", "late=value(#P = 0) at 200", "low=lowest(#P = 0) at 150")
    assert_bounded(result["early"], mp.gammainc(50, 0, 0.5, regularized=True))
    assert_bounded(result["late"], mp.exp(-200))
    assert_bounded(result["low"], mp.exp(-150))


@pytest.mark.parametrize("method", ["dense", "implicit"])
def test_an_early_event_under_a_long_horizon(monkeypatch, method):
    use_method(monkeypatch, method)
    result = solved("var x = false\ntransition t: -> after exp(1000) !! x", "t=first(x)", horizon="20 y")
    assert_bounded(result["t"], 1 / mp.mpf(1000), 1e-9, proven=method == "dense")


def test_dense_part_of_elimination():
    rates = [(1e-3 * (i + 1), 10.0 / (i + 1)) for i in range(9)]
    assert_bounded(solved(units(rates), "p=steady(all_down)")["p"], all_down(rates), 1e-9)


def test_a_rare_event_by_iteration(iterating):
    result = solved(units([(1e-4, 0.5)] * 10), "p=steady(all_down)", "m=mttf(all_down)")
    lumped = {(k, k + 1): (10 - k) * mp.mpf(1e-4) for k in range(10)} | {(k, k - 1): k * 0.5 for k in range(1, 11)}
    assert_bounded(result["p"], all_down([(1e-4, 0.5)] * 10), 1e-6)
    assert_bounded(result["m"], chains.mean_time_to_last(chains.generator_of(lumped)), 1e-6)


def test_a_nearly_decomposable_chain_by_iteration(iterating):
    rates = [(1000.0, 700.0), (300.0, 500.0), *((1e-9 * (i + 1), 1e-9) for i in range(10))]
    assert_bounded(solved(units(rates), "p=steady(all_down)")["p"], all_down(rates), 1e-9, proven=False)


def test_an_iteration_that_only_stands_still_gives_no_number(iterating):
    # Two wells with no weak edge between them: the barrier is long, and the chance of crossing it is near 1e-20.
    text = """
        place P
        transition up: -> P after exp(if #P < 40 then 0.3 else 1) inhibit 81*P
        transition down: P -> after exp(if #P <= 40 then 1 else 0.3)
    """
    estimate = solved(text, "p=steady(#P > 40)")["p"]
    assert math.isnan(estimate.value)
    assert "mixes too slowly" in estimate.note


def test_implicit_steps_by_iteration(monkeypatch, iterating):
    use_method(monkeypatch, "implicit")
    rates = [(1000.0, 700.0), (1e-5, 1e-5), (2e-5, 1e-5), (1e-6, 10.0), (1e-7, 1.0)]
    assert_bounded(solved(units(rates), "p=value(all_down) at 20 y")["p"], all_down(rates, 175200), 1e-6, proven=False)


def test_a_large_stiff_chain_takes_implicit_steps():
    text = "place P\ntransition up: -> P after exp(1e-2) inhibit 3000*P\ntransition down: P -> after exp(1e-5 * #P)\n"
    result = solved(text + units([(1000.0, 1000.0)]), "n=value(#P) at 20 y")
    assert_bounded(result["n"], 1000 * -mp.expm1(-mp.mpf(1e-5) * 175200), 1e-6, proven=False)


def test_a_queue_whose_probabilities_span_more_than_doubles():
    text = "place P\ntransition a: -> P after exp(8) inhibit 5000*P\ntransition b: P -> after exp(1)"
    assert_bounded(solved(text, "room=steady(5000 - #P)")["room"], 1 / mp.mpf(7))


def test_a_mean_time_beyond_doubles_is_refused():
    text = "place P\ntransition a: -> P after exp(1) inhibit 500*P\ntransition b: P -> after exp(8)"
    estimate = solved(text, "m=mttf(#P = 500)")["m"]
    assert math.isnan(estimate.value)
    assert "not solved" in estimate.note


def test_a_value_that_misses_the_tolerance_is_withheld():
    estimate = solved(units([(1.0, 2.0)] * 3), "p=value(all_down) at 0, 100", tolerance=1e-14)["p"]
    assert estimate.value[0] == 0
    assert np.isnan(estimate.value[1])
    assert "1 of 2 points" in estimate.note
    assert "0.037" in estimate.note


def test_elimination_gives_way_to_iteration(monkeypatch):
    monkeypatch.setattr(elimination, "_is_thin", lambda _: False)
    monkeypatch.setattr(balance, "QUICK", Allowance(1e6, 10, 5))
    rates = [(0.1 * (i + 1), 1.0) for i in range(10)]
    assert_bounded(solved(units(rates), "p=steady(all_down)")["p"], all_down(rates), 1e-6)
