"""The actions that scripts are made of. moca/engine/firing.pxi carries them out, and has them in the same order."""

import math
from collections.abc import Iterable
from enum import IntEnum, auto

from moca.compiler.assembler import Registers
from moca.compiler.compact import TIME_REGISTER

Row = tuple[int, int, int, int, int]  # an action, then its fields k, a, b and c
Condition = tuple[int, float, float]  # holds while low <= the register <= high
MAX_K = 2**15 - 1


class Action(IntEnum):
    """A, B and C are the registers that the fields a, b and c name.

    Tests gather in a flag, which the action that uses it sets again. "If on" means: if the flag is set and B >= k.
    """

    # A firing
    TRANSFER = 0  # a token goes from A to B
    TRANSFER_AND_ADD = auto()  # the same, then C += k: how a resource is taken or given back
    ADD_TOKENS = auto()  # A += B
    SET = auto()  # A = B
    SET_IF = auto()  # A = B if C = k
    RUN = auto()  # runs the routine at a
    OUTCOME = auto()  # draws an outcome of transition a, and goes to script b plus its number
    SPEND = auto()  # transition a has used up its clock; k tells whether that is a plain one
    COUNT = auto()  # adds a firing to counter a

    # Who must look again
    MARK = auto()  # node a is stale
    FETCH = auto()  # meter a, whose script is at b and whose routine is at c, will soon be wanted in the cache
    PEND = auto()  # transition a is to be checked at the end
    WATCH = auto()  # if A has changed since it was last seen here, calls script b
    SELECT = (
        auto()
    )  # if A is not B: pends the choices of both values, from row c, then B = A. After B comes their limit.
    # It leaves out the transition of the DUE that lies k actions further on
    UPDATE = auto()  # calls the scripts of the stale nodes below a, lowest first

    # The check of a transition or a gate
    TEST = auto()  # B <= A <= C
    ROSTER = auto()  # transition a is on the roster of gate b if the flag is set; then tests that the gate is open
    GUARD = auto()  # if the flag is set, runs the routine at a and tests that B is not 0
    PACE = auto()  # if on, runs the routine at a; sets the flag to whether it did
    MULTIPLY = auto()  # A = B * C: a rate that cannot fail
    RATE = auto()  # cell a of the main rate tree is C if on, else 0
    FLAT_RATE = auto()  # the same where the main rates are too few for a tree
    PRODUCTS = auto()  # the whole check of the flat rates in b batches of products from row a
    GATED_RATE = auto()  # cell a of the tree of gate b is C if the flag is set, else 0
    DUE = auto()  # immediate transition a is in pool c if on, else not
    PLAIN_CLOCK = auto()  # the clock of transition a, in slot c, runs if on. It has a constant random law and no extras
    CLOCK = auto()  # the same for any other clock
    GATE = auto()  # gate a is open if on

    # The value of a node. If it has not changed, the node's script ends here
    PUBLISH = auto()  # runs the routine at c, then A = B: finite, unless k says that it is only a part of an expression
    TERM = auto()  # A = B, where A is a term of the tree at register c, and k says what the tree computes
    PROBE = auto()  # runs the routine at c, then probe a sees B. The script ends unless k says that more follow
    PROBE_AREA = auto()  # the same for an area
    METER = auto()  # runs the routine at c, then meter a has the value B
    LINE = auto()  # A = function k of B + (the next register) * time, with its alarm in slot c

    # What varies between events
    COMPARE = auto()  # places track a among its thresholds, and marks the nodes of those that change
    STEER = auto()  # runs the routine at c, and gives the course at a the slope B. If that is not new, the script ends
    INTEGRATE = auto()  # takes a step of system a
    AIM = auto()  # sets the alarm of track a

    # Where to go next
    NEXT_NODE = auto()
    RETURN = auto()  # from WATCH
    END = auto()  # checks the pending transitions first


def tests(conditions: Iterable[Condition], registers: Registers, fuse: bool) -> tuple[list[Row], int, int]:
    """The TEST actions for some conditions. With `fuse`, one may be left to the next action: returns its k and b."""
    rows: list[Row] = []
    k, b = 0, TIME_REGISTER  # always true
    for register, low, high in conditions:
        if fuse and high == math.inf and abs(low) <= MAX_K and low == int(low):
            fuse, k, b = False, int(low), register
        else:
            rows.append((Action.TEST, 0, register, registers.constants(low), registers.constants(high)))
    return rows, k, b
