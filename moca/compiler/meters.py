"""Meters: the areas of products that share their first factors (moca/engine/meters.pxi).

The products form a trie. Each meter integrates its own factors against the running total of the meter above it, so a
change of a shared factor touches one meter, however many measures have it. Factors that vary between events make one
track, at a root.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from moca.compiler.actions import Action
from moca.compiler.assembler import Assembler, may_fail
from moca.compiler.compact import NONE, Site
from moca.compiler.formulas import Formulas
from moca.compiler.graph import Graph, Need, Node
from moca.compiler.paces import product
from moca.net.expressions import ONE, ZERO, Call, Constant, Expression, Operator, Value
from moca.net.measures import Kind, Measure

MANY_PRODUCTS = 32  # that start with one factor

Factors = list[Expression]


def _parts(expression: Expression, operator: Operator) -> list[Expression]:
    if isinstance(expression, Call) and expression.operator is operator:
        return [part for operand in expression.operands for part in _parts(operand, operator)]
    return [expression]


def shared_products(measures: Iterable[Measure]) -> dict[str, list[Factors]]:
    """The terms of each measure that is worth meters."""
    sums: dict[str, list[Factors]] = {}
    for measure in measures:
        if measure.kind in (Kind.MEAN, Kind.INTEGRAL, Kind.STEADY) and measure.expression and not measure.instants:
            terms = [_parts(term, Operator.MULTIPLY) for term in _parts(measure.expression, Operator.ADD)]
            # A period is a difference of two totals, which is exact only for a single meter.
            if len(terms) == 1 or not (measure.per or measure.kind is Kind.STEADY):
                sums[measure.name] = terms
    leaders = {name: [_leader(term) for term in terms] for name, terms in sums.items()}
    counts = Counter(leader for own in leaders.values() for leader in set(own) if leader is not None)
    popular = {leader for leader, count in counts.items() if count > MANY_PRODUCTS}
    return {name: sums[name] for name, own in leaders.items() if popular.issuperset(own)}


def _leader(factors: Factors) -> Expression | None:
    return next((factor for factor in factors if not isinstance(factor, Constant)), None)


@dataclass(slots=True)
class _Branch:
    site: Site
    children: dict[Expression, "_Branch"] = field(default_factory=dict)
    terms: list[int] = field(default_factory=list)  # those that end here


class Meters:
    def __init__(self, graph: Graph, formulas: Formulas, meter_of: list[int]) -> None:
        """The meter of each term is appended to `meter_of`, and is right once they are finished."""
        self.rows: list[tuple[int, int]] = []
        self._graph = graph
        self._formulas = formulas
        self._meter_of = meter_of
        self._roots: dict[tuple[Expression, ...], _Branch] = {}  # by the factors that vary
        self._smoothed: dict[Expression, tuple[Factors, Factors]] = {}
        self._presences: dict[str, Expression] = {}  # of the formulas that vary
        self._uses: Counter[Expression] = Counter()

    def add(self, factors: Factors, site: Site) -> None:
        parts = [self._sorted(factor, site) for factor in factors]
        varying = tuple(factor for _, own in parts for factor in own)
        branch = self._roots.get(varying) or self._roots.setdefault(varying, _Branch(site))
        for stepwise, _ in parts:
            for factor in stepwise:
                if factor not in branch.children:
                    branch.children[factor] = _Branch(site)
                    self._uses[factor] += 1
                branch = branch.children[factor]
        branch.terms.append(len(self._meter_of))
        self._meter_of.append(NONE)

    def finish(self) -> None:
        for varying, root in self._roots.items():
            meter = NONE
            if varying:
                curve = product(list(varying))
                wanted = Assembler(self._graph.program, root.site).value(self._is_wanted(curve, root))
                track = self._formulas.tracks.for_meter(curve, len(self.rows), wanted, root.site)
                meter = self._new(root, NONE, track.index)
            self._add_children(root, meter)

    def _sorted(self, factor: Expression, site: Site) -> tuple[Factors, Factors]:
        """The stepwise factors that it is made of, and those that vary."""
        known = self._smoothed.get(factor)
        if known is None:
            known = self._smoothed[factor] = [], []
            for part in _parts(self._formulas.smooth(factor, site), Operator.MULTIPLY):
                known[self._formulas.varying.varies(part)].append(part)
        return known

    def _is_wanted(self, varying: Expression, root: _Branch) -> Expression:
        """A leaf that is 0 while every product under a root plainly is."""
        smooth = self._formulas.varying
        for name in smooth.needed([varying]):
            if name not in self._presences:
                self._presences[name] = self._kept(self._is_present(smooth.definitions[name]), root.site)
        return self._kept(Call(Operator.AND, (self._is_present(varying), self._has_takers(root))), root.site)

    def _has_takers(self, branch: _Branch) -> Expression:
        if branch.terms:
            return ONE
        pairs = [(self._is_present(factor), self._has_takers(child)) for factor, child in branch.children.items()]
        return Call(Operator.OR, (ZERO, *(Call(Operator.AND, pair) for pair in pairs)))

    def _is_present(self, smoothed: Expression) -> Expression:
        """A stepwise condition without which it is 0. This cannot fail."""
        if not self._formulas.varying.varies(smoothed):
            return ONE if may_fail(smoothed) else Call(Operator.UNEQUAL, (smoothed, ZERO))
        match smoothed:
            case Value(name):
                return self._presences.get(name, ONE)
            case Call(Operator.NEGATE | Operator.SHARE, (first, *_)):
                return self._is_present(first)
            case Call(Operator.ADD | Operator.MULTIPLY as operator, parts):
                return Call(
                    Operator.OR if operator is Operator.ADD else Operator.AND, tuple(map(self._is_present, parts))
                )
            case Call(Operator.IF, parts) if not any(map(may_fail, parts[:-1:2])):
                values = {*range(1, len(parts), 2), len(parts) - 1}
                return Call(Operator.IF, tuple(self._is_present(x) if i in values else x for i, x in enumerate(parts)))
        return ONE

    def _kept(self, expression: Expression, site: Site) -> Expression:
        return self._graph.keep(self._graph.split(expression, site), site)

    def _add_children(self, branch: _Branch, parent: int) -> None:
        for first, child in branch.children.items():
            factors, end = [first], child
            while len(end.children) == 1 and not end.terms:
                ((factor, end),) = end.children.items()
                factors.append(factor)
            factors = [self._formulas.written_out(each) if self._uses[each] == 1 else each for each in factors]
            routine = self._graph.program.routine(self._graph.split(product(factors), end.site), end.site)
            action = Action.METER, 0, len(self.rows), routine.result, routine.code
            self._graph.nodes.append(Node([action], routine.reads, end.site, need=Need.SETTLED))
            self._add_children(end, self._new(end, parent, NONE))

    def _new(self, branch: _Branch, parent: int, track: int) -> int:
        for term in branch.terms:
            self._meter_of[term] = len(self.rows)
        self.rows.append((parent, track))
        return len(self.rows) - 1
