"""Tracks: the smooth expressions that the engine follows between events (moca/engine/tracks.pxi)."""

from dataclasses import dataclass, field

from moca.compiler.actions import Action
from moca.compiler.assembler import Assembler, Routine
from moca.compiler.compact import NONE, Comparison, Role, Site
from moca.compiler.graph import Graph, Need, Node
from moca.compiler.varying import Varying
from moca.net.expressions import Constant, Expression, Value


@dataclass(slots=True)
class Threshold:
    kind: Comparison
    level: int
    result: int  # where the track leaves its value, for the node to publish
    node: Node


@dataclass(slots=True)
class Track:
    index: int
    role: Role
    expression: Expression
    routine: Routine
    site: Site
    comparer: Node | None = None
    thresholds: list[Threshold] = field(default_factory=list)
    members: list[int] = field(default_factory=list)  # the transitions whose pace it is, or its one probe or meter
    wanted: int = NONE  # see TRACK


class Tracks:
    """Equal expressions share a track, but for those of probes and meters."""

    def __init__(self, graph: Graph, varying: Varying, state_size: int) -> None:
        self.all: list[Track] = []
        self._graph = graph
        self._registers = graph.registers
        self._varying = varying
        self._state_size = state_size
        self._shared: dict[tuple[Role, Expression, int], Track] = {}
        self._thresholds: dict[tuple[Expression, Comparison, int], Value] = {}

    def threshold(self, expression: Expression, kind: Comparison, level: Expression, site: Site) -> Value:
        """A leaf that tells how the expression stands to a level, which is a leaf or a constant."""
        registers, graph = self._registers, self._graph
        register = Assembler(graph.program, site).value(level)
        if (expression, kind, register) not in self._thresholds:
            # A level that is a node may depend on the other thresholds, so it is compared apart, after them.
            is_given = isinstance(level, Constant) or register < self._state_size
            track = self._track(Role.THRESHOLDS, expression, NONE if is_given else register, site)
            if track.comparer is None:
                compare = Action.COMPARE, 0, track.index, 0, 0
                track.comparer = Node([compare], track.routine.reads, site, registers.new(), Need.SETTLED)
                graph.nodes.append(track.comparer)
            if not isinstance(level, Constant) and register not in track.comparer.reads:
                track.comparer.reads += (register,)
            result = registers.new()
            published = graph.formula(Routine(NONE, result, (track.comparer.output,)), site, Need.SETTLED)
            track.thresholds.append(Threshold(kind, register, result, graph.nodes[-1]))
            self._thresholds[expression, kind, register] = registers.named(published)
        return self._thresholds[expression, kind, register]

    def pace(self, expression: Expression, transition: int, site: Site) -> tuple[int, int]:
        """Returns the track, and the transition's slot in its queue."""
        track = self._track(Role.PACE_OF_CLOCKS, expression, NONE, site)
        track.members.append(transition)
        return track.index, len(track.members) - 1

    def for_probe(self, expression: Expression, probe: int, site: Site) -> Track:
        track = self._track(Role.MEASURED, expression, probe, site)
        track.members.append(probe)
        return track

    def for_meter(self, expression: Expression, meter: int, wanted: int, site: Site) -> Track:
        track = self._track(Role.METERED, expression, meter, site)
        track.members, track.wanted = [meter], wanted
        return track

    def _track(self, role: Role, expression: Expression, tag: int, site: Site) -> Track:
        if (role, expression, tag) not in self._shared:
            assembler = Assembler(self._graph.program, site)
            self._varying.refresh(assembler, [expression])
            routine = assembler.finish(assembler.value(expression))
            self.all.append(Track(len(self.all), role, expression, routine, site))
            self._shared[role, expression, tag] = self.all[-1]
        return self._shared[role, expression, tag]
