"""Expressions to register code."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from moca.compiler.compact import COURSE_SINCE, NONE, TIME_REGISTER, Site
from moca.compiler.opcodes import Opcode
from moca.net.arithmetic import ARC_READERS
from moca.net.expressions import Call, Constant, Expression, Marking, Operator, Time, Value
from moca.net.networks import Layout
from moca.parsers.errors import ModelError

_CHAINED = {
    Operator.ADD: Opcode.ADD,
    Operator.MULTIPLY: Opcode.MULTIPLY,
    Operator.MIN: Opcode.MIN,
    Operator.MAX: Opcode.MAX,
    Operator.AND: Opcode.MIN,
    Operator.OR: Opcode.MAX,
}
_PAIRED = {Opcode.ADD: Opcode.ADD_BOTH, Opcode.MIN: Opcode.MIN_BOTH, Opcode.MAX: Opcode.MAX_BOTH}
_SWAPPED = {Operator.GREATER: Opcode.LESS, Operator.GREATER_EQUAL: Opcode.LESS_EQUAL}
_PARTIAL = {Operator.DIVIDE, Operator.MOD, Operator.POWER, Operator.SQRT, Operator.LOG, Operator.NONNEGATIVE}
_TABLES = (Operator.STEPS, Operator.INTERPOLATE)


def is_risky(call: Call) -> bool:
    """Whether this operation, whatever its operands do, can fail or readily overflow."""
    if call.operator in (Operator.DIVIDE, Operator.MOD):
        divisor = call.operands[1]
        return not isinstance(divisor, Constant) or divisor.value == 0
    if call.operator is Operator.MAXFLOW:
        return not all(map(_is_sound_capacity, call.operands[2::3]))
    if call.operator in _TABLES:
        return not all(isinstance(x, Constant) for x in call.operands[1::2])
    return call.operator in _PARTIAL or call.operator is Operator.EXP


def _is_sound_capacity(capacity: Expression) -> bool:
    return isinstance(capacity, Constant) and capacity.value >= 0


def may_fail(expression: Expression) -> bool:
    return isinstance(expression, Call) and (is_risky(expression) or any(map(may_fail, expression.operands)))


class Routine(NamedTuple):
    code: int
    result: int
    reads: tuple[int, ...] = ()


class Registers:
    """Hands out registers, and knows those of the net's places and values."""

    def __init__(self) -> None:
        self.initial: list[float] = [0.0]  # TIME_REGISTER
        self.places: dict[str, int] = {}
        self.values: dict[str, int] = {}
        self.courses: dict[str, int] = {}  # of the continuous variables, which are among the values too
        self.networks: dict[Layout, int] = {}  # where the engine puts the address of each one's solver
        self.arcs: dict[tuple[Operator, str], list[int]] = {}  # what a function gives for each arc of a formula
        self.time_is_read = False
        self._constants: dict[tuple[float, ...], int] = {}
        self._temporaries: list[int] = []

    def new(self, value: float = 0.0, count: int = 1) -> int:
        self.initial += [value] * count
        return len(self.initial) - count

    def constants(self, *values: float) -> int:
        """The first of consecutive registers that hold these values."""
        first = self._constants.get(values)
        if first is None:
            first = self._constants[values] = len(self.initial)
            self.initial += values
        return first

    def temporary(self, depth: int) -> int:
        """Routines never interrupt one another, so they all share these."""
        while len(self._temporaries) <= depth:
            self._temporaries.append(self.new())
        return self._temporaries[depth]

    def of(self, leaf: Marking | Value | Time) -> int:
        if isinstance(leaf, Marking):
            return self.places[leaf.place]
        if isinstance(leaf, Value):
            return self.values[leaf.name]
        self.time_is_read = True
        return TIME_REGISTER

    def named(self, register: int) -> Value:
        """A leaf that reads a register of the compiler's own. No name in a model can hold a line break."""
        name = f"\n{register}"
        self.values[name] = register
        return Value(name)


@dataclass
class Program:
    """The code of all routines, end to end."""

    registers: Registers
    instructions: list[tuple[int, int, int, int]]
    sites: dict[int, Site]

    def routine(self, expression: Expression, site: Site, check: Opcode | None = None) -> Routine:
        assembler = Assembler(self, site)
        result = assembler.value(expression)
        if check is not None:
            assembler.check(check, result)
        return assembler.finish(result)


