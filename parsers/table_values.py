"""What one cell of a table holds, as a syntax tree whose every position is that cell."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from moca.parsers import syntax
from moca.parsers.errors import ModelError
from moca.parsers.net_reader import parse_delay, parse_expression
from moca.parsers.sheets import Cell
from moca.parsers.source import Source
from moca.parsers.spelling import listed
from moca.parsers.table_columns import squeezed
from moca.parsers.table_layout import Entry
from moca.parsers.table_numbers import Figure, Numbers, figure_of
from moca.parsers.table_units import EXAMPLES, NUMERIC, PERCENT, Holds, Unit, folded, unit_of

_Meaning = TypeVar("_Meaning")
_MONTH = (
    r"(jan|janv|ene|gen|feb|fevr?|mar|mars|mrz|apr|avr|abr|may|mai|mag|mei|jun|juin|giu|jul|juil|lug|aug|aout|ago"
    r"|sept?|set|oct|okt|ott|out|nov|dec|dez|dic|des)\.?"
)
_DATE = re.compile(
    r"\d{1,4}([-/.]) ?\d\d?\1 ?\d{1,4}\.?([ t].*)?|\d\d?[-/]\d\d?|\d\d?\.\d\d?\.|\d+:\d\d.*"
    rf"|\d\d?[-/. ]+{_MONTH}([-/. ]+\d+)?|{_MONTH}[-/. ]+\d+(, \d+)?"
)
_SPREADSHEET_ERROR = re.compile(r"#+|#(n/?[avdb]|n\.d\.?|i/t|\u043d/\u0434)|#\S+[!?]|err ?: ?\d+")
_NOT_KNOWN = re.compile(r"n[/.]?a\.?|n[/.][cd]\.?|nan|null|tb[cd]|\?+")
_WITH_A_UNIT = re.compile(r"([^\W\d][\w.\[\]]*|\(.*\))(?: (?!/ )|(?=%))(.+)")
_HAS_TIME = re.compile(r"(?<![\w.])[\d.]+(e[-+]?\d+)? ?(s|min|h|d|y)\b")
_INDEXED = re.compile(r"[^\W\d]\w*\[[^\]]+\][\w.\[\]]*")
_HIGHEST_BARE_RATE = 0.1  # for each hour: anything above is more likely for a year, or for a million hours


def words(**spellings: str) -> dict[str, str]:
    return {squeezed(word): meaning for meaning, others in spellings.items() for word in (meaning, *others.split())}


YES_OR_NO = words(yes="y x 1 true oui o vrai ja wahr si", no="n 0 false non faux nein falsch")


def word_of(entry: Entry, known: Mapping[str, _Meaning]) -> _Meaning:
    _refuse_error(entry)
    if squeezed(entry.text) not in known:
        offer = listed(f"`{meaning}`" for meaning in dict.fromkeys(known.values()))
        raise ModelError(
            f"`{entry.text}` cannot stand in the column `{entry.column.key}`", entry.cell, f"write {offer}"
        )
    return known[squeezed(entry.text)]


def name_of(entry: Entry, text: str | None = None) -> syntax.Name:
    _refuse_error(entry)
    text = text or entry.text
    if text.startswith('"'):
        raise ModelError("a name cannot start with a quote", entry.cell, "close the quote, or remove it")
    if _INDEXED.fullmatch(text) and isinstance(tree := _parsed(text, entry.cell), syntax.Name):
        return tree
    head, *steps = text.split(".") if all(text.split(".")) else [text]
    return syntax.Name(head, tuple(f".{step}" for step in steps), text, entry.cell)


def names_of(entry: Entry) -> tuple[syntax.Name, ...]:
    parts = [part.strip() for line in entry.cell.lines for part in re.split(r"[,;](?![^\[]*\])", line)]
    return tuple(name_of(entry, part) for part in parts if part) or (name_of(entry),)


def member(owner: syntax.Name, word: str, cell: Cell) -> syntax.Name:
    """A point would make a name belong to another block, so `ext. leak` is `ext leak`."""
    step = "." + re.sub(r"\.(?= |$)", "", word).replace(".", "_")
    return syntax.Name(owner.head, (*owner.steps, step), owner.text and owner.text + step, cell)


def operation(left: syntax.Expression, operator: str, right: syntax.Expression) -> syntax.Chain:
    return syntax.Chain((operator,), (left, right), right.position)


class Values:
    def __init__(self, entries: Iterable[Entry]) -> None:
        self._numbers = Numbers((entry.cell, figure) for entry in entries if (figure := _figure(entry)))
        self._stuff: tuple[str, Cell] | None = None  # what flows, and the first cell to say so

    def amount(self, entry: Entry) -> syntax.Expression:
        tree = self.delay(entry)
        if isinstance(tree, syntax.Law):
            hint = "a law may stand under `MTTF` or `MTTR`, in a row that says nothing else about it"
            raise ModelError("a value is needed here, not a law", entry.cell, hint)
        return tree

    def delay(self, entry: Entry) -> syntax.Expression | syntax.Law:
        return self._read(entry)[0]

    def share(self, entry: Entry, whole: syntax.Name, size: float | None) -> syntax.Expression:
        """A flow, or a percentage of `whole`, whose `size` is given if the table knows it."""
        tree, unit = self._read(entry)
        assert not isinstance(tree, syntax.Law)
        value = tree.value if isinstance(tree, syntax.Number) else 0
        if unit is PERCENT:
            if not 0 <= value <= 1:
                raise ModelError(f"`{entry.text}` is not between 0 and 100 %", entry.cell)
            return operation(whole, "*", tree)
        if unit is None and 0 < value <= 1 and (size is None or size > 10):
            hint = f"write `{100 * value:g} %`, or put `(%)` or `(flow)` in the header"
            raise ModelError(f"`{entry.text}` is ambiguous: it may be a flow or a fraction", entry.cell, hint)
        return tree

    def _read(self, entry: Entry) -> tuple[syntax.Expression | syntax.Law, Unit | None]:
        _refuse_error(entry)
        cell, holds = entry.cell, entry.column.holds
        if holds is Holds.CONDITION:
            return _parsed(entry.text, cell), None
        tree: syntax.Expression
        if figure := _figure(entry):
            unit = unit_of(figure.rest, holds) if figure.rest else entry.column.unit
            tree = syntax.Number(self._numbers.value(cell, figure), cell)
            _check_rate(entry, tree.value, unit)
        elif (split := _WITH_A_UNIT.fullmatch(entry.text)) and not _is_date(entry) and unit_of(split[2], holds):
            tree, unit = _parsed(split[1], cell), unit_of(split[2], holds)
        else:
            return self._formula(entry), None
        if unit is None:
            return tree, None
        self._check_stuff(entry, unit)
        if isinstance(tree, syntax.Number):
            return syntax.Number(tree.value * unit.times / unit.over, cell), unit
        factors = syntax.Number(unit.times, cell), syntax.Number(unit.over, cell)
        return syntax.Chain(("*", "/"), (tree, *factors), cell), unit

    def _formula(self, entry: Entry) -> syntax.Expression | syntax.Law:
        """A cell in the language of models."""
        cell, text, holds, unit = entry.cell, entry.text, entry.column.holds, entry.column.unit
        if _is_date(entry):
            hint = "the spreadsheet may have made it of a number: format the column as numbers, and type it again"
            raise ModelError(f"`{text}` is a date or a time of day, not a number", cell, hint)
        units = f", with a unit such as {EXAMPLES[holds]}," if holds in EXAMPLES else ""
        refusal = ModelError(f"`{text}` is not a number", cell, f"write one number{units} or the name of a parameter")
        if _NOT_KNOWN.fullmatch(folded(text)):
            raise refusal
        try:
            tree: syntax.Expression | syntax.Law = _parsed(text, cell, is_delay=holds is Holds.TIME)
        except ModelError:
            if re.search(r"\w\(|\*", text):
                raise
            raise refusal from None
        if not any(
            isinstance(node, syntax.Name | syntax.Clock | syntax.Call | syntax.Law) for node in syntax.walk(tree)
        ):
            raise refusal  # `8-12` is a range, and no subtraction
        if self._numbers.mark == "," and (number := re.search(r"(?<![\w.])[1-9]\d{0,2}\.\d{3}(?![\deE])", text)):
            hint = "an expression takes decimal points and no separators: remove the point, or add a decimal"
            raise ModelError(f"`{number[0]}` is ambiguous in a table with decimal commas", cell, hint)
        if unit and not unit.is_plain and not _HAS_TIME.search(text):
            raise ModelError(f"is `{text}` in the unit of its column, or in that of the model?", cell, _mend(entry))
        return tree

    def _check_stuff(self, entry: Entry, unit: Unit) -> None:
        if unit is PERCENT or not unit.stuff:
            return
        if unit.stuff == "%" and entry.column.unit != unit:
            hint = "give a flow; or, if every flow of the plant is a percentage of one total, put `(%)` in the header"
            raise ModelError(f"`{entry.text}` is a percentage of nothing known", entry.cell, hint)
        stuff, first = self._stuff = self._stuff or (unit.stuff, entry.cell)
        if stuff != unit.stuff:
            message = f"this is in `{unit.stuff}`, but {first.address} is in `{stuff}`"
            raise ModelError(message, entry.cell, "only units of time are converted: use one unit for what flows")


def _is_date(entry: Entry) -> bool:
    return bool(_DATE.fullmatch(folded(entry.text)))


def _figure(entry: Entry) -> Figure | None:
    """The number of a cell that holds nothing else but a unit."""
    figure = figure_of(entry.text) if entry.column.holds in NUMERIC else None
    if figure and figure.rest and (_is_date(entry) or not unit_of(figure.rest, entry.column.holds)):
        return None
    return figure


def _refuse_error(entry: Entry) -> None:
    if _SPREADSHEET_ERROR.fullmatch(folded(entry.text)):
        hint = "mend the formula of this cell, or widen its column, and save the table again"
        raise ModelError(f"`{entry.text}` is an error of the spreadsheet, not a value", entry.cell, hint)


def _check_rate(entry: Entry, value: float, unit: Unit | None) -> None:
    if entry.column.key != "failure rate":
        return
    if unit is None and value >= _HIGHEST_BARE_RATE:
        hint = f"give its unit, here or in the header: {EXAMPLES[Holds.RATE]}"
        raise ModelError(f"the failure rate `{entry.text}` has no unit, and is very high for an hour", entry.cell, hint)
    if value == 0 and re.match(r"0[.,]0+(?![\deE])", entry.text):
        hint = "a CSV file holds what the cell shows: show more decimals, or write 0 if it never fails"
        raise ModelError(f"the failure rate `{entry.text}` may have been rounded to 0", entry.cell, hint)


def _mend(entry: Entry) -> str:
    text, holds = entry.text, entry.column.holds
    term = text if text.isidentifier() else f"({text})"
    if holds is Holds.TIME and re.match(r"\w+\(", text):
        return "give each time its unit, as in `uniform(2 d, 5 d)`"
    if holds is Holds.TIME:
        return (
            f"write `{term} h` if it is in hours, as a parameter declared with a unit is; else `{term} d`, `{term} y`"
        )
    if entry.column.unit is PERCENT:
        return f"write `{term} %` if it runs from 0 to 100, or `(100 * {term}) %` if it runs from 0 to 1"
    return f"give its unit, as in `{term} per h` or `{term} per {'year' if holds is Holds.RATE else 'day'}`"


def _parsed(text: str, cell: Cell, *, is_delay: bool = False) -> Any:
    try:
        tree = (parse_delay if is_delay else parse_expression)(Source(cell.file, text))
    except ModelError as error:
        raise ModelError(error.message, cell, error.hint) from None
    node: Any
    for node in syntax.walk(tree):
        node.position = cell
    return tree
