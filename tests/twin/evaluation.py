"""The value of an expression."""

import math
import operator
from itertools import pairwise

from moca.net.expressions import Call, Constant, Marking, Operator, Value


class FaultError(Exception):
    """The model broke rule 9."""


def _round(x):
    return math.floor(x + 0.5) if x >= 0 else math.ceil(x - 0.5)


def _steps(x, *points):
    reached = [y for start, y in zip(points[::2], points[1::2], strict=True) if x >= start]
    return reached[-1] if reached else points[1]


def _interpolate(x, *points):
    if x <= points[0]:
        return points[1]
    for (x0, y0), (x1, y1) in pairwise(zip(points[::2], points[1::2], strict=True)):
        if x < x1:
            return y0 + (x - x0) * (y1 - y0) / (x1 - x0)
    return points[-1]


FUNCTIONS = {
    Operator.ADD: lambda *terms: sum(terms),
    Operator.MULTIPLY: lambda *factors: math.prod(factors),
    Operator.DIVIDE: operator.truediv,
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
    Operator.ATLEAST: lambda k, *votes: sum(votes) >= k,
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
}


def evaluator(marking, values, time):
    """A function that gives an expression's value. It sees later changes to the two dictionaries."""

    def value(node):
        kind = type(node)
        if kind is Constant:
            return node.value
        if kind is Marking:
            return marking[node.place]
        if kind is Value:
            return values[node.name]
        if kind is not Call:
            return time
        function = FUNCTIONS.get(node.operator)
        if function is None:
            return guarded(node.operator, node.operands)
        try:
            return function(*map(value, node.operands))
        except (ZeroDivisionError, ValueError) as error:
            raise FaultError(f"{node.operator} at {node.position}: {error}") from None

    def guarded(name, operands):
        if name is Operator.AND:
            return all(map(value, operands))
        if name is Operator.OR:
            return any(map(value, operands))
        for condition, then in zip(operands[:-1:2], operands[1::2], strict=True):
            if value(condition):
                return value(then)
        return value(operands[-1])

    return value
