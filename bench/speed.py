"""The cost of a firing: beside hand-written C and other tools, on two threads, and on other kinds of net."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from bench.measuring import (
    COMPILER,
    EXAMPLES,
    HERE,
    Bench,
    Process,
    Settings,
    described,
    figure,
    median,
    moca,
    peer,
    run,
    table,
)

# Model, histories, and parameters in the order that the yardstick takes them.
RACES: list[tuple[str, int, Settings]] = [
    ("plant", 100_000, {}),
    ("kanban", 20_000, {}),
    ("field", 5_000, {"trains": 20, "crews": 2}),
    ("field", 100, {"trains": 2000, "crews": 200}),
    ("field", 100, {"trains": 2000, "crews": 120}),  # a long queue waits for each crew
]

# Model, histories for moca, the other tool, and its histories.
PEERS = [("plant", 50_000, "rebop", 20_000), ("vilar", 50, "rebop", 50), ("plant", 50_000, "SimPy", 500)]
VILAR_POINT = 9  # the repressor at 10 h, near its first peak

# Model, histories, and the parameters of a small version that the Markov chain can check.
WORKLOADS: list[tuple[str, int, Settings]] = [
    ("fault_tree", 1_000_000, {"components": 10}),
    ("predicates", 1_000, {"machines": 3}),
    ("curves", 5_000, {"units": 5}),
]


def _model(name: str) -> Path:
    own = HERE / "models" / f"{name}.moca"
    return own if own.exists() else EXAMPLES / f"{name}.moca"


def simulation(name: str, histories: int, params: Settings | None = None, threads: int = 1) -> Callable[[], Process]:
    return partial(moca, "run", _model(name), "-n", histories, "--seed", 1, "--threads", threads, params=params)


def computing(process: Process) -> float:
    """Seconds by the program's own clock. The rest of the process is its start-up."""
    seconds = process.output["seconds"]
    return float(seconds["compute"] if isinstance(seconds, dict) else seconds)


def _start_up(runs: list[Process]) -> str:
    """A peer that tries two settings tells how many seconds it `discarded`."""
    return figure(median(one.seconds - computing(one) - one.output.get("discarded", 0) for one in runs))


def nanoseconds(runs: list[Process], firings: float | None = None) -> float:
    return 1e9 * median(map(computing, runs)) / (firings or runs[0].output["firings"])


def _estimate(process: Process) -> tuple[float, float]:
    output = process.output
    if "mean" in output:
        return output["mean"], output["stderr"]
    (measure,) = output["measures"].values()
    if "times" in measure:
        return measure["value"][VILAR_POINT], measure["stderr"][VILAR_POINT]
    return measure["value"], measure["stderr"]


def yardsticks(bench: Bench) -> Iterator[str]:
    rows = []
    for name, histories, params in RACES:
        program, histories = bench.scratch / name, bench.histories(histories)
        run(COMPILER, "-O2", "-o", program, HERE / "yardsticks" / f"{name}.c", "-lm")
        ours, by_hand = bench.in_turns(
            simulation(name, histories, params), partial(run, program, histories, *params.values())
        )
        ratio = median(computing(a) / computing(b) for a, b in zip(ours, by_hand, strict=True))
        title = described(name, params)
        verdict = bench.check_estimates(f"{title} in C", _estimate(ours[0]), _estimate(by_hand[0]))
        costs = (figure(nanoseconds(runs)) for runs in (ours, by_hand))
        rows.append([title, *costs, f"{ratio:.2f}", _start_up(ours), verdict])
    header = ("model", "moca, ns a firing", "C, ns a firing", "moca / C", "moca's start-up, s", "results")
    yield table("Beside hand-written C", header, rows)


def peers(bench: Bench) -> Iterator[str]:
    rows = []
    for name, histories, tool, their_histories in PEERS:
        histories, their_histories = bench.histories(histories), bench.histories(their_histories)
        ours, theirs = bench.in_turns(
            simulation(name, histories), partial(peer, f"{tool.lower()}_models", name, their_histories)
        )
        # rebop does not count its firings. On the same model it makes as many as moca, on average.
        firings = theirs[0].output.get("firings") or ours[0].output["firings"] / histories * their_histories
        our_cost, their_cost = nanoseconds(ours), nanoseconds(theirs, firings)
        verdict = bench.check_estimates(f"{name} in {tool}", _estimate(ours[0]), _estimate(theirs[0]))
        costs = map(figure, (our_cost, their_cost, their_cost / our_cost))
        rows.append([name, tool, *costs, _start_up(ours), _start_up(theirs), verdict])
    header = ("model", "peer", "moca, ns a firing", "peer, ns a firing", "peer / moca")
    yield table("Beside other tools", (*header, "moca's start-up, s", "peer's start-up, s", "results"), rows)


def threads(bench: Bench) -> Iterator[str]:
    rows = []
    for name, histories, params in (RACES[0], RACES[2], (*WORKLOADS[0][:2], {}), (*WORKLOADS[2][:2], {})):
        one, two = bench.in_turns(*(simulation(name, bench.histories(histories), params, count) for count in (1, 2)))
        gain = median(computing(a) / computing(b) for a, b in zip(one, two, strict=True))
        same = one[0].output["measures"] == two[0].output["measures"]
        verdict = bench.check(same, f"{name}: the number of threads changes the result")
        seconds = (figure(median(map(computing, runs))) for runs in (one, two))
        rows.append([described(name, params), *seconds, f"{gain:.2f}", verdict])
    yield table("Two threads against one", ("model", "one, s", "two, s", "gain", "results, to the bit"), rows)


def workloads(bench: Bench) -> Iterator[str]:
    rows = []
    for name, histories, small in WORKLOADS:
        histories = bench.histories(histories)
        (runs,) = bench.in_turns(simulation(name, histories))
        checked = moca("compare", _model(name), "--seed", 1, params=small, statuses=(0, 1))
        verdict = bench.check(checked.status == 0, f"{described(name, small)} disagrees with its Markov chain")
        each = (runs[0].output["firings"] / histories, 1e6 * median(map(computing, runs)) / histories)
        rows.append([name, *map(figure, each), figure(nanoseconds(runs)), _start_up(runs), verdict])
    header = ("model", "firings a history", "µs a history", "ns a firing", "start-up, s", "small version and Markov")
    yield table("Other workloads", header, rows)
