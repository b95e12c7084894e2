"""`moca translate`: the flat net that a model becomes."""

from collections.abc import Sequence

import click

import moca
from moca.cli import options, terminal
from moca.results.atomic import check_writable, write_atomically


@click.command("translate", short_help="Print a model as a flat net.")
@options.model_options
@click.option(
    "-o", "--output", "outputs", metavar="FILE", multiple=True, help="Write a .moca file instead of printing."
)
def command(
    model: str, params: dict[str, str], horizon: str | None, measures: list[str] | None, outputs: Sequence[str]
) -> None:
    """Print MODEL as .moca text, with its components, loops and includes written out."""
    for output in outputs:
        if not output.lower().endswith(".moca"):
            raise moca.OptionError(
                f"cannot write {output}: a net is written as .moca text", hint="end the name in .moca"
            )
        check_writable(output)
    net = moca.load(model, params=params, horizon=horizon, measures=measures)
    options.protect_model(net, outputs)
    text = moca.to_text(net)
    for output in outputs:
        write_atomically(output, text.encode("utf-8", "backslashreplace"))
    if not outputs:
        terminal.show_file(text)
