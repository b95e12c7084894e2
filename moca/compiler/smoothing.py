"""Expressions that vary between events, rewritten to have no jump and no kink.

Each comparison, rounding, minimum or profile of a varying value gives way to a node, whose changes the engine stops
for. What is left is smooth, and can be integrated or interpolated to a high order.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from moca.compiler.assembler import may_fail
from moca.compiler.compact import Comparison, Site
from moca.compiler.crossings import Crossings, Guards, Line, NotLinearError
from moca.compiler.edges import Signs, at_least_zero, forgiving_an_instant, has_an_edge
from moca.compiler.graph import Graph
from moca.compiler.tracks import Tracks
from moca.compiler.varying import Varying
from moca.net.arithmetic import MIRRORED
from moca.net.elements import Formula
from moca.net.expressions import ONE, TIME, ZERO, Call, Constant, Expression, Operator, Value, difference, leaves

_HARDLY_NEGATIVE = Constant(-1e-9)  # a line that is meant to end at 0 may pass it by rounding


class UnwatchableError(Exception):
    """The engine cannot tell when an expression changes. The arguments say why, and what to do about it."""


def _call(operator: Operator, *operands: Expression) -> Expression:
    return Call(operator, operands)


class Smoother:
    def __init__(
        self, formulas: dict[str, Formula], graph: Graph, crossings: Crossings, varying: Varying, tracks: Tracks
    ) -> None:
        self._formulas = formulas
        self._graph = graph
        self._crossings = crossings
        self._varying = varying
        self._tracks = tracks
        self._leaves: dict[str, Expression] = {name: Value(name) for name in graph.registers.courses}
        self._signs = Signs(formulas)
        self._site = Site("", None)

    def smooth(self, expression: Expression, site: Site, guards: Guards = ()) -> Expression:
        for name in self._unsmoothed([expression]):
            formula = self._formulas[name]
            self._site = Site(f"formula {name}", formula.position)
            self.define(name, self._smooth(formula.expression, ()))
        self._site = site
        return self._smooth(expression, guards)

    def define(self, name: str, smoothed: Expression) -> None:
        """Says what a formula that is not kept in a node of its own stands for."""
        if isinstance(smoothed, Call) and self._varying.varies(smoothed):
            self._varying.definitions[name], self._leaves[name] = smoothed, Value(name)
        else:
            self._leaves[name] = self._kept(smoothed)

    def _unsmoothed(self, expressions: Iterable[Expression]) -> list[str]:
        """A formula of the time alone sets no alarm until something watches it."""
        flowing, found, pending = self._crossings.flowing, set(), list(expressions)
        while pending:
            for leaf in leaves(pending.pop()):
                name = leaf.name if isinstance(leaf, Value) else ""
                if name in flowing and flowing[name] is None and name not in self._leaves and name not in found:
                    found.add(name)
                    pending.append(self._formulas[name].expression)
        return sorted(found, key=self._graph.registers.values.__getitem__)

    def _smooth(self, expression: Expression, guards: Guards) -> Expression:
        if isinstance(expression, Value) and expression.name in self._leaves:
            return self._leaves[expression.name]
        if not self._crossings.reads_time(expression):
            return expression
        if (line := self._line(expression, guards)) is not None:
            if line.is_flat:
                return line.offset
            ramp = TIME if line.slope == ONE else _call(Operator.MULTIPLY, self._kept(line.slope), TIME)
            return ramp if line.offset == ZERO else _call(Operator.ADD, self._kept(line.offset), ramp)
        assert isinstance(expression, Call)
        operands = self._operands(expression, guards)
        if not any(map(self._varying.varies, operands)):
            return Call(expression.operator, tuple(operands), expression.position)
        operands = [self._kept(operand) for operand in operands]
        if has_an_edge(expression) and self._varying.varies(operands[0]):
            operands[0] = self._within_domain(expression, operands[0], guards)
        return self._unkink(Call(expression.operator, tuple(operands), expression.position), guards)

    def _line(self, expression: Expression, guards: Guards) -> Line | None:
        """None unless it is made of straight pieces in the time alone."""
        if self._crossings.reads_continuous(expression):
            return None
        try:
            return self._crossings.line(expression, self._site, guards)
        except NotLinearError:
            return None

    def _within_domain(self, call: Call, smoothed: Expression, guards: Guards) -> Expression:
        """The first operand of a root, a power or a logarithm."""
        if call.operator is not Operator.LOG and self._signs.is_never_negative(call.operands[0]):
            return at_least_zero(smoothed)
        line = self._line(call.operands[0], guards)
        return smoothed if line is None else forgiving_an_instant(call.operator, smoothed, self._kept(line.slope))

    def _operands(self, call: Call, guards: Guards) -> list[Expression]:
        """Each is smoothed under the conditions on which it is evaluated."""
        operands: list[Expression] = []
        for i, operand in enumerate(call.operands):
            if call.operator is Operator.IF and i % 2:
                operands.append(self._smooth(operand, (*guards, operands[-1])))
                guards += (_call(Operator.NOT, operands[-2]),)
            else:
                operands.append(self._smooth(operand, guards))
            if call.operator in (Operator.AND, Operator.OR):
                guards += (operands[-1] if call.operator is Operator.AND else _call(Operator.NOT, operands[-1]),)
        return operands

    def _kept(self, expression: Expression) -> Expression:
        """A stepwise part moves into a node, to be computed once for many evaluations."""
        if self._varying.varies(expression) or may_fail(expression) or not self._is_known(expression):
            return expression
        return self._graph.keep(self._graph.split(expression, self._site), self._site)

    def _is_known(self, expression: Expression) -> bool:
        """False if it reads a formula of the cycle that is being compiled."""
        return all(leaf.name in self._graph.registers.values for leaf in leaves(expression) if isinstance(leaf, Value))

    def _unkink(self, call: Call, guards: Guards) -> Expression:
        x, *others = call.operands
        match call.operator:
            case operator if operator in MIRRORED:
                return self._compare(operator, x, others[0], guards)
            case Operator.ATLEAST:
                return self._compare(Operator.LESS_EQUAL, x, _call(Operator.ADD, ZERO, *others), guards)
            case Operator.FLOOR:
                return self._floor(x, guards)
            case Operator.CEIL:
                return _call(Operator.NEGATE, self._floor(_call(Operator.NEGATE, x), guards))
            case Operator.ROUND:
                size = self._unkink(Call(Operator.ABS, (x,)), guards)
                whole = self._floor(_call(Operator.ADD, size, Constant(0.5)), guards)
                return self._if_at_least(x, ZERO, whole, _call(Operator.NEGATE, whole), guards)
            case Operator.MOD:
                turns = self._floor(Call(Operator.DIVIDE, call.operands, call.position), guards)
                return difference(x, _call(Operator.MULTIPLY, others[0], turns))
            case Operator.ABS:
                x = self._named(x, guards)
                return self._if_at_least(x, ZERO, x, _call(Operator.NEGATE, x), guards)
            case Operator.NONNEGATIVE:
                x = self._named(x, guards)
                return self._if_at_least(x, _HARDLY_NEGATIVE, x, Call(call.operator, (x,), call.position), guards)
            case Operator.MIN | Operator.MAX:
                x, *others = self._steps_together(call)
                for other in others:
                    x, other = self._named(x, guards), self._named(other, guards)
                    higher, lower = (x, other) if call.operator is Operator.MAX else (other, x)
                    x = self._if_at_least(x, other, higher, lower, guards)
                return x
            case Operator.MAXFLOW:
                raise UnwatchableError(
                    "has a `maxflow` with a capacity that varies continuously",
                    "let it change in steps, as with `x >= 100`, `floor(x / 10)` or `steps(x, ...)`",
                )
            case Operator.STEPS | Operator.INTERPOLATE:
                return self._profile(call.operator, self._named(x, guards), others[::2], others[1::2], guards)
        return call

    def _steps_together(self, extreme: Call) -> list[Expression]:
        """The operands of a minimum or a maximum, with the stepwise ones as one, since each costs a threshold."""
        steps = tuple(operand for operand in extreme.operands if not self._varying.varies(operand))
        if len(steps) < 2:
            return list(extreme.operands)
        return [*filter(self._varying.varies, extreme.operands), self._kept(Call(extreme.operator, steps))]

    def _named(self, expression: Expression, guards: Guards) -> Expression:
        """A leaf for a value that is used several times, so that nested uses do not multiply its code."""
        if not isinstance(expression, Call) or not self._varying.varies(expression):
            return expression
        return self._varying.named(self._standalone(expression, guards), self._site)

    def _if_at_least(
        self, a: Expression, b: Expression, then: Expression, otherwise: Expression, guards: Guards
    ) -> Expression:
        return _call(Operator.IF, self._compare(Operator.GREATER_EQUAL, a, b, guards), then, otherwise)

    def _profile(
        self,
        operator: Operator,
        x: Expression,
        knots: Sequence[Expression],
        values: Sequence[Expression],
        guards: Guards,
    ) -> Expression:
        if any(map(self._varying.varies, knots)):
            raise UnwatchableError(
                "has a profile whose points move between events", "give it fixed points, and shift its first argument"
            )
        passed = [self._compare(Operator.GREATER_EQUAL, x, knot, guards) for knot in knots]
        # This adds zero, but checks that knots which depend on the state are in order.
        passed.append(_call(Operator.STEPS, ZERO, *(item for knot in knots for item in (knot, ZERO))))
        count = self._kept(_call(Operator.ADD, *passed))

        def pick(pieces: Sequence[Expression]) -> Expression:
            """Piece i applies once i knots are passed."""
            table = (item for i, piece in enumerate(pieces) for item in (Constant(i), piece))
            return self._kept(_call(Operator.STEPS, count, *table))

        base = pick([values[0], *values])
        if operator is Operator.STEPS:
            return base
        rises = pick([ZERO, *(difference(b, a) for a, b in pairwise(values)), ZERO])
        lengths = pick([ONE, *(difference(b, a) for a, b in pairwise(knots)), ONE])
        share = _call(Operator.DIVIDE, difference(x, pick([knots[0], *knots])), lengths)
        return _call(Operator.ADD, base, _call(Operator.MULTIPLY, rises, share))

    def _compare(self, operator: Operator, a: Expression, b: Expression, guards: Guards) -> Expression:
        if not self._varying.varies(a):
            if not self._varying.varies(b):
                return _call(operator, a, b)
            operator, a, b = MIRRORED[operator], b, a
        if self._varying.varies(b):
            a, b = difference(a, b), ZERO
        a = self._standalone(a, guards)
        level = self._graph.keep(self._graph.split(self._standalone(b, guards), self._site), self._site)
        if operator in (Operator.EQUAL, Operator.UNEQUAL):
            if not (isinstance(a, Value) and a.name in self._graph.registers.courses):
                raise UnwatchableError(
                    "tests a varying expression for equality, which rounding may never let hold", "use `>=` or `<=`"
                )
            reached, passed = (self._threshold(a, kind, level) for kind in (Comparison.AT_LEAST, Comparison.MORE_THAN))
            return _call(Operator.UNEQUAL if operator is Operator.EQUAL else Operator.EQUAL, reached, passed)
        strict = operator in (Operator.GREATER, Operator.LESS_EQUAL)
        holds = self._threshold(a, Comparison.MORE_THAN if strict else Comparison.AT_LEAST, level)
        return holds if operator in (Operator.GREATER, Operator.GREATER_EQUAL) else _call(Operator.NOT, holds)

    def _floor(self, x: Expression, guards: Guards) -> Expression:
        return self._threshold(self._standalone(x, guards), Comparison.WHOLE_PART, ZERO)

    def _threshold(self, x: Expression, kind: Comparison, level: Expression) -> Expression:
        return self._tracks.threshold(x, kind, level, self._site)

    def _standalone(self, expression: Expression, guards: Guards) -> Expression:
        """The expression, made safe to evaluate away from what guards it."""
        if guards and may_fail(expression):
            expression = _call(Operator.IF, self._kept(_call(Operator.AND, ONE, *guards)), expression, ZERO)
        if not self._is_known(expression):
            raise UnwatchableError(
                "compares a varying value with a formula of its own cycle", "make the comparison outside the cycle"
            )
        return expression
