"""One net of a PNML file: an ISO/IEC 15909-2 place/transition net, with the labels that PIPE and Storm add."""

import math
import re
from collections import Counter

from moca.parsers import syntax
from moca.parsers.errors import ModelError
from moca.parsers.gspn import Arc, Gspn, Parameter, Place, Point, Transition, coloured, name_of
from moca.parsers.gspn_expressions import Expressions, name
from moca.parsers.pnml_labels import Counts, flag, text_of, texts
from moca.parsers.source import Position
from moca.parsers.spelling import did_you_mean
from moca.parsers.xml_tree import Element, Text

TOOL, TOOL_VERSION = "moca", "1"  # of the <toolspecific> that holds `.moca` statements

_ANY = ("name", "graphics", "toolspecific", "label")
_REFERENCES = {"referencePlace": "place", "referenceTransition": "transition"}
_TIMING = ("timed", "rate")
_CHILDREN = {
    "page": {
        *("page", "place", "transition", "arc", *_REFERENCES, "definition", *_ANY),
        *("token", "tokenclass", "labels", "note", "stategroup", "finalmarkings"),  # these do not change a firing
    },
    "place": {"initialMarking", "capacity", "tagged", *_ANY},
    "transition": {*_TIMING, "infiniteServer", "priority", "orientation", "tagged", *_ANY},
    "arc": {"inscription", "type", "arctype", "arcpath", "tagged", *_ANY},
    **dict.fromkeys(_REFERENCES, frozenset(_ANY)),
}
_ATTRIBUTES = {
    "place": ("id",),
    "transition": ("id", "invisible"),
    "arc": ("id", "source", "target", "type"),
    **dict.fromkeys(_REFERENCES, ("id", "ref")),
}
_ARC_KINDS = {
    **dict.fromkeys(["normal", "regular"], "input"),
    **dict.fromkeys(["inhibitor", "inhibition"], "inhibitor"),
    **dict.fromkeys(["read", "test"], "read"),
    "reset": "reset",
}
_COLOURED_TYPES = re.compile(r"symmetric|highlevel|hlpn|colou?r", re.IGNORECASE)
_COLOURED_LABELS = ("declaration", "hlinitialMarking", "hlinscription", "condition")
_BEHAVIOUR = re.compile(r"\brate|delay|distribution|stochastic|priority|guard", re.IGNORECASE)
_HARMLESS_TOOLS = ("nupn", "ProM", "org.pnml.tool")  # units, display names and the positions of tokens
_PAGE_GAP = 100  # pixels between pages, which are laid out one under another
_PIPE_OFFSET = 12  # pixels from the corner of a node, which PIPE gives, to its centre


def nets_of(root: Element) -> list[tuple[str, Element]]:
    root.refuse_children_beyond(("net", *_ANY))
    return [(name_of(net.attributes.get("id", "")), net) for net in root.all("net")]


def read_net(net: Element, _root: Element) -> Gspn:
    if _COLOURED_TYPES.search(net.attributes.get("type", "")):
        raise coloured(f"this one has the type `{net.attributes['type']}`", net.position_of("type"))
    return _Reader().read(net)


