"""What a net must be like to have a Markov chain, and the refusal of those that are not."""

from collections.abc import Iterator
from dataclasses import replace

from moca.exact.stages import stages_of
from moca.net.elements import Assertion, Transition
from moca.net.expressions import TIME, ZERO, Constant, Expression, Value, leaves
from moca.net.laws import CALENDAR, EXPONENTIAL, Form
from moca.net.net import Net
from moca.parsers.errors import Diagnostic, ModelError
from moca.parsers.source import Position
from moca.parsers.spelling import listed

_CLOCK = "`time`"
_SIMULATE = "`moca run` simulates any model"
_LAWS_HINT = f"{_SIMULATE}; to solve this one, use exp, erlang, every or at"
_TIME_HINT = f"{_SIMULATE}; to solve this one, let a transition `after every(...)` or `after at(...)` set a variable"


class Motion:
    """Tells what moves between events: `time`, the variables with a derivative, and the formulas that read these."""

    def __init__(self, net: Net) -> None:
        self._causes: dict[Expression, str] = {
            Value(name): f"the continuous variable `{name}`"
            for name, variable in net.variables.items()
            if variable.derivative not in (None, ZERO)
        }
        self._causes[TIME] = _CLOCK
        readers: dict[Expression, list[Value]] = {}
        for formula in net.formulas.values():
            for leaf in set(leaves(formula.expression)):
                readers.setdefault(leaf, []).append(Value(formula.name))
        pending = list(self._causes)
        while pending:
            source = pending.pop()
            for reader in readers.get(source, ()):
                if reader not in self._causes:
                    self._causes[reader] = self._causes[source]
                    pending.append(reader)

    def moves(self, name: str) -> bool:
        return Value(name) in self._causes

    def cause(self, *expressions: Expression | None) -> str | None:
        """`time` or a continuous variable that the expressions read, in words."""
        found = (self._causes.get(leaf) for each in expressions if each is not None for leaf in leaves(each))
        return next(filter(None, found), None)


def markovian_part(net: Net) -> Net:
    """The net without the values and measures that move between events. Raises ModelError if it is not Markovian."""
    motion = Motion(net)
    moving = {name for name in net.variables if motion.moves(name)}
    transitions = {name: _without(moving, each) if moving else each for name, each in net.transitions.items()}
    faults: dict[tuple[Position | None, str, str], list[str]] = {}
    for transition in transitions.values():
        if (fault := _fault_of_law(transition)) is not None:
            position = transition.law and transition.law.position
            faults.setdefault((position or transition.position, fault, _LAWS_HINT), []).append(transition.name)
        if cause := motion.cause(*_expressions_of(transition)):
            faults.setdefault((transition.position, f"it reads {cause}", _hint(cause)), []).append(transition.name)
    diagnostics = [
        Diagnostic(_refusal(names, fault), position, hint) for (position, fault, hint), names in faults.items()
    ]
    diagnostics += [
        Diagnostic(f"`stop when` is not Markovian: it reads {cause}", stop.position, _hint(cause))
        for stop in net.stops
        if (cause := motion.cause(stop.condition))
    ]
    diagnostics += _uncertain(net)
    if diagnostics:
        raise ModelError.of(diagnostics)
    return replace(
        net,
        variables={name: replace(each, derivative=None) for name, each in net.variables.items() if name not in moving},
        formulas={name: formula for name, formula in net.formulas.items() if not motion.moves(name)},
        transitions=transitions,
        measures={name: each for name, each in net.measures.items() if not motion.cause(*each.expressions)},
    )


def _hint(cause: str) -> str:
    return _TIME_HINT if cause == _CLOCK else _SIMULATE


def _without(variables: set[str], transition: Transition) -> Transition:
    """The transition with no assertion on these variables."""

    def kept(assertions: tuple[Assertion, ...]) -> tuple[Assertion, ...]:
        return tuple(each for each in assertions if each.variable not in variables)

    outcomes = tuple(replace(outcome, assertions=kept(outcome.assertions)) for outcome in transition.outcomes)
    return replace(transition, assertions=kept(transition.assertions), outcomes=outcomes)


def _refusal(names: list[str], fault: str) -> str:
    if len(names) == 1:
        return f"the transition {names[0]} is not Markovian: {fault}"
    return f"the transitions {listed(names, 'and')} are not Markovian: {fault.replace('it reads', 'each reads')}"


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
