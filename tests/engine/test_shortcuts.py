"""Remembering firings and undoing histories change no bit of any history."""

import random

import numpy as np
import pytest

import moca
import moca.examples
from moca.compiler.compile import compile_net
from moca.compiler.probes import plan_observations
from moca.engine._simulator import Fault, Flag, Simulator

MEASURES = """
measure a = mean(total) per 7
measure b = value(total + x) every 9
measure c = count(total < n - 1)
measure d = first(total < n - 1)
measure e = lowest(total) per 20
measure f = levels(total) at 10, 30
measure g = fired(U[1].fail, U[2].mend)
measure h = mttf(#U[1].Up = 0 or time_is_up)
"""


def units(rng, count, fail_rate, extras):
    return f"""
param n = {count}
horizon 40
var x = 0.5
var time_is_up = false
place Crew = {rng.randint(1, 3)}
transition bell: -> after exp(0.02) !! time_is_up
component Unit(i)
  place Up = 1
  place Down
  place Mending
  transition fail: Up -> Down after exp({fail_rate} * (1 + i mod 3) * (x + 1))
  transition start: {rng.choice(["Down -> Mending", "Down + Crew -> Mending + Crew", "Down -> Mending after exp(2)"])}
  transition mend: {rng.choice(extras)}
end
for i in 1..n
  U[i] = Unit(i)
end
formula total = sum(#U[i].Up * {rng.choice(["1", "(1 + x / 1000)"])} for i in 1..n)
{rng.choice(["", "stop when total < n - 3"])}
{MEASURES}"""


MARKOVIAN = [
    "Mending -> Up after exp(1)",
    "Mending -> Up after exp(0.5) !! x = 1.25 - x",
    "Mending after exp(1) chance 0.3 -> Down !! x = 0.1 otherwise -> Up",
]
CLOCKED = [
    "Mending -> Up after 3 memory ?? x < 0.6 or i > 5 !! x = 1.25 - x",
    "Mending -> Up after weibull(scale = 2, shape = 2)",
]


def histories(net, count, shortcuts):
    plan = plan_observations(net)
    simulator = Simulator(compile_net(net), plan.observations, Flag(), 10**6, shortcuts=shortcuts)
    samples, sojourns = np.zeros((count, plan.columns)), np.zeros((count, plan.level_rows, 64))
    firings = simulator.run(7, 0, samples, sojourns)
    assert simulator.fault[0] is Fault.NO_FAULT
    return firings, samples.tobytes(), np.sort(sojourns).tobytes()


@pytest.mark.parametrize("seed", range(24))
def test_small_markovian_nets(seed):
    rng = random.Random(seed)
    net = moca.loads(units(rng, rng.choice([2, 4, 7, 12]), 0.03, MARKOVIAN))
    expected = histories(net, 3000, shortcuts=False)
    assert expected[0] > 3000 * 5
    assert histories(net, 3000, shortcuts=True) == expected


@pytest.mark.parametrize("seed", range(8))
def test_large_nets_with_short_histories(seed):
    net = moca.loads(units(random.Random(seed), 600, 2e-5, MARKOVIAN + CLOCKED))
    expected = histories(net, 1000, shortcuts=False)
    assert 1000 < expected[0] < 1000 * 15
    assert histories(net, 1000, shortcuts=True) == expected


def test_a_net_with_more_states_than_are_worth_remembering():
    net = moca.load(moca.examples.path("kanban"))
    assert histories(net, 100, shortcuts=True) == histories(net, 100, shortcuts=False)
