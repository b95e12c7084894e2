"""The study of a plant: its figures, its text, and how runs and comparisons treat it."""

import json
import math

import pytest

import moca
from moca.results.study import Figure

# A is down from 10 to 20. B fails at 14, and waits for the crew until 20. A fails again at 50, and waits for a part.
TIMED = """
horizon 100
plant
  source S capacity 100
  unit A, B capacity 50
  sink K demand 100
  connect S -> A, B -> K
  crew Fitters
  spare Seal stock 1 lead 45
  failure A.seal after at(10, 50) repair 10 crew Fitters spare Seal
  failure B.trip after at(14) repair 4 crew Fitters
  campaign Stop every 80 lasts 2
end
measure own = value(delivered)
"""
MANY = """
horizon 2 y
plant
  source S capacity 100
  sink K demand 100
  connect S -> K
  for i in 1..30
    failure S.m[i] after exp(mean = 100 * 2^i) repair exp(mean = 10)
  end
end
"""
# The demand is 100 or 300 by turns. The source gives at most 200, and is down a fifth of the busy time.
RANDOM_DEMAND = """
horizon 400
place Low = 1
place High
transition rise: Low -> High after exp(0.002)
transition fall: High -> Low after exp(0.002)
plant
  source S capacity 200
  sink K demand 100 + 200 * #High
  connect S -> K
  failure S.trip after exp(0.25 * #High) repair exp(1) ageing calendar
end
"""


@pytest.fixture(scope="module")
def timed():
    return moca.simulate(moca.loads(TIMED), histories=2, seed=1)


@pytest.fixture(scope="module")
def many():
    return moca.simulate(moca.loads(MANY), histories=200, seed=1)


def table_of(text, title):
    block = next(block for block in text.split("\n\n") if block.startswith(title))
    return [line.split() for line in block.splitlines()[2:]]


def test_derived_figures(timed):
    study = timed.study
    assert study.availability.mean.value == pytest.approx(0.805)
    assert [(level.flow, level.hours.value) for level in study.levels] == [(100, 69), (50, 23), (0, 8)]
    assert [level.share.value for level in study.levels] == pytest.approx([0.69, 0.23, 0.08])
    assert [figure.value for figure in study.shutdowns] == [2, 8, 4]
    causes = study.losses.by_cause
    assert [(loss.name, loss.planned) for loss in causes] == [("A.seal", False), ("B.trip", False), ("Stop", True)]
    assert [loss.points.value for loss in causes] == pytest.approx([12.5, 5, 2])
    assert [loss.share.value for loss in causes] == pytest.approx([12.5 / 19.5, 5 / 19.5, 2 / 19.5])
    assert [loss.name for loss in study.losses.by_block] == ["A", "B", "plant"]
    assert [figure.value for figure in study.crews["Fitters"][:3]] == pytest.approx([0.24, 3, 2])
    seal = study.spares["Seal"]
    assert (seal.stockouts.value, seal.mean_wait.value) == (1, 5)


@pytest.mark.parametrize("name", ["saved.h5", "saved.json"])
def test_a_saved_result_has_its_study(timed, tmp_path, name):
    timed.save(tmp_path / name)
    assert moca.load_result(tmp_path / name).study == timed.study


def test_json(timed):
    document = json.loads(timed.to_json())
    assert list(document["measures"]) == list(timed)
    assert document["study"]["shutdowns"]["mean_length"]["value"] == 4
    assert document["study"]["losses"]["by_cause"][2]["name"] == "Stop"
    assert document["study"]["crews"]["Fitters"]["mean_wait"]["value"] == 2


def test_the_translated_net_gives_the_same_study(timed):
    net = moca.loads(moca.to_text(moca.loads(TIMED)))
    assert moca.simulate(net, histories=2, seed=1).study == timed.study


def test_other_results_have_none():
    result = moca.simulate(moca.loads(TIMED, measures={"production_availability": "mean(delivered)"}), histories=2)
    assert result.study is None
    assert "study" not in result.to_dict()


