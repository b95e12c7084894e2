"""Plain text in columns. No markup is interpreted, so a user's name is shown as it is written."""

import re
import unicodedata
from collections.abc import Sequence

_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_GAP = "  "


def printable(text: str) -> str:
    """Replace what a terminal would obey, one character for one, so that carets stay under their words."""
    return _CONTROLS.sub("?", text)


def one_line(text: str) -> str:
    return printable(text).replace("\n", " ").replace("\t", " ")


def columns(header: Sequence[str], rows: Sequence[Sequence[str]], width: int | None = None) -> list[str]:
    """A table whose first column is flush left and the others flush right. A column with no entry is left out.

    A row of one cell is a heading, and may be of any length. Where the table would be wider than `width`, the
    longest names go on a line of their own.
    """
    full = [row for row in rows if len(row) > 1]
    kept = [index for index in range(1, len(header)) if any(row[index] for row in full)]
    sizes = {index: max(_length(row[index]) for row in (header, *full)) for index in kept}
    figures_size = sum(sizes.values()) + len(_GAP) * len(kept)
    lengths = [_length(one_line(row[0])) for row in full]
    room = max(lengths, default=0) if width is None else width - figures_size
    name_size = max([len(header[0]), *(length for length in lengths if length <= room)])
    lines = []
    for row in (header, *rows):
        name = one_line(row[0])
        if len(row) == 1 or _length(name) > name_size:
            lines.append(name)
            name = ""
        if len(row) > 1:
            cells = [name + " " * (name_size - _length(name)), *(row[index].rjust(sizes[index]) for index in kept)]
            lines.append(_GAP.join(cells).rstrip())
    lines.insert(1, "-" * (name_size + figures_size))
    return lines


def fits(lines: Sequence[str], width: int | None) -> bool:
    return width is None or all(_length(line) <= width for line in lines)


def _length(text: str) -> int:
    """In terminal cells."""
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)
