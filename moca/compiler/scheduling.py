"""Where each enabled transition waits: in a slot of the queue, a cell of a rate tree, or a pool of those due now."""

import math
from collections import Counter
from itertools import count

from moca.compiler.compact import NONE, Timing, tree_shape
from moca.compiler.enabling import Enabling, Gate
from moca.net.expressions import Constant
from moca.net.laws import CALENDAR, EXPONENTIAL

_TIMINGS = dict.fromkeys(EXPONENTIAL, Timing.EXPONENTIAL) | dict.fromkeys(CALENDAR, Timing.CALENDAR)
_FLAT_SIZES = (4, 8, 16, 24, 32)  # see csrc/rates.h
_VARIES = -1.0  # the weight in the key of a pool whose members' weights are read at each choice


def _timing(enabling: Enabling) -> Timing:
    law = enabling.transition.law
    if enabling.track is not None:
        return Timing.DELAYED
    return Timing.IMMEDIATE if law is None else _TIMINGS.get(law.form, Timing.DELAYED)


class Schedule:
    """The columns `timing`, `roster`, `pool` and `slot` of the transitions, and the tables that they refer to."""

    def __init__(self, enablings: list[Enabling], gates: list[Gate]) -> None:
        self.timings = [_timing(enabling) for enabling in enablings]
        self.rosters = [
            enabling.gate if enabling.gate and (gates[enabling.gate].listens or enabling.needs_roster) else NONE
            for enabling in enablings
        ]
        # A transition on a roster is rechecked when its gate moves, so it waits with those that have no gate.
        homes = [0 if roster > 0 else enabling.gate for enabling, roster in zip(enablings, self.rosters, strict=True)]
        self.pool_of = list(homes)
        self.slots = [NONE] * len(enablings)
        self.rate_owners: list[int] = []
        self.pools: list[tuple[int, int, float, float]] = []
        self.gates: list[tuple[int, ...]] = []
        self.pool_room = self.roster_room = self.flat_rates = 0

        slots = count()
        exponentials: list[list[int]] = [[] for _ in gates]
        equals: dict[tuple[int, float, float], list[int]] = {}
        for index, (enabling, timing, home) in enumerate(zip(enablings, self.timings, homes, strict=True)):
            if timing is Timing.EXPONENTIAL:
                exponentials[home].append(index)
                continue
            if timing is not Timing.IMMEDIATE:
                self.slots[index] = next(slots)
            weight = enabling.transition.weight
            fixed = weight.value if isinstance(weight, Constant) and weight.value > 0 else _VARIES
            equals.setdefault((home, -enabling.transition.priority, fixed), []).append(index)
        self._add_pools(equals)
        self._add_gates(gates, exponentials)

    def _add_pools(self, equals: dict[tuple[int, float, float], list[int]]) -> None:
        for (gate, rank, weight), members in sorted(equals.items()):
            for index in members:
                self.pool_of[index] = len(self.pools)
            self.pools.append((gate, self.pool_room, -rank, math.nan if weight == _VARIES else weight))
            self.pool_room += len(members)

    def _add_gates(self, gates: list[Gate], exponentials: list[list[int]]) -> None:
        exponentials[0] += [~gate for gate, members in enumerate(exponentials) if gate and members]
        pool_counts, roster_sizes = Counter(pool[0] for pool in self.pools), Counter(self.rosters)
        cells: dict[int, int] = {}
        first_pool = 0
        for index, (gate, members) in enumerate(zip(gates, exponentials, strict=True)):
            tree, (first_term, size) = NONE, tree_shape(len(members))
            if index == 0 and 0 < len(members) <= _FLAT_SIZES[-1]:
                first_term, size = 0, next(size for size in _FLAT_SIZES if size >= len(members))
                self.flat_rates = size
            if members or index == 0:
                tree = len(self.rate_owners)
                self.rate_owners += [0] * first_term + members + [0] * (size - first_term - len(members))
            for cell, member in enumerate(members, first_term):
                if member < 0:
                    cells[~member] = cell
                else:
                    self.slots[member] = cell
            end_pool, listens = first_pool + pool_counts[index], bool(gate.listens)
            self.gates.append(
                (first_pool, end_pool, self.roster_room, listens, tree, first_term, cells.get(index, NONE))
            )
            first_pool = end_pool
            self.roster_room += roster_sizes[index]
