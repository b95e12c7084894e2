"""Columns that grow during a run: in memory while they are small, and then in files that have no name."""

import math
import tempfile
import threading
import weakref
from dataclasses import dataclass
from io import RawIOBase
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from moca.parsers.errors import ResultFileError

MEMORY_BYTES = 1 << 22  # of each spool


class Spool:
    """Rows of one type and shape. A failed or interrupted `append` leaves the earlier rows as they were."""

    def __init__(self, dtype: str, row_shape: tuple[int, ...], folder: str | None) -> None:
        self.rows = 0
        self._dtype, self._row_shape, self._folder = np.dtype(dtype), row_shape, folder
        self._row_bytes = self._dtype.itemsize * math.prod(row_shape)
        self._memory = bytearray()  # the first rows
        self._file: RawIOBase | None = None  # the others
        self._lock = threading.Lock()

    def append(self, rows: ArrayLike) -> None:
        array = np.ascontiguousarray(rows, self._dtype)
        content, start = array.ravel().view(np.uint8).data, self.rows * self._row_bytes
        with self._lock:
            if self._file is None and start + len(content) <= MEMORY_BYTES:
                self._memory[start:] = content
            else:
                self._write(start - len(self._memory), content)
            self.rows += len(array)

    def read(self, start: int, end: int) -> NDArray[Any]:
        rows = np.empty((end - start, *self._row_shape), self._dtype)
        unread, position = rows.ravel().view(np.uint8).data, start * self._row_bytes
        with self._lock:
            held = self._memory[position : position + len(unread)]
            unread[: len(held)] = held
            unread = unread[len(held) :]
            if unread and self._file is not None:
                self._file.seek(max(position - len(self._memory), 0))
                while unread and (size := self._file.readinto(unread)):
                    unread = unread[size:]
        return rows

    def first(self, rows: int) -> "SpooledColumn":
        return SpooledColumn(self, (rows, *self._row_shape))

    def _write(self, position: int, content: memoryview) -> None:
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile(buffering=0, prefix=".moca-", dir=self._folder)  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            self._file.seek(position)
            while content:
                content = content[self._file.write(content) :]
        except OSError as error:
            raise ResultFileError(
                f"cannot keep the records in {self._folder or tempfile.gettempdir()}: {error.strerror or error}",
                hint="make room there, or record fewer events with --record-only",
            ) from error


@dataclass(frozen=True)
class SpooledColumn:
    """The first rows of a spool. It pickles as an array."""

    spool: Spool
    shape: tuple[int, ...]

    def __getitem__(self, rows: slice, /) -> NDArray[Any]:
        start, end, _ = rows.indices(self.shape[0])
        return self.spool.read(start, max(start, end))

    def __reduce__(self) -> tuple[Any, ...]:
        return np.asarray, (self[:],)
