"""Expressions of a net: names are resolved, types are checked and constants are folded.

Nodes are never changed once built, and compare and hash by structure. They are not frozen only because frozen
dataclasses are three times slower to build.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, StrEnum

from moca.parsers.source import Position


class Basic(Enum):
    BOOLEAN = "Boolean"
    NUMBER = "number"


@dataclass(frozen=True, slots=True)
class Domain:
    """An enumeration. A symbol's value is its index."""

    name: str
    symbols: tuple[str, ...]


Type = Basic | Domain


class Operator(StrEnum):
    """Every value is a double at run time: false is 0 and true is 1."""

    ADD = "+"  # two or more terms; a - b is ADD(a, NEGATE(b))
    MULTIPLY = "*"  # two or more factors
    DIVIDE = "/"
    MOD = "mod"  # takes the sign of the divisor
    POWER = "^"
    NEGATE = "-"
    EQUAL = "="
    UNEQUAL = "!="
    LESS = "<"
    LESS_EQUAL = "<="
    GREATER = ">"
    GREATER_EQUAL = ">="
    NOT = "not"
    AND = "and"  # two or more, from left to right until one is false
    OR = "or"  # two or more, from left to right until one is true
    IF = "if"  # condition, value, condition, value, ..., the value otherwise
    ATLEAST = "atleast"  # k, then one or more Booleans
    MIN = "min"  # two or more
    MAX = "max"  # two or more
    ABS = "abs"
    FLOOR = "floor"
    CEIL = "ceil"
    ROUND = "round"  # halves go away from zero
    SQRT = "sqrt"
    EXP = "exp"
    LOG = "log"
    SIN = "sin"
    COS = "cos"
    INTERPOLATE = "interpolate"  # x, x1, y1, ...: straight lines, flat outside the points; the xi increase
    STEPS = "steps"  # x, x1, y1, ...: yi from xi on, and y1 before x1; the xi increase
    SHARE = "share"  # a / b, or 0 if b is 0
    NONNEGATIVE = "nonnegative"  # its operand, which must not be negative
    MAXFLOW = "maxflow"  # from, to, capacity, ...: the greatest flow from junction 0 back to junction 0
    ARCFLOW = "arcflow"  # a formula that is a MAXFLOW, and the number of one of its arcs: the flow on that arc
    BOTTLENECK = "bottleneck"  # the same two: whether that arc lies on a smallest cut


@dataclass(slots=True, unsafe_hash=True)
class Constant:
    value: float  # finite
    type: Type = Basic.NUMBER


@dataclass(slots=True, unsafe_hash=True)
class Marking:
    place: str


@dataclass(slots=True, unsafe_hash=True)
class Value:
    """The value of a variable, a formula or an uncertain parameter, which share one namespace."""

    name: str


@dataclass(frozen=True, slots=True)
class Time:
    """The clock, in hours."""


@dataclass(slots=True, unsafe_hash=True)
class Call:
    operator: Operator
    operands: tuple["Expression", ...]
    position: Position | None = field(default=None, compare=False, repr=False)


Expression = Constant | Marking | Value | Time | Call

ZERO = Constant(0.0)
ONE = Constant(1.0)
FALSE = Constant(0.0, Basic.BOOLEAN)
TRUE = Constant(1.0, Basic.BOOLEAN)
TIME = Time()


def difference(a: Expression, b: Expression) -> Expression:
    return Call(Operator.ADD, (a, Call(Operator.NEGATE, (b,))))


def leaves(expression: Expression) -> Iterator[Marking | Value | Time]:
    """What an expression reads, from left to right, with repeats."""
    pending = [expression]
    while pending:
        node = pending.pop()
        if isinstance(node, Call):
            pending.extend(reversed(node.operands))
        elif not isinstance(node, Constant):
            yield node
