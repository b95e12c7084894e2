"""Runs one chunk of histories and tallies it."""

from dataclasses import dataclass

import numpy as np

from moca.compiler.compact import CompactNet, Table
from moca.compiler.probes import Plan
from moca.engine._simulator import Fault, Flag, Simulator
from moca.engine.faults import error_of
from moca.montecarlo.statistics import ranked_columns
from moca.montecarlo.tally import Columns, Sojourns, Summary, Tally
from moca.net.measures import Kind
from moca.results.estimate import Array

MAX_BATCH_CELLS = 2**18  # raw samples held at one time: 2 MB, which stays in the processor's cache


@dataclass(frozen=True)
class Job:
    """All that the tally of a chunk depends on, apart from the numbers of its histories. It pickles."""

    compact: CompactNet
    observations: Table
    names: tuple[str, ...]  # of the measures, by probe
    columns: int
    ranked: Columns
    steady: Columns
    level_rows: int
    level_spans: dict[int, slice]  # by probe
    seed: int
    max_firings: int
    keep_samples: bool

    @classmethod
    def of(cls, compact: CompactNet, plan: Plan, seed: int, max_firings: int, keep_samples: bool) -> "Job":
        return cls(
            compact,
            plan.observations,
            tuple(cells.measure.name for cells in plan.cells),
            plan.columns,
            ranked_columns(plan),
            np.array([cells.span.start for cells in plan.cells if cells.measure.kind is Kind.STEADY], np.intp),
            plan.level_rows,
            {probe: cells.span for probe, cells in enumerate(plan.cells) if cells.measure.kind is Kind.LEVELS},
            seed,
            max_firings,
            keep_samples,
        )


class OutOfFiringsError(Exception):
    """A history used up its firings while waiting for the conditions of these `mttf` measures."""

    def __init__(self, measures: list[str], history: int, time: float) -> None:
        super().__init__(measures, history, time)
        self.measures, self.history, self.time = measures, history, time


class CancelledError(Exception):
    """The run is over, and this chunk is not wanted."""


class Worker:
    """For one thread at a time."""

    def __init__(self, job: Job, cancel: Flag) -> None:
        self._job = job
        self._simulator = Simulator(job.compact, job.observations, cancel, job.max_firings)
        self._level_columns = 4

    def tally(self, first: int, count: int) -> Tally:
        """`count` is a power of two that divides `first`."""
        job, simulator = self._job, self._simulator
        if count > 1 and count * (job.columns + job.level_rows * self._level_columns) > MAX_BATCH_CELLS:
            return self.tally(first, count // 2).followed_by(self.tally(first + count // 2, count // 2))
        samples, sojourns = np.zeros((count, job.columns)), np.zeros((count, job.level_rows, self._level_columns))
        firings = simulator.run(job.seed, first, samples, sojourns)
        match simulator.fault[0]:
            case Fault.NO_FAULT:
                return self._summarise(samples, sojourns, firings)
            case Fault.OUT_OF_COLUMNS:
                self._level_columns *= 2
                return self.tally(first, count)
            case Fault.CANCELLED:
                raise CancelledError
            case Fault.OUT_OF_FIRINGS:
                waiting = [job.names[probe] for probe in simulator.awaited_probes()]
                raise OutOfFiringsError(waiting, simulator.history, simulator.time)
        raise error_of(simulator)

    def _summarise(self, samples: Array, sojourns: Array, firings: int) -> Tally:
        job = self._job
        samples[:, job.steady + 1] -= samples[:, job.steady]  # the drift: it averages 0 in the long run
        by_measure = {
            job.names[probe]: Sojourns.of(self._simulator.levels(probe), sojourns[:, span], job.keep_samples)
            for probe, span in job.level_spans.items()
        }
        kept = (samples,) if job.keep_samples else ()
        return Tally(Summary.of(samples, job.ranked), by_measure, firings, self._simulator.drew_nothing(), kept)
