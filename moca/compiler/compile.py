"""Puts the compact net together."""

import numpy as np
from numpy.typing import NDArray

from moca.compiler import compact
from moca.compiler.actions import Action
from moca.compiler.assembler import Assembler, Program, Registers
from moca.compiler.compact import NONE, CompactNet, Site, Table, Timing
from moca.compiler.effects import Effects
from moca.compiler.formulas import Formulas
from moca.compiler.graph import Graph, Need, Node
from moca.compiler.probes import Probes
from moca.compiler.sampling import Samplers
from moca.compiler.scripts import Parts, Scripts, link
from moca.compiler.transitions import Transitions
from moca.net.expressions import Value
from moca.net.net import Net
from moca.parsers.errors import ModelError
from moca.parsers.limits import room_to_read


def compile_net(net: Net, *, keep_formulas: bool = False) -> CompactNet:
    """With `keep_formulas`, every formula can be read after every firing. That changes no history."""
    with room_to_read():
        return _compile(net, keep_formulas)


def _compile(net: Net, keep_formulas: bool) -> CompactNet:
    registers = Registers()
    registers.places.update((name, registers.new()) for name in net.places)
    registers.values.update((name, registers.new()) for name in (*net.variables, *net.uncertain))
    state_size = len(registers.initial)

    program = Program(registers, [], {})
    graph = Graph(program)
    formulas = Formulas(net.formulas, graph, keep_formulas)
    samplers = Samplers(net, program, formulas)
    listed = list(net.transitions.values())
    transitions = Transitions(listed, graph, formulas, samplers)
    probes = Probes(net, graph, formulas)
    for index, counter in probes.counters.items():
        transitions.openings[index].append((Action.COUNT, 0, counter, 0, 0))
    effects = Effects(listed, transitions.openings, program, formulas)
    if formulas.errors:
        raise ModelError.of({error.position or error: error for error in formulas.errors}.values())
    refresh = Assembler(program, Site("a formula", None))
    formulas.refresh(refresh, map(Value, net.formulas if keep_formulas else ()))
    refresh_code = refresh.finish().code

    nodes = graph.ordered([*transitions.check_reads.items, *samplers.reads, *effects.reads], probes.reads)
    slots = transitions.slots + _alarm_slots(nodes, len(transitions.slots))
    urgent = sum(node.need > Need.SETTLED for node in nodes)
    node_limits = (
        urgent,
        urgent + sum(node.need is Need.SETTLED and node.kind != Action.PROBE for node in nodes),
        len(nodes),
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
    )
    scripts = link(parts, len(registers.initial), state_size, node_limits)
    rate_owners = np.array(schedule.rate_owners, np.int32)
    shown = (*net.variables, *net.uncertain, *(net.formulas if keep_formulas else ()))
    return CompactNet(
        registers=np.array(registers.initial, np.float64),
        state_size=state_size,
        code=np.array(program.instructions, compact.INSTRUCTION),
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
        counted=np.array(probes.counted, np.int32),
        rate_owners=rate_owners,
        rate_entries=scripts.entries[np.maximum(rate_owners, 0)],
        flat_rates=schedule.flat_rates,
        pool_room=schedule.pool_room,
        roster_room=schedule.roster_room,
        counter_count=len(probes.counters),
        level_tables=probes.level_tables,
        sees_instants=any(measure.instants for measure in net.measures.values()),
        reads_time=registers.time_is_read or len(slots) > len(transitions.slots),
        transition_names=tuple(net.transitions),
        transition_positions=tuple(transition.position for transition in listed),
        place_registers=registers.places,
        value_registers={name: registers.values[name] for name in shown},
        refresh_code=refresh_code,
        code_sites=program.sites,
        node_sites=tuple(node.site for node in nodes),
        setup_sites=tuple(samplers.setup_sites),
        probe_sites=tuple(probes.sites),
    )


def _alarm_slots(nodes: list[Node], first: int) -> list[tuple[int, int, bool, bool]]:
    """Gives each node that follows the time a slot of the queue."""
    alarms = [index for index, node in enumerate(nodes) if node.kind == Action.LINE]
    for slot, index in enumerate(alarms, first):
        actions = nodes[index].actions
        actions[-1] = (*actions[-1][:4], slot)
    return [(~index, NONE, True, False) for index in alarms]


def _slot_rows(slots: list[tuple[int, int, bool, bool]], scripts: Scripts) -> Table:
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
