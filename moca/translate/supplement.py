"""The `.moca` statements that a PNML file carries for what its labels cannot say."""

import math
from collections.abc import Sequence

from moca.net.expressions import Constant
from moca.net.net import Net
from moca.net.outline import Outline, outline
from moca.parsers import gspn, syntax
from moca.parsers.errors import ModelError
from moca.parsers.source import Position, Source
from moca.translate.elaboration import elaborate
from moca.translate.gspn import literal
from moca.translate.overrides import Overrides
from moca.translate.program import Program, read_program

_Node = syntax.Place | syntax.Transition
_STALE = "make the same change in both, or edit the original model and translate it again"


def program_of(net: gspn.Gspn, body: Sequence[syntax.Statement], model: Source) -> Program:
    """A statement of the supplement takes the place of the node that has its name."""
    program = _parsed(net, model)
    stated = {_key(each): each for each in program.body if isinstance(each, _Node)}
    for transition in net.transitions:
        if transition.law and not transition.law.name and (syntax.Transition, transition.name) not in stated:
            if program.errors:
                raise ModelError.of(program.errors)
            hint = "give it a <rate>, or make it immediate with <timed><value>false</value></timed>"
            raise ModelError(f"the transition `{transition.name}` has no rate", transition.position, hint)
    keys = {_key(each) for each in body if isinstance(each, _Node)}
    for key, statement in stated.items():
        if key not in keys:
            raise ModelError(f"`{key[1]}` is in moca's statements, but not in the net", statement.name.position, _STALE)
    others = [each for each in program.body if not isinstance(each, _Node) or stated[_key(each)] is not each]
    program.body = (*[stated.get(_key(each), each) if isinstance(each, _Node) else each for each in body], *others)
    program.sources.insert(0, model)
    if stated:
        _check_agreement(net, elaborate(program, Overrides()), set(stated))
    return program


def _key(statement: _Node) -> tuple[type, str | None]:
    return type(statement), statement.name.text


def _parsed(net: gspn.Gspn, model: Source) -> Program:
    if net.supplement is None:
        return Program([])

    def refuse(_name: str, asked_at: Position) -> Source:
        raise ModelError("a PNML file cannot include another file", asked_at, "write its statements here")

    # Blank lines in front keep the line numbers of the file. An escape makes the span start at the opening tag.
    position = net.supplement.position
    span = model.text[position.offset : position.offset + position.length]
    blanks = position.line - 1 + span.count("\n", 0, len(span) - len(span.lstrip()))
    return read_program(Source(model.name, "\n" * blanks + net.supplement.value), refuse)


def _check_agreement(drawn: gspn.Gspn, net: Net, stated: set[tuple[type, str | None]]) -> None:
    """Another tool may have edited the labels and kept the statements, which would then undo the edit unseen."""
    changed: list[gspn.Place | gspn.Transition] = []
    for place in drawn.places:
        if (syntax.Place, place.name) in stated:
            initial = net.places[place.name].initial
            if (literal(place.initial) or 0) != (initial.value if isinstance(initial, Constant) else 0):
                changed.append(place)
    limited = {place.name for place in drawn.places if place.capacity}
    for transition in drawn.transitions:
        if (syntax.Transition, transition.name) in stated:
            whole = net.transitions[transition.name]
            filled = {arc.place for outcome in whole.outcomes for arc in outcome.outputs}
            if _outline(transition) != outline(whole, {}) or filled & limited:
                changed.append(transition)
    if changed:
        message = f"the labels and arcs of `{changed[0].name}` no longer agree with moca's statement of it"
        raise ModelError(message, changed[0].position, _STALE)


def _outline(transition: gspn.Transition) -> Outline:
    rate = transition.rate if transition.is_timed else transition.weight
    made = Outline(transition.is_timed, _value(rate) if rate else None, transition.servers != 1)
    if not transition.is_timed and transition.priority:
        made.priority = _value(transition.priority)
    for arc in transition.arcs:
        made.arcs[arc.kind, arc.place] = made.arcs.get((arc.kind, arc.place), 0) + _value(arc.weight)
    return made


def _value(tree: syntax.Expression) -> float:
    """A formula equals nothing, since none is written beside a statement."""
    value = literal(tree)
    return math.nan if value is None else value
