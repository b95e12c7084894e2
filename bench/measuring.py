"""Timed processes, checks on their results, and tables."""

import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "examples"
HERE = ROOT / "bench"
COMPILER = os.environ.get("CC", "cc")
WIDEST_GAP = 4.5  # standard errors between two estimates of one number

Settings = Mapping[str, object]


class BenchError(Exception):
    """A program could not be run."""


@dataclass(frozen=True)
class Process:
    seconds: float  # on the wall clock, from start to exit
    megabytes: float  # resident, at the peak
    status: int
    text: str
    errors: str

    @property
    def output(self) -> Any:
        return json.loads(self.text)


def run(*command: object, statuses: Sequence[int] = (0,)) -> Process:
    words = [str(word) for word in command]
    with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
        started = time.perf_counter()
        child = subprocess.Popen(words, stdout=stdout, stderr=stderr, cwd=ROOT)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - started
        child.returncode = os.waitstatus_to_exitcode(status)
        stdout.seek(0)
        stderr.seek(0)
        megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
        process = Process(seconds, megabytes, child.returncode, stdout.read(), stderr.read())
    if process.status not in statuses:
        raise BenchError(f"{' '.join(words)} ended with status {process.status}\n{process.errors[-2000:]}")
    return process


def moca(
    command: str, model: Path, *options: object, params: Settings | None = None, statuses: Sequence[int] = (0,)
) -> Process:
    settings = [word for name, value in (params or {}).items() for word in ("--set", f"{name}={value}")]
    return run(sys.executable, "-m", "moca", command, model, "--json", *options, *settings, statuses=statuses)


def peer(name: str, *arguments: object) -> Process:
    return run(sys.executable, HERE / "peers" / f"{name}.py", *arguments)


@dataclass
class Bench:
    """The options of this run of the benchmark, and what went wrong in it."""

    full: bool
    repeats: int
    scale: float
    scratch: Path
    faults: list[str] = field(default_factory=list)

    def histories(self, count: int) -> int:
        """Never so few that their spread is unknown."""
        return max(round(count * self.scale), min(count, 30))

    def in_turns(self, *programs: Callable[[], Process]) -> list[list[Process]]:
        """The runs of each program. They take turns, so that a slow spell of the machine falls on all."""
        rounds = [[program() for program in programs] for _ in range(self.repeats)]
        return [list(runs) for runs in zip(*rounds, strict=True)]

    def check(self, holds: bool, fault: str) -> str:
        """The cell that tells whether results agree."""
        if not holds:
            self.faults.append(fault)
        return "agree" if holds else "DISAGREE"

    def check_estimates(self, what: str, first: tuple[float, float], second: tuple[float, float]) -> str:
        """Each is a mean and its standard error."""
        close = abs(first[0] - second[0]) <= WIDEST_GAP * math.hypot(first[1], second[1])
        return self.check(close, f"{what}: {first[0]:.8g} against {second[0]:.8g}")


def median(numbers: Iterable[float]) -> float:
    return statistics.median(numbers)


def figure(number: float) -> str:
    """Three significant digits."""
    return f"{number:,.0f}" if abs(number) >= 99.95 else f"{number:#.3g}"


def described(model: str, params: Settings) -> str:
    return ", ".join([model, *(f"{value:,} {name}" for name, value in params.items())])


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Markdown, which also reads well as it is. The first column is flush left."""
    cells = [header, *rows]
    first, *others = (max(len(row[column]) for row in cells) for column in range(len(header)))
    lines = [[row[0].ljust(first), *map(str.rjust, row[1:], others)] for row in cells]
    lines.insert(1, ["-" * first, *("-" * (size - 1) + ":" for size in others)])
    return "\n".join([f"### {title}", "", *(f"| {' | '.join(line)} |" for line in lines)])
