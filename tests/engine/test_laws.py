"""Every law against scipy.stats, in the body and in both tails."""

import math
import re
from random import Random

import numpy as np
import pytest
from scipy import stats

from tests.twin.checks import check_means, net_of, run
from tests.twin.laws import DRAWS

SIGNIFICANCE = 1e-5  # for each of some hundreds of comparisons


class Remainder:
    """What is left of a life that has lasted `age`."""

    def __init__(self, life, age):
        self.life, self.age = life, age

    def cdf(self, x):
        return -np.expm1(self.life.logsf(self.age + x) - self.life.logsf(self.age))


def weibull_of_mean(mean, shape):
    return stats.weibull_min(shape, scale=mean / stats.weibull_min(shape).mean())


def lognormal_of_mean(mean, sigma):
    return stats.lognorm(sigma, scale=mean / stats.lognorm(sigma).mean())


def positive_normal(mean, sd):
    return stats.truncnorm(-mean / sd, math.inf, mean, sd)


FORMS = {
    "exp(0.25)": stats.expon(scale=4),
    "exp(mean = 3)": stats.expon(scale=3),
    "uniform(2, 5)": stats.uniform(2, 3),
    "triangular(1, 2, 5)": stats.triang(1 / 4, 1, 4),
    "normal(mean = 2, sd = 3)": positive_normal(2, 3),
    "weibull(scale = 10, shape = 1.5)": stats.weibull_min(1.5, scale=10),
    "weibull(mean = 10, shape = 0.7)": weibull_of_mean(10, 0.7),
    "weibull(scale = 10, shape = 3, age = 8)": Remainder(stats.weibull_min(3, scale=10), 8),
    "weibull(mean = 10, shape = 0.5, age = 30)": Remainder(weibull_of_mean(10, 0.5), 30),
    "lognormal(mu = -1, sigma = 0.8)": stats.lognorm(0.8, scale=math.exp(-1)),
    "lognormal(mean = 4, sd = 3)": lognormal_of_mean(4, math.sqrt(math.log(25 / 16))),
    "lognormal(mean = 12, error_factor = 3)": lognormal_of_mean(12, math.log(3) / 1.6449),
    "gamma(shape = 2.5, scale = 3)": stats.gamma(2.5, scale=3),
    "gamma(shape = 0.6, mean = 3)": stats.gamma(0.6, scale=5),
    "erlang(k = 3, mean = 12)": stats.erlang(3, scale=4),
}

EXTREMES = {
    "exp(1e-12)": stats.expon(scale=1e12),
    "exp(1e12)": stats.expon(scale=1e-12),
    "triangular(0, 0, 1)": stats.triang(0),
    "triangular(0, 1, 1)": stats.triang(1),
    "normal(mean = 0, sd = 1)": stats.halfnorm(),
    "weibull(scale = 1, shape = 0.1)": stats.weibull_min(0.1),
    "weibull(scale = 1, shape = 1)": stats.expon(),
    "weibull(scale = 1, shape = 2)": stats.weibull_min(2),
    "weibull(mean = 1, shape = 80)": weibull_of_mean(1, 80),
    "weibull(scale = 1, shape = 4, age = 20)": Remainder(stats.weibull_min(4), 20),
    # So far past its scale, the hazard stays at 4 * age^3 for what little life is left.
    "weibull(scale = 1, shape = 4, age = 1e5)": stats.expon(scale=1 / 4e15),
    "lognormal(mu = 0, sigma = 8)": stats.lognorm(8),
    "lognormal(mean = 1, sd = 1e-9)": stats.norm(1, 1e-9),
    "lognormal(mean = 1, error_factor = 100)": lognormal_of_mean(1, math.log(100) / 1.6449),
    "gamma(shape = 0.05, scale = 1)": stats.gamma(0.05),
    "gamma(shape = 1, scale = 2)": stats.expon(scale=2),
    "gamma(shape = 5000, mean = 1)": stats.gamma(5000, scale=1 / 5000),
    "erlang(k = 1, mean = 2)": stats.expon(scale=2),
    "erlang(k = 400, mean = 2)": stats.erlang(400, scale=2 / 400),
}


def delays(law, count, declarations=""):
    model = f"horizon 1e300\n{declarations}\nplace P = 1\ntransition t: P -> after {law}"
    return run(model, "first(#P = 0)", count).samples


def assert_count(hits, count, probability, what):
    law = stats.binom(count, probability)
    assert min(law.cdf(hits), law.sf(hits - 1)) > SIGNIFICANCE, f"{hits} draws {what}, for {count * probability:.1f}"


def assert_follows(draws, law):
    """Kolmogorov and Smirnov's test for the body; counts for the tails, as far out as there are draws to count."""
    ranks = np.sort(law.cdf(draws))
    count = len(ranks)
    distance = np.abs(ranks - (np.arange(count) + 0.5) / count).max() + 0.5 / count
    assert stats.kstwobign.sf(distance * math.sqrt(count)) > SIGNIFICANCE
    for tail in (1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7):
        assert_count(np.searchsorted(ranks, tail), count, tail, f"in the lowest {tail}")
        assert_count(count - np.searchsorted(ranks, 1 - tail), count, tail, f"in the highest {tail}")


