"""The grammar of expressions and laws.

An expression is read as a flat list of operands and operators, and precedence is applied afterwards.
"""

import math
from functools import partial

import pyparsing as pp

from moca.parsers import syntax
from moca.parsers.errors import ModelError
from moca.parsers.shapes import Plan, Planned, Token, call, gather, group, optional, placed, quiet, separated, sign
from moca.parsers.source import Position
from moca.parsers.spelling import decimal_comma
from moca.parsers.tokens import HOURS, LAWS, NAMES, NUMBER, PATH, STEP, UNIT, Tokens, head_of

A_VALUE, A_NAME = "a value", "a name"

_PRECEDENCE = {
    "or": 1,
    "and": 2,
    **dict.fromkeys(["=", "!=", "<", "<=", ">", ">="], 4),
    **dict.fromkeys(["+", "-"], 5),
    **dict.fromkeys(["*", "/", "mod"], 6),
    "^": 8,
}
_PREFIXES = {"not": 3, "-": 7, "+": 7}
_SPELLINGS = {"|": "or", "&": "and", "==": "="}


def _number(tokens: Tokens, index: int) -> syntax.Number:
    text, position = tokens.matches[index][0], tokens.span(index, index)
    if text[0] == "0" and text[1:2].isdigit() and (mend := decimal_comma(position)):
        raise ModelError("a comma cannot stand in a number", position, mend)
    value = float(text)
    if value == 0 and text.lower().partition("e")[0].strip("0."):
        raise ModelError("this number is too small", position, "numbers other than 0 start at about 1e-308")
    return _finite(value, position)


def _finite(value: float, position: Position) -> syntax.Number:
    if not math.isfinite(value):
        raise ModelError("this number is too large", position, "numbers stop at about 1e308")
    return syntax.Number(value, position)


def _duration(number: syntax.Number, unit: str, position: Position) -> syntax.Number:
    numerator, denominator = HOURS[unit]
    return _finite(number.value * numerator / denominator, position)


def _bare_name(tokens: Tokens, index: int) -> syntax.Name:
    text = tokens.name(index)
    return syntax.Name(text, (), text, tokens.span(index, index))


def _path(tokens: Tokens, index: int) -> syntax.Name:
    text = tokens.name(index)
    return syntax.Name(head_of(text), tuple(STEP.findall(text)), text, tokens.span(index, index))


def _members(tokens: Tokens, index: int) -> list[str]:
    text = "." + tokens.name(index)
    return STEP.findall(text) if tokens.kind(index) == PATH else [text]


def _name(
    start: syntax.Name, more: tuple[list[str] | tuple[syntax.Expression, ...], ...], position: Position
) -> syntax.Name:
    head = text = start.head
    steps = (*start.steps, *(step for part in more for step in (part if isinstance(part, list) else [part])))
    for step in steps:
        if isinstance(step, str):
            text += step
            continue
        indices = [str(int(i.value)) for i in step if isinstance(i, syntax.Number) and i.value.is_integer()]
        if len(indices) < len(step):
            return syntax.Name(head, steps, None, position)
        text += f"[{','.join(indices)}]"
    return syntax.Name(head, steps, text, position)


def _place_number(digits: str, position: Position) -> syntax.Name:
    if not digits.isdigit() or len(digits) > 15:
        raise ModelError("the number of a place is a whole number", position, "write it as in `#3`")
    text = f"#{int(digits)}"
    return syntax.Name(text, (), text, position)


def _with_precedence(parts: list[Plan], first: int, last: int) -> Plan:
    pending = parts[::-1]

    def next_operator() -> str:
        kind = (pending[-1].kind or "") if pending else ""
        return _SPELLINGS.get(kind, kind)

    def operand(tightness: int) -> Plan:
        """Takes an operand with the operators that bind at least so tightly."""
        left = pending.pop()
        if left.kind in _PREFIXES:
            inner = operand(_PREFIXES[left.kind])
            left = call(syntax.Prefix, [left, inner], left.first, inner.last, placed=True)
        while (level := _PRECEDENCE.get(next_operator(), 0)) >= tightness:
            operators, operands = [], [left]
            while _PRECEDENCE.get(next_operator()) == level:
                operators.append(next_operator())
                pending.pop()
                operands.append(operand(level if operators[-1] == "^" else level + 1))  # 2^3^2 is 2^(3^2)
            span = left.first, operands[-1].last
            left = call(partial(syntax.Chain, tuple(operators)), [gather(operands, *span)], *span, placed=True)
        return left

    return operand(1)


