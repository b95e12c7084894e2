"""Guesses at what was meant, and the wording that messages share."""

import re
from collections.abc import Iterable

from moca.parsers.source import Position

_COMMA_IN_NUMBER = re.compile(r"(?<![\w.])(\d+),(\d+(?:[eE][-+]?\d+)?)(?![\w.])")


def closest(word: str, candidates: Iterable[str]) -> str | None:
    import difflib

    by_lower_case = {candidate.lower(): candidate for candidate in candidates if candidate != word}
    found = difflib.get_close_matches(word.lower()[:200], by_lower_case, n=1, cutoff=0.65)
    return by_lower_case[found[0]] if found else None


def did_you_mean(word: str, candidates: Iterable[str]) -> str | None:
    found = closest(word, candidates)
    return f"did you mean `{found}`?" if found else None


def decimal_comma(position: Position) -> str | None:
    """The mend for a number written with a comma, if there is one in the span or across its edge."""
    start, end = position.offset, position.offset + position.length
    for match in _COMMA_IN_NUMBER.finditer(position.source.text, max(0, start - 30), end + 30):
        if match.start() < end and match.end() > start:
            whole, rest = match.groups()
            if len(rest) == 3 and rest.isdigit() and whole.strip("0"):
                return f"a number holds no comma: write {whole}{rest} or {whole}.{rest}"
            return f"decimals take a point: write {whole}.{rest}"
    return None


def listed(words: Iterable[str], conjunction: str = "or") -> str:
    """`a, b or c`, cut short if it is long."""
    *others, last = words
    if len(others) > 15:
        others, last = others[:12], f"{len(others) - 11:,} more"
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def quoted(position: Position) -> str:
    """The text of a span, fit for a message."""
    text = " ".join(position.source.text[position.offset : position.offset + min(position.length, 200)].split())
    return f"`{text}`" if len(text) <= 60 else f"`{text[:57]}...`"


def number_text(value: float) -> str:
    """The shortest text that reads back as the same double."""
    return re.sub(r"e\+?(-?)0*", r"e\1", repr(float(value)).removesuffix(".0"))


def signed_text(value: float) -> str:
    """A number that is out of its range, with its sign in words."""
    if value == 0:
        return "zero"
    return f"negative ({number_text(value)})" if value < 0 else number_text(value)


def value_text(value: bool | float | str) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else number_text(value)
