"""Start-up, and the time and memory that large nets take to load."""

import sys
from collections.abc import Iterator
from functools import partial

from bench.measuring import EXAMPLES, Bench, figure, median, moca, run, table

FLAT_UNITS = 5_000  # of two transitions each
UNITS_IN_A_TRAIN = 5


def flat_model(units: int) -> str:
    """As another program would write it: no loop and no component, and no two rates alike."""
    lines = []
    for i in range(units):
        lines += [
            f"place Up{i} = 1",
            f"place Down{i}",
            f"transition fail{i}: Up{i} -> Down{i} after exp({1e-4 + i * 1e-8:.6g})",
            f"transition repair{i}: Down{i} -> Up{i} after lognormal(mean = {10 + i / 100:.6g}, error_factor = 3)",
        ]
    return "\n".join([*lines, "measure up = mean(#Up0)", ""])


def loading(bench: Bench) -> Iterator[str]:
    flat = bench.scratch / "flat.moca"
    flat.write_text(flat_model(FLAT_UNITS))
    sizes = (10_000, 100_000) if bench.full else (10_000,)
    brief = ("-n", 2, "--horizon", 1, "--seed", 1, "--threads", 1)  # so that nearly all the time is loading
    programs = {
        "`import numpy`": partial(run, sys.executable, "-c", "import numpy"),
        "plant": partial(moca, "run", EXAMPLES / "plant.moca", *brief),
        f"flat file, {2 * FLAT_UNITS:,} transitions": partial(moca, "run", flat, *brief),
    }
    for units in sizes:
        params = {"trains": units // UNITS_IN_A_TRAIN}
        programs[f"field, {units:,} units"] = partial(moca, "run", EXAMPLES / "field.moca", *brief, params=params)
    found = bench.in_turns(*programs.values())
    seconds = [median(process.seconds for process in runs) for runs in found]
    megabytes = [median(process.megabytes for process in runs) for runs in found]
    rows = [
        [name, figure(time), f"{time / seconds[0]:.1f}", figure(memory)]
        for name, time, memory in zip(programs, seconds, megabytes, strict=True)
    ]
    yield table("Start-up and loading", ("process", "seconds", "times `import numpy`", "peak MB"), rows)
    if bench.full:
        time, memory = seconds[-1] / seconds[-2], megabytes[-1] / megabytes[-2]
        yield f"Ten times the units take {time:.1f} times the time and {memory:.1f} times the memory."
