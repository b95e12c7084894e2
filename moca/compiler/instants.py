"""Expressions that read `time` at one moment, rewritten to agree with those that are watched.

The engine stops at a crossing with the new value in force, and times within a relative 1e-12 are one instant. So a
comparison is made at the end of the present instant, and a rounding or an equality allows for the instant's width.
"""

import sys

from moca.compiler.crossings import Crossings
from moca.net.expressions import TIME, Call, Constant, Expression, Operator, Time, Value, difference
from moca.net.measures import SAME_INSTANT

_ORDERINGS = (Operator.LESS, Operator.LESS_EQUAL, Operator.GREATER, Operator.GREATER_EQUAL)


def at_this_instant(expression: Expression, crossings: Crossings) -> Expression:
    if not isinstance(expression, Call) or not crossings.reads_time(expression):
        return expression
    operator, (first, *others) = expression.operator, expression.operands
    if crossings.reads_continuous(expression):  # its crossings are where the numbers themselves have crossed
        return Call(
            operator, tuple(at_this_instant(item, crossings) for item in expression.operands), expression.position
        )

    def later(part: Expression, instants: int = 1) -> Expression:
        return _shifted(part, _add(_times(TIME, Constant(1 + instants * SAME_INSTANT)), _tiny(instants)), crossings)

    def drift(part: Expression) -> Expression:
        """How far it moves from the start of the instant to its end."""
        return Call(Operator.ABS, (difference(later(part, 3), later(part)),))

    if operator in _ORDERINGS:
        return later(expression)
    if operator in (Operator.EQUAL, Operator.UNEQUAL):
        gap = difference(first, others[0])
        test = Operator.LESS_EQUAL if operator is Operator.EQUAL else Operator.GREATER
        return Call(test, (Call(Operator.ABS, (later(gap),)), drift(gap)))
    if operator is Operator.FLOOR:
        first = _add(later(first), drift(first))
    elif operator is Operator.CEIL:
        first = difference(later(first), drift(first))
    else:
        first = later(first) if operator is Operator.STEPS else at_this_instant(first, crossings)
    return Call(operator, (first, *(at_this_instant(other, crossings) for other in others)), expression.position)


def _shifted(expression: Expression, time: Expression, crossings: Crossings) -> Expression:
    if isinstance(expression, Time):
        return time
    if isinstance(expression, Value) and (line := crossings.flowing.get(expression.name)):
        return _add(line.offset, _times(line.slope, time))
    if not isinstance(expression, Call):
        return expression
    if expression.operator in (Operator.EQUAL, Operator.UNEQUAL):
        return at_this_instant(expression, crossings)
    operands = tuple(_shifted(operand, time, crossings) for operand in expression.operands)
    return Call(expression.operator, operands, expression.position)


def _tiny(instants: int) -> Constant:
    """The instant 0 has an end too."""
    return Constant(instants * sys.float_info.min**0.5)


def _add(a: Expression, b: Expression) -> Expression:
    return Call(Operator.ADD, (a, b))


def _times(a: Expression, b: Expression) -> Expression:
    return Call(Operator.MULTIPLY, (a, b))
