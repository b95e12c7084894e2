"""Finds the headers of a sheet, and gives each filled cell below them its column."""

import re
from dataclasses import dataclass
from itertools import islice, pairwise

from moca.parsers import sheets
from moca.parsers.errors import Diagnostic, ModelError
from moca.parsers.sheets import Cell
from moca.parsers.source import Position, Source
from moca.parsers.table_columns import Column, column_of, meaning_of
from moca.parsers.table_units import NUMERIC, Holds, Unit, folded, unit_of

_MOST_TITLE_ROWS = 200
_BLOCK_HINT = "name the column of the equipment `block`, and the others as in `capacity`, `mode`, `MTTF` and `MTTR`"


@dataclass(slots=True)
class Entry:
    """A cell that holds something."""

    cell: Cell
    text: str
    column: Column


Row = dict[str, Entry]  # by the key of the column


def tables_of(source: Source) -> list[list[Row]]:
    """A sheet may hold several tables, one below the other."""
    separator = max(sheets.separators(source), key=lambda each: _best_header(source, each))
    parts: list[list[list[Cell]]] = []
    is_after_gap = True
    for cells in sheets.rows(source, separator):
        texts = [text for cell in cells if (text := cell.text)]
        # A row of data may look much like headers, if its cells name parameters such as `mttf`.
        if _header_size(cells) and (not parts or all(map(meaning_of, texts[:1] if is_after_gap else texts))):
            parts.append([cells])
        elif parts and texts and not re.match("//|# ", cells[0].text):
            parts[-1].append(cells)
        is_after_gap = len(texts) < 2
    if not parts:
        problem = "has no row of headers" if source.text.strip() else "is empty"
        raise ModelError(f"the table {problem}", Position(source, 0), _BLOCK_HINT)
    errors: list[Diagnostic] = []
    tables = [_table(header, body, separator, errors) for header, *body in parts]
    if errors:
        raise ModelError.of(errors)
    if not any(tables):
        raise ModelError("the table has no row below its headers", parts[0][0][0], "save the sheet that holds the data")
    return tables


def _best_header(source: Source, separator: str) -> int:
    return max(map(_header_size, islice(sheets.rows(source, separator), _MOST_TITLE_ROWS)))


def _header_size(cells: list[Cell]) -> int:
    """How many columns it names, or 0 if it is no row of headers."""
    texts = [text for cell in cells if (text := cell.text)]
    if any(re.fullmatch(r"[-+.,\d ]+", text) for text in texts):
        return 0
    keys = {meaning[0] for text in texts if (meaning := meaning_of(text))} - {"comment"}
    return len(keys) if len(keys) > 1 and (2 * len(keys) > len(texts) or keys > {"block"}) else 0


def _table(header: list[Cell], body: list[list[Cell]], separator: str, errors: list[Diagnostic]) -> list[Row]:
    known = len(errors)
    columns = _columns(header, errors)
    if len(errors) > known:
        return []
    if body and _take_units(body[0], columns):
        body = body[1:]
    _share_flow_unit(list(columns.values()))
    if separator == ",":
        errors += _split_numbers(header, body)
    titles = {cell.index: cell.text for cell in header}
    rows, strays = [], set()
    for cells in body:
        row: Row = {}
        for cell in cells:
            text, column, cell.header = cell.text, columns.get(cell.index), titles.get(cell.index, "")
            if column is None and text and cell.index not in strays:
                strays.add(cell.index)
                hint = "give the column a header, which is `comment` if it is to be ignored"
                errors.append(Diagnostic(f"`{text}` stands in a column that has no header", cell, hint))
            elif column and text and column.holds is not Holds.COMMENT and not _is_dash(text, column):
                row[column.key] = Entry(cell, text, column)
        if row:
            rows.append(row)
    return rows


def _is_dash(text: str, column: Column) -> bool:
    """A dash stands for an empty cell, but for where it might be the 0 of an accounting format and mean otherwise."""
    return column.key != "capacity lost" and folded(text) in ("-", "--")


def _columns(header: list[Cell], errors: list[Diagnostic]) -> dict[int, Column]:
    columns: dict[int, Column] = {}
    seen: dict[str, Cell] = {}
    for cell in filter(lambda cell: cell.text, header):
        try:
            column = columns[cell.index] = column_of(cell)
        except ModelError as error:
            errors += error.diagnostics
            continue
        earlier = seen.setdefault(column.key, cell)
        if earlier is not cell and column.holds is not Holds.COMMENT:
            message = f"`{cell.text}` means the same as `{earlier.text}` in column {earlier.letters}"
            errors.append(Diagnostic(message, cell, "start one of the headers with `#`, to have its column ignored"))
    if "block" not in seen:
        errors.append(Diagnostic("no column names the blocks", next(iter(seen.values()), header[0]), _BLOCK_HINT))
    return columns


def _take_units(cells: list[Cell], columns: dict[int, Column]) -> bool:
    """Reads the row below the headers as their units, if that is all that it holds."""
    units: list[tuple[Column, Unit]] = []
    for cell in cells:
        text, column = cell.text.strip("()[]"), columns.get(cell.index)
        if text in ("", "-") or (column and column.holds is Holds.COMMENT):
            continue
        unit = unit_of(text, column.holds) if column and column.holds in NUMERIC else None
        if column is None or unit is None or column.unit not in (None, unit):
            return False
        units.append((column, unit))
    for column, unit in units:
        column.unit = unit
    return True


def _share_flow_unit(columns: list[Column]) -> None:
    """Beside `capacity (bbl/d)`, a plain `capacity left` is in barrels a day too."""
    unit = next((column.unit for column in columns if column.holds is Holds.FLOW and column.unit), None)
    for column in columns:
        if column.holds in (Holds.FLOW, Holds.SHARE) and column.unit is None:
            column.unit = unit


def _split_numbers(header: list[Cell], body: list[list[Cell]]) -> list[Diagnostic]:
    """A comma in a number that has no quotes shifts the rest of its row."""
    width = max(len(header), min(map(len, body), default=0))
    found = []
    for cells in (cells for cells in body if len(cells) > width):
        if cell := next((a for a, b in pairwise(cells) if a.text.isdigit() and b.text[:1].isdigit()), None):
            hint = "if a number holds a comma, put it in double quotes"
            found.append(Diagnostic(f"this row has {len(cells)} cells, and the headers have {len(header)}", cell, hint))
    return found
