"""What a run is asked to record, and what that comes to for its net."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from moca.compiler.compact import NONE, OBSERVATION, Table
from moca.compiler.marks import OUTCOME_KINDS, Marks
from moca.compiler.probes import Plan
from moca.montecarlo.options import whole
from moca.net.expressions import Marking, Value, leaves
from moca.net.measures import SAME_INSTANT, Kind
from moca.net.net import Net
from moca.parsers.errors import OptionError
from moca.parsers.spelling import did_you_mean
from moca.results.estimate import Array
from moca.results.records import EventKind, Records

MAX_EVENTS = 10_000_000  # recorded in one history, which is held whole at 12 bytes for each
MAX_TRAJECTORIES = 10_000
DEFAULT_GRID = 1000
MAX_GRID = 10_000_000
MOST_FOLLOWED_BY_DEFAULT = 100

Patterns = str | Iterable[str]


@dataclass(frozen=True)
class Wishes:
    """The options of recording. Lists, because they are kept as JSON in a checkpoint."""

    only: list[str] | None  # the transitions and units whose events are listed; None for all
    trajectories: list[int]  # ascending
    follow: list[str] | None
    grid: int

    @classmethod
    def checked(
        cls,
        record: bool | Patterns,
        trajectories: int | Iterable[int] | None,
        follow: Patterns | None,
        grid: int | None,
        saved: Mapping[str, Any] | None,
    ) -> "Wishes | None":
        """None if nothing is to be recorded. The wishes of a saved run give what is left out."""
        was = cls(None, [], None, DEFAULT_GRID) if saved is None else cls(**saved)
        wishes = cls(
            was.only if isinstance(record, bool | None) else _patterns(record, "record"),
            was.trajectories if trajectories is None else _histories(trajectories),
            was.follow if follow is None else _patterns(follow, "follow"),
            was.grid if grid is None else whole(grid, "the grid", 1, MAX_GRID),
        )
        if not wishes.trajectories and (follow is not None or grid is not None):
            raise OptionError(
                f"--{'grid' if follow is None else 'follow'} applies to trajectories, and none is asked for",
                hint="add --trajectories 5, for those of the first five histories",
            )
        if wishes.follow == []:
            raise OptionError("follow names nothing", hint="leave it out to follow the default values")
        wanted = record is True or wishes.only is not None or wishes.trajectories or saved is not None
        return wishes if wanted else None

    def check_within(self, histories: int) -> None:
        if self.trajectories and self.trajectories[-1] >= histories:
            raise OptionError(
                f"there will be no history {self.trajectories[-1]} to follow",
                hint=f"those of this run are numbered from 0 to {histories - 1}",
            )


def _patterns(patterns: object, option: str) -> list[str]:
    found = list(patterns) if isinstance(patterns, Iterable) and not isinstance(patterns, str) else [patterns]
    texts = [pattern for pattern in found if isinstance(pattern, str)]
    if len(texts) < len(found):
        raise OptionError(f"{option} takes names, which may hold * and ?, not {patterns!r}")
    return sorted(set(texts))


def _histories(trajectories: int | Iterable[int]) -> list[int]:
    if not isinstance(trajectories, Iterable):
        return list(range(whole(trajectories, "trajectories", 0, MAX_TRAJECTORIES)))
    numbers: set[int] = set()
    for number in trajectories:
        numbers.add(whole(number, "the number of a history", 0))
        if len(numbers) > MAX_TRAJECTORIES:
            raise OptionError(f"at most {MAX_TRAJECTORIES:,} trajectories can be kept")
    return sorted(numbers)


def _matching(patterns: Sequence[str], names: Sequence[str], what: str) -> set[str]:
    """Only * and ? are special: brackets belong to names."""
    found, known = set(), set(names)
    for pattern in patterns:
        if pattern in known:
            found.add(pattern)
            continue
        # Each piece but the last is taken at its first place, once and for all, so that no match takes long.
        first, *others = (re.escape(piece).replace(r"\?", ".") for piece in pattern.split("*"))
        middle = "".join(f"(?>.*?{piece})" for piece in others[:-1])
        matches = re.compile(first + middle + "".join(f".*{piece}" for piece in others[-1:]), re.DOTALL).fullmatch
        if not (matched := list(filter(matches, names))):
            hint = did_you_mean(pattern, names) or "* stands for any text, and ? for any one letter"
            if pattern.lower().endswith((".h5", ".hdf5")):
                hint = "name the file with -o, or in Python with checkpoint= or result.save"
            raise OptionError(f"no {what} matches `{pattern}`", hint=hint)
        found.update(matched)
    return found


def _kinds(net: Net) -> list[EventKind]:
    return [
        EventKind(
            name,
            number if len(transition.outcomes) > 1 else 0,
            tuple(dict.fromkeys(transition.fails + outcome.fails)),
            tuple(dict.fromkeys(transition.restores + outcome.restores)),
        )
        for name, transition in net.transitions.items()
        for number, outcome in enumerate(transition.outcomes, 1)
    ]


def _followed(net: Net, patterns: Sequence[str] | None) -> tuple[str, ...]:
    """A marking is named `#P`."""
    curves = [name for name, variable in net.variables.items() if variable.derivative is not None]
    names = list(dict.fromkeys([*curves, *net.variables, *net.formulas, *(f"#{place}" for place in net.places)]))
    if patterns is not None:
        names += net.uncertain
        chosen = _matching(patterns, [*names, *net.places], "variable, formula or place")
        return tuple(name for name in names if name in chosen or (name[0] == "#" and name[1:] in chosen))
    if len(names) <= MOST_FOLLOWED_BY_DEFAULT:
        return tuple(names)
    read = [leaf for measure in net.measures.values() for each in measure.expressions for leaf in leaves(each)]
    measured = [leaf.name for leaf in read if isinstance(leaf, Value)]
    measured += [f"#{leaf.place}" for leaf in read if isinstance(leaf, Marking)]
    return tuple(dict.fromkeys(curves + measured or names))[:MOST_FOLLOWED_BY_DEFAULT]


def blank_records(net: Net, wishes: Wishes, seed: int) -> Records:
    """The tables of a run's records, with no columns yet. `net` has only the measures that are to be recorded."""
    kinds = _kinds(net)
    units = tuple(dict.fromkeys(unit for kind in kinds for unit in kind.fails + kind.restores))
    if wishes.only is not None:
        chosen = _matching(wishes.only, [*net.transitions, *units], "transition or unit")
        kinds = [
            kind._replace(recorded=not chosen.isdisjoint((kind.transition, *kind.fails, *kind.restores)))
            for kind in kinds
        ]
    measures = net.measures.values()
    return Records(
        horizon=net.horizon,
        seed=seed,
        units=units,
        unit_types=tuple(net.instances.get(unit) or re.sub(r"\[[^\]]*\]", "", unit) or unit for unit in units),
        kinds=tuple(kinds),
        outcome_kinds={each.name: str(each.kind) for each in measures if each.kind in OUTCOME_KINDS},
        value_names=tuple(each.name for each in measures if not each.is_curve and each.kind is not Kind.LEVELS),
        followed=_followed(net, wishes.follow) if wishes.trajectories else (),
    )


