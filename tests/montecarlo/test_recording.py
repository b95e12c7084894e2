import errno
import json
import math
import pickle
import resource
import signal
import tracemalloc
from contextlib import contextmanager
from math import inf

import numpy as np
import pytest

import moca
import moca.examples
from moca.compiler.compile import compile_net
from moca.engine.trace import trace
from moca.montecarlo import chunks, recording, saving, simulate
from moca.results import spool
from tests.montecarlo.helpers import QUEUE, STUCK, assert_same, assert_same_records, interrupt_after, lamp

# Nothing is random. At 2 h the valve sticks and, in the same instant, the alarm follows.
CLOCKWORK = """\
horizon 10
component Pump(life)
  place Up = 1
  place Down
  transition fail: Up -> Down after life fails self
  transition repair: Down -> Up after 1.5 restores self
end
P[1] = Pump(3)
P[2] = Pump(20)
place Free = 1
place Stuck
place Rung
transition ask: Free after 2
    chance #Free - 1 -> Rung
    otherwise -> Stuck fails valve[1]
transition ring: Stuck -> Rung
formula flow = 10 * #P[1].Up
measure stuck = reached(#Stuck > 0) instants
measure rung = first(#Rung > 0)
measure unseen = reached(#Stuck > 0)
measure late = reached(time >= 4)
measure output = mean(flow)
"""


def timetable(records, history=0):
    return [(event.time, event.transition) for event in records.events(history)]


def recorded(text, **options):
    return moca.simulate(moca.loads(text), **{"histories": 2, "seed": 1, "record": True} | options).records


def test_a_history_is_recorded_as_it_was_worked_out():
    records = recorded(CLOCKWORK)
    assert timetable(records, 1) == [
        (2, "ask"),
        (2, "ring"),
        (3, "P[1].fail"),
        (4.5, "P[1].repair"),
        (7.5, "P[1].fail"),
        (9, "P[1].repair"),
    ]
    assert records.events(1)[0] == (2, "ask", 2, ("valve[1]",), ())
    assert dict(zip(records.units, zip(records.unit_types, records.failure_times[1], strict=True), strict=True)) == {
        "P[1]": ("Pump", 3),
        "P[2]": ("Pump", inf),
        "valve[1]": ("valve", 2),
    }
    assert {name: (each.kind, each.times[1], each.events_before[1]) for name, each in records.outcomes.items()} == {
        "stuck": ("reached", 2, 1),
        "rung": ("first", 2, 2),
        "unseen": ("reached", inf, 6),
        "late": ("reached", 4, 3),
    }
    values = {name: column[1] for name, column in records.values.items()}
    assert values == {"stuck": 1, "rung": 2, "unseen": 0, "late": 1, "output": 7}
    assert records.end_times.tolist() == [10, 10]


@pytest.mark.parametrize(
    ("only", "times", "before_late", "has_marked"),
    [
        ("P[?].fail", [3, 7.5], 1, False),
        (["P[1]", "ring"], [2, 3, 4.5, 7.5, 9], 2, False),
        (["P*", "v*[*]"], [2, 3, 4.5, 7.5, 9], 2, True),
        ([], [], 0, False),
    ],
)
def test_a_choice_of_events_changes_no_time(only, times, before_late, has_marked):
    records = recorded(CLOCKWORK, record=only)
    assert [time for time, _ in timetable(records)] == times
    assert (records.filtered, records.has_every_marked_event) == (True, has_marked)
    assert (records.outcomes["late"].times[0], records.outcomes["late"].events_before[0]) == (4, before_late)
    assert sorted(records.failure_times[0]) == [2, 3, inf]


