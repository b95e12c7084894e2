"""The work for a firing follows what it changes, not the size of the net."""

import numpy as np
import pytest

import moca
from moca.compiler.actions import Action
from moca.compiler.compile import compile_net

UNITS = """
param n = 30
horizon 1
place Crew = 2
var busy = 0
var summer = false
transition season: -> after every(1) !! summer = not summer
component Unit(i)
  place Up = 1
  place Waiting
  place Repairing
  var need = 1 + i mod 2
  transition fail: Up -> Waiting after exp(1)
  transition start: {start}
  transition finish: Repairing -> Up + Crew after 1 !! busy = busy - 1
end
for i in 1..n
  U[i] = Unit(i)
end
measure up = mean(sum(#U[i].Up for i in 1..n))
measure lost = reached(atleast(3, #U[i].Up = 0 for i in 1..n))
"""


def widest(compact):
    """The most actions in any script of a firing, a check or a node, and in any routine."""
    ends = np.isin(compact.actions["action"], [Action.END, Action.NEXT_NODE, Action.RETURN])
    return np.diff(np.flatnonzero(ends)).max(), np.diff(np.flatnonzero(compact.code["opcode"] == 0)).max()


@pytest.mark.parametrize(
    "start",
    [
        "Waiting + Crew -> Repairing",
        "Waiting + Crew -> Repairing priority i",
        "Waiting + Crew -> Repairing after exp(3)",
        "Waiting + Crew -> Repairing after 2 ?? summer",
        "Waiting -> Repairing ?? busy < #Crew + 1 !! busy = busy + 1",
        "Waiting -> Repairing ?? #Crew >= need",
        "Waiting -> Repairing ?? busy = i",
        "Waiting -> Repairing after exp(need * (1 + busy))",
    ],
)
def test_no_script_grows_with_the_net(start):
    net = moca.loads(UNITS.format(start=start))
    assert widest(compile_net(net.revised(params={"n": 400}))) == widest(compile_net(net))


def test_a_formula_that_nothing_reads_costs_nothing():
    text = "horizon 1\nvar x = 1\ntransition t: -> after 1 !! x = x + 1\nmeasure m = mean(x)\n"
    assert compile_net(moca.loads(text + "formula unread = 2 * x\n")).node_count == 1


def test_long_sums_and_long_chains_of_formulas():
    net = moca.loads("""
        horizon 2
        var x = 0.5
        transition t: -> after at(1) !! x = 1.5
        formula f[0] = x
        for i in 1..10000
          formula f[i] = f[i - 1] + 1
        end
        measure last = value(f[10000])
        measure total = mean(sum(f[i] for i in 1..10000))
    """)
    result = moca.simulate(net, histories=2, seed=1)
    assert result["last"].value == 10001.5
    assert result["total"].value == 10000 * 10001 / 2 + 10000
