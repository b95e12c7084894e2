"""What a solution may spend and must achieve, and who is told of its progress."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from moca.exact.numerics.bounds import UnsolvedError

Progress = Callable[[str, int, float | None], None]  # the stage, the number of states, and the share done if known

_SECONDS_BETWEEN_REPORTS = 0.08


@dataclass
class Budget:
    tolerance: float  # relative
    memory: int  # bytes
    progress: Progress | None = None
    stage: str = ""
    states: int = 0
    fraction: float | None = None
    _reported: float = -1.0

    def begin(self, stage: str) -> None:
        self.stage, self.fraction = stage, None
        self.tick()

    def tick(self) -> None:
        """Long loops call this often. Being Python code, it also lets Ctrl-C through."""
        if self.progress is not None and (now := time.monotonic()) > self._reported + _SECONDS_BETWEEN_REPORTS:
            self._reported = now
            self.progress(self.stage, self.states, self.fraction)

    def require(self, size: float) -> None:
        if size > self.memory:
            raise UnsolvedError(
                f"it needs about {size / 1e6:,.0f} MB of memory, and {self.memory / 1e6:,.0f} MB are allowed;"
                " raise --max-memory"
            )