@pytest.mark.parametrize(
    ("lines", "end", "events", "outcome"),
    [
        ("horizon 10\nmeasure m = reached(#N > 0)", 10, 10, 1),
        ("horizon 10\nmeasure m = reached(#N > 0)\nstop when #N = 4", 4, 4, 1),
        ("horizon 10\nmeasure m = reached(#N > 6) at 2", 10, 10, 7),
        ("horizon 10\nmeasure m = first(#N = 3 or #N = 8) per 2", 10, 10, 3),
        ("horizon 10\nmeasure m = reached(#N > 11)\nmeasure wait = mttf(#N = 15)", 15, 15, inf),
        ("horizon 10\nmeasure m = mttf(#N = 15)", 15, 15, 15),
        ("horizon 10\nmeasure m = mttf(#N = 2)", 10, 10, 2),
        ("measure m = mttf(#N = 2)", 2, 2, 2),
        ("measure m = reached(#N = 2) at 5", 5, 5, 2),
        ("horizon 10\nmeasure m = reached(#N = 0)", 10, 10, 0),
    ],
)
def test_where_a_history_ends(lines, end, events, outcome):
    records = recorded(f"place N\ntransition tick: -> N after 1\n{lines}", trajectories=1)
    assert (records.end_times[1], len(records.events(1)), records.outcomes["m"].times[1]) == (end, events, outcome)
    assert records.outcomes["m"].events_before[1] == min(outcome, events)
    assert (records.trajectories[0].times[-1], records.trajectories[0]["#N"][-1]) == (end, events)


def test_failure_times_follow_their_laws():
    text = """horizon 2
place A = 1
place B = 1
transition wear: A -> after weibull(scale = 1.5, shape = 2) fails a
transition ask: B after 1
    chance 0.3 -> fails b
    otherwise ->
measure any = reached(#A = 0)
"""
    count = 40_000
    a, b = recorded(text, histories=count).failure_times_of(["a", "b"]).T
    laws = [(a <= t, 1 - math.exp(-((t / 1.5) ** 2))) for t in (0.5, 1, 2)] + [(b == 1, 0.3), (b[a < 1] == 1, 0.3)]
    for hits, chance in laws:
        assert abs(hits.mean() - chance) < 4 * math.sqrt(chance * (1 - chance) / len(hits))
    assert np.isinf(a[a > 2]).all()


@pytest.mark.parametrize("name", ["plant", "field", "ties", "seasons", "instants", "memory", "laws", "stiff"])
def test_recording_changes_no_measure_and_no_history(name):
    net = moca.load(moca.examples.path(name), horizon="90 d" if name == "field" else None)
    result = moca.simulate(net, histories=40, seed=3, record=True, trajectories=[37])
    assert_same(result, moca.simulate(net, histories=40, seed=3), "records", "firings")
    records = result.records
    steps = trace(compile_net(net), seed=3, history=37, until=records.end_times[37])
    expected = [(step.time, step.transition) for step in steps if step.transition]
    assert timetable(records, 37) == expected
    followed = records.trajectories[37]
    rows = zip(followed.times, followed.kinds, strict=True)
    assert [(time, records.kinds[kind].transition) for time, kind in rows if kind >= 0] == expected


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (QUEUE, {"histories": 5000, "samples": True, "all": True}),
        (QUEUE, {"precision": "20%"}),
        (STUCK, {"histories": 4000, "max_firings": 1000, "params": {"patience": 4}}),
        # The measure is settled before the first draw.
        ("horizon 9\nplace A = 1\nplace B\ntransition t: A -> B after 1\ntransition u: B -> after exp(1) ?? time > 2\n"
         "measure m = reached(#B > 0)", {"histories": 10}),
    ],
)  # fmt: skip
def test_every_kind_of_measure_is_the_same_to_the_bit(text, options):
    net = moca.loads(text)
    result = moca.simulate(net, seed=2, record=True, **options)
    assert_same(result, moca.simulate(net, seed=2, **options), "records", "firings")
    assert result.records.histories == result.histories
    for name, values in result.records.values.items():
        assert np.nanmean(values) == pytest.approx(result[name].value, rel=1e-12)


OPTIONS = {"seed": 5, "record": True, "trajectories": [0, 700, 2999]}


@pytest.fixture(scope="module")
def queue():
    return moca.loads(QUEUE.replace("shape = 1.5)", "shape = 1.5) fails server"))


