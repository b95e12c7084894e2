"""A net as PNML: an ISO place/transition net, PIPE's and Storm's labels for the timing, and `.moca` for the rest."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from moca.net.elements import Place, Transition
from moca.net.expressions import Constant
from moca.net.layout import Point
from moca.net.net import Net
from moca.net.outline import Outline, outline
from moca.net.writer import to_text
from moca.parsers.errors import Diagnostic, ModelError
from moca.parsers.gspn import name_of
from moca.parsers.pnml import TOOL, TOOL_VERSION
from moca.parsers.spelling import listed, number_text

_GRAMMAR = "http://www.pnml.org/version-2009/grammar"
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def to_pnml(net: Net, *, on_warning: Callable[[Diagnostic], object] | None = None) -> str:
    """The flat net, which `load` reads back. `on_warning` is told of each part that other tools will not see."""
    writer = _Writer(net)
    text = "".join(f"{line}\n" for line in writer.lines())
    if character := _NOT_XML.search(text):
        raise ModelError(f"PNML cannot hold the character {character[0]!r} of a name", hint="change that name")
    if on_warning:
        for warning in writer.warnings():
            on_warning(warning)
    return text


class _Writer:
    def __init__(self, net: Net) -> None:
        self._net = net
        self._ids: dict[str, int] = {}  # with the last number put after each
        elements: list[Place | Transition] = [*net.places.values(), *net.transitions.values()]
        for element in elements:
            if name_of(element.name) != element.name:
                message = f"PNML cannot keep the spaces in the name `{element.name}`"
                raise ModelError(message, element.position, "leave only single spaces, between words")
        self._places = {name: self._id(name) for name in net.places}
        self._transitions = {name: self._id(name) for name in net.transitions}
        spelt = {name: key for name, key in self._places.items() if key == name or key not in net.places}
        self._outlines = {name: outline(each, spelt) for name, each in net.transitions.items()}
        self._rest = replace(
            net,
            params={},
            places={name: place for name, place in net.places.items() if not _is_plain(place)},
            transitions={name: each for name, each in net.transitions.items() if self._outlines[name].unsaid},
        )

    def lines(self) -> Iterator[str]:
        net = self._net
        yield '<?xml version="1.0" encoding="UTF-8"?>'
        yield f'<pnml xmlns="{_GRAMMAR}/pnml">'
        yield f'  <net id="{self._id(net.name)}" type="{_GRAMMAR}/ptnet">'
        yield f"    {_label('name', text=net.name)}"
        yield f'    <page id="{self._id("page")}">'
        for name, place in net.places.items():
            yield from _node("place", f'id="{self._places[name]}"', self._place(place))
        for name, made in self._outlines.items():
            yield from _node("transition", f'id="{self._transitions[name]}"', self._transition(name, made))
        for name, made in self._outlines.items():
            for (kind, place_name), weight in made.arcs.items():
                yield from self._arc(kind, place_name, name, weight)
        yield "    </page>"
        if statements := to_text(self._rest):
            yield f'    <toolspecific tool="{TOOL}" version="{TOOL_VERSION}">'
            yield f"      <statements>\n{_escaped(statements)}      </statements>"
            yield "    </toolspecific>"
        yield "  </net>"
        yield "</pnml>"

    def warnings(self) -> Iterator[Diagnostic]:
        rest, outlines = self._rest, self._outlines
        owners: dict[str, list[str]] = {}
        for name in rest.transitions:
            for feature in dict.fromkeys(outlines[name].unsaid):
                owners.setdefault(feature, []).append(name)
        for feature, names in owners.items():
            yield self._warning(f"other tools will not see {feature}", names, "only moca reads this part of the file")
        parts = {
            "the horizon": rest.horizon,
            "the measures": rest.measures,
            "the uncertain parameters": rest.uncertain,
            "the enumerations": rest.domains,
            "the variables": any(variable.derivative is None for variable in rest.variables.values()),
            "the formulas": rest.formulas,
            "the `stop when` conditions": rest.stops,
            "the numbers of places": any(place.number is not None for place in rest.places.values()),
            "the uncertain markings": any(not isinstance(place.initial, Constant) for place in rest.places.values()),
        }
        if unseen := [part for part, is_there in parts.items() if is_there]:
            message = f"other tools will not see {listed(unseen)}"
            yield Diagnostic(message, None, "only moca reads this part of the file", "warning")
        if flowing := [variable for variable in rest.variables.values() if variable.derivative is not None]:
            names = [f"`{variable.name}`" for variable in flowing]
            message = f"other tools will not see the continuous variable{'s' * (len(names) > 1)} {listed(names, 'and')}"
            yield Diagnostic(message, flowing[0].position, "only moca reads this part of the file", "warning")
        if names := [name for name, made in outlines.items() if made.is_infinite_server or isinstance(made.rate, str)]:
            message = "Storm will not follow the marking in rates and weights"
            yield self._warning(message, names, "they are written as PIPE's infinite servers and formulas")

    def _warning(self, message: str, names: list[str], hint: str) -> Diagnostic:
        more = f" and {len(names) - 1:,} more" if len(names) > 1 else ""
        return Diagnostic(
            f"{message}, in `{names[0]}`{more}", self._net.transitions[names[0]].position, hint, "warning"
        )

    def _id(self, name: str) -> str:
        """Storm makes a variable of each id, so it holds letters, digits and underscores only."""
        key = stem = re.sub(r"^(?=[0-9]|$)", "_", re.sub(r"[^A-Za-z0-9_]+", "_", name))
        while key in self._ids:
            self._ids[stem] += 1
            key = f"{stem}_{self._ids[stem]}"
        self._ids[key] = 1
        return key

    def _place(self, place: Place) -> Iterator[str]:
        yield _label("name", text=place.name)
        if centre := self._net.layout.places.get(place.name):
            yield _graphics([centre])
        if isinstance(place.initial, Constant) and place.initial.value:
            yield _count("initialMarking", place.initial.value)

    def _transition(self, name: str, made: Outline) -> Iterator[str]:
        yield _label("name", text=name)
        if centre := self._net.layout.transitions.get(name):
            yield _graphics([centre])
        yield _label("timed", value=str(made.is_timed).lower())
        if made.rate is not None:
            yield _label("rate", value=made.rate if isinstance(made.rate, str) else number_text(made.rate))
        if made.is_infinite_server:
            yield _label("infiniteServer", value="true")
        if not made.is_timed:
            yield _label("priority", text=f"{made.priority:.0f}")  # Storm fails on a bare number in <value>

    def _arc(self, kind: str, place: str, transition: str, weight: float) -> Iterator[str]:
        source, target = self._places[place], self._transitions[transition]
        if kind == "output":
            source, target = target, source
        bends = self._net.layout.bends.get((kind, place, transition))
        labels = [_graphics(bends)] if bends else []
        labels += [_count("inscription", weight)] * (weight != 1)
        labels += ['<type value="inhibition"/>'] * (kind == "inhibitor")
        return _node("arc", f'id="{self._id(f"{source}_to_{target}")}" source="{source}" target="{target}"', labels)


def _is_plain(place: Place) -> bool:
    return isinstance(place.initial, Constant) and (place.number is None or place.name == f"#{place.number}")


def _node(tag: str, attributes: str, labels: Iterable[str]) -> Iterator[str]:
    lines = [f"        {label}" for label in labels]
    return iter(
        [f"      <{tag} {attributes}>", *lines, f"      </{tag}>"] if lines else [f"      <{tag} {attributes}/>"]
    )


def _label(tag: str, **spellings: str) -> str:
    return f"<{tag}>{''.join(f'<{part}>{_escaped(text)}</{part}>' for part, text in spellings.items())}</{tag}>"


def _count(tag: str, tokens: float) -> str:
    """Both spellings, since Storm takes an arc with only a <text> for one of weight 1."""
    return _label(tag, text=f"{tokens:.0f}", value=f"Default,{tokens:.0f}")


def _graphics(points: Iterable[Point]) -> str:
    positions = "".join(f'<position x="{number_text(x)}" y="{number_text(y)}"/>' for x, y in points)
    return f"<graphics>{positions}</graphics>"


def _escaped(text: str) -> str:
    return text.replace("&", "&amp;").replace("<", "&lt;").replace("]]>", "]]&gt;")
