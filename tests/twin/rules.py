"""The untimed rules: formulas, enabling, the choice among transitions, and firing. No clock is needed to use them."""

import math
from graphlib import TopologicalSorter

from moca.net.elements import MAX_TOKENS
from moca.net.expressions import Constant, Value, leaves
from tests.twin.evaluation import FaultError, evaluator
from tests.twin.moving import Lookout, Moving, NotLinearError

MAX_ROUNDS = 10_000


class State:
    """A marking and values at one time. `read` takes `time` as the plain clock; `watch` follows rule 8."""

    def __init__(self, marking, values, time):
        self.marking = dict(marking)
        self.values = dict(values)
        self.time = time
        self.lookout = Lookout(time)
        self._watched = dict(values)
        self.read = evaluator(self.marking, self.values, time)
        self.watch = evaluator(self.marking, self._watched, Moving(time, 1.0, self.lookout))

    def assign(self, name, value):
        self.values[name] = self._watched[name] = float(value)

    def moves(self, name):
        return isinstance(self._watched[name], Moving)

    def derive(self, name, expression):
        """Give a formula its value. One that moves with time is the plain clock to `read`."""
        try:
            watched = self.watch(expression)
        except NotLinearError:
            watched = Moving(math.nan, math.nan, self.lookout)
        if isinstance(watched, Moving):
            self.values[name], self._watched[name] = float(self.read(expression)), watched
        else:
            self.assign(name, watched)


class Rules:
    def __init__(self, net):
        self.net = net
        self._groups = _formula_groups(net.formulas)
        self._arcs = {name: _arc_tests(transition) for name, transition in net.transitions.items()}

    def initial(self, uncertain=None):
        """The state before any firing, given the value of each uncertain parameter."""
        state = State({}, uncertain or {}, 0.0)
        for place in self.net.places.values():
            state.marking[place.name] = _tokens(state.read(place.initial))
        for variable in self.net.variables.values():
            state.assign(variable.name, state.read(variable.initial))
        return self.at(state, 0.0)

    def at(self, state, time):
        """The same marking and variables at `time`, with every formula worked out afresh."""
        values = {name: value for name, value in state.values.items() if name not in self.net.formulas}
        state = State(state.marking, values, time)
        for looped, plain in self._groups:
            _find_fixed_point(state, looped, plain)
        return state

    def frozen_at(self, state, time):
        """The state at which a history stopped, seen later: only what reads the plain clock has moved."""
        later = State(state.marking, state.values, time)
        for _, plain in self._groups:
            for formula in plain:
                if state.moves(formula.name):
                    later.assign(formula.name, later.read(formula.expression))
        return later

    def is_enabled(self, state, transition):
        """Rule 1. What may fail to have a value is looked at only if what comes before it allows."""
        constant, varying = self._arcs[transition.name]
        return (
            _arcs_allow(state, constant)
            and all(map(state.watch, transition.predicates))
            and _arcs_allow(state, varying)
            and (transition.law is not None or self.speed(state, transition) > 0)
        )

    def enabled(self, state):
        return [transition for transition in self.net.transitions.values() if self.is_enabled(state, transition)]

    def speed(self, state, transition):
        return 1.0 if transition.speed is None else not_negative(state.watch(transition.speed), "speed")

    def rate(self, state, transition):
        """The present rate of an enabled exponential transition."""
        argument = not_negative(state.watch(transition.law.arguments[0]), "rate")
        rate = 1 / argument if transition.law.form.parameters == ("mean",) else argument
        return rate * self.speed(state, transition)

    def choice(self, state, due):
        """Rule 4: by name, the probability that each of the transitions due is the next to fire."""
        top = max(transition.priority for transition in due)
        weights = {t.name: not_negative(state.read(t.weight), "weight") for t in due if t.priority == top}
        total = sum(weights.values())
        if total == 0:
            raise FaultError(f"the weights of {', '.join(weights)} are all 0")
        return {name: weight / total for name, weight in weights.items()}

    def chances(self, state, transition):
        """The probability of each outcome."""
        chances = [not_negative(state.read(outcome.chance), "chance") for outcome in transition.outcomes[:-1]]
        if sum(chances) > 1 + 1e-12:
            raise FaultError(f"the chances of {transition.name} add up to more than 1")
        return [*chances, max(0.0, 1 - sum(chances))]

    def fire(self, before, transition, outcome=0):
        """Rule 3: the state after a firing. Arc weights are read before it; formulas change only at its end."""
        outcome = transition.outcomes[outcome]
        after = State(before.marking, before.values, before.time)
        for arc in transition.inputs:
            after.marking[arc.place] -= _tokens(before.watch(arc.weight))
        for place in transition.resets:
            after.marking[place] = 0
        for arc in outcome.outputs:
            after.marking[arc.place] = _tokens(after.marking[arc.place] + _tokens(before.watch(arc.weight)))
        for assertion in transition.assertions + outcome.assertions:
            after.assign(assertion.variable, after.read(assertion.expression))
        return self.at(after, before.time)

    def stops(self, state):
        return any(state.watch(stop.condition) for stop in self.net.stops)


