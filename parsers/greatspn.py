"""One net of a GreatSPN project (`.PNPRO`)."""

import math
import re
from collections.abc import Collection

from moca.parsers import syntax
from moca.parsers.errors import ModelError
from moca.parsers.gspn import Arc, Gspn, Parameter, Place, Point, Transition, coloured, name_of
from moca.parsers.gspn_expressions import Expressions, binary, split
from moca.parsers.source import Position
from moca.parsers.spelling import did_you_mean, quoted
from moca.parsers.xml_tree import Element, Text

_PIXELS = 15  # in one unit of the editor's grid, on which a place is 2 wide
_LOOKS = ("x", "y", "rotation", "magnets", "width", "height", "broken", "shown-as", "superposition-tags")
_OF_LOOKS = ("-x", "-y", "-k", "-magnet", "-fn")  # where a label stands, or how a name is typeset
_ATTRIBUTES = {
    "place": {"name", "marking", "type", "domain", "partition", *_LOOKS},
    "transition": {"name", "type", "delay", "nservers", "priority", "weight", "guard", *_LOOKS},
    "constant": {"name", "consttype", "value", "domain", *_LOOKS},
    "template": {"name", "type", "last-binding", *_LOOKS},
    "arc": {"head", "tail", "kind", "type", "mult", *_LOOKS},
}
_COLOURS = ("color-class", "color-var")
_NO_NETS = ("dta", "measures", "resource-list")
_LAW = re.compile(r"(\w+)\s*\[(.*)\]", re.DOTALL)
_LAWS = {"I": "I[delay]", "Uniform": "Uniform[a, b]", "Triangular": "Triangular[a, b]", "Erlang": "Erlang[rate, k]"}
_PLAIN_RATE = (syntax.Number, syntax.Name)


def nets_of(project: Element) -> list[tuple[str, Element]]:
    """Its pages by name, with those that the editor composes or unfolds from others."""
    pages = [page for page in project.children if page.tag not in _NO_NETS]
    pages.sort(key=lambda page: page.tag != "gspn")
    return [(name_of(page.attributes.get("name", "")), page) for page in pages]


def read_net(page: Element, project: Element) -> Gspn:
    if page.tag != "gspn":
        raise ModelError(
            f"<{page.tag}> pages are not supported", page.position, "save the resulting net as a page of its own"
        )
    return _Reader(page, project).read()


