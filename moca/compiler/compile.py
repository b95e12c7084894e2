"""Puts the compact net together."""

import math
from bisect import bisect_right

import numpy as np
from numpy.typing import NDArray

from moca.compiler import compact
from moca.compiler.actions import Action
from moca.compiler.assembler import Assembler, Program, Registers, Routine
from moca.compiler.compact import COURSE_SIZE, COURSE_UNTIL, NONE, CompactNet, Site, Table, Timing
from moca.compiler.effects import Effects
from moca.compiler.formulas import Formulas
from moca.compiler.graph import Graph, Node, Stage
from moca.compiler.motion import Motion, Slot
from moca.compiler.probes import Probes
from moca.compiler.sampling import Samplers
from moca.compiler.scripts import Parts, Scripts, link
from moca.compiler.transitions import Transitions
from moca.net.expressions import Value
from moca.net.net import Net
from moca.parsers.errors import ModelError
from moca.parsers.limits import room_to_read


def compile_net(net: Net, *, keep_formulas: bool = False, meters: bool = False) -> CompactNet:
    """With `keep_formulas`, every formula can be read after every firing. With `meters`, large families of measures
    share their work, but have no value in a state for the explorer to read. Neither changes a history."""
    with room_to_read():
        return _compile(net, keep_formulas, meters)


def _compile(net: Net, keep_formulas: bool, meters: bool) -> CompactNet:
    registers = _state_registers(net)
    state_size = len(registers.initial)

    program = Program(registers, [], {})
    graph = Graph(program)
    formulas = Formulas(net.formulas, graph, state_size, keep_formulas)
    samplers = Samplers(net, program, formulas)
    listed = list(net.transitions.values())
    transitions = Transitions(listed, graph, formulas, samplers)
    probes = Probes(net, graph, formulas, meters)
    for index, counter in probes.counters.items():
        transitions.openings[index].append((Action.COUNT, 0, counter, 0, 0))
    effects = Effects(listed, transitions.openings, program, formulas)
    motion = Motion(net, graph, formulas)
    if formulas.errors:
        raise ModelError.of({error.position or error: error for error in formulas.errors}.values())
    shown, refresh = _shown_values(net, program, formulas, keep_formulas)

    steering = [*transitions.check_reads.items, *samplers.reads, *effects.reads]
    nodes = graph.ordered(steering, [*probes.reads, *refresh.reads])
    slots = transitions.slots + _alarm_slots(nodes, len(transitions.slots))
    motion_tables = motion.tables(nodes, slots)
    urgent, settled, first_motion_node = (
        bisect_right(nodes, stage, key=lambda node: node.stage)
        for stage in (Stage.URGENT, Stage.FORMULAS, Stage.PROBES)
    )
    rows, owners, schedule = np.array(transitions.rows, compact.TRANSITION), effects.owners(), transitions.schedule
    parts = Parts(
        firings=effects.scripts,
        writes=effects.writes,
        # A transition with a clock starts it again if it is still enabled after its own firing.
        own_checks=owners.where(rows["timing"][owners.right] >= Timing.DELAYED),
        checks=transitions.checks,
        check_reads=transitions.check_reads,
        products=transitions.products,
        nodes=nodes,
        costly=[register for gate in transitions.enablings.gates for register in gate.listens],
        blind=list(registers.courses.values()),
    )
    scripts = link(parts, len(registers.initial), state_size, (urgent, settled, len(nodes)))
    rate_owners = np.array(schedule.rate_owners, np.int32)
    return CompactNet(
        registers=np.array(registers.initial, np.float64),
        state_size=state_size,
        code=np.array(program.instructions, compact.INSTRUCTION),
        networks=registers.networks,
        **scripts._asdict(),
        node_count=len(nodes),
        written=np.array(effects.writes.items, np.int32),
        write_starts=np.array(effects.writes.ends, np.int32),
        transitions=rows,
        slots=_slot_rows(slots, scripts),
        laws=np.array(samplers.laws, compact.LAW),
        setups=np.array(samplers.setups, compact.SETUP),
        pools=np.array(schedule.pools, compact.POOL),
        gates=np.array(schedule.gates, compact.GATE),
        probes=np.array(probes.rows, compact.PROBE),
        meters=np.array(probes.meters.rows, compact.METER),
        choices=np.array(transitions.choices, compact.CHOICE),
        counted=np.array(probes.counted, np.int32),
        rate_owners=rate_owners,
        rate_entries=scripts.entries[np.maximum(rate_owners, 0)],
        flat_rates=schedule.flat_rates,
        pool_room=schedule.pool_room,
        roster_room=schedule.roster_room,
        counter_count=len(probes.counters),
        level_tables=probes.level_tables,
        sees_instants=any(measure.instants for measure in net.measures.values()),
        reads_time=registers.time_is_read or len(slots) > len(transitions.slots) or bool(registers.courses),
        **motion_tables._asdict(),
        lines=motion.lines(nodes, [*steering, *effects.writes.items]),
        first_motion_node=first_motion_node,
        tolerances=net.tolerances,
        span=net.horizon or max((time for measure in net.measures.values() for time in measure.at), default=0) or 1.0,
        transition_names=tuple(net.transitions),
        transition_positions=tuple(transition.position for transition in listed),
        place_registers=registers.places,
        value_registers=shown,
        refresh_code=refresh.code,
        code_sites=program.sites,
        node_sites=tuple(node.site for node in nodes),
        setup_sites=tuple(samplers.setup_sites),
        probe_sites=tuple(probes.sites),
    )


