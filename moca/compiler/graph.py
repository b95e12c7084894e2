"""Nodes: the values that the engine keeps up to date, each evaluated again only when something it reads has changed."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum

from moca.compiler.actions import Action, Row
from moca.compiler.assembler import Program, Routine, is_risky
from moca.compiler.compact import NONE, TREE_ROOT, Fold, Site, tree_shape
from moca.net.expressions import ZERO, Call, Constant, Expression, Operator, Value

MAX_INLINE_READS = 12  # an expression that reads more is cut into nodes, so that a change costs only its own part

_FOLDS = {
    Operator.ADD: (Fold.SUM, 0.0),
    Operator.MULTIPLY: (Fold.PRODUCT, 1.0),
    Operator.MIN: (Fold.MIN, math.inf),
    Operator.MAX: (Fold.MAX, -math.inf),
}
_GUARDING = (Operator.IF, Operator.AND, Operator.OR)


class Need(IntEnum):
    """When a node must be up to date."""

    NEVER = 0
    SETTLED = 1
    ALWAYS = 2
    STEERING = 3  # always, and transitions depend on it


class Stage(IntEnum):
    """Nodes are numbered in this order."""

    URGENT = 0
    FORMULAS = 1
    PROBES = 2
    MOTION = 3  # once it is known whether `stop when` holds


_STAGES: dict[int, Stage] = dict.fromkeys((Action.PROBE, Action.PROBE_AREA, Action.METER), Stage.PROBES)
_STAGES |= dict.fromkeys((Action.STEER, Action.INTEGRATE, Action.AIM), Stage.MOTION)


@dataclass(slots=True)
class Node:
    actions: list[Row]
    reads: tuple[int, ...]
    site: Site
    output: int = NONE  # the register through which others read it
    need: Need = Need.NEVER

    @classmethod
    def after(cls, routine: Routine, last: Row, site: Site, output: int = NONE, need: Need = Need.NEVER) -> "Node":
        actions = [last] if routine.code == NONE else [(Action.RUN, 0, routine.code, 0, 0), last]
        return cls(actions, routine.reads, site, output, need)

    @property
    def kind(self) -> int:
        return self.actions[-1][0]

    @property
    def stage(self) -> Stage:
        return Stage.URGENT if self.need > Need.SETTLED else _STAGES.get(self.kind, Stage.FORMULAS)


class Graph:
    """The nodes of a net, each added after those that it reads."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.registers = program.registers
        self.nodes: list[Node] = []
        self._kept: dict[Expression, Value] = {}

    def formula(self, routine: Routine, site: Site, need: Need = Need.NEVER, is_part: bool = False) -> int:
        target = self.registers.new()
        publish = Action.PUBLISH, is_part, target, routine.result, routine.code
        self.nodes.append(Node([publish], routine.reads, site, target, need))
        return target

    def keep(self, expression: Expression, site: Site) -> Expression:
        """A leaf that holds the value of an expression. Equal expressions share a node."""
        if not isinstance(expression, Call):
            return expression
        if expression not in self._kept:
            routine = self.program.routine(expression, site)
            self._kept[expression] = self.registers.named(self.formula(routine, site, is_part=True))
        return self._kept[expression]

    def split(self, expression: Expression, site: Site, guarded: bool = False) -> Expression:
        """Moves the parts of a large expression into nodes. Where it is `guarded`, parts that may fail stay."""
        return self._split(expression, site, guarded)[0] if isinstance(expression, Call) else expression

    def _split(self, expression: Expression, site: Site, guarded: bool) -> tuple[Expression, int, bool]:
        """Also returns how many reads are left, and whether what is left may fail."""
        if not isinstance(expression, Call):
            return expression, 0 if isinstance(expression, Constant) else 1, False
        operator = expression.operator
        guards = [guarded, *[guarded or operator in _GUARDING] * (len(expression.operands) - 1)]
        parts = [self._split(operand, site, guard) for operand, guard in zip(expression.operands, guards, strict=True)]
        if sum(reads for _, reads, _ in parts) > MAX_INLINE_READS:
            stays = [guard and fails for guard, (_, _, fails) in zip(guards, parts, strict=True)]
            if len(parts) > MAX_INLINE_READS and not any(stays):
                folded = self._fold(operator, [part for part, _, _ in parts], site)
                if folded is not None:
                    return folded, 1, False
            parts = [
                part if stay or part[1] < 2 else (self.keep(part[0], site), 1, False)
                for part, stay in zip(parts, stays, strict=True)
            ]
        call = Call(operator, tuple(part for part, _, _ in parts), expression.position)
        return call, sum(reads for _, reads, _ in parts), is_risky(call) or any(fails for _, _, fails in parts)

    def _fold(self, operator: Operator, operands: Sequence[Expression], site: Site) -> Expression | None:
        if operator in _FOLDS:
            return self._tree(operator, operands, site)
        if operator is Operator.OR:
            return Call(Operator.GREATER, (self._tree(Operator.ADD, operands, site), ZERO))
        if operator is Operator.AND:
            return Call(Operator.EQUAL, (self._tree(Operator.ADD, operands, site), Constant(len(operands))))
        if operator is Operator.ATLEAST:
            count = self._tree(Operator.ADD, operands[1:], site)
            return Call(Operator.GREATER_EQUAL, (count, self.keep(operands[0], site)))
        return None

    def _tree(self, operator: Operator, terms: Sequence[Expression], site: Site) -> Value:
        whole = Call(operator, tuple(terms))
        if whole not in self._kept:
            fold, neutral = _FOLDS[operator]
            first, cells = tree_shape(len(terms))
            tree = self.registers.new(neutral, cells)
            self.registers.initial[tree + 1] = cells
            root = tree + TREE_ROOT
            for target, term in enumerate(terms, tree + first):
                routine = self.program.routine(term, site)
                self.nodes.append(Node.after(routine, (Action.TERM, fold, target, routine.result, tree), site, root))
            self._kept[whole] = self.registers.named(root)
        return self._kept[whole]

    def ordered(self, read_by_transitions: Iterable[int], read_when_settled: Iterable[int]) -> list[Node]:
        """The nodes that something needs, by stage."""
        needs = dict.fromkeys(read_when_settled, Need.SETTLED) | dict.fromkeys(read_by_transitions, Need.STEERING)
        for node in reversed(self.nodes):
            node.need = max(node.need, needs.get(node.output, Need.NEVER))
            for register in node.reads:
                if node.need > needs.get(register, Need.NEVER):
                    needs[register] = node.need
        needed = [node for node in self.nodes if node.need]
        return sorted(needed, key=lambda node: node.stage)