class _Reader:
    def __init__(self, page: Element, project: Element) -> None:
        self._page = page
        name = page.attributes.get("name")
        self._studies = [each for each in project.all("measures") if each.attributes.get("gspn-name") == name]
        self._net = Gspn()
        self._places: dict[str, Place] = {}
        self._parameters: dict[str, Parameter] = {}
        self._transitions: dict[str, Transition] = {}
        self._expressions = Expressions(self._places, self._parameters)

    def read(self) -> Gspn:
        self._page.refuse_children_beyond(("nodes", "edges"))
        nodes = self._members("nodes", ("place", "transition", "constant", "template", "text-box"))
        self._declare(nodes)
        for node in nodes:
            name = name_of(node.attributes["name"])
            if node.tag == "place":
                self._places[name].initial = self._optional(node, "marking", is_whole=True)
            elif node.tag == "transition":
                self._define_transition(self._transitions[name], node)
            else:
                self._define_parameter(self._parameters[name], node)
        for arc in self._members("edges", ("arc",)):
            self._add_arc(arc)
        net = self._net
        net.parameters, net.places = list(self._parameters.values()), list(self._places.values())
        net.transitions = list(self._transitions.values())
        self._warn([node for node in nodes if node.tag == "transition"])
        return net

    def _members(self, tag: str, known: tuple[str, ...]) -> list[Element]:
        group = self._page.child(tag)
        if group is None:
            return []
        for member in group.children:
            name = member.attributes.get("name", "")
            if member.tag in _COLOURS:
                raise coloured(f"`{name}` is a <{member.tag}>", member.position)
            if domain := member.attribute("domain"):
                raise coloured(f"the {member.tag} `{name}` has the colour domain `{domain.value}`", domain.position)
        group.refuse_children_beyond(known)
        members = [member for member in group.children if member.tag != "text-box"]
        for member in members:
            member.refuse_attributes_beyond(_ATTRIBUTES[member.tag], _OF_LOOKS)
            member.refuse_children_beyond(("point",))
        return members

    def _declare(self, nodes: list[Element]) -> None:
        seen: dict[str, Position] = {}
        for node in nodes:
            name, position = name_of(node.required("name")), node.position
            if seen.setdefault(name, position) is not position:
                raise ModelError(f"`{name}` is declared twice", position, f"it is also declared at {seen[name]}")
            if node.tag == "place":
                _kind(node, "type", ("DISCRETE",), "DISCRETE")
                self._places[name] = Place(name, position, _centre(node, 2))
            elif node.tag == "transition":
                width = 0.3 if node.attributes.get("type") == "IMM" else 0.9
                self._transitions[name] = Transition(name, position, _centre(node, width))
            else:
                is_template = node.tag == "template"
                is_whole = _kind(node, "type" if is_template else "consttype", ("INTEGER", "REAL")) == "INTEGER"
                self._parameters[name] = Parameter(name, position, None, is_whole, is_template)

    def _optional(self, node: Element, attribute: str, *, is_whole: bool = False) -> syntax.Expression | None:
        text = node.attribute(attribute)
        return self._expressions.typed(text, is_whole=is_whole) if text else None

    def _define_parameter(self, parameter: Parameter, node: Element) -> None:
        if not parameter.is_template:
            node.required("value")
            parameter.value = self._optional(node, "value", is_whole=parameter.is_whole)
            return
        bindings = [node.attribute("last-binding")] + [
            each.attribute("single-val")
            for study in self._studies
            for each in study.descendants()
            if each.tag == "assignment" and each.attributes.get("varname") == node.attributes["name"]
        ]
        if binding := next(filter(None, bindings), None):
            parameter.value = self._expressions.typed(binding, is_whole=parameter.is_whole)

    def _define_transition(self, transition: Transition, node: Element) -> None:
        kind = _kind(node, "type", ("EXP", "IMM", "GEN"))
        one = syntax.Number(1.0, node.position)
        transition.guard = self._optional(node, "guard")
        transition.priority = self._optional(node, "priority", is_whole=True)
        transition.weight = self._optional(node, "weight")
        servers = node.attribute("nservers")
        if kind == "IMM":
            transition.priority = transition.priority or one
        elif kind == "EXP":
            transition.rate = self._optional(node, "delay") or one
            transition.servers = self._servers(servers) if servers else math.inf
        elif servers and self._servers(servers) != 1:
            raise ModelError(
                f"a general law with several servers is not supported, and `{transition.name}` has {servers.value}",
                servers.position,
                "a transition has one clock: give each server a transition and a place of its own",
            )
        else:
            transition.law = self._law(node.attribute("delay") or Text("1.0", node.position))

    def _servers(self, text: Text) -> syntax.Expression | float:
        if text.value.lower() == "infinite":
            return math.inf
        count = self._expressions.typed(text, is_whole=True)
        if not isinstance(count, syntax.Number):
            return count
        if count.value < 1 or not count.value.is_integer():
            raise ModelError(f"there cannot be {text.value} servers", text.position, "give 1 or more, or `Infinite`")
        return count.value

    def _law(self, text: Text) -> syntax.Law:
        """A general delay is written as its density."""
        match = _LAW.fullmatch(text.value)
        parts = split(text.part(*match.span(2))) if match and _is_balanced(match[2]) else []
        if not match or match[1] not in _LAWS or len(parts) != _LAWS[match[1]].count(",") + 1:
            raise ModelError(
                f"the general law {quoted(text.position)} is not supported",
                text.position,
                f"the general laws are {', '.join(_LAWS.values())}",
            )
        first, last = self._expressions.typed(parts[0]), self._expressions.typed(parts[-1])
        law, arguments = {
            "I": ("drc", {"delay": first}),
            "Uniform": ("uniform", {"low": first, "high": last}),
            "Triangular": (
                "triangular",
                {"low": first, "mode": binary(binary(first, "+", last), "/", 2), "high": last},
            ),
            "Erlang": ("erlang", {"k": last, "mean": syntax.Chain(("/",), (last, first), text.position)}),
        }[match[1]]
        named = tuple(syntax.Argument(word, value, value.position) for word, value in arguments.items())
        return syntax.Law(law, named, text.position)

    def _add_arc(self, arc: Element) -> None:
        spelling = "type" if "type" in arc.attributes and "kind" not in arc.attributes else "kind"
        kind = _kind(arc, spelling, ("INPUT", "OUTPUT", "INHIBITOR"))
        ends: dict[str, Collection[str]] = {"tail": self._places, "head": self._transitions}
        if kind == "OUTPUT":
            ends = {"head": self._places, "tail": self._transitions}
        place, transition = names = [name_of(arc.required(end)) for end in ends]
        for (end, known), name, what in zip(ends.items(), names, ("place", "transition"), strict=True):
            if name not in known:
                message = f"the {end} of an {kind} arc is a {what}, but there is no {what} `{name}`"
                raise ModelError(message, arc.position_of(end), did_you_mean(name, known))
        weight = self._optional(arc, "mult", is_whole=True) or syntax.Number(1.0, arc.position)
        bends = tuple((x * _PIXELS, y * _PIXELS) for x, y in filter(None, map(Element.point, arc.children)))
        self._transitions[transition].arcs.append(Arc(kind.lower(), place, weight, arc.position, bends))

    def _warn(self, nodes: list[Element]) -> None:
        """Tells where the file could be read in another way."""
        net = self._net
        formulas, sources, generals = [], [], []
        for node, each in zip(nodes, net.transitions, strict=True):
            has_inputs, is_stated = any(arc.kind == "input" for arc in each.arcs), "nservers" in node.attributes
            if each.rate and each.servers != 1 and has_inputs and not isinstance(each.rate, _PLAIN_RATE):
                formulas.append(each.position)
            elif each.rate and each.servers not in (1, math.inf) and not has_inputs:
                sources.append(each.position)
            elif each.law and has_inputs and not is_stated:
                generals.append(each.position)
        net.warn(
            "this rate is multiplied by the number of busy servers, while GreatSPN's solvers give one server to a rate"
            " that is a formula",
            formulas,
            'if the formula is the whole rate, add nservers="1"',
        )
        net.warn(
            "a transition without inputs has one server, as in GreatSPN; Storm keeps them all busy",
            sources,
            'multiply the rate instead, and write nservers="1"',
        )
        net.warn(
            "a transition with a general law has one clock, so it serves its tokens one at a time",
            generals,
            'add nservers="1" if that is meant; otherwise give each server a transition and a place of its own',
        )
        if all(each.rate and "delay" not in node.attributes for node, each in zip(nodes, net.transitions, strict=True)):
            net.warn(
                "the file gives no timing, so each transition has rate 1 for each of its servers",
                [node.position for node in nodes[:1]],
                "the states are those of the net, but times and probabilities rest on this choice",
            )
        asked = [each for study in self._studies for each in study.descendants() if each.attribute("expr")]
        net.warn("the project's measures are not read", [each.position for each in asked], "give them with --measure")


def _kind(element: Element, attribute: str, supported: tuple[str, ...], default: str | None = None) -> str:
    kind = (default if default and attribute not in element.attributes else element.required(attribute)).upper()
    if kind not in supported:
        what = f"continuous (fluid) {element.tag}s" if kind.startswith("CONT") else f"{element.tag}s of the type {kind}"
        hint = f"the {attribute} may be {', '.join(supported)}"
        raise ModelError(f"{what} are not supported", element.position_of(attribute), hint)
    return kind


def _centre(node: Element, width: float) -> Point | None:
    """The file gives the upper left corner."""
    corner = node.point()
    return corner and (round((corner[0] + width / 2) * _PIXELS, 6), round((corner[1] + 1) * _PIXELS, 6))


def _is_balanced(text: str) -> bool:
    """False for the inside of `I[1] + I[2]`."""
    depth = 0
    for character in text:
        depth += (character == "[") - (character == "]")
        if depth < 0:
            return False
    return True
