"""`moca examples`: the models that come with moca."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

import click

from moca import examples
from moca.cli import terminal
from moca.parsers.errors import OptionError
from moca.report.layout import one_line
from moca.report.numbers import counted


@click.command("examples", short_help="List the example models, or copy them to a folder.")
@click.argument("folder", type=click.Path(path_type=Path), required=False)
@click.argument("names", metavar="[NAME]...", nargs=-1)
def command(folder: Path | None, names: Sequence[str]) -> None:
    """List the examples or, given a FOLDER, copy them there: all, or those named.

    What they include comes with them. A file that is already there is never overwritten.
    """
    summaries = examples.summaries()
    if folder is None:
        size = max(map(len, summaries)) + 2
        for name, summary in summaries.items():
            lines = textwrap.wrap(summary, max((terminal.width() or 200) - size, 20))
            terminal.show(name.ljust(size) + f"\n{' ' * size}".join(lines))
        terminal.show("\nCopy them all with `moca examples FOLDER`, or one with `moca examples . plant`.")
        return
    if not names and not folder.is_dir() and str(folder).removesuffix(".moca") in summaries:
        raise OptionError(f"{folder} is an example, not a folder", hint=f"copy it here with `moca examples . {folder}`")
    copied, kept = examples.copy(folder, names)
    for path in kept:
        terminal.tell(f"kept {path}, which was already there")
    included = sum(path.parent != folder for path in copied)
    more = f" and {counted(included, 'included file')}" if included else ""
    terminal.show(f"copied {counted(len(copied) - included, 'example')}{more} to {one_line(str(folder))}")
