"""Continuous variables either stay out of the Markov chain or are refused."""

import math

import pytest

import moca

UNIT = """\
horizon 2
place Up = 1
continuous wear
wear' = #Up
formula worn = wear > 1
measure up = value(#Up)
"""


@pytest.mark.parametrize(
    "text",
    [
        "transition fail: Up -> after exp(wear)",
        "transition fail: Up -> after exp(1) ?? worn",
        "transition fail: Up -> after exp(1) speed wear",
        "var seen = 0\ntransition fail: Up -> after exp(1) !! seen = wear",
        "stop when worn",
    ],
)
@pytest.mark.parametrize("method", [moca.solve, moca.compare])
def test_a_chain_cannot_read_what_moves(text, method):
    with pytest.raises(moca.ModelError, match="not Markovian: it reads the continuous variable `wear`"):
        method(moca.loads(UNIT + text))


def test_only_the_measures_that_read_what_moves_are_left_out():
    text = "transition fail: Up -> after exp(1) !! wear = wear / 2\nmeasure old = reached(worn)"
    result = moca.solve(moca.loads(UNIT + text))
    assert result["up"].value == pytest.approx(math.exp(-2))
    assert math.isnan(result["old"].value)
    assert "the continuous variable `wear`" in result["old"].note


def test_a_continuous_variable_with_no_derivative_is_part_of_the_state():
    text = "continuous x = 1\ntransition fail: Up -> after exp(x) !! x = 3\nmeasure last = value(x)"
    assert moca.solve(moca.loads(UNIT + text))["last"].value == pytest.approx(3 - 2 * math.exp(-2))


def test_transitions_of_one_line_are_refused_together():
    text = "for i in 1..2\n  transition fail[i]: Up -> after exp(wear)\nend"
    with pytest.raises(moca.ModelError, match=r"fail\[1\] and fail\[2\] are not Markovian: each reads the continuous"):
        moca.solve(moca.loads(UNIT + text))
