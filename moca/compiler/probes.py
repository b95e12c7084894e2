"""Measures become probes, which accumulate as a history runs, and observations, which read them."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from moca.compiler.actions import Action, Row
from moca.compiler.assembler import Routine
from moca.compiler.compact import NONE, OBSERVATION, Gauge, Reading, Site, Table
from moca.compiler.formulas import Formulas
from moca.compiler.graph import Graph, Need, Node
from moca.compiler.meters import Meters, shared_products
from moca.net.expressions import Expression
from moca.net.measures import Kind, Measure
from moca.net.net import Net

_METHODS = {
    Kind.MEAN: (Gauge.AREA, Reading.AVERAGE),
    Kind.RATIO: (Gauge.AREA, Reading.AVERAGE),
    Kind.STEADY: (Gauge.AREA, Reading.AVERAGE),
    Kind.INTEGRAL: (Gauge.AREA, Reading.TOTAL),
    Kind.VALUE: (Gauge.VALUE, Reading.TOTAL),
    Kind.REACHED: (Gauge.FIRST, Reading.HAPPENED),
    Kind.FIRST: (Gauge.FIRST, Reading.TOTAL),
    Kind.MTTF: (Gauge.FIRST, Reading.TOTAL),
    Kind.COUNT: (Gauge.RISES, Reading.TOTAL),
    Kind.FIRED: (Gauge.FIRINGS, Reading.TOTAL),
    Kind.LOWEST: (Gauge.LOWEST, Reading.TOTAL),
    Kind.HIGHEST: (Gauge.HIGHEST, Reading.TOTAL),
    Kind.LEVELS: (Gauge.LEVELS, Reading.TOTAL),
}


class Probes:
    """Probe i serves measure i. The probes of the ratios' divisors come after them, then those of `stop when`."""

    def __init__(self, net: Net, graph: Graph, formulas: Formulas, meters: bool) -> None:
        self.rows: list[tuple[int, ...]] = []
        self.sites: list[Site] = []
        self.counters: dict[int, int] = {}  # of the transitions whose firings are counted
        self.counted: list[int] = []
        self.reads: list[int] = []  # of the routines that run at observations
        self.level_tables = 0
        self._graph = graph
        self._formulas = formulas
        self._transitions = {name: index for index, name in enumerate(net.transitions)}
        self._routines: dict[tuple[Expression, Need], Routine] = {}
        self._actions: dict[tuple[tuple[int, ...], Need], dict[Routine, list[tuple[Action, int]]]] = {}
        self._products = shared_products(net.measures.values()) if meters else {}
        self.meters = Meters(graph, formulas, self.counted)
        for measure in net.measures.values():
            self._add_measure(measure)
        for measure in net.measures.values():
            if measure.divisor is not None:
                self._add_measure(replace(measure, expression=measure.divisor))
        self.meters.finish()
        for stop in net.stops:
            self.sites.append(Site("the condition of `stop when`", stop.position))
            self._watch(self._formulas.watched(stop.condition, self.sites[-1]), Need.SETTLED)
            self.rows.append((Gauge.STOP, NONE, 0, 0, 0, False, False, NONE))
        self._finish_nodes()

    def _add_measure(self, measure: Measure) -> None:
        gauge, routine, first, end = _METHODS[measure.kind][0], Routine(NONE, 0), 0, 0
        track, need = NONE, Need.ALWAYS if measure.instants else Need.SETTLED
        self.sites.append(Site(f"measure {measure.name}", measure.position))
        if measure.expression is None:
            first = len(self.counted)
            for name in measure.transitions:
                self.counted.append(self.counters.setdefault(self._transitions[name], len(self.counters)))
            end = len(self.counted)
        elif measure.name in self._products:
            gauge, first = Gauge.METERS, len(self.counted)
            for factors in self._products[measure.name]:
                self.meters.add(factors, self.sites[-1])
            end = len(self.counted)
        elif gauge is Gauge.VALUE:
            routine = self._formulas.observed(measure.expression, self.sites[-1])
            self.reads += routine.reads
        elif gauge in (Gauge.AREA, Gauge.LOWEST, Gauge.HIGHEST):
            track = self._follow(self._formulas.smooth(measure.expression, self.sites[-1]), need, gauge)
        else:
            self._watch(self._formulas.watched(measure.expression, self.sites[-1]), need)
        if gauge is Gauge.LEVELS:
            first, self.level_tables = self.level_tables, self.level_tables + 1
        latches = gauge is Gauge.FIRST and not measure.per
        self.rows.append((gauge, routine.code, routine.result, first, end, latches, measure.kind is Kind.MTTF, track))

    def _follow(self, smoothed: Expression, need: Need, gauge: Gauge) -> int:
        """Returns the track, if it needs one."""
        if not self._formulas.varying.varies(smoothed):
            self._watch(smoothed, need, Action.PROBE_AREA if gauge is Gauge.AREA else Action.PROBE)
            return NONE
        track = self._formulas.tracks.for_probe(smoothed, len(self.rows), self.sites[-1])
        if need is Need.ALWAYS:
            self._add_probe(track.routine, need, Action.PROBE)
        return track.index

    def _watch(self, stepwise: Expression, need: Need, action: Action = Action.PROBE) -> None:
        site = self.sites[-1]
        expression = self._graph.split(self._formulas.direct(stepwise), site)
        routine = self._routines.get((expression, need))
        if routine is None:
            routine = self._routines[expression, need] = self._graph.program.routine(expression, site)
        self._add_probe(routine, need, action)

    def _add_probe(self, routine: Routine, need: Need, action: Action) -> None:
        self._actions.setdefault((routine.reads, need), {}).setdefault(routine, []).append((action, len(self.rows)))

    def _finish_nodes(self) -> None:
        """Probes that read the same registers share a node, in which equal expressions are computed once."""
        for (reads, need), routines in self._actions.items():
            actions: list[Row] = [
                (action, 1, probe, routine.result, NONE if i else routine.code)
                for routine, probes in routines.items()
                for i, (action, probe) in enumerate(probes)
            ]
            actions[-1] = (actions[-1][0], 0, *actions[-1][2:])
            self._graph.nodes.append(Node(actions, reads, self.sites[actions[0][2]], need=need))


