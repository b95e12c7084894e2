"""Shares the histories between threads, and hands back their tallies in order."""

import threading
import time
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future, ThreadPoolExecutor, wait

from moca.engine._simulator import Flag
from moca.montecarlo.tally import Tally
from moca.montecarlo.worker import Job, Worker

CHUNK_SECONDS = 0.05  # long beside the cost of a chunk in Python, and short beside a user's patience
POLL_SECONDS = 0.05
CHUNKS_AHEAD = 3  # for each thread, so that one slow history does not leave the others idle


def run_in_threads(job: Job, threads: int, next_stop: Callable[[int], int]) -> Generator[Tally | None, None, None]:
    """Yields each chunk's tally, or None when none has come for a while. Closing the generator stops the threads.

    No chunk that starts at history n goes past `next_stop(n)`; the run is over where that is n itself.
    """
    cancel, local = Flag(), threading.local()

    def work(first: int, count: int) -> tuple[Tally, float]:
        if not hasattr(local, "worker"):
            local.worker = Worker(job, cancel)
        started = time.perf_counter()
        return local.worker.tally(first, count), time.perf_counter() - started

    pool = ThreadPoolExecutor(threads, thread_name_prefix="moca")
    running: deque[Future[tuple[Tally, float]]] = deque()
    first, wanted = 0, 1
    try:
        while True:
            while len(running) < CHUNKS_AHEAD * threads and (room := next_stop(first) - first):
                # Chunks shrink towards a stop, so that the threads reach it together.
                count = _chunk_size(first, min(wanted, room // threads))
                running.append(pool.submit(work, first, count))
                first += count
            if not running:
                return
            if not wait([running[0]], POLL_SECONDS).done:
                yield None
                continue
            tally, seconds = running.popleft().result()
            wanted = int(tally.histories * min(64, CHUNK_SECONDS / max(seconds, 1e-9)))
            yield tally
    finally:
        cancel.set()
        pool.shutdown(cancel_futures=True)


def _chunk_size(first: int, wanted: int) -> int:
    """The largest power of two that divides `first` and is at most `wanted`, or else 1."""
    size = 1 << (max(wanted, 1).bit_length() - 1)
    return min(size, first & -first) if first else size
