"""Records whose answers are known without the simulator."""

import numpy as np

from moca.results.records import EventKind, Outcome, Records


def scripted(histories, types=None, horizon=100.0, unrecorded=()):
    """From lines such as "A B +A ! C", an hour a word: A fails, +A restores it, A&B fails both, and ! is the event."""
    lines = [line.split() for line in histories]
    words = sorted({word for line in lines for word in line} - {"!"})
    kinds = [
        EventKind(f"{word[1:]}.repair", restores=(word[1:],), recorded=word not in unrecorded)
        if word[0] == "+"
        else EventKind(f"{word}.fail", fails=tuple(word.split("&")), recorded=word not in unrecorded)
        for word in words
    ]
    events = [[(hour, words.index(word)) for hour, word in enumerate(line, 1) if word != "!"] for line in lines]
    units = sorted({unit for kind in kinds for unit in kind.fails + kind.restores})
    outcome = Outcome(
        "reached",
        np.array([line.index("!") + 1 if "!" in line else np.inf for line in lines]),
        np.array([line.index("!") if "!" in line else len(line) for line in lines]),
    )
    return Records.from_arrays(
        kinds=kinds,
        offsets=np.cumsum([0, *map(len, events)]),
        event_times=[hour for line in events for hour, _ in line],
        event_kinds=[kind for line in events for _, kind in line],
        outcomes={"loss": outcome},
        horizon=horizon,
        units=units,
        unit_types=[(types or {}).get(unit, unit) for unit in units],
    )


def without_repair(failure_times, event_times, units, types=None, horizon=10.0, end_times=None, kind="reached"):
    """From the time at which each unit fails in each history. Those past the horizon are dropped."""
    limit = np.inf if horizon is None else horizon
    times = np.where(failure_times <= limit, failure_times, np.inf)
    event_times = np.where(event_times <= limit, event_times, np.inf)
    order = np.argsort(times, axis=1)
    dates = np.take_along_axis(times, order, axis=1)
    fails = np.isfinite(dates)
    return Records.from_arrays(
        kinds=[EventKind(f"{unit}.fail", fails=(unit,)) for unit in units],
        offsets=np.concatenate([[0], np.cumsum(fails.sum(axis=1))]),
        event_times=dates[fails],
        event_kinds=order[fails],
        outcomes={"loss": Outcome(kind, event_times, (fails & (dates <= event_times[:, None])).sum(axis=1))},
        horizon=horizon,
        unit_types=types,
        failure_times=times,
        end_times=end_times,
    )


def two_gates(histories=4000, names=("G[1]", "G[2]", "supply"), seed=1):
    """The event follows if the gates' lives add up to less than 8 h, or if the supply fails in the first 3 h."""
    times = np.random.default_rng(seed).exponential([8, 8, 60], (histories, 3))
    met = (times[:, 0] + times[:, 1] < 8) | (times[:, 2] < 3)
    return without_repair(times, np.where(met, 9.0, np.inf), names, ("Gate", "Gate", "Supply"))
