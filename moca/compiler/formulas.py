"""Formulas become nodes, and other expressions are made ready to read them."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

from moca.compiler.actions import Action
from moca.compiler.assembler import Assembler, Routine, may_fail
from moca.compiler.compact import NONE, Site
from moca.compiler.crossings import Crossings, Guards, NotLinearError
from moca.compiler.graph import Graph, Need, Node
from moca.compiler.instants import at_this_instant
from moca.compiler.networks import add_network
from moca.compiler.opcodes import Opcode
from moca.compiler.smoothing import Smoother, UnwatchableError
from moca.compiler.tracks import Tracks
from moca.compiler.varying import Varying
from moca.net.elements import Formula
from moca.net.expressions import ZERO, Call, Constant, Expression, Operator, Value, leaves
from moca.net.ordering import formula_graph, strong_components
from moca.parsers.errors import Diagnostic

_OF_FORMULAS = (Operator.ARCFLOW, Operator.BOTTLENECK)  # their operand is a formula itself, not its value


def _site(formula: Formula) -> Site:
    return Site(f"formula {formula.name}", formula.position)


def _is_echo(expression: Expression, depth: int = 3) -> bool:
    if not isinstance(expression, Call):
        return not isinstance(expression, Constant)
    if depth == 0 or expression.operator not in (Operator.ADD, Operator.NEGATE, Operator.NOT):
        return False
    others = [operand for operand in expression.operands if not isinstance(operand, Constant)]
    return len(others) == 1 and _is_echo(others[0], depth - 1)


class Formulas:
    """Compiles a net's formulas. With `keep_all`, none is left out for having no reader."""

    def __init__(self, formulas: dict[str, Formula], graph: Graph, state_size: int, keep_all: bool) -> None:
        self.errors: list[Diagnostic] = []
        self.varying = Varying(graph.registers)
        self.tracks = Tracks(graph, self.varying, state_size)
        self._formulas = formulas
        self._graph = graph
        self._registers = graph.registers
        self._crossings = Crossings(graph)
        self._smoother = Smoother(formulas, graph, self._crossings, self.varying, self.tracks)
        self._keep_all = keep_all
        self._reads = formula_graph(formulas)
        self._timed: dict[str, int] = {}  # the rank of each formula that varies with the time alone
        self._aliases: dict[str, Expression] = {}  # formulas that are other names for a varying value
        self._echoes: dict[str, Expression] = {}  # formulas that only shift or turn round one stepwise value
        self._bodies: dict[str, Expression] = {}  # of the stepwise formulas that cannot fail
        for group in strong_components(self._reads):
            if len(group) > 1 or group[0] in self._reads[group[0]]:
                self._add_cycle([formulas[name] for name in group])
            else:
                self._add(formulas[group[0]])

    def reads_time(self, expression: Expression) -> bool:
        """Or a continuous variable."""
        return self._crossings.reads_time(expression)

    def smooth(self, expression: Expression, site: Site, guards: Guards = ()) -> Expression:
        """The expression with its jumps and kinks in nodes, whose every change the engine sees."""
        if isinstance(expression, Constant) or not self.reads_time(expression):
            return expression
        try:
            return self._smoother.smooth(expression, site, guards)
        except UnwatchableError as error:
            self.errors.append(Diagnostic(f"{site.subject} {error.args[0]}", site.position, error.args[1]))
            return ZERO

    def watched(self, expression: Expression, site: Site, guards: Guards = ()) -> Expression:
        """The same, for an expression that must change in steps."""
        smoothed = self.smooth(expression, site, guards)
        if smoothed is expression and not self.reads_time(expression):
            return expression
        if not self.varying.varies(smoothed):
            return smoothed
        hint = "let it change in steps, as with `x >= 100`, `floor(x / 10)` or `steps(x, ...)`"
        self.errors.append(Diagnostic(f"{site.subject} varies continuously, which it may not", site.position, hint))
        return ZERO

    def direct(self, expression: Expression) -> Expression:
        """The expression, without the formulas that merely echo another value."""
        if isinstance(expression, Value):
            return self._echoes.get(expression.name, expression)
        if not isinstance(expression, Call) or expression.operator in _OF_FORMULAS:
            return expression
        return Call(expression.operator, tuple(map(self.direct, expression.operands)), expression.position)

    def written_out(self, expression: Expression) -> Expression:
        """What a formula's node would compute, for a lone reader to compute itself."""
        return self.direct(
            self._bodies.get(expression.name, expression) if isinstance(expression, Value) else expression
        )

    def observed(self, expression: Expression, site: Site) -> Routine:
        """As `sampled`, but a comparison that is just at its crossing has its new value."""
        if self._crossings.reads_continuous(expression):
            with suppress(UnwatchableError):
                expression = self._smoother.smooth(expression, site)
        return self.sampled([expression], site)

    def instantaneous(self, expression: Expression) -> Expression:
        """An expression that is read at one moment."""
        return at_this_instant(expression, self._crossings)

    def stepwise(self, expression: Expression, site: Site) -> Expression:
        """The weight of an output is watched if it can be, as that of an input is, so that the two agree."""
        if may_fail(expression) or not self.reads_time(expression) or self._crossings.reads_continuous(expression):
            return expression
        try:
            line = self._crossings.line(expression, site)
        except NotLinearError:
            return expression
        return line.offset if line.is_flat else expression

    def refresh(self, assembler: Assembler, expressions: Iterable[Expression]) -> None:
        """Emits what computes, for the present time, the varying formulas that these expressions read."""
        if not self._crossings.flowing and not self.varying.definitions:
            return
        wanted = list(expressions)
        names = {leaf.name: None for item in wanted for leaf in leaves(item) if isinstance(leaf, Value)}
        aliases = [name for name in names if name in self._aliases]
        smooth = [Value(name) for name in names if name not in self._timed] + [self._aliases[name] for name in aliases]
        self.varying.refresh(assembler, smooth)
        for name in aliases:
            assembler.value_into(self._registers.values[name], self._aliases[name])
        pending, needed = list(names), set()
        while pending:
            name = pending.pop()
            if name in self._timed and name not in needed:
                needed.add(name)
                pending += self._reads[name]
        site = assembler.site
        for name in sorted(needed, key=self._timed.__getitem__):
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
        if isinstance(expression, Call) and expression.operator is Operator.MAXFLOW:
            self._add_network(formula.name, expression, site)
            return
        if self._crossings.reads_continuous(expression):
            expression = self.smooth(expression, site)
            if self.varying.varies(expression):
                self._add_driven(formula, expression)
                return
        elif self.reads_time(expression):
            try:
                line = self._crossings.line(expression, site)
            except NotLinearError:
                line = None
            if line is None or not line.is_flat:
                self._crossings.flowing[formula.name] = line and self._crossings.kept(line)
                self._registers.values[formula.name] = self._registers.new()
                self._timed[formula.name], self.varying.sites[formula.name] = len(self._timed), site
                return
            expression = line.offset
        if _is_echo(expression) and _is_echo(echo := self.direct(expression)):
            self._echoes[formula.name] = echo
        body, fails = self._graph.split(expression, site), may_fail(expression)
        if not fails:
            self._bodies[formula.name] = body
        need = self._need([expression] if fails else [])
        self._registers.values[formula.name] = self._graph.formula(self._graph.program.routine(body, site), site, need)

    def _add_network(self, name: str, call: Call, site: Site) -> None:
        operands = list(call.operands)
        for arc, capacity in enumerate(call.operands[2::3]):
            subject = f"the capacity of arc {arc + 1} of the `maxflow` in {site.subject}"
            operands[3 * arc + 2] = self.watched(capacity, site._replace(subject=subject))
        stepwise = Call(call.operator, tuple(operands), call.position)
        self._registers.values[name] = add_network(self._graph, name, stepwise, site, self._need([]))

    def _add_driven(self, formula: Formula, smoothed: Expression) -> None:
        name = formula.name
        self._crossings.flowing[name] = None
        self._crossings.driven.add(name)
        self._registers.values[name], self.varying.sites[name] = self._registers.new(), _site(formula)
        self._smoother.define(name, smoothed)
        if not isinstance(smoothed, Call):
            self._aliases[name] = smoothed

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
