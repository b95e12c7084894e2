"""The classifier whose frontier can be drawn: one that reads one unit or two."""

from collections.abc import Sequence

import numpy as np

from moca.analysis.classifier import Classifier, train
from moca.analysis.groups import Units
from moca.parsers.errors import OptionError


def frontier_units(units: Units, names: Sequence[str] | str) -> list[int]:
    chosen = [units.index(name) for name in dict.fromkeys([names] if isinstance(names, str) else names)]
    if not 1 <= len(chosen) <= 2:
        raise OptionError(f"a frontier is drawn for one unit or two, not {len(chosen)}")
    return chosen


def narrowed(classifier: Classifier, chosen: Sequence[int]) -> Classifier:
    """Trained and tested on the same histories, but blind to the other units."""
    histories = classifier.histories
    names = [histories.units.names[unit] for unit in chosen]
    if set(names) == set(classifier.units):
        return classifier
    found = train(
        histories,
        chosen,
        seed=classifier.seed,
        miss_cost=classifier.miss_cost,
        training_size=classifier.training_size,
        learning_curve=False,
    )
    for name in names:
        if name not in found.units:
            raise OptionError(f"there is no frontier for `{name}`, which fails in no training history")
    return found


def leading_pair(classifier: Classifier) -> list[int]:
    """The two of its units that most often both fail in the histories that meet the event."""
    histories = classifier.histories
    read = [histories.units.index(name) for name in classifier.units]
    if len(read) <= 2:
        return read
    fails = np.isfinite(histories.failure_times[:, read][histories.met]).astype(np.float64)
    together = fails.T @ fails
    pairs = ((one, other) for one in range(len(read)) for other in range(one + 1, len(read)))
    best = max(pairs, key=lambda pair: (together[pair], together[pair[0], pair[0]] + together[pair[1], pair[1]]))
    return [read[column] for column in best]
