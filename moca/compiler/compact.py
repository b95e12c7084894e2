"""The compact net: flat tables that the engine reads as C structs (moca/engine/tables.pxi).

Every value lives in a numbered register. A routine is given by `code`, where its instructions start (NONE if it has
none), and `result`, the register that then holds its value. `first` and `end` bound a run of rows in another table.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moca.parsers.source import Position

NONE = -1
TIME_REGISTER = 0
TREE_ROOT = 3  # see csrc/tree.h

Table = NDArray[np.void]


def _row(integers: str, reals: str = "") -> np.dtype[np.void]:
    fields = [(name, "i4") for name in integers.split()] + [(name, "f8") for name in reals.split()]
    return np.dtype(fields, align=True)


class Timing(IntEnum):
    IMMEDIATE = 0
    EXPONENTIAL = 1
    DELAYED = 2
    CALENDAR = 3


class Role(IntEnum):
    """What a node does with the result of its routine. `index` and `target` are the node's fields."""

    FORMULA = 0  # keeps it in `target`
    SUM_TERM = 1  # keeps it in `target`, a term of the tree that starts at register `index`
    PRODUCT_TERM = 2
    MIN_TERM = 3
    MAX_TERM = 4
    GATE = 5  # opens or closes gate `index`
    PROBE = 6  # hands it to probe `index`
    GROUP = 7  # nothing: the routine has iterated a group of formulas
    ABOVE_ZERO = 8  # it is an offset, and the next register a slope: keeps offset + slope * time > 0, by alarm `index`
    AT_ZERO = 9  # the same for offset + slope * time = 0
    FLOOR = 10  # the same for floor(offset + slope * time)


class Gauge(IntEnum):
    """What a probe accumulates."""

    AREA = 0
    FIRST = 1
    RISES = 2
    LOWEST = 3
    HIGHEST = 4
    LEVELS = 5
    VALUE = 6  # nothing: its routine runs when it is observed
    FIRINGS = 7  # nothing: the transitions count their own firings
    STOP = 8


class Reading(IntEnum):
    """What an observation writes."""

    TOTAL = 0  # what the probe has accumulated
    AVERAGE = 1  # the same, for each hour
    HAPPENED = 2  # whether there is a first time


INSTRUCTION = _row("opcode target a b")
CONDITION = _row("source", "low high")  # holds while low <= source <= high
MOVE = _row("target keep", "add")  # target = target * keep + add

# In `wakes`: nodes to evaluate from `first_node`, transitions to recheck from `first_recheck`, and, from `first_watch`,
# widely read registers, whose own wakes apply only if they did change.
WAKES = _row("first_node first_recheck first_watch end")
EFFECT = np.dtype([*_row("first_move end_move code").descr, ("wakes", WAKES)], align=True)
NODE = np.dtype([*_row("role code result target index").descr, ("wakes", WAKES)], align=True)

TRANSITION = _row(
    "timing first_condition end_condition guard_code guard_result"
    " roster"  # the gate on whose roster it is while its conditions hold, or NONE
    " pool"  # where it waits when it is due; for an exponential one, the gate whose rate tree it is in
    " slot"  # in the event queue, or its cell in the rate tree
    " law"
    " pace_code pace_result"  # its speed; for an exponential one, its rate
    " memory first_effect outcomes"
)
# The rest of a transition, which most firings do not read. The chances are in the registers from `chance_result` on.
CHOICE = _row("weight_code weight_result chance_code chance_result")
LAW = _row("form code result count is_delay")  # the arguments are in the registers from `result` on
SETUP = _row("law code result target")  # a draw, or else a routine, run at the start of each history

POOL = _row("gate first_member", "priority weight")  # in order of gate, then of falling priority; NaN: weights vary
GATE = _row(
    "first_pool end_pool first_member"
    " listens"  # whether its roster is rechecked whenever its node is evaluated
    " tree first_term"  # its rate tree in the cells of all rates, or NONE; `first_term` is relative to `tree`
    " cell"  # where that tree's total goes in the tree of gate 0, which is always open
)
PROBE = _row(
    "gauge code result"
    " first end"  # its transitions in `counted`; for levels, `first` is its table
    " latches"  # whether nothing can change it after its first time
    " awaited"  # whether a history goes on until then
)
OBSERVATION = _row(
    "probe reading"  # one with no probe only keeps the history going until its time
    " cell"  # where the reading goes, or NONE
    " restart"  # whether the probe then starts a new period
    " last",  # whether it is the probe's last
    "time",
)


class Site(NamedTuple):
    """A place in the model where a run can fail."""

    subject: str  # such as "the rate of transition fail"
    position: Position | None
    transition: str | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class CompactNet:
    registers: NDArray[np.float64]  # their first values: the time, places, variables, then all the others
    state_size: int  # the registers that firings write lie below this
    code: Table
    conditions: Table
    moves: Table
    effects: Table
    transitions: Table
    choices: Table
    laws: Table
    setups: Table
    pools: Table
    gates: Table
    probes: Table
    counted: NDArray[np.int32]

    nodes: Table  # each after those that it reads
    first_settled_node: int  # from here on, nodes are evaluated in settled states only
    first_settled_probe: int  # and from here on, they are probes
    wakes: NDArray[np.int32]
    register_wakes: Table  # for the registers below `state_size`

    slot_owners: NDArray[np.int32]  # for each slot of the queue: a transition, or ~node for an alarm
    rate_owners: NDArray[np.int32]  # for each cell of the rate trees: a transition, or ~gate
    pool_room: int
    roster_room: int
    level_tables: int

    # For people:
    transition_names: tuple[str, ...]
    transition_positions: tuple[Position | None, ...]
    place_registers: dict[str, int]
    value_registers: dict[str, int]  # formulas are there only if they were asked for
    refresh_code: int  # brings the formulas that vary with time up to date, if they were asked for
    code_sites: dict[int, Site]  # by instruction
    node_sites: tuple[Site, ...]
    setup_sites: tuple[Site, ...]
    probe_sites: tuple[Site, ...]


def tree_shape(terms: int) -> tuple[int, int]:
    """The cell of the first term, and the number of cells, in a tree of csrc/tree.h."""
    first, room = TREE_ROOT, 1
    while room < terms:
        first, room = 4 * (first - 2), 4 * room
    return first, (first + max(terms, 1) + 3) // 4 * 4
