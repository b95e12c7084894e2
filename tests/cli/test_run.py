import json
import math
import os
import re
import shutil
from pathlib import Path

import pytest

import moca


def mean_availability(mttr, horizon, mttf=90):
    failure, repair = 1 / mttf, 1 / mttr
    total = failure + repair
    return repair / total + failure / total * (1 - math.exp(-total * horizon)) / (total * horizon)


def test_json_has_the_promised_keys_and_the_right_value(moca_command):
    done = moca_command("run pump.moca -n 2e4 --seed 1 --set 'mttr = 1 d' --horizon 10d --json")
    output = json.loads(done.stdout)
    assert (done.exit_code, done.stderr) == (0, "")
    assert (
        output.items() >= {"format": 1, "method": "simulation", "horizon": 240, "histories": 20000, "seed": 1}.items()
    )
    assert set(output["seconds"]) == {"load", "compute"}
    measure = output["measures"]["availability"]
    assert list(measure["percentiles"]) == ["10", "50", "90"]
    assert measure["low"] < measure["value"] < measure["high"]
    assert abs(measure["value"] - mean_availability(24, 240)) < 4 * measure["stderr"] < 0.01


def test_the_drawn_seed_is_printed_and_repeats_the_run(moca_command):
    first = moca_command("run pump.moca -n 100 --json")
    seed = re.search(r"--seed (\d+)", first.stderr)[1]
    second = moca_command(f"run pump.moca -n 100 --json --threads 1 --seed {seed}")
    assert json.loads(first.stdout)["measures"] == json.loads(second.stdout)["measures"]


def test_a_pipe_gets_a_plain_table(moca_command):
    done = moca_command("run pump.moca --seed 1 --all")
    assert done.stdout.startswith("pump: 10,000 histories of 1000 h, seed 1\n")
    for row in ("availability", "Up", "Down", "fail", "repair"):
        assert re.search(rf"^{row} +\d", done.stdout, re.MULTILINE)
    assert "\x1b" not in done.output


@pytest.mark.parametrize(
    ("option", "ending"),
    [
        ("--precision 1%", "precision"),
        ("--precision 0.01", "precision"),
        ("--precision 0.0001% -n 500", "histories"),
        ("--max-time 0.05s", "max_time"),
    ],
)
def test_stopping_rules(moca_command, option, ending):
    assert json.loads(moca_command(f"run pump.moca --seed 1 --json {option}").stdout)["ended_by"] == ending


def test_measures_replace_those_of_the_model(moca_command):
    done = moca_command("run pump.moca -n 50 --json --measure 'b=fired(fail)' --measure 'a=steady(#Up)' --warm-up 5d")
    measures = json.loads(done.stdout)["measures"]
    assert list(measures) == ["b", "a"]
    assert measures["a"]["warm_up"] == 120


def test_each_output_holds_the_result(moca_command, folder):
    done = moca_command("run pump.moca -n 50 --seed 1 --samples --json -o a.h5 -o a.json -o a.csv")
    value = json.loads(done.stdout)["measures"]["availability"]["value"]
    for name in ("a.h5", "a.json"):
        result = moca.load_result(name)
        assert result["availability"].value == value
        assert result["availability"].samples.mean() == pytest.approx(value)
        assert result.model.sources == {"pump.moca": (folder / "pump.moca").read_text()}
    assert repr(value) in (folder / "a.csv").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("absent.moca", "absent.moca"),
        ("pump.moca -n 0", "whole number"),
        ("pump.moca -n 2.5", "whole number"),
        ("pump.moca --seed -1", "seed"),
        ("pump.moca --precision much", "precision"),
        ("pump.moca --max-time 5m", "5min"),
        ("pump.moca --set mttr", "name=value"),
        ("pump.moca --set mtr=1", "mttr"),
        ("pump.moca --horizon soon", "soon"),
        ("pump.moca --measure 'm=mean(#Upp)'", "Upp"),
        ("pump.moca -n 1e15 -o report.html", "HTML"),
        ("pump.moca -n 1e15 -o absent/run.h5", "no folder absent"),
    ],
)
def test_a_wrong_call_is_refused_before_the_run(moca_command, arguments, words):
    done = moca_command(f"run {arguments}")
    assert (done.exit_code, done.stdout) == (2, "")
    assert words in done.stderr


def test_an_output_may_not_be_the_model(moca_command, folder):
    os.link("pump.moca", "same.json")
    done = moca_command("run pump.moca -o same.json")
    assert done.exit_code == 2
    assert "would overwrite the model" in done.stderr
    assert (folder / "same.json").read_text().startswith("param mttr")


def test_a_failed_save_loses_neither_the_table_nor_the_other_files(moca_command, folder, monkeypatch):
    simulate = moca.simulate

    def simulate_and_remove_the_folder(*arguments, **options):
        return simulate(*arguments, **options | {"progress": lambda _: shutil.rmtree("gone", ignore_errors=True)})

    (folder / "gone").mkdir()
    monkeypatch.setattr(moca, "simulate", simulate_and_remove_the_folder)
    done = moca_command("run pump.moca -n 10 -o gone/a.h5 -o b.h5")
    assert done.exit_code == 2
    assert "availability" in done.stdout
    assert "cannot write gone/a.h5" in done.stderr
    assert moca.load_result("b.h5").histories == 10


def test_a_mistake_is_shown_with_its_line_a_caret_and_a_mend(moca_command):
    Path("bad.moca").write_text("horizon 10\nplace Working = 1\ntransition fail: Workng -> after 1\n")
    done = moca_command("run bad.moca --json")
    head, line, carets, hint = done.stderr.splitlines()
    assert (done.exit_code, done.stdout) == (2, "")
    assert head.startswith("bad.moca:3:18: ")
    assert carets.index("^") == line.index("Workng")
    assert "Working" in hint


def test_a_model_that_fails_names_the_transition(moca_command):
    Path("bad.moca").write_text("horizon 9\nvar x = 3\ntransition shrink: -> after drc(x) !! x = x - 2\n")
    done = moca_command("run bad.moca --seed 5")
    assert (done.exit_code, done.stdout) == (2, "")
    assert re.search(r"shrink.*history", done.stderr, re.DOTALL)


def test_warnings_are_brief(moca_command, folder):
    with (folder / "pump.moca").open("a") as file:
        file.writelines(f"var unused{number} = 0\n" for number in range(8))
    done = moca_command("run pump.moca -n 10 --seed 1")
    assert done.exit_code == 0
    assert done.stderr.count("warning: ") == 5
    assert done.stderr.splitlines()[5:] == ["and 3 more warnings, which `moca check` shows"]
