"""The expressions of GreatSPN (`If[#P > 0, 2, 1]`) and of PIPE (`2 * #(P)`), as `.moca` syntax trees."""

import math
import re
from collections.abc import Callable, Mapping
from itertools import islice

from moca.parsers import syntax
from moca.parsers.decoding import canonical
from moca.parsers.errors import ModelError
from moca.parsers.gspn import Parameter, Place, name_of
from moca.parsers.source import Position
from moca.parsers.spelling import decimal_comma, did_you_mean, listed
from moca.parsers.xml_tree import Text

Tree = syntax.Expression

_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|(?:#|cap)\([^()]*\)|#?\w+|<->|->|&&|\|\||[=!<>]=|\S")
_COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")
_SPELLINGS = {"==": "=", "&&": "and", "||": "or", "&": "and", "|": "or"}
_LEVELS = {"<->": 1, "->": 2, "or": 3, "and": 4, **dict.fromkeys(_COMPARISONS, 5), "+": 6, "-": 6, "*": 7, "/": 7}
_NOT, _SIGN = 5, 8  # the levels of the operands of `!` and of a sign
_CLOSERS = {"(": ")", "[": "]"}
_REAL_FUNCTIONS = ("sqrt", "exp", "log", "sin", "cos")
_GROWTH = 200  # nodes for each character: some operations repeat their operands, and they may be nested


def name(text: str, position: Position) -> syntax.Name:
    return syntax.Name(text, (), text, position)


def call(function: str, *arguments: Tree) -> Tree:
    return syntax.Call(function, arguments, arguments[0].position)


def binary(left: Tree, operator: str, right: Tree | float) -> Tree:
    right = syntax.Number(float(right), left.position) if isinstance(right, float | int) else right
    return syntax.Chain((operator,), (left, right), left.position)


def _remainder(a: Tree, b: Tree) -> Tree:
    """It takes the sign of the dividend."""
    if not _may_be_negative(a, b):
        return binary(a, "mod", b)
    size = binary(call("abs", a), "mod", call("abs", b))
    return call("ite", binary(a, "<", 0), syntax.Prefix("-", size, a.position), size)


def _same(function: str) -> Callable[..., Tree]:
    return lambda *arguments: call(function, *arguments)


# By name in lower case: the number of arguments, and the tree that they make.
_FUNCTIONS: dict[str, tuple[int, Callable[..., Tree]]] = {
    **{word: (1, _same(word)) for word in ("abs", "floor", "ceil", *_REAL_FUNCTIONS)},
    **{word: (2, _same(word)) for word in ("min", "max", "pow")},
    "if": (3, _same("ite")),
    "mod": (2, _remainder),
    "fract": (2, lambda a, b: binary(a, "/", b)),
    "round": (1, lambda x: call("floor", binary(x, "+", 0.5))),
    "tan": (1, lambda x: binary(call("sin", x), "/", call("cos", x))),
}


class Expressions:
    """Reads the expressions of one net. `places` and `parameters` go by the words that stand for them."""

    def __init__(self, places: Mapping[str, Place], parameters: Mapping[str, Parameter]) -> None:
        self.places = places
        self.parameters = parameters
        self.reals: set[syntax.Number] = set()  # those written with a point or an exponent, such as 2.0

    def read(self, text: Text) -> Tree:
        """Every division is real, as in PIPE."""
        if _NUMBER.fullmatch(text.value):
            return _number(text)
        return _checked(text, lambda: _Parser(text, self).whole_text())

    def typed(self, text: Text, *, is_whole: bool = False) -> Tree:
        """As in GreatSPN: a division drops its remainder in a whole number, and in a comparison of whole numbers."""
        tree = self.read(text)
        return tree if isinstance(tree, syntax.Number) else _checked(text, lambda: self._divided(tree, is_whole))

    def _divided(self, tree: syntax.Item, is_whole: bool) -> Tree:
        assert not isinstance(tree, syntax.Generator)
        if isinstance(tree, syntax.Prefix):
            return syntax.Prefix(tree.operator, self._divided(tree.operand, is_whole), tree.position)
        if isinstance(tree, syntax.Call):
            is_whole &= tree.function not in ("floor", "ceil", *_REAL_FUNCTIONS)
            return syntax.Call(tree.function, tuple(self._divided(a, is_whole) for a in tree.arguments), tree.position)
        if not isinstance(tree, syntax.Chain):
            return tree
        if tree.operators[0] in _COMPARISONS:
            is_whole = all(map(self._is_whole, tree.operands))
        result, *others = [self._divided(operand, is_whole) for operand in tree.operands]
        if not is_whole or "/" not in tree.operators:
            return syntax.Chain(tree.operators, (result, *others), tree.position)
        is_signed = _may_be_negative(tree)
        for operator, operand in zip(tree.operators, others, strict=True):
            result = syntax.Chain((operator,), (result, operand), tree.position)
            if operator == "/":
                down = call("floor", result)
                result = call("ite", binary(result, "<", 0), call("ceil", result), down) if is_signed else down
        return result

    def _is_whole(self, tree: syntax.Item) -> bool:
        if isinstance(tree, syntax.Number):
            return tree not in self.reals
        if isinstance(tree, syntax.Name):
            return self.parameters[tree.head].is_whole
        if isinstance(tree, syntax.Prefix):
            return self._is_whole(tree.operand)
        if isinstance(tree, syntax.Chain):
            return all(map(self._is_whole, tree.operands))
        if isinstance(tree, syntax.Call) and tree.function not in ("floor", "ceil"):
            values = tree.arguments[1:] if tree.function == "ite" else tree.arguments
            return tree.function not in _REAL_FUNCTIONS and all(map(self._is_whole, values))
        return True


class _Parser:
    def __init__(self, text: Text, expressions: Expressions) -> None:
        self._text = text
        self._expressions = expressions
        self._tokens = list(_TOKEN.finditer(text.value))
        self._index = 0

    def whole_text(self) -> Tree:
        tree = self._expression(0)
        if self._index < len(self._tokens):
            raise self._unexpected("an operator")
        return tree

    def _next(self) -> str:
        word = self._tokens[self._index][0] if self._index < len(self._tokens) else ""
        return _SPELLINGS.get(word, word)

    def _since(self, first: int) -> Text:
        return self._text.part(self._tokens[first].start(), self._tokens[self._index - 1].end())

    def _take(self, word: str) -> None:
        if self._next() != word:
            raise self._unexpected(f"`{word}`")
        self._index += 1

    def _unexpected(self, wanted: str) -> ModelError:
        if self._index == len(self._tokens):
            return ModelError(f"this expression ends where {wanted} should follow", self._text.position, "complete it")
        token = self._text.part(*self._tokens[self._index].span())
        hint = decimal_comma(token.position) if token.value == "," else None
        return ModelError(f"`{token.value}` stands where {wanted} should", token.position, hint)

    def _expression(self, tightness: int) -> Tree:
        first = self._index
        tree = self._operand()
        while (level := _LEVELS.get(self._next(), -1)) >= tightness:
            operators, operands = [], [tree]
            while _LEVELS.get(self._next()) == level:
                operators.append(self._next())
                self._index += 1
                operands.append(self._expression(level + 1))
            position = self._since(first).position
            if operators[0] not in ("->", "<->"):
                tree = syntax.Chain(tuple(operators), tuple(operands), position)
                continue
            for operand in operands[1:]:
                negation = syntax.Prefix("not", tree, position)
                tree = binary(negation, "or" if operators[0] == "->" else "!=", operand)
        return tree

    def _operand(self) -> Tree:
        first, word = self._index, self._next()
        if not (word in ("(", "!", "-", "+") or re.match(r"#.|\.?\w", word)):
            raise self._unexpected("a value")
        self._index += 1
        token = self._since(first)
        if word == "(":
            tree = self._expression(0)
            self._take(")")
            return tree
        if word in ("!", "-", "+"):
            operand = self._expression(_NOT if word == "!" else _SIGN)
            return syntax.Prefix("not" if word == "!" else word, operand, self._since(first).position)
        if _NUMBER.fullmatch(word):
            number = _number(token)
            if not word.isdigit():
                self._expressions.reals.add(number)
            return number
        if word[0] == "#" or word[-1] == ")":
            return self._of_place(token)
        if word == "when":
            return self._cases()
        return self._call(token) if self._next() in _CLOSERS else self._value(token)

    def _of_place(self, token: Text) -> Tree:
        """`#P`, `#(P)`, `#(P, Default)` or `cap(P)`."""
        places = self._expressions.places
        word = name_of(token.value.partition("(")[2][:-1] if token.value[-1] == ")" else token.value[1:])
        place = places.get(word) or places.get(word.removesuffix("Default").rstrip().removesuffix(",").rstrip())
        if place is None:
            raise ModelError(f"unknown place `{word}`", token.position, did_you_mean(word, places))
        if token.value[0] == "#":
            return syntax.Marking(name(place.name, token.position), token.position)
        return syntax.Number(place.capacity or 0.0, token.position)

    def _value(self, token: Text) -> Tree:
        word, parameters = canonical(token.value), self._expressions.parameters
        if word in parameters:
            return name(parameters[word].name, token.position)
        if word.lower() in ("true", "false"):
            return syntax.Boolean(word.lower() == "true", token.position)
        is_place = word in self._expressions.places
        hint = "it is a place: put `#` before it" if is_place else did_you_mean(word, parameters)
        raise ModelError(f"unknown constant `{word}`", token.position, hint or "declare it in the net")

    def _cases(self) -> Tree:
        """`when c : a ; ever b ;`, with any number of `when`."""
        condition = self._expression(0)
        self._take(":")
        value = self._expression(0)
        self._take(";")
        if self._next() == "when":
            return call("ite", condition, value, self._operand())
        self._take("ever")
        otherwise = self._expression(0)
        self._take(";")
        return call("ite", condition, value, otherwise)

    def _call(self, function: Text) -> Tree:
        if function.value.lower() not in _FUNCTIONS:
            hint = f"the functions are {listed(sorted(map(str.capitalize, _FUNCTIONS)), 'and')}"
            raise ModelError(f"the function `{function.value}` is not supported", function.position, hint)
        count, make = _FUNCTIONS[function.value.lower()]
        closer = _CLOSERS[self._next()]
        self._index += 1
        arguments = [self._expression(0)]
        while len(arguments) < count:
            self._take(",")
            arguments.append(self._expression(0))
        self._take(closer)
        return make(*arguments)


def split(text: Text) -> list[Text]:
    """The parts between the commas that no bracket holds."""
    parts, start, depth = [], 0, 0
    for match in re.finditer(r"[][(),]", text.value):
        depth += (match[0] in "[(") - (match[0] in "])")
        if match[0] == "," and depth == 0:
            parts.append(text.part(start, match.start()))
            start = match.end()
    return [*parts, text.part(start, len(text.value))] if parts else [text]


def _number(text: Text) -> syntax.Number:
    value = float(text.value)
    if not math.isfinite(value) or (value == 0 and text.value.lower().partition("e")[0].strip("0.")):
        raise ModelError("this number is out of range", text.position, "numbers run from about 1e-308 to 1e308")
    return syntax.Number(value, text.position)


def _may_be_negative(*trees: Tree) -> bool:
    """A constant may be, since the caller can set it."""
    nodes = list(islice(syntax.walk(trees), 100))
    places = [node.place for node in nodes if isinstance(node, syntax.Marking)]
    return len(nodes) == 100 or not all(
        isinstance(node, syntax.Number | syntax.Marking)
        or (isinstance(node, syntax.Chain) and "-" not in node.operators)
        or node in places
        for node in nodes
    )


def _checked(text: Text, make: Callable[[], Tree]) -> Tree:
    try:
        tree = make()
        is_short = len(text.value) < 20
        if is_short or next(islice(syntax.walk(tree), _GROWTH * len(text.value), None), None) is None:
            return tree
    except RecursionError:
        pass
    raise ModelError("this expression is nested too deeply", text.position, "give its inner parts names, as constants")
