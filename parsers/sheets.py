"""The text of a CSV file, cut into cells that know where a spreadsheet would show them.

The `csv` module does not tell where a field lies, which every message needs.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from moca.parsers.decoding import canonical
from moca.parsers.source import Position, Source

_SEPARATORS = ";,\t|"
_DECLARATION = re.compile(r'"?sep=(.)"?[;,\t ]*\n', re.IGNORECASE)  # Excel's, which shows it as no row
_INVISIBLE = dict.fromkeys([0xAD, *range(0x200B, 0x2010), 0x2060, 0xFEFF])


@dataclass(slots=True, unsafe_hash=True)
class Cell(Position):
    row: int = 1
    index: int = 0  # of its column
    header: str = ""

    @property
    def lines(self) -> list[str]:
        """What it holds, without its quotes and with single spaces."""
        text = self.source.text[self.offset : self.offset + self.length].strip()
        if len(text) > 1 and text[0] == text[-1] == '"':
            text = text[1:-1].replace('""', '"')
        return [" ".join(line.split()) for line in canonical(text).translate(_INVISIBLE).split("\n")]

    @property
    def text(self) -> str:
        return " ".join(filter(None, self.lines))

    @property
    def letters(self) -> str:
        letters, number = "", self.index + 1
        while number:
            number, last = divmod(number - 1, 26)
            letters = chr(ord("A") + last) + letters
        return letters

    @property
    def address(self) -> str:
        return f"row {self.row}, column {self.letters}" + (f" `{self.header}`" if self.header else "")

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column} ({self.address})"


def separators(source: Source) -> str:
    """Those that the file may use."""
    declared = _DECLARATION.match(source.text)
    return declared[1] if declared else _SEPARATORS


def rows(source: Source, separator: str) -> Iterator[list[Cell]]:
    text, mark = source.text, re.escape(separator)
    field = re.compile(rf' *("(?:[^"]++|"")*+") *(?=[{mark}\n]|\Z)| *([^{mark}\n]*)')
    declared = _DECLARATION.match(text)
    offset, number = declared.end() if declared else 0, 1
    row: list[Cell] = []
    while offset <= len(text):
        match = field.match(text, offset)
        assert match is not None
        start, end = match.span(1 if match[1] else 2)
        row.append(Cell(source, start, end - start, number, len(row)))
        if not text.startswith(separator, match.end()):
            yield row
            row, number = [], number + 1
        offset = match.end() + 1
