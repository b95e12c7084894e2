"""Recorded histories, as one feared event sees them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from moca.analysis.groups import Units
from moca.analysis.shares import Flags
from moca.net.measures import SAME_INSTANT
from moca.results.estimate import Array


def through(time: float | Array) -> Array:
    """The last date that counts as `time`."""
    return np.asarray(time * (1 + SAME_INSTANT))


@dataclass(frozen=True, eq=False)
class Histories:
    """Times are in hours, and infinite for what did not happen by the horizon."""

    units: Units
    horizon: float  # infinite if each history ran until the event
    event_times: Array
    failure_times: Array  # histories by units: the first failure
    end_times: Array

    @cached_property
    def met(self) -> Flags:
        return np.isfinite(self.event_times)

    @cached_property
    def stopped(self) -> Flags:
        """The histories that ended before the horizon, whose units might have failed later."""
        return through(self.end_times) < self.horizon

    def __len__(self) -> int:
        return len(self.event_times)
