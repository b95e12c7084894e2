import numpy as np

import moca
from moca.montecarlo import logbook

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
