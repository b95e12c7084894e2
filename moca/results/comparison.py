"""A simulation beside the exact values of the same measures."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from moca.results.result import Result

Verdict = Literal["agree", "disagree", "inconclusive", "untested"]


class ComparedPoint(NamedTuple):
    """One number of a measure, by both methods. A figure that does not exist is NaN. Times are in hours."""

    start: float | None  # of the period, for a measure by period
    time: float | None
    level: float | None
    label: str | None
    quantity: Literal["value", "share"]  # `first` and `mttf` also have the share of histories in which they held
    exact: float
    error_bound: float
    simulated: float
    stderr: float
    gap: float  # simulated less exact, in standard errors
    p_value: float  # of this point alone
    verdict: Verdict
    note: str | None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison:
    """What `compare` found: for each measure, a point for each time and level."""

    measures: dict[str, list[ComparedPoint]]
    simulation: Result
    markov: Result
    significance: float  # the most that the chance of a false alarm can be, over all the points together
    tests: int  # the points among which `significance` is shared out

    @property
    def agree(self) -> bool:
        """True unless some point disagrees."""
        return not self.count("disagree")

    def points(self) -> Iterator[tuple[str, ComparedPoint]]:
        """Each point, with the name of its measure."""
        return ((name, point) for name, points in self.measures.items() for point in points)

    def count(self, verdict: Verdict) -> int:
        return sum(point.verdict == verdict for _, point in self.points())

    def widest_gap(self) -> float:
        """In standard errors, without its sign. NaN if no point has a gap."""
        return max((abs(point.gap) for _, point in self.points() if not math.isnan(point.gap)), default=math.nan)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write HDF5, JSON or CSV, as the extension says. The first two hold both results as well."""
        from moca.results.files import save_comparison

        save_comparison(self, path)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form as plain Python values, with None for each number that is infinite or undefined."""
        from moca.results.json_format import comparison_to_dict

        return comparison_to_dict(self)

    def to_json(self) -> str:
        from moca.results.json_format import dumps

        return dumps(self.to_dict())

    def __repr__(self) -> str:
        verdicts: tuple[Verdict, ...] = ("agree", "disagree", "inconclusive", "untested")
        counts = ", ".join(f"{self.count(verdict):,} {verdict}" for verdict in verdicts if self.count(verdict))
        return f"<Comparison of {self.markov.model.name}: {counts}>"
