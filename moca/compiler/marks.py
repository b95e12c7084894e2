"""What the engine needs in order to record a history: the kinds of event, and the units that each fails."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from moca.net.measures import Kind
from moca.net.net import Net

OUTCOME_KINDS = (Kind.REACHED, Kind.FIRST, Kind.MTTF)


@dataclass(frozen=True)
class Marks:
    """There is a kind of event for each outcome of each transition, in the net's order."""

    first_kinds: NDArray[np.int32]  # by transition
    listed: NDArray[np.bool_]  # by kind: whether its events are kept
    failed: NDArray[np.int32]  # the units that each kind fails, from `failed_starts`
    failed_starts: NDArray[np.int32]
    outcome_probes: NDArray[np.int32]

    @classmethod
    def of(cls, net: Net, listed: Sequence[bool], failed: Sequence[Sequence[int]]) -> "Marks":
        return cls(
            np.cumsum([0, *(len(transition.outcomes) for transition in net.transitions.values())], dtype=np.int32),
            np.array(listed, bool),
            np.array([unit for units in failed for unit in units], np.int32),
            np.cumsum([0, *map(len, failed)], dtype=np.int32),
            np.flatnonzero([measure.kind in OUTCOME_KINDS for measure in net.measures.values()]).astype(np.int32),
        )
