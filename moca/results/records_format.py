"""Recorded histories in an HDF5 result file, in the layout of docs/result-files.md."""

import os
import threading
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from queue import SimpleQueue
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from moca.parsers.errors import ResultFileError
from moca.results.atomic import replacing
from moca.results.hdf5_format import write_texts
from moca.results.records import COLUMN_TYPES, Column, EventKind, Records, blocks_of
from moca.results.result import Result
from moca.results.sparse import SparseFile


@dataclass(frozen=True)
class StoredColumn:
    """The file is open only during a read, so that it can be replaced, and so that records pickle."""

    path: str
    name: str
    shape: tuple[int, ...]
    checksums: dict[str, int]  # of all the columns: they tell these records from any others

    def __getitem__(self, rows: slice, /) -> NDArray[Any]:
        hint = "records are read from their file as they are needed; load them again"
        try:
            with h5py.File(self.path, "r") as file:
                if "records" not in file or _checksums(file["records"]) != self.checksums:
                    raise ResultFileError(f"{self.path} no longer holds these records", hint=hint)
                found: NDArray[Any] = file["records"][self.name][rows]
        except (OSError, LookupError, ValueError, RuntimeError) as error:
            reason = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else error
            raise ResultFileError(f"cannot read the records in {self.path}: {reason}", hint=hint) from error
        if found.shape == self.shape:
            self.verify(_checksum(found))
        return found

    def verify(self, checksum: int) -> None:
        """HDF5 does not notice a damaged number."""
        if checksum != self.checksums[self.name]:
            raise ResultFileError(f"{self.path} is damaged: records/{self.name} is not as it was written")


def verified_blocks(column: Column) -> Iterator[NDArray[Any]]:
    """As `blocks_of`, but a column that was damaged in its file ends with an error."""
    checksum = 0
    for block in blocks_of(column):
        checksum = _checksum(block, checksum)
        yield block
    if isinstance(column, StoredColumn):
        column.verify(checksum)


def _checksum(block: NDArray[Any], earlier: int = 0) -> int:
    return zlib.crc32(block.ravel().data, earlier)


def _checksums(group: h5py.Group) -> dict[str, int]:
    return dict(zip(COLUMN_TYPES, group["checksums"][()].tolist(), strict=True))


def save_with_records(path: str | os.PathLike[str], encoded: bytes, records: Records) -> None:
    """`encoded` is the file without its records.

    The HDF5 library does not recover from a disk that fills under it. So it only lays the file out, in memory, and
    the long columns are then copied by plain writes to the places that it gave them.
    """
    image = SparseFile(encoded)
    # Nor does it recover from Ctrl-C in a method of `image`, and that comes only to the main thread.
    reply: SimpleQueue[tuple[dict[str, int | None], int] | BaseException] = SimpleQueue()

    def lay_out() -> None:
        try:
            reply.put(_lay_out(image, records))
        except BaseException as error:
            reply.put(error)

    threading.Thread(target=lay_out, name="moca-layout").start()
    if isinstance(layout := reply.get(), BaseException):
        raise layout
    places, checksums_place = layout
    with replacing(path) as stream:
        for start, page in image.pages.items():
            stream.seek(start)
            stream.write(page)
        stream.truncate(image.size)
        checksums = np.zeros(len(places), "<u4")
        for index, (name, place) in enumerate(places.items()):
            if place is not None:
                stream.seek(place)
                for block in verified_blocks(records.columns[name]):
                    checksums[index] = _checksum(block, int(checksums[index]))
                    stream.write(block.ravel().data)
        stream.seek(checksums_place)
        stream.write(checksums.data)


def _lay_out(image: SparseFile, records: Records) -> tuple[dict[str, int | None], int]:
    """Returns where the long columns go, and where their checksums do."""
    with h5py.File(image, "r+") as file:
        group = file.create_group("records")
        _write_tables(group, records)
        places = {name: _reserve(group, name, records.columns[name].shape) for name in COLUMN_TYPES}
        return places, group["checksums"].id.get_offset()


def _reserve(group: h5py.Group, name: str, shape: tuple[int, ...]) -> int | None:
    """Where in the file the numbers of a new dataset go, or None if it has none."""
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    properties.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
    kind, space = h5py.h5t.py_create(np.dtype(COLUMN_TYPES[name])), h5py.h5s.create_simple(shape)
    dataset = h5py.h5d.create(group.id, name.encode(), kind, space, dcpl=properties)
    return int(dataset.get_offset()) if all(shape) else None


def _write_tables(group: h5py.Group, records: Records) -> None:
    group.attrs["filtered"], group.attrs["has_every_marked_event"] = records.filtered, records.has_every_marked_event
    group["checksums"] = np.zeros(len(COLUMN_TYPES), "<u4")
    group.create_group("events")
    kinds, unit_numbers = records.kinds, {unit: number for number, unit in enumerate(records.units)}
    texts: dict[str, Sequence[str]] = {
        "units/name": records.units,
        "units/type": records.unit_types,
        "kinds/transition": [kind.transition for kind in kinds],
        "outcomes/name": list(records.outcome_kinds),
        "outcomes/kind": list(records.outcome_kinds.values()),
        "values/name": records.value_names,
        "trajectories/name": records.followed,
    }
    for name, column in texts.items():
        write_texts(group, name, list(column))
    group["kinds/outcome"] = np.array([kind.outcome for kind in kinds], np.int32)
    group["kinds/recorded"] = np.array([kind.recorded for kind in kinds], bool)
    for mark in ("fails", "restores"):
        pairs = [(number, unit_numbers[unit]) for number, kind in enumerate(kinds) for unit in getattr(kind, mark)]
        group[f"kinds/{mark}"] = np.array(pairs, np.int32).reshape(-1, 2)
    group["trajectories/history"] = np.array(records.trajectory_histories, np.int64)


def read_records(group: h5py.Group, path: str, result: Result) -> Records:
    """Raises LookupError, TypeError or ValueError if they are incomplete or inconsistent."""

    def texts(name: str) -> tuple[str, ...]:
        return tuple(group[name].asstr()[()].tolist())

    def marks(name: str) -> list[tuple[str, ...]]:
        pairs = group[name][()]
        ends, named = pairs[:, 0].searchsorted(np.arange(len(transitions) + 1)), [units[i] for i in pairs[:, 1]]
        return [tuple(named[start:end]) for start, end in pairwise(ends.tolist())]

    units, transitions = texts("units/name"), texts("kinds/transition")
    outcomes, recorded = group["kinds/outcome"][()].tolist(), group["kinds/recorded"][()].tolist()
    kinds = zip(transitions, outcomes, marks("kinds/fails"), marks("kinds/restores"), recorded, strict=True)
    records = Records(
        horizon=result.horizon,
        seed=result.seed or 0,
        units=units,
        unit_types=texts("units/type"),
        kinds=tuple(EventKind(*kind) for kind in kinds),
        outcome_kinds=dict(zip(texts("outcomes/name"), texts("outcomes/kind"), strict=True)),
        value_names=texts("values/name"),
        followed=texts("trajectories/name"),
        trajectory_histories=tuple(group["trajectories/history"][()].tolist()),
        columns={name: group[name] for name in COLUMN_TYPES},
    )
    if (misfit := records.misfit()) is not None:
        raise ValueError(f"records/{misfit}")
    path, checksums = os.path.abspath(path), _checksums(group)
    columns = {name: StoredColumn(path, name, group[name].shape, checksums) for name in COLUMN_TYPES}
    return replace(records, columns=columns, path=path)
