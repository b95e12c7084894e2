"""When a run writes its checkpoints."""

import os
import time
from collections.abc import Callable

from moca.parsers.errors import ResultFileError
from moca.results.files import check_destination, is_hdf5
from moca.results.result import Result

SHORTEST_GAP = 1.0  # seconds
LONGEST_GAP = 60.0  # unless writing is slow
SHARE_AT_RISK = 0.1  # of the time run so far
SHARE_SPENT = 0.02  # on writing, at most


class Saver:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not is_hdf5(path):
            raise ResultFileError(f"{os.fspath(path)} cannot hold a checkpoint", hint="end the name in .h5")
        check_destination(path)
        self.path = path
        self.folder = os.path.dirname(os.path.realpath(path))
        self.failure: str | None = None  # why the last checkpoint was not written
        self._started = time.perf_counter()
        self._due = self._started + SHORTEST_GAP
        self._histories = 0

    def save_if_due(self, histories: int, result: Callable[[], Result]) -> None:
        """A full disk does not stop the run: there may be room again by its end."""
        started = time.perf_counter()
        if started < self._due or histories in (0, self._histories):
            return
        try:
            result().save(self.path)
            self.failure, self._histories = None, histories
        except ResultFileError as error:
            self.failure = error.message
        now = time.perf_counter()
        at_risk = min(SHARE_AT_RISK * (now - self._started), LONGEST_GAP)
        self._due = now + max(SHORTEST_GAP, at_risk, (now - started) / SHARE_SPENT)
