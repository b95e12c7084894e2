"""What only a real process shows: signals, pipes, terminals and imports."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import moca
from moca import examples

MOCA = [sys.executable, "-m", "moca"]

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals, pipes and terminals")


def interrupted(arguments, word):
    """Ctrl-C, once the progress bar has shown `word` three times. Returns the standard output."""
    screen, terminal = os.openpty()
    with subprocess.Popen(
        [*MOCA, *arguments],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "100"},
        text=True,
    ) as process:
        os.close(terminal)
        shown = b""
        while shown.count(word) < 3:
            chunk = os.read(screen, 4096)
            assert chunk, shown
            shown += chunk
        process.send_signal(signal.SIGINT)
        watchdog = threading.Timer(30, process.kill)  # so that a hang fails the test instead of stalling the suite
        watchdog.start()
        with contextlib.suppress(OSError):  # Linux ends a terminal with an error
            while chunk := os.read(screen, 4096):
                shown += chunk
        output = process.stdout.read()
        watchdog.cancel()
    os.close(screen)
    assert process.returncode == 130
    assert b"Traceback" not in shown
    assert shown.rindex(b"\x1b[?25h") > shown.rindex(b"\x1b[?25l"), "the cursor is left hidden"
    return output


@posix_only
def test_a_terminal_gets_a_progress_bar_and_ctrl_c_keeps_the_finished_histories():
    table = interrupted(["run", "pump.moca", "--max-time", "1min", "-o", "run.h5"], b" histories")
    result = moca.load_result("run.h5")
    assert result.ended_by == "interrupted"
    assert f"{result.histories:,} histories" in table


@posix_only
@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        (["solve", examples.path("kanban"), "--set", "cards=6"], b" states"),
        (["compare", "pump.moca", "--max-time", "1min"], b" histories"),
    ],
)
def test_ctrl_c_stops_a_solution_or_a_comparison(arguments, word):
    assert interrupted([*arguments, "-o", "run.h5"], word) == ""
    assert not Path("run.h5").exists()


@posix_only
def test_a_closed_pipe_is_silent_and_the_result_is_saved():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [*MOCA, "run", "pump.moca", "--seed", "1", "-o", "a.json"], stdout=writer, stderr=subprocess.PIPE
    )
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
    assert moca.load_result("a.json").histories == 10_000


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_output_to_a_full_disk_is_an_error():
    with open("/dev/full", "w") as full:
        done = subprocess.run([*MOCA, "check", "pump.moca"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2
    assert done.stderr.startswith("error: cannot write to standard output")


@pytest.mark.parametrize(("command", "shown"), [("run", rb"d\xe9bit"), ("translate", "débit".encode())])
def test_an_ascii_locale_is_no_obstacle(command, shown):
    Path("accents.moca").write_text("horizon 1\nplace P = 1\nmeasure débit = mean(#P)\n", encoding="utf-8")
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run([*MOCA, command, "accents.moca"], capture_output=True, env=environment, check=True)
    assert shown in done.stdout


def test_a_plain_run_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "moca", "run", "pump.moca", "--json"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in lines}
    assert "numpy" in imported
    assert not imported & {"h5py", "rich", "scipy"}