@pytest.mark.parametrize("law", FORMS)
def test_a_delay_follows_its_law(law):
    assert_follows(delays(law, 200_000), FORMS[law])


@pytest.mark.parametrize("law", EXTREMES)
def test_a_delay_follows_its_law_at_extreme_parameters(law):
    assert_follows(delays(law, 50_000), EXTREMES[law])


@pytest.mark.parametrize("law", FORMS)
def test_parameters_may_depend_on_the_state(law):
    varying = re.sub(r"-?[\d.]+", r"\g<0> * #P", law)
    assert_follows(delays(varying, 50_000), FORMS[law])


@pytest.mark.parametrize("law", FORMS)
def test_an_uncertain_parameter_follows_its_law(law):
    assert_follows(run(f"horizon 1\nparam p ~ {law}", "value(p)", 50_000).samples, FORMS[law])


@pytest.mark.parametrize("law", FORMS)
def test_the_twin_draws_from_the_same_laws(law):
    parsed, random = net_of(f"param p ~ {law}").uncertain["p"].definition, Random(1)
    arguments = [argument.value for argument in parsed.arguments]
    assert_follows(np.array([DRAWS[parsed.form](random, *arguments) for _ in range(5000)]), FORMS[law])


def test_the_exponential_beyond_the_base_of_its_ziggurat():
    draws = delays("exp(1)", 3_000_000)
    assert_follows(draws, stats.expon())
    assert_follows(draws[draws > 7.7] - 7.7, stats.expon())
    assert_count(np.sum(draws > 7.7), len(draws), math.exp(-7.7), "beyond 7.7")
    assert_fine_grain(stats.expon.cdf(draws))


def test_the_normal_beyond_the_base_of_its_ziggurat():
    draws = delays("normal(mean = 100, sd = 1)", 3_000_000) - 100
    assert_follows(draws, stats.norm())
    for side in (draws, -draws):
        assert_follows(side[side > 3.65], stats.truncnorm(3.65, math.inf))
        assert_count(np.sum(side > 3.65), len(draws), stats.norm.sf(3.65), "beyond 3.65")
    assert_fine_grain(stats.norm.cdf(draws))


def assert_fine_grain(ranks):
    """A wrong wedge of a ziggurat is too narrow for Kolmogorov and Smirnov's test to see."""
    assert stats.chisquare(np.histogram(ranks, bins=2000, range=(0, 1))[0]).pvalue > SIGNIFICANCE


def test_each_listed_time_of_an_empirical_law_is_equally_likely():
    times, counts = np.unique(delays("empirical(7, 1, 2.5, 1, 0)", 200_000), return_counts=True)
    assert times.tolist() == [0, 1, 2.5, 7]
    assert stats.chisquare(counts, [40_000, 80_000, 40_000, 40_000]).pvalue > SIGNIFICANCE


@pytest.mark.parametrize(
    "law", ["drc(3 * #P)", "uniform(3, 3 * #P)", "triangular(3, 3, 3 * #P)", "normal(mean = 3, sd = #P - 1)"]
)
def test_a_law_with_no_spread_gives_its_one_value(law):
    assert delays(law, 100).tolist() == [3] * 100


def test_a_law_may_read_an_uncertain_parameter():
    # An exponential whose rate has a gamma law is a Lomax.
    draws = delays("exp(rate)", 200_000, "param rate ~ gamma(shape = 3, scale = 0.5)")
    assert_follows(draws, stats.lomax(3, scale=2))


def test_successive_draws_are_independent():
    # Five exponentials in a row make a gamma, and the least of twenty Weibulls is a Weibull.
    chain = "horizon 1e9\nplace P = 5\ntransition t: P -> after exp(2)"
    assert_follows(run(chain, "first(#P = 0)", 200_000).samples, stats.gamma(5, scale=0.5))
    race = "horizon 1e9\nplace P = 1\nfor i in 1..20\n  transition t[i]: P -> after weibull(scale = 1, shape = 2)\nend"
    assert_follows(run(race, "first(#P = 0)", 50_000).samples, stats.weibull_min(2, scale=20**-0.5))


def test_successive_histories_are_independent():
    draws = delays("uniform(0, 1)", 200_000)
    for lag in (1, 2, 64, 256, 1024):
        assert abs(np.corrcoef(draws[lag:], draws[:-lag])[0, 1]) < 4 / math.sqrt(len(draws))


def test_each_draw_reads_the_parameters_of_its_own_time():
    model = "place P = 3\ntransition t: P -> after weibull(mean = 2 * #P, shape = #P)"
    check_means(model, {"mttf(#P = 0)": 6 + 4 + 2})
