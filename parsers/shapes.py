"""pyparsing elements that read the shape of a statement and give a plan for building its tree.

A large file repeats a few shapes many times. pyparsing, which is slow, reads each shape once, and the plan is then
carried out for every statement of that shape.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import pyparsing as pp

from moca.parsers.tokens import CODES, END, KIND_OF_CODE, Tokens, codes


@dataclass(slots=True)
class Plan:
    """How to make a part of a tree from the tokens `first` to `last`. `kind` is that of a lone token."""

    make: Callable[[Tokens], Any]
    first: int
    last: int
    kind: str | None = None


class Shape(str):
    """The codes of a statement. It notes how far the grammar came in them, and what would have fitted there."""

    furthest = 0
    expected: tuple[str, ...] = ()


class Token(pp.Token):
    """One token of some kinds. `label` names it in errors, and `read` gives its value, if it has one."""

    def __init__(self, kinds: Iterable[str], label: str | None, read: Callable[[Tokens, int], Any] | None = None):
        super().__init__()
        self.codes = codes(*kinds)
        self.label = label
        self.read = read
        self.leave_whitespace().set_name(label or "token")

    def parseImpl(self, instring: Shape, loc: int, do_actions: bool = True) -> tuple[int, list[Plan]]:  # noqa: N802
        code, read = instring[loc], self.read
        if code in self.codes:
            return loc + 1, [Plan(lambda tokens: read(tokens, loc), loc, loc, KIND_OF_CODE[code])] if read else []
        if self.label and loc >= instring.furthest:
            instring.expected = (*instring.expected, self.label) if loc == instring.furthest else (self.label,)
            instring.furthest = loc
        raise pp.ParseException(instring, loc, self.errmsg, self)


class Planned(pp.ParseElementEnhance):
    """Makes one plan of the plans of an element's parts."""

    def __init__(self, element: pp.ParserElement, join: Callable[[list[Plan], int, int], Plan]):
        super().__init__(element)
        self.join = join
        self.set_name("part")  # or pyparsing spells out the whole grammar below it

    def parseImpl(self, instring: Shape, loc: int, do_actions: bool = True) -> tuple[int, list[Plan]]:  # noqa: N802
        end, parts = super().parseImpl(instring, loc, do_actions)  # type: ignore[no-untyped-call]
        return end, [self.join(list(parts), loc, end - 1)]


def call(function: Callable[..., Any], parts: Sequence[Plan], first: int, last: int, *, placed: bool = False) -> Plan:
    """The plan that calls a function on its parts, followed by their position if it is `placed`."""
    makers = [part.make for part in parts]
    if placed:
        makers.append(lambda tokens: tokens.span(first, last))
    if len(makers) == 2:  # the commonest counts are written out, for speed
        one, two = makers
        return Plan(lambda tokens: function(one(tokens), two(tokens)), first, last)
    if len(makers) == 3:
        one, two, three = makers
        return Plan(lambda tokens: function(one(tokens), two(tokens), three(tokens)), first, last)
    return Plan(lambda tokens: function(*[make(tokens) for make in makers]), first, last)


def node(function: Callable[..., Any], element: pp.ParserElement) -> pp.ParserElement:
    """Calls a function on the element's parts."""
    return Planned(element, lambda parts, first, last: call(function, parts, first, last))


def placed(function: Callable[..., Any], element: pp.ParserElement) -> pp.ParserElement:
    """Calls a function on the element's parts and its position."""
    return Planned(element, lambda parts, first, last: call(function, parts, first, last, placed=True))


def gather(parts: Sequence[Plan], first: int, last: int) -> Plan:
    """The plan of a tuple."""
    makers = [part.make for part in parts]
    if not makers:
        return Plan(lambda tokens: (), first, last)
    if len(makers) == 1:
        only = makers[0]
        return Plan(lambda tokens: (only(tokens),), first, last)
    return Plan(lambda tokens: tuple([make(tokens) for make in makers]), first, last)


def group(element: pp.ParserElement) -> pp.ParserElement:
    """The element's parts as a tuple."""
    return Planned(element, gather)


def optional(element: pp.ParserElement) -> pp.ParserElement:
    """The element's one part, or None."""
    return Planned(pp.Opt(element), lambda parts, first, last: parts[0] if parts else Plan(_nothing, first, last))


def separated(element: pp.ParserElement, separator: pp.ParserElement) -> pp.ParserElement:
    return element + pp.ZeroOrMore(separator + element)


def sign(kind: str) -> Token:
    """A sign or a keyword that has no value."""
    return Token([kind], f"`{kind}`")


def quiet(*kinds: str) -> Token:
    """A token that has no value, and that errors do not offer."""
    return Token(kinds, None)


class Rule:
    """A grammar for whole statements."""

    def __init__(self, element: pp.ParserElement) -> None:
        self._element = (element + Token([END], "the end of the line")).parse_with_tabs()
        self._element.streamline()
        self.plan = lru_cache(maxsize=4096)(self._plan)

    def _plan(self, shape: str) -> Plan | Shape:
        """The plan for a shape, or the shape with a note of where it goes wrong."""
        noted = Shape(shape + CODES[END])
        try:
            plan: Plan = self._element.parse_string(noted)[0]
        except pp.ParseException:
            return noted
        return plan


def _nothing(tokens: Tokens) -> None:
    return None