def not_negative(number, what):
    if not number >= 0:
        raise FaultError(f"a {what} is {number}")
    return float(number)


def _tokens(number):
    if not 0 <= number <= MAX_TOKENS or number != int(number):
        raise FaultError(f"{number} is no number of tokens")
    return int(number)


def _arcs_allow(state, tests):
    for place, weights, inhibits in tests:
        needed = sum(_tokens(state.watch(weight)) for weight in weights)
        if (state.marking[place] >= needed) == inhibits:
            return False
    return True


def _arc_tests(transition):
    """The tests of constant weight, then the others, each as (place, weights to add up, whether it inhibits)."""
    inputs = {}
    for arc in transition.inputs:
        inputs.setdefault(arc.place, []).append(arc.weight)
    tests = [(place, weights, False) for place, weights in inputs.items()]
    tests += [(arc.place, [arc.weight], False) for arc in transition.reads]
    tests += [(arc.place, [arc.weight], True) for arc in transition.inhibitors]
    constant = [(place, [w for w in weights if type(w) is Constant], inhibits) for place, weights, inhibits in tests]
    return [test for test in constant if test[1]], [test for test in tests if test not in constant]


def _find_fixed_point(state, looped, plain):
    """In each round the `from` formulas all read the round before, and the plain ones follow from them."""
    current = [state.read(formula.start) for formula in looped]
    for _ in range(MAX_ROUNDS):
        for formula, value in zip(looped, current, strict=True):
            state.assign(formula.name, value)
        for formula in plain:
            state.derive(formula.name, formula.expression)
        previous, current = current, [state.watch(formula.expression) for formula in looped]
        if current == previous:
            return
    raise FaultError(f"{looped[0].name} reaches no fixed point")


def _formula_groups(formulas):
    """The sets of formulas that read one another, each after those that it reads, as (`from` ones, plain ones)."""
    reads = {
        name: {leaf.name for leaf in leaves(formula.expression) if isinstance(leaf, Value)} & formulas.keys()
        for name, formula in formulas.items()
    }
    reach = {name: _reachable(name, reads) for name in formulas}
    groups = {}
    for name in sorted(formulas, key=lambda name: len(reach[name])):
        groups.setdefault(frozenset(reach[name]), []).append(name)
    ordered = []
    for names in groups.values():
        plain = {name for name in names if formulas[name].start is None}
        order = TopologicalSorter({name: reads[name] & plain for name in plain}).static_order()
        ordered.append(([formulas[name] for name in names if name not in plain], [formulas[name] for name in order]))
    return ordered


def _reachable(start, graph):
    found, pending = {start}, [start]
    while pending:
        new = graph[pending.pop()] - found
        found |= new
        pending += new
    return found