def _state_registers(net: Net) -> Registers:
    registers = Registers()
    registers.places.update((name, registers.new()) for name in net.places)
    for name, variable in net.variables.items():
        registers.values[name] = registers.new(count=1 if variable.derivative is None else COURSE_SIZE)
        if variable.derivative is not None:
            registers.courses[name] = registers.values[name]
            registers.initial[registers.courses[name] + COURSE_UNTIL] = math.inf
    registers.values.update((name, registers.new()) for name in net.uncertain)
    return registers


def _shown_values(
    net: Net, program: Program, formulas: Formulas, keep_formulas: bool
) -> tuple[dict[str, int], Routine]:
    """The registers in which values can be read from outside, and the routine that brings them up to date."""
    registers, assembler = program.registers, Assembler(program, Site("a formula", None))
    names = (*net.variables, *net.uncertain, *(net.formulas if keep_formulas else ()))
    shown = {name: registers.values[name] for name in names}
    for name in registers.courses:  # before the formulas, which may fail
        shown[name] = assembler.value_into(registers.new(), Value(name))
    formulas.refresh(assembler, map(Value, net.formulas if keep_formulas else ()))
    return shown, assembler.finish()


def _alarm_slots(nodes: list[Node], first: int) -> list[Slot]:
    """Gives each node that follows the time a slot of the queue."""
    alarms = [index for index, node in enumerate(nodes) if node.kind == Action.LINE]
    for slot, index in enumerate(alarms, first):
        actions = nodes[index].actions
        actions[-1] = (*actions[-1][:4], slot)
    return [(~index, NONE, True, False) for index in alarms]


def _slot_rows(slots: list[Slot], scripts: Scripts) -> Table:
    def first(kinds: list[Action], field: str, starts: NDArray[np.int32]) -> NDArray[np.int32]:
        """Of the first such action from each start on. One in a later script is a useless hint, but harmless."""
        found = np.flatnonzero(np.isin(scripts.actions["action"], kinds))
        fields: NDArray[np.int32] = np.append(scripts.actions[field][found], np.int32(0))[found.searchsorted(starts)]
        return fields

    rows = np.array([(*slot, 0, 0, 0, 0, 0) for slot in slots], compact.SLOT)
    entries = scripts.entries[np.maximum(rows["owner"], 0)]
    # A plain clock that was due alone has nothing left to spend.
    rows["entry"] = entries + (rows["plain"] & (scripts.actions["action"][entries] == Action.SPEND))
    rows["place"] = first([Action.TRANSFER, Action.TRANSFER_AND_ADD], "a", entries)
    rows["node"] = scripts.first_node + first([Action.MARK], "a", entries)
    rows["node_entry"] = scripts.entries[rows["node"]]
    rows["node_code"] = np.maximum(first([Action.PUBLISH], "c", rows["node_entry"]), 0)
    return rows
