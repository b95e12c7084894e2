"""Threads of this process that run the chunks of a job."""

import threading
import time
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing

from moca.engine._simulator import Flag
from moca.montecarlo.chunks import Timed, tallies
from moca.montecarlo.tally import Ledger
from moca.montecarlo.worker import Job, Worker

CHUNK_SECONDS = 0.05


class Workshop:
    """Runs a chunk in whichever thread asks, with a worker of that thread's own."""

    def __init__(self, job: Job) -> None:
        self.cancel = Flag()
        self._job = job
        self._local = threading.local()

    def run(self, first: int, count: int) -> Timed:
        if not hasattr(self._local, "worker"):
            self._local.worker = Worker(self._job, self.cancel)
        started = time.perf_counter()
        return self._local.worker.tally(first, count), time.perf_counter() - started


class LocalTeam:
    def __init__(self, job: Job, threads: int) -> None:
        self.chunk_seconds = CHUNK_SECONDS
        self._threads = threads
        self._workshop = Workshop(job)
        self._pool = ThreadPoolExecutor(threads, thread_name_prefix="moca")
        self._running: deque[Future[Timed]] = deque()

    def threads(self) -> int:
        return self._threads

    def submit(self, first: int, count: int) -> None:
        self._running.append(self._pool.submit(self._workshop.run, first, count))

    def collect(self, timeout: float) -> Timed | None:
        return self._running.popleft().result() if wait([self._running[0]], timeout).done else None

    def close(self) -> None:
        self._workshop.cancel.set()
        self._pool.shutdown(cancel_futures=True)


def first_fingerprints(job: Job, threads: int, most: int, seconds: float, *, fewest: int) -> tuple[int, ...]:
    """Those of a ledger of `fewest` to `most` histories, which is as long as this machine makes it in these seconds."""
    ledger, deadline = Ledger(), time.perf_counter() + seconds
    with closing(LocalTeam(job, threads)) as team:
        for chunk in tallies(team, 0, most, lambda _: most):
            ledger = ledger if chunk is None else ledger.plus(chunk.moments_only())
            if ledger.histories >= fewest and time.perf_counter() > deadline:
                break
    return ledger.fingerprints
