import json
import pickle
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import h5py
import pytest
from click.testing import CliRunner

import moca
from moca.cli.main import cli
from moca.montecarlo import checkpoint, resuming, saving, worker
from moca.results import files
from tests.montecarlo.helpers import QUEUE, STUCK, assert_same, interrupt_after, lamp


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(resuming, "REPLAY_SECONDS", 0.01)
    Path("queue.moca").write_text(QUEUE)


@pytest.fixture
def net():
    return moca.load("queue.moca")


@pytest.fixture
def eager(monkeypatch):
    """A checkpoint and a report of progress after every chunk."""
    monkeypatch.setattr(saving, "SHORTEST_GAP", 0)
    monkeypatch.setattr(saving, "SHARE_AT_RISK", 0)
    monkeypatch.setattr(saving, "SHARE_SPENT", 1e9)
    monkeypatch.setattr("moca.montecarlo.run.PROGRESS_SECONDS", 0)


def command(line):
    return CliRunner().invoke(cli, line, catch_exceptions=False)


@pytest.mark.parametrize("counts", [(1, 2, 77), (1001, 4096, 9000, 13_001)])
@pytest.mark.parametrize("options", [{}, {"samples": True, "all": True, "warm_up": 3}])
def test_an_extended_run_is_an_unbroken_one(net, counts, options):
    moca.simulate(net, histories=counts[0], seed=3, checkpoint="run.h5", **options)
    for threads, histories in enumerate(counts[1:], 1):
        result = moca.simulate(net, histories=histories, resume="run.h5", threads=threads)
    assert_same(result, moca.simulate(net, histories=counts[-1], seed=3, **options))
    assert_same(moca.load_result("run.h5"), result)


def test_any_saved_result_can_be_extended_into_another_file(net):
    pickle.loads(pickle.dumps(moca.simulate(net, histories=100, seed=3))).save("first.h5")
    moca.load_result("first.h5").save("copy.h5")
    moca.simulate(net, histories=300, resume="copy.h5", checkpoint="longer.h5")
    assert moca.load_result("copy.h5").histories == 100
    assert_same(moca.load_result("longer.h5"), moca.simulate(net, histories=300, seed=3))


@pytest.mark.parametrize("rule", [{"histories": 3000}, {"precision": "15%"}])
def test_an_interrupted_run_goes_on_to_its_own_goal(net, rule, monkeypatch):
    monkeypatch.setattr("moca.montecarlo.run.PROGRESS_SECONDS", 0)
    with pytest.raises(moca.Interrupted) as caught:
        moca.simulate(net, seed=3, checkpoint="run.h5", progress=interrupt_after(300), **rule)
    assert_same(moca.load_result("run.h5"), caught.value.result)
    unbroken = moca.simulate(net, seed=3, **rule)
    assert caught.value.result.histories < unbroken.histories
    assert_same(moca.simulate(net, resume="run.h5"), unbroken)
    assert_same(moca.simulate(net, resume="run.h5"), unbroken)  # there is nothing left to do


def test_a_run_is_extended_to_a_precision_and_then_to_a_finer_one():
    net = lamp("life = mttf(#Down > 0)")
    moca.simulate(net, histories=1001, seed=3, checkpoint="run.h5")
    for precision in ("3%", "1%"):
        result = moca.simulate(net, precision=precision, resume="run.h5")
        assert_same(result, moca.simulate(net, precision=precision, seed=3))


def test_an_mttf_is_given_up_before_or_after_the_break():
    net, options = moca.loads(STUCK, params={"patience": 9}), {"seed": 1, "max_firings": 1000}
    assert moca.simulate(net, histories=100, checkpoint="run.h5", **options)["life"].note is None
    for histories in (100_000, 100_100):
        result = moca.simulate(net, histories=histories, resume="run.h5")
        assert "may never hold" in result["life"].note
        assert_same(result, moca.simulate(net, histories=histories, **options))


def test_checkpoints_hold_the_result_so_far_and_spare_an_earlier_file_until_then(eager):
    net, seen = lamp("up = mean(#Up)"), []
    moca.simulate(net, histories=7, seed=1, checkpoint="run.h5")
    with pytest.raises(moca.Interrupted):
        moca.simulate(
            moca.loads(QUEUE),
            horizon=1e15,
            measures=["n=mean(#Queue)"],
            checkpoint="run.h5",
            progress=interrupt_after(0),
        )
    with pytest.raises(moca.SimulationError):
        moca.simulate(lamp("bad = mean(1 / #Down)"), checkpoint="run.h5")
    assert moca.load_result("run.h5").histories == 7

    moca.simulate(
        net, histories=9, seed=2, checkpoint="run.h5", progress=lambda _: seen.append(moca.load_result("run.h5"))
    )
    so_far = [result for result in seen if result.seed == 2]
    assert len(so_far) > 3
    for result in so_far:
        assert_same(result, moca.simulate(net, histories=result.histories, seed=2), "ended_by")


