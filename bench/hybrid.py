"""Continuous variables: beside scipy's solve_ivp, and beside a net that has none."""

from collections.abc import Iterator
from functools import partial

from bench.measuring import Bench, figure, median, moca, peer, table
from bench.speed import computing, nanoseconds, simulation

# The heated tank with both pumps and the valve on, until it overflows. The temperature then has a closed form.
FILLING = """
horizon 2
continuous level = 7
continuous T = 30.9261
level' = 1.5
T' = (3 * (15 - T) + 23.88915) / level
measure temperature = value(T)
"""
SETTLING = 15 + 23.88915 / 3
AT_OVERFLOW = SETTLING + (30.9261 - SETTLING) * (7 / 10) ** 2


def hybrid(bench: Bench) -> Iterator[str]:
    histories, their_histories = bench.histories(20_000), bench.histories(400)
    ours, theirs = bench.in_turns(
        simulation("heated_tank", histories), partial(peer, "scipy_models", "heated_tank", their_histories)
    )
    filling = bench.scratch / "filling.moca"
    filling.write_text(FILLING)
    temperature = moca("run", filling, "-n", 2).output["measures"]["temperature"]["value"]
    overflow, other = ours[0].output["measures"]["overflow"], theirs[0].output
    verdict = bench.check_estimates(
        "heated_tank in scipy", (overflow["value"], overflow["stderr"]), (other["mean"], other["stderr"])
    )
    costs = [1e6 * median(map(computing, runs)) / n for runs, n in ((ours, histories), (theirs, their_histories))]
    errors = [f"{abs(found / AT_OVERFLOW - 1):.0e}" for found in (temperature, other["temperature"])]
    rows = [
        ["moca", figure(costs[0]), "1", errors[0], ""],
        [f"solve_ivp, {other['method']}", figure(costs[1]), figure(costs[1] / costs[0]), errors[1], verdict],
    ]
    header = ("program", "µs a history", "times moca", "relative error", "results")
    yield table("The heated tank, beside scipy", header, rows)

    models = {"plant": 50_000, "level_tank": 500_000, "field": 1_000}
    found = bench.in_turns(*(simulation(name, bench.histories(count)) for name, count in models.items()))
    costs = [nanoseconds(runs) for runs in found]
    rows = [[name, figure(cost), figure(cost / costs[0])] for name, cost in zip(models, costs, strict=True)]
    yield table("A firing among straight lines", ("model", "ns a firing", "times plant"), rows)
