"""XML to a tree of elements that know where they stand. A DTD is refused, so no entity is expanded or fetched."""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from xml.parsers import expat

from moca.parsers.errors import ModelError
from moca.parsers.source import Position, Source

_ATTRIBUTE = re.compile(r"""\s+([^\s=]+)\s*=\s*("[^"]*"|'[^']*')""")


@dataclass(slots=True)
class Text:
    """An attribute's value or an element's content. The span is longer than the value if it holds escapes."""

    value: str
    position: Position

    def part(self, start: int, end: int) -> "Text":
        """A slice, without the spaces around it."""
        piece = self.value[start:end]
        value = piece.strip()
        if self.position.length != len(self.value):
            return Text(value, self.position)
        offset = self.position.offset + start + len(piece) - len(piece.lstrip())
        return Text(value, Position(self.position.source, offset, len(value)))


@dataclass(slots=True, eq=False, repr=False)
class Element:
    tag: str  # without its namespace prefix
    attributes: dict[str, str]
    children: list["Element"]
    position: Position  # of the `<` and the tag
    text: str = ""  # only an element without children has any
    end: int = 0  # the offset of its closing tag

    def child(self, tag: str) -> "Element | None":
        found = None
        for child in self.children:
            if child.tag == tag:
                if found:
                    raise ModelError(f"this <{self.tag}> has two <{tag}>", child.position, "remove one of them")
                found = child
        return found

    def all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]

    def descendants(self) -> Iterator["Element"]:
        """This element and all that it holds, in the order of the file."""
        pending = [self]
        while pending:
            element = pending.pop()
            yield element
            pending.extend(reversed(element.children))

    def content(self) -> Text:
        """Its text, without the spaces around it."""
        if not self.text:
            return Text("", self.position)
        source = self.position.source
        start = source.text.find(">", self.position.offset) + 1
        return Text(self.text, Position(source, start, self.end - start)).part(0, len(self.text))

    def attribute(self, name: str) -> Text | None:
        """None if it is missing or blank."""
        value = self.attributes.get(name, "")
        return Text(value, self.position_of(name)).part(0, len(value)) if value.strip() else None

    def required(self, name: str) -> str:
        value = self.attributes.get(name, "").strip()
        if not value:
            raise ModelError(f"this <{self.tag}> has no `{name}`", self.position, f'add {name}="..." to it')
        return value

    def position_of(self, name: str) -> Position:
        """Where the value of an attribute stands."""
        source, offset = self.position.source, self.position.offset + self.position.length
        while match := _ATTRIBUTE.match(source.text, offset):
            if match[1] == name:
                return Position(source, match.start(2) + 1, len(match[2]) - 2)
            offset = match.end()
        return self.position

    def point(self) -> tuple[float, float] | None:
        """Its `x` and `y`. A drawing is no reason to refuse a net, so wrong ones count as missing."""
        try:
            x, y = float(self.attributes["x"]), float(self.attributes["y"])
        except (KeyError, ValueError):
            return None
        return (x, y) if math.hypot(x, y) < 1e15 else None

    def refuse_attributes_beyond(self, known: Collection[str], suffixes: tuple[str, ...] = ()) -> None:
        for name in self.attributes:
            if name not in known and not name.endswith(suffixes) and ":" not in name and name != "xmlns":
                raise ModelError(
                    f"the attribute `{name}` of <{self.tag}> is not supported",
                    self.position_of(name),
                    "remove it, if it has no bearing on how the net behaves",
                )

    def refuse_children_beyond(self, known: Collection[str]) -> None:
        for child in self.children:
            if child.tag not in known:
                raise ModelError(
                    f"the element <{child.tag}> in <{self.tag}> is not supported",
                    child.position,
                    "remove it, if it has no bearing on how the net behaves",
                )


def parse_xml(source: Source) -> Element:
    return _Builder(source).root()


class _Builder:
    def __init__(self, source: Source) -> None:
        self._source = source
        text = source.text.lstrip()
        self._data = text.encode()
        self._is_ascii = len(self._data) == len(text)
        self._byte, self._character = 0, len(source.text) - len(text)  # one spot, counted both ways
        self._open = [Element("", {}, [], Position(source, 0))]
        self._pieces: list[str] = []
        self._parser = expat.ParserCreate("utf-8")  # the text is decoded already, whatever it declares

    def root(self) -> Element:
        parser = self._parser
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._pieces.append
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        try:
            parser.Parse(self._data, True)
        except expat.ExpatError as error:
            position = Position(self._source, self._offset(max(self._byte, parser.ErrorByteIndex)))
            inside = self._open[-1]
            hint = f"the <{inside.tag}> of line {inside.position.line} is still open here" if inside.tag else None
            raise ModelError(f"this is not well-formed XML: {expat.ErrorString(error.code)}", position, hint) from None
        return self._open[0].children[0]

    def _offset(self, byte: int) -> int:
        """Expat counts bytes, and never goes back."""
        if self._is_ascii:
            return self._character + byte
        self._character += len(self._data[self._byte : byte].decode(errors="ignore"))
        self._byte = byte
        return self._character

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        position = Position(self._source, self._offset(self._parser.CurrentByteIndex), len(tag) + 1)
        element = Element(tag.rpartition(":")[2], attributes, [], position)
        self._open[-1].children.append(element)
        self._open.append(element)
        self._pieces.clear()

    def _end(self, _tag: str) -> None:
        element = self._open.pop()
        if self._pieces and not element.children:
            element.text, element.end = "".join(self._pieces), self._offset(self._parser.CurrentByteIndex)

    def _refuse_doctype(self, *_declaration: object) -> None:
        offset = self._source.text.rfind("<!DOCTYPE", 0, self._offset(self._parser.CurrentByteIndex) + 9)
        raise ModelError(
            "a DOCTYPE is not read, since its entities could bring in other files",
            Position(self._source, max(offset, 0), 9),
            "remove it, and write out any entities that it declares",
        )
