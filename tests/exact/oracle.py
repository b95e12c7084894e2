"""Exact measures of small Markovian nets, from the twin's rules and dense matrices. It shares no code with the solver.

Each measure watches the net with a small memory of its own, such as "the condition has held". The net and that memory
make one chain, on which the measure is a reward.
"""

import math
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.sparse.linalg import expm  # that of scipy.linalg fails on triangular matrices with nearly equal rates

from moca.net.laws import CALENDAR, EXPONENTIAL, Form
from moca.net.measures import Kind
from moca.results.estimate import Estimate
from tests.twin.laws import next_instant
from tests.twin.measures import observation_times
from tests.twin.rules import Rules, State

REGULAR_FROM = 12.0  # hours; past this, every calendar of the nets repeats with the period CYCLE
CYCLE = 6.0
DOUBLINGS = 60  # the long run is 2^60 cycles
WATCHING = (Kind.REACHED, Kind.FIRST, Kind.MTTF, Kind.HIGHEST, Kind.LOWEST)


class TooLargeError(Exception):
    pass


class EndlessInstantError(Exception):
    pass


class Node(NamedTuple):
    marking: tuple
    variables: tuple
    stages: tuple  # passed so far, for each Erlang law
    armed: frozenset  # the calendar transitions that may still fire at this instant


class Graph:
    """Every node that the net can reach. `edges[node]` lists (rate or probability, transition, node)."""

    def __init__(self, net, limit):
        self.net, self.rules = net, Rules(net)
        self.erlangs = [t for t in net.transitions.values() if t.law and t.law.form is Form.ERLANG]
        self.calendar = self._calendar()
        self.states, self.edges, self.settled, self.stopped = {}, {}, set(), set()
        self.start = self._node(self.rules.initial(), (0,) * len(self.erlangs), self.calendar.get(0.0, frozenset()))
        self.armings = {armed for time, armed in self.calendar.items() if time > 0}
        pending = [self.start]
        while pending:
            node = pending.pop()
            if node not in self.edges:
                self.edges[node] = [edge for edge in self._edges(node) if edge[0] > 0]
                pending += [target for _, _, target in self.edges[node]]
                pending += [self.arm(node, armed) for armed in self.armings if node in self.settled]
            if len(self.edges) > limit:
                raise TooLargeError
        self._check_that_time_passes()

    def arm(self, node, armed):
        return node if node in self.stopped else node._replace(armed=armed)

    def read(self, node, expression):
        return float(self.states[node[:2]].read(expression))

    def _calendar(self):
        dates, state = {}, State({}, {}, 0.0)
        for name, transition in self.net.transitions.items():
            if transition.law and transition.law.form in CALENDAR:
                form, arguments = transition.law.form, [*map(state.read, transition.law.arguments)]
                time = next_instant(form, arguments, 0.0, None)
                while time <= REGULAR_FROM + CYCLE:
                    dates[exactly(time)] = dates.get(exactly(time), frozenset()) | {name}
                    time = next_instant(form, arguments, time, time)
        return dates

    def _node(self, state, stages, armed):
        key = tuple(state.marking.values()), tuple(state.values[name] for name in self.net.variables)
        self.states.setdefault(key, state)
        kept = (t.memory or self.rules.is_enabled(state, t) for t in self.erlangs)
        return Node(*key, tuple(stage * keep for stage, keep in zip(stages, kept, strict=True)), armed)

    def _edges(self, node):
        state, rules = self.states[node[:2]], self.rules
        enabled = rules.enabled(state)
        if due := [t for t in enabled if t.law is None or t.name in node.armed]:
            for name, chance in rules.choice(state, due).items():
                yield from self._firings(node, self.net.transitions[name], chance)
            return
        if node.armed:
            yield 1.0, None, node._replace(armed=frozenset())
            return
        self.settled.add(node)
        if rules.stops(state):
            self.stopped.add(node)
            return
        for transition in enabled:
            if transition.law.form in EXPONENTIAL:
                yield from self._firings(node, transition, rules.rate(state, transition))
            elif transition.law.form is Form.ERLANG:
                k, mean = map(state.read, transition.law.arguments)
                rate, index = k / mean * rules.speed(state, transition), self.erlangs.index(transition)
                stage = (node.stages[index] + 1) % int(k)
                moved = node._replace(stages=(*node.stages[:index], stage, *node.stages[index + 1 :]))
                yield from [(rate, None, moved)] if stage else self._firings(moved, transition, rate)

    def _firings(self, node, transition, weight):
        state, armed = self.states[node[:2]], node.armed - {transition.name}
        for outcome, chance in enumerate(self.rules.chances(state, transition)):
            if weight * chance > 0:
                after = self.rules.fire(state, transition, outcome)
                yield weight * chance, transition.name, self._node(after, node.stages, armed)

    def _check_that_time_passes(self):
        settling = set(self.settled)
        while new := {n for n in self.edges.keys() - settling if any(e[2] in settling for e in self.edges[n])}:
            settling |= new
        if len(settling) < len(self.edges):
            raise EndlessInstantError


