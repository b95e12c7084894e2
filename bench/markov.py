"""The exact solver: against simulation on the examples, and beside Storm on a large chain."""

import math
from collections.abc import Iterator

from bench.measuring import EXAMPLES, Bench, BenchError, described, figure, moca, peer, table

HISTORIES = 100_000
MAX_STATES = 1_000_000
SMALLER = {"kanban": {"cards": 3}}  # the `storm` part has the larger ones
REFUSALS = {"Not Markovian": "Markovian", "Unbounded": "kept growing"}  # and the words that tell each
STORM_ACCURACY = 1e-4  # relative; its iteration stops when a step changes less than 1e-6
THROUGHPUT = "throughput=steady(#C1.Free > 0)"


def examples(bench: Bench) -> Iterator[str]:
    rows: list[list[str]] = []
    refused: dict[str, list[str]] = {reason: [] for reason in REFUSALS}
    for model in sorted(EXAMPLES.glob("*.moca")):
        params = SMALLER.get(model.stem, {})
        name = described(model.stem, params)
        options = ("-n", bench.histories(HISTORIES), "--seed", 1, "--max-states", MAX_STATES)
        done = moca("compare", model, *options, params=params, statuses=(0, 1, 2))
        if done.status == 2:
            reason = next((reason for reason, words in REFUSALS.items() if words in done.errors), None)
            if reason is None:
                raise BenchError(f"{model.name}: {done.errors}")
            refused[reason].append(model.stem)
            continue
        output = done.output
        bench.check(output["agree"], f"{name}: the simulation and the Markov chain disagree")
        seconds = [figure(output[method]["seconds"]["compute"]) for method in ("markov", "simulation")]
        for index, (measure, points) in enumerate(output["measures"].items()):
            point = max(points, key=lambda point: abs(point.get("gap") or 0))
            rows.append(
                [
                    *([name, f"{output['states']:,}"] if index == 0 else ["", ""]),
                    measure + (f" (1 of {len(points)})" if points[1:] else ""),
                    _number(point["exact"], "{:.8g}"),
                    _number(point["simulated"], "{:.6g}"),
                    _number(point["gap"], "{:+.1f}"),
                    point["verdict"],
                    *(seconds if index == 0 else ["", ""]),
                ]
            )
    header = ("model", "states", "measure", "exact", "simulated", "gap", "verdict", "solve, s", "simulate, s")
    yield table(f"Simulation against Markov, {bench.histories(HISTORIES):,} histories", header, rows)
    yield " ".join(f"{reason}: {', '.join(names)}." for reason, names in refused.items() if names)


def _number(number: float | None, form: str) -> str:
    return "-" if number is None else form.format(number)


def storm(bench: Bench) -> Iterator[str]:
    cards = 5 if bench.full else 3
    rows = []

    def solve(cards: int) -> tuple[float, float, float, int]:
        done = moca("solve", EXAMPLES / "kanban.moca", "--measure", THROUGHPUT, params={"cards": cards})
        return done.seconds, done.megabytes, done.output["measures"]["throughput"]["value"], done.output["states"]

    def add(tool: str, cards: int, seconds: float, megabytes: float, value: float, states: int) -> None:
        rows.append([tool, str(cards), f"{states:,}", f"{value:.10f}", figure(seconds), figure(megabytes)])

    seconds, megabytes, value, states = solve(cards)
    add("moca", cards, seconds, megabytes, value, states)
    done = peer("storm_kanban", cards)
    add("stormpy", cards, done.seconds, done.megabytes, done.output["value"], done.output["states"])
    add("moca", cards + 1, *solve(cards + 1))
    same = states == done.output["states"] and math.isclose(value, done.output["value"], rel_tol=STORM_ACCURACY)
    verdict = bench.check(same, f"kanban: moca has {value} from {states} states, and Storm {done.output}")
    header = ("tool", "cards", "states", "throughput", "seconds", "peak MB")
    yield table("The steady state of kanban, beside Storm", header, rows)
    yield (
        f"With {cards} cards, moca takes {figure(seconds / done.seconds)} of Storm's time and"
        f" {figure(megabytes / done.megabytes)} of its memory. The results {verdict}."
    )
