"""`moca run`: Monte Carlo simulation."""

import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

import moca
from moca.cli import options, terminal
from moca.cli.progress import progress_bar
from moca.report.numbers import counted

if TYPE_CHECKING:
    from moca import Net, Result

_WARNINGS_SHOWN = 5


@click.command("run", short_help="Estimate a model's measures by simulation.")
@click.option(
    "-n",
    "--histories",
    type=options.count,
    metavar="COUNT",
    help="Histories to run: 10000 by default. With --precision or --max-time, the most to run.",
)
@click.option("--precision", metavar="1%", help="Stop when each 95 % interval is this close, relative to its mean.")
@click.option("--max-time", type=options.seconds, metavar="TIME", help="Stop after this long: 30s, 5min, 2h.")
@click.option("--seed", type=int, metavar="NUMBER", help="Repeat a run exactly. By default one is drawn and printed.")
@click.option("--threads", type=options.count, metavar="COUNT", help="By default, one for each core.")
@options.model_options
@click.option("--all", is_flag=True, help="Also report every place and every transition.")
@click.option("--samples", is_flag=True, help="Keep each history's values, in HDF5 and JSON output.")
@click.option("--warm-up", metavar="TIME", help="Time that `steady` measures leave out at the start, such as 1y.")
@click.option(
    "--max-firings",
    type=options.count,
    metavar="COUNT",
    help="Firings that a history may spend waiting for an `mttf` condition: 1e8 by default.",
)
@options.json_option
@click.option(
    "-o", "--output", "outputs", metavar="FILE", multiple=True, help="Save as .h5, .json or .csv. Repeatable."
)
def command(
    model: str,
    params: dict[str, str],
    horizon: str | None,
    measures: list[str] | None,
    seed: int | None,
    as_json: bool,
    outputs: Sequence[str],
    **settings: Any,
) -> None:
    """Simulate MODEL, and print each measure with its 95 % confidence interval.

    Ctrl-C stops the run, then prints and saves the histories that have finished.
    """
    from moca.montecarlo.simulate import draw_seed
    from moca.results.files import check_destination

    for output in outputs:
        check_destination(output)
    started = time.perf_counter()
    net = moca.load(model, params=params, horizon=horizon, measures=measures)
    options.protect_model(net, outputs)
    for measure in net.measures.values():
        measure.times(net.horizon)  # a missing horizon is an error here, and should not be a warning first
    _warn_briefly(net)
    loading = time.perf_counter() - started
    if settings["samples"] and not as_json and all(output.lower().endswith(".csv") for output in outputs):
        terminal.tell("warning: nothing will hold the samples; add -o FILE.h5, -o FILE.json or --json")
    if seed is None:
        seed = draw_seed()
        terminal.tell(f"drew a seed; repeat this run with --seed {seed}")

    status = 0
    try:
        with progress_bar() as progress:
            result = moca.simulate(net, seed=seed, progress=progress, **settings)
    except moca.Interrupted as interruption:
        if interruption.result is None:
            terminal.tell("interrupted before any history had finished")
            sys.exit(terminal.EXIT_INTERRUPTED)
        result, status = interruption.result, terminal.EXIT_INTERRUPTED
        terminal.tell(f"interrupted after {counted(result.histories or 0, 'history', 'histories')}")

    result = replace(result, seconds={**result.seconds, "load": loading + result.seconds["load"]})
    if not _deliver(result, outputs, as_json):
        status = terminal.EXIT_WRONG
    sys.exit(status)


def _warn_briefly(net: "Net") -> None:
    from moca.net.checks import warnings

    found = warnings(net)
    for warning in found[:_WARNINGS_SHOWN]:
        terminal.tell(str(warning).partition("\n")[0])
    if len(found) > _WARNINGS_SHOWN:
        terminal.tell(f"and {counted(len(found) - _WARNINGS_SHOWN, 'more warning')}, which `moca check` shows")


def _deliver(result: "Result", outputs: Sequence[str], as_json: bool) -> bool:
    """Save and print, so that a failure of one loses none of the others. False if a file could not be saved."""
    failures: list[moca.Diagnostic] = []
    try:
        for output in outputs:
            try:
                result.save(output)
            except moca.ResultFileError as error:
                failures += error.diagnostics
    finally:
        try:
            terminal.show(result.to_json() if as_json else moca.to_table(result, width=terminal.width()))
        finally:
            terminal.show_diagnostics(failures)
    return not failures
