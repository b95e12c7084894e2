"""The functions that an expression may call."""

import math
from dataclasses import dataclass

from moca.net.expressions import Operator


@dataclass(frozen=True, slots=True)
class Function:
    operator: Operator
    usage: str
    fewest: int = 1
    most: float = 1


FUNCTIONS = {
    "min": Function(Operator.MIN, "min(a, b, ...)", 1, math.inf),
    "inf": Function(Operator.MIN, "inf(a, b, ...)", 1, math.inf),
    "max": Function(Operator.MAX, "max(a, b, ...)", 1, math.inf),
    "sup": Function(Operator.MAX, "sup(a, b, ...)", 1, math.inf),
    "sum": Function(Operator.ADD, "sum(a, b, ...)", 0, math.inf),
    "all": Function(Operator.AND, "all(a, b, ...)", 0, math.inf),
    "any": Function(Operator.OR, "any(a, b, ...)", 0, math.inf),
    "atleast": Function(Operator.ATLEAST, "atleast(k, a, b, ...)", 1, math.inf),
    "ite": Function(Operator.IF, "ite(condition, a, b)", 3, 3),
    "abs": Function(Operator.ABS, "abs(x)"),
    "floor": Function(Operator.FLOOR, "floor(x)"),
    "ceil": Function(Operator.CEIL, "ceil(x)"),
    "round": Function(Operator.ROUND, "round(x)"),
    "sqrt": Function(Operator.SQRT, "sqrt(x)"),
    "exp": Function(Operator.EXP, "exp(x)"),
    "log": Function(Operator.LOG, "log(x)"),
    "sin": Function(Operator.SIN, "sin(x)"),
    "cos": Function(Operator.COS, "cos(x)"),
    "pow": Function(Operator.POWER, "pow(x, y)", 2, 2),
    "share": Function(Operator.SHARE, "share(part, whole)", 2, 2),
    "nonnegative": Function(Operator.NONNEGATIVE, "nonnegative(x)"),
    "maxflow": Function(Operator.MAXFLOW, "maxflow(from, to, capacity, from, to, capacity, ...)", 3, math.inf),
    "arcflow": Function(Operator.ARCFLOW, "arcflow(formula, arc)", 2, 2),
    "bottleneck": Function(Operator.BOTTLENECK, "bottleneck(formula, arc)", 2, 2),
    "interpolate": Function(Operator.INTERPOLATE, "interpolate(x, x1, y1, x2, y2, ...)", 3, math.inf),
    "steps": Function(Operator.STEPS, "steps(x, x1, y1, x2, y2, ...)", 3, math.inf),
}
