"""A model's text, and positions in it."""

from dataclasses import dataclass, field

_LONGEST_EXCERPT = 160  # characters; a generated line may have millions


@dataclass(slots=True, eq=False)
class Source:
    """Decoded text whose lines end in a bare newline. `name` is the path as the user gave it."""

    name: str
    text: str = field(repr=False)


@dataclass(slots=True, unsafe_hash=True)
class Position:
    """A span of a source. Lines and columns count from 1, and are worked out only when they are shown."""

    source: Source
    offset: int
    length: int = 1

    @property
    def file(self) -> str:
        return self.source.name

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.offset) + 1

    @property
    def column(self) -> int:
        return self.offset - self.source.text.rfind("\n", 0, self.offset)

    def excerpt(self) -> str:
        """The line, with carets under the span."""
        start = self.offset - self.column + 1
        end = self.source.text.find("\n", self.offset)
        before = self.source.text[start : self.offset]
        rest = self.source.text[self.offset : end if end >= 0 else None]
        if len(before) + len(rest) > _LONGEST_EXCERPT:
            half = _LONGEST_EXCERPT // 2
            before = before if len(before) <= half else "..." + before[-half:]
            rest = rest if len(rest) <= half else rest[:half] + "..."
        line = before + rest
        carets = "^" * max(1, min(self.length, len(line) - len(before)))
        return f"    {line.expandtabs(4)}\n    {' ' * len(before.expandtabs(4))}{carets}"

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"
