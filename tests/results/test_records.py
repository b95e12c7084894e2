import pickle
from dataclasses import replace
from math import inf

import h5py
import numpy as np
import pytest

import moca
from moca.results.records import EventKind, Outcome, Records

KINDS = [
    EventKind("A.fail", fails=("A",)),
    EventKind("A.repair", restores=("A",)),
    EventKind("ask", 1, fails=("A", "B")),
    EventKind("ask", 2),
]
ARRAYS = {
    "kinds": KINDS,
    "offsets": [0, 3, 3, 5],
    "event_times": [1.0, 2.0, 4.0, 0.5, 7.0],
    "event_kinds": [0, 1, 2, 3, 0],
    "outcomes": {"lost": Outcome("reached", np.array([4.0, inf, inf]), np.array([3, 0, 2]))},
    "values": {"lost": [1, 0, 0]},
    "horizon": 10.0,
}


def result_with(records):
    net = moca.loads("horizon 10\nplace P = 1\nmeasure m = mean(#P)")
    return replace(moca.simulate(net, histories=3, seed=1), records=records)


@pytest.fixture
def path(tmp_path):
    result_with(Records.from_arrays(**ARRAYS)).save(tmp_path / "run.h5")
    return tmp_path / "run.h5"


@pytest.fixture(params=["memory", "file", "pickled", "copied"])
def records(request, path):
    if request.param == "copied":
        moca.load_result(path).save(path)
    loaded = Records.from_arrays(**ARRAYS) if request.param == "memory" else moca.load_records(path)
    return pickle.loads(pickle.dumps(loaded)) if request.param == "pickled" else loaded


def test_the_tables_come_back(records):
    assert (records.histories, records.horizon, records.units, records.kinds) == (3, 10, ("A", "B"), tuple(KINDS))
    assert records.failure_times.tolist() == [[1, 4], [inf, inf], [7, inf]]
    assert records.failure_times_of(["B"]).tolist() == [[4], [inf], [inf]]
    assert records.end_times.tolist() == [10, 10, 10]
    kind, times, before = records.outcomes["lost"]
    assert (kind, times.tolist(), before.tolist()) == ("reached", [4, inf, inf], [3, 0, 2])
    assert records.values["lost"].tolist() == [1, 0, 0]
    assert (records.filtered, records.has_every_marked_event, records.trajectories) == (False, True, {})


def test_the_events_of_a_history_read_as_text(records):
    assert list(map(str, records.events(0))) == [
        "1 h  A.fail  fails A",
        "2 h  A.repair  restores A",
        "4 h  ask (outcome 1)  fails A, B",
    ]
    assert records.events(1) == []
    with pytest.raises(moca.OptionError, match="numbered from 0 to 2"):
        records.events(3)


@pytest.mark.parametrize(
    ("size", "expected"),
    [(100, [(0, [0, 3, 3, 5])]), (3, [(0, [0, 3, 3]), (2, [0, 2])]), (1, [(0, [0, 3]), (1, [0, 0]), (2, [0, 2])])],
)
def test_blocks_hold_whole_histories(records, size, expected):
    blocks = list(records.event_blocks(size))
    assert [(block.first, block.offsets.tolist()) for block in blocks] == expected
    assert np.concatenate([block.times for block in blocks]).tolist() == ARRAYS["event_times"]
    assert np.concatenate([block.kinds for block in blocks]).tolist() == ARRAYS["event_kinds"]


def test_arrays_that_do_not_fit_are_refused():
    with pytest.raises(moca.OptionError, match=r"end_times|events/offsets"):
        Records.from_arrays(**ARRAYS, end_times=[1.0])


def test_a_file_without_records_says_so(tmp_path):
    result_with(None).save(tmp_path / "plain.h5")
    with pytest.raises(moca.ResultFileError, match="holds no recorded histories"):
        moca.load_records(tmp_path / "plain.h5")


def test_records_are_never_read_from_a_file_that_took_their_place(path):
    records = moca.load_records(path)
    result_with(Records.from_arrays(**ARRAYS | {"event_times": [1.0, 2.0, 4.0, 0.5, 8.0]})).save(path)
    with pytest.raises(moca.ResultFileError, match="no longer holds these records"):
        records.events(0)
    path.unlink()
    with pytest.raises(moca.ResultFileError, match="cannot read the records"):
        records.events(0)


def test_a_damaged_number_is_noticed_and_not_copied(path):
    with h5py.File(path, "r+") as file:
        file["records/failure_times"][1, 1] = 3.0
    with pytest.raises(moca.ResultFileError, match="failure_times is not as it was written"):
        moca.load_records(path).failure_times.sum()
    with pytest.raises(moca.ResultFileError, match="damaged"):
        moca.load_result(path).save(path.with_name("copy.h5"))
    assert [file.name for file in path.parent.iterdir()] == ["run.h5"]
