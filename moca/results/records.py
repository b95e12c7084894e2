"""Recorded histories: their events, the failure times of their units, their outcomes and some trajectories.

The long columns stay where they are, in a file or in memory, and are read as they are asked for.
"""

import operator
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Protocol, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from moca.parsers.errors import OptionError, ResultFileError
from moca.parsers.spelling import did_you_mean, listed
from moca.results.estimate import Array

BLOCK_EVENTS = 1 << 20
BLOCK_BYTES = 1 << 23
NO_EVENT = -1

# The long columns, under their names in a file, with the types that they have there.
COLUMN_TYPES = {
    "events/offsets": "<i8",
    "events/time": "<f8",
    "events/kind": "<i4",
    "failure_times": "<f8",
    "end_times": "<f8",
    "outcomes/time": "<f8",
    "outcomes/events_before": "<i8",
    "values/value": "<f8",
    "trajectories/offsets": "<i8",
    "trajectories/time": "<f8",
    "trajectories/kind": "<i4",
    "trajectories/value": "<f8",
}


class Column(Protocol):
    """An array, or what stands for one that is on a disk."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, rows: slice, /) -> NDArray[Any]: ...


class EventKind(NamedTuple):
    """One way in which a transition fires."""

    transition: str
    outcome: int = 0  # counted from 1 in the order of the text; 0 if the transition has no `chance`
    fails: tuple[str, ...] = ()  # units
    restores: tuple[str, ...] = ()
    recorded: bool = True  # false if the list of events leaves it out

    def __str__(self) -> str:
        return f"{self.transition} (outcome {self.outcome})" if self.outcome else self.transition


class Event(NamedTuple):
    time: float
    transition: str
    outcome: int
    fails: tuple[str, ...]
    restores: tuple[str, ...]

    def __str__(self) -> str:
        marks = {"fails": self.fails, "restores": self.restores}
        said = "".join(f"  {verb} {', '.join(units)}" for verb, units in marks.items() if units)
        return f"{self.time:.6g} h  {EventKind(self.transition, self.outcome)}{said}"


class EventBlock(NamedTuple):
    """The events of consecutive histories. Those of history `first + i` are at `offsets[i]:offsets[i + 1]`."""

    first: int
    offsets: NDArray[np.int64]
    times: Array
    kinds: NDArray[np.int32]  # indices into `Records.kinds`


class Outcome(NamedTuple):
    """When the condition of a measure first held, in each history."""

    kind: str  # "reached", "first" or "mttf"
    times: Array  # infinite where it did not hold
    events_before: NDArray[np.int64]  # recorded ones, with the event that made it hold; all, where it did not hold


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Values along one history. At an event, a row just before it and a row just after it have the same time."""

    history: int
    times: Array
    kinds: NDArray[np.int32]  # the event that the row follows, as an index into `Records.kinds`, or else -1
    values: dict[str, Array]

    def __getitem__(self, name: str) -> Array:
        if name not in self.values:
            hint = did_you_mean(name, self.values) or f"it follows {listed(self.values, 'and')}"
            raise OptionError(f"the trajectory does not follow `{name}`", hint=hint)
        return self.values[name]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Records:
    """What `simulate(record=...)` kept of each history. Times are in hours, and histories are numbered from 0."""

    horizon: float | None
    seed: int
    units: tuple[str, ...]  # the labels of `fails` and `restores`
    unit_types: tuple[str, ...]  # an instance's component, or else the label without its indices
    kinds: tuple[EventKind, ...]
    outcome_kinds: dict[str, str]  # by measure, in the order of the columns
    value_names: tuple[str, ...] = ()
    followed: tuple[str, ...] = ()  # what the trajectories hold
    trajectory_histories: tuple[int, ...] = ()
    columns: Mapping[str, Column] = field(default_factory=dict)  # those of COLUMN_TYPES
    path: str | None = None  # the file that they are read from

    @classmethod
    def from_arrays(
        cls,
        *,
        kinds: Sequence[EventKind],
        offsets: ArrayLike,
        event_times: ArrayLike,
        event_kinds: ArrayLike,
        outcomes: Mapping[str, Outcome],
        horizon: float | None,
        units: Sequence[str] | None = None,
        unit_types: Sequence[str] | None = None,
        failure_times: ArrayLike | None = None,
        end_times: ArrayLike | None = None,
        values: Mapping[str, ArrayLike] | None = None,
        seed: int = 0,
    ) -> "Records":
        """Records of histories that were made elsewhere.

        By default the units are those that the kinds name, each its own type; their failure times follow from the
        events; and every history ends at the horizon.
        """
        starts, times, numbers = np.asarray(offsets, np.int64), np.asarray(event_times), np.asarray(event_kinds, int)
        histories, values = len(starts) - 1, values or {}
        if units is None:
            units = list(dict.fromkeys(unit for kind in kinds for unit in kind.fails + kind.restores))
        if failure_times is None:
            owners = np.repeat(np.arange(histories), np.diff(starts))
            failure_times = np.full((histories, len(units)), np.inf)
            for column, unit in enumerate(units):
                failing = np.array([unit in kind.fails for kind in kinds], bool)[numbers]
                np.minimum.at(failure_times[:, column], owners[failing], times[failing])
        if end_times is None:
            end_times = np.full(histories, np.inf if horizon is None else horizon)

        def side_by_side(columns: Sequence[ArrayLike]) -> NDArray[Any]:
            return np.column_stack(columns) if columns else np.zeros((histories, 0))

        arrays: dict[str, ArrayLike] = {
            "events/offsets": starts,
            "events/time": times,
            "events/kind": numbers,
            "failure_times": failure_times,
            "end_times": end_times,
            "outcomes/time": side_by_side([outcome.times for outcome in outcomes.values()]),
            "outcomes/events_before": side_by_side([outcome.events_before for outcome in outcomes.values()]),
            "values/value": side_by_side(list(values.values())),
            "trajectories/offsets": [0],
            "trajectories/time": [],
            "trajectories/kind": [],
            "trajectories/value": np.zeros((0, 0)),
        }
        records = cls(
            horizon=horizon,
            seed=seed,
            units=tuple(units),
            unit_types=tuple(units if unit_types is None else unit_types),
            kinds=tuple(kinds),
            outcome_kinds={name: outcome.kind for name, outcome in outcomes.items()},
            value_names=tuple(values),
            columns={name: np.asarray(array, COLUMN_TYPES[name]) for name, array in arrays.items()},
        )
        if (misfit := records.misfit()) is not None:
            raise OptionError(f"the arrays do not fit together: {misfit}")
        return records

    @property
    def histories(self) -> int:
        return self.columns["end_times"].shape[0]

    @property
    def event_count(self) -> int:
        return self.columns["events/time"].shape[0]

    @property
    def filtered(self) -> bool:
        """Whether the list of events leaves some kinds out."""
        return not all(kind.recorded for kind in self.kinds)

    @property
    def has_every_marked_event(self) -> bool:
        """Whether the list of events holds every failure and every restoration."""
        return all(kind.recorded for kind in self.kinds if kind.fails or kind.restores)

    @cached_property
    def failure_times(self) -> Array:
        """The first failure of each unit, by history and unit; infinite if it had none. No filter changes them."""
        return self._whole("failure_times")

    @cached_property
    def end_times(self) -> Array:
        """The horizon; or earlier, if `stop when` held; or later, if a measure needed it."""
        return self._whole("end_times")

    @cached_property
    def offsets(self) -> NDArray[np.int64]:
        """Where each history's events start among all the events, and where the last history's end."""
        return self._whole("events/offsets")

    @cached_property
    def outcomes(self) -> dict[str, Outcome]:
        """By the name of each `reached`, `first` and `mttf` measure."""
        times, counts = self._whole("outcomes/time").T, self._whole("outcomes/events_before").T
        return {name: Outcome(kind, times[i], counts[i]) for i, (name, kind) in enumerate(self.outcome_kinds.items())}

    @cached_property
    def values(self) -> dict[str, Array]:
        """Each history's value of each measure that is one number. NaN is a `first` that did not happen."""
        return dict(zip(self.value_names, self._whole("values/value").T, strict=True))

    @cached_property
    def trajectories(self) -> dict[int, Trajectory]:
        """By the number of the history."""
        ends, found = self._whole("trajectories/offsets").tolist(), {}
        for history, start, end in zip(self.trajectory_histories, ends, ends[1:], strict=False):
            times, kinds, table = (self.columns[f"trajectories/{key}"][start:end] for key in ("time", "kind", "value"))
            found[history] = Trajectory(history, times, kinds, dict(zip(self.followed, table.T, strict=True)))
        return found

    def failure_times_of(self, units: Sequence[str]) -> Array:
        """Some columns of `failure_times`, without holding the others."""
        for unit in set(units).difference(self.units):
            raise OptionError(f"there is no unit `{unit}`", hint=did_you_mean(unit, self.units))
        chosen = [self.units.index(unit) for unit in units]
        return np.concatenate([block[:, chosen] for block in blocks_of(self.columns["failure_times"])])

    def event_blocks(self, events: int = BLOCK_EVENTS) -> Iterator[EventBlock]:
        """All the events, in blocks of whole histories. A block of several histories has at most so many events."""
        first = 0
        while first < self.histories:
            ends = self.columns["events/offsets"][first : first + max(events, 1) + 1]
            ends = ends[: max(2, int(ends.searchsorted(ends[0] + events, "right")))]
            yield self._block(first, ends)
            first += len(ends) - 1

    def events(self, history: SupportsIndex) -> list[Event]:
        """The recorded events of one history, in the order in which they fired."""
        number = operator.index(history)
        if not 0 <= number < self.histories:
            raise OptionError(f"there is no history {number}: they are numbered from 0 to {self.histories - 1}")
        block = self._block(number, self.columns["events/offsets"][number : number + 2])
        kinds = (self.kinds[kind] for kind in block.kinds.tolist())
        return [
            Event(time, kind.transition, kind.outcome, kind.fails, kind.restores)
            for time, kind in zip(block.times.tolist(), kinds, strict=True)
        ]

    def misfit(self) -> str | None:
        """What is wrong with the shapes of the columns, if anything."""
        histories, outcomes = self.histories, len(self.outcome_kinds)
        events, rows = (int(self.columns[f"{group}/offsets"][-1:][0]) for group in ("events", "trajectories"))
        shapes = {
            "events/offsets": (histories + 1,),
            "events/time": (events,),
            "events/kind": (events,),
            "failure_times": (histories, len(self.units)),
            "outcomes/time": (histories, outcomes),
            "outcomes/events_before": (histories, outcomes),
            "values/value": (histories, len(self.value_names)),
            "trajectories/offsets": (len(self.trajectory_histories) + 1,),
            "trajectories/time": (rows,),
            "trajectories/kind": (rows,),
            "trajectories/value": (rows, len(self.followed)),
        }
        for name, shape in shapes.items():
            if self.columns[name].shape != shape:
                return f"{name} has the shape {self.columns[name].shape}, not {shape}"
        return None if len(self.units) == len(self.unit_types) else "there are not as many unit types as units"

    def __repr__(self) -> str:
        return f"<Records of {self.histories:,} histories: {self.event_count:,} events, {len(self.units):,} units>"

    def _whole(self, name: str) -> NDArray[Any]:
        return self.columns[name][:]

    def _block(self, first: int, ends: NDArray[np.int64]) -> EventBlock:
        span = slice(int(ends[0]), int(ends[-1]))
        return EventBlock(first, ends - ends[0], self.columns["events/time"][span], self.columns["events/kind"][span])


def blocks_of(column: Column) -> Iterator[NDArray[Any]]:
    """A column's rows, a few megabytes at a time. An empty column gives one empty block."""
    rows, *others = column.shape
    step = max(1, BLOCK_BYTES // (8 * max([1, *others])))
    for start in range(0, max(rows, 1), step):
        yield column[start : start + step]


def load_records(path: str | os.PathLike[str]) -> Records:
    """The recorded histories in an HDF5 result file. The file must stay in place while they are used."""
    from moca.results.files import load_result

    records = load_result(path).records
    if records is None:
        raise ResultFileError(
            f"{os.fspath(path)} holds no recorded histories", hint="make them with `moca run MODEL --record -o FILE.h5`"
        )
    return records
