"""The two streams: results go to standard output, and everything else to standard error."""

import contextlib
import io
import os
import shutil
import sys
from collections.abc import Iterable
from typing import TextIO

import click

from moca.parsers.errors import Diagnostic, ResultFileError
from moca.report.layout import printable

EXIT_DISAGREE = 1
EXIT_WRONG = 2
EXIT_INTERRUPTED = 130


def tolerate_any_encoding() -> None:
    """Show an escape for a letter that the terminal lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty() and os.environ.get("TERM") != "dumb"


def width() -> int | None:
    """Of standard output; None in a pipe, where nothing needs folding."""
    return shutil.get_terminal_size().columns if is_terminal(sys.stdout) else None


def show(text: str) -> None:
    """Print a result. A reader that has left, as `head` does, is no error: the command still finishes its work."""
    try:
        _write(sys.stdout, text)
    except BrokenPipeError:
        pass
    except OSError as error:
        raise ResultFileError(f"cannot write to standard output: {error.strerror or error}") from error


def show_file(text: str) -> None:
    """Print a file's content. Redirected, it is UTF-8 whatever the locale, so that it can be read back."""
    if is_terminal(sys.stdout):
        text = printable(text)
    elif isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    show(text.removesuffix("\n"))


def tell(text: str) -> None:
    """Print a remark on standard error."""
    with contextlib.suppress(OSError):
        _write(sys.stderr, printable(text))


def show_diagnostics(diagnostics: Iterable[Diagnostic]) -> None:
    coloured = is_terminal(sys.stderr) and not os.environ.get("NO_COLOR")
    for diagnostic in diagnostics:
        unplaced_error = diagnostic.position is None and diagnostic.severity == "error"
        lines = printable(f"error: {diagnostic}" if unplaced_error else str(diagnostic)).split("\n")
        if coloured:
            colour = "red" if diagnostic.severity == "error" else "yellow"
            lines = [click.style(line, fg=colour) if set(line) == {" ", "^"} else line for line in lines]
            lines[0] = click.style(lines[0], bold=True)
        with contextlib.suppress(OSError):
            _write(sys.stderr, "\n".join(lines))


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:  # it was closed when the program started
        return
    try:
        stream.write(text + "\n")
        stream.flush()
    except OSError:
        # Python flushes the stream again as it exits, and would report the same failure with a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        raise
