import numpy as np
import pytest
from scipy import stats

import moca
from moca.analysis.shares import difference, shares
from moca.analysis.times import grid
from tests.analysis.specimens import scripted, two_gates, without_repair


def test_the_interval_of_a_difference_is_newcombes():
    # It is built from each proportion's own limits, here scipy's.
    one, other = (stats.binomtest(*counts).proportion_ci(method="wilsoncc") for counts in ((9, 10), (3, 10)))
    expected = 0.6, 0.6 - np.hypot(0.9 - one.low, other.high - 0.3), 0.6 + np.hypot(one.high - 0.9, 0.3 - other.low)
    assert difference(shares(9, 10), shares(3, 10)) == pytest.approx(expected)


@pytest.mark.parametrize(("few", "many"), [(1, 500), (3, 500), (10, 10), (25, 200)])
def test_it_covers_with_small_counts(few, many):
    hits, others = np.arange(few + 1)[:, None], np.arange(many + 1)
    _, low, high = difference(shares(hits, few), shares(others, many))
    for p in (0.002, 0.02, 0.1, 0.3, 0.5, 0.8, 0.95, 0.998):
        for q in (0.001, 0.02, 0.2, 0.6):
            chances = stats.binom.pmf(hits, few, p) * stats.binom.pmf(others, many, q)
            assert chances[(low <= p - q) & (p - q <= high)].sum() > 0.94


def test_a_parallel_pair_matches_its_closed_form():
    lives = np.random.default_rng(1).exponential([10, 20], (100_000, 2))
    records = without_repair(lives, lives.max(axis=1), ["A", "B"])
    analysis = moca.analyse(records, at=[1, "150 min", 10], groups={"either": "any of A, B"}, classifier=False)
    times = np.array([1, 2.5, 10])
    a, b = 1 - np.exp(-times / 10), 1 - np.exp(-times / 20)
    neither = (a[-1] - a) / (1 - a) * (b[-1] - b) / (1 - b)
    for curve, exact in (
        (analysis.probability, a * b),
        (analysis.importance["A"], b[-1] * (1 - (a[-1] - a) / (1 - a))),
        (analysis.group_importance["either"], (a[-1] * b[-1] - neither) / (1 - (1 - a) * (1 - b))),
    ):
        assert (abs(curve.value - exact) < curve.high - curve.low).all()  # four standard errors


def test_undefined_points_are_null_with_a_note():
    analysis = moca.analyse(scripted(["A B !", "A", "A +C"]), at=[0, 1, 2], classifier=False)
    found = analysis.to_dict()["importance"]
    assert found["B"]["value"] == [None, None, 1]
    assert "in no history yet" in found["B"]["note"]
    assert found["A"]["value"] == found["C"]["low"] == [None] * 3
    assert "in every history" in found["A"]["note"]
    assert "failed in no history" in found["C"]["note"]


def test_stopped_histories_are_counted_from_their_end():
    lives = np.array([[2, np.inf], [np.inf, 1], [np.inf, np.inf], [6, 4]])
    records = without_repair(lives, lives[:, 0], ["A", "B"], end_times=[2, 10, 10, 6])
    analysis = moca.analyse(records, at=[1, 2, 3, 10], classifier=False)
    assert analysis.importance["B"].censored.tolist() == [0, 0, 1, 1]
    assert analysis.importance["A"].censored.tolist() == [0, 0, 0, 0]
    assert "1 of the histories stopped before the horizon, the first at 2 h" in analysis.notes[0]
    assert moca.to_table(analysis).count(")*") == 2


def test_a_burst_in_a_long_mission_gets_its_own_points():
    times = grid(np.random.default_rng(1).uniform(16, 17, 1000), 0, 8760)
    assert ((times > 16) & (times < 17)).sum() > 40
    assert (times[0], times[-1]) == (0, 8760)
    assert (np.diff(times) > 0).all()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("G[1] + supply", lambda t: np.maximum(t[:, 0], t[:, 2])),
        ("any of Gate", lambda t: t[:, :2].min(axis=1)),
        ("2 of 2 Gate + Supply", lambda t: t.max(axis=1)),
        ('2 of Gate, "supply"', lambda t: np.sort(t, axis=1)[:, 1]),
        ("all of G[1], G[2]", lambda t: t[:, :2].max(axis=1)),
    ],
)
def test_a_group_fails_when_its_votes_are_met(text, expected):
    records = two_gates(500)
    curve = moca.analyse(records, at=5, groups=text, classifier=False).group_importance[text]
    failed, met = expected(records.failure_times) <= 5, np.isfinite(records.outcomes["loss"].times)
    assert curve.value[0] == pytest.approx(met[failed].mean() - met[~failed].mean())


def test_types_with_several_units_get_groups():
    assert list(moca.analyse(two_gates(500), classifier=False).group_importance) == ["1 of 2 Gate", "2 of 2 Gate"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"event": "los"}, "did you mean `loss`"),
        ({"units": "suply"}, "no unit or component type `suply`"),
        ({"groups": "Gate"}, "does not say how many"),
        ({"groups": "3 of Gate"}, "the number of units in `Gate` is 2"),
        ({"groups": "0 of Gate"}, "cannot take"),
        ({"groups": "1 of 3 Gate"}, "cannot take"),
        ({"groups": "G[1] +"}, "a name is missing"),
        ({"at": [11]}, "past the horizon"),
        ({"at": "soon"}, "must be a time"),
        ({"horizon": "1 d"}, "watched `loss` for 10 h"),
        ({"top": 0}, "whole number"),
        ({"seed": -1}, "whole number"),
        ({"miss_cost": float("nan")}, "cost of a miss"),
    ],
)
def test_wrong_options_are_refused(options, message):
    with pytest.raises(moca.OptionError, match=message):
        moca.analyse(two_gates(50), **options)


def test_a_shorter_horizon_forgets_what_came_later():
    analysis = moca.analyse(scripted(["A !", "B +B A !", "B"]), horizon=2, classifier=False)
    assert analysis.occurred[:2] == (1, 3)
    assert analysis.importance["A"].failed[-1] == 1
    assert "1 of the histories met the event after the horizon" in analysis.notes[0]


@pytest.mark.parametrize(("lines", "note"), [(["A", "B"], "no history met"), (["A !", "B !"], "every history met")])
def test_one_outcome_alone_teaches_no_importance(lines, note):
    analysis = moca.analyse(scripted(lines))
    assert (analysis.importance, analysis.classifier) == ({}, None)
    assert note in moca.to_table(analysis)