def test_an_own_measure_that_takes_a_name_is_shown_as_its_own():
    net = moca.loads(TIMED + "measure production = integral(delivered)")
    assert ["replaces the plant's own" in remark.message for remark in net.remarks] == [True]
    result = moca.simulate(net, histories=2)
    assert result.study.production is None
    assert {row[0] for row in table_of(moca.to_table(result), "measure")} == {"production", "own"}


def test_the_tail_is_folded_and_adds_up(many):
    text = moca.to_table(many)
    unplanned, *shown, tail, total = table_of(text, "loss by cause")
    assert [row[0] for row in shown[:3]] == ["S.m[1]", "S.m[2]", "S.m[3]"]
    assert (len(shown), tail[:2], unplanned[1]) == (10, ["20", "more"], total[1])
    assert sum(float(row[1]) for row in shown) + float(tail[2]) == pytest.approx(float(total[1]), abs=0.006)
    assert "same value" not in text
    assert len(table_of(moca.to_table(many, all=True), "loss by cause")) == 32
    assert "more" not in str(
        table_of(moca.to_table(moca.simulate(moca.loads(MANY), histories=2, all=True)), "loss by c")
    )


def test_p90_is_the_low_end(many):
    availability = many.study.availability
    assert availability.p90 == many["production_availability"].percentiles[10] < availability.p10


def test_a_loss_that_cannot_be_has_no_note(many):
    assert many["loss.other"].note is many["loss.planned"].note is None


def test_a_narrow_table_keeps_its_width(many):
    assert max(map(len, moca.to_table(many, width=60).splitlines())) <= 60


def test_precision_does_not_wait_for_small_losses():
    result = moca.simulate(moca.loads(MANY), precision="1%", seed=1)
    assert (result.histories, result.ended_by, result.notes) == (256, "precision", ())
    own = moca.simulate(moca.loads(MANY + "measure trips = fired(S.m[3].fail)"), precision="1%", seed=1)
    assert own.histories > 1000


def test_a_comparison_folds_the_losses_that_agree():
    comparison = moca.compare(moca.loads(MANY), histories=200, seed=1)
    assert comparison.agree
    assert "more losses" in moca.to_table(comparison)
    assert "S.m[30]" in moca.to_table(comparison, all=True)


def test_both_methods_weigh_a_random_demand_alike():
    comparison = moca.compare(moca.loads(RANDOM_DEMAND), histories=2000, seed=1)
    high = 0.5 - 0.5 * -math.expm1(-1.6) / 1.6  # the share of the time
    assert comparison.agree
    assert comparison.markov.study.reference.value == pytest.approx(100 + 100 * high)
    assert comparison.markov.study.availability.mean.value == pytest.approx(
        1 - 40 * high / (100 + 100 * high), abs=1e-3
    )
    for study in (comparison.markov.study, comparison.simulation.study):
        assert 100 * study.availability.mean.value + study.losses.total.points.value == pytest.approx(100)


def test_the_interval_of_a_quotient():
    assert Figure(6, 4, 8).over(Figure(3, 2, 4)) == (2, 1, 4)
    assert Figure(6, 4, 8).over(Figure(3, 0, 6)) == pytest.approx((2, math.nan, math.nan), nan_ok=True)
    assert math.isnan(Figure(0, 0, 0).over(Figure(0, 0, 0)).value)


def test_the_wait_for_a_part_is_not_taken_for_its_life(timed):
    assert "hours each stock-out 5" in " ".join(moca.to_table(timed).split())


def test_the_legend_explains_other_losses_and_high_levels_where_they_show(timed):
    drained = """
        horizon 100
        plant
          source S capacity 50
          tank T volume 1000 initial 1000
          sink K demand 100
          connect S -> T -> K
          failure S.trip after 10 repair 5
        end
    """
    plain, text = (
        " ".join(moca.to_table(result).split()) for result in (timed, moca.simulate(moca.loads(drained), histories=2))
    )
    for sentence in ('"other" is the loss', "percentage is of the mean reference"):
        assert sentence in text
        assert sentence not in plain
