"""An analysis as strict JSON, and as one tidy table for spreadsheets."""

import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moca.analysis.analysis import Analysis
from moca.analysis.causes import Ranking
from moca.analysis.classifier import Classifier, Score
from moca.analysis.curves import Importance
from moca.analysis.shares import Share
from moca.parsers.errors import ResultFileError
from moca.results.atomic import write_atomically
from moca.results.csv_format import encode_rows
from moca.results.document import Document

EXTENSIONS = (".json", ".csv")
_FORMAT = 1
_RANKINGS = {"cuts": "units", "cuts_by_type": "units", "sequences": "events", "sequences_by_type": "events"}
_SERIES = ("value", "low", "high", "if_failed", "if_not_failed", "failed", "censored")
_COLUMNS = ("table", "name", "time", "histories", *_SERIES[:3], "hits", "trials", "minimal", *_SERIES[3:], "note")


def save(analysis: Analysis, path: str | os.PathLike[str]) -> None:
    extension = Path(path).suffix.lower()
    if extension not in EXTENSIONS:
        hint = "end the name in .json or .csv; for a plot, use moca.to_figure(analysis).savefig(name)"
        raise ResultFileError(f"cannot write {os.fspath(path)}: that is not a format for an analysis", hint=hint)
    if extension == ".json":
        write_atomically(path, (analysis.to_json() + "\n").encode("ascii"))
    else:
        write_atomically(path, encode_rows(_COLUMNS, ([row.get(key) for key in _COLUMNS] for row in _rows(analysis))))


def to_dict(analysis: Analysis) -> Document:
    probability = analysis.probability
    return {
        "format": _FORMAT,
        "method": "analysis",
        "model": None if analysis.model is None else analysis.model.name,
        "event": analysis.event,
        "horizon": analysis.horizon,
        "histories": analysis.occurred.trials,
        "seed": analysis.records.seed,
        "include_restored": analysis.include_restored,
        "occurred": _share(analysis.occurred),
        "probability": {key: _list(getattr(probability, key)) for key in ("times", "value", "low", "high", "hits")},
        **{key: _ranking(getattr(analysis, key), members) for key, members in _RANKINGS.items()},
        "importance": {name: _importance(curve) for name, curve in analysis.importance.items()},
        "group_importance": {name: _importance(curve) for name, curve in analysis.group_importance.items()},
        "classifier": None if analysis.classifier is None else _classifier(analysis.classifier),
        "notes": list(analysis.notes),
    }


def _list(numbers: NDArray[Any]) -> list[float | None]:
    return [number if math.isfinite(number) else None for number in numbers.tolist()]


def _share(share: Share) -> Document:
    if share.trials:
        return share._asdict()
    return share._asdict() | {"value": None, "low": None, "high": None, "note": "undefined: there is no such history"}


def _ranking(ranking: Ranking | None, members: str) -> Document | None:
    if ranking is None:
        return None
    leading = [
        {
            "label": cause.label,
            members: list(cause.members),
            "share": _share(cause.share),
            "probability": _share(cause.probability),
            **({} if cause.minimal is None else {"minimal": cause.minimal}),
        }
        for cause in ranking.leading
    ]
    return {"distinct": ranking.distinct, "leading": leading, "others": _share(ranking.others)}


def _importance(curve: Importance) -> Document:
    return {key: _list(getattr(curve, key)) for key in ("times", *_SERIES)} | (
        {"note": curve.note} if curve.note else {}
    )


def _score(score: Score) -> Document:
    return {key: _share(share) for key, share in score._asdict().items()}


def _classifier(classifier: Classifier) -> Document:
    return {
        "units": list(classifier.units),
        "seed": classifier.seed,
        "miss_cost": classifier.miss_cost,
        "penalty": classifier.penalty,
        "gamma": classifier.machine.gamma,
        "support_vectors": len(classifier.machine.vectors),
        "training_histories": classifier.learning_curve[-1].histories,
        "training_size": classifier.training_size,
        "test_histories": len(classifier.test_histories),
        **_score(classifier.score),
        "majority": _score(classifier.majority),
        "learning_curve": [{"histories": size, **_score(score)} for size, score in classifier.learning_curve],
        "separations": [
            found._asdict() | {"earlier": _share(found.earlier), "later": _share(found.later)}
            for found in classifier.separations
        ],
    }


def _rows(analysis: Analysis) -> Iterator[Document]:
    curve, total = analysis.probability, analysis.occurred.trials
    for time, value, low, high, hits in zip(curve.times, curve.value, curve.low, curve.high, curve.hits, strict=True):
        figures = Share(hits, total, value, low, high)._asdict()
        yield {"table": "probability", "name": analysis.event, "time": time, **figures}
    for table in _RANKINGS:
        if (ranking := getattr(analysis, table)) is not None:
            for cause in ranking.leading:
                yield {"table": table, "name": cause.label, "minimal": cause.minimal, **cause.share._asdict()}
            if ranking.others.hits:
                yield {"table": table, "note": "all the others", **ranking.others._asdict()}
    for table, curves in (("importance", analysis.importance), ("group_importance", analysis.group_importance)):
        for name, series in curves.items():
            for index, time in enumerate(series.times):
                note = series.note if np.isnan(series.value[index]) else None
                figures = {key: getattr(series, key)[index] for key in _SERIES}
                yield {"table": table, "name": name, "time": time, "note": note, **figures}
    if (classifier := analysis.classifier) is not None:
        scores = [("classifier", None, classifier.score), ("majority", None, classifier.majority)]
        for table, size, score in (*scores, *(("learning_curve", *point) for point in classifier.learning_curve)):
            for name, share in score._asdict().items():
                yield {"table": table, "name": name, "histories": size, **share._asdict()}
        for found in classifier.separations:
            note = f"the event is predicted if it fails alone {found.event_if} this time"
            yield {"table": "separations", "name": found.unit, "time": found.time, "note": note}
    for note in analysis.notes:
        yield {"table": "notes", "note": note}