@dataclass(frozen=True)
class Recording:
    """What a worker needs in order to record. It pickles."""

    observations: Table  # the plan's, and one that keeps each history going to the horizon
    marks: Marks
    unit_count: int
    outcome_limits: Array  # a condition that first holds later than this is not its measure's outcome
    value_columns: list[int]  # among the samples
    max_events: int

    @classmethod
    def of(cls, net: Net, plan: Plan, blank: Records) -> "Recording":
        observations, horizon = plan.observations, net.horizon or 0.0
        finite = observations["time"][np.isfinite(observations["time"])]
        if net.horizon is not None or len(finite):
            last = np.array([(NONE, 0, NONE, False, False, finite.max(initial=horizon))], OBSERVATION)
            observations = np.concatenate(
                [observations[: len(finite)], last, observations[len(finite) :]], dtype=OBSERVATION
            )
        numbers, cells = {unit: i for i, unit in enumerate(blank.units)}, {c.measure.name: c for c in plan.cells}
        failed = [[numbers[unit] for unit in kind.fails] for kind in blank.kinds]
        return cls(
            observations,
            Marks.of(net, [kind.recorded for kind in blank.kinds], failed),
            len(blank.units),
            np.array([max(horizon, cells[name].times[-1]) * (1 + SAME_INSTANT) for name in blank.outcome_kinds]),
            [cells[name].span.start for name in blank.value_names],
            MAX_EVENTS,
        )
