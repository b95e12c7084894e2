"""Many transitions that each wait for a value of their own."""

from random import Random

import pytest

import moca
from moca.compiler.compile import compile_net
from moca.engine.trace import trace
from tests.twin.following import follow
from tests.twin.rules import Rules

VALUES = 30


def switchboard(seed):
    """The value is a variable, a marking or a formula, and strays outside the table and between whole numbers."""
    random = Random(seed)
    tested = random.choice(["x", "#X", "echo"])
    lines = ["horizon 30", "var x = 0", "place X", "place Free = 1", "formula echo = x + #Free"]
    for i, value in enumerate([-1, 2.5, 1e12, *random.choices(range(VALUES), k=6)]):
        lines.append(f"transition set{i}: -> after exp(0.3) !! x = {value}")
    lines.append("transition more: -> X after exp(1)")
    for i, value in enumerate([*range(VALUES), *random.choices(range(VALUES), k=10)]):
        delay = random.choice(["", "", "after 0.5", "after exp(2)", "after weibull(scale = 1, shape = 2)"])
        extra = random.choice(["", "", "", f" and x < {i} + #X", " and #X < 40"])
        then = random.choice(["x + 1", str(random.randrange(VALUES)), f"if #Free = 0 then {i} else x"])
        lines += [
            f"place Idle{i} = 1\nplace Busy{i}",
            f"transition start{i}: Idle{i} + Free -> Busy{i} {delay} ?? {tested} = {value}{extra} !! x = {then}",
            f"transition end{i}: Busy{i} -> Idle{i} + Free after uniform(0.1, 0.5)",
        ]
    return moca.loads("\n".join(lines) + "\nmeasure m = mean(x)")


@pytest.mark.parametrize("seed", range(12))
def test_the_twin_agrees(seed):
    net = switchboard(seed)
    compact = compile_net(net, keep_formulas=True)
    assert len(compact.choices) > VALUES
    follow(Rules(net), trace(compact, seed=seed, history=seed % 3, until=30), 30)


RING = """
horizon 5
var x = 0
for i in 0..39
  transition step[i]: -> after exp(i + 1) ?? x = i !! x = (i + 1) mod 40
end
measure first = steady(x = 0)
"""


def test_the_explorer_follows_a_selector():
    assert moca.solve(moca.loads(RING))["first"].value == pytest.approx(1 / sum(1 / rate for rate in range(1, 41)))


def test_no_gate_listens_to_a_selector():
    text = "horizon 1\nvar turn = 1\nplace Free = 1\nfor i in 1..100\nplace Waiting[i] = 1\n"
    text += "transition go[i]: Waiting[i] + Free -> Free ?? turn = i !! turn = i + 1\nend\nmeasure m = value(turn)"
    net = moca.loads(text)
    assert compile_net(net).roster_room == 0
    assert moca.simulate(net, histories=2, seed=1)["m"].value == 101
