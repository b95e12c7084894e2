"""The measure `ratio`, by both methods."""

import math

import numpy as np
import pytest

import moca

SEASONS = """
horizon 40
var demand = 2
transition off: -> after at(10) !! demand = 0
transition on: -> after at(20) !! demand = 4
place Up = 1
transition fail: Up -> after exp(0.05)
measure whole = ratio(#Up * demand, demand)
measure periods = ratio(#Up * demand, demand) per 10
measure early = ratio(#Up * demand, demand) at 0, 15
"""
# Half of the histories ask for 3 and get 1, a quarter ask for 1 and get it, and a quarter ask for nothing.
LOTTERY = """
horizon 10
var demand = 0
place Start = 1
transition draw: Start ->
  chance 0.5 !! demand = 3
  chance 0.25 !! demand = 1
  otherwise !! demand = 0
measure met = ratio(min(demand, 1), demand)
"""


def alive(start, end):
    return (math.exp(-0.05 * start) - math.exp(-0.05 * end)) / 0.05


def test_solve_follows_the_seasons():
    result = moca.solve(moca.loads(SEASONS))
    assert list(result) == ["whole", "periods", "early"]
    assert result["whole"].value == pytest.approx((2 * alive(0, 10) + 4 * alive(20, 40)) / 100, rel=1e-9)
    expected = [alive(0, 10) / 10, math.nan, alive(20, 30) / 10, alive(30, 40) / 10]
    assert result["periods"].value == pytest.approx(expected, rel=1e-9, nan_ok=True)
    assert result["periods"].note == "at 1 of 4 points, undefined: the divisor is 0"
    assert result["early"].value == pytest.approx([1, alive(0, 10) / 10], rel=1e-9)


@pytest.mark.parametrize("text", [SEASONS, LOTTERY])
def test_the_methods_agree(text):
    comparison = moca.compare(moca.loads(text), histories=4000, seed=1)
    assert all(point.verdict == "agree" or math.isnan(point.exact) for _, point in comparison.points())


def test_a_period_with_no_divisor_is_undefined():
    periods = moca.simulate(moca.loads(SEASONS), histories=100, seed=1)["periods"]
    assert np.isnan(periods.value).tolist() == [False, True, False, False]
    assert "at 1 of 4 points, undefined: the divisor was 0 in every history" in periods.note


def test_histories_weigh_as_their_divisors():
    net = moca.loads(LOTTERY)
    assert moca.solve(net)["met"].value == pytest.approx(0.75 / 1.75)
    met = moca.simulate(net, histories=1000, seed=1, samples=True)["met"]
    demand = np.select([np.isnan(met.samples), met.samples == 1], [0, 1], 3)
    given = np.minimum(demand, 1)
    assert met.value == pytest.approx(given.sum() / demand.sum())
    assert met.stderr == pytest.approx((given - met.value * demand).std(ddof=1) / math.sqrt(1000) / demand.mean())
    assert met.percentiles == pytest.approx({10: 1 / 3, 50: 1 / 3, 90: 1})


def test_both_may_vary_continuously():
    net = moca.loads("horizon 4\ncontinuous x = 0\nx' = 1\nmeasure r = ratio(x^2, time) every 2")
    assert moca.simulate(net, histories=2)["r"].value == pytest.approx([4 / 3, 8 / 3])
    assert "it reads" in moca.solve(net, measures={"r": "ratio(1, time)"})["r"].note


def test_conditions_and_negative_numbers():
    net = moca.loads(SEASONS, measures={"r": "ratio(demand > 2, -demand)"})
    assert moca.solve(net)["r"].value == pytest.approx(-0.2)
    assert moca.simulate(net, histories=4)["r"].value == pytest.approx(-0.2)


def test_a_recorded_run_resumes(tmp_path):
    net, path = moca.loads(LOTTERY), tmp_path / "run.h5"
    moca.simulate(net, histories=100, seed=1, samples=True, record=True).save(path)
    resumed = moca.simulate(net, histories=300, resume=path)
    whole = moca.simulate(net, histories=300, seed=1, samples=True)["met"]
    assert (resumed["met"].value, resumed["met"].stderr) == (whole.value, whole.stderr)
    np.testing.assert_array_equal(resumed.records.values["met"], whole.samples)


def test_it_is_written_back():
    assert "measure periods = ratio(#Up * demand, demand) per 10" in moca.to_text(moca.loads(SEASONS))


@pytest.mark.parametrize("arguments", ["1", "1, 2, 3", "i for i in 1..2"])
def test_it_takes_two_expressions(arguments):
    with pytest.raises(moca.ModelError, match="`ratio` takes two expressions"):
        moca.loads(f"horizon 1\nmeasure r = ratio({arguments})")