def exactly(hours):
    """The nets' times are whole minutes: this takes off the rounding errors of sums."""
    return round(60 * hours) / 60


def paths(matrix):
    """Where a path leads. Masking with it keeps rounding errors from opening a way out of a closed class."""
    return np.isfinite(shortest_path(np.ascontiguousarray(matrix != 0, dtype=float), unweighted=True))


class Watched:
    """The chain of (node, memory) for one measure, with its zero-time states taken out.

    A row vector holds the probability of each settled state, then the rewards gathered so far.
    """

    def __init__(self, graph, measure):
        self.graph, self.measure = graph, measure
        expression = measure.expression
        self.reading = cache(lambda node: 0.0 if expression is None else graph.read(node, expression))
        start = self._enter(graph.start, None)
        edges = self._explore(start)
        self.states = [state for state in edges if state[0] in graph.settled]
        self.index = {state: i for i, state in enumerate([*self.states, *(edges.keys() - set(self.states))])}
        self.levels = sorted({self.reading(node) for node, _ in self.states})
        rewards = np.array([self._rewards(*state) for state in self.states])
        n, size = len(self.states), len(edges)

        weights, impulses = np.zeros((size, size)), np.zeros((size, rewards.shape[1]))
        for state, leaving in edges.items():
            for weight, name, target in leaving:
                weights[self.index[state], self.index[target]] += weight
                impulses[self.index[state]] += weight * self._impulse(state, name, target)
        jumps = np.vstack([np.zeros((n, size)), weights[n:]])
        visits = np.linalg.inv(np.eye(size) - jumps) * paths(jumps)
        self.settling = np.hstack([visits[:, :n], visits[:, n:] @ impulses[n:]])  # from any state, with the rewards
        self.generator = np.zeros((self.settling.shape[1],) * 2)
        self.generator[:n] = weights[:n] @ self.settling
        self.generator[:n, :n] -= np.diag(weights[:n].sum(axis=1))
        self.generator[:n, n:] += rewards + impulses[:n]
        self._paths = paths(self.generator)
        self.wait = cache(lambda hours: expm(self.generator * hours) * self._paths)
        self.tick = cache(lambda armed: self._jump(lambda node, memory: (graph.arm(node, armed), memory)))
        self.initial = self.settling[self.index[start]]

    def _enter(self, node, memory):
        kind = self.measure.kind
        if kind not in (*WATCHING, Kind.COUNT) or not (self.measure.instants or node in self.graph.settled):
            return node, memory
        if memory is None or kind is Kind.COUNT:
            return node, self.reading(node)
        return node, (min if kind is Kind.LOWEST else max)(memory, self.reading(node))

    def _explore(self, start):
        edges, pending = {}, [start]
        while pending:
            node, memory = state = pending.pop()
            if state not in edges:
                edges[state] = [(w, name, self._enter(target, memory)) for w, name, target in self.graph.edges[node]]
                pending += [target for _, _, target in edges[state]]
                if node in self.graph.settled:
                    pending += [(self.graph.arm(node, armed), memory) for armed in self.graph.armings]
                    pending.append(self._enter(node, None))  # a new period starts
        return edges

    def _rewards(self, node, memory):
        match self.measure.kind:
            case Kind.LEVELS:
                return [float(self.reading(node) == level) for level in self.levels]
            case Kind.MEAN | Kind.INTEGRAL | Kind.STEADY:
                return [self.reading(node)]
            case Kind.FIRST | Kind.MTTF:
                return [1.0 - memory]
        return [0.0]

    def _impulse(self, state, name, target):
        if self.measure.kind is Kind.COUNT:
            return state[1] == 0 and target[1] == 1
        return name in self.measure.transitions

    def _jump(self, move):
        matrix = np.eye(len(self.generator))
        matrix[: len(self.states)] = self.settling[[self.index[move(*state)] for state in self.states]]
        return matrix

    def advance(self, rows, start, end):
        """Over (start, end]."""
        for time in sorted(time for time in self.graph.calendar if start + 1e-9 < time <= end + 1e-9):
            rows, start = rows @ self.wait(exactly(time - start)) @ self.tick(self.graph.calendar[time]), time
        return rows @ self.wait(exactly(end - start)) if end > start else rows

    def mean_of(self, row, function):
        return float(sum(p * function(*state) for p, state in zip(row, self.states, strict=False)))

    def new_period(self, row):
        row = row @ self._jump(lambda node, _: self._enter(node, None))
        row[len(self.states) :] = 0
        return row

    def long_run(self):
        n = len(self.states)
        cycles = self.advance(np.eye(len(self.generator)), REGULAR_FROM, REGULAR_FROM + CYCLE)
        for _ in range(DOUBLINGS):
            cycles[:n, :n] /= cycles[:n, :n].sum(axis=1, keepdims=True)
            cycles[n:] = np.eye(len(cycles))[n:]
            cycles = cycles @ cycles
        return self.advance(self.initial, 0.0, REGULAR_FROM) @ cycles


