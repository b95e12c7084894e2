"""Where a chain spends its time in the long run, and before it is absorbed."""

from collections.abc import Callable

import numpy as np

from moca.exact.numerics.bounds import ROUNDOFF, Array, Bounded, Indices, UnsolvedError, split_errors
from moca.exact.numerics.budget import Budget
from moca.exact.numerics.certificate import Certificate, estimate_by_return
from moca.exact.numerics.elimination import PATIENT, QUICK, Allowance, Factors
from moca.exact.numerics.iteration import BEST_IMBALANCE, BYTES_PER_STATE, Iteration
from moca.exact.numerics.matrix import Matrix, span, where

_ROUGH_IMBALANCE = 2e-10  # at which to look for a certificate; often enough for the usual tolerance
_HEAVIEST_RATIO = 1e60  # of any state to the one that is kept, beyond which another is kept
_ATTEMPTS = 4


def stationary(rates: Matrix, budget: Budget) -> Bounded:
    """The stationary distribution of an irreducible chain."""
    weights = _by_any_means(
        lambda allowance: _eliminated(rates, allowance, budget), lambda: _iterated(rates, 0, budget)
    )
    return weights.over(weights.total())


def sojourns(rates: Matrix, states: Indices, start: Bounded, budget: Budget) -> Bounded:
    """The mean time in each of some states before they are left, which is certain. `start` has a cell for each."""
    count = len(states)
    columns = np.full(rates.width, count, np.int32)
    columns[states] = span(count)
    leaving = rates.redirected(np.append(states, np.int32(-1)), columns, count + 1, budget)

    def from_source(source: Array) -> Bounded:
        source = np.append(source, 0.0)

        def eliminated(allowance: Allowance) -> Bounded | None:
            factors = Factors.of(leaving, count, allowance, budget)
            return None if factors is None else factors.sojourns(source)

        return _by_any_means(eliminated, lambda: _renewed(leaving, source, budget))[:count]

    share, rest = split_errors(start.value, start.error, 1e-110)
    times = from_source(start.value) if start.value.any() else Bounded(np.zeros(count), np.zeros(count))
    error = times.error + share * times.value
    if rest:
        anywhere = from_source(np.ones(count))
        error += rest * (anywhere.value + anywhere.error)
    return Bounded(times.value, error, times.estimated or start.estimated)


class Classes:
    """The closed classes of a chain, and how likely it is to end in each."""

    def __init__(self, rates: Matrix, budget: Budget) -> None:
        self._rates, self._budget = rates, budget
        self.of_state, exits = rates.components(budget)
        self.closed = exits == span(len(exits))
        self.passing = where(~self.closed[self.of_state])

    def chances(self, start: Bounded) -> Bounded:
        """For each component; only those of the closed ones have a meaning."""
        if self.closed.sum() == 1:
            return Bounded(self.closed.astype(np.float64), np.zeros(len(self.closed)))
        arriving = start
        if len(self.passing):
            times = sojourns(self._rates, self.passing, start[self.passing], self._budget)
            arriving += self._rates.picked(self.passing, self._budget).weigh(times)
        return Matrix.selecting(self.of_state, len(self.closed)).weigh(arriving)

    def limit(self, start: Bounded) -> Bounded:
        """The share of its time that the chain spends in each state in the long run."""
        if len(self.closed) == 1 and self._rates.height > 1:
            return stationary(self._rates, self._budget)
        chances = self.chances(start)
        ends = self.closed[self.of_state]
        value, error = chances.value[self.of_state] * ends, chances.error[self.of_state] * ends
        estimated = chances.estimated
        members, sizes = np.argsort(self.of_state, kind="stable").astype(np.int32), np.bincount(self.of_state)
        firsts = np.cumsum(sizes) - sizes
        for component in np.flatnonzero(self.closed & (sizes > 1)):
            states = members[firsts[component] : firsts[component] + sizes[component]]
            shares = stationary(self._rates.within(states, self._budget), self._budget)
            error[states] = error[states] * shares.value + value[states] * (shares.error + ROUNDOFF * shares.value)
            value[states] *= shares.value
            estimated |= shares.estimated
            self._budget.tick()
        return Bounded(value, error, estimated)


def _by_any_means(eliminated: Callable[[Allowance], Bounded | None], iterated: Callable[[], Bounded | None]) -> Bounded:
    found = eliminated(QUICK) or iterated() or eliminated(PATIENT)
    if found is None:
        raise UnsolvedError(
            "the chain is too large to eliminate, and mixes too slowly for an iteration to reach the tolerance"
        )
    if not np.isfinite(found.error).all():
        raise UnsolvedError("the times that the chain spends in its states differ by more than a double can hold")
    return found


def _eliminated(rates: Matrix, allowance: Allowance, budget: Budget) -> Bounded | None:
    """Weights in proportion to the stationary distribution."""
    kept = 0
    for _ in range(_ATTEMPTS):
        factors = Factors.of(rates, kept, allowance, budget)
        if factors is None:
            return None
        weights = factors.sojourns(rates.row(kept))
        weights.value[kept] = 1
        if weights.value.max() < _HEAVIEST_RATIO:
            break
        kept = factors.longest_stay(rates.row(kept))
    return weights


def _iterated(rates: Matrix, start: int, budget: Budget) -> Bounded | None:
    """Weights in proportion to the stationary distribution."""
    budget.require(rates.nbytes + BYTES_PER_STATE * rates.height)
    iteration, goal = Iteration(rates, budget), budget.tolerance / 2.5  # scaling the weights doubles it
    weights, imbalance = iteration.balance(iteration.first_guess(start), _ROUGH_IMBALANCE)
    if imbalance > _ROUGH_IMBALANCE:
        return None
    certificate = Certificate.of(iteration, weights)
    while certificate is not None:
        found = certificate.bound(weights)
        excess = float((found.error / (goal * weights + 1e-120)).max())
        if excess <= 1:
            return found
        weights, reached = iteration.balance(weights, max(imbalance / excess / 2, BEST_IMBALANCE))
        if reached >= imbalance:
            break
        imbalance = reached
    estimate = estimate_by_return(iteration, weights)
    return estimate if estimate is not None and estimate.meets(goal).all() else None


def _renewed(leaving: Matrix, source: Array, budget: Budget) -> Bounded | None:
    """Sojourn times from the balance of a chain that starts again whenever it has come to its last state.

    That keeps the iteration quick where absorption is rare.
    """
    last, total = leaving.height - 1, Bounded(source, np.zeros_like(source)).total()
    budget.require(5 * leaving.nbytes)
    passing = Matrix(leaving.offsets[:-1], leaving.targets, leaving.values, leaving.width, leaving.error, leaving.slack)
    renewing = passing.stacked(Matrix.of_dense(source[np.newaxis] / total.value, ROUNDOFF))
    states = renewing.reach(np.array([last], np.int32), budget)
    weights = _iterated(renewing.within(states, budget), len(states) - 1, budget)
    if weights is None:
        return None
    times = weights.over(weights[-1:]).scaled(total.value)
    value, error = np.zeros(last + 1), np.zeros(last + 1)
    value[states], error[states] = times.value, times.error
    return Bounded(value, error, times.estimated)