class _Reader:
    def __init__(self) -> None:
        self._net = Gspn()
        self._elements: dict[str, list[Element]] = {tag: [] for tag in _CHILDREN["page"]}
        self._nodes: dict[str, Element] = {}  # these three go by id
        self._places: dict[str, Place] = {}
        self._transitions: dict[str, Transition] = {}
        self._shifts: dict[Element, float] = {}  # how far down its page lies
        self._unread: dict[str, list[Position]] = {}  # by tool
        self._spelt_places: dict[str, Place] = {}
        self._parameters: dict[str, Parameter] = {}
        self._expressions = Expressions(self._spelt_places, self._parameters)
        self._counts = Counts(self._expressions)

    def read(self, root: Element) -> Gspn:
        net = self._net
        self._gather(root)
        self._declare()
        for node, parameter in zip(self._elements["definition"], net.parameters, strict=True):
            node.required("expression")
            parameter.value = self._expression(node.attribute("expression"))
        for node, place in zip(self._elements["place"], net.places, strict=True):
            place.initial = self._defined(node, "markingDefinition") or self._counts.read(node, "initialMarking")
        self._add_timing()
        for arc in self._elements["arc"]:
            self._add_arc(arc)
        for tool, positions in self._unread.items():
            hint = "check that it has no bearing on how the net behaves"
            net.warn(f"the data of the tool `{tool}` is not read", positions, hint)
        return net

    def _gather(self, root: Element) -> None:
        pages, top = [root], 0.0
        for page in pages:
            self._check(page, "page")
            pages += page.all("page")
            members = [member for member in page.children if member.tag in _ATTRIBUTES]
            for member in members:
                self._check(member, member.tag)
                member.refuse_attributes_beyond(_ATTRIBUTES[member.tag])
                if member.tag != "arc" and self._nodes.setdefault(key := member.required("id"), member) is not member:
                    hint = f"it is also used at {self._nodes[key].position}"
                    raise ModelError(f"the id `{key}` is used twice", member.position_of("id"), hint)
            for member in page.children:
                self._elements[member.tag].append(member)
            self._shifts.update(dict.fromkeys(members, top))
            if len(pages) > 1 and (heights := [y for member in members for _, y in _points(member)]):
                top += max(heights) + _PAGE_GAP

    def _check(self, element: Element, kind: str) -> None:
        for child in element.children:
            if child.tag in _COLOURED_LABELS or (child.tag == "type" and kind == "place"):
                raise coloured(f"this <{element.tag}> has a <{child.tag}>", child.position)
            if child.tag == "tagged" and flag(element, "tagged"):
                raise ModelError("tagged tokens are not supported", child.position, "set it to false")
            if child.tag == "toolspecific":
                self._take_tool_data(child, element)
        element.refuse_children_beyond(_CHILDREN[kind])

    def _take_tool_data(self, data: Element, owner: Element) -> None:
        tool = data.attributes.get("tool", "")
        if tool == TOOL:
            if data.attributes.get("version") != TOOL_VERSION or owner.tag != "net" or self._net.supplement:
                hint = f"it reads one, of version {TOOL_VERSION}, directly in <net>"
                raise ModelError("this version of moca cannot read this <toolspecific>", data.position, hint)
            self._net.supplement = text_of(data, "statements")
            return
        if tool in _HARMLESS_TOOLS or (tool == "PIPE" and {"rateDefinition", "markingDefinition"} & {*data.attributes}):
            return
        words = (
            word for each in data.descendants() for word in (each.tag, *each.attributes, each.attributes.get("key", ""))
        )
        if owner.tag == "transition" and (word := next(filter(_BEHAVIOUR.search, words), None)):
            raise ModelError(
                f"the `{word}` that the tool `{tool}` gives to a transition is not supported",
                data.position,
                "give the timing with <timed>, <rate> and <priority>, as PIPE and Storm do",
            )
        self._unread.setdefault(tool, []).append(data.position)

    def _declare(self) -> None:
        net, elements = self._net, self._elements
        for node in elements["definition"]:
            key = name_of(node.required("id" if "id" in node.attributes else "name"))
            parameter = Parameter(name_of(node.attributes.get("name", "")) or key, node.position)
            self._parameters[key] = self._parameters[parameter.name] = parameter
            net.parameters.append(parameter)
        offset = _PIPE_OFFSET if any(arc.all("arcpath") for arc in elements["arc"]) else 0
        for node, word in _named(elements["place"], {parameter.name for parameter in net.parameters}):
            place = Place(word, node.position, self._centre(node, offset), None, self._capacity(node))
            self._places[node.required("id")] = place
        for node, word in _named(elements["transition"], set()):
            self._transitions[node.required("id")] = Transition(word, node.position, self._centre(node, offset))
        net.places, net.transitions = list(self._places.values()), list(self._transitions.values())

        by_name = {place.name: place for place in net.places}
        others = {name_of(key): place for key, place in self._places.items() if name_of(key) != place.name}
        self._spelt_places.update(others | by_name)
        if not net.supplement and others.keys().isdisjoint([*by_name, *self._parameters]):
            for key, place in others.items():
                place.alias = None if "#" in (key[0], place.name[0]) else key

    def _centre(self, node: Element, offset: float) -> Point | None:
        return next(((x + offset, y + offset + self._shifts[node]) for x, y in _points(node)), None)

    def _capacity(self, node: Element) -> float | None:
        """PIPE writes 0 where there is no limit, and Storm once wrote -1."""
        count = self._counts.read(node, "capacity")
        if count is None or (isinstance(count, syntax.Prefix) and count.operator == "-"):
            return None
        if not isinstance(count, syntax.Number) or not count.value.is_integer():
            raise ModelError("a capacity must be a whole number", count.position, "write 0 for no limit")
        return count.value or None

    def _expression(self, text: Text | None) -> syntax.Expression | None:
        return self._expressions.read(text) if text else None

    def _defined(self, node: Element, attribute: str) -> syntax.Expression | None:
        """The parameter of PIPE's that a node follows. Its label only repeats the value."""
        for data in node.all("toolspecific"):
            if key := data.attribute(attribute):
                if name_of(key.value) not in self._parameters:
                    hint = did_you_mean(key.value, self._parameters)
                    raise ModelError(f"there is no <definition> of `{key.value}`", key.position, hint)
                return name(self._parameters[name_of(key.value)].name, key.position)
        return None

    def _add_timing(self) -> None:
        net, nodes = self._net, self._elements["transition"]
        is_untimed = not any(texts(node, tag) for node in nodes for tag in _TIMING)
        assumed = []
        for node, transition in zip(nodes, net.transitions, strict=True):
            is_timed = flag(node, "timed")
            value = self._defined(node, "rateDefinition") or self._expression(text_of(node, "rate"))
            transition.priority = self._expression(text_of(node, "priority"))
            if is_timed is False:
                transition.weight = value
                transition.priority = transition.priority or syntax.Number(0.0, node.position)  # Storm's default
                continue
            transition.servers = math.inf if flag(node, "infiniteServer") else 1.0
            if value and is_timed is None:
                assumed.append(node.position)
            if value or is_untimed:
                transition.rate = value or syntax.Number(1.0, node.position)
            else:
                transition.law = syntax.Law("", (), node.position)  # only the supplement can tell which
        if is_untimed:
            net.warn(
                "the file gives no timing, so each transition has rate 1",
                [node.position for node in nodes[:1]],
                "the states are those of the net, but times and probabilities rest on this choice",
            )
        net.warn("this transition has a <rate> but no <timed>, and is taken as timed", assumed, "add <timed> to it")

    def _end(self, arc: Element, attribute: str) -> Element:
        """The place or transition at one end of an arc, through any references."""
        holder = arc
        seen: set[Element] = set()
        while True:
            key = holder.required(attribute)
            node = self._nodes.get(key)
            if node is None or node in seen:
                problem = f"the references to `{key}` form a cycle" if node else f"there is no node `{key}`"
                raise ModelError(problem, holder.position_of(attribute), did_you_mean(key, self._nodes))
            if holder is not arc and _REFERENCES[holder.tag] != _REFERENCES.get(node.tag, node.tag):
                raise ModelError(f"a <{holder.tag}> cannot refer to a <{node.tag}>", holder.position_of(attribute))
            if node.tag not in _REFERENCES:
                for reference in seen:
                    reference.attributes["ref"] = key  # a long chain is followed once
                return node
            holder, attribute = node, "ref"
            seen.add(node)

    def _add_arc(self, arc: Element) -> None:
        source, target = self._end(arc, "source"), self._end(arc, "target")
        if source.tag == target.tag:
            raise ModelError(f"this arc joins two {source.tag}s", arc.position, "an arc joins a place and a transition")
        kind = "input"
        if spelt := text_of(arc, "type") or text_of(arc, "arctype") or arc.attribute("type"):
            if spelt.value.lower() not in _ARC_KINDS:
                hint = f"the types are {', '.join(_ARC_KINDS)}"
                raise ModelError(f"arcs of the type `{spelt.value}` are not supported", spelt.position, hint)
            kind = _ARC_KINDS[spelt.value.lower()]
        if source.tag == "transition":
            if kind == "inhibitor":
                raise ModelError("an inhibitor arc cannot start at a transition", arc.position, "turn it round")
            source, target, kind = target, source, "output" if kind == "input" else kind
        weight = self._counts.read(arc, "inscription") or syntax.Number(1.0, arc.position)
        points = _points(arc) or list(filter(None, map(Element.point, arc.all("arcpath")[1:-1])))
        shift = self._shifts[arc]
        is_on_one_page = shift == self._shifts[source] == self._shifts[target]
        bends = tuple((x, y + shift) for x, y in points if is_on_one_page)
        place = self._places[source.required("id")]
        self._transitions[target.required("id")].arcs.append(Arc(kind, place.name, weight, arc.position, bends))


def _named(nodes: list[Element], taken: set[str]) -> list[tuple[Element, str]]:
    """A node goes by its <name>, or by its id if that name is missing or not its own alone."""
    labels = [next((name_of(text.value) for text in texts(node, "name")), "") for node in nodes]
    uses = Counter([*labels, *taken, "", ""])
    taken = taken | {label for label in labels if uses[label] == 1}
    named = []
    for node, word in zip(nodes, labels, strict=True):
        if uses[word] > 1:
            word = name_of(node.required("id"))
            while word in taken:
                word += "_"
            taken.add(word)
        named.append((node, word))
    return named


def _points(element: Element) -> list[Point]:
    positions = [position for graphics in element.all("graphics") for position in graphics.all("position")]
    return list(filter(None, map(Element.point, positions)))
