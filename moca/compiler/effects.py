"""What a firing does, before anything is looked at again."""

from collections.abc import Sequence

import numpy as np

from moca.compiler.actions import MAX_K, Action, Row
from moca.compiler.assembler import Assembler, Program
from moca.compiler.compact import Site
from moca.compiler.formulas import Formulas
from moca.compiler.opcodes import Opcode
from moca.compiler.scripts import Lists, Pairs
from moca.net.elements import Arc, Assertion, Outcome, Transition
from moca.net.expressions import Call, Constant, Expression, Marking, Operator, Value


def _as_conditional(assertion: Assertion) -> tuple[Marking | Value, int, Expression] | None:
    """y, k and z, if it is `x = if y = k then z else x` with nothing to compute."""
    match assertion.expression:
        case Call(
            Operator.IF,
            (Call(Operator.EQUAL, (Marking() | Value() as tested, Constant(k))), then, Value(assertion.variable)),
        ) if not isinstance(then, Call) and abs(k) <= MAX_K and k == int(k):
            return tested, int(k), then
    return None


class Effects:
    """Script i fires transition i. If it has several outcomes, it goes on to one of the scripts that follow those.

    Arcs of constant weight and assignments of constants are actions. The rest is code.
    """

    def __init__(
        self, transitions: Sequence[Transition], openings: Sequence[list[Row]], program: Program, formulas: Formulas
    ) -> None:
        """`openings` holds the actions with which each transition's firing starts."""
        self.scripts, self.writes = Lists[Row](), Lists[int]()
        self.reads: list[int] = []
        self._program = program
        self._registers = program.registers
        self._formulas = formulas
        self._owners = list(range(len(transitions)))
        for index, (transition, opening) in enumerate(zip(transitions, openings, strict=True)):
            if len(transition.outcomes) == 1:
                self._add(opening, transition, transition.outcomes[0])
            else:
                self.scripts.append([*opening, (Action.OUTCOME, 0, index, len(self._owners), 0)])
                self.writes.append([])
                self._owners += [index] * len(transition.outcomes)
        for transition in transitions:
            if len(transition.outcomes) > 1:
                for outcome in transition.outcomes:
                    self._add([], transition, outcome)

    def owners(self) -> Pairs:
        """Each script with its transition."""
        return Pairs(np.arange(len(self._owners)), np.array(self._owners, np.int64))

    def _add(self, actions: list[Row], transition: Transition, outcome: Outcome) -> None:
        assertions, places = transition.assertions + outcome.assertions, self._registers.places
        changes = self._token_changes(transition, outcome)
        # A formula that varies with time is computed before the tokens move, as it must keep its old value.
        if changes is None or (assertions and any(map(self._needs_time, assertions))):
            actions.append(self._run(transition, assertions, outcome))
            written = [places[arc.place] for arc in transition.inputs + outcome.outputs]
            written += [places[place] for place in transition.resets]
        else:
            written = self._move_tokens(actions, transition, changes)
            if assertions:
                self._assign(actions, transition, assertions)
        self.scripts.append(actions)
        for assertion in assertions:
            written.append(self._registers.values[assertion.variable])
        self.writes.append(written)

    def _needs_time(self, assertion: Assertion) -> bool:
        return assertion.variable in self._registers.courses or self._formulas.reads_time(assertion.expression)

    def _token_changes(self, transition: Transition, outcome: Outcome) -> dict[int, float] | None:
        """What is added to each place, after any reset. None if a weight is not constant."""
        places = self._registers.places
        changes: dict[int, float] = {}
        for sign, arcs in ((-1, transition.inputs), (1, outcome.outputs)):
            for arc in arcs:
                if not isinstance(arc.weight, Constant):
                    return None
                if sign > 0 or arc.place not in transition.resets:
                    changes[places[arc.place]] = changes.get(places[arc.place], 0) + sign * arc.weight.value
        return changes

    def _move_tokens(self, actions: list[Row], transition: Transition, changes: dict[int, float]) -> list[int]:
        """Returns the places that may change."""
        registers, written, givers = self._registers, [], []
        for name in transition.resets:
            written.append(registers.places[name])
            actions.append((Action.SET, 0, written[-1], registers.constants(0.0), 0))
        for place, change in changes.items():  # the inputs come first
            if change:
                written.append(place)
            if change == -1:
                givers.append(place)
            elif change == 1 and givers:
                actions.append((Action.TRANSFER, 0, givers.pop(), place, 0))
            elif change:
                self._add_tokens(actions, place, change)
        for place in givers:
            self._add_tokens(actions, place, -1.0)
        return written

    def _add_tokens(self, actions: list[Row], place: int, tokens: float) -> None:
        if actions and actions[-1][0] == Action.TRANSFER and abs(tokens) <= MAX_K:
            actions[-1] = (Action.TRANSFER_AND_ADD, int(tokens), actions[-1][2], actions[-1][3], place)
        else:
            actions.append((Action.ADD_TOKENS, 0, place, self._registers.constants(tokens), 0))

    def _assign(self, actions: list[Row], transition: Transition, assertions: Sequence[Assertion]) -> None:
        for i, assertion in enumerate(assertions):
            source, action, k, tested = assertion.expression, Action.SET, 0, 0
            if (conditional := _as_conditional(assertion)) is not None:
                leaf, k, source = conditional
                action, tested = Action.SET_IF, self._registers.of(leaf)
                self.reads.append(tested)
            if isinstance(source, Call):
                actions.append(self._run(transition, assertions[i:], None))
                return
            value = (
                self._registers.constants(source.value) if isinstance(source, Constant) else self._registers.of(source)
            )
            self.reads.append(value)
            actions.append((action, k, self._registers.values[assertion.variable], value, tested))

    def _run(self, transition: Transition, assertions: Sequence[Assertion], outcome: Outcome | None) -> Row:
        """Code for the tokens of `outcome`, if one is given, then for the assertions."""
        name = transition.name
        site = Site(f"an arc's weight in transition {name}", transition.position, name)
        weights = []
        if outcome is not None:
            # An input's weight is read as its enabling read it, so that a crossing cannot make the marking negative.
            weights += [self._formulas.watched(arc.weight, site) for arc in transition.inputs]
            weights += [self._formulas.stepwise(arc.weight, site) for arc in outcome.outputs]
        assembler = Assembler(self._program, site)
        if outcome is not None:
            self._formulas.refresh(assembler, weights + [assertion.expression for assertion in assertions])
            self._emit_arcs(assembler, transition, outcome.outputs, assembler.block(weights))
        for assertion in assertions:
            subject = f"the value that transition {name} gives to {assertion.variable}"
            assembler.site = Site(subject, assertion.position or transition.position, name)
            assembler.assign(assertion.variable, self._formulas.instantaneous(assertion.expression))
        routine = assembler.finish()
        self.reads += routine.reads
        return Action.RUN, 0, routine.code, 0, 0

    def _emit_arcs(self, assembler: Assembler, transition: Transition, outputs: Sequence[Arc], weights: int) -> None:
        """The weights of the inputs, then of the outputs, are in the registers from `weights` on."""
        places, name = self._registers.places, transition.name
        for weight in range(weights, weights + len(transition.inputs) + len(outputs)):
            assembler.check(Opcode.TOKENS, weight)
        for weight, arc in enumerate(transition.inputs, weights):
            assembler.emit(Opcode.SUBTRACT, places[arc.place], places[arc.place], weight)
        for place in transition.resets:
            assembler.emit(Opcode.COPY, places[place], self._registers.constants(0.0))
        for weight, arc in enumerate(outputs, weights + len(transition.inputs)):
            assembler.emit(Opcode.ADD, places[arc.place], places[arc.place], weight)
            site = Site(f"the marking of {arc.place} after transition {name}", transition.position, name)
            assembler.check(Opcode.TOKENS, places[arc.place], site)
