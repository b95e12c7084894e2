import numpy as np

import moca

# Every kind of measure, with levels that turn up late and a `first` that is often missing.
QUEUE = """\
param arrival = 0.6
horizon 20
place Queue
transition arrive: -> Queue after exp(arrival)
transition serve: Queue -> after weibull(mean = 1, shape = 1.5)
measure length = mean(#Queue)
measure busy = integral(#Queue > 0) per 8
measure now = value(#Queue) every 5
measure crowded = reached(#Queue > 5)
measure when = first(#Queue > 5)
measure wait = mttf(#Queue > 2)
measure spells = count(#Queue > 0)
measure served = fired(serve)
measure peak = highest(#Queue)
measure spread = levels(#Queue)
measure spreads = levels(#Queue) at 5, 20
measure settled = steady(#Queue)
"""

# The history that stays in Up for longer than `patience` never meets the condition, and never stops firing.
STUCK = """\
param patience = 7
horizon 5
place Up = 1
place Down
place Stuck
transition fail: Up -> Down after exp(1)
transition stick: Up -> Stuck after patience
transition spin: Stuck -> Stuck after exp(1)
measure life = mttf(#Down > 0)
measure up = mean(#Up)
"""


def lamp(*measures, law="exp(1)", horizon=1):
    """One lamp that fails once."""
    text = f"horizon {horizon}\nplace Up = 1\nplace Down\ntransition fail: Up -> Down after {law}\n"
    return moca.loads(text + "".join(f"measure {measure}\n" for measure in measures))


def figures(result, *ignored):
    """All of a result but its timings. Equal figures are equal to the bit: text keeps every digit and the sign of 0."""
    return repr({key: value for key, value in result.to_dict().items() if key not in ("seconds", *ignored)})


def assert_same(result, expected, *ignored):
    same = figures(result, *ignored) == figures(expected, *ignored)  # pytest takes minutes to explain long texts
    assert same, f"{result!r}\nis not\n{expected!r}"


def coverage(results, name, truth):
    return np.mean([(result[name].low <= truth) & (truth <= result[name].high) for result in results])


def interrupt_after(histories):
    """A progress callback that does what Ctrl-C does."""

    def progress(state):
        if state.histories >= histories:
            raise KeyboardInterrupt

    return progress


def assert_same_records(records, expected):
    assert (records.kinds, records.trajectory_histories) == (expected.kinds, expected.trajectory_histories)
    differing = [
        name for name, each in expected.columns.items() if each[:].tobytes() != records.columns[name][:].tobytes()
    ]
    assert differing == []
