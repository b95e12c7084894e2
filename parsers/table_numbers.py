"""Numbers as the spreadsheets of any country write them. The table as a whole settles which mark is decimal."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from moca.parsers.decoding import TYPOGRAPHY
from moca.parsers.errors import ModelError
from moca.parsers.sheets import Cell

_NUMBER = re.compile(r"'?([-+]?) ?([.,]?[0-9](?:[0-9.,' ]*[0-9])?)([eE][-+]?[0-9]+)? ?(.*)")
_NAMES = {".": "point", ",": "comma"}


def _written_with(decimal: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{other}' ])\d{{3}}(?:\1\d{{3}})*"
    indian = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if other == "," else ""
    return re.compile(rf"(?:\d*|{grouped}{indian})(?:[{decimal}]\d+)?")


_CONVENTIONS = {".": _written_with(".", ","), ",": _written_with(",", ".")}


@dataclass(frozen=True, slots=True)
class Figure:
    """The number with which a cell starts."""

    readings: dict[str, float]  # by the decimal marks that make sense of it
    rest: str


def figure_of(text: str) -> Figure | None:
    match = _NUMBER.fullmatch(text.translate(TYPOGRAPHY))
    if match is None:
        return None
    sign, digits, exponent, rest = match.groups("")
    readings = {}
    for mark, convention in _CONVENTIONS.items():
        bare = re.sub(rf"[^\d{mark}]", "", digits)
        if convention.fullmatch(digits) and (bare == digits or not exponent):
            readings[mark] = float(sign + bare.replace(mark, ".") + exponent)
    return Figure(readings, rest) if readings else None


class Numbers:
    def __init__(self, figures: Iterable[tuple[Cell, Figure]]) -> None:
        self._witnesses: dict[str, list[Cell]] = {}  # the cells that can be read with one mark alone
        for cell, figure in figures:
            if len(figure.readings) == 1:
                self._witnesses.setdefault(next(iter(figure.readings)), []).append(cell)
        self.mark = max(self._witnesses, key=lambda mark: len(self._witnesses[mark]), default=None)

    def value(self, cell: Cell, figure: Figure) -> float:
        values = sorted(set(figure.readings.values()), key=abs)
        if self.mark and self.mark not in figure.readings:
            witness = self._witnesses[self.mark][0]
            raise ModelError(
                f"`{cell.text}` does not go with the decimal {_NAMES[self.mark]} that `{witness.text}` "
                f"implies at {witness.address}",
                cell,
                "write all the numbers of a table in the same way",
            )
        if len(values) > 1 and not self.mark:
            small, large = values
            raise ModelError(
                f"`{cell.text}` is ambiguous: it may be {small:g} or {large:g}, and no other number settles it",
                cell,
                f"write {large:g} with no separator, or add a decimal to {small:g}, as in {small:.4f}",
            )
        value = figure.readings[self.mark] if self.mark else values[0]
        if not math.isfinite(value):
            raise ModelError("this number is too large", cell, "numbers stop at about 1e308")
        return value
