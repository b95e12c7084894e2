import math

import pytest

import moca
from moca.montecarlo.stopping import FIRST_LOOK, PATIENCE
from tests.montecarlo.helpers import QUEUE, assert_same, coverage, lamp


def test_a_run_stops_soon_after_the_precision_is_reached():
    result = moca.simulate(lamp("life = mttf(#Down > 0)"), precision="1%", seed=1)
    estimate = result["life"]
    assert (result.ended_by, result.notes) == ("precision", ())
    assert (estimate.high - estimate.low) / 2 <= 0.01 * estimate.value
    assert 0.95 < result.histories / (1.96 / 0.01) ** 2 < 1.2  # an exponential law's sd is its mean


def test_where_it_stops_does_not_depend_on_the_threads():
    net = moca.loads(QUEUE)
    one, five = (moca.simulate(net, precision=0.1, seed=1, threads=threads) for threads in (1, 5))
    assert_same(one, five)
    assert_same(one, moca.simulate(net, histories=one.histories, seed=1), "ended_by")


@pytest.mark.parametrize("measure", ["mean(#Up)", "mean(#Up > 0)", "value(#Up > 0)", "reached(#Down > 0)"])
def test_an_early_run_of_identical_values_does_not_stop_it(measure):
    net = lamp(f"m = {measure}", "hits = fired(fail)", law="exp(1e-4)")
    assert moca.simulate(net, histories=FIRST_LOOK, seed=1)["hits"].value == 0
    result = moca.simulate(net, measures=[f"m={measure}"], precision="50%", seed=1)
    assert moca.simulate(net, histories=result.histories, seed=1)["hits"].value * result.histories > 20


def test_a_few_close_values_do_not_stop_it():
    net = moca.loads("""
        horizon 200
        place Up = 1
        place Down
        place Safe
        transition fail: Up -> Down after uniform(100, 101)
        transition save: Up -> Safe after exp(0.05)
        measure when = first(#Down > 0)""")
    result = moca.simulate(net, precision="5%", seed=1)
    assert result["when"].share * result.histories > 30


def test_intervals_keep_their_coverage():
    net = lamp("life = mttf(#Down > 0)")
    results = [moca.simulate(net, precision="11%", seed=seed, threads=1) for seed in range(300)]
    assert len({result.histories for result in results}) > 3
    assert coverage(results, "life", 1) == pytest.approx(0.95, abs=3 * math.sqrt(0.95 * 0.05 / 300))


def test_a_measure_without_spread_is_not_waited_for_for_ever():
    result = moca.simulate(lamp("up = mean(#Up)", "one = mean(#Up + #Down)"), precision="5%", seed=1)
    assert PATIENCE <= result.histories < 1.13 * PATIENCE
    assert result.notes == (
        "the precision of 5 % could not be judged for one: no spread showed in 1,000,000 histories",
    )


def test_a_net_without_chance_stops_at_the_first_look():
    assert moca.simulate(lamp("up = mean(#Up)", law="0.5"), precision=1e-6, seed=1).histories == FIRST_LOOK


def test_the_measures_that_all_adds_are_not_judged():
    net = lamp("up = mean(#Up)", law="exp(0.2)")
    plain, detailed = (moca.simulate(net, precision="2%", seed=1, all=each) for each in (False, True))
    assert plain.histories == detailed.histories


def test_a_precision_that_the_cap_cuts_short_is_reported():
    result = moca.simulate(lamp("up = mean(#Up)"), precision="0.01%", histories=1000, seed=1)
    assert (result.histories, result.ended_by) == (1000, "histories")
    assert result.notes == ("the precision of 0.01 % was not reached for up",)


def test_max_time_gives_a_run_of_the_histories_that_finished():
    net = moca.loads(QUEUE)
    result = moca.simulate(net, max_time=0.3, seed=1)
    assert result.ended_by == "max_time"
    assert_same(result, moca.simulate(net, histories=result.histories, seed=1), "ended_by")


def test_max_time_stops_within_a_history():
    with pytest.raises(moca.OptionError, match="no history finished in the time allowed"):
        moca.simulate(moca.loads(QUEUE), horizon=1e15, measures=["n=mean(#Queue)"], max_time=0.05)
