"""Selectors: when many transitions each test one register for a value of their own, a change of it wakes only those
of its old and its new value."""

from collections.abc import Iterable

from moca.compiler.actions import Action, Condition
from moca.compiler.compact import NONE, Site
from moca.compiler.graph import Graph, Need, Node

MANY_VALUES = 24
_MAX_ROWS_FOR_A_VALUE = 16  # how sparse a table may be


def selectable(conditions: Iterable[Condition]) -> set[Condition]:
    """Those of some distinct conditions that are worth a table."""
    equalities: dict[int, list[Condition]] = {}
    for condition in conditions:
        register, low, high = condition
        if low == high >= 0 and low % 1 == 0:
            equalities.setdefault(register, []).append(condition)
    found: set[Condition] = set()
    for tests in equalities.values():
        dense = [test for test in tests if test[1] < _MAX_ROWS_FOR_A_VALUE * len(tests)]
        if len(dense) > MANY_VALUES:
            found.update(dense)
    return found


def add_selectors(graph: Graph, readers: Iterable[tuple[Condition, int]]) -> list[tuple[int, int]]:
    """Adds a node for each register that these transitions test, and returns the rows of CHOICE."""
    tables: dict[int, list[tuple[int, int]]] = {}
    for (register, value, _), transition in readers:
        tables.setdefault(register, []).append((int(value), transition))
    rows: list[tuple[int, int]] = []
    for register, members in tables.items():
        first, size = len(rows), max(members)[0] + 1
        rows += [(NONE, NONE)] * size
        for value, transition in reversed(members):
            rest = NONE
            if rows[first + value][0] != NONE:
                rest = len(rows)
                rows.append(rows[first + value])
            rows[first + value] = transition, rest
        seen = graph.registers.new(-1.0, count=2)
        graph.registers.initial[seen + 1] = size
        select = Action.SELECT, 0, register, seen, first
        graph.nodes.append(Node([select], (register,), Site("a shared condition", None), need=Need.STEERING))
    return rows
