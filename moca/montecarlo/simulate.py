"""Monte Carlo simulation of a net."""

import time
from collections.abc import Callable, Mapping
from contextlib import closing, suppress

from moca.compiler.probes import plan_observations
from moca.montecarlo.campaign import Campaign, Progress
from moca.montecarlo.chunks import Team
from moca.montecarlo.compiled import compiled
from moca.montecarlo.estimates import estimates_of, given_up
from moca.montecarlo.options import Options, draw_seed, warm_up_hours
from moca.montecarlo.statistics import ranked_columns
from moca.montecarlo.tally import Ledger
from moca.montecarlo.threads import LocalTeam
from moca.montecarlo.worker import Job, OutOfFiringsError
from moca.net.details import with_details
from moca.net.net import Duration, MeasureTexts, Net, ParameterValue
from moca.parsers.errors import OptionError
from moca.results.estimate import Estimate
from moca.results.result import Ending, Provenance, Result

__all__ = ["Interrupted", "Progress", "draw_seed", "simulate"]

PROGRESS_SECONDS = 0.1


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run. `result` holds the histories that had finished, if any had."""

    def __init__(self, result: Result | None = None) -> None:
        super().__init__()
        self.result = result


def simulate(
    net: Net,
    *,
    histories: int | None = None,
    precision: float | str | None = None,
    max_time: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    horizon: Duration | None = None,
    params: Mapping[str, ParameterValue] | None = None,
    measures: MeasureTexts | None = None,
    all: bool = False,
    samples: bool = False,
    warm_up: Duration | None = None,
    max_firings: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Estimates the net's measures. For one seed, the result is the same to the bit on any number of threads.

    Args:
        histories: how many to run, 10,000 by default; with `precision` or `max_time`, the most to run.
        precision: stop when every 95 % interval is this close to its mean, as in 0.01 or "1%".
        max_time: stop after this many seconds.
        seed: drawn if not given; the result tells which.
        threads: one for each core by default.
        horizon, params, measures: in place of the model's own, as for `Net.revised`.
        all: also measure every place and every transition.
        samples: keep each history's values.
        warm_up: the time that `steady` measures leave out, half the horizon by default.
        max_firings: how many firings a history may spend waiting for the condition of an `mttf`.
        progress: called in this thread about ten times a second.
    """
    if not isinstance(net, Net):
        raise OptionError(f"simulate takes a Net, not a {type(net).__name__}", hint="read the model with moca.load")
    options = Options.checked(histories, precision, max_time, seed, threads, max_firings)
    started, seconds = time.perf_counter(), {"load": 0.0, "compute": 0.0}
    net = net.revised(params=params, horizon=horizon, measures=measures)
    warm_up = warm_up_hours(warm_up, net)
    asked = with_details(net) if all or not net.measures else net
    abandoned = dict[str, Estimate]()

    while True:
        running, compact = compiled(net, asked, abandoned.keys())
        plan = plan_observations(running, warm_up)
        job = Job(compact, plan, options.seed, ranked_columns(plan), options.max_firings, samples)
        seconds["load"] = seconds["load"] or time.perf_counter() - started
        campaign = Campaign(plan, options, net.measures or asked.measures, Ledger(), started + seconds["load"])
        try:
            _follow(campaign, LocalTeam(job, options.threads), progress)
            break
        except OutOfFiringsError as error:
            # A mean over the histories that did finish would be biased, so the run starts again without the measure.
            abandoned |= {name: given_up(asked.measures[name], _gave_up(error, options)) for name in error.measures}

    ending = campaign.ending
    if not campaign.ledger.histories:
        raise _nothing_finished(ending)
    tally = campaign.ledger.total()
    estimates = estimates_of(plan, tally) | abandoned
    seconds["compute"] = time.perf_counter() - started - seconds["load"]
    result = Result(
        measures={name: estimates[name] for name in asked.measures},
        model=Provenance.of(net),
        horizon=net.horizon,
        histories=tally.histories,
        seed=options.seed,
        firings=tally.firings,
        ended_by=ending,
        seconds=seconds,
        notes=tuple(campaign.notes()),
    )
    if ending == "interrupted":
        raise Interrupted(result)
    return result


def _follow(campaign: Campaign, team: Team, progress: Callable[[Progress], None] | None) -> None:
    shown = time.perf_counter()
    with suppress(KeyboardInterrupt), closing(team):
        for _ in campaign.steps(team):
            if progress is not None and time.perf_counter() - shown >= PROGRESS_SECONDS:
                shown = time.perf_counter()
                progress(campaign.progress())
        if progress is not None:
            progress(campaign.progress())


def _gave_up(error: OutOfFiringsError, options: Options) -> str:
    return (
        f"undefined: the condition may never hold, as history {error.history} waited for it through"
        f" {options.max_firings:,} firings; if it is only rare, raise --max-firings or use `moca solve`"
    )


def _nothing_finished(ending: Ending) -> BaseException:
    if ending == "interrupted":
        return Interrupted()
    return OptionError("no history finished in the time allowed", hint="allow more time, or take a shorter horizon")
