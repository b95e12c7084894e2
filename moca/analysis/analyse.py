"""`analyse`: from a recorded run to what it teaches about one feared event."""

import math
import os
from collections.abc import Iterable, Mapping

import numpy as np

from moca.analysis import options
from moca.analysis.analysis import Analysis
from moca.analysis.causes import causes
from moca.analysis.classifier import TRAINING_SIZE, NoClassifierError, require_scikit_learn, train
from moca.analysis.curves import Importance, importance, importance_times, probability
from moca.analysis.groups import Group, Units
from moca.analysis.histories import Histories, through
from moca.analysis.shares import share
from moca.net.net import Duration
from moca.parsers.errors import OptionError, ResultFileError
from moca.results.estimate import Array
from moca.results.files import load_result
from moca.results.records import Records
from moca.results.result import Result

_SMALLEST_TRAINING = 30


def analyse(
    run: Result | Records | str | os.PathLike[str],
    event: str | None = None,
    *,
    horizon: Duration | None = None,
    at: Iterable[Duration] | Duration | None = None,
    units: Iterable[str] | str | None = None,
    groups: Mapping[str, str] | Iterable[str] | str = (),
    top: int = 10,
    include_restored: bool = False,
    classifier: bool | None = None,
    seed: int = 0,
    miss_cost: float | None = None,
    training_size: int = TRAINING_SIZE,
) -> Analysis:
    """The probability, cut sets, sequences, importance and classifier of a feared event, from recorded histories.

    run: a result that was simulated with `record`, its HDF5 file, or its records.
    event: a `reached`, `first` or `mttf` measure; by default, the only one.
    horizon: the event counts if it occurs by then; by default, the run's.
    at: the times of the curves; by default, a grid.
    units: the units or component types that get an importance, and that the classifier reads; by default, all.
    groups: such as "2 of Gate + supply", or a mapping from names to these.
    top: how many cut sets and sequences are listed.
    include_restored: cut sets and sequences also hold the failures that were restored before the event.
    classifier: True demands one and False trains none. By default, a note says why if none can be trained.
    seed: chooses the classifier's training and test histories.
    miss_cost: of a missed event, in false alarms. By default, the two outcomes weigh the same in all.
    training_size: the most rows that the classifier is fitted to.
    """
    top, seed = options.whole(top, "top", 1), options.whole(seed, "the seed", 0)
    training_size = options.whole(training_size, "the training size", _SMALLEST_TRAINING)
    miss_cost = None if miss_cost is None else options.cost(miss_cost)
    if classifier:
        require_scikit_learn()
    result, records = _opened(run)
    event = options.feared_event(records, event)
    if not records.units:
        hint = "mark its failures with `fails UNIT` and its repairs with `restores UNIT`, and record the run again"
        raise OptionError("the net has no units to analyse: no transition is marked with `fails`", hint=hint)
    known = Units(records.units, records.unit_types)
    names = [units] if isinstance(units, str) else units or known.names
    chosen = list(dict.fromkeys(unit for name in names for unit in known.named(name)))
    own_groups = _groups(known, groups)
    histories = _histories(records, known, event, _horizon(result, records, event, horizon))
    times = None if at is None else options.chosen_times(at, histories.horizon)
    notes = _remarks(histories, records, event)

    found = None
    if not records.has_every_marked_event:
        notes.append(
            "no cut sets or sequences: the record's list of events leaves out some failures or restorations."
            " Record them all to get these"
        )
    elif histories.met.any():
        before = records.outcomes[event].events_before
        found = causes(records, known, histories.met, before, include_restored=include_restored, top=top)

    of_units: dict[str, Importance] = {}
    of_groups: dict[str, Importance] = {}
    if math.isinf(histories.horizon):
        notes.append("no importance: each history runs until the event. Say by when it counts, with --horizon")
    elif 0 < histories.met.sum() < len(histories):
        by_type = known.groups_by_type(histories.failure_times, chosen)
        of_units, of_groups = _importance(histories, chosen, [*own_groups, *by_type], times)
        notes += _censoring(histories)

    trained = None
    try:
        if classifier or (classifier is None and of_units):
            trained = train(histories, chosen, seed=seed, miss_cost=miss_cost, training_size=training_size)
    except NoClassifierError as error:
        if classifier:
            raise
        notes.append("; ".join(filter(None, [error.message, error.hint])))

    return Analysis(
        event=event,
        horizon=histories.horizon if math.isfinite(histories.horizon) else None,
        occurred=share(histories.met.sum(), len(histories)),
        probability=probability(histories, times),
        cuts=found.cuts if found else None,
        cuts_by_type=found.cuts_by_type if found else None,
        sequences=found.sequences if found else None,
        sequences_by_type=found.sequences_by_type if found else None,
        importance=of_units,
        group_importance=of_groups,
        classifier=trained,
        notes=tuple(notes),
        include_restored=include_restored,
        chosen_times=times is not None,
        chosen_groups=tuple(group.name for group in own_groups),
        top=top,
        model=None if result is None else result.model,
        records=records,
        histories=histories,
    )


