"""What each operator gives on known values, and the type of what it gives."""

import math
import operator
from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import reduce

from moca.net.expressions import Operator
from moca.net.networks import maximum_flow

COMPARISONS = frozenset(
    (Operator.EQUAL, Operator.UNEQUAL, Operator.LESS, Operator.LESS_EQUAL, Operator.GREATER, Operator.GREATER_EQUAL)
)
MIRRORED = {  # the same comparison, with its operands swapped
    Operator.LESS: Operator.GREATER,
    Operator.LESS_EQUAL: Operator.GREATER_EQUAL,
    Operator.GREATER: Operator.LESS,
    Operator.GREATER_EQUAL: Operator.LESS_EQUAL,
    Operator.EQUAL: Operator.EQUAL,
    Operator.UNEQUAL: Operator.UNEQUAL,
}
BOOLEAN_OPERATORS = COMPARISONS | {Operator.NOT, Operator.AND, Operator.OR, Operator.ATLEAST, Operator.BOTTLENECK}
ARC_READERS = (Operator.ARCFLOW, Operator.BOTTLENECK)


def _round(x: float) -> float:
    fraction, whole = math.modf(x)
    return whole + math.copysign(abs(fraction) >= 0.5, x)


def _nonnegative(x: float) -> float:
    if x < 0:
        raise ValueError
    return x


def _choose(*parts: float) -> float:
    return next((parts[i + 1] for i in range(0, len(parts) - 1, 2) if parts[i]), parts[-1])


def _steps(x: float, *points: float) -> float:
    return points[1::2][max(0, bisect_right(points[0::2], x) - 1)]


def _interpolate(x: float, *points: float) -> float:
    xs, ys = points[0::2], points[1::2]
    after = bisect_right(xs, x)
    if after in (0, len(xs)):
        return ys[max(0, after - 1)]
    return ys[after - 1] + (ys[after] - ys[after - 1]) * (x - xs[after - 1]) / (xs[after] - xs[after - 1])


_MEANING: dict[Operator, Callable[..., float]] = {
    Operator.ADD: lambda *terms: reduce(operator.add, terms),  # sum() compensates its rounding from Python 3.12 on
    Operator.MULTIPLY: lambda *factors: reduce(operator.mul, factors),
    Operator.DIVIDE: operator.truediv,
    Operator.SHARE: lambda part, whole: part / whole if whole else 0,
    Operator.NONNEGATIVE: _nonnegative,
    Operator.MOD: operator.mod,
    Operator.POWER: math.pow,
    Operator.NEGATE: operator.neg,
    Operator.EQUAL: operator.eq,
    Operator.UNEQUAL: operator.ne,
    Operator.LESS: operator.lt,
    Operator.LESS_EQUAL: operator.le,
    Operator.GREATER: operator.gt,
    Operator.GREATER_EQUAL: operator.ge,
    Operator.NOT: operator.not_,
    Operator.AND: lambda *conditions: all(conditions),
    Operator.OR: lambda *conditions: any(conditions),
    Operator.IF: _choose,
    Operator.ATLEAST: lambda k, *conditions: sum(conditions) >= k,
    Operator.MIN: min,
    Operator.MAX: max,
    Operator.ABS: abs,
    Operator.FLOOR: math.floor,
    Operator.CEIL: math.ceil,
    Operator.ROUND: _round,
    Operator.SQRT: math.sqrt,
    Operator.EXP: math.exp,
    Operator.LOG: math.log,
    Operator.SIN: math.sin,
    Operator.COS: math.cos,
    Operator.INTERPOLATE: _interpolate,
    Operator.STEPS: _steps,
    Operator.MAXFLOW: maximum_flow,
}


def apply(operation: Operator, values: Sequence[float]) -> float:
    """A finite result, or an ArithmeticError that says why there is none."""
    try:
        result = float(_MEANING[operation](*values)) + 0.0  # adding 0 turns -0 into 0
    except ZeroDivisionError:
        raise ArithmeticError("is a division by zero") from None
    except ValueError:
        operands = " and ".join(f"{value:g}" for value in values)
        raise ArithmeticError(f"is not a number: it is not defined for {operands}") from None
    except OverflowError:
        result = math.inf
    if not math.isfinite(result):
        raise ArithmeticError("overflows: it is too large for a number")
    return result
