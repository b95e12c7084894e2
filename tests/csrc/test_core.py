"""Builds the C core without Python, and runs checks.c on its vector and its portable code."""

import subprocess
from pathlib import Path

HERE = Path(__file__).parent
CSRC = HERE.parent.parent / "csrc"
SOURCES = [CSRC / f"{name}.c" for name in ("blocks", "evaluator", "keys", "laws", "random", "states")]


def run_checks(program, *flags):
    build = [
        "cc",
        "-std=c11",
        "-ffp-contract=off",
        *flags,
        "-I",
        CSRC,
        HERE / "checks.c",
        *SOURCES,
        "-lm",
        "-o",
        program,
    ]
    subprocess.run(build, check=True)
    done = subprocess.run([program], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_both_paths_pass_and_give_the_same_bits(tmp_path):
    native = run_checks(tmp_path / "native", "-O3")
    assert native.startswith("digest")
    assert run_checks(tmp_path / "portable", "-O1", "-DMOCA_PORTABLE") == native
