"""A file in memory that takes room only where it is written."""

import io
from collections.abc import Iterator
from typing import Any

PAGE = 4096  # bytes


class SparseFile(io.RawIOBase):
    def __init__(self, content: bytes) -> None:
        self.pages: dict[int, bytearray] = {}  # by where they start; the others hold zeros
        self.size = self._position = 0
        self.write(content)

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        self._position = offset + {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self.size}[whence]
        return self._position

    def truncate(self, size: int | None = None, /) -> int:
        self.size = self._position if size is None else size
        return self.size

    def readinto(self, buffer: Any, /) -> int:
        target = memoryview(buffer).cast("B")[: max(self.size - self._position, 0)]
        for start, within, part in self._spans(len(target)):
            target[part] = self.pages.get(start, bytes(PAGE))[within]
        return len(target)

    def write(self, buffer: Any, /) -> int:
        source = memoryview(buffer).cast("B")
        for start, within, part in self._spans(len(source)):
            self.pages.setdefault(start, bytearray(PAGE))[within] = source[part]
        self.size = max(self.size, self._position)
        return len(source)

    def _spans(self, length: int) -> Iterator[tuple[int, slice, slice]]:
        """Moves on by so many bytes. Yields each page's start, and where those bytes are in it and among the others."""
        first, end = self._position, self._position + length
        self._position = end
        for start in range(first - first % PAGE, end, PAGE):
            low, high = max(first, start), min(end, start + PAGE)
            yield start, slice(low - start, high - start), slice(low - first, high - first)
