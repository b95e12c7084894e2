"""What was learnt about one feared event."""

import os
from dataclasses import dataclass, field
from typing import Any

from moca.analysis.causes import Ranking
from moca.analysis.classifier import Classifier
from moca.analysis.curves import Importance, Probability
from moca.analysis.histories import Histories
from moca.analysis.shares import Share
from moca.results.records import Records
from moca.results.result import Provenance


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Analysis:
    """What `analyse` returns. A part that could not be computed is None or empty, and `notes` says why."""

    event: str
    horizon: float | None  # the event counts if it occurs by then; None if each history ran until it did
    occurred: Share
    probability: Probability
    cuts: Ranking | None
    cuts_by_type: Ranking | None
    sequences: Ranking | None
    sequences_by_type: Ranking | None
    importance: dict[str, Importance]  # by unit, the most important first
    group_importance: dict[str, Importance]  # the caller's groups, then those by type
    classifier: Classifier | None
    notes: tuple[str, ...]
    include_restored: bool
    chosen_times: bool  # the curves are at the caller's times
    chosen_groups: tuple[str, ...]
    top: int  # rows that a table or a plot should show
    model: Provenance | None
    records: Records
    histories: Histories = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write JSON or CSV, as the extension says. `moca.to_figure` makes the plots."""
        from moca.analysis.formats import save

        save(self, path)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form as plain Python values, with None for each number that is undefined."""
        from moca.analysis.formats import to_dict

        return to_dict(self)

    def to_json(self) -> str:
        """Strict JSON."""
        from moca.results.json_format import dumps

        return dumps(self.to_dict())

    def __repr__(self) -> str:
        return f"<Analysis of {self.event}: met in {self.occurred.hits:,} of {self.occurred.trials:,} histories>"
