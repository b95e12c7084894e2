"""`moca solve`: exact values from the Markov chain."""

import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import click

import moca
from moca.cli import delivery, options, terminal
from moca.cli.progress import stage_bar


@click.command("solve", short_help="Compute a Markovian model's measures exactly.")
@click.option("--states-only", is_flag=True, help="Count the settled states, and stop.")
@options.chain_options
@options.model_options
@options.all_option
@options.output_options
def command(
    model: str,
    params: dict[str, str],
    horizon: str | None,
    measures: list[str] | None,
    as_json: bool,
    outputs: Sequence[str],
    **settings: Any,
) -> None:
    """Build the Markov chain of MODEL, and print each measure with a bound on its error.

    Its transitions must be immediate, exponential, Erlang or on the calendar. For other laws, use `moca run`.
    """
    started = time.perf_counter()
    net = delivery.load_model(model, params, horizon, measures, outputs)
    delivery.warn_briefly(net)
    loading = time.perf_counter() - started
    with stage_bar() as progress:
        result = moca.solve(net, progress=progress, **settings)
    result = replace(result, seconds={**result.seconds, "load": loading + result.seconds.get("load", 0.0)})
    sys.exit(0 if delivery.deliver(result, outputs, as_json) else terminal.EXIT_WRONG)
