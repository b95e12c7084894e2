"""Reads the clauses of one statement of a plant, and checks their ranges in the user's terms."""

import math
from collections.abc import Mapping
from typing import Any, TypeVar

from moca.net.elements import Assertion
from moca.net.expressions import ONE, TRUE, ZERO, Call, Constant, Expression, Operator
from moca.net.laws import CALENDAR, Law
from moca.parsers import syntax
from moca.parsers.spelling import did_you_mean, listed, signed_text
from moca.translate.laws import Laws
from moca.translate.plant.section import Section, Statement
from moca.translate.resolver import Resolver
from moca.translate.symbols import Scope
from moca.translate.transitions import Transitions

_Thing = TypeVar("_Thing")
_NOUNS = {"common": "common cause", "induced": "induced loss"}
_EXAMPLES = {
    "after": "exp(mean = 1 y)",
    "capacity": "100",
    "demand": "100",
    "volume": "5000",
    "stock": "2",
    "replaces": "A, B",
    "of": "A, B, C",
    "fails": "A.trip, B.trip",
    "when": "Cooler.down",
    "every": "1 y",
    "lead": "30 d",
    "from": "7 h",
    "to": "19 h",
    "good": "exp(mean = 10 d)",
    "bad": "exp(mean = 2 d)",
}


class Tools:
    """What resolves the expressions, laws and names of the model."""

    def __init__(self, section: Section, resolver: Resolver, laws: Laws, transitions: Transitions) -> None:
        self.section, self.resolver, self.laws, self.transitions = section, resolver, laws, transitions
        self.problems = resolver.problems

    def find(
        self, what: str, items: tuple[syntax.Item, ...], scope: Scope, known: Mapping[str, _Thing]
    ) -> list[_Thing]:
        found = []
        for name, inner in self.section.names_in(items, scope):
            flat = self.resolver.names.flat(name, inner)
            if flat is not None and flat in known:
                found.append(known[flat])
            elif flat is not None:
                self.resolver.names.unknown(what, name, flat, lambda flat=flat: suggestion(what, flat, known))  # type: ignore[misc]
        return found


def suggestion(what: str, name: str, known: Mapping[str, object]) -> str:
    if inner := [other for other in known if other.startswith(name + ".")]:
        return f"name one in full, as in `{inner[0]}`"
    others = f"the plant has {listed(known, 'and')}" if known else f"the plant declares no {what}"
    return did_you_mean(name, known) or others


