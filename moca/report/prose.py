"""The lines above and below a table."""

import textwrap
from collections.abc import Iterable

from moca.net.net import ParameterValue
from moca.report.layout import one_line
from moca.report.numbers import significant
from moca.results.result import Provenance

_NAMES_IN_A_NOTE = 3
_WIDTH = 100


def prose_width(width: int | None) -> int:
    return min(width or _WIDTH, _WIDTH)


def wrapped(paragraphs: list[str], width: int, indent: str = "  ") -> list[str]:
    wrapper = textwrap.TextWrapper(width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)
    return [line for paragraph in paragraphs for line in wrapper.wrap(one_line(paragraph))]


def settings(model: Provenance) -> list[str]:
    """A line for the parameters that the caller set, if there are any."""
    found = [f"{name} = {_setting(value)}" for name, value in model.overrides.items()]
    return [f"with {', '.join(found)}"] if found else []


def _setting(value: ParameterValue) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else significant(value, 15)


def notes_on(notes: Iterable[tuple[str, str]]) -> list[str]:
    """From (measure, remark) pairs: each remark once, with the measures that it concerns."""
    concerned: dict[str, list[str]] = {}
    for name, note in dict.fromkeys(notes):
        concerned.setdefault(note, []).append(name)
    lines = []
    for note, names in concerned.items():
        more = f" and {len(names) - _NAMES_IN_A_NOTE:,} more" if len(names) > _NAMES_IN_A_NOTE else ""
        lines.append(f"note on {', '.join(names[:_NAMES_IN_A_NOTE])}{more}: {note}")
    return lines
