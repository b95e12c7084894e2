"""Runs one chunk of histories and tallies it."""

from dataclasses import dataclass

import numpy as np

from moca.compiler.compact import CompactNet
from moca.compiler.probes import Plan
from moca.engine._simulator import Fault, Flag, Simulator
from moca.engine.faults import error_of
from moca.montecarlo.tally import Columns, Sojourns, Summary, Tally
from moca.net.measures import Kind
from moca.results.estimate import Array

MAX_BATCH_CELLS = 2**18  # raw samples held at one time: 2 MB, which stays in the processor's cache


@dataclass(frozen=True)
class Job:
    """All that the tally of a chunk depends on, apart from the numbers of its histories."""

    compact: CompactNet
    plan: Plan
    seed: int
    ranked: Columns
    max_firings: int
    keep_samples: bool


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
        self._simulator = Simulator(job.compact, job.plan.observations, cancel, job.max_firings)
        self._level_columns = 8
        cells = job.plan.cells
        self._of_levels = {probe: cell for probe, cell in enumerate(cells) if cell.measure.kind is Kind.LEVELS}
        self._steady = np.array([cell.span.start for cell in cells if cell.measure.kind is Kind.STEADY], np.intp)

    def tally(self, first: int, count: int) -> Tally:
        """`count` is a power of two that divides `first`."""
        job, plan, simulator = self._job, self._job.plan, self._simulator
        if count > 1 and count * (plan.columns + plan.level_rows * self._level_columns) > MAX_BATCH_CELLS:
            return self.tally(first, count // 2).followed_by(self.tally(first + count // 2, count // 2))
        samples, sojourns = np.zeros((count, plan.columns)), np.zeros((count, plan.level_rows, self._level_columns))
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
                waiting = [plan.cells[probe].measure.name for probe in simulator.awaited_probes()]
                raise OutOfFiringsError(waiting, simulator.history, simulator.time)
        raise error_of(simulator)

    def _summarise(self, samples: Array, sojourns: Array, firings: int) -> Tally:
        job = self._job
        samples[:, self._steady + 1] -= samples[:, self._steady]  # the drift: it averages 0 in the long run
        by_measure = {
            cells.measure.name: Sojourns.of(self._simulator.levels(probe), sojourns[:, cells.span], job.keep_samples)
            for probe, cells in self._of_levels.items()
        }
        kept = (samples,) if job.keep_samples else ()
        return Tally(Summary.of(samples, job.ranked), by_measure, firings, self._simulator.drew_nothing(), kept)
