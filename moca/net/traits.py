"""What the form of an expression shows, without evaluating it."""

from collections.abc import Callable, Sequence

from moca.net.arithmetic import BOOLEAN_OPERATORS
from moca.net.expressions import Basic, Call, Constant, Expression, Operator, Time, Value, leaves
from moca.net.net import Net

_STEPWISE = BOOLEAN_OPERATORS | {Operator.FLOOR, Operator.CEIL, Operator.ROUND}
_KEEP_THE_SIGN = (Operator.ADD, Operator.MULTIPLY, Operator.DIVIDE, Operator.SHARE, Operator.MIN, Operator.POWER)
_NEVER_NEGATIVE = BOOLEAN_OPERATORS | {Operator.ABS, Operator.SQRT, Operator.EXP, Operator.NONNEGATIVE}
_NEVER_NEGATIVE |= {Operator.MAXFLOW, Operator.ARCFLOW}


def _values(call: Call) -> Sequence[Expression]:
    """The operands whose values may pass into the result, as against those that only choose among them."""
    if call.operator is Operator.IF:
        return (*call.operands[1::2], call.operands[-1])
    return call.operands[2::2] if call.operator is Operator.STEPS else call.operands


class Traits:
    """A formula that the net does not have yet is taken to be stepwise, and of either sign."""

    def __init__(self, net: Net) -> None:
        self._net = net
        self._varying: dict[str, bool] = {}
        self._never_negative: dict[str, bool] = {}

    def is_boolean(self, expression: Expression) -> bool:
        if isinstance(expression, Value):
            element = self._net.formulas.get(expression.name) or self._net.variables.get(expression.name)
            return element is not None and element.type is Basic.BOOLEAN
        if isinstance(expression, Call):
            return expression.operator in BOOLEAN_OPERATORS
        return isinstance(expression, Constant) and expression.type is Basic.BOOLEAN

    def varies(self, expression: Expression) -> bool:
        """Whether it may change continuously between events."""
        if isinstance(expression, Call):
            return expression.operator not in _STEPWISE and any(map(self.varies, _values(expression)))
        if isinstance(expression, Value):
            variable = self._net.variables.get(expression.name)
            if variable is not None:
                return variable.derivative is not None
            return self._of_formula(expression.name, self._varying, self.varies)
        return isinstance(expression, Time)

    def is_never_negative(self, expression: Expression) -> bool:
        if isinstance(expression, Constant):
            return expression.value >= 0
        if isinstance(expression, Value):
            return self.is_boolean(expression) or self._of_formula(
                expression.name, self._never_negative, self.is_never_negative
            )
        if not isinstance(expression, Call) or expression.operator in _NEVER_NEGATIVE:
            return True
        if expression.operator is Operator.MAX:
            return any(map(self.is_never_negative, expression.operands))
        if expression.operator is Operator.INTERPOLATE:
            return all(map(self.is_never_negative, expression.operands[2::2]))
        chooses = expression.operator in (Operator.IF, Operator.STEPS)
        return (chooses or expression.operator in _KEEP_THE_SIGN) and all(
            map(self.is_never_negative, _values(expression))
        )

    def _of_formula(self, name: str, known: dict[str, bool], trait: Callable[[Expression], bool]) -> bool:
        """Works out the formulas below it first, so that a long chain needs no deep recursion."""
        formulas, pending = self._net.formulas, [(name, False)]
        while pending:
            current, is_ready = pending.pop()
            if is_ready:
                known[current] = trait(formulas[current].expression)
            elif current in formulas and current not in known:
                known[current] = False
                pending.append((current, True))
                pending += [
                    (leaf.name, False) for leaf in leaves(formulas[current].expression) if isinstance(leaf, Value)
                ]
        return known.get(name, False)