class Clauses:
    def __init__(self, statement: Statement, tools: Tools) -> None:
        self.name, self.position, self.scope = statement.name, statement.position, statement.scope
        self.subjects, self.block = statement.tree.subjects, statement.block
        self._keyword = statement.tree.keyword
        self._given = {clause.word: clause for clause in statement.tree.clauses}
        self._tools = tools
        tools.problems.instance, tools.problems.element = self.scope.prefix, ""

    def __contains__(self, word: str) -> bool:
        return word in self._given

    def tree(self, word: str) -> Any:
        return self._given[word].value if word in self._given else None

    def error(self, word: str | None, message: str, hint: str | None) -> None:
        self._tools.problems.error(message, self._given[word].position if word in self._given else self.position, hint)

    def require(self, *words: str) -> None:
        """One of these at least."""
        if not any(word in self for word in words):
            subject = (
                f"the {_NOUNS.get(self._keyword, self._keyword)} `{self.name}`"
                if self.name
                else f"this `{self._keyword}`"
            )
            example = f"add it, as in `{words[0]} {_EXAMPLES.get(words[0], '24 h')}`"
            self.error(None, f"{subject} has no {listed(f'`{word}`' for word in words)}", example)

    def need(self, words: tuple[str, ...], *others: str) -> None:
        """Each of `words` means nothing without one of the others."""
        if not any(other in self for other in others):
            for word in filter(self.__contains__, words):
                wanted = listed(f"`{other}`" for other in others)
                self.error(word, f"`{word}` means nothing without {wanted}", "add that, or remove this")

    def exclude(self, word: str, other: str, hint: str = "keep one of them") -> None:
        if word in self and other in self:
            self.error(other, f"`{word}` and `{other}` exclude each other", hint)

    def condition(self, word: str) -> Expression:
        return self._tools.resolver.condition(self.tree(word), self.scope) if word in self else TRUE

    def amount(self, word: str, default: Expression = ZERO, most: float = math.inf) -> Expression:
        """A number from 0 up, which may depend on the state."""
        if word not in self:
            return default
        value = self._tools.resolver.number(self.tree(word), self.scope)
        if isinstance(value, Constant) and value.value < 0:
            self.error(word, f"{self._described(word)} is {signed_text(value.value)}", "give 0 or more")
        elif isinstance(value, Constant) and value.value > most:
            hint = "write a probability, such as 0.05 for 5 %" if most == 1 else None
            self.error(word, f"{self._described(word)} is {value.value:g}, which is more than {most:g}", hint)
        return value

    def fixed(self, word: str, default: Expression = ZERO) -> Expression:
        """An amount that is known when a history starts."""
        value = self.amount(word, default)
        if word not in self or isinstance(value, Constant):
            return value
        drawn = self._tools.resolver.initial(self._described(word), value, self.tree(word))
        return Call(Operator.NONNEGATIVE, (drawn,), self._given[word].position)

    def hours(self, word: str, default: Expression = ZERO) -> Expression:
        """A fixed time, where `exp(...)` would be taken for the function."""
        tree = self.tree(word)
        if isinstance(tree, syntax.Call) and tree.function.lower() == "exp":
            self.error(word, f"`{word}` takes a fixed time, and not a law", f"write it as in `{word} 24 h`")
            return ONE
        return self.fixed(word, default)

    def constant(self, word: str, default: float) -> float:
        value = self._tools.resolver.constant(f"`{word}`", self.tree(word), self.scope) if word in self else None
        return default if value is None else value

    def whole(self, word: str, default: int, least: int, most: int = 2**40) -> int:
        value = self.constant(word, default)
        if value != int(value) or not least <= value <= most:
            bounds = f"from {least} " + ("up" if most == 2**40 else f"to {most}")
            message = f"{self._described(word)} must be a whole number {bounds}, but it is {signed_text(value)}"
            self.error(word, message, "check this value, and the parameters that it reads")
            return default
        return int(value)

    def law(self, word: str, *, dates: bool = False, if_zero: str | None = None) -> Law | None:
        """None if it is absent or takes no time. `if_zero` is the error, where it must take some."""
        if self.tree(word) is None:
            return None
        self._tools.problems.element = self._described(word)
        law = self._tools.laws.delay(self.tree(word), self.scope)
        if law is None and if_zero and not self._tools.problems.has_errors:
            self.error(word, if_zero, "give a time above 0")
        if law and law.form in CALENDAR and not dates:
            self.error(word, f"{self._described(word)} is a duration, so it cannot follow a calendar", "give a delay")
        return law

    def assertions(self) -> tuple[Assertion, ...]:
        return self._tools.transitions.assertions(self.tree("!!") or (), self.scope)

    def all(self, word: str, what: str, known: Mapping[str, _Thing]) -> list[_Thing]:
        return self._tools.find(what, self.tree(word) or (), self.scope, known)

    def one(self, word: str, known: Mapping[str, _Thing]) -> _Thing | None:
        found = self.all(word, word, known)
        if len(found) > 1:
            self.error(word, f"`{word}` takes one name", "keep one of them")
        return found[0] if found else None

    def word(self, items: tuple[syntax.Item, ...], after: str, *choices: str) -> str:
        only = items[0]
        if len(items) == 1 and isinstance(only, syntax.Name) and (only.text or "").lower() in choices:
            return only.head.lower()
        offer = listed(f"`{after} {choice}`" for choice in choices)
        self._tools.problems.error(
            f"`{after}` takes {listed(f'`{c}`' for c in choices)}", only.position, f"write {offer}"
        )
        return choices[0]

    def _described(self, word: str) -> str:
        noun = word if word in ("capacity", "demand", "volume", "size", "stock", "repair", "ramp") else f"`{word}`"
        return f"the {noun} of `{self.name}`" if self.name else f"the {noun} of this {self._keyword}"
