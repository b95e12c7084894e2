import math

import numpy as np
import pytest

import moca
from moca.montecarlo import logbook
from tests.montecarlo.helpers import assert_same

RAMP = """\
horizon 8
place A = 1
place B
place C
transition go: A -> B after 3
transition on: B -> C
formula ramp = time * (1 + #C)
formula late = time >= 5
measure m = mean(late)
"""


def trajectory(text, **options):
    return moca.simulate(moca.loads(text), histories=1, seed=1, trajectories=1, **options).records.trajectories[0]


def test_rows_stand_on_the_grid_and_on_either_side_of_each_jump(monkeypatch):
    monkeypatch.setattr(logbook, "PIECE_CELLS", 1)
    found = trajectory(RAMP, follow=["B", "ramp", "l*"], grid=4)
    assert np.column_stack([found.times, found.kinds, found["#B"], found["ramp"], found["late"]]).tolist() == [
        [0, -1, 0, 0, 0],
        [2, -1, 0, 2, 0],
        [3, -1, 0, 3, 0],
        [3, 0, 1, 3, 0],
        [3, 1, 0, 6, 0],
        [4, -1, 0, 8, 0],
        [5, -1, 0, 10, 0],
        [5, -1, 0, 10, 1],
        [6, -1, 0, 12, 1],
        [8, -1, 0, 16, 1],
    ]


def test_a_formula_may_fail_in_a_state_of_no_duration():
    found = trajectory(RAMP + "formula share = 6 / (#A + 2 * #C)", follow=["share", "B"], grid=1)
    np.testing.assert_array_equal(found["share"][:4], [6, 6, np.nan, 3])
    assert found["#B"][:4].tolist() == [0, 0, 1, 0]


def test_a_small_net_is_followed_whole_and_a_large_one_by_its_measures():
    assert list(trajectory(RAMP).values) == ["ramp", "late", "#A", "#B", "#C"]
    assert list(trajectory(RAMP + "for i in 1..200\n  place P[i]\nend\nmeasure n = value(#C)").values) == ["late", "#C"]


THERMOSTAT = """\
horizon 100
continuous T = 17
var heating = true
T' = 5 * heating - 0.1 * (T - 13)
transition switch_off: -> ?? heating, T >= 20 !! -heating
transition switch_on: -> ?? -heating, T <= 15 !! heating
continuous x = 0
x' = cos(time)
formula warm = T >= 18
measure duty = mean(heating)
"""


def test_a_thermostat_follows_its_closed_form():
    # The room tends to 63 while it is heated, and to 13 otherwise, with a time constant of 10 h.
    first, cooling, warming = 10 * math.log(46 / 43), 10 * math.log(7 / 2), 10 * math.log(48 / 43)
    records = moca.simulate(moca.loads(THERMOSTAT), histories=1, trajectories=1).records
    found, times = records.trajectories[0], records.trajectories[0].times
    phase = (times - first) % (cooling + warming)
    expected = np.where(phase < cooling, 13 + 7 * np.exp(-phase / 10), 63 - 48 * np.exp((cooling - phase) / 10))
    expected[times < first] = 63 - 46 * np.exp(-times[times < first] / 10)
    np.testing.assert_allclose(found["T"], expected, atol=1e-6)
    np.testing.assert_allclose(found["x"], np.sin(times), atol=1e-6)
    assert (times[0], times[-1], np.diff(times).min()) == (0, 100, 0)
    assert np.diff(times).max() < 0.1 + 1e-12

    switches = first + np.cumsum([0] + [cooling, warming] * 7)
    np.testing.assert_allclose([event.time for event in records.events(0)], switches, atol=1e-6)
    np.testing.assert_allclose(times[found.kinds >= 0], switches, atol=1e-6)
    turns = np.flatnonzero(np.diff(found["warm"]))  # once each way about each of the 8 peaks
    assert (len(turns), (times[turns] == times[turns + 1]).all()) == (16, True)
    np.testing.assert_allclose(found["T"][turns], 18, atol=1e-6)


def test_an_alarm_within_the_present_instant_rings_as_it_does_without_recording():
    net = moca.loads(THERMOSTAT + "measure last = value(T)\nmeasure grazes = count(x >= 0.9999)")
    recorded = moca.simulate(net, histories=1, seed=1, record=True)
    assert_same(recorded, moca.simulate(net, histories=1, seed=1), "records")


def test_a_variable_that_is_assigned_has_a_row_on_either_side():
    text = "horizon 3\ncontinuous h = 0\nh' = 2\ntransition flush: -> ?? h >= 4 !! h = 1\nformula odd = log(h)\n"
    found = trajectory(text + "measure top = highest(h)", grid=3)
    assert np.column_stack([found.times, found["h"]]).tolist() == [[0, 0], [1, 2], [2, 4], [2, 1], [3, 3]]
    np.testing.assert_allclose(found["odd"], [np.nan, *np.log([2, 4, 1, 3])])


GATE = """\
horizon 10
continuous level = 0
place Working = 1
level' = 1 - #Working * level
transition jam: Working -> after exp(0.2 * level) fails gate
place Spare = 1
transition rot: Spare -> after exp(0.1) fails spare
formula high = level >= 2.5
measure overflow = reached(level >= 3)
"""


@pytest.mark.parametrize(
    "more", ["", "stop when level >= 3", "measure peak = highest(level)\nmeasure m = mean(level) per 3"]
)
def test_recording_changes_no_measure_of_a_net_that_moves(more):
    net = moca.loads(GATE + more)
    result = moca.simulate(net, histories=500, seed=1, trajectories=20)
    assert_same(result, moca.simulate(net, histories=500, seed=1), "records", "firings")
    records = result.records
    # The level is 1 - exp(-t) until the gate jams, and then rises by 1 an hour.
    jams = records.failure_times_of(["gate"])[:, 0]
    overflows = jams + 2 + np.exp(-jams)
    np.testing.assert_allclose(records.outcomes["overflow"].times, np.where(overflows <= 10, overflows, np.inf))
    for history, found in records.trajectories.items():
        before = np.minimum(found.times, jams[history])
        np.testing.assert_allclose(found["level"], 1 - np.exp(-before) + found.times - before, atol=1e-7)
        assert found.times[-1] == pytest.approx(records.end_times[history])
        assert np.count_nonzero(found.kinds >= 0) == len(records.events(history))
