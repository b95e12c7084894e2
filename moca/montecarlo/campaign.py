"""Runs histories until a stopping rule is met."""

import math
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

from moca.montecarlo.options import Options
from moca.montecarlo.stopping import PATIENCE, Verdict, judge, next_look
from moca.montecarlo.tally import Ledger
from moca.montecarlo.threads import run_in_threads
from moca.montecarlo.worker import Job
from moca.parsers.spelling import listed
from moca.results.result import Ending

PROGRESS_SECONDS = 0.1


@dataclass(frozen=True)
class Progress:
    histories: int
    fraction: float | None  # of the run, as far as can be told
    precision: float | None  # the widest relative half-width at the last look, if a precision was asked for


class Campaign:
    """`judged` names the measures that the precision applies to."""

    def __init__(self, job: Job, options: Options, judged: frozenset[str], started: float) -> None:
        self.ledger = Ledger()
        self._job = job
        self._options = options
        self._judged = judged
        self._started = started
        self._verdict: Verdict | None = None
        self._judged_at = 0

    def run(self, progress: Callable[[Progress], None] | None) -> Ending:
        options, shown = self._options, time.perf_counter()
        try:
            with closing(run_in_threads(self._job, options.threads, self._next_stop)) as chunks:
                for chunk in chunks:
                    if chunk is not None:
                        stop = self._next_stop(self.ledger.histories)
                        self.ledger = self.ledger.plus(chunk)
                        if self.ledger.histories == stop and self._is_precise():
                            return "precision"
                    now = time.perf_counter()
                    if self.ledger.histories < options.histories and now - self._started > (
                        options.max_time or math.inf
                    ):
                        return "max_time"
                    if progress is not None and (now - shown >= PROGRESS_SECONDS):
                        shown = now
                        progress(self._progress(now))
            if progress is not None:
                progress(self._progress(time.perf_counter()))
        except KeyboardInterrupt:
            return "interrupted"
        return "histories"

    def notes(self) -> list[str]:
        """What is to be said about a precision that was asked for."""
        if self._options.precision is None:
            return []
        self._is_precise()
        assert self._verdict is not None
        notes, asked = [], f"the precision of {100 * self._options.precision:g} %"
        if self._verdict.lacking:
            notes.append(f"{asked} was not reached for {listed(self._verdict.lacking, 'and')}")
        if self._verdict.unjudged:
            names = listed(self._verdict.unjudged, "and")
            notes.append(f"{asked} could not be judged for {names}: no spread showed in {PATIENCE:,} histories")
        return notes

    def _next_stop(self, histories: int) -> int:
        cap = self._options.histories
        return cap if self._options.precision is None else min(cap, next_look(histories))

    def _is_precise(self) -> bool:
        if self._options.precision is None:
            return False
        self._verdict = judge(self._job.plan, self.ledger.total(), self._options.precision, self._judged)
        self._judged_at = self.ledger.histories
        return not self._verdict.lacking

    def _progress(self, now: float) -> Progress:
        options, histories = self._options, self.ledger.histories
        widest = self._verdict.widest if self._verdict and math.isfinite(self._verdict.widest) else None
        fractions = [histories / options.histories, (now - self._started) / (options.max_time or math.inf)]
        if options.precision is not None and widest:
            fractions.append(histories / self._judged_at * (options.precision / widest) ** 2)
        unknown = options.precision is not None and widest is None and options.max_time is None
        return Progress(histories, None if unknown else min(1.0, max(fractions)), widest)
