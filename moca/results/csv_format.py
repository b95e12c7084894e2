"""Results as a tidy table for spreadsheets: a row for each number."""

import csv
import io
import math
import re

from moca.results.estimate import STATISTICS
from moca.results.result import Result

_RANKS = (10, 50, 90)
_COLUMNS = (
    *("measure", "kind", "start", "time", "level", "label"),
    *STATISTICS,
    *(f"p{rank}" for rank in _RANKS),
    *("share", "warm_up", "histories", "seed", "note"),
)

# A spreadsheet runs a cell that starts with one of these signs. Some locales also start a cell at a semicolon.
_FORMULA_START = re.compile(r"""(^|[;\t\r\n])(?=[\s"]*[=+\-@])""")


def encode(result: Result) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_COLUMNS)
    for name, estimate in result.items():
        for point in estimate.points():
            row = (
                *(name, estimate.kind, point.start, point.time, point.level, point.label),
                *(getattr(point, statistic) for statistic in STATISTICS),
                *(point.percentiles.get(rank) for rank in _RANKS),
                *(point.share, estimate.warm_up, result.histories, result.seed, estimate.note),
            )
            writer.writerow(map(_cell, row))
    content = text.getvalue()
    # Excel reads UTF-8 only after a byte order mark, which other readers stumble on: write it only where it is needed.
    return content.encode("ascii" if content.isascii() else "utf-8-sig", "backslashreplace")


def _cell(value: str | float | None) -> str:
    if isinstance(value, str):
        return _FORMULA_START.sub(r"\1'", value)
    return "" if value is None or not math.isfinite(value) else str(value)
