import math

import numpy as np
import pytest

import moca
import moca.examples
from moca.compiler.compile import compile_net
from moca.engine.explorer import Explorer, StateKind, TooManyStatesError


def explored(net, armed=(), max_states=10**6, max_bytes=10**9):
    explorer = Explorer(compile_net(net), max_states=max_states, max_bytes=max_bytes)
    explorer.start(armed)
    explorer.expand()
    return explorer


def edges(explorer, state):
    graph = explorer.graph()
    span = slice(*graph.offsets[state : state + 2])
    targets = [{name for name, value in explorer.describe(target).items() if value} for target in graph.targets[span]]
    return sorted(zip(graph.label_values[graph.labels[span]].tolist(), targets, strict=True))


@pytest.mark.parametrize("cards", [1, 2, 3])
def test_kanban_has_as_many_states_as_there_are_ways_to_place_its_cards(cards):
    """Cells 1 and 4 spread their cards over four places. Cells 2 and 3 have equally many in use, over three each."""
    middle = sum(math.comb(in_use + 2, 2) ** 2 for in_use in range(cards + 1))
    graph = explored(moca.load(moca.examples.path("kanban"), params={"cards": cards})).graph()
    assert len(graph.kinds) == math.comb(cards + 3, 3) ** 2 * middle


def test_a_vanishing_state_weighs_priorities_weights_and_chances():
    explorer = explored(
        moca.loads("""
        place P = 1
        place A
        place B
        place C
        transition a: P -> A weight 2 + #P
        transition b: P chance 0.25 -> B otherwise -> C
        transition never: P -> priority 0 weight 100
    """)
    )
    assert explorer.graph().kinds[0] == StateKind.VANISHING
    assert edges(explorer, 0) == [(0.0625, {"B"}), (0.1875, {"C"}), (0.75, {"A"})]


def test_an_armed_transition_fires_once_if_anything_enables_it():
    net = moca.loads("""
        place A
        place B
        transition first: -> A after every(1)
        transition second: A -> B after every(1)
        stop when #B = 2
    """)
    explorer = explored(net)
    for _ in range(3):
        explorer.arm(np.flatnonzero(explorer.graph().kinds != StateKind.VANISHING), [0, 1])
        explorer.expand()
    kinds = explorer.graph().kinds
    settled = [(explorer.describe(i), kinds[i]) for i in np.flatnonzero(kinds != StateKind.VANISHING)]
    assert settled == [({"A": 0, "B": b}, StateKind.STOPPED if b == 2 else StateKind.SETTLED) for b in range(3)]


@pytest.mark.parametrize("limit", [{"max_states": 5000}, {"max_bytes": 100_000}])
def test_a_limit_names_what_grows(limit):
    net = moca.loads("""
        place Queue
        var on = false
        var cost = 0.5
        transition arrive: -> Queue after exp(1) !! on = not on
        transition pay: -> after exp(1) !! cost = cost * 1.01
    """)
    with pytest.raises(TooManyStatesError, match=r"(Queue and cost|cost and Queue) kept growing"):
        explored(net, **limit)


def test_a_fault_names_the_transition_and_the_state():
    with pytest.raises(moca.SimulationError, match=r"transition leak is negative.*P = 1"):
        explored(moca.loads("place P = 3\ntransition leak: P -> after exp(#P - 1.5)"))
