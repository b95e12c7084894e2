"""`moca run`: Monte Carlo simulation."""

import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import click

import moca
from moca.cli import delivery, options, terminal
from moca.cli.progress import progress_bar
from moca.report.numbers import counted


@click.command("run", short_help="Estimate a model's measures by simulation.")
@options.simulation_options
@options.model_options
@options.all_option
@click.option("--samples", is_flag=True, help="Keep each history's values, in HDF5 and JSON output.")
@options.output_options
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
    started = time.perf_counter()
    net = delivery.load_model(model, params, horizon, measures, outputs)
    for measure in net.measures.values():
        measure.times(net.horizon)  # a missing horizon stops the command before it draws a seed
    delivery.warn_briefly(net)
    loading = time.perf_counter() - started
    if settings["samples"] and not as_json and all(output.lower().endswith(".csv") for output in outputs):
        terminal.tell("warning: nothing will hold the samples; add -o FILE.h5, -o FILE.json or --json")
    seed = delivery.announced_seed(seed)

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
    if not delivery.deliver(result, outputs, as_json):
        status = terminal.EXIT_WRONG
    sys.exit(status)
