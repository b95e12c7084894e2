"""Failure times as the coordinates that the classifier works in."""

from dataclasses import dataclass

import numpy as np

from moca.results.estimate import Array

NEVER = 1.25  # the coordinate of a unit that does not fail; those of failures run from 0 to 1
_KNOTS = 33


@dataclass(frozen=True, eq=False)
class Scale:
    """Each time becomes its rank among the unit's failure times, so that minutes and years are resolved alike."""

    knots: tuple[Array, ...]  # for each unit, the times at evenly spaced ranks

    @classmethod
    def of(cls, failure_times: Array) -> "Scale":
        """Each unit must fail in some history."""
        ranks = np.linspace(0, 1, _KNOTS)
        distinct = (np.unique(times[np.isfinite(times)]) for times in failure_times.T)
        return cls(tuple(np.unique(np.quantile(times, ranks)) for times in distinct))

    def __call__(self, failure_times: Array) -> Array:
        points = np.full(failure_times.shape, NEVER)
        for unit, knots in enumerate(self.knots):
            fails = np.isfinite(failure_times[:, unit])
            points[fails, unit] = np.interp(failure_times[fails, unit], knots, np.linspace(0, 1, len(knots)))
        return points