@pytest.fixture(scope="module")
def unbroken(queue):
    return moca.simulate(queue, histories=3000, threads=1, **OPTIONS)


def test_threads_chunks_and_spools_change_nothing(queue, unbroken, monkeypatch, tmp_path):
    monkeypatch.setattr(chunks, "PAGE_BYTES", 5000)
    monkeypatch.setattr(spool, "MEMORY_BYTES", 1000)
    result = moca.simulate(queue, histories=3000, threads=3, **OPTIONS)
    assert_same_records(result.records, unbroken.records)
    assert_same_records(pickle.loads(pickle.dumps(result)).records, unbroken.records)
    result.save(tmp_path / "run.h5")
    assert_same_records(moca.load_records(tmp_path / "run.h5"), unbroken.records)
    assert moca.load_records(tmp_path / "run.h5").events(2998) == result.records.events(2998)


def test_an_interrupted_run_is_taken_up_with_its_records(queue, unbroken, monkeypatch, tmp_path):
    monkeypatch.setattr("moca.montecarlo.run.PROGRESS_SECONDS", 0)
    path = tmp_path / "run.h5"
    with pytest.raises(moca.Interrupted) as caught:
        moca.simulate(queue, histories=3000, checkpoint=path, progress=interrupt_after(100), **OPTIONS)
    assert 100 <= moca.load_records(path).histories == caught.value.result.histories < 3000
    resumed = moca.simulate(queue, resume=path)
    assert_same(resumed, unbroken)
    assert_same_records(moca.load_records(path), unbroken.records)


def test_a_checkpoint_holds_the_records_so_far(queue, unbroken, monkeypatch, tmp_path):
    monkeypatch.setattr("moca.montecarlo.run.PROGRESS_SECONDS", 0)
    monkeypatch.setattr(saving, "SHORTEST_GAP", 0)
    monkeypatch.setattr(saving, "SHARE_SPENT", 1e9)

    def crash(progress):
        if progress.histories > 700:
            raise SystemError

    with pytest.raises(SystemError):
        moca.simulate(queue, histories=3000, checkpoint=tmp_path / "run.h5", progress=crash, **OPTIONS)
    assert 0 < moca.load_records(tmp_path / "run.h5").histories < 3000
    assert_same_records(moca.simulate(queue, resume=tmp_path / "run.h5").records, unbroken.records)


def test_ctrl_c_in_the_middle_of_a_page_leaves_whole_histories(queue, unbroken, monkeypatch):
    append = spool.Spool.append

    def interrupted(self, rows):
        append(self, rows)
        if self.rows > 20_000:
            raise KeyboardInterrupt

    monkeypatch.setattr(spool.Spool, "append", interrupted)
    with pytest.raises(moca.Interrupted) as caught:
        moca.simulate(queue, histories=3000, **OPTIONS)
    records, histories = caught.value.result.records, caught.value.result.histories
    assert records.misfit() is None
    assert records.offsets.tolist() == unbroken.records.offsets[: histories + 1].tolist()


def test_memory_does_not_grow_with_the_records(monkeypatch, tmp_path):
    for name in ("montecarlo.chunks.PAGE_BYTES", "results.spool.MEMORY_BYTES", "results.records.BLOCK_BYTES"):
        monkeypatch.setattr(f"moca.{name}", 100_000)
    net, path = moca.load(moca.examples.path("plant")), tmp_path / "run.h5"
    moca.simulate(net, histories=2, seed=1, record=True, checkpoint=path)
    tracemalloc.start()
    try:
        moca.simulate(net, histories=1500, threads=2, resume=path)
        moca.simulate(net, histories=1501, threads=2, resume=path)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < path.stat().st_size / 5


def test_a_time_limit_keeps_as_many_records_as_histories(queue):
    result = moca.simulate(queue, max_time=0.2, seed=1, record="serve")
    assert (result.ended_by, result.records.histories) == ("max_time", result.histories)
    assert np.diff(result.records.offsets).min() >= 0
    assert result.records.offsets[-1] == result.records.event_count


