"""The labels of PNML nodes. ISO puts a value in <text>; PIPE and Storm put it in <value>, after a colour."""

import re

from moca.parsers import syntax
from moca.parsers.errors import ModelError
from moca.parsers.gspn import coloured
from moca.parsers.gspn_expressions import Expressions, call, split
from moca.parsers.xml_tree import Element, Text

_PARTS = ("text", "value", "graphics", "toolspecific")
_DEFAULT = "Default,"
_A_NUMBER = re.compile(r"[-+]?[0-9.]*")


def texts(node: Element, tag: str) -> list[Text]:
    """Each spelling of a label's value, unless it is blank."""
    label = node.child(tag)
    if label is None:
        return []
    label.refuse_children_beyond(_PARTS)
    label.refuse_attributes_beyond(("value", "text"))
    holders = [part for part in label.children if part.tag in ("text", "value")]
    for holder in holders:
        holder.refuse_children_beyond(())
    found = [holder.content() for holder in holders or [label]]
    return [text for text in (*found, *map(label.attribute, label.attributes)) if text and text.value]


def text_of(node: Element, tag: str) -> Text | None:
    """Storm may put its default colour before any value."""
    found = [
        text.part(len(_DEFAULT), len(text.value)) if text.value.startswith(_DEFAULT) else text
        for text in texts(node, tag)
    ]
    return _agreed(found, tag)


def flag(node: Element, tag: str) -> bool | None:
    text = text_of(node, tag)
    if text and text.value.lower() not in ("true", "false", "1", "0"):
        raise ModelError(f"<{tag}> cannot be `{text.value}`", text.position, "write true or false")
    return text.value.lower() in ("true", "1") if text else None


def _agreed(found: list[Text], tag: str) -> Text | None:
    """A tool that edits one spelling may leave the other as it was."""
    for other in found[1:]:
        if other.value != found[0].value:
            message = f"this <{tag}> is both `{found[0].value}` and `{other.value}`"
            raise ModelError(message, other.position, "remove the one that is out of date")
    return found[0] if found else None


class Counts:
    """Reads numbers of tokens, such as `2` or `Default,2,Red,0`. All the tokens of a net must have one colour."""

    def __init__(self, expressions: Expressions) -> None:
        self._expressions = expressions
        self._colour: str | None = None

    def read(self, node: Element, tag: str) -> syntax.Expression | None:
        text = _agreed([self._without_colour(text) for text in texts(node, tag)], tag)
        if text is None:
            return None
        count = self._expressions.read(text)
        is_literal = isinstance(count.operand if isinstance(count, syntax.Prefix) else count, syntax.Number)
        return count if is_literal or isinstance(count, syntax.Marking) else call("floor", count)

    def _without_colour(self, text: Text) -> Text:
        parts = split(text) if "," in text.value else [text]
        if len(parts) % 2 or _A_NUMBER.fullmatch(parts[0].value):
            return text
        kept = None
        for colour, count in zip(parts[::2], parts[1::2], strict=True):
            if count.value == "0":
                continue
            self._colour = self._colour or colour.value
            if colour.value != self._colour:
                raise coloured(f"this one has `{self._colour}` and `{colour.value}` tokens", colour.position)
            if kept:
                raise ModelError(f"the colour `{colour.value}` is given twice", colour.position, "add up its counts")
            kept = count
        return kept or parts[1]