class Assembler:
    """Writes one routine at the end of a program. `depth` is the number of temporaries in use."""

    __slots__ = ("_code", "_program", "_reads", "_registers", "_start", "_trials", "site")

    def __init__(self, program: Program, site: Site, trials: dict[str, int] | None = None) -> None:
        """`trials` gives registers in which to read continuous variables, instead of on their courses."""
        self.site = site
        self._trials = trials
        self._program = program
        self._registers = program.registers
        self._code = program.instructions
        self._start = len(self._code)
        self._reads: dict[int, None] = {}

    def finish(self, result: int = 0) -> Routine:
        if len(self._code) == self._start:
            return Routine(NONE, result, tuple(self._reads))
        self.emit(Opcode.END)
        return Routine(self._start, result, tuple(self._reads))

    def here(self) -> int:
        return len(self._code)

    def emit(self, opcode: Opcode, target: int = 0, a: int = 0, b: int = 0) -> int:
        self._code.append((opcode, target, a, b))
        return target

    def emit_fallible(self, opcode: Opcode, target: int, a: int, b: int = 0, site: Site | None = None) -> int:
        self._program.sites[self.here()] = site or self.site
        return self.emit(opcode, target, a, b)

    def check(self, opcode: Opcode, register: int, site: Site | None = None) -> None:
        self.emit_fallible(opcode, 0, register, site=site)

    def store(self, target: int, expression: Expression) -> None:
        self.emit_fallible(Opcode.STORE, target, self.value(expression))

    def assign(self, variable: str, expression: Expression) -> None:
        self.store(self._registers.values[variable], expression)
        if variable in self._registers.courses:
            self.emit(Opcode.COPY, self._registers.courses[variable] + COURSE_SINCE, TIME_REGISTER)

    def jump(self, opcode: Opcode, condition: int = 0) -> int:
        """A jump forward, to where `land` is later called for it."""
        self.emit(opcode, 0, condition)
        return self.here() - 1

    def land(self, jumps: Iterable[int]) -> None:
        for jump in jumps:
            opcode, _, condition, _ = self._code[jump]
            self._code[jump] = (opcode, self.here() - jump - 1, condition, 0)

    def jump_back(self, destination: int) -> None:
        self.emit(Opcode.JUMP, destination - self.here() - 1)

    def value(self, expression: Expression, depth: int = 0) -> int:
        """Emits what computes an expression, and returns the register that then holds it."""
        if isinstance(expression, Call):
            return self._call(expression, depth)
        if isinstance(expression, Constant):
            return self._registers.constants(expression.value)
        register = self._registers.of(expression)
        if self._registers.courses and self._is_continuous(expression):
            assert isinstance(expression, Value)
            if self._trials and expression.name in self._trials:
                return self._trials[expression.name]
            self._reads[register] = None
            return self.emit(Opcode.FOLLOW, self._registers.temporary(depth), register)
        self._reads[register] = None
        return register

    def _is_continuous(self, expression: Expression) -> bool:
        return isinstance(expression, Value) and expression.name in self._registers.courses

    def value_into(self, target: int, expression: Expression, depth: int = 0) -> int:
        result = self.value(expression, depth)
        return target if result == target else self.emit(Opcode.COPY, target, result)

    def block(self, expressions: Sequence[Expression], depth: int = 0) -> int:
        """Puts values in consecutive registers, and returns the first."""
        known = [item.value if isinstance(item, Constant) else 0.0 for item in expressions]
        if all(isinstance(item, Constant) for item in expressions):
            return self._registers.constants(*known)
        first = self._registers.new(count=len(known))
        self._registers.initial[first:] = known
        for register, item in enumerate(expressions, first):
            if not isinstance(item, Constant):
                self.value_into(register, item, depth)
        return first

    def network(self, call: Call, depth: int = 0) -> tuple[int, int]:
        """Gathers and checks the capacities of a `maxflow`. Returns their first register, and that of its solver."""
        tails, heads = ([end.value for end in call.operands[i::3] if isinstance(end, Constant)] for i in (0, 1))
        layout, capacities = Layout.of(tails, heads), call.operands[2::3]
        if layout not in self._registers.networks:
            self._registers.networks[layout] = self._registers.new()
        first, position = self.block(capacities, depth), call.position or self.site.position
        for arc, capacity in enumerate(capacities):
            if not _is_sound_capacity(capacity):
                subject = f"the capacity of arc {arc + 1} of the `maxflow` in {self.site.subject}"
                self.check(Opcode.NONNEGATIVE, first + arc, self.site._replace(subject=subject, position=position))
        return first, self._registers.networks[layout]

    def _of_arc(self, call: Call) -> int:
        formula, number = call.operands
        assert isinstance(formula, Value)
        assert isinstance(number, Constant)
        answers = self._registers.arcs.get((call.operator, formula.name))
        if answers is None:
            message = f"`{call.operator}` cannot read `{formula.name}`, which is in a cycle of formulas"
            hint = "outside the cycle, define another formula as the same `maxflow`, and read that"
            raise ModelError(message, call.position or self.site.position, hint)
        self._reads[answers[int(number.value) - 1]] = None
        return answers[int(number.value) - 1]

    def _call(self, call: Call, depth: int) -> int:
        operator, operands, target = call.operator, call.operands, self._registers.temporary(depth)
        if operator is Operator.IF:
            return self._choose(operands, target, depth)
        if operator in (Operator.AND, Operator.OR) and any(map(may_fail, operands[1:])):
            return self._short_circuit(call, target, depth)
        if operator in _CHAINED:
            return self._chain(_CHAINED[operator], operands, depth)
        if operator is Operator.MAXFLOW:
            return self.emit(Opcode.MAXFLOW, target, *self.network(call, depth))
        if operator in ARC_READERS:
            return self._of_arc(call)
        a = self.value(operands[0], depth)
        if operator is Operator.ATLEAST:
            return self.emit(Opcode.LESS_EQUAL, target, a, self._chain(Opcode.ADD, operands[1:], depth + 1))
        site = self.site._replace(position=call.position or self.site.position) if is_risky(call) else None
        if operator is Operator.NONNEGATIVE:
            self.check(Opcode.NONNEGATIVE, a, site)
            return a
        if operator in _TABLES:
            table = self.block((Constant(len(operands) // 2), *operands[1:]), depth + 1)
            if site:
                self.check(Opcode.INCREASING, table, site)
            return self.emit(Opcode[operator.name], target, a, table)
        b = self.value(operands[1], depth + 1) if len(operands) > 1 else 0
        if operator in _SWAPPED:
            return self.emit(_SWAPPED[operator], target, b, a)
        if site:
            return self.emit_fallible(Opcode[operator.name], target, a, b, site)
        return self.emit(Opcode[operator.name], target, a, b)

    def _chain(self, opcode: Opcode, operands: Sequence[Expression], depth: int) -> int:
        result, target = self.value(operands[0], depth), self._registers.temporary(depth)
        may_pair = False  # whether the last instruction only takes one more operand into the target
        for operand in operands[1:]:
            if opcode is Opcode.ADD and isinstance(operand, Call) and operand.operator is Operator.NEGATE:
                result = self.emit(Opcode.SUBTRACT, target, result, self.value(operand.operands[0], depth + 1))
                may_pair = False
            elif may_pair and not isinstance(operand, Call) and not self._is_continuous(operand):
                self._code[-1] = (_PAIRED[opcode], target, self._code[-1][3], self.value(operand))
                may_pair = False
            else:
                may_pair = result == target and opcode in _PAIRED
                result = self.emit(opcode, target, result, self.value(operand, depth + 1))
        return result

    def _choose(self, operands: Sequence[Expression], target: int, depth: int) -> int:
        exits = []
        for condition, value in zip(operands[:-1:2], operands[1::2], strict=True):
            skip = self.jump(Opcode.JUMP_UNLESS, self.value(condition, depth))
            self.value_into(target, value, depth)
            exits.append(self.jump(Opcode.JUMP))
            self.land([skip])
        self.value_into(target, operands[-1], depth)
        self.land(exits)
        return target

    def _short_circuit(self, call: Call, target: int, depth: int) -> int:
        leave = Opcode.JUMP_UNLESS if call.operator is Operator.AND else Opcode.JUMP_IF
        exits = [self.jump(leave, self.value_into(target, operand, depth)) for operand in call.operands[:-1]]
        self.value_into(target, call.operands[-1], depth)
        self.land(exits)
        return target
