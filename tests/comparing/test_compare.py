import csv
import json
import math
import pickle

import h5py
import pytest

import moca
from moca.comparing.compare import compare_results

PUMPS = """
param rate = 1e-3
horizon 1000
place Up = 3
place Down
transition fail: Up -> Down after exp(rate * #Up)
transition repair: Down -> Up after exp(0.02)
measure working = mean(#Up)
measure available = mean(#Up > 0)
measure lost = reached(#Up = 0) every 250
measure sojourn = levels(#Up) at 20, 1000
measure failures = fired(fail) per 500
measure outages = count(#Up = 0)
measure when = first(#Up < 2)
measure life = mttf(#Up < 2)
measure long_run = steady(#Up)
"""


def pumps(**options):
    return moca.loads(PUMPS, name="pumps", **options)


def only_point(measure, text=PUMPS, **options):
    (point,) = moca.compare(moca.loads(text, measures={"m": measure}), **{"seed": 1} | options).measures["m"]
    return point


@pytest.fixture(scope="module")
def comparison():
    return moca.compare(pumps(), histories=2000, seed=1)


def test_every_time_and_level_is_compared(comparison):
    assert comparison.agree
    assert [point.time for point in comparison.measures["lost"]] == [250, 500, 750, 1000]
    assert [(point.start, point.time) for point in comparison.measures["failures"]] == [(0, 500), (500, 1000)]
    assert [point.level for point in comparison.measures["sojourn"]] == [0, 1, 2, 3] * 2
    assert [point.quantity for point in comparison.measures["when"]] == ["value", "share"]
    assert comparison.tests == comparison.count("agree") == 21
    (point,), simulated = comparison.measures["working"], comparison.simulation["working"]
    assert point.gap == pytest.approx((simulated.value - comparison.markov["working"].value) / simulated.stderr)


def test_false_alarms_over_all_points_keep_to_the_significance():
    net = pumps()
    exact = moca.solve(net)
    runs = (moca.simulate(net, histories=256, seed=seed, threads=1) for seed in range(150))
    alarms = sum(not compare_results(net, run, exact, significance=0.05).agree for run in runs)
    assert alarms <= 15  # of 150 runs at 5 %, more would come once in 300 times


def test_a_rate_that_is_off_by_a_twentieth_is_caught():
    net = pumps()
    wrong = moca.solve(net, params={"rate": 1.05e-3})
    comparison = compare_results(net, moca.simulate(net, histories=50_000, seed=1), wrong)
    disagreeing = {name for name, point in comparison.points() if point.verdict == "disagree"}
    assert disagreeing >= {"working", "sojourn", "failures", "when", "life"}
    assert "The methods DISAGREE" in moca.to_table(comparison)


@pytest.mark.parametrize(
    "measure", ["reached(#Up = 0)", "mean(#Up > 0)", "count(#Up = 0)", "integral(1e9 * (#Up = 0))"]
)
def test_what_no_history_met_agrees_and_says_so(measure):
    point = only_point(measure, params={"rate": 2e-5}, histories=1000)
    assert point.verdict == "agree"
    assert "too rare" in point.note


def test_a_level_that_no_history_met_is_zero_hours():
    points = moca.compare(pumps(params={"rate": 1e-6}, measures=["m=levels(#Up / 3)"]), seed=1).measures["m"]
    assert [point.level for point in points] == pytest.approx([0, 1 / 3, 2 / 3, 1])
    assert points[0].simulated == 0 < points[0].exact
    assert {point.verdict for point in points} == {"agree"}


def test_a_model_without_chance_must_match():
    text = "param step = 1\nhorizon 10\nvar n = 0\ntransition t: -> after every(4) ?? n < 2 !! n = n + step"
    net = moca.loads(text, measures=["m=mean(n)"])
    simulation = moca.simulate(net, seed=1)
    (point,) = compare_results(net, simulation, moca.solve(net)).measures["m"]
    assert (point.exact, point.gap, point.verdict) == (pytest.approx(0.8), 0, "agree")
    assert not compare_results(net, simulation, moca.solve(net, params={"step": 1.01})).agree


FORK = """
param escape = 0.25
place Start = 1
place Failed
place Safe
transition go: Start after exp(1) chance escape -> Safe otherwise -> Failed
"""


def test_an_infinite_mttf_is_compared_by_its_share():
    net = moca.loads(FORK, measures=["m=mttf(#Failed = 1)"])
    simulation = moca.simulate(net, seed=1)
    value, share = compare_results(net, simulation, moca.solve(net)).measures["m"]
    assert (value.exact, value.simulated, value.verdict) == (math.inf, math.inf, "agree")
    assert (share.exact, share.verdict) == (pytest.approx(0.75), "agree")
    for escape in (0, 0.3):
        assert not compare_results(net, simulation, moca.solve(net, params={"escape": escape})).agree


def test_an_escape_too_rare_to_be_met_is_no_disagreement():
    comparison = moca.compare(moca.loads(FORK), params={"escape": 1e-9}, measures=["m=mttf(#Failed = 1)"], seed=1)
    assert [point.verdict for point in comparison.measures["m"]] == ["untested", "agree"]


def test_a_run_too_short_for_steady_is_checked_against_its_own_window():
    text = "horizon 2\nplace Up = 1\ntransition fail: Up -> after exp(1)"
    point = only_point("steady(#Up)", text)
    assert (point.exact, point.verdict) == (0, "inconclusive")
    assert f"{math.exp(-1) - math.exp(-2):.6g}; take a longer horizon" in point.note
    assert f"{(1 - math.exp(-2)) / 2:.6g}" in only_point("steady(#Up)", text, warm_up=0).note


def test_what_one_method_lacks_is_untested():
    point = only_point("mttf(#Up = 0)", params={"rate": 1e-7}, max_firings=100)
    assert (point.verdict, point.note) == ("untested", "only the Markov chain gives it")


def test_options_are_checked_before_anything_is_solved():
    def progress(*_):
        pytest.fail("it started")

    for options in ({"significance": 1}, {"histories": 0}, {"warm_up": "2 y"}):
        with pytest.raises(moca.OptionError):
            moca.compare(pumps(), progress=progress, **options)


def test_a_comparison_is_saved_in_each_format(comparison, tmp_path):
    for name in ("c.json", "c.h5", "c.csv"):
        comparison.save(tmp_path / name)
    values = [point.p_value for _, point in comparison.points()]
    document = json.loads((tmp_path / "c.json").read_text(), parse_constant=pytest.fail)
    assert [point["p_value"] for points in document["measures"].values() for point in points] == values
    with h5py.File(tmp_path / "c.h5") as file:
        assert (list(file["points/p_value"]), file.attrs["agree"]) == (values, True)
    with open(tmp_path / "c.csv", newline="") as file:
        assert [float(row["p_value"]) for row in csv.DictReader(file)] == values
    for name in ("c.json", "c.h5"):
        for result in (comparison.simulation, comparison.markov):
            assert moca.load_result(tmp_path / name, method=result.method).to_dict() == result.to_dict()
        with pytest.raises(moca.ResultFileError, match="holds two results"):
            moca.load_result(tmp_path / name)
    assert pickle.loads(pickle.dumps(comparison)).to_dict() == comparison.to_dict()
