"""Threads of this process that run the chunks of a job."""

import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor

from moca.engine._simulator import Flag
from moca.montecarlo.chunks import Timed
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

    def threads(self) -> int:
        return self._threads

    def submit(self, first: int, count: int) -> Future[Timed]:
        return self._pool.submit(self._workshop.run, first, count)

    def close(self) -> None:
        self._workshop.cancel.set()
        self._pool.shutdown(cancel_futures=True)
