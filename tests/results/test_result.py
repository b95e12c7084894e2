import pickle

import pytest

import moca
from tests.results.specimen import assert_same, specimen


def test_a_result_pickles():
    assert_same(pickle.loads(pickle.dumps(specimen())), specimen())


def test_an_unknown_measure_suggests_a_close_one():
    with pytest.raises(moca.MocaError, match="did you mean 'production'"):
        specimen()["prodution"]
    with pytest.raises(KeyError, match="the measures are 'production', 'by/year'"):
        specimen()["zzz"]
    assert specimen().get("zzz") is None
    assert "zzz" not in specimen()


def test_the_repr_shows_the_figures_and_not_the_model():
    text = repr(specimen())
    assert "usine.moca: 3 histories" in text
    assert "production: 84513.7, 95 % interval 83193.2 to 85834.2" in text
    assert "état: 2 times by 2 levels" in text
    assert "Réparé" not in text
