import json

import pytest

import moca


@pytest.mark.parametrize("file", ["run.h5", "run.json"])
def test_a_result_keeps_the_tolerance_that_was_set(moca_command, file):
    assert moca_command(f"run pump.moca -n 10 --tolerance 1e-6 -o {file}").exit_code == 0
    assert moca.load_result(file).model.tolerance_override == 1e-6


def test_a_result_has_no_tolerance_unless_one_was_set(moca_command):
    assert "tolerance_override" not in json.loads(moca_command("run pump.moca -n 10 --json").stdout)["model"]


def test_a_run_resumes_only_with_its_tolerance(moca_command):
    moca.simulate(moca.load("pump.moca"), histories=10, tolerance=1e-6, checkpoint="run.h5")
    refused = moca_command("run pump.moca -n 20 --resume run.h5")
    assert refused.exit_code == 2
    assert "the tolerance was 1e-6, and is now not set" in refused.stderr
    assert moca_command("run pump.moca -n 20 --resume run.h5 --tolerance 1e-6").exit_code == 0


def test_a_tolerance_out_of_range_is_refused(moca_command):
    done = moca_command("run pump.moca --tolerance 5")
    assert done.exit_code == 2
    assert "between 1e-14 and 0.01" in done.stderr
