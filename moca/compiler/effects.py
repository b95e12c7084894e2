"""What a firing does: one effect for each outcome of each transition."""

from collections.abc import Sequence

from moca.compiler.assembler import Assembler, Program
from moca.compiler.compact import NONE, Site
from moca.compiler.formulas import Formulas
from moca.compiler.opcodes import Opcode
from moca.net.elements import MAX_TOKENS, Arc, Assertion, Outcome, Transition
from moca.net.expressions import Constant

Moves = dict[int, tuple[int, float]]  # register: (keep, add), as in compact.MOVE


class Effects:
    """Arcs of constant weight and leading assignments of constants are plain moves. The rest is code."""

    def __init__(self, program: Program, formulas: Formulas) -> None:
        self.rows: list[tuple[int, int, int]] = []
        self.moves: list[tuple[int, int, float]] = []
        self.owners: list[int] = []  # the transition of each effect
        self.writers: list[int] = []  # with `written`: pairs of an effect and a register that it may change
        self.written: list[int] = []
        self.reads: list[int] = []
        self._program = program
        self._registers = program.registers
        self._formulas = formulas

    def add(self, index: int, transition: Transition, outcome: Outcome) -> None:
        assertions = transition.assertions + outcome.assertions
        moves = self._token_moves(transition, outcome)
        # A formula that varies with time is computed before the tokens move, as it must keep its old value.
        if moves is None or any(self._formulas.reads_time(assertion.expression) for assertion in assertions):
            moves = {}
            code = self._code(transition, assertions, outcome)
            places = [arc.place for arc in transition.inputs + outcome.outputs] + list(transition.resets)
            written = [self._registers.places[place] for place in places]
        else:
            assertions = self._move_constants(assertions, moves)
            code = self._code(transition, assertions, None) if assertions else NONE
            written = list(moves)
        written += [self._registers.values[assertion.variable] for assertion in assertions]
        self.writers += [len(self.rows)] * len(written)
        self.written += written
        self.owners.append(index)
        self.rows.append((len(self.moves), len(self.moves) + len(moves), code))
        self.moves += [(register, keep, add) for register, (keep, add) in moves.items()]

    def _token_moves(self, transition: Transition, outcome: Outcome) -> Moves | None:
        """None if a weight is not constant."""
        places = self._registers.places
        moves: Moves = {}
        for sign, arcs in ((-1, transition.inputs), (1, outcome.outputs)):
            for arc in arcs:
                if not isinstance(arc.weight, Constant):
                    return None
                register = places[arc.place]
                keep, add = moves.pop(register, (1, 0.0))
                add += sign * arc.weight.value
                if add or not keep:
                    moves[register] = keep, add
            if sign < 0:
                for place in transition.resets:
                    moves[places[place]] = 0, 0.0
        return moves

    def _move_constants(self, assertions: tuple[Assertion, ...], moves: Moves) -> tuple[Assertion, ...]:
        """Turns the first assertions into moves while they assign constants, and returns the others."""
        for i, assertion in enumerate(assertions):
            if not isinstance(assertion.expression, Constant) or assertion.expression.value > MAX_TOKENS:
                return assertions[i:]
            moves[self._registers.values[assertion.variable]] = 0, assertion.expression.value
        return ()

    def _code(self, transition: Transition, assertions: Sequence[Assertion], outcome: Outcome | None) -> int:
        """The tokens of `outcome`, if one is given, then the assertions."""
        name = transition.name
        assembler = Assembler(self._program, Site(f"an arc's weight in transition {name}", transition.position, name))
        if outcome is not None:
            weights = [arc.weight for arc in transition.inputs + outcome.outputs]
            self._formulas.refresh(assembler, weights + [assertion.expression for assertion in assertions])
            self._move_tokens(assembler, transition, outcome.outputs)
        for assertion in assertions:
            subject = f"the value that transition {name} gives to {assertion.variable}"
            assembler.site = Site(subject, assertion.position or transition.position, name)
            assembler.store(self._registers.values[assertion.variable], assertion.expression)
        routine = assembler.finish()
        self.reads += routine.reads
        return routine.code

    def _move_tokens(self, assembler: Assembler, transition: Transition, outputs: Sequence[Arc]) -> None:
        places, name = self._registers.places, transition.name
        # An input's weight is read as its enabling read it, so that a crossing cannot make the marking negative.
        taken = [self._formulas.watched(arc.weight, assembler.site) for arc in transition.inputs]
        first = assembler.block(taken + [arc.weight for arc in outputs])
        for weight in range(first, first + len(taken) + len(outputs)):
            assembler.check(Opcode.TOKENS, weight)
        for weight, arc in enumerate(transition.inputs, first):
            assembler.emit(Opcode.SUBTRACT, places[arc.place], places[arc.place], weight)
        for place in transition.resets:
            assembler.emit(Opcode.COPY, places[place], self._registers.constants(0.0))
        for weight, arc in enumerate(outputs, first + len(taken)):
            assembler.emit(Opcode.ADD, places[arc.place], places[arc.place], weight)
            site = Site(f"the marking of {arc.place} after transition {name}", transition.position, name)
            assembler.check(Opcode.TOKENS, places[arc.place], site)