def test_a_full_disk_loses_no_result(eager, monkeypatch):
    def full(path, content):
        raise moca.ResultFileError(f"cannot write {path}: No space left on device")

    monkeypatch.setattr(files, "write_atomically", full)
    done = command("run queue.moca -n 5 --seed 1 -o run.h5 --json")
    assert (done.exit_code, json.loads(done.stdout)["histories"]) == (2, 5)
    assert done.stderr.count("warning: no checkpoint was saved: cannot write run.h5: No space") == 1


def test_a_run_that_was_killed_is_resumed_from_the_command_line(net):
    code = "from moca.montecarlo import saving; saving.SHORTEST_GAP = 0.1; from moca.cli.main import main; main()"
    line = "run queue.moca -n 1e12 --threads 1 -o run.h5"
    with subprocess.Popen([sys.executable, "-c", code, *line.split()], stderr=subprocess.DEVNULL) as process:
        try:
            while not Path("run.h5").exists() and process.poll() is None:
                time.sleep(0.01)
        finally:
            process.kill()
    so_far = moca.load_result("run.h5")
    assert so_far.ended_by == "interrupted"
    histories = so_far.histories + 1234
    done = command(f"run queue.moca --resume run.h5 -n {histories} -o run.json")
    assert (done.exit_code, done.stderr) == (0, "")
    for file in ("run.h5", "run.json"):
        assert_same(moca.load_result(file), moca.simulate(net, histories=histories, seed=so_far.seed))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("other.moca", "another model, which differs at line 5 of other.moca"),
        (
            "queue.moca --set arrival=0.7 --seed 2",
            "the parameter arrival was 0.6, and is now 0.7; the seed was 1, and is now 2",
        ),
        ("queue.moca --horizon 30", "the horizon was 20 h, and is now 30 h"),
        ("queue.moca --measure n=mean(#Queue)", "the measures were the model's own, and are now `n=mean(#Queue)`"),
        ("queue.moca --warm-up 2", "the warm-up was 10 h, and is now 2 h"),
        ("queue.moca --max-firings 1000", "--max-firings was 100,000,000, and is now 1,000"),
        ("queue.moca --all --samples", "it was run without --all; it was run without --samples"),
        ("queue.moca -n 19", "it has 20 histories, more than the 19 asked for"),
    ],
)
def test_another_run_is_refused_with_what_differs(net, line, message):
    Path("other.moca").write_text(QUEUE.replace("shape = 1.5", "shape = 1.6"))
    moca.simulate(net, histories=20, seed=1, checkpoint="run.h5")
    before = Path("run.h5").read_bytes()
    done = command(f"run {line} --resume run.h5")
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
    assert Path("run.h5").read_bytes() == before


def test_a_model_may_be_renamed(net):
    moca.simulate(net, histories=20, seed=1, checkpoint="run.h5")
    assert moca.simulate(moca.loads(QUEUE, name="moved.moca"), histories=30, resume="run.h5").histories == 30


def test_another_engine_is_refused(net, monkeypatch):
    result = moca.simulate(net, histories=20, seed=1, checkpoint="run.h5")
    replace(result, model=replace(result.model, version="0.0.1")).save("old.h5")
    with pytest.raises(moca.ResultFileError, match=r"moca 0\.0\.1 wrote it"):
        moca.simulate(net, resume="old.h5")

    tally = worker.Worker.tally
    monkeypatch.setattr(worker.Worker, "tally", lambda self, first, count: tally(self, first + 64, count))
    with pytest.raises(moca.ResultFileError, match="first histories come out differently"):
        moca.simulate(net, resume="run.h5")

    monkeypatch.setattr(checkpoint, "LAYOUT", checkpoint.LAYOUT + 1)
    with pytest.raises(moca.ResultFileError, match="another build of moca wrote its checkpoint"):
        moca.simulate(net, resume="run.h5")


def test_files_that_cannot_be_resumed_are_refused(net):
    moca.simulate(net, histories=20, seed=1, checkpoint="run.h5").save("run.json")
    with h5py.File("run.h5", "r+") as file:
        file["checkpoint/numbers"][15] += 1
    old = Path(__file__).parent.parent / "results" / "format-1.h5"
    refusals = {
        "run.h5": "is damaged",
        "run.json": "holds no checkpoint",
        old: "holds no checkpoint",
        "no.h5": "cannot read",
    }
    for file, message in refusals.items():
        with pytest.raises(moca.ResultFileError, match=message):
            moca.simulate(net, resume=file)


def test_a_checkpoint_that_cannot_be_written_is_refused_before_the_run(net):
    for file, message in {
        "run.json": "cannot hold a checkpoint",
        "no/run.h5": "no folder",
        True: "name of a file",
    }.items():
        with pytest.raises(moca.MocaError, match=message):
            moca.simulate(net, histories=10**12, checkpoint=file)
