"""A chain, with what each measure of the net means on it."""

from dataclasses import dataclass

import numpy as np

from moca.exact.chain import Chain, Reduction, Reward
from moca.exact.exploration import StateGraph
from moca.exact.numerics.bounds import Array, Mask, UnsolvedError
from moca.exact.numerics.budget import Budget
from moca.net.measures import Kind, Measure


@dataclass(frozen=True)
class Model:
    """It lets go of the explorer's graph, which is large, unless a measure looks into instants."""

    chain: Chain
    counted: dict[str, Reward]  # for `fired` and `count`
    _values: dict[str, Array]  # of each expression: by state, or for an `instants` measure, by node of the graph
    _space: StateGraph | None

    @classmethod
    def of(cls, space: StateGraph, budget: Budget) -> "Model":
        budget.begin("removing vanishing states")
        reduction, settled = Reduction(space, budget), space.settled
        budget.states = len(settled)
        counted, values = {}, {}
        for column, measure in enumerate(space.net.measures.values()):
            seen = space.graph.values[:, column]
            if measure.kind is Kind.FIRED:
                counted[measure.name] = reduction.firings(measure.transitions)
            elif measure.kind is not Kind.COUNT:
                values[measure.name] = seen if measure.instants else seen[settled]
            elif measure.instants:
                counted[measure.name] = reduction.rises(seen != 0)
            else:
                counted[measure.name] = reduction.chain.rises(np.append(seen[settled] != 0, False))
            budget.tick()
        looks_inside = any(space.net.measures[name].instants for name in values)
        return cls(reduction.chain, counted, values, space if looks_inside else None)

    def values(self, measure: Measure) -> Array:
        values = self._values[measure.name]
        if not np.isfinite(values).all():
            raise UnsolvedError("its expression is infinite or undefined in a state that can be reached")
        return values

    def ending(self, measure: Measure, condition: Mask, budget: Budget) -> tuple[Chain, Mask]:
        """The chain that ends when a condition on the measure's values holds, and the states in which it goes on."""
        budget.require(3 * self.chain.rates.nbytes)
        if self._space is not None and measure.instants:
            return Reduction(self._space, budget, condition).chain, np.append(~condition[self._space.settled], False)
        return self.chain.ending_at(np.append(condition, False), budget), np.append(~condition, False)