def _generator(parts: list[Plan], first: int, last: int) -> Plan:
    return parts[0] if len(parts) == 1 else call(syntax.Generator, parts, first, last, placed=True)


def bare_name(label: str | None = A_NAME) -> pp.ParserElement:
    """A name with no dot and no index."""
    return Token(NAMES, label, _bare_name)


def name(label: str | None = A_NAME) -> pp.ParserElement:
    start = bare_name(label) | Token([PATH], None, _path)
    return start + ~quiet(".", "[") | placed(_name, start + group(pp.OneOrMore(_step)))


def bracketed(element: pp.ParserElement, label: str | None = "`(`") -> pp.ParserElement:
    return Token(["("], label) + element + sign(")")


def _named(value: pp.ParserElement) -> pp.ParserElement:
    """Arguments in brackets, which may have names."""
    argument = placed(syntax.Argument, optional(Token(NAMES, None, Tokens.name) + quiet("=")) + value)
    return bracketed(group(pp.Opt(separated(argument, comma))))


comma = sign(",")
word = Token(NAMES, A_NAME, Tokens.name)
expression = pp.Forward()
expression.set_name("expression")

_member = Token((*NAMES, PATH), A_NAME, _members)
_step = quiet(".") + _member | quiet("[") + group(separated(expression, comma)) + sign("]")
place_number = placed(_place_number, quiet("#") + Token([NUMBER], "the number of a place", Tokens.text))
marking = placed(syntax.Marking, place_number | quiet("#") + name("a place"))
number = Token([NUMBER], None, _number)

range_ = placed(syntax.Range, word + sign("in") + expression + sign("..") + expression)
item = Planned(
    expression + pp.Opt(group(pp.OneOrMore(quiet("for") + range_)) + optional(quiet("if") + expression)), _generator
)
function_call = placed(
    syntax.Call, Token(NAMES, None, Tokens.name) + bracketed(group(pp.Opt(separated(item, comma))), None)
)

# `else if` goes on with the same node, so that a long chain is not a deep one.
_case = quiet("if") + expression + sign("then") + expression + sign("else")
_operand = pp.MatchFirst(
    [
        placed(_duration, number + Token([UNIT], None, Tokens.text)),
        number,
        function_call,
        name(A_VALUE),
        marking,
        Planned(bracketed(expression, None), lambda parts, first, last: Plan(parts[0].make, first, last)),
        Token(["true", "false"], None, lambda tokens, i: syntax.Boolean(tokens.kind(i) == "true", tokens.at(i))),
        Token(["time"], None, lambda tokens, index: syntax.Clock(tokens.at(index))),
        placed(syntax.Conditional, group(pp.OneOrMore(_case) + ~quiet("if") + expression)),
    ]
)
OPERATORS = (*_PRECEDENCE, *_SPELLINGS)
_term = pp.ZeroOrMore(Token(_PREFIXES, None, Tokens.kind)) + _operand
expression <<= Planned(separated(_term, Token(OPERATORS, None, Tokens.kind)), _with_precedence)

# What follows `from` ends at the `=` of its formula.
start_value = Planned(separated(_term, Token(set(OPERATORS) - {"="}, None, Tokens.kind)), _with_precedence)

_law_arguments = _named(item)
any_law = placed(syntax.Law, Token(NAMES, "a law", Tokens.name) + _law_arguments)
_known_law = placed(syntax.Law, Token(LAWS, None, Tokens.name) + pp.FollowedBy(quiet("(")) + _law_arguments)
law_or_expression = _known_law + ~quiet(*OPERATORS) | expression
instance_arguments = _named(law_or_expression)
