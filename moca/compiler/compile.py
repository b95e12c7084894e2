"""Puts the compact net together."""

from collections.abc import Sequence

import numpy as np

from moca.compiler import compact
from moca.compiler.assembler import Assembler, Program, Registers, Routine
from moca.compiler.compact import NONE, CompactNet, Role, Site, Table, Timing
from moca.compiler.effects import Effects
from moca.compiler.enabling import Enablings, as_expression
from moca.compiler.formulas import Formulas
from moca.compiler.graph import ALARMS, Graph, Need, Node
from moca.compiler.opcodes import Opcode
from moca.compiler.probes import Probes
from moca.compiler.scheduling import Schedule
from moca.compiler.wakes import Pairs, Wakes, link
from moca.net.elements import Transition
from moca.net.expressions import Constant, Expression, Value
from moca.net.laws import Form, Law
from moca.net.net import Net
from moca.parsers.errors import ModelError
from moca.parsers.limits import room_to_read

_FORMS = {form: index for index, form in enumerate(Form)}


def compile_net(net: Net, *, keep_formulas: bool = False) -> CompactNet:
    """With `keep_formulas`, every formula can be read after every firing. That changes no history."""
    with room_to_read():
        return _Compiler(net, keep_formulas).finish()


class _Compiler:
    def __init__(self, net: Net, keep_formulas: bool) -> None:
        self.net = net
        self.keep_formulas = keep_formulas
        self.registers = Registers()
        self.program = Program(self.registers, [], {})
        self.graph = Graph(self.program)
        self.registers.places.update((name, self.registers.new()) for name in net.places)
        self.registers.values.update((name, self.registers.new()) for name in (*net.variables, *net.uncertain))
        self.state_size = len(self.registers.initial)
        self.formulas = Formulas(net.formulas, self.graph, keep_formulas)

        self.laws: list[tuple[int, int, int, int, bool]] = []
        self.law_indices: dict[tuple[Law, bool], int] = {}
        self.setups: list[tuple[int, int, int, int]] = []
        self.setup_sites: list[Site] = []
        self.sampled_reads: list[int] = []  # read at firings and draws, but waking nothing
        self._add_setups()

        self.transitions = list(net.transitions.values())
        self.enablings = Enablings(self.transitions, self.graph, self.formulas)
        self.schedule = Schedule(self.enablings.of, self.enablings.gates)
        self.effects = Effects(self.program, self.formulas)
        self.conditions: list[tuple[int, float, float]] = []
        self.transition_reads = Pairs(keys := list[int](), items := list[int]())
        self.rows = [self._transition_row(index, keys, items) for index in range(len(self.transitions))]
        self.choices = [self._choice_row(transition) for transition in self.transitions]
        self._add_gate_nodes()
        self.probes = Probes(net, self.graph, self.formulas)
        if self.formulas.errors:
            raise ModelError.of({error.position or error: error for error in self.formulas.errors}.values())
        self.nodes = self.graph.ordered(keys + self.sampled_reads + self.effects.reads, self.probes.reads)

    def _add_setups(self) -> None:
        net, registers = self.net, self.registers
        for parameter in net.uncertain.values():
            site, target = Site(f"parameter {parameter.name}", parameter.position), registers.values[parameter.name]
            if isinstance(parameter.definition, Law):
                self.setups.append((self._law(parameter.definition, site, is_delay=False), NONE, 0, target))
                self.setup_sites.append(site)
            else:
                self._start_with(target, parameter.definition, site)
        for place in net.places.values():
            if isinstance(place.initial, Constant):
                registers.initial[registers.places[place.name]] = place.initial.value
            else:
                site = Site(f"the first marking of {place.name}", place.position)
                self._start_with(registers.places[place.name], place.initial, site, Opcode.TOKENS)
        for variable in net.variables.values():
            if isinstance(variable.initial, Constant):
                registers.initial[registers.values[variable.name]] = variable.initial.value
            else:
                site = Site(f"the first value of {variable.name}", variable.position)
                self._start_with(registers.values[variable.name], variable.initial, site)

    def _start_with(self, target: int, expression: Expression, site: Site, check: Opcode | None = None) -> None:
        routine = self.program.routine(expression, site, check)
        self.setups.append((NONE, routine.code, routine.result, target))
        self.setup_sites.append(site)

    def _law(self, law: Law, site: Site, is_delay: bool) -> int:
        """Transitions whose laws have the same constant arguments share a row."""
        index = self.law_indices.get((law, is_delay))
        if index is None:
            index, routine = len(self.laws), self._sampled(law.arguments, site)
            self.laws.append((_FORMS[law.form], routine.code, routine.result, len(law.arguments), is_delay))
            if routine.code == NONE:
                self.law_indices[law, is_delay] = index
        return index

    def _sampled(self, expressions: tuple[Expression, ...], site: Site, check: Opcode | None = None) -> Routine:
        routine = self.formulas.sampled(expressions, site, check)
        self.sampled_reads += routine.reads
        return routine

    def _transition_row(self, index: int, read: list[int], readers: list[int]) -> tuple[int, ...]:
        transition, enabling, schedule = self.transitions[index], self.enablings.of[index], self.schedule
        first_condition, first_effect, law = len(self.conditions), len(self.effects.rows), NONE
        self.conditions += enabling.conditions
        read += [condition[0] for condition in enabling.conditions] + enabling.reads
        readers += [index] * (len(read) - len(readers))
        guard, pace = self.enablings.guard(enabling), self.enablings.pace(enabling)
        if transition.law is not None and enabling.rate is None:
            law = self._law(transition.law, enabling.site("the delay of"), is_delay=True)
        for outcome in transition.outcomes:
            self.effects.add(index, transition, outcome)
        return (
            *(schedule.timings[index], first_condition, len(self.conditions), guard.code, guard.result),
            *(schedule.rosters[index], schedule.pool_of[index], schedule.slots[index], law, pace.code, pace.result),
            *(transition.memory, first_effect, len(transition.outcomes)),
        )

    def _choice_row(self, transition: Transition) -> tuple[int, int, int, int]:
        name, position = transition.name, transition.position
        if isinstance(transition.weight, Constant) and transition.weight.value >= 0:
            weight = Routine(NONE, self.registers.constants(transition.weight.value))
        else:
            site = Site(f"the weight of transition {name}", position, name)
            weight = self._sampled((transition.weight,), site, Opcode.NONNEGATIVE)
        if len(transition.outcomes) == 1:
            return weight.code, weight.result, NONE, 0
        chances = tuple(outcome.chance for outcome in transition.outcomes if outcome.chance is not None)
        routine = self._sampled(chances, Site(f"a chance of transition {name}", position, name))
        return weight.code, weight.result, routine.code, routine.result

    def _add_gate_nodes(self) -> None:
        site = Site("a shared condition", None)
        for index, gate in enumerate(self.enablings.gates[1:], 1):
            routine = self.program.routine(as_expression(gate.conditions, self.registers), site)
            routine = routine._replace(reads=routine.reads + gate.listens)
            self.graph.nodes.append(Node(Role.GATE, routine, site, index=index, need=Need.ALWAYS))

    def _link(self) -> Wakes:
        node_reads = Pairs(
            [register for node in self.nodes for register in node.routine.reads],
            [index for index, node in enumerate(self.nodes) for _ in node.routine.reads],
        )
        # A transition with a clock starts it again if it is still enabled after its own firing.
        owners = np.array(self.effects.owners, np.int64)
        clocked = np.flatnonzero(np.array(self.schedule.timings, np.int64)[owners] >= Timing.DELAYED)
        return link(
            (len(self.registers.initial), len(self.effects.rows)),
            node_reads,
            self.transition_reads,
            Pairs(self.effects.writers, self.effects.written),
            Pairs(clocked, owners[clocked]),
            costly=[register for gate in self.enablings.gates for register in gate.listens],
        )

    def _refresh_code(self) -> int:
        assembler = Assembler(self.program, Site("a formula", None))
        if self.keep_formulas:
            self.formulas.refresh(assembler, map(Value, self.net.formulas))
        return assembler.finish().code

    def finish(self) -> CompactNet:
        net, schedule, nodes = self.net, self.schedule, self.nodes
        refresh_code = self._refresh_code()
        for index, node in enumerate(nodes):
            if node.role in ALARMS:
                node.index = len(schedule.slot_owners)
                schedule.slot_owners.append(~index)
        wakes = self._link()
        node_rows = [(node.role, node.routine.code, node.routine.result, node.target, node.index) for node in nodes]
        # A node with no output takes the wakes of the time, which are empty.
        node_wakes = wakes.of_registers[[max(node.output, compact.TIME_REGISTER) for node in nodes]]
        shown = (*net.variables, *net.uncertain, *(net.formulas if self.keep_formulas else ()))
        return CompactNet(
            registers=np.array(self.registers.initial, np.float64),
            state_size=self.state_size,
            code=np.array(self.program.instructions, compact.INSTRUCTION),
            conditions=np.array(self.conditions, compact.CONDITION),
            moves=np.array(self.effects.moves, compact.MOVE),
            effects=_with_wakes(self.effects.rows, wakes.of_effects, compact.EFFECT),
            transitions=np.array(self.rows, compact.TRANSITION),
            choices=np.array(self.choices, compact.CHOICE),
            laws=np.array(self.laws, compact.LAW),
            setups=np.array(self.setups, compact.SETUP),
            pools=np.array(schedule.pools, compact.POOL),
            gates=np.array(schedule.gates, compact.GATE),
            probes=np.array(self.probes.rows, compact.PROBE),
            counted=np.array(self.probes.counted, np.int32),
            nodes=_with_wakes(node_rows, node_wakes, compact.NODE),
            first_settled_node=sum(node.need is Need.ALWAYS for node in nodes),
            first_settled_probe=sum(node.need is Need.ALWAYS or node.role is not Role.PROBE for node in nodes),
            wakes=wakes.items,
            register_wakes=wakes.of_registers[: self.state_size].copy(),
            slot_owners=np.array(schedule.slot_owners, np.int32),
            rate_owners=np.array(schedule.rate_owners, np.int32),
            pool_room=schedule.pool_room,
            roster_room=schedule.roster_room,
            level_tables=self.probes.level_tables,
            transition_names=tuple(net.transitions),
            transition_positions=tuple(transition.position for transition in self.transitions),
            place_registers=self.registers.places,
            value_registers={name: self.registers.values[name] for name in shown},
            refresh_code=refresh_code,
            code_sites=self.program.sites,
            node_sites=tuple(node.site for node in nodes),
            setup_sites=tuple(self.setup_sites),
            probe_sites=tuple(self.probes.sites),
        )


def _with_wakes(rows: Sequence[tuple[int, ...]], wakes: Table, dtype: np.dtype[np.void]) -> Table:
    """Joins the two parts of a table that holds nothing but 32-bit integers."""
    width = (dtype.itemsize - wakes.dtype.itemsize) // 4
    columns = np.array(rows, np.int32).reshape(-1, width), wakes.view(np.int32).reshape(-1, 4)
    return np.hstack(columns).view(dtype).reshape(-1)
