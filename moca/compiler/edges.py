"""Roots and logarithms at the edge of their domain.

A smooth expression keeps its branch until the engine stops at the crossing, and a step looks beyond that. A crossing of
`time` also counts from the start of its instant. Either way an operand can fall below zero where the model's does not.
"""

from moca.net.elements import Formula
from moca.net.expressions import TIME, ZERO, Call, Constant, Expression, Marking, Operator, Value
from moca.net.measures import SAME_INSTANT

_NEVER_NEGATIVE = (Operator.ABS, Operator.SQRT, Operator.EXP)
_KEEP_THE_SIGN = (Operator.ADD, Operator.MULTIPLY, Operator.DIVIDE, Operator.MIN)


def has_an_edge(call: Call) -> bool:
    """Whether it is undefined for a negative first operand, and can be integrated up to zero."""
    if call.operator is Operator.POWER:
        power = call.operands[1]
        return not isinstance(power, Constant) or (power.value > 0 and power.value % 1 != 0)
    return call.operator in (Operator.SQRT, Operator.LOG)


def at_least_zero(operand: Expression) -> Expression:
    return Call(Operator.MAX, (operand, ZERO))


def forgiving_an_instant(operator: Operator, line: Expression, slope: Expression) -> Expression:
    """A line in time, held at the edge for as long as it is within an instant of it."""
    slack = Call(Operator.MULTIPLY, (Call(Operator.ABS, (slope,)), TIME, Constant(4 * SAME_INSTANT)))
    if operator is Operator.LOG:
        slack = Call(Operator.ADD, (slack, Constant(1e-300)))
    edge = slack if operator is Operator.LOG else ZERO
    is_near = Call(Operator.GREATER_EQUAL, (Call(Operator.ADD, (line, slack)), ZERO))
    return Call(Operator.IF, (is_near, Call(Operator.MAX, (line, edge)), line))


class Signs:
    def __init__(self, formulas: dict[str, Formula]) -> None:
        self._formulas = formulas
        self._known: dict[str, bool] = {}

    def is_never_negative(self, expression: Expression, depth: int = 0) -> bool:
        """False if that is not plain to see."""
        if isinstance(expression, Constant):
            return expression.value >= 0
        if isinstance(expression, Value):
            return self._of_value(expression.name, depth)
        if not isinstance(expression, Call):
            return isinstance(expression, Marking) or expression == TIME
        operator, operands = expression.operator, expression.operands
        if operator is Operator.POWER and isinstance(operands[1], Constant) and operands[1].value % 2 != 1:
            return True
        if operator is Operator.IF:
            operands = (*operands[1::2], operands[-1])
        elif operator in (Operator.STEPS, Operator.INTERPOLATE):
            operands = operands[2::2]
        elif operator is Operator.MOD:
            operands = operands[1:]
        elif operator is not Operator.MAX and operator not in _KEEP_THE_SIGN:
            return operator in _NEVER_NEGATIVE
        signs = (self.is_never_negative(operand, depth + 1) for operand in operands)
        return any(signs) if operator is Operator.MAX else all(signs)

    def _of_value(self, name: str, depth: int) -> bool:
        if name not in self._known:
            self._known[name] = False  # for a cycle that comes back to it
            if name in self._formulas and depth < 50:
                self._known[name] = self.is_never_negative(self._formulas[name].expression, depth + 1)
        return self._known[name]
