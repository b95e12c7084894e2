import json
import math
import re
from pathlib import Path

import click
import pytest

import moca
from moca.cli import options
from moca.comparing import compare

AVAILABILITY = 0.9 + 0.1 * 9 * (1 - math.exp(-1000 / 9)) / 1000


def test_json_has_the_promised_keys_and_the_right_value(moca_command):
    done = moca_command("solve pump.moca --json -o pump.h5")
    output = json.loads(done.stdout)
    assert (done.exit_code, done.stderr) == (0, "")
    assert output.items() >= {"format": 1, "method": "markov", "horizon": 1000, "states": 2}.items()
    measure = output["measures"]["availability"]
    assert abs(measure["value"] - AVAILABILITY) <= measure["error_bound"] + 1e-15 < 1e-8
    assert moca.load_result("pump.h5").to_dict() == output


def test_the_table_has_the_value_and_its_bound(moca_command):
    done = moca_command("solve pump.moca --all --tolerance 1e-9")
    assert done.stdout.startswith("pump: exact values over 1000 h\n2 states in ")
    assert re.search(r"^availability +0\.9009 +~?\de-\d+$", done.stdout, re.MULTILINE)
    assert re.search(r"^fail +10\.01 ", done.stdout, re.MULTILINE)


@pytest.mark.parametrize("option", ["--states-only", "--measure 'm=steady(#Up)'", "--measure 'm=mttf(#Up = 0)'"])
def test_no_horizon_is_asked_for_where_none_is_needed(moca_command, option):
    Path("endless.moca").write_text(Path("pump.moca").read_text().replace("horizon 1000", ""))
    done = moca_command(f"solve endless.moca {option}")
    assert (done.exit_code, done.stderr) == (0, "")
    assert "2 states" in done.stdout


@pytest.mark.parametrize("command", ["solve", "compare --seed 1"])
@pytest.mark.parametrize(
    ("line", "option", "words"),
    [
        ("transition wear: Up -> Down after weibull(scale = 9, shape = 2)", "", "wear"),
        ("place Pile\ntransition drop: -> Pile after exp(1)", "--max-states 1000", "Pile"),
        ("place Pile\ntransition drop: -> Pile after exp(1)", "--max-memory 20MB", "Pile"),
        ("", "--max-memory 8", "unit"),
        ("", "--tolerance 0", "tolerance"),
        ("", "-o pump.xlsx", ".xlsx"),
    ],
)
def test_refusals(moca_command, command, line, option, words):
    Path("other.moca").write_text(f"{Path('pump.moca').read_text()}{line}\n")
    done = moca_command(f"{command} other.moca {option}")
    assert (done.exit_code, done.stdout) == (2, "")
    assert any(words in line for line in done.stderr.splitlines() if "warning" not in line)


@pytest.mark.parametrize(("text", "size"), [("500MB", 5e8), ("1.5 gb", 1.5e9), ("8G", 8e9), ("2GiB", 2**31)])
def test_amounts_of_memory(text, size):
    assert options.size(text) == size


@pytest.mark.parametrize("text", ["8", "0GB", "-1GB", "GB", "1e999GB", "8 gallons"])
def test_what_is_no_amount_of_memory(text):
    with pytest.raises(click.BadParameter):
        options.size(text)


def test_compare_prints_both_values_and_the_gap(moca_command):
    done = moca_command("compare pump.moca --seed 1")
    assert (done.exit_code, done.stderr) == (0, "")
    assert re.search(r"^availability +0\.9009 +0\.90\d+ +0\.000\d+ +[-+]\d\.\d +agree$", done.stdout, re.MULTILINE)


def test_a_disagreement_has_status_1_and_is_saved(moca_command, monkeypatch):
    monkeypatch.setattr(compare, "solve", lambda net, **options: moca.solve(net, params={"mttr": 11}, **options))
    done = moca_command("compare pump.moca --seed 1 --json -o both.json")
    output = json.loads(done.stdout)
    assert (done.exit_code, output["agree"]) == (1, False)
    assert output["measures"]["availability"][0]["verdict"] == "disagree"
    assert json.loads(Path("both.json").read_text()) == output
