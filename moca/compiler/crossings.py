"""Expressions that are linear in `time`, rewritten so that the engine knows when their value next changes.

An expression becomes offset + slope * time, where the offset and the slope change only at firings and at alarms. Each
comparison or rounding of such a line is a node that sets an alarm for its next crossing.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from moca.compiler.actions import Action
from moca.compiler.assembler import Assembler, may_fail
from moca.compiler.compact import NONE, Crossing, Site
from moca.compiler.graph import Graph, Node
from moca.net.expressions import ONE, ZERO, Call, Constant, Expression, Operator, Time, Value, leaves

Guards = tuple[Expression, ...]  # conditions that hold wherever a part of an expression is evaluated


class Line(NamedTuple):
    offset: Expression
    slope: Expression = ZERO

    @property
    def is_flat(self) -> bool:
        return self.slope == ZERO

    def __neg__(self) -> "Line":
        return Line(_negate(self.offset), _negate(self.slope))

    def plus(self, *others: "Line") -> "Line":
        lines = (self, *others)
        return Line(_add([line.offset for line in lines]), _add([line.slope for line in lines]))

    def scaled(self, operator: Operator, by: Expression) -> "Line":
        return Line(Call(operator, (self.offset, by)), ZERO if self.is_flat else Call(operator, (self.slope, by)))


class NotLinearError(Exception):
    """An expression is not made of straight pieces in time."""


def _negate(expression: Expression) -> Expression:
    return Constant(-expression.value) if isinstance(expression, Constant) else Call(Operator.NEGATE, (expression,))


def _not(expression: Expression) -> Expression:
    return Call(Operator.NOT, (expression,))


def _add(terms: Sequence[Expression]) -> Expression:
    kept = tuple(term for term in terms if term != ZERO) or (ZERO,)
    return kept[0] if len(kept) == 1 else Call(Operator.ADD, kept)


def _select(operator: Operator, operands: Sequence[Expression | Line]) -> Line:
    """Applies an operator that picks one of the lines among its operands."""
    offset = Call(operator, tuple(item.offset if isinstance(item, Line) else item for item in operands))
    if all(item.is_flat for item in operands if isinstance(item, Line)):
        return Line(offset)
    return Line(offset, Call(operator, tuple(item.slope if isinstance(item, Line) else item for item in operands)))


class Crossings:
    def __init__(self, graph: Graph) -> None:
        # The values that vary between events; None unless linearly with the time alone.
        self.flowing: dict[str, Line | None] = dict.fromkeys(graph.registers.courses)
        self.driven = set(graph.registers.courses)  # those of them that are, or read, continuous variables
        self._graph = graph
        self._alarms: dict[tuple[Crossing, Line], Value] = {}
        self._site = Site("", None)

    def reads_time(self, expression: Expression) -> bool:
        return any(
            isinstance(leaf, Time) or (isinstance(leaf, Value) and leaf.name in self.flowing)
            for leaf in leaves(expression)
        )

    def reads_continuous(self, expression: Expression) -> bool:
        return bool(self.driven) and any(
            isinstance(leaf, Value) and leaf.name in self.driven for leaf in leaves(expression)
        )

    def line(self, expression: Expression, site: Site, guards: Guards = ()) -> Line:
        self._site = site
        return self._line(expression, guards)

    def _line(self, expression: Expression, guards: Guards) -> Line:
        if isinstance(expression, Time):
            return Line(ZERO, ONE)
        if isinstance(expression, Value) and expression.name in self.flowing:
            line = self.flowing[expression.name]
            if line is None:
                raise NotLinearError
            return line
        if not isinstance(expression, Call) or not self.reads_time(expression):
            return Line(expression)
        if expression.operator is Operator.IF:
            return self._if(expression.operands, guards)
        lines = []
        for operand in expression.operands:
            lines.append(self._line(operand, guards))
            if expression.operator in (Operator.AND, Operator.OR):
                guards += (lines[-1].offset if expression.operator is Operator.AND else _not(lines[-1].offset),)
        if all(line.is_flat for line in lines):
            return Line(Call(expression.operator, tuple(line.offset for line in lines), expression.position))
        return self._apply(expression.operator, lines, guards)

    def _if(self, operands: Sequence[Expression], guards: Guards) -> Line:
        rewritten: list[Expression | Line] = []
        for test, value in zip(operands[:-1:2], operands[1::2], strict=True):
            condition = self._line(test, guards).offset
            rewritten += [condition, self._line(value, (*guards, condition))]
            guards += (_not(condition),)
        return _select(Operator.IF, [*rewritten, self._line(operands[-1], guards)])

    def _apply(self, operator: Operator, lines: list[Line], guards: Guards) -> Line:
        x, *others = lines
        match operator:
            case Operator.ADD:
                return x.plus(*others)
            case Operator.NEGATE:
                return -x
            case Operator.MULTIPLY if sum(not line.is_flat for line in lines) == 1:
                *factors, sloped = sorted(lines, key=lambda line: not line.is_flat)
                return sloped.scaled(operator, Call(operator, (ONE, *(factor.offset for factor in factors))))
            case Operator.DIVIDE | Operator.SHARE if others[0].is_flat:
                return x.scaled(operator, others[0].offset)
            case Operator.MOD if others[0].is_flat:
                x, period = self.kept(x, guards), others[0].offset
                turns = self._alarm(Crossing.FLOOR, x.scaled(Operator.DIVIDE, period), guards)
                return x.plus(-Line(Call(Operator.MULTIPLY, (period, turns))))
            case Operator.GREATER | Operator.LESS_EQUAL | Operator.LESS | Operator.GREATER_EQUAL:
                gap = x.plus(-others[0])
                rising = operator in (Operator.GREATER, Operator.LESS_EQUAL)
                above = self._alarm(Crossing.ABOVE_ZERO, gap if rising else -gap, guards)
                return Line(above if operator in (Operator.GREATER, Operator.LESS) else _not(above))
            case Operator.EQUAL | Operator.UNEQUAL:
                equal = self._alarm(Crossing.AT_ZERO, x.plus(-others[0]), guards)
                return Line(equal if operator is Operator.EQUAL else _not(equal))
            case Operator.FLOOR:
                return Line(self._alarm(Crossing.FLOOR, x, guards))
            case Operator.CEIL:
                return -Line(self._alarm(Crossing.FLOOR, -x, guards))
            case Operator.ROUND:
                size = self._apply(Operator.ABS, [x], guards).plus(Line(Constant(0.5)))
                whole = Line(self._alarm(Crossing.FLOOR, size, guards))
                return _select(Operator.IF, [self._alarm(Crossing.ABOVE_ZERO, x, guards), whole, -whole])
            case Operator.ABS:
                return self._apply(Operator.MAX, [x, -x], guards)
            case Operator.MIN | Operator.MAX:
                for other in others:
                    above = self._alarm(Crossing.ABOVE_ZERO, x.plus(-other), guards)
                    pair = (x, other) if operator is Operator.MAX else (other, x)
                    x = self.kept(_select(Operator.IF, [above, *pair]), guards)
                return x
            case Operator.STEPS | Operator.INTERPOLATE if all(knot.is_flat for knot in others[::2]):
                return self._profile(operator, self.kept(x, guards), others[::2], others[1::2], guards)
        raise NotLinearError

    def _profile(self, operator: Operator, x: Line, knots: list[Line], values: list[Line], guards: Guards) -> Line:
        pieces = [values[0], *values]  # piece i applies once i knots are passed
        if operator is Operator.INTERPOLATE:
            if not all(value.is_flat for value in values):
                raise NotLinearError
            for i, ((x0, y0), (x1, y1)) in enumerate(pairwise(zip(knots, values, strict=True)), 1):
                gradient = Call(Operator.DIVIDE, (y1.plus(-y0).offset, x1.plus(-x0).offset))
                pieces[i] = y0.plus(x.plus(-x0).scaled(Operator.MULTIPLY, gradient))
        passed = [_not(self._alarm(Crossing.ABOVE_ZERO, knot.plus(-x), guards)) for knot in knots]
        # This adds zero, but checks that knots which depend on the state are in order.
        passed.append(Call(Operator.STEPS, (ZERO, *(item for knot in knots for item in (knot.offset, ZERO)))))
        table: list[Expression | Line] = [item for i, piece in enumerate(pieces) for item in (Constant(i), piece)]
        return _select(Operator.STEPS, [_add(passed), *table])

    def kept(self, line: Line, guards: Guards = ()) -> Line:
        """The same line, held in nodes, so that using it several times does not multiply its code."""
        return Line(*(self._graph.keep(part, self._site) for part in self._standalone(line, guards)))

    def _standalone(self, line: Line, guards: Guards) -> list[Expression]:
        """The offset and the slope, made safe to evaluate away from what guards them."""
        parts = []
        for part in line:
            if guards and may_fail(part):
                part = Call(Operator.IF, (Call(Operator.AND, (ONE, *guards)), part, ZERO))
            if any(isinstance(leaf, Value) and leaf.name not in self._graph.registers.values for leaf in leaves(part)):
                raise NotLinearError  # it reads a formula of the cycle that is being compiled
            parts.append(self._graph.split(part, self._site))
        return parts

    def _alarm(self, crossing: Crossing, line: Line, guards: Guards) -> Value:
        line = Line(*self._standalone(line, guards))
        if (crossing, line) not in self._alarms:
            assembler = Assembler(self._graph.program, self._site)
            routine = assembler.finish(assembler.block(line))
            target = self._graph.registers.new()
            follow = Action.LINE, crossing, target, routine.result, NONE  # its slot comes once it is known to be needed
            self._graph.nodes.append(Node.after(routine, follow, self._site, target))
            self._alarms[crossing, line] = self._graph.registers.named(target)
        return self._alarms[crossing, line]