@dataclass(frozen=True)
class Cells:
    """Where a history puts one measure: columns of its samples, or for `levels`, rows of its sojourn times.

    A `steady` measure has one more column, just after these: its mean over the first half of its window.
    A `ratio` has three more for each of its own, which `Plan.ratios` lists.
    """

    measure: Measure
    times: tuple[float, ...]
    span: slice


@dataclass(frozen=True)
class Plan:
    """The observations of a run, in order of time. Those at infinity are made when a history ends."""

    observations: Table
    cells: tuple[Cells, ...]
    columns: int
    level_rows: int
    warm_up: float | None
    ratios: NDArray[np.intp]  # four rows of columns: the quotients, dividends, divisors, and dividends less divisors


def plan_observations(net: Net, warm_up: float | None = None) -> Plan:
    """`warm_up` defaults to half the horizon."""
    if warm_up is None and net.horizon is not None:
        warm_up = net.horizon / 2
    rows: list[tuple[int, int, int, bool, bool, float]] = []
    cells, ratios = [], [np.zeros((4, 0), np.intp)]
    used = {False: 0, True: 0}  # by whether the measure is of levels
    for probe, measure in enumerate(net.measures.values()):
        reading, of_levels = _METHODS[measure.kind][1], measure.kind is Kind.LEVELS
        times, first = measure.times(net.horizon) or (math.inf,), used[of_levels]
        used[of_levels] += len(times)
        cells.append(Cells(measure, times, slice(first, used[of_levels])))
        firsts = {probe: first}  # of the cells that each probe fills
        if measure.divisor is not None:
            firsts = {probe: first + len(times), len(net.measures) + len(ratios) - 1: first + 2 * len(times)}
            used[False] += 3 * len(times)
            ratios.append(np.arange(first, used[False]).reshape(4, -1))
        if measure.per:
            rows += [(each, reading, NONE, True, False, 0.0) for each in firsts]
        if measure.kind is Kind.STEADY and warm_up is not None:
            rows.append((probe, reading, NONE, True, False, warm_up))
            rows.append((probe, reading, used[of_levels], False, False, (warm_up + times[0]) / 2))
            used[of_levels] += 1
        for each, start in firsts.items():
            for cell, time in enumerate(times, start):
                rows.append((each, reading, cell, bool(measure.per), time == times[-1], time))
    rows.sort(key=lambda row: row[-1])
    return Plan(np.array(rows, OBSERVATION), tuple(cells), used[False], used[True], warm_up, np.hstack(ratios))
