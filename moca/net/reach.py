"""The transitions that can never fire, found in linear time without exploring states.

An obstacle is a condition that fails in the initial state. It stands until some transition that can fire changes
what it reads. What still has an obstacle at the fixed point can never fire.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from moca.net.arithmetic import apply
from moca.net.elements import Arc, Transition
from moca.net.expressions import ZERO, Call, Constant, Expression, Marking, Operator, Value, leaves
from moca.net.laws import Form
from moca.net.net import Net
from moca.net.ordering import formula_graph, strong_components

_Change = tuple[str, str]  # a place that "gains" or "loses" tokens, or a value that "changes"


@dataclass(slots=True)
class _Obstacle:
    transition: Transition
    reason: str
    lifted_by: list[_Change]
    stands: bool = True


def never_firing(net: Net) -> dict[str, str]:
    """The reason for each such transition, by its name and in the net's order."""
    start = _Start(net)
    obstacles = {name: list(_obstacles(each, start)) for name, each in net.transitions.items()}
    standing = {name: len(found) for name, found in obstacles.items()}
    waiting: defaultdict[_Change, list[_Obstacle]] = defaultdict(list)
    for found in obstacles.values():
        for obstacle in found:
            for change in obstacle.lifted_by:
                waiting[change].append(obstacle)
    readers: defaultdict[_Change, list[_Change]] = defaultdict(list)
    for name, formula in net.formulas.items():
        for change in _changes_to(formula.expression):
            readers[change].append(("changes", name))

    pending = [change for name, count in standing.items() if not count for change in _effects(net.transitions[name])]
    while pending:
        change = pending.pop()
        pending += readers.pop(change, ())
        for obstacle in waiting.pop(change, ()):
            if obstacle.stands:
                obstacle.stands = False
                standing[obstacle.transition.name] -= 1
                if not standing[obstacle.transition.name]:
                    pending += _effects(obstacle.transition)
    return {
        name: next(obstacle.reason for obstacle in obstacles[name] if obstacle.stands)
        for name, count in standing.items()
        if count
    }


class _Start:
    """The initial state. A value is None if it depends on a draw, on time or on a fixed point."""

    def __init__(self, net: Net) -> None:
        self._values: dict[str, float | None] = {}
        self.markings: dict[str, float | None] = {}
        self.markings.update((name, self.value(place.initial)) for name, place in net.places.items())
        self._values.update((name, self.value(variable.initial)) for name, variable in net.variables.items())
        for name, *others in strong_components(formula_graph(net.formulas)):
            if not others:
                self._values[name] = self.value(net.formulas[name].expression)

    def value(self, expression: Expression) -> float | None:
        if isinstance(expression, Constant):
            return expression.value
        if isinstance(expression, Marking):
            return self.markings[expression.place]
        if isinstance(expression, Value):
            return self._values.get(expression.name)
        if not isinstance(expression, Call):
            return None
        known = [value for value in map(self.value, expression.operands) if value is not None]
        try:
            return apply(expression.operator, known) if len(known) == len(expression.operands) else None
        except ArithmeticError:
            return None


def _obstacles(transition: Transition, start: _Start) -> Iterator[_Obstacle]:
    needed = _known_weights(transition.inputs)
    for arc in transition.reads:
        if isinstance(arc.weight, Constant):
            needed[arc.place] = max(needed.get(arc.place, 0.0), arc.weight.value)
    for place, weight in needed.items():
        tokens = start.markings[place]
        if tokens is not None and tokens < weight:
            lack = "a token" if weight == 1 else f"{weight:.0f} tokens"
            yield _Obstacle(transition, f"`{place}` never holds {lack}", [("gains", place)])
    for arc in transition.inhibitors:
        if isinstance(arc.weight, Constant):
            if arc.weight.value <= needed.get(arc.place, 0.0):
                yield _Obstacle(transition, f"no marking of `{arc.place}` suits its arcs and its inhibitor", [])
            elif (start.markings[arc.place] or 0.0) >= arc.weight.value:
                yield _Obstacle(transition, f"`{arc.place}` always inhibits it", [("loses", arc.place)])
    for predicate in transition.predicates:
        for condition in _conjuncts(predicate):
            if start.value(condition) == 0:
                yield _stuck(transition, "a predicate is always false", condition)
    if transition.speed and start.value(transition.speed) == 0:
        yield _stuck(transition, "its speed is always 0", transition.speed)
    law = transition.law
    if law and law.form is Form.EXP_RATE and start.value(law.arguments[0]) == 0:
        yield _stuck(transition, "its rate is always 0", law.arguments[0])


def _conjuncts(predicate: Expression) -> tuple[Expression, ...]:
    return predicate.operands if isinstance(predicate, Call) and predicate.operator is Operator.AND else (predicate,)


def _stuck(transition: Transition, reason: str, expression: Expression) -> _Obstacle:
    changes = _changes_to(expression)
    if changes:
        reason += f", since `{changes[0][1]}` never changes"
    return _Obstacle(transition, reason, changes)


def _known_weights(arcs: tuple[Arc, ...]) -> dict[str, float]:
    weights: dict[str, float] = {}
    for arc in arcs:
        if isinstance(arc.weight, Constant):
            weights[arc.place] = weights.get(arc.place, 0.0) + arc.weight.value
    return weights


def _changes_to(expression: Expression) -> list[_Change]:
    changes: list[_Change] = []
    for leaf in leaves(expression):
        if isinstance(leaf, Marking):
            changes += [("gains", leaf.place), ("loses", leaf.place)]
        elif isinstance(leaf, Value):
            changes.append(("changes", leaf.name))
    return changes


def _effects(transition: Transition) -> list[_Change]:
    effects = [("loses", arc.place) for arc in transition.inputs]
    effects += [("loses", place) for place in transition.resets]
    effects += [("changes", assertion.variable) for assertion in transition.assertions]
    for outcome in transition.outcomes:
        effects += [("gains", arc.place) for arc in outcome.outputs if arc.weight != ZERO]
        effects += [("changes", assertion.variable) for assertion in outcome.assertions]
    return effects
