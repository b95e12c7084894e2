"""Groups of units, such as `2 of Gate + supply`, and the times at which they fail."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from moca.parsers.errors import OptionError
from moca.parsers.spelling import did_you_mean, listed
from moca.results.estimate import Array

_VOTE = re.compile(r"(\d{1,9}|any|all)\s+of\s+(?:(\d{1,9})\s+)?(.+)", re.IGNORECASE | re.DOTALL)
_FORMS = "write a group as `A + B`, `2 of Gate`, `any of A, B` or `2 of Gate + supply`"
_MOST_VOTES = 8  # groups made for one type


@dataclass(frozen=True)
class Group:
    """It has failed once each term has: a term is a number of failures, among some units."""

    name: str
    terms: tuple[tuple[int, tuple[int, ...]], ...]

    def failure_times(self, of_units: Array) -> Array:
        times = [np.partition(of_units[:, units], count - 1, axis=1)[:, count - 1] for count, units in self.terms]
        latest: Array = np.max(times, axis=0)
        return latest


@dataclass(frozen=True)
class Units:
    """The names of a net's units, and their component types."""

    names: tuple[str, ...]
    types: tuple[str, ...]

    @cached_property
    def members(self) -> dict[str, tuple[int, ...]]:
        """The units of each type."""
        found: dict[str, list[int]] = {}
        for unit, kind in enumerate(self.types):
            found.setdefault(kind, []).append(unit)
        return {kind: tuple(units) for kind, units in found.items()}

    @cached_property
    def _indices(self) -> dict[str, int]:
        return {name: unit for unit, name in enumerate(self.names)}

    def index(self, name: str) -> int:
        if name in self._indices:
            return self._indices[name]
        hint = did_you_mean(str(name), self.names) or f"the units are {listed(self.names, 'and')}"
        raise OptionError(f"there is no unit `{name}`", hint=hint)

    def named(self, name: str) -> tuple[int, ...]:
        """The unit of that name, or else the units of that type."""
        if name in self._indices:
            return (self._indices[name],)
        if name in self.members:
            return self.members[name]
        hint = did_you_mean(str(name), [*self.names, *self.members]) or f"the units are {listed(self.names, 'and')}"
        raise OptionError(f"there is no unit or component type `{name}`", hint=hint)

    def has_peers(self, unit: int) -> bool:
        return len(self.members[self.types[unit]]) > 1

    def vote_name(self, count: int, kind: str) -> str:
        return f"{count} of {len(self.members[kind])} {kind}"

    def groups_by_type(self, failure_times: Array, among: Sequence[int]) -> Iterator[Group]:
        """For each type with several units: one of them, two of them, and so on while some history has so many."""
        wanted = set(among)
        for kind, units in self.members.items():
            if len(units) > 1 and wanted.issuperset(units):
                most = int(np.isfinite(failure_times[:, units]).sum(axis=1).max())
                for count in range(1, min(most, _MOST_VOTES) + 1):
                    yield Group(self.vote_name(count, kind), ((count, units),))

    def group(self, text: str) -> Group:
        if not isinstance(text, str):
            raise OptionError(f"a group is text, not {text!r}", hint=_FORMS)
        return Group(text.strip(), tuple(self._term(term, text) for term in self._split(text, "+")))

    def _term(self, term: str, text: str) -> tuple[int, tuple[int, ...]]:
        vote = None if term in self._indices else _VOTE.fullmatch(term)
        names = self._split(vote[3] if vote else term, ",")
        if not all(names):
            raise OptionError(f"a name is missing in the group `{text}`", hint=_FORMS)
        units = tuple(dict.fromkeys(unit for name in names for unit in self.named(_unquoted(name))))
        if vote is None:
            if len(units) > 1:
                hint = f"write `any of {term}`, `2 of {term}` or `all of {term}`"
                raise OptionError(f"the group `{text}` does not say how many of `{term}` must fail", hint=hint)
            return 1, units
        count = {"any": 1, "all": len(units)}.get(vote[1].lower()) or int(vote[1])
        if not 1 <= count <= len(units) or int(vote[2] or len(units)) != len(units):
            raise OptionError(f"cannot take `{term}`: the number of units in `{vote[3]}` is {len(units)}")
        return count, units

    def _split(self, text: str, separator: str) -> Sequence[str]:
        """At each separator outside quotes and brackets."""
        if text.strip() in self._indices:
            return [text.strip()]
        parts = [""]
        for piece in re.findall(r'"[^"]*"|\[[^\]]*\]|.', text, re.DOTALL):
            if piece == separator:
                parts.append("")
            else:
                parts[-1] += piece
        return [part.strip() for part in parts]


def _unquoted(name: str) -> str:
    return name[1:-1] if len(name) > 1 and name[0] == name[-1] == '"' else name
