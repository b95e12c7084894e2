import h5py
import pytest

import moca


def test_the_file_reads_with_plain_h5py(moca_command):
    done = moca_command("run pump.moca -n 50 --seed 1 --record -o run.h5 -o copy.h5 -o run.json")
    with h5py.File("copy.h5") as file:
        records = file["records"]
        assert f"recorded {file.attrs['firings']:,} events" in done.stdout
        offsets, names = records["events/offsets"][:], records["kinds/transition"].asstr()[:]
        for history, availability in enumerate(records["values/value"][:, 0]):
            span = slice(*offsets[history : history + 2])
            times = [0, *records["events/time"][span], 1000]
            assert set(names[records["events/kind"][span][::2]]) == {"fail"}
            up = sum(end - start for start, end in zip(times[::2], times[1::2], strict=False))
            assert up / 1000 == pytest.approx(availability, rel=1e-12)


def test_a_resumed_run_goes_on_recording(moca_command):
    moca_command("run pump.moca -n 10 --seed 1 --record-only 'rep*' --trajectories 12 --follow Up --grid 10 -o run.h5")
    assert moca_command("run pump.moca -n 30 --resume run.h5").exit_code == 0
    records = moca.load_records("run.h5")
    assert (records.histories, records.followed, list(records.trajectories)) == (30, ("#Up",), list(range(12)))
    assert {event.transition for event in records.events(29)} == {"repair"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--record", "add -o FILE.h5"),
        ("--trajectory 0 -o run.json", "add -o FILE.h5"),
        ("--trajectory 0 --trajectories 2 -o run.h5", "do not go together"),
        ("--record --follow Up -o run.h5", "add --trajectories"),
        ("--record-only fial -o run.h5", "did you mean `fail`"),
    ],
)
def test_a_wrong_call_writes_nothing(options, message, moca_command, folder):
    done = moca_command(f"run pump.moca {options}")
    assert (done.exit_code, message in done.stderr) == (2, True)
    assert [file.name for file in folder.iterdir()] == ["pump.moca"]
