"""When each transition is enabled, arranged so that a value which many read is not checked once for each.

A transition's tests are sorted into conditions (a register lies in an interval) and a guard (code, run only while the
conditions hold). The conditions that it shares with many others move to a gate, which is checked once for them all.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from moca.compiler.actions import Condition
from moca.compiler.assembler import Assembler, Registers, Routine, may_fail
from moca.compiler.compact import NONE, Site
from moca.compiler.formulas import Formulas
from moca.compiler.graph import MAX_INLINE_READS, Graph
from moca.compiler.opcodes import Opcode
from moca.compiler.paces import product, split_factors
from moca.compiler.selectors import selectable
from moca.net.arithmetic import MIRRORED
from moca.net.elements import Transition
from moca.net.expressions import FALSE, ONE, TRUE, ZERO, Call, Constant, Expression, Marking, Operator, leaves
from moca.net.laws import EXPONENTIAL, Form, Law

MANY = 12  # a condition or a register that more transitions read is shared
MIN_GATE_MEMBERS = 3

Bounds = dict[int, tuple[float, float]]


@dataclass(frozen=True, slots=True)
class Gate:
    conditions: tuple[Condition, ...] = ()
    listens: tuple[int, ...] = ()  # shared registers that its members read, each in its own way


@dataclass(slots=True)
class ArcTest:
    """Arcs whose weight is an expression: the sum of the weights is compared with the marking."""

    place: int
    weights: list[Expression]
    inhibits: bool = False

    def as_expression(self, registers: Registers) -> Expression:
        operator = Operator.LESS if self.inhibits else Operator.GREATER_EQUAL
        return Call(operator, (registers.named(self.place), Call(Operator.ADD, (ZERO, *self.weights))))


@dataclass(slots=True)
class Enabling:
    transition: Transition
    conditions: list[Condition] = field(default_factory=list)
    predicates: list[Expression] = field(default_factory=list)
    arcs: list[ArcTest] = field(default_factory=list)
    rate: Expression | None = None  # or the mean, as the law has it
    factors: tuple[int, ...] = ()  # markings by which a constant rate is multiplied
    speed: Expression | None = None
    track: Expression | None = None  # a smooth factor of the speed, which varies between events
    reads: list[int] = field(default_factory=list)  # what wakes it, apart from its gate and its conditions
    gate: int = 0

    def site(self, part: str) -> Site:
        name = self.transition.name
        return Site(f"{part} transition {name}", self.transition.position, name)

    def expressions(self) -> Iterator[Expression]:
        yield from self.predicates
        for arc in self.arcs:
            yield from arc.weights
        yield from (pace for pace in (self.rate, self.speed) if pace is not None)

    @property
    def needs_roster(self) -> bool:
        """Whether it must be rechecked when its gate moves: it has a clock, or code that the gate may be guarding."""
        if self.transition.law is not None and not isinstance(self.rate, Constant):
            return True
        return self.speed is not None or bool(self.arcs or self.factors) or any(map(may_fail, self.predicates))


def as_expression(conditions: list[Condition], registers: Registers) -> Expression:
    tests: list[Expression] = []
    for register, low, high in conditions:
        if low > -math.inf:
            tests.append(Call(Operator.GREATER_EQUAL, (registers.named(register), Constant(low))))
        if high < math.inf:
            tests.append(Call(Operator.LESS_EQUAL, (registers.named(register), Constant(high))))
    return _conjunction(tests)


def _conjunction(tests: list[Expression]) -> Expression:
    return Call(Operator.AND, tuple(tests)) if len(tests) > 1 else tests[0] if tests else TRUE


def _narrow(bounds: Bounds, register: int, low: float, high: float) -> None:
    if register in bounds:
        low, high = max(low, bounds[register][0]), min(high, bounds[register][1])
    bounds[register] = low, high


def _listed(bounds: Bounds) -> list[Condition]:
    return [(register, low, high) for register, (low, high) in bounds.items()]


def _interval(operator: Operator, limit: float, whole: bool) -> tuple[float, float]:
    """For a whole number the bounds are whole too, so that `#P > 0` is the same condition as an arc from P."""
    above = math.floor(limit) + 1.0 if whole else math.nextafter(limit, math.inf)
    below = math.ceil(limit) - 1.0 if whole else math.nextafter(limit, -math.inf)
    return {
        Operator.EQUAL: (limit, limit),
        Operator.LESS: (-math.inf, below),
        Operator.LESS_EQUAL: (-math.inf, limit),
        Operator.GREATER: (above, math.inf),
        Operator.GREATER_EQUAL: (limit, math.inf),
    }[operator]


class Enablings:
    def __init__(self, transitions: list[Transition], graph: Graph, formulas: Formulas) -> None:
        self._graph = graph
        self._registers = graph.registers
        self._formulas = formulas
        self._flags: set[int] = set()  # the Booleans that conditions read
        self.of = [self._sort_tests(transition) for transition in transitions]
        self.selected: set[Condition] = set()  # those that a selector looks after
        self.gates = [Gate()]  # gate 0 is always open
        self._share_predicates()
        self._share_conditions()

    def guard(self, enabling: Enabling) -> Routine:
        """The code for what conditions cannot say. It has none if the conditions say all."""
        speed = enabling.speed if enabling.transition.law is None else None
        if not enabling.predicates and not enabling.arcs and speed is None:
            return Routine(NONE, 0)
        assembler = Assembler(self._graph.program, enabling.site("a predicate of"))
        holds = assembler.value_into(self._registers.temporary(0), _conjunction(enabling.predicates))
        exits = []
        assembler.site = enabling.site("an arc's weight in")
        for arc in enabling.arcs:
            exits.append(assembler.jump(Opcode.JUMP_UNLESS, holds))
            needed = assembler.emit(Opcode.COPY, holds, self._registers.constants(0.0))
            for weight in arc.weights:
                tokens = assembler.value(weight, depth=1)
                assembler.check(Opcode.TOKENS, tokens)
                assembler.emit(Opcode.ADD, needed, needed, tokens)
            if arc.inhibits:
                assembler.emit(Opcode.LESS, holds, arc.place, needed)
            else:
                assembler.emit(Opcode.LESS_EQUAL, holds, needed, arc.place)
        if speed is not None:
            exits.append(assembler.jump(Opcode.JUMP_UNLESS, holds))
            assembler.site = enabling.site("the speed of")
            assembler.check(Opcode.NONNEGATIVE, assembler.value_into(holds, speed))
        assembler.land(exits)
        return assembler.finish(holds)

    def pace(self, enabling: Enabling) -> Routine:
        """The speed of a timed transition's clock, times the rate if it is exponential."""
        law, rate, speed = enabling.transition.law, enabling.rate, enabling.speed
        if law is None or (rate is None and speed is None):
            return Routine(NONE, self._registers.constants(1.0))
        by_mean = law.form is Form.EXP_MEAN
        if speed is None and isinstance(rate, Constant) and rate.value > 0:
            return Routine(NONE, self._registers.constants(1 / rate.value if by_mean else rate.value))
        assembler = Assembler(self._graph.program, enabling.site("the mean delay of" if by_mean else "the rate of"))
        target, result = self._registers.temporary(0), NONE
        if rate is not None:
            result = assembler.value(rate)
            assembler.check(Opcode.POSITIVE if by_mean else Opcode.NONNEGATIVE, result)
            if by_mean:
                result = assembler.emit(Opcode.DIVIDE, target, self._registers.constants(1.0), result)
        if speed is not None:
            assembler.site = enabling.site("the speed of")
            factor = assembler.value(speed, depth=1)
            assembler.check(Opcode.NONNEGATIVE, factor)
            result = factor if rate is None else assembler.emit(Opcode.MULTIPLY, target, result, factor)
        return assembler.finish(result)

    def capped_factors(self, enabling: Enabling) -> list[tuple[int, float]] | None:
        """Its conditions and the factors of its rate as three capped registers, if they can be: see csrc/rates.h."""
        factors = [(register, math.inf) for register in enabling.factors]
        for register, low, high in enabling.conditions:
            is_whole = register <= len(self._registers.places) or register in self._flags
            if not is_whole or (low, high) != (1, math.inf):
                return None
            if register not in enabling.factors:
                factors.append((register, 1.0))
        return factors + [(self._registers.constants(1.0), 1.0)] * (3 - len(factors)) if len(factors) <= 3 else None

    def _sort_tests(self, transition: Transition) -> Enabling:
        enabling = Enabling(transition)
        bounds: Bounds = {}
        self._sort_arcs(enabling, bounds)
        for predicate in transition.predicates:
            self._sort_predicate(enabling, bounds, self._watched(enabling, bounds, predicate, "a predicate of"))
        for arc in enabling.arcs:
            arc.weights = [self._prepared(enabling, bounds, weight, "an arc's weight in") for weight in arc.weights]
        transition = enabling.transition = self._with_stepwise_pace(enabling, bounds)
        if enabling.track is None and transition.law is not None and transition.law.form in EXPONENTIAL:
            enabling.rate = self._prepared(enabling, bounds, transition.law.arguments[0], "the rate of", enabling.arcs)
            if transition.law.form is Form.EXP_RATE:
                self._factorise(enabling)
        if transition.speed is not None:
            enabling.speed = self._prepared(enabling, bounds, transition.speed, "the speed of", enabling.arcs)
        enabling.conditions = _listed(bounds)
        return enabling

    def _with_stepwise_pace(self, enabling: Enabling, bounds: Bounds) -> Transition:
        """Moves what varies between events out of its rate and its speed, into a track."""
        transition, law = enabling.transition, enabling.transition.law
        rate = law.arguments[0] if law is not None and law.form in EXPONENTIAL else None
        if transition.speed is None and (rate is None or isinstance(rate, Constant)):
            return transition
        if rate is not None and law is not None and law.form is Form.EXP_MEAN:
            rate = Call(Operator.DIVIDE, (ONE, rate), law.position)
        stepwise: list[Expression] = []
        varying: list[Expression] = []
        for pace, part in ((rate, "the rate of"), (transition.speed, "the speed of")):
            if pace is None:
                continue
            plain, others = split_factors(pace)
            if self._formulas.reads_time(pace):
                guards = self._guards(enabling, bounds, enabling.arcs)
                smoothed = self._formulas.smooth(product(others), enabling.site(part), guards)
                if self._formulas.varying.varies(smoothed):
                    stepwise += plain
                    varying.append(smoothed)
                    continue
            stepwise.append(pace)
        if not varying:
            return transition
        if law is None:  # all that matters of its speed is the sign
            assert transition.speed is not None
            above, below = (Call(test, (transition.speed, ZERO)) for test in (Operator.GREATER, Operator.LESS))
            return replace(transition, speed=Call(Operator.IF, (above, ONE, below, Constant(-1.0), ZERO)))
        enabling.track = product(varying)
        return replace(transition, law=law if rate is None else Law(Form.EXP_RATE, (ONE,)), speed=product(stepwise))

    def _factorise(self, enabling: Enabling) -> None:
        """A rate by mass action needs no code."""
        rate = enabling.rate
        terms = rate.operands if isinstance(rate, Call) and rate.operator is Operator.MULTIPLY else (rate,)
        markings = [self._registers.of(term) for term in terms if isinstance(term, Marking)]
        constants = [term for term in terms if isinstance(term, Constant) and 0 < term.value < 1e200] or [ONE]
        if 0 < len(markings) <= 3 and len(constants) == 1 and len(markings) + (constants[0] in terms) == len(terms):
            enabling.rate, enabling.factors = constants[0], tuple(markings)

    def _sort_arcs(self, enabling: Enabling, bounds: Bounds) -> None:
        transition, places = enabling.transition, self._registers.places
        for arc in transition.inputs:
            place = places[arc.place]
            if isinstance(arc.weight, Constant):
                bounds[place] = arc.weight.value + (bounds[place][0] if place in bounds else 0), math.inf
            elif all(test.place != place for test in enabling.arcs):
                enabling.arcs.append(ArcTest(place, [a.weight for a in transition.inputs if a.place == arc.place]))
        for inhibits, arcs in ((False, transition.reads), (True, transition.inhibitors)):
            for arc in arcs:
                if isinstance(arc.weight, Constant):
                    operator = Operator.LESS if inhibits else Operator.GREATER_EQUAL
                    _narrow(bounds, places[arc.place], *_interval(operator, arc.weight.value, whole=True))
                else:
                    enabling.arcs.append(ArcTest(places[arc.place], [arc.weight], inhibits))

    def _watched(
        self, enabling: Enabling, bounds: Bounds, expression: Expression, part: str, arcs: Sequence[ArcTest] = ()
    ) -> Expression:
        """`arcs` are those of varying weight that guard the expression, as the conditions and the predicates do."""
        if not self._formulas.reads_time(expression):
            return expression
        return self._formulas.watched(expression, enabling.site(part), self._guards(enabling, bounds, arcs))

    def _guards(self, enabling: Enabling, bounds: Bounds, arcs: Sequence[ArcTest]) -> tuple[Expression, ...]:
        conditions = as_expression(_listed(bounds), self._registers)
        return conditions, *enabling.predicates, *(arc.as_expression(self._registers) for arc in arcs)

    def _prepared(
        self, enabling: Enabling, bounds: Bounds, expression: Expression, part: str, arcs: Sequence[ArcTest] = ()
    ) -> Expression:
        if isinstance(expression, Constant):
            return expression
        watched = self._watched(enabling, bounds, expression, part, arcs)
        return self._graph.split(watched, enabling.site(part), guarded=True)

    def _sort_predicate(self, enabling: Enabling, bounds: Bounds, predicate: Expression) -> None:
        if isinstance(predicate, Call) and predicate.operator is Operator.AND:
            for operand in predicate.operands:
                self._sort_predicate(enabling, bounds, operand)
        elif (condition := self._as_condition(predicate)) is not None:
            _narrow(bounds, *condition)
        elif predicate != TRUE:
            enabling.predicates.append(predicate)

    def _as_condition(self, predicate: Expression) -> Condition | None:
        if not isinstance(predicate, Call):
            if isinstance(predicate, Constant):
                return None
            self._flags.add(self._registers.of(predicate))
            return self._registers.of(predicate), 1.0, math.inf
        operator, operands = predicate.operator, predicate.operands
        if operator is Operator.NOT:
            operator, operands = Operator.EQUAL, (operands[0], Constant(0.0))
        elif operator is Operator.UNEQUAL and operands[1] in (TRUE, FALSE):
            operator, operands = Operator.EQUAL, (operands[0], FALSE if operands[1] == TRUE else TRUE)
        if operator not in MIRRORED or operator is Operator.UNEQUAL:  # that one is no interval
            return None
        leaf, limit = operands
        if isinstance(leaf, Constant):
            operator, leaf, limit = MIRRORED[operator], limit, leaf
        if isinstance(leaf, Call | Constant) or not isinstance(limit, Constant):
            return None
        if limit == TRUE and operator is Operator.EQUAL:
            return self._as_condition(leaf)
        return self._registers.of(leaf), *_interval(operator, limit.value, whole=isinstance(leaf, Marking))

    def _share_predicates(self) -> None:
        """A predicate that many transitions have becomes a node, and so a condition."""
        counts = Counter(predicate for enabling in self.of for predicate in enabling.predicates)
        for enabling in self.of:
            if not enabling.predicates:
                continue
            site, own = enabling.site("a predicate of"), []
            for predicate in enabling.predicates:
                if counts[predicate] > MANY and isinstance(predicate, Call) and not may_fail(predicate):
                    enabling.conditions.append(self._kept_condition(predicate, site))
                else:
                    own.append(predicate)
            enabling.predicates = [self._graph.split(_conjunction(own), site, guarded=True)] if own else []

    def _kept_condition(self, predicate: Expression, site: Site) -> Condition:
        condition = self._as_condition(self._graph.keep(self._graph.split(predicate, site), site))
        assert condition is not None
        return condition

    def _share_conditions(self) -> None:
        counts = Counter(condition for enabling in self.of for condition in enabling.conditions)
        shared = {condition for condition, count in counts.items() if count > MANY}
        self.selected = selectable(counts.keys() - shared)
        readers: Counter[int] = Counter()
        for condition, count in counts.items():
            readers[condition[0]] += count if count <= MANY and condition not in self.selected else 0
        for enabling in self.of:
            if enabling.predicates or enabling.arcs or enabling.rate is not None or enabling.speed is not None:
                read = [self._registers.of(leaf) for item in enabling.expressions() for leaf in leaves(item)]
                enabling.reads = list(dict.fromkeys([*read, *enabling.factors, *(arc.place for arc in enabling.arcs)]))
                for register in enabling.reads:
                    readers[register] += 1
        wide = {register for register, count in readers.items() if count > MANY}

        members: dict[Gate, list[Enabling]] = {}
        for enabling in self.of:
            if not shared.isdisjoint(enabling.conditions) or wide:
                members.setdefault(self._gate_for(enabling, shared, wide), []).append(enabling)
        for gate, group in members.items():
            if gate != self.gates[0] and len(group) >= MIN_GATE_MEMBERS:
                self.gates.append(gate)
                for enabling in group:
                    self._join(enabling, gate)
        for enabling in self.of:
            if len(enabling.conditions) > MAX_INLINE_READS:
                all_hold = as_expression(enabling.conditions, self._registers)
                enabling.conditions = [self._kept_condition(all_hold, enabling.site("the arcs of"))]

    @staticmethod
    def _gate_for(enabling: Enabling, shared: set[Condition], wide: set[int]) -> Gate:
        own = [condition[0] for condition in enabling.conditions if condition not in shared]
        # With no narrow condition a transition would never leave the roster, and listening would gain nothing.
        listens = () if wide.issuperset(own) else tuple(sorted(wide.intersection(own + enabling.reads)))
        return Gate(tuple(sorted(shared.intersection(enabling.conditions))), listens)

    def _join(self, enabling: Enabling, gate: Gate) -> None:
        enabling.gate = len(self.gates) - 1
        enabling.conditions = [condition for condition in enabling.conditions if condition not in gate.conditions]
        if gate.listens:
            heard = [condition for condition in enabling.conditions if condition[0] in gate.listens]
            if heard:
                enabling.predicates.insert(0, as_expression(heard, self._registers))
            enabling.conditions = [condition for condition in enabling.conditions if condition not in heard]
            enabling.reads = [register for register in enabling.reads if register not in gate.listens]
