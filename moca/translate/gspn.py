"""A generalised stochastic Petri net as `.moca` statements: servers become rates, and capacities become conditions."""

import math

from moca.net.elements import MAX_TOKENS
from moca.net.layout import Layout
from moca.parsers import gspn, syntax
from moca.parsers.errors import ModelError
from moca.parsers.gspn_expressions import binary, call, name
from moca.parsers.source import Position
from moca.parsers.spelling import number_text

Weights = dict[str, syntax.Expression]  # by place


def statements(net: gspn.Gspn) -> list[syntax.Param | syntax.Formula | syntax.Place | syntax.Transition]:
    """Adds its warnings to those of the net."""
    _warn(net)
    capacities = {place.name: place.capacity for place in net.places if place.capacity}
    levels = [literal(each.priority) for each in net.transitions if not each.is_timed]
    lift = 1 - min([1.0, *[level for level in levels if level is not None]])  # immediate ones must come first
    return [
        *map(_parameter, net.parameters),
        *map(_place, net.places),
        *[_transition(each, capacities, lift) for each in net.transitions],
    ]


def layout(net: gspn.Gspn) -> Layout:
    return Layout(
        {place.name: place.centre for place in net.places if place.centre},
        {each.name: each.centre for each in net.transitions if each.centre},
        {(arc.kind, arc.place, each.name): arc.bends for each in net.transitions for arc in each.arcs if arc.bends},
    )


def literal(tree: syntax.Expression | None) -> float | None:
    if isinstance(tree, syntax.Prefix) and tree.operator == "-" and isinstance(tree.operand, syntax.Number):
        return -tree.operand.value
    return tree.value if isinstance(tree, syntax.Number) else None


def _warn(net: gspn.Gspn) -> None:
    timed = [each for each in net.transitions if each.is_timed]
    net.warn(
        "the priority of a timed transition has no effect: the first to be due fires",
        [each.position for each in timed if each.priority and literal(each.priority) not in (0, 1)],
        "to hold one back for another, use an inhibitor arc",
    )
    net.warn(
        "a transition of weight 0 loses every choice, while Storm leaves its choices open",
        [each.position for each in net.transitions if not each.is_timed and literal(each.weight) == 0],
        "give it a weight above 0",
    )
    if not timed and not net.supplement:
        net.warn(
            "every transition is immediate, so all the firings take place at time 0",
            [each.position for each in net.transitions[:1]],
            "make those that take time timed",
        )


def _parameter(parameter: gspn.Parameter) -> syntax.Param | syntax.Formula:
    word = name(parameter.name, parameter.position)
    value = parameter.value or syntax.Number(0.0, parameter.position)  # the caller has to set it
    if any(isinstance(node, syntax.Marking) for node in syntax.walk(value)):
        return syntax.Formula(word, None, value)
    return syntax.Param(word, value)


def _place(place: gspn.Place) -> syntax.Place:
    alias = name(place.alias, place.position) if place.alias else None
    return syntax.Place(name(place.name, place.position), alias, place.initial)


def _transition(transition: gspn.Transition, capacities: dict[str, float], lift: float) -> syntax.Transition:
    position = transition.position
    arcs: dict[str, list[syntax.Arc]] = {"input": [], "output": [], "inhibitor": [], "read": [], "reset": []}
    for arc in transition.arcs:
        if arc.kind == "inhibitor" and literal(arc.weight) == 0:
            hint = "tools disagree on whether it always blocks or never does: give it a weight, or remove it"
            raise ModelError("an inhibitor arc of weight 0 is not supported", arc.weight.position, hint)
        arcs[arc.kind].append(syntax.Arc(arc.weight, name(arc.place, arc.position)))
    predicates = [transition.guard] if transition.guard else []
    for limit in _limits(transition, capacities) if capacities else ():
        if isinstance(limit, syntax.Arc):
            arcs["inhibitor"].append(limit)
        else:
            predicates.append(limit)
    made = syntax.Transition(name(transition.name, position), tuple(arcs["input"]), tuple(arcs["output"]), ())
    made.predicates, made.read, made.inhibit = tuple(predicates), tuple(arcs["read"]), tuple(arcs["inhibitor"])
    made.reset = tuple(arc.place for arc in arcs["reset"])
    if transition.rate:
        rate = _total_rate(transition, transition.rate)
        made.after = syntax.Law("exp", (syntax.Argument("rate", rate, rate.position),), rate.position)
    elif transition.law:  # a delay of 0 still comes after the immediate transitions
        made.after, made.weight, made.priority = transition.law, transition.weight, syntax.Number(0.0, position)
    else:
        made.weight, made.priority = transition.weight, transition.priority
        if lift and made.priority:
            made.priority = binary(made.priority, "+", lift)
    return made


