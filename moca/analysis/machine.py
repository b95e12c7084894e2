"""A support vector machine with a Gaussian kernel: its training sample, its tuning and its decisions."""

import math
import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from moca.analysis.features import NEVER
from moca.analysis.shares import Flags
from moca.results.estimate import Array

_PENALTIES = (3.0, 100.0, 3e3, 1e5)
_GAMMAS = (0.1, 0.4, 1.5, 6.0, 25.0)
_OVERLAP = 0.01  # the share of the weight in error from which the outcomes are taken to overlap
_FOLDS = 3
_MOST_FAILURES = 5  # histories with more share one stratum
_ITERATIONS_A_ROW = 200  # bounds the solver's time where outcomes overlap; the test judges what it has found by then
_BLOCK = 1 << 18  # kernel values computed at a time


class Sample(NamedTuple):
    """Each row stands for histories whose errors cost `weights` in all."""

    points: Array
    met: Flags
    weights: Array


@dataclass(frozen=True, eq=False)
class Machine:
    """The decision is the intercept, plus the sum of coefficient * exp(-gamma * squared distance to each vector)."""

    vectors: Array
    coefficients: Array
    intercept: float
    gamma: float

    def decide(self, points: Array) -> Array:
        """Above zero where the event is predicted."""
        decisions = np.full(len(points), self._sums(np.full((1, points.shape[1]), NEVER))[0])
        rows = np.flatnonzero((points != NEVER).any(axis=1))  # most histories of a reliable system have no failure
        size = max(_BLOCK // max(len(self.vectors), 1), 1)
        for start in range(0, len(rows), size):
            block = rows[start : start + size]
            decisions[block] = self._sums(points[block])
        return decisions

    def _sums(self, points: Array) -> Array:
        exponents = points @ (2 * self.gamma * self.vectors.T)
        exponents -= self.gamma * (self.vectors**2).sum(axis=1)
        exponents -= self.gamma * (points**2).sum(axis=1, keepdims=True)
        sums: Array = np.exp(exponents, out=exponents) @ self.coefficients + self.intercept
        return sums


def draw_sample(points: Array, met: Flags, miss_cost: float, size: int) -> Sample:
    """At most `size` rows, from histories in random order.

    The histories are stratified by outcome and number of failures, and small strata are kept whole. So rare events,
    and the rare near misses that look like them, are not crowded out by histories in which little happens.
    """
    failures = np.minimum((points != NEVER).sum(axis=1), _MOST_FAILURES)
    strata = [
        np.flatnonzero((failures == count) & (met == outcome))
        for count in range(_MOST_FAILURES + 1)
        for outcome in (False, True)
    ]
    # One row says all about the histories with no failure.
    needs = sorted(
        ((len(rows) if failures[rows[0]] else 1, rows) for rows in strata if rows.size), key=lambda need: need[0]
    )
    kept, weights = [], []
    for place, (need, rows) in enumerate(needs):
        taken = min(need, size // (len(needs) - place))
        size -= taken
        kept.append(rows[:taken])
        weights.append(np.full(taken, len(rows) / taken * (miss_cost if met[rows[0]] else 1)))
    chosen = np.concatenate(kept)
    return Sample(points[chosen], met[chosen], np.concatenate(weights))


def fit(sample: Sample, penalty: float, gamma: float) -> Machine:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.svm import SVC

    points, met, weights = sample
    if met.all() or not met.any():
        return Machine(points[:0], np.empty(0), 1.0 if met.all() else -1.0, gamma)
    solver = SVC(kernel="rbf", C=penalty, gamma=gamma, max_iter=_ITERATIONS_A_ROW * max(len(met), 1000))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        solver.fit(points, met, sample_weight=weights / weights.mean())
    return Machine(solver.support_vectors_, solver.dual_coef_[0], float(solver.intercept_[0]), gamma)


def tune(sample: Sample) -> tuple[float, float]:
    """The penalty and the gamma whose errors cost least in a cross-validation."""
    # Rows come stratum by stratum, so that dealing them in turn gives alike folds. A row that stands for all the
    # histories with no failure is in every training fold, as they would be.
    folds = np.where((sample.points != NEVER).any(axis=1), np.arange(len(sample.met)) % _FOLDS, -1)

    def cost(penalty: float, gamma: float) -> float:
        total = 0.0
        for fold in range(_FOLDS):
            kept, parts = folds != fold, np.where(folds < 0, 1 / _FOLDS, folds == fold)
            machine = fit(Sample(sample.points[kept], sample.met[kept], sample.weights[kept]), penalty, gamma)
            total += float((sample.weights * parts)[(machine.decide(sample.points) > 0) != sample.met].sum())
        return total / float(sample.weights.sum())

    costs = {}
    for gamma in _GAMMAS:
        previous = math.inf
        for penalty in _PENALTIES:
            found = costs[penalty, gamma] = cost(penalty, gamma)
            if found > max(_OVERLAP, 0.95 * previous):  # a harder margin would be slow to fit, and no better
                break
            previous = found
    # Of equally good settings, take the hardest margin, and then the smoothest frontier.
    return min(costs, key=lambda setting: (costs[setting], -setting[0], setting[1]))
