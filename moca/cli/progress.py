"""The progress bar of a run."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from moca.cli import terminal
from moca.report.numbers import counted, significant

if TYPE_CHECKING:
    import rich.progress

    from moca import Progress

_QUIET_SECONDS = 0.3  # a run shorter than this shows no bar, and does not pay for importing rich


@contextlib.contextmanager
def progress_bar() -> Iterator["Callable[[Progress], None] | None"]:
    """A callback for `simulate`, or None where standard error is no terminal. The bar is wiped at the end."""
    if not terminal.is_terminal(sys.stderr):
        yield None
        return
    started = time.monotonic()
    bar: rich.progress.Progress | None = None

    def update(progress: "Progress") -> None:
        nonlocal bar
        if time.monotonic() - started < _QUIET_SECONDS:
            return
        if bar is None:
            bar = _new_bar()
            bar.start()
        text = counted(progress.histories, "history", "histories")
        if progress.precision is not None and progress.precision < 10:
            text += f", +/-{significant(100 * progress.precision, 2)} %"
        total = None if progress.fraction is None else 1
        bar.update(bar.task_ids[0], description=text, total=total, completed=progress.fraction, refresh=True)

    try:
        yield update
    finally:
        if bar is not None:
            bar.stop()


def _new_bar() -> "rich.progress.Progress":
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.BarColumn(bar_width=30),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(compact=True),
        progress.TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    bar.add_task("", total=None)
    return bar
