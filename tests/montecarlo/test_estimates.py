import math

import numpy as np
import pytest
from scipy import stats

import moca
from moca.montecarlo.statistics import MAX_RANKED_COLUMNS
from moca.montecarlo.tally import DIGEST_SIZE
from tests.montecarlo.helpers import QUEUE, STUCK, assert_same, lamp


@pytest.mark.parametrize("histories", [100, 777, DIGEST_SIZE])
def test_statistics_are_those_of_the_samples(histories):
    result = moca.simulate(moca.loads(QUEUE), histories=histories, seed=1, samples=True)
    for estimate in result.values():
        samples = estimate.samples
        assert samples.shape == (histories, *estimate.shape)
        if estimate.kind == "first":
            samples = samples[~np.isnan(samples)]
            assert estimate.share == len(samples) / histories
        assert estimate.value == pytest.approx(samples.mean(axis=0), rel=1e-12)
        assert estimate.sd == pytest.approx(samples.std(axis=0, ddof=1), rel=1e-12)
        if not estimate.shape:
            assert estimate.skewness == pytest.approx(stats.skew(samples))
        assert estimate.stderr == pytest.approx(estimate.sd / math.sqrt(len(samples)))
        assert list(estimate.percentiles) == ([] if estimate.name == "spreads" else [10, 50, 90])
        for percent, found in estimate.percentiles.items():
            assert np.array_equal(found, np.percentile(samples, percent, axis=0, method="inverted_cdf"))
    assert result["spread"].samples.sum(axis=1) == pytest.approx(20)


def test_percentiles_of_many_histories_are_within_a_thousandth_in_rank():
    net = lamp("life = mttf(#Down > 0)", "early = first(#Down > 0)")
    for estimate in moca.simulate(net, histories=700_001, seed=1, samples=True).values():
        samples = estimate.samples[~np.isnan(estimate.samples)]
        for percent, found in estimate.percentiles.items():
            assert np.mean(samples <= found) == pytest.approx(percent / 100, abs=1e-3)


def test_a_small_spread_about_a_large_mean_is_kept():
    estimate = moca.simulate(lamp("life = mttf(#Down > 0)", law="uniform(1e9, 1e9 + 1)"), seed=1)["life"]
    assert estimate.sd == pytest.approx(math.sqrt(1 / 12), rel=0.02)


def test_single_numbers_get_percentiles_before_long_curves():
    net = lamp("curve = mean(#Up) every 1", "up = mean(#Up)", horizon=MAX_RANKED_COLUMNS)
    result = moca.simulate(net, histories=10, seed=1)
    assert (list(result["curve"].percentiles), list(result["up"].percentiles)) == ([], [10, 50, 90])


def test_keeping_samples_changes_nothing_else():
    net = moca.loads(QUEUE)
    kept, plain = (moca.simulate(net, histories=300, seed=1, samples=keep).to_dict() for keep in (True, False))
    assert all(entry.pop("samples") for entry in kept["measures"].values())
    del kept["measures"]["when"]["note"]  # on the nulls among its samples
    assert kept["measures"] == plain["measures"]


@pytest.mark.parametrize(
    ("measure", "law", "histories", "note"),
    [
        ("mean(#Up)", "exp(1)", 1, "there is only one value"),
        ("first(#Down > 0)", "exp(1e-12)", 100, "undefined: the condition held in no history"),
        ("fired(fail)", "exp(1e-12)", 100, "every history gave the same value; an event with a probability below 0.03"),
        ("mean(#Down)", "exp(1e-3)", 5000, "a few histories weigh heavily"),
        ("mean(1e200 * #Down)", "exp(1)", 100, "too large to square"),
        ("reached(#Down > 0)", "2", 100, "no history draws a random number"),
    ],
)
def test_notes(measure, law, histories, note):
    assert note in moca.simulate(lamp(f"m = {measure}", law=law), histories=histories, seed=1)["m"].note


def test_a_net_without_chance_has_exact_figures():
    result = moca.simulate(lamp("up = mean(#Up > 0)", "lost = reached(#Down > 0)", law="0.25"), histories=10, seed=1)
    assert [(each.low, each.high, each.note) for each in result.values()] == [(0.25, 0.25, None), (1, 1, None)]


def test_mttf_runs_past_the_horizon():
    estimate = moca.simulate(lamp("life = mttf(#Down > 0)", law="exp(mean = 500)"), seed=1)["life"]
    assert estimate.value == pytest.approx(500, abs=4 * 500 / 100)
    assert (estimate.share, estimate.note) == (1, None)


def test_mttf_is_infinite_if_a_history_ends_without_the_condition():
    net = moca.loads(STUCK.replace("transition spin", "// "), params={"patience": 1})
    estimate = moca.simulate(net, seed=1, samples=True)["life"]
    assert (estimate.value, estimate.low, estimate.percentiles) == (math.inf, math.inf, {})
    assert estimate.share == pytest.approx(1 - math.exp(-1), abs=0.02)
    assert f"never holds in {np.isinf(estimate.samples).sum():,} of 10,000 histories" in estimate.note


def test_an_mttf_that_never_ends_is_given_up_and_the_other_measures_stand():
    net, options = moca.loads(STUCK), {"histories": 20_000, "seed": 1, "max_firings": 1000}
    result = moca.simulate(net, threads=1, **options)
    assert math.isnan(result["life"].value)
    assert "may never hold" in result["life"].note
    assert result["up"].value == moca.simulate(net, measures=["up=mean(#Up)"], **options)["up"].value
    assert_same(moca.simulate(net, threads=3, **options), result)
    alone = moca.simulate(net, measures=["life=mttf(#Down > 0)"], **options)
    assert alone["life"].note == result["life"].note


def test_an_mttf_that_is_met_just_past_the_limit_is_given_up_too():
    text = "var n = 0\ntransition step: -> after exp(1) !! n = n + 1"
    net = moca.loads(text, measures=["soon=mttf(n = 3)", "late=mttf(n = 11)"])
    result = moca.simulate(net, seed=1, max_firings=10)
    assert math.isnan(result["late"].value)
    assert result["soon"].value == pytest.approx(3, abs=4 * result["soon"].stderr)


@pytest.mark.parametrize(("warm_up", "start"), [(None, 2), (1, 1), ("180 min", 3), (0, 0)])
def test_steady_leaves_out_the_warm_up_and_notes_a_drift(warm_up, start):
    estimate = moca.simulate(lamp("up = steady(#Up)", horizon=4), seed=1, warm_up=warm_up)["up"]
    assert estimate.warm_up == start
    assert estimate.value == pytest.approx((math.exp(-start) - math.exp(-4)) / (4 - start), abs=4 * estimate.stderr)
    assert "not yet steady" in estimate.note


def test_a_settled_net_has_no_drift():
    net = moca.loads("""
        horizon 100
        place Up = 1
        place Down
        transition fail: Up -> Down after exp(1)
        transition mend: Down -> Up after exp(3)
        measure up = steady(#Up)""")
    estimate = moca.simulate(net, seed=1)["up"]
    assert (estimate.value, estimate.note) == (pytest.approx(0.75, abs=4 * estimate.stderr), None)