def exact_estimate(graph, measure):
    if measure.kind is Kind.RATIO:
        above, below = (
            exact_estimate(graph, replace(measure, kind=Kind.MEAN, expression=part, divisor=None))
            for part in (measure.expression, measure.divisor)
        )
        return replace(above, kind=Kind.RATIO, value=above.value / below.value)
    chain = Watched(graph, measure)
    about = {"name": measure.name, "kind": measure.kind, "error_bound": 1e-11}
    if measure.kind is Kind.STEADY:
        return Estimate.exact(value=chain.long_run()[-1] / (CYCLE * 2.0**DOUBLINGS), **about)
    if measure.kind is Kind.MTTF:
        row = chain.long_run()
        never = chain.mean_of(row, lambda _, held: 1 - held)
        return Estimate.exact(value=math.inf if never else row[-1], share=1 - never, **about)

    times = observation_times(measure, graph.net.horizon)
    row, now, start, values, shares = chain.initial, 0.0, 0.0, [], []
    for time in times:
        if measure.per:
            row, start = chain.new_period(row.copy()), now
        row, now = chain.advance(row, now, time), time
        values.append(_value(chain, row, start, time))
        shares.append(chain.mean_of(row, lambda _, held: held) if measure.kind is Kind.FIRST else None)
    pick = slice(None) if measure.is_curve else 0
    return Estimate.exact(
        value=values[pick],
        times=times if measure.is_curve else None,
        per_period=bool(measure.per),
        levels=chain.levels if measure.kind is Kind.LEVELS else None,
        share=shares[pick] if measure.kind is Kind.FIRST else None,
        **about,
    )


def _value(chain, row, start, end):
    kind, gathered = chain.measure.kind, row[len(chain.states) :]
    if kind is Kind.VALUE or (kind is Kind.MEAN and end == 0):
        return chain.mean_of(row, lambda node, _: chain.reading(node))
    if kind is Kind.FIRST:
        # The hours before the condition holds, less those of the histories in which it never does.
        held = chain.mean_of(row, lambda _, held: held)
        return start + (gathered[0] - (1 - held) * (end - start)) / held if held else math.nan
    if kind in WATCHING:
        return chain.mean_of(row, lambda _, memory: memory)
    if kind is Kind.LEVELS:
        return gathered
    return gathered[0] / (end - start) if kind is Kind.MEAN else gathered[0]
