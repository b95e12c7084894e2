"""A formula that is a `maxflow` becomes several nodes, so that only what is read of it is computed."""

from moca.compiler.actions import Action
from moca.compiler.assembler import Assembler, Routine, may_fail
from moca.compiler.compact import NONE, Site
from moca.compiler.graph import Graph, Need, Node
from moca.compiler.opcodes import Opcode
from moca.net.expressions import Call, Operator

_OF_ARCS = {Operator.ARCFLOW: Opcode.SPREAD, Operator.BOTTLENECK: Opcode.BOTTLENECKS}


def add_network(graph: Graph, name: str, call: Call, site: Site, need: Need) -> int:
    """Returns the register of its total. Its capacities change in steps."""
    program, registers, count = graph.program, graph.registers, len(call.operands) // 3
    parts = tuple(graph.keep(graph.split(operand, site), site) for operand in call.operands)
    assembler = Assembler(program, site)
    capacities, solver = assembler.network(Call(call.operator, parts, call.position))
    gathered = _add_step(graph, assembler.finish(), site, Need.SETTLED if may_fail(call) else Need.NEVER)

    def solved(opcode: Opcode, target: int) -> Routine:
        assembler = Assembler(program, site)
        return assembler.finish(assembler.emit(opcode, target, capacities, solver))._replace(reads=(gathered,))

    for function, opcode in _OF_ARCS.items():
        first = registers.new(count=count)
        done = _add_step(graph, solved(opcode, first), site, Need.NEVER)
        answers = [graph.formula(Routine(NONE, first + arc, (done,)), site) for arc in range(count)]
        registers.arcs[function, name] = answers
    return graph.formula(solved(Opcode.MAXFLOW, registers.temporary(0)), site, need)


def _add_step(graph: Graph, routine: Routine, site: Site, need: Need) -> int:
    """A node that fills several registers, and wakes its readers whenever it runs. They read what this returns."""
    output = graph.registers.new()
    if routine.code != NONE:
        graph.nodes.append(Node([(Action.RUN, 0, routine.code, 0, 0)], routine.reads, site, output, need))
    return output