@pytest.mark.parametrize(
    ("before", "after", "message"),
    [
        ({}, {"record": True}, "without --record"),
        ({"record": True}, {"record": "fail"}, "another choice of --record-only"),
        ({"trajectories": 1}, {"trajectories": 2}, "another choice of --trajectories"),
    ],
)
def test_a_resumed_run_records_what_it_did(before, after, message, tmp_path):
    net = lamp("up = mean(#Up)")
    moca.simulate(net, histories=10, checkpoint=tmp_path / "run.h5", **before)
    with pytest.raises(moca.ResultFileError, match=message):
        moca.simulate(net, histories=20, resume=tmp_path / "run.h5", **after)


@contextmanager
def files_limited_to(size):
    """A write past this size fails, as on a full disk."""
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


@pytest.mark.parametrize(("memory", "message"), [(1 << 30, "cannot write"), (1000, "cannot keep the records")])
def test_a_full_disk_spoils_no_earlier_file(memory, message, queue, monkeypatch, tmp_path):
    monkeypatch.setattr(spool, "MEMORY_BYTES", memory)
    monkeypatch.setattr(simulate, "SHORTEST_GAP", 0)
    path = tmp_path / "run.h5"
    moca.simulate(queue, histories=10, seed=1, record=True, checkpoint=path)
    earlier = path.read_bytes()
    with files_limited_to(400_000), pytest.raises(moca.ResultFileError, match=message) as caught:
        moca.simulate(queue, histories=5000, resume=path)
    assert caught.value.__cause__.errno == errno.EFBIG
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], earlier)
    caught.value.result.save(path)
    assert moca.load_records(path).histories == caught.value.result.histories > 10


def test_a_history_has_a_limit_on_its_events(monkeypatch):
    monkeypatch.setattr(recording, "MAX_EVENTS", 100)
    text = "place N\ntransition tick: -> N after 1\ntransition other: -> after 50\nmeasure m = mean(#N)\nhorizon "
    assert recorded(text + "99").event_count == 200
    assert recorded(text + "1000", record="other").event_count == 40
    for horizon in ("100", "1e15"):
        with pytest.raises(moca.SimulationError, match=r"history 0 of seed 1.*more than 100 events") as caught:
            recorded(text + horizon)
        assert "--record-only" in caught.value.hint


def test_the_limit_hides_no_fault_of_the_model(monkeypatch):
    monkeypatch.setattr(recording, "MAX_EVENTS", 500)
    with pytest.raises(moca.SimulationError, match="endless chain"):
        recorded("horizon 1\nplace A = 1\ntransition spin: A -> A\nmeasure m = mean(#A)", histories=1)
    assert recorded(STUCK, histories=4000, max_firings=1000, params={"patience": 4}).outcomes == {}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"record": "P[1].fial"}, r"no transition or unit matches `P\[1\].fial`\n.*did you mean `P\[1\].fail`"),
        ({"record": "run.h5"}, "checkpoint="),
        ({"record": 3}, "record takes names"),
        ({"follow": "flow"}, "--follow applies to trajectories"),
        ({"trajectories": 1, "follow": "flo"}, "no variable, formula or place matches"),
        ({"trajectories": 1, "follow": []}, "names nothing"),
        ({"trajectories": [2]}, "no history 2"),
        ({"trajectories": [-1]}, "whole number"),
        ({"trajectories": 1, "grid": 0}, "whole number"),
    ],
)
def test_wrong_options_are_refused(options, message):
    with pytest.raises(moca.OptionError, match=message):
        recorded(CLOCKWORK, **options)


def test_json_says_that_it_lacks_the_records(tmp_path):
    moca.simulate(moca.loads(CLOCKWORK), histories=2, record=True).save(tmp_path / "run.json")
    said = json.loads((tmp_path / "run.json").read_text())["records"]
    assert (said["histories"], said["events"], "HDF5" in said["note"]) == (2, 12, True)
    assert moca.load_result(tmp_path / "run.json").records is None
