"""Builds the C core without Python, and runs its checks on its vector and its portable code."""

import subprocess
from pathlib import Path

import pytest

HERE = Path(__file__).parent
CSRC = HERE.parent.parent / "csrc"
SOURCES = {
    "checks.c": ("blocks", "evaluator", "keys", "laws", "network", "random", "residual", "states"),
    "motion_checks.c": ("curve", "evaluator", "integrator", "network", "residual"),
    "network_checks.c": ("network", "residual"),
}


def run_checks(checks, program, *flags):
    build = [
        "cc",
        "-std=c11",
        "-ffp-contract=off",
        *flags,
        "-I",
        CSRC,
        HERE / checks,
        *(CSRC / f"{name}.c" for name in SOURCES[checks]),
        "-lm",
        "-o",
        program,
    ]
    subprocess.run(build, check=True)
    done = subprocess.run([program], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("checks", SOURCES)
def test_both_paths_pass_and_give_the_same_bits(checks, tmp_path):
    native = run_checks(checks, tmp_path / "native", "-O3")
    assert native.startswith("digest")
    assert run_checks(checks, tmp_path / "portable", "-O1", "-DMOCA_PORTABLE") == native
