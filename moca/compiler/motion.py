"""The nodes and tables that move continuous variables and follow tracks. These nodes come last of all."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moca.compiler import compact
from moca.compiler.actions import Action
from moca.compiler.assembler import Assembler, Routine
from moca.compiler.compact import COURSE_UNTIL, NONE, TIME_REGISTER, Role, Site, Table
from moca.compiler.formulas import Formulas
from moca.compiler.graph import Graph, Need, Node
from moca.compiler.guides import guide_of
from moca.compiler.tracks import Track
from moca.compiler.varying import Shape
from moca.net.expressions import Expression, Value
from moca.net.net import Net
from moca.net.ordering import strong_components

Slot = tuple[int, int, bool, bool]


class MotionTables(NamedTuple):
    systems: Table
    tracks: Table
    thresholds: Table
    courses: NDArray[np.int32]
    paced: NDArray[np.int32]
    track_sites: tuple[Site, ...]
    track_variables: tuple[tuple[str, ...], ...]
    course_sites: dict[int, Site]


class _Aim(NamedTuple):
    node: Node
    slope: Routine
    guide: Routine
    shape: Shape
    variables: list[str]
    first_source: int


class Motion:
    """Made after all that may ask for a track."""

    def __init__(self, net: Net, graph: Graph, formulas: Formulas) -> None:
        self._graph = graph
        self._registers = graph.registers
        self._varying = varying = formulas.varying
        self._sites: dict[str, Site] = {}
        self._courses: list[int] = []
        self._systems: list[tuple[Node, tuple[int, ...]]] = []
        self._movers: dict[str, Node] = {}
        derivatives: dict[str, Expression] = {}
        for name in self._registers.courses:
            variable = net.variables[name]
            assert variable.derivative is not None
            self._sites[name] = Site(name, variable.derivative_position or variable.position)
            derivatives[name] = formulas.smooth(variable.derivative, self._derivative_site(name))
        varying.straight.update(name for name, derivative in derivatives.items() if not varying.varies(derivative))
        for name in [name for name in derivatives if name in varying.straight]:
            self._add_line(name, derivatives.pop(name))
        for group in self._coupled(derivatives):
            self._add_system({name: derivatives[name] for name in group})
        self._tracks = formulas.tracks.all
        self._aims = [self._add_aim(track) for track in self._tracks]

    def _derivative_site(self, name: str) -> Site:
        return Site(f"the derivative of {name}", self._sites[name].position)

    def _add_line(self, name: str, derivative: Expression) -> None:
        site, course = self._derivative_site(name), self._registers.courses[name]
        routine = self._graph.program.routine(self._graph.split(derivative, site), site)
        steer = Action.STEER, 0, course, routine.result, routine.code
        self._movers[name] = Node([steer], routine.reads, site, course + COURSE_UNTIL, Need.SETTLED)
        self._graph.nodes.append(self._movers[name])

    def _coupled(self, derivatives: dict[str, Expression]) -> list[list[str]]:
        links: dict[str, list[str]] = {name: [] for name in derivatives}
        for name, derivative in derivatives.items():
            for other in self._varying.variables([derivative]):
                if other in links:
                    links[name].append(other)
                    links[other].append(name)
        return [sorted(group) for group in strong_components(links)]

    def _add_system(self, derivatives: dict[str, Expression]) -> None:
        registers, expressions = self._registers, list(derivatives.values())
        values, slopes = registers.new(count=len(derivatives)), registers.new(count=len(derivatives))
        site = self._derivative_site(next(iter(derivatives)))
        assembler = Assembler(self._graph.program, site, {name: i for i, name in enumerate(derivatives, values)})
        self._varying.refresh(assembler, expressions)
        for slope, (name, derivative) in enumerate(derivatives.items(), slopes):
            assembler.site = self._derivative_site(name)
            assembler.value_into(slope, derivative)
        routine, own = assembler.finish(), [registers.courses[name] for name in derivatives]
        variables = self._varying.variables(expressions)
        lines = [name for name in variables if name not in derivatives]
        reads = *routine.reads, *own, *(self._movers[name].output for name in lines)
        integrate = Action.INTEGRATE, 0, len(self._systems), 0, 0
        node = Node([integrate], reads, site, own[0] + COURSE_UNTIL, Need.SETTLED)
        capped = any(self._varying.shape(item, trusts_steps=True) is Shape.WILD for item in expressions)
        first = len(self._courses)
        self._courses += own + [registers.courses[name] for name in lines]
        guide = guide_of(expressions, self._varying, Assembler(self._graph.program, site))
        sources = first, first + len(own), len(self._courses)
        kind = capped, TIME_REGISTER not in routine.reads, derivatives.keys().isdisjoint(variables)
        self._systems.append((node, (routine.code, values, slopes, *sources, *kind, *guide[:2])))
        self._movers.update(dict.fromkeys(derivatives, node))
        self._graph.nodes.append(node)

    def _add_aim(self, track: Track) -> _Aim:
        shape, variables = self._varying.shape(track.expression), self._varying.variables([track.expression])
        assembler = Assembler(self._graph.program, track.site)
        slope = assembler.finish(
            self._varying.emit_slope(assembler, track.expression) if shape is Shape.STRAIGHT else 0
        )
        # The node that compares a track with its thresholds wakes this one, on behalf of all that they both read.
        reads = [self._movers[name].output for name in variables] + list(() if track.comparer else track.routine.reads)
        reads += [] if track.wanted == NONE else [track.wanted]
        node = Node([(Action.AIM, 0, track.index, 0, 0)], tuple(dict.fromkeys(reads)), track.site, need=Need.SETTLED)
        self._graph.nodes.append(node)
        self._courses += [self._registers.courses[name] for name in variables]
        guide = guide_of([track.expression], self._varying, Assembler(self._graph.program, track.site))
        return _Aim(node, slope, guide, shape, variables, len(self._courses) - len(variables))

    def lines(self, nodes: list[Node], touched_by_firings: list[int]) -> Table:
        """All the variables, in the order of their tracks, if each is straight and acts only through thresholds with
        constant levels, and nothing reads the time. Otherwise none."""
        courses, none = self._registers.courses, np.array([], compact.LINE)
        if not courses or self._systems or self._registers.time_is_read:
            return none
        names = []
        for track in self._tracks:
            if track.comparer is None or track.comparer.reads != track.routine.reads:
                return none
            if not isinstance(track.expression, Value) or track.expression.name not in courses:
                return none
            names.append(track.expression.name)
        read = [register for node in nodes if node.kind != Action.COMPARE for register in node.reads]
        if any(node.kind == Action.LINE for node in nodes) or set(courses.values()) & {*read, *touched_by_firings}:
            return none
        steers = [self._movers[name].actions[-1] for name in dict.fromkeys([*names, *courses])]
        return np.array([(course, code, slope) for _, _, course, slope, code in steers], compact.LINE)

    def tables(self, nodes: list[Node], slots: list[Slot]) -> MotionTables:
        """`nodes` are in their final order. Adds the alarms to `slots`."""
        numbers = {id(node): i for i, node in enumerate(nodes)} if self._systems or self._tracks else {}
        systems, tracks, paced = [], [], list[int]()
        thresholds: list[tuple[int, ...]] = []
        for node, row in self._systems:
            systems.append((*row, len(slots)))
            slots.append((~numbers[id(node)], NONE, True, False))
        for track, aim in zip(self._tracks, self._aims, strict=True):
            if track.role is Role.THRESHOLDS:
                first = len(thresholds)
                thresholds += [
                    (each.kind, each.level, each.result, numbers[id(each.node)]) for each in track.thresholds
                ]
                end = len(thresholds)
            elif track.role is Role.PACE_OF_CLOCKS:
                first, width = len(paced), 2 ** math.ceil(math.log2(len(track.members)))
                paced += track.members + [NONE] * (width - len(track.members))
                end = len(paced)
            else:
                first = end = track.members[0]
            name = track.expression.name if isinstance(track.expression, Value) else ""
            course = self._registers.courses.get(name, NONE)
            mover = NONE if course == NONE or name in self._varying.straight else numbers[id(self._movers[name])]
            value = track.role, *track.routine[:2], course, mover
            curve = aim.shape is Shape.STRAIGHT, *aim.slope[:2], aim.shape is Shape.WILD, *aim.guide[:2]
            sources = aim.first_source, aim.first_source + len(aim.variables)
            can_rest = TIME_REGISTER not in track.routine.reads and self._varying.straight.issuperset(aim.variables)
            alarm = numbers[id(aim.node)], len(slots)
            tracks.append((*value, *curve, *sources, first, end, *alarm, can_rest, track.wanted))
            slots.append((~numbers[id(track.comparer or aim.node)], track.index, True, False))
        return MotionTables(
            np.array(systems, compact.SYSTEM),
            np.array(tracks, compact.TRACK),
            np.array(thresholds, compact.THRESHOLD),
            np.array(self._courses, np.int32),
            np.array(paced, np.int32),
            tuple(track.site for track in self._tracks),
            tuple(tuple(aim.variables) for aim in self._aims),
            {self._registers.courses[name]: site for name, site in self._sites.items()},
        )
