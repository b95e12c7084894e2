"""Formulas become nodes, and other expressions are made ready to read them."""

from collections.abc import Iterable, Sequence

from moca.compiler.actions import Action
from moca.compiler.assembler import Assembler, Routine, may_fail
from moca.compiler.compact import NONE, Site
from moca.compiler.crossings import Crossings, Guards, NotLinearError
from moca.compiler.graph import Graph, Need, Node
from moca.compiler.instants import at_this_instant
from moca.compiler.opcodes import Opcode
from moca.net.elements import Formula
from moca.net.expressions import ZERO, Constant, Expression, Value, leaves
from moca.net.ordering import formula_graph, strong_components
from moca.parsers.errors import Diagnostic


def _site(formula: Formula) -> Site:
    return Site(f"formula {formula.name}", formula.position)


class Formulas:
    """Compiles a net's formulas. With `keep_all`, none is left out for having no reader."""

    def __init__(self, formulas: dict[str, Formula], graph: Graph, keep_all: bool) -> None:
        self.errors: list[Diagnostic] = []
        self._formulas = formulas
        self._graph = graph
        self._registers = graph.registers
        self._crossings = Crossings(graph)
        self._keep_all = keep_all
        self._reads = formula_graph(formulas)
        for group in strong_components(self._reads):
            if len(group) > 1 or group[0] in self._reads[group[0]]:
                self._add_cycle([formulas[name] for name in group])
            else:
                self._add(formulas[group[0]])
        self._flowing_rank = {name: rank for rank, name in enumerate(self._crossings.flowing)}

    def reads_time(self, expression: Expression) -> bool:
        return self._crossings.reads_time(expression)

    def watched(self, expression: Expression, site: Site, guards: Guards = ()) -> Expression:
        """An expression whose every change the engine must see, rewritten to read no `time`."""
        if isinstance(expression, Constant) or not self.reads_time(expression):
            return expression
        try:
            line = self._crossings.line(expression, site, guards)
            if line.is_flat:
                return line.offset
            problem = "varies continuously with time, which is not supported"
        except NotLinearError:
            problem = "depends on time in a way that is not linear, which is not supported"
        hint = "let it change in steps, as with `time >= 100`, `floor(time / 1 y)` or `steps(time, ...)`"
        self.errors.append(Diagnostic(f"{site.subject} {problem}", site.position, hint))
        return ZERO

    def instantaneous(self, expression: Expression) -> Expression:
        """An expression that is read at one moment."""
        return at_this_instant(expression, self._crossings)

    def stepwise(self, expression: Expression, site: Site) -> Expression:
        """The weight of an output is watched if it can be, as that of an input is, so that the two agree."""
        if may_fail(expression) or not self.reads_time(expression):
            return expression
        try:
            line = self._crossings.line(expression, site)
        except NotLinearError:
            return expression
        return line.offset if line.is_flat else expression

    def refresh(self, assembler: Assembler, expressions: Iterable[Expression]) -> None:
        """Emits what computes, for the present time, the formulas that vary with it and that these expressions read."""
        if not self._flowing_rank:
            return
        pending = [leaf.name for expression in expressions for leaf in leaves(expression) if isinstance(leaf, Value)]
        needed = set()
        while pending:
            name = pending.pop()
            if name in self._flowing_rank and name not in needed:
                needed.add(name)
                pending += self._reads[name]
        site = assembler.site
        for name in sorted(needed, key=self._flowing_rank.__getitem__):
            assembler.site = _site(self._formulas[name])
            assembler.store(self._registers.values[name], self.instantaneous(self._formulas[name].expression))
        assembler.site = site

    def sampled(self, expressions: Sequence[Expression], site: Site, check: Opcode | None = None) -> Routine:
        """A routine that is run when its values are wanted, and leaves them in consecutive registers."""
        assembler = Assembler(self._graph.program, site)
        self.refresh(assembler, expressions)
        result = assembler.block([self.instantaneous(expression) for expression in expressions])
        if check is not None:
            assembler.check(check, result)
        return assembler.finish(result)

    def _need(self, expressions: Iterable[Expression]) -> Need:
        """A formula that may fail is evaluated even if nothing reads it."""
        return Need.SETTLED if self._keep_all or any(map(may_fail, expressions)) else Need.NEVER

    def _add(self, formula: Formula) -> None:
        expression, site = formula.expression, _site(formula)
        if self.reads_time(expression):
            try:
                line = self._crossings.line(expression, site)
            except NotLinearError:
                line = None
            if line is None or not line.is_flat:
                self._crossings.flowing[formula.name] = line and self._crossings.kept(line)
                self._registers.values[formula.name] = self._registers.new()
                return
            expression = line.offset
        routine = self._graph.program.routine(self._graph.split(expression, site), site)
        self._registers.values[formula.name] = self._graph.formula(routine, site, self._need([expression]))

    def _add_cycle(self, group: list[Formula]) -> None:
        """One node iterates private copies of the formulas; a node for each then publishes its value."""
        expressions = {formula.name: self.watched(formula.expression, _site(formula)) for formula in group}
        starts = {formula.name: formula.start for formula in group if formula.start is not None}
        plain = {formula.name: formula for formula in group if formula.start is None}
        rounds, current = self._registers.new(), self._registers.new(count=2 * len(starts))
        private = {name: current + i for i, name in enumerate(starts)} | {name: self._registers.new() for name in plain}
        self._registers.values.update(private)

        names = sorted(expressions)
        shown = ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")
        site = Site(f"the cycle of formulas {shown}", self._formulas[names[0]].position)
        assembler = Assembler(self._graph.program, site)
        assembler.value_into(rounds, ZERO)
        for name, start in starts.items():
            assembler.value_into(private[name], start)
        loop = assembler.here()
        for name in [component[0] for component in strong_components(formula_graph(plain))] + list(starts):
            assembler.site = _site(self._formulas[name])
            assembler.store(private[name] + (len(starts) if name in starts else 0), expressions[name])
        assembler.emit_fallible(Opcode.ITERATE, rounds, current, len(starts), site)
        assembler.jump_back(loop)
        routine = assembler.finish()
        self._graph.nodes.append(Node([(Action.RUN, 0, routine.code, 0, 0)], routine.reads, site, rounds, Need.SETTLED))

        for formula in group:
            publish = Routine(NONE, private[formula.name], (rounds,))
            self._registers.values[formula.name] = self._graph.formula(publish, _site(formula), self._need([]))
