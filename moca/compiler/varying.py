"""What is known of smooth expressions: what they read, how they bend, and how to compute them at any time."""

from collections.abc import Iterable, Iterator
from enum import IntEnum

from moca.compiler.assembler import Assembler, Registers
from moca.compiler.compact import COURSE_SLOPE, Site
from moca.net.expressions import ONE, ZERO, Call, Constant, Expression, Operator, Time, Value, leaves


class Shape(IntEnum):
    """How an expression follows the time between events. Each includes those before it."""

    FLAT = 0
    STRAIGHT = 1
    TAME = 2  # sums and products of lines and of what is integrated, whose steps are already in check
    WILD = 3  # it may hide a brief pulse


class Varying:
    def __init__(self, registers: Registers) -> None:
        self.definitions: dict[str, Expression] = {}  # of the formulas that vary, each after those that it reads
        self.sites: dict[str, Site] = {}
        self.straight: set[str] = set()  # the variables with a stepwise derivative, once all derivatives are known
        self._registers = registers
        self._names: dict[Expression, Value] = {}
        self._ranks: dict[str, int] = {}
        self._slopes: dict[str, int] = {}

    def varies(self, expression: Expression) -> bool:
        return any(
            isinstance(leaf, Time)
            or (isinstance(leaf, Value) and (leaf.name in self.definitions or leaf.name in self._registers.courses))
            for leaf in leaves(expression)
        )

    def named(self, expression: Expression, site: Site) -> Value:
        if expression not in self._names:
            leaf = self._names[expression] = self._registers.named(self._registers.new())
            self.definitions[leaf.name], self.sites[leaf.name] = expression, site
        return self._names[expression]

    def needed(self, expressions: Iterable[Expression]) -> list[str]:
        """The varying formulas that these read, directly or not, in the order in which to compute them."""
        found, pending = set(), list(expressions)
        while pending:
            for name in _names(pending.pop()):
                if name in self.definitions and name not in found:
                    found.add(name)
                    pending.append(self.definitions[name])
        if len(self._ranks) < len(self.definitions) and not self._ranks.keys() >= found:
            self._ranks = {name: rank for rank, name in enumerate(self.definitions)}
        return sorted(found, key=self._ranks.__getitem__)

    def variables(self, expressions: list[Expression]) -> list[str]:
        """The continuous variables that these read, directly or not."""
        parts = expressions + [self.definitions[name] for name in self.needed(expressions)]
        return list({name: None for part in parts for name in _names(part) if name in self._registers.courses})

    def refresh(self, assembler: Assembler, expressions: Iterable[Expression]) -> None:
        """Emits what computes the varying formulas that these read."""
        site = assembler.site
        for name in self.needed(expressions):
            assembler.site = self.sites.get(name, site)
            assembler.store(self._registers.values[name], self.definitions[name])
        assembler.site = site

    def shape(self, expression: Expression, trusts_steps: bool = False) -> Shape:
        """With `trusts_steps`, any function of integrated variables alone is tame."""
        known: dict[str, tuple[Shape, bool]] = {}
        for name in self.needed([expression]):
            known[name] = self._shape(self.definitions[name], known, trusts_steps)
        return self._shape(expression, known, trusts_steps)[0]

    def _shape(self, expression: Expression, known: dict[str, tuple[Shape, bool]], trusts: bool) -> tuple[Shape, bool]:
        """Also tells whether it reads the time, or a variable that goes in a straight line."""
        if isinstance(expression, Time) or (isinstance(expression, Value) and expression.name in self.straight):
            return Shape.STRAIGHT, True
        if isinstance(expression, Value):
            return known.get(expression.name, (Shape(2 * (expression.name in self._registers.courses)), False))
        if not isinstance(expression, Call):
            return Shape.FLAT, False
        parts = [self._shape(operand, known, trusts) for operand in expression.operands]
        shapes, reads_line = [shape for shape, _ in parts], any(reads for _, reads in parts)
        operator, last, worst = expression.operator, expression.operands[-1], max(shapes)
        if not worst or operator in (Operator.ADD, Operator.NEGATE, Operator.IF, Operator.STEPS):
            return worst, reads_line
        if operator is Operator.MULTIPLY:
            return (worst if sum(map(bool, shapes)) == 1 else max(worst, Shape.TAME)), reads_line
        if operator in (Operator.DIVIDE, Operator.SHARE) and not shapes[1]:
            return worst, reads_line
        is_power = operator is Operator.POWER and isinstance(last, Constant) and last.value in (2, 3, 4)
        return (max(worst, Shape.TAME) if is_power or (trusts and not reads_line) else Shape.WILD), reads_line

    def emit_slope(self, assembler: Assembler, expression: Expression) -> int:
        """Emits what computes the slope of a straight expression, and returns its register."""
        for name in self.needed([expression]):
            if name not in self._slopes:
                self._slopes[name] = self._registers.new()
            assembler.value_into(self._slopes[name], self._slope(self.definitions[name]))
        return assembler.value(self._slope(expression))

    def _slope(self, expression: Expression) -> Expression:
        if not self.varies(expression):
            return ZERO
        if isinstance(expression, Value):
            course = self._registers.courses.get(expression.name)
            return self._registers.named(self._slopes[expression.name] if course is None else course + COURSE_SLOPE)
        if not isinstance(expression, Call):
            return ONE
        operator, operands = expression.operator, list(expression.operands)
        for i, operand in enumerate(operands):
            if operator is Operator.IF:
                is_term = i % 2 == 1 or i == len(operands) - 1
            elif operator is Operator.STEPS:
                is_term = i > 0 and i % 2 == 0
            else:
                is_term = operator is Operator.ADD or self.varies(operand)
            if is_term:
                operands[i] = self._slope(operand)
        return Call(operator, tuple(operands), expression.position)


def _names(expression: Expression) -> Iterator[str]:
    return (leaf.name for leaf in leaves(expression) if isinstance(leaf, Value))
