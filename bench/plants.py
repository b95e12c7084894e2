"""Flow blocks: beside the net that one would write by hand, and with flows that vary between events."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from bench.measuring import EXAMPLES, HERE, Bench, Process, Settings, figure, median, moca, table
from bench.speed import computing, nanoseconds

FIELDS = [(20, 4096), (200, 512), (2000, 64)]  # trains, and histories

# What varies, the parameters, and histories.
TERMINALS: list[tuple[str, Settings, int]] = [
    ("only the tank", {}, 1024),
    ("ramp-ups", {"ramp": 6}, 128),
    ("a decline", {"decline": 30}, 128),
    ("both", {"ramp": 6, "decline": 30}, 32),
]


def plants(bench: Bench) -> Iterator[str]:
    yield from _fields(bench)
    yield _terminals(bench)


def _both_ways(bench: Bench, name: str) -> tuple[Path, Path]:
    """The model without loss attribution, and with it."""
    model, plain = HERE / "models" / f"{name}.moca", bench.scratch / f"{name}_losses_off.moca"
    plain.write_text(model.read_text().replace("\nplant\n", "\nplant\n  losses off\n"))
    return plain, model


def _simulation(model: Path, histories: int, params: Settings) -> Callable[[], Process]:
    return partial(moca, "run", model, "-n", histories, "--seed", 1, "--threads", 1, params=params)


def _availability(runs: list[Process]) -> tuple[float, float]:
    measure = runs[0].output["measures"]["production_availability"]
    return measure["value"], measure["stderr"]


def _check_losses(bench: Bench, title: str, runs: list[Process]) -> str:
    values = {name: measure["value"] for name, measure in runs[0].output["measures"].items()}
    shared = values["loss.other"] + sum(value for name, value in values.items() if name.startswith("loss.block."))
    return bench.check(abs(shared / values["loss.total"] - 1) < 1e-6, f"{title}: the blocks' losses do not add up")


def _fields(bench: Bench) -> Iterator[str]:
    models = EXAMPLES / "field.moca", *_both_ways(bench, "field_blocks")
    costs, details = [], []
    for trains, histories in FIELDS:
        title, histories = f"{trains:,} trains", bench.histories(histories)
        every = bench.in_turns(*(_simulation(model, histories, {"trains": trains}) for model in models))
        by_hand, *blocks = every
        verdicts = [bench.check_estimates(title, _availability(by_hand), _availability(runs)) for runs in blocks]
        verdicts.append(_check_losses(bench, title, blocks[-1]))
        each = (figure(1e3 * median(map(computing, runs)) / histories) for runs in every)
        ratios = (median(computing(a) / computing(b) for a, b in zip(runs, by_hand, strict=True)) for runs in blocks)
        costs.append([title, *each, *(f"{ratio:.2f}" for ratio in ratios), min(verdicts)])
        start_ups = (figure(median(one.seconds - computing(one) for one in runs)) for runs in every)
        details.append([title, *(figure(nanoseconds(runs)) for runs in every), *start_ups])
    ways = ("by hand", "losses off", "losses on")
    header = ("field", *(f"{way}, ms" for way in ways), "off / by hand", "on / by hand", "results")
    yield table("Flow blocks beside a net written by hand: a history", header, costs)
    header = ("field", *(f"{way}, {unit}" for unit in ("ns a firing", "start-up, s") for way in ways))
    yield table("The same: a firing, and all but the histories", header, details)


def _terminals(bench: Bench) -> str:
    models, rows = _both_ways(bench, "terminal"), []
    for title, params, histories in TERMINALS:
        histories = bench.histories(histories)
        every = bench.in_turns(*(_simulation(model, histories, params) for model in models))
        each = (figure(1e3 * median(map(computing, runs)) / histories) for runs in every)
        firings = figure(every[0][0].output["firings"] / histories)
        rows.append([title, firings, *each, _check_losses(bench, f"terminal, {title}", every[1])])
    header = ("what varies", "firings a history", "losses off, ms", "losses on, ms", "sum of losses")
    return table("A plant of 100 failure modes with a tank: a history", header, rows)