def _weights(transition: gspn.Transition, kind: str) -> Weights:
    """Arcs of one kind at the same place add up."""
    parts: dict[str, list[syntax.Expression]] = {}
    for arc in transition.arcs:
        if arc.kind == kind and literal(arc.weight) != 0:
            parts.setdefault(arc.place, []).append(arc.weight)
    return {place: terms[0] if len(terms) == 1 else call("sum", *terms) for place, terms in parts.items()}


def _marking(place: str, position: Position) -> syntax.Marking:
    return syntax.Marking(name(place, position), position)


def _limits(transition: gspn.Transition, capacities: dict[str, float]) -> list[syntax.Arc | syntax.Expression]:
    """What keeps a firing from leaving more tokens in a place than it can hold: an inhibitor arc if one will do."""
    position, inputs = transition.position, _weights(transition, "input")
    emptied = {arc.place for arc in transition.arcs if arc.kind == "reset"}
    limits: list[syntax.Arc | syntax.Expression] = []
    for place, added in _weights(transition, "output").items():
        if (capacity := capacities.get(place)) is None:
            continue
        taken = inputs.get(place) or syntax.Number(0.0, position)
        if place in emptied:
            limits.append(binary(added, "<=", capacity))
        elif isinstance(added, syntax.Number) and isinstance(taken, syntax.Number):
            if added.value > taken.value:
                too_many = max(0.0, capacity + 1 - (added.value - taken.value))
                limits.append(syntax.Arc(syntax.Number(too_many, position), name(place, position)))
        else:
            left = syntax.Chain(("-", "+"), (_marking(place, position), taken, added), position)
            limits.append(binary(left, "<=", capacity))
    return limits


def _total_rate(transition: gspn.Transition, rate: syntax.Expression) -> syntax.Expression:
    """The least of n exponential delays is one delay at n times the rate, so one clock does for all the servers."""
    position, servers = transition.position, transition.servers
    inputs = _weights(transition, "input") if servers != 1 else {}
    if not inputs:
        return rate
    busy = _enabling_degree(inputs, position)
    if servers != math.inf:
        busy = call("min", busy, syntax.Number(servers, position) if isinstance(servers, float) else servers)
    return binary(rate, "*", busy)


def _enabling_degree(inputs: Weights, position: Position) -> syntax.Expression:
    """How many firings the input places could feed at once. An arc whose weight comes to 0 sets no bound."""
    one, unbounded = syntax.Number(1.0, position), syntax.Number(float(MAX_TOKENS), position)
    bounds, conditions = [], []
    for place, weight in inputs.items():
        bound: syntax.Expression = _marking(place, position)
        if literal(weight) != 1:
            bound = call("floor", binary(bound, "/", weight))
        if literal(weight) is None:
            conditions.append(binary(weight, ">", 0))
            bound = call("ite", conditions[-1], bound, unbounded if len(inputs) > 1 else one)
        bounds.append(bound)
    degree = call("min", *bounds)
    return call("ite", call("any", *conditions), degree, one) if len(conditions) == len(inputs) > 1 else degree


def check_capacities(net: gspn.Gspn, initial: dict[str, float]) -> None:
    for place in net.places:
        if place.capacity and initial.get(place.name, 0) > place.capacity:
            raise ModelError(
                f"`{place.name}` starts with {number_text(initial[place.name])} tokens,"
                f" but its capacity is {number_text(place.capacity)}",
                place.position,
                "raise the capacity, or write 0 for no limit",
            )