def _opened(run: Result | Records | str | os.PathLike[str]) -> tuple[Result | None, Records]:
    if isinstance(run, Records):
        return None, run
    if not isinstance(run, Result | str | os.PathLike):
        raise OptionError(f"analyse takes a recorded result or its file, not this {type(run).__name__}")
    result = run if isinstance(run, Result) else load_result(run, method="simulation")
    if result.records is not None:
        return result, result.records
    if isinstance(run, Result):
        raise OptionError("the result holds no recorded histories", hint="simulate with record=True")
    hint = "make them with `moca run MODEL --record -o FILE.h5`"
    raise ResultFileError(f"{os.fspath(run)} holds no recorded histories", hint=hint)


def _groups(units: Units, groups: Mapping[str, str] | Iterable[str] | str) -> list[Group]:
    if isinstance(groups, Mapping):
        return [Group(str(name), units.group(text).terms) for name, text in groups.items()]
    return [units.group(text) for text in ([groups] if isinstance(groups, str) else groups)]


def _horizon(result: Result | None, records: Records, event: str, asked: Duration | None) -> float:
    """No later than the measure watched its condition, or later events would pass for none."""
    times = None if result is None else result[event].times
    ends = [*([] if records.horizon is None else [records.horizon]), *([] if times is None else [float(times[-1])])]
    if records.outcome_kinds[event] == "mttf":
        ends.append(math.inf)
    if not ends:
        raise OptionError(f"the records do not say for how long `{event}` was watched", hint="analyse the whole result")
    horizon = ends[0] if asked is None else options.hours(asked, "the horizon")
    if horizon > through(max(ends)):
        hint = "record a longer run"
        raise OptionError(f"the run watched `{event}` for {max(ends):g} h, and not for {horizon:g} h", hint=hint)
    return horizon


def _histories(records: Records, units: Units, event: str, horizon: float) -> Histories:
    def by_horizon(times: Array) -> Array:
        late = (times > through(horizon)) & np.isfinite(times)
        return np.where(late, np.inf, times) if late.any() else times

    event_times = by_horizon(records.outcomes[event].times)
    return Histories(units, horizon, event_times, by_horizon(records.failure_times), records.end_times)


def _remarks(histories: Histories, records: Records, event: str) -> list[str]:
    notes = []
    if not histories.met.any():
        notes.append("no history met the event, so there is nothing to explain. Record more histories")
    elif histories.met.all() and math.isfinite(histories.horizon):
        notes.append("no importance: every history met the event. Give it less time, with --horizon")
    dates = records.outcomes[event].times
    if later := int((np.isfinite(dates) & ~histories.met).sum()):
        notes.append(f"{later:,} of the histories met the event after the horizon, and count as not meeting it")
    past_the_run = records.horizon is None or histories.horizon > records.horizon
    if records.outcome_kinds[event] == "mttf" and past_the_run:
        ended = int((np.isinf(dates) & (histories.stopped | math.isinf(histories.horizon))).sum())
        if ended:
            notes.append(f"{ended:,} of the histories ended without the event, and count as never meeting it")
    return notes


def _importance(
    histories: Histories, units: list[int], groups: list[Group], times: Array | None
) -> tuple[dict[str, Importance], dict[str, Importance]]:
    times = importance_times(histories) if times is None else times
    curves = {
        histories.units.names[unit]: importance(histories, histories.failure_times[:, unit], times) for unit in units
    }
    # By the lower bound, so that a unit does not lead on the strength of one history.
    order = sorted(curves, key=lambda name: -np.nan_to_num(curves[name].low, nan=-2).max())
    of_groups: dict[str, Importance] = {}
    for group in groups:
        if group.name not in of_groups:
            of_groups[group.name] = importance(histories, group.failure_times(histories.failure_times), times)
    return {name: curves[name] for name in order}, of_groups


def _censoring(histories: Histories) -> list[str]:
    hidden = histories.stopped & ~np.isfinite(histories.failure_times).all(axis=1)
    if not hidden.any():
        return []
    return [
        f"{int(hidden.sum()):,} of the histories stopped before the horizon, the first at"
        f" {histories.end_times[hidden].min():.4g} h. The failures that they would have had are missing, which biases"
        " the importance from then on, and may give the outcome away to the classifier."
        " Record with a horizon and without `stop when` to avoid it"
    ]
