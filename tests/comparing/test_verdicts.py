"""The tests by themselves, on samples from laws whose means are known."""

import math

import numpy as np
import pytest
from scipy import stats

from moca.comparing.pairs import Pair
from moca.comparing.significance import Sample, Span, binomial_p_value, spread_p_value
from moca.comparing.verdicts import Judge
from moca.net.measures import Kind, Measure
from moca.results.estimate import Estimate

HISTORIES = 400
RUNS = 3000
THRESHOLD = 0.01
WHERE = next(Estimate.exact(name="m", kind="mean", value=0, error_bound=0).points())


def rare(random, probability):
    return random.random((RUNS, HISTORIES)) < probability


def sized(draw, *arguments):
    return draw(*arguments, (RUNS, HISTORIES))


# Name: the kind of measure, the most that a history can give, the mean, and a table of values.
LAWS = {
    "uniform": (Kind.MEAN, 1, 0.5, lambda random: sized(random.uniform, 0, 1)),
    "lifetime": (Kind.MTTF, None, 1, lambda random: sized(random.exponential, 1)),
    "heavy tail": (Kind.MTTF, None, math.exp(2), lambda random: sized(random.lognormal, 0, 2)),
    "few events": (Kind.COUNT, None, 0.01, lambda random: sized(random.poisson, 0.01)),
    "mostly no event": (Kind.FIRED, None, 1e-3, lambda random: sized(random.poisson, 1e-3)),
    "bursts": (Kind.FIRED, None, 0.1, lambda random: rare(random, 0.005) * sized(random.geometric, 0.05)),
    "few outages": (Kind.MEAN, 1, 1 - 1e-5, lambda random: 1 - rare(random, 0.01) * sized(random.exponential, 1e-3)),
    "unseen disaster": (
        *(Kind.MEAN, 1, 0.99 * 0.998),
        lambda random: ~rare(random, 0.002) * sized(random.uniform, 0.989, 0.991),
    ),
    "rare and costly": (Kind.MEAN, 1e6 + 5, 6, lambda random: 5 + 1e6 * rare(random, 1e-6)),
}


def verdicts(name, exact=None, error_bound=0.0):
    kind, top, mean, draw = LAWS[name]
    values = draw(np.random.default_rng(1)).astype(float)
    means, sds = values.mean(axis=1), values.std(axis=1, ddof=1)
    skews = ((values - means[:, None]) ** 3).mean(axis=1) / np.where(sds > 0, values.std(axis=1), 1) ** 3
    judge, measure = Judge(THRESHOLD, 1.0, lambda _: Span(0, top)), Measure("m", kind, None)
    exact = mean if exact is None else exact
    return [
        judge(Pair(measure, WHERE, "value", exact, error_bound, False, Sample(HISTORIES, *figures))).verdict
        for figures in zip(means, sds, skews, strict=True)
    ]


@pytest.mark.parametrize("name", LAWS)
def test_false_alarms_are_no_more_frequent_than_promised(name):
    assert verdicts(name).count("disagree") <= stats.binom.ppf(0.999, RUNS, THRESHOLD)


@pytest.mark.parametrize("name", ["uniform", "lifetime", "few events", "mostly no event", "few outages"])
def test_ordinary_measures_are_seldom_inconclusive(name):
    assert verdicts(name).count("agree") >= (1 - 2 * THRESHOLD) * RUNS


def test_an_unseen_event_is_inconclusive():
    assert verdicts("unseen disaster").count("inconclusive") / RUNS == pytest.approx(0.998**HISTORIES, abs=0.04)


@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        ("uniform", 0.59),
        ("uniform", 0.41),
        ("lifetime", 1.6),
        ("lifetime", 0.7),
        ("few events", 0),
        ("few outages", 0.9),
    ],
)
def test_a_wrong_value_is_caught(name, wrong):
    assert verdicts(name, wrong).count("disagree") >= 0.95 * RUNS


def test_the_error_bound_is_allowed_for():
    assert verdicts("uniform", 0.59, error_bound=0.09).count("disagree") <= THRESHOLD * RUNS


@pytest.mark.parametrize(("hits", "probability"), [(0, 1e-14), (0, 0.01), (1, 1e-6), (3, 0.002), (1000, 0.999)])
def test_the_binomial_test_doubles_the_smaller_tail(hits, probability):
    law = stats.binom(1000, probability)
    assert binomial_p_value(hits, 1000, probability) == pytest.approx(min(1, 2 * law.cdf(hits), 2 * law.sf(hits - 1)))


def test_what_is_impossible_is_refuted_by_one_history():
    assert binomial_p_value(1, 1000, 0.0) == binomial_p_value(999, 1000, 1.0) == 0
    assert binomial_p_value(0, 1000, 0.0) == binomial_p_value(1000, 1000, 1.0) == 1


def test_without_skewness_the_test_is_students():
    values = np.linspace(-1, 1, 41)
    sample = Sample(len(values), 0.0, values.std(ddof=1), 0.0)
    assert spread_p_value(sample, 0.3) == pytest.approx(stats.ttest_1samp(values, 0.3).pvalue)
