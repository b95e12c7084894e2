"""Cuts the histories into chunks for a team of threads, and hands back their tallies in order."""

from collections.abc import Callable, Iterator
from typing import Protocol

from moca.montecarlo.tally import Tally

POLL_SECONDS = 0.05
CHUNKS_AHEAD = 3  # for each thread, so that one slow history does not leave the others idle
PAGE_BYTES = 1 << 23  # the records of a chunk, unless one history has more
_GROWTH = 64  # the most by which a chunk exceeds the last that was timed
_SHRINKAGE = 16  # the most by which chunks shrink towards the end, so that the threads reach it together

Timed = tuple[Tally, float]  # with the seconds that it took


class Team(Protocol):
    """Threads that run the chunks of one job, here or on a cluster."""

    @property
    def chunk_seconds(self) -> float:
        """Long beside the cost of handing out a chunk, and short beside a user's patience."""

    def threads(self) -> int:
        """How many there are now, and at least 1. Raises an error if the work cannot go on."""

    def submit(self, first: int, count: int) -> None: ...

    def collect(self, timeout: float) -> Timed | None:
        """Takes the oldest chunk that was submitted, if it is done within these seconds, or raises its error."""

    def close(self) -> None:
        """Stops the chunks that are running, and drops the others."""


def tallies(team: Team, first: int, end: int, next_stop: Callable[[int], int]) -> Iterator[Tally | None]:
    """Yields the tally of each chunk from history `first` to `end`, or None when none has come for a while.

    No chunk that starts at history n goes past `next_stop(n)`, and none is longer than all that come before it.
    """
    running, wanted = 0, 1
    while running or first < end:
        threads = team.threads()
        while running < CHUNKS_AHEAD * threads and first < end:
            share = max((end - first) // threads, wanted // _SHRINKAGE)
            count = _chunk_size(first, min(wanted, share, next_stop(first) - first, end - first))
            team.submit(first, count)
            running, first = running + 1, first + count
        if (done := team.collect(POLL_SECONDS)) is None:
            yield None
            continue
        running -= 1
        tally, seconds = done
        wanted = int(tally.histories * min(_GROWTH, team.chunk_seconds / max(seconds, 1e-9)))
        if tally.pages:
            size = sum(column.nbytes for page in tally.pages for column in page.values())
            wanted = min(wanted, tally.histories * PAGE_BYTES // size)
        yield tally


def _chunk_size(first: int, wanted: int) -> int:
    """The largest power of two that divides `first` and is at most `wanted`, or else 1."""
    return min(1 << (max(wanted, 1).bit_length() - 1), first & -first or 1)
