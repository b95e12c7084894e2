"""Measures as written, to measures of a net."""

from moca.net.expressions import Basic
from moca.net.measures import SAME_INSTANT, Kind, Measure
from moca.parsers import syntax
from moca.parsers.source import Position
from moca.parsers.spelling import decimal_comma, did_you_mean, listed, number_text, quoted, signed_text
from moca.translate.resolver import Resolver
from moca.translate.symbols import Scope

_OF_A_CONDITION = (Kind.REACHED, Kind.FIRST, Kind.MTTF, Kind.COUNT)
_SEE_INSTANTS = (*_OF_A_CONDITION, Kind.LOWEST, Kind.HIGHEST)
_KINDS = {kind.value: kind for kind in Kind}
_FOREIGN = {"min": "lowest", "max": "highest", "sum": "integral", "average": "mean", "avg": "mean"}


def measure(
    name: str, tree: syntax.Observation, position: Position, scope: Scope, resolver: Resolver
) -> Measure | None:
    call, problems = tree.call, resolver.problems
    word = call.function.lower()
    kind = _KINDS.get(word)
    if kind is None:
        hint = did_you_mean(word, _KINDS) or f"the kinds are {listed(_KINDS, 'and')}"
        hint = f"did you mean `{_FOREIGN[word]}`?" if word in _FOREIGN else hint
        problems.error(f"unknown kind of measure `{call.function}`", call.position, hint)
        return None
    made = Measure(name, kind, None, instants=tree.instants is not None, position=position)
    if kind is Kind.FIRED:
        made.transitions = _transitions(call, scope, resolver)
    elif kind is Kind.RATIO:
        _divide(made, call, scope, resolver)
    elif len(call.arguments) != 1 or isinstance(call.arguments[0], syntax.Generator):
        hint = decimal_comma(call.position) or f"combine several with a function, as in `{kind}(any(a, b))` or `sum`"
        problems.error(f"`{kind}` takes one expression", call.position, hint)
    else:
        _observe(made, call.arguments[0], scope, resolver)
    if tree.instants and kind not in _SEE_INSTANTS:
        problems.error(f"`{kind}` does not take `instants`", tree.instants, f"only {listed(_SEE_INSTANTS, 'and')} do")
    times = tree.every or tree.per or (tree.at[0] if tree.at else None)
    if times and kind in (Kind.MTTF, Kind.STEADY):
        other = Kind.FIRST if kind is Kind.MTTF else Kind.MEAN
        problems.error(f"`{kind}` takes no times", times.position, f"drop them, or use `{other}`")
    made.at = _instants(tree.at, scope, resolver)
    made.every, made.per = _step(tree.every, scope, resolver), _step(tree.per, scope, resolver)
    return made


def _observe(made: Measure, tree: syntax.Expression, scope: Scope, resolver: Resolver) -> None:
    if made.kind in _OF_A_CONDITION:
        made.expression, made.type = resolver.condition(tree, scope), Basic.BOOLEAN
        return
    made.expression, found = resolver.typed(tree, scope)
    made.type = found or Basic.NUMBER
    if not isinstance(made.type, Basic) and made.kind is not Kind.LEVELS:
        text = quoted(tree.position)[1:-1]
        resolver.problems.error(
            f"`{made.kind}` needs a number or a Boolean, but `{text}` is a value of `{made.type.name}`",
            tree.position,
            f"write `{made.kind}({text} = {made.type.symbols[0]})`, or `levels({text})`",
        )


def _divide(made: Measure, call: syntax.Call, scope: Scope, resolver: Resolver) -> None:
    trees = [tree for tree in call.arguments if not isinstance(tree, syntax.Generator)]
    if not len(trees) == len(call.arguments) == 2:
        hint = "give what is divided and what divides it, as in `ratio(delivered, demand)`"
        resolver.problems.error("`ratio` takes two expressions", call.position, hint)
        return
    made.expression, made.divisor = (resolver.number(tree, scope) for tree in trees)


def _transitions(call: syntax.Call, scope: Scope, resolver: Resolver) -> tuple[str, ...]:
    hint = "name transitions, as in `fired(A.fail, B.fail)`; `count(...)` takes a condition"
    if not call.arguments:
        resolver.problems.error("`fired` names no transition", call.position, hint)
    names = []
    for tree, inner in resolver.operands(call.arguments, scope) or ():
        if isinstance(tree, syntax.Name):
            names.append(resolver.names.transition(tree, inner))
        else:
            resolver.problems.error(f"{quoted(tree.position)} is no transition", tree.position, hint)
    return tuple(dict.fromkeys(filter(None, names)))


def _instants(items: tuple[syntax.Item, ...], scope: Scope, resolver: Resolver) -> tuple[float, ...]:
    operands = resolver.times(items, scope)
    if items and operands == []:
        resolver.problems.error("`at` is given no time", items[0].position, "check the bounds of this loop")
    times = []
    for tree, inner in operands or ():
        time = resolver.constant("a time of observation", tree, inner) or 0.0
        if time < 0:
            resolver.problems.error(f"the time {number_text(time)} is negative", tree.position, "histories start at 0")
        times.append(time)
    distinct: list[float] = []
    for time in sorted(times):
        if not distinct or time > distinct[-1] * (1 + SAME_INSTANT):
            distinct.append(time)
    return tuple(distinct)


def _step(tree: syntax.Expression | None, scope: Scope, resolver: Resolver) -> float | None:
    step = resolver.constant("the step of a curve", tree, scope) if tree else None
    if tree and step is not None and step <= 0:
        message = f"the step of a curve must be above 0, but it is {signed_text(step)}"
        resolver.problems.error(message, tree.position, "write it as in `every 1 y`")
    return step
