"""How far a nearly balanced distribution can be from the stationary one.

Fix the weight of one state. The errors e of the others then satisfy e A = r, where r is their surplus and A is minus
the generator without that state. The inverse of A has no negative entry, so any z with z A >= |r| has z >= |e|. Such a
z is sought by iteration and then checked, so the bound owes nothing to the iteration having converged.
"""

from dataclasses import dataclass

import numpy as np

from moca.exact.numerics.bounds import ROUNDOFF, Array, Bounded
from moca.exact.numerics.iteration import BEST_IMBALANCE, LEAST_WEIGHT, Iteration

_WORST_SHORTFALL = 0.6  # of z A against what was aimed at
_TRUSTED_IMBALANCE = 1e-12
_SAFETY = 10


@dataclass(frozen=True)
class Certificate:
    iteration: Iteration
    fixed: int
    ceiling: Array  # z
    drain: Array  # at most z A, and above 0

    @classmethod
    def of(cls, iteration: Iteration, weights: Array) -> "Certificate | None":
        """None if none is found."""
        flows = iteration.flows(weights)
        fixed, patience = int(flows.argmax()), iteration.patience()
        inflow = flows.copy()
        inflow[fixed] -= flows.sum()
        for response in iteration.responses(inflow, flows):
            ceiling = np.maximum(response - response[fixed] / weights[fixed] * weights, 0)
            ceiling[fixed] = 0
            surplus = iteration.surplus(ceiling)
            drain = -surplus - _rounding(iteration, ceiling, surplus)
            drain[fixed] = np.inf
            shortfall = 1 - float((drain / flows).min())
            if shortfall < _WORST_SHORTFALL:
                return cls(iteration, fixed, ceiling, drain)
            if not patience.lasts(shortfall):
                break
            del ceiling, surplus, drain
        return None

    def bound(self, weights: Array) -> Bounded:
        surplus = self.iteration.surplus(weights)
        factor = ((np.abs(surplus) + _rounding(self.iteration, weights, surplus)) / self.drain).max()
        return Bounded(weights, factor * self.ceiling)


def _rounding(iteration: Iteration, weights: Array, surplus: Array) -> Array:
    """How far the surplus may be from the true one, with the errors of the rates themselves."""
    rates = iteration.rates
    rounding: Array = (rates.error + 4 * ROUNDOFF) * (2 * weights * rates.totals + np.abs(surplus))
    rounding += rates.slack * rates.height * weights.max()
    return rounding


def estimate_by_return(iteration: Iteration, weights: Array) -> Bounded | None:
    """Where no proof is found: shakes the distribution hard, and sees how closely the iteration comes back to it.

    Weight that the iteration cannot move between two parts of the chain stays where the shake has put it.
    """
    weights, imbalance = iteration.balance(weights, BEST_IMBALANCE)
    if imbalance > _TRUSTED_IMBALANCE:
        return None
    shaken = weights * np.random.default_rng(0).lognormal(size=len(weights))
    again, imbalance = iteration.balance(shaken / shaken.sum(), BEST_IMBALANCE)
    if imbalance > _TRUSTED_IMBALANCE:
        return None
    size = weights + LEAST_WEIGHT / ROUNDOFF
    gap = float((np.abs(again - weights) / size).max())
    return Bounded(weights, (_SAFETY * gap + _TRUSTED_IMBALANCE + 100 * iteration.rates.error) * size, estimated=True)
