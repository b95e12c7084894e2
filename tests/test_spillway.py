"""The dams of the examples, with failures at fixed times, against SciPy's integrator."""

import math
from itertools import pairwise

import pytest
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

import moca
from moca import examples

DAMS = {  # the peak of the flood, the area of the lake and the gates
    "small_dam": (1000, 1.5e6, ["G[1]", "G[2]"]),
    "large_dam": (3000, 4e6, ["G[1]", "G[2]", "G[3]", "G[4]", "M[1]", "M[2]"]),
}
NO_CHANCE = {"on_demand": 0, "jam_rate": 0, "outage_rate": 0, "spread": 1, "mendable": 1}
MEASURES = {
    "peak": "highest(R.level)",
    "last": "value(R.level)",
    "overtopped": "integral(R.overtopped)",
    "inflow": "integral(F.flow)",
    "outflow": "integral(outflow)",
}
HORIZON, NEVER = 24, 100


def simulated(dam, failures, **params):
    """`failures` gives the time at which a gate jams, or the supply `S` fails."""
    path = examples.path(dam)
    text = path.read_text(encoding="utf-8")
    for number, (unit, time) in enumerate(failures.items()):
        arcs = "S.Up -> S.Down" if unit == "S" else f"{unit}.drive.Moving -> {unit}.drive.Jammed"
        text += f"transition forced[{number}]: {arcs} after at({time})\n"
    net = moca.loads(text, name=str(path), params=NO_CHANCE | params, measures=MEASURES)
    return {name: estimate.value for name, estimate in moca.simulate(net, histories=2, seed=1).items()}


def inflow(time, peak):
    return peak * (time / 10) ** 4 * math.exp(4 - 0.4 * time)


def discharge(gate, level, hours_moved):
    if gate.startswith("M"):
        return 17.5 * min(2 * hours_moved, 1) * math.sqrt(19.62 * (level - 400))
    head = max(level - 420, 0)
    return 24 * (head**1.5 - max(head - 8 * min(hours_moved, 1), 0) ** 1.5)


def integrated(dam, pauses):
    """The peak, the last level and the time spent overtopped. `pauses` gives the spans in which a gate stands still."""
    peak, area, gates = DAMS[dam]

    def level_while_shut(time):
        return 425 + 3600 * quad(inflow, 0, time, args=(peak,), epsabs=1e-10)[0] / area

    order = brentq(lambda time: level_while_shut(time) - 425.5, 0, 10, xtol=1e-13) + 0.5

    def moved(gate, time):
        return time - order - sum(max(0, min(end, time) - max(start, order)) for start, end in pauses.get(gate, ()))

    def rise(time, level):
        outflow = sum(discharge(gate, level[0], moved(gate, time)) for gate in gates)
        return 3600 * (inflow(time, peak) - outflow) / area

    def overtops(time, level):
        return level[0] - 430

    overtops.terminal = True
    changes = {time for spans in pauses.values() for span in spans for time in span if order < time < HORIZON}
    level = highest = level_while_shut(order)
    for span in pairwise([order, *sorted(changes), HORIZON]):
        part = solve_ivp(rise, span, [level], "DOP853", rtol=1e-13, atol=1e-12, max_step=0.25, events=[overtops, rise])
        if part.status == 1:
            return 430, 430, HORIZON - part.t[-1]
        level = part.y[0, -1]
        highest = max(highest, level, *part.y_events[1].ravel())
    return highest, level, 0


@pytest.mark.parametrize(
    ("dam", "failures", "params", "pauses", "overtops"),
    [
        ("small_dam", {}, {}, {}, False),
        ("small_dam", {"G[1]": 4.2}, {"mendable": 0}, {"G[1]": [(4.2, NEVER)]}, True),
        ("small_dam", {"G[1]": 4.9}, {"mendable": 0}, {"G[1]": [(4.9, NEVER)]}, False),
        ("small_dam", {"G[1]": 4.2}, {}, {"G[1]": [(4.2, 8.2)]}, False),
        ("small_dam", {"G[1]": 4.3, "G[2]": 4.5}, {}, {"G[1]": [(4.3, 8.3)], "G[2]": [(4.5, 12.3)]}, False),
        ("small_dam", {}, {"on_demand": 1, "mendable": 0}, {"G[1]": [(0, NEVER)], "G[2]": [(0, NEVER)]}, True),
        ("small_dam", {"S": 4.6}, {"outage_time": 3}, {"G[1]": [(4.6, 7.6)], "G[2]": [(4.6, 7.6)]}, False),
        ("small_dam", {"S": 1}, {"outage_time": 9}, {"G[1]": [(1, 10)], "G[2]": [(1, 10)]}, True),
        ("large_dam", {}, {}, {}, False),
        ("large_dam", {"G[3]": 4.4}, {}, {"G[3]": [(4.4, 8.4)]}, False),
        (
            "large_dam",
            {"G[1]": 4.1, "G[2]": 4.2, "M[2]": 4.15},
            {"repair_time": NEVER},
            {"G[1]": [(4.1, NEVER)], "G[2]": [(4.2, NEVER)], "M[2]": [(4.15, NEVER)]},
            True,
        ),
    ],
)
def test_a_scenario(dam, failures, params, pauses, overtops):
    found = simulated(dam, failures, **params)
    expected = integrated(dam, pauses)
    assert (expected[2] > 0) == overtops
    assert (found["peak"], found["last"], found["overtopped"]) == pytest.approx(expected, abs=2e-5)


@pytest.mark.parametrize("dam", DAMS)
def test_the_lake_keeps_what_does_not_leave(dam):
    peak, area, _ = DAMS[dam]
    found = simulated(dam, {"G[1]": 4.5})
    assert found["inflow"] == pytest.approx(quad(inflow, 0, HORIZON, args=(peak,))[0], rel=1e-7)
    assert found["outflow"] == pytest.approx(found["inflow"] - area * (found["last"] - 425) / 3600, rel=1e-6)
