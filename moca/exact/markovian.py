"""What a net must be like to have a Markov chain, and the refusal of those that are not."""

from collections.abc import Iterator
from dataclasses import replace

from moca.exact.stages import stages_of
from moca.net.elements import Transition
from moca.net.expressions import Constant, Expression, Time, Value, leaves
from moca.net.laws import CALENDAR, EXPONENTIAL, Form
from moca.net.net import Net
from moca.parsers.errors import Diagnostic, ModelError
from moca.parsers.source import Position
from moca.parsers.spelling import listed

_SIMULATE = "`moca run` simulates any model"
_LAWS_HINT = f"{_SIMULATE}; to solve this one, use exp, erlang, every or at"
_TIME_HINT = f"{_SIMULATE}; to solve this one, let a transition `after every(...)` or `after at(...)` set a variable"


class TimeReaders:
    """Tells which expressions read `time`, through formulas too."""

    def __init__(self, net: Net) -> None:
        readers: dict[object, list[str]] = {}
        for formula in net.formulas.values():
            for leaf in set(leaves(formula.expression)):
                readers.setdefault(leaf, []).append(formula.name)
        self.formulas = set[str]()
        pending = readers.get(Time(), [])
        while pending:
            if (name := pending.pop()) not in self.formulas:
                self.formulas.add(name)
                pending += readers.get(Value(name), [])

    def __contains__(self, expression: Expression | None) -> bool:
        return expression is not None and any(
            isinstance(leaf, Time) or (isinstance(leaf, Value) and leaf.name in self.formulas)
            for leaf in leaves(expression)
        )


def markovian_part(net: Net) -> Net:
    """The net without the formulas and measures that read `time`. Raises ModelError if it is not Markovian."""
    timed = TimeReaders(net)
    faults: dict[tuple[Position | None, str, str], list[str]] = {}
    for transition in net.transitions.values():
        if (fault := _fault_of_law(transition)) is not None:
            position = transition.law and transition.law.position
            faults.setdefault((position or transition.position, fault, _LAWS_HINT), []).append(transition.name)
        if any(expression in timed for expression in _expressions_of(transition)):
            faults.setdefault((transition.position, "it reads `time`", _TIME_HINT), []).append(transition.name)
    diagnostics = [
        Diagnostic(f"{_subject(names)} not Markovian: {fault}", position, hint)
        for (position, fault, hint), names in faults.items()
    ]
    diagnostics += [
        Diagnostic("`stop when` is not Markovian: it reads `time`", stop.position, _TIME_HINT)
        for stop in net.stops
        if stop.condition in timed
    ]
    diagnostics += _uncertain(net)
    if diagnostics:
        raise ModelError.of(diagnostics)
    return replace(
        net,
        formulas={name: formula for name, formula in net.formulas.items() if name not in timed.formulas},
        measures={name: measure for name, measure in net.measures.items() if measure.expression not in timed},
    )


def _subject(names: list[str]) -> str:
    return f"the transition {names[0]} is" if len(names) == 1 else f"the transitions {listed(names, 'and')} are"


def _fault_of_law(transition: Transition) -> str | None:
    law = transition.law
    if law is None or law.form in EXPONENTIAL or stages_of(law) is not None:
        return None
    varies = not all(isinstance(argument, Constant) for argument in law.arguments)
    if varies and (law.form in CALENDAR or law.form is Form.ERLANG):
        return f"the arguments of {law.form.law} are not constants"
    if law.form in CALENDAR:
        return None
    return {
        "drc": "the delay is fixed (drc)",
        "gamma": "the law is gamma, which needs constant arguments and a whole shape",
        "weibull": "the law is weibull, which needs constant arguments and a shape of 1",
    }.get(law.form.law, f"the law is {law.form.law}")


def _uncertain(net: Net) -> Iterator[Diagnostic]:
    groups: dict[Position | None, list[str]] = {}
    for parameter in net.uncertain.values():
        if not isinstance(parameter.definition, Expression):
            groups.setdefault(parameter.position, []).append(parameter.name)
    for position, names in groups.items():
        subject = f"parameter {names[0]} is" if len(names) == 1 else f"parameters {listed(names, 'and')} are"
        hint = f"{_SIMULATE}; to solve this one, fix it, as in --set {names[0]}=VALUE"
        yield Diagnostic(f"the {subject} uncertain, so the model is not one Markov chain", position, hint)


def _expressions_of(transition: Transition) -> Iterator[Expression | None]:
    yield from (transition.weight, transition.speed, *transition.predicates)
    yield from transition.law.arguments if transition.law else ()
    yield from (arc.weight for arc in (*transition.inputs, *transition.reads, *transition.inhibitors))
    yield from (assertion.expression for assertion in transition.assertions)
    for outcome in transition.outcomes:
        yield outcome.chance
        yield from (arc.weight for arc in outcome.outputs)
        yield from (assertion.expression for assertion in outcome.assertions)
