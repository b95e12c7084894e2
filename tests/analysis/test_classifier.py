import importlib.util
import pickle

import numpy as np
import pytest
from sklearn.svm import SVC

import moca
from moca.analysis.machine import Sample, draw_sample, fit
from tests.analysis.specimens import two_gates, without_repair


@pytest.fixture(scope="module")
def analysis():
    return moca.analyse(two_gates(2400))


def test_it_learns_a_known_frontier(analysis):
    predict = analysis.classifier.predict
    assert predict({"G[1]": [1, 3, 6, 5, 9], "G[2]": [5, 3, 1, 5, 1]}).tolist() == [True, True, True, False, False]
    assert predict({"supply": 1})
    assert not predict({"supply": 6})
    assert not predict({})
    assert analysis.classifier.score.accuracy.low > 0.95 > analysis.classifier.majority.accuracy.high


def test_the_scores_are_those_of_its_predictions_on_the_test_histories(analysis):
    classifier, rows = analysis.classifier, analysis.classifier.test_histories
    predicted = classifier.predict(analysis.records.failure_times[rows])
    met = np.isfinite(analysis.records.outcomes["loss"].times[rows])
    assert classifier.score.accuracy[:2] == ((predicted == met).sum(), 600)
    assert classifier.score.false_negative_rate[:2] == ((met & ~predicted).sum(), met.sum())
    assert classifier.majority.accuracy.hits == (~met).sum()
    assert classifier.majority.false_negative_rate.value == 1
    assert classifier.learning_curve[-1] == (1800, classifier.score)
    assert classifier.learning_curve[0].score.accuracy.high < classifier.score.accuracy.low


def test_the_test_histories_have_no_say_in_training():
    times = np.random.default_rng(2).exponential(8, (400, 2))
    events = np.where(times.sum(axis=1) < 8, 9.0, np.inf)
    first = moca.analyse(without_repair(times, events, "AB"), seed=5).classifier
    times[first.test_histories], events[first.test_histories] = 0.001, np.inf
    second = moca.analyse(without_repair(times, events, "AB"), seed=5).classifier
    probes = np.random.default_rng(3).uniform(0, 10, (50, 2))
    assert first.decision(probes).tolist() == second.decision(probes).tolist()
    assert second.score.accuracy.value == 0


def test_decisions_are_those_of_scikit_learn():
    points = np.random.default_rng(1).uniform(0, 1, (200, 3))
    met = points.sum(axis=1) < 1.4
    expected = SVC(C=10, gamma=2).fit(points, met).decision_function(points)
    assert fit(Sample(points, met, np.ones(200)), 10, 2).decide(points) == pytest.approx(expected)


def test_a_sample_keeps_the_rare_strata_and_the_weight_of_all():
    points = np.full((10_000, 1), 1.25)
    points[:1000] = 0.5
    sample = draw_sample(points, np.arange(10_000) < 7, miss_cost=3, size=100)
    assert (len(sample.met), sample.met.sum()) == (100, 7)
    assert sample.weights.sum() == pytest.approx(7 * 3 + 9993)


def test_a_rare_event_among_many_histories_and_a_unit_that_never_fails():
    times = np.random.default_rng(1).exponential([250, 250, np.inf], (300_000, 3))
    events = np.where(times[:, :2].sum(axis=1) < 8, 9.0, np.inf)  # about 5e-4
    classifier = moca.analyse(without_repair(times, events, "ABC"), training_size=600).classifier
    assert (classifier.units, classifier.training_size) == (("A", "B"), 600)
    assert classifier.score.false_negative_rate.value < 0.1
    assert classifier.score.accuracy.low > classifier.majority.accuracy.high


def test_outcomes_that_owe_nothing_to_the_failures_are_not_learnt():
    random = np.random.default_rng(1)
    records = without_repair(random.exponential(8, (2000, 2)), random.choice([9, np.inf], 2000), "AB")
    classifier = moca.analyse(records, training_size=200).classifier
    assert classifier.score.accuracy.value == pytest.approx(0.5, abs=4 * 0.5 / 500**0.5)
    assert classifier.separations == ()


def test_too_few_events_give_a_note_or_a_refusal():
    assert "needs 10 training histories" in moca.analyse(two_gates(20)).notes[0]
    with pytest.raises(moca.OptionError, match="needs 10 training histories"):
        moca.analyse(two_gates(20), classifier=True)


def test_without_scikit_learn_the_rest_is_still_there(monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda name, *rest: None if name == "sklearn" else find(name, *rest)
    )
    analysis = moca.analyse(two_gates(200))
    assert analysis.importance
    assert "pip install scikit-learn" in analysis.notes[0]
    with pytest.raises(moca.OptionError, match="needs scikit-learn"):
        moca.analyse(two_gates(200), classifier=True)


@pytest.mark.parametrize(
    ("times", "message"),
    [({"G[3]": 1}, "no unit"), ({"supply": np.nan}, "not a number"), ([1, 2], "a column for each"), ("x", "numbers")],
)
def test_wrong_failure_times_are_refused(analysis, times, message):
    with pytest.raises(moca.OptionError, match=message):
        analysis.classifier.predict(times)


def test_an_analysis_pickles(analysis):
    assert pickle.loads(pickle.dumps(analysis)).to_json() == analysis.to_json()
