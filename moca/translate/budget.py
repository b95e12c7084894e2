"""The limit on how far loops and templates may expand."""

from collections.abc import Iterator

from moca.parsers.limits import MAX_EXPANSION
from moca.parsers.source import Position
from moca.translate.problems import Problems


class Budget:
    def __init__(self, problems: Problems) -> None:
        self._problems = problems
        self._spent = 0

    def spend(self, amount: int, position: Position) -> None:
        self._spent += amount
        if self._spent > MAX_EXPANSION:
            self._problems.abandon(
                f"the model expands to more than {MAX_EXPANSION:,} statements and terms",
                position,
                "check the bounds of its loops; identical units can share places, with a token for each",
            )

    def turns(self, first: int, last: int, position: Position) -> Iterator[int]:
        """Counts from `first` to `last`. A loop that is heading far past the limit is stopped early."""
        self.spend(max(0, last - first + 1), position)
        previous = 0
        for turn in range(first, last + 1):
            before = self._spent
            yield turn
            cost = self._spent - before
            if min(cost, previous) * (last - turn) > 4 * MAX_EXPANSION:
                self.spend(MAX_EXPANSION, position)
            previous = cost
