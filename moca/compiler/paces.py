"""A rate or a speed that varies between events, as a stepwise factor times a track.

Taking the factor out lets units with different rates share one track, such as the stress that a temperature causes.
"""

from moca.net.expressions import ONE, Call, Constant, Expression, Marking, Operator


def product(factors: list[Expression]) -> Expression:
    return Call(Operator.MULTIPLY, tuple(factors)) if len(factors) > 1 else factors[0] if factors else ONE


def split_factors(expression: Expression) -> tuple[list[Expression], list[Expression]]:
    """The factors that are plainly stepwise and not negative, and the others."""
    if isinstance(expression, Marking) or (isinstance(expression, Constant) and expression.value >= 0):
        return [expression], []
    if isinstance(expression, Call) and expression.operator is Operator.MULTIPLY:
        parts = [split_factors(operand) for operand in expression.operands]
        return [item for plain, _ in parts for item in plain], [item for _, others in parts for item in others]
    if isinstance(expression, Call) and expression.operator is Operator.DIVIDE:
        dividend, divisor = expression.operands
        if isinstance(divisor, Constant) and divisor.value > 1e-300:
            plain, others = split_factors(dividend)
            return [*plain, Constant(1 / divisor.value)], others
    return [], [expression]
