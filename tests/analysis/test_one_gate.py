"""A gate that jams at u leaves the level at 10 - 12 u + 0.6 u^2 at the horizon, which is 3 at SEPARATING."""

import math

import numpy as np
import pytest

import moca
from moca import examples

SEPARATING = 10 - math.sqrt(100 - 35 / 3)


def failed_by(time):
    """It refuses to open with probability 0.02, and then jams at the rate 0.1 for an hour."""
    return 1 - 0.98 * np.exp(-0.1 * np.minimum(time, 1))


@pytest.fixture(scope="module")
def analysis():
    return moca.analyse(moca.simulate(moca.load(examples.path("one_gate")), histories=40_000, seed=1, record=True))


def test_the_importance_matches_its_closed_form(analysis):
    curve = analysis.importance["gate"]
    failed, fatal = failed_by(curve.times), failed_by(SEPARATING)
    exact = np.minimum(fatal / failed, 1) - np.maximum(fatal - failed, 0) / (1 - failed)
    assert (curve.times[0], curve.times[-1]) == (0, 1)
    assert (abs(curve.value - exact) < curve.high - curve.low).all()  # four standard errors
    assert (curve.high - curve.low).max() < 0.03


def test_the_classifier_finds_the_separating_instant(analysis):
    (found,) = analysis.classifier.separations
    assert (found.unit, found.event_if) == ("gate", "before")
    assert found.time == pytest.approx(SEPARATING, rel=0.02)
    assert analysis.classifier.predict({"gate": [0.98 * SEPARATING, 1.02 * SEPARATING]}).tolist() == [True, False]


def test_the_probability_matches_its_closed_form(analysis):
    curve = analysis.probability
    late = np.maximum(curve.times, 3)
    latest_jam = late - np.sqrt(late**2 - (late - 3) / 0.6)  # that brings the level to 3 by then
    exact = np.where(curve.times < 3, 0, failed_by(latest_jam))
    assert (abs(curve.value - exact) < curve.high - curve.low).all()


def test_the_sequences_share_the_event_between_the_failure_modes(analysis):
    jam, order = analysis.sequences.leading
    assert (jam.label, order.label) == ("gate (jam)", "gate (order)")
    assert abs(order.share.value - 0.02 / failed_by(SEPARATING)) < order.share.high - order.share.low
