"""Numbers written with the digits that they deserve."""

import math
from decimal import ROUND_CEILING, Context

_UNITS = (("y", 8760.0), ("d", 24.0))
_EXACT_DIGITS = 10


def with_interval(value: float, low: float, high: float) -> tuple[str, str, str]:
    """A mean and its bounds, each to the second significant digit of the interval's half-width."""
    half_width = (high - low) / 2
    if not 0 < half_width < math.inf or half_width < abs(value) * 10.0**-_EXACT_DIGITS:
        digits = _EXACT_DIGITS if math.isfinite(half_width) else 6
        return significant(value, digits), significant(low, digits), significant(high, digits)
    place, size = _exponent(half_width) - 1, max(abs(low), abs(high))
    return _to_place(value, place, size), _to_place(low, place, size), _to_place(high, place, size)


def within_bound(value: float, bound: float) -> str:
    """An exact value, without the digits that its error bound leaves in doubt."""
    if not 0 < bound < math.inf or not 0 < abs(value) < math.inf:
        return significant(value, _EXACT_DIGITS)
    return significant(value, min(max(_exponent(value) - _exponent(bound), 2), _EXACT_DIGITS))


def rounded_up(bound: float) -> str:
    """To one digit, so that a bound stays one."""
    if not 0 < bound < math.inf:
        return significant(bound, 1)
    return f"{float(Context(prec=1, rounding=ROUND_CEILING).create_decimal(repr(bound))):g}"


def within_spread(number: float, sd: float) -> str:
    """One history's value, to the second significant digit of the standard deviation, and at least to three digits."""
    if not 0 < sd < math.inf or not 0 < abs(number) < math.inf:
        return significant(number, 6)
    digits = min(max(_exponent(number) - _exponent(sd) + 2, 3), _EXACT_DIGITS)
    text = significant(number, digits)
    is_short = float(text) == number or abs(float(text)) >= 10.0 ** (digits - 1)
    return text if is_short else f"{number:#.{digits}g}"  # a rounded number keeps its last zeros


def significant(number: float, digits: int) -> str:
    """At most `digits` significant digits, but all those before the point where there is no exponent."""
    if math.isnan(number):
        return "-"
    if 10.0 ** (digits - 1) <= abs(number) < 1e9:
        return f"{number:.0f}"
    return f"{number + 0.0:.{digits}g}"  # adding zero clears the sign of -0.0


def durations(hours: list[float]) -> list[str]:
    """Times in one unit: years or days if all are whole numbers of them, and otherwise hours."""
    unit, size = next((unit for unit in _UNITS if all(time % unit[1] == 0 for time in hours)), ("h", 1.0))
    if not any(hours) or (unit == "d" and all(time % 100 == 0 for time in hours)):  # 1200 h was not meant as 50 d
        unit, size = "h", 1.0
    return [f"{significant(time / size, _EXACT_DIGITS)} {unit}" for time in hours]


def counted(count: int, singular: str, plural: str | None = None) -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def _to_place(number: float, place: int, size: float) -> str:
    """Round to the digit of 10**place. `size` chooses the notation, so that the numbers of one interval share it."""
    if number == 0 or not math.isfinite(number):
        return significant(number, 1)
    if 1e-3 <= size < 1e9:
        text = f"{number:.{max(-place, 0)}f}"
        return text if float(text) else significant(number, 2)
    return f"{number:.{max(_exponent(number) - place, 1)}e}"


def _exponent(number: float) -> int:
    return math.floor(math.log10(abs(number)))
