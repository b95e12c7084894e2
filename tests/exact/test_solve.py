"""Published results, refusals, limits and options."""

import math
from importlib.resources import files

import pytest

import moca
from moca.engine.explorer import TooManyStatesError
from moca.exact.numerics import budget
from moca.exact.solve import solve
from tests.exact.chains import assert_bounded, solved, units

GROWING = "horizon 1\nplace Queue\ntransition arrive: -> Queue after exp(2)\n"


@pytest.mark.parametrize(("cards", "states", "throughput"), [(1, 160, 0.0925846346334), (3, 58_400, None)])
def test_kanban(cards, states, throughput):
    """The figures are those of the Quantitative Verification Benchmark Set. What enters the line also leaves it."""
    net = moca.loads((files("moca.examples") / "kanban.moca").read_text(), params={"cards": cards})
    result = solve(net, measures=["in=steady(#C1.Free > 0)", "out=steady(0.9 * (#C4.Out > 0))"])
    entering, leaving = result.values()
    assert result.states == states
    assert not entering.bound_is_estimate
    assert abs(entering.value - leaving.value) <= entering.error_bound + leaving.error_bound < 1e-6
    assert throughput is None or entering.value == pytest.approx(throughput, rel=1e-11)


def test_everything_that_is_not_markovian_is_named_at_its_line():
    text = """horizon 1
param p ~ uniform(1, 2)
var x = 1
formula late = time > 5
component Unit()
  transition fail: -> after weibull(scale = 1, shape = 2)
end
A = Unit()
B = Unit()
transition fixed: -> after 5
transition staged: -> after erlang(k = 2, mean = x) !! x = 2
transition dated: -> after every(x)
transition timed: -> after exp(p) ?? late
stop when late
"""
    with pytest.raises(moca.ModelError) as raised:
        solved(text)
    found = {diagnostic.position.line: diagnostic.message for diagnostic in raised.value.diagnostics}
    expected = {
        2: "p is uncertain",
        6: "A.fail and B.fail",
        10: "drc",
        11: "erlang",
        12: "every",
        13: "time",
        14: "stop",
    }
    assert found.keys() == expected.keys()
    assert all(words in found[line] for line, words in expected.items())
    assert "weibull" in found[6]
    assert all("moca run" in diagnostic.hint for diagnostic in raised.value.diagnostics)


def test_an_uncertain_parameter_can_be_fixed():
    text = "param p ~ uniform(1, 2)\nvar x = false\ntransition t: -> after exp(p) !! x"
    assert_bounded(solved(text, "m=mttf(x)", params={"p": 4})["m"], 0.25)


@pytest.mark.parametrize("limit", [{"max_states": 5000}, {"max_memory": 1_000_000}])
def test_an_unbounded_net_stops_at_the_limit(limit):
    with pytest.raises(TooManyStatesError, match="Queue kept growing"):
        solved(GROWING, "m=mean(#Queue)", **limit)


def test_a_first_passage_needs_only_the_states_before_it():
    result = solved(GROWING, "m=mttf(#Queue = 30)", "n=mean(#Queue)", max_states=5000)
    assert_bounded(result["m"], 15)
    assert math.isnan(result["n"].value)
    assert "Queue kept growing" in result["n"].note


def test_states_only_needs_no_horizon():
    result = solved(units([(1, 1)] * 4) + "var x = false\ntransition t: -> after every(5) !! x", states_only=True)
    assert (result.states, len(result)) == (32, 0)


def test_a_horizon_is_asked_for_only_where_it_is_needed():
    assert_bounded(solved(units([(1, 3)]), "s=steady(all_down)")["s"], 0.25)
    with pytest.raises(moca.ModelError, match="needs a horizon"):
        solved(units([(1, 3)]), "m=mean(all_down)")


@pytest.mark.parametrize(
    "option", [{"tolerance": 0}, {"tolerance": "1%"}, {"tolerance": math.nan}, {"max_states": 0}, {"max_memory": 1.5}]
)
def test_bad_options(option):
    with pytest.raises(moca.OptionError, match=next(iter(option))):
        solved(GROWING, **option)


def test_progress_is_told_of_each_stage_and_can_interrupt(monkeypatch):
    monkeypatch.setattr(budget, "_SECONDS_BETWEEN_REPORTS", -1)
    text, calls = units([(1, 1)] * 10), []
    solved(text, "v=value(all_down) at 100", "s=steady(all_down)", progress=lambda *call: calls.append(call))
    assert len({stage for stage, _, _ in calls}) == 4
    assert calls[-1][1] == 1024
    assert any(fraction is not None and 0 < fraction < 1 for _, _, fraction in calls)

    def interrupt(stage, states, fraction):
        if fraction:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solved(text, "v=value(all_down) at 100", progress=interrupt)
