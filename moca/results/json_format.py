"""Results as strict JSON, which has no word for an infinite or undefined number."""

import json
import math
from dataclasses import is_dataclass
from typing import Any

import numpy as np

from moca.results.comparison import ComparedPoint, Comparison
from moca.results.document import (
    NUMERIC_KEYS,
    Document,
    check_header,
    from_document,
    part_to_read,
    summary_of,
    to_document,
)
from moca.results.result import Result


def to_dict(result: Result) -> Document:
    document = to_document(result)
    for entry in document["measures"].values():
        _make_strict(entry)
    if result.study is not None:
        document["study"] = {**_plain(result.study), "note": "null stands for a number that is undefined"}
    if result.records is not None:
        counts = {"histories": result.records.histories, "events": result.records.event_count}
        document["records"] = {**counts, "note": "only an HDF5 file holds the recorded histories"}
    for parameters in (document["model"]["params"], document["model"]["overrides"]):
        for name, value in parameters.items():
            value = value.item() if isinstance(value, np.generic) else value
            parameters[name] = str(value) if isinstance(value, float) and not math.isfinite(value) else value
    return document


def _plain(part: Any) -> Any:
    """A part of a study. A field that it lacks is left out."""
    if is_dataclass(part) or hasattr(part, "_asdict"):
        part = vars(part) if is_dataclass(part) else part._asdict()
    if isinstance(part, dict):
        return {key: _plain(value) for key, value in part.items() if value is not None}
    if isinstance(part, tuple):
        return list(map(_plain, part))
    return None if isinstance(part, float) and not math.isfinite(part) else part


def comparison_to_dict(comparison: Comparison) -> Document:
    return {
        **summary_of(comparison),
        "measures": {name: list(map(_strict_point, points)) for name, points in comparison.measures.items()},
        "simulation": to_dict(comparison.simulation),
        "markov": to_dict(comparison.markov),
    }


def _strict_point(point: ComparedPoint) -> Document:
    entry = {key: value for key, value in point._asdict().items() if value is not None}
    numbers = {key: value for key, value in entry.items() if isinstance(value, float) and not math.isfinite(value)}
    if infinite := [key for key, value in numbers.items() if math.isinf(value)]:
        entry["infinite"] = {key: int(math.copysign(1, numbers[key])) for key in infinite}
    if numbers:
        entry.setdefault("note", f"null stands for a number that is {'infinite or ' * bool(infinite)}undefined")
    return entry | dict.fromkeys(numbers)


def _make_strict(entry: Document) -> None:
    """Turn a measure's numbers into lists with nulls. `infinite` keeps the signs that tell an infinity from a NaN."""
    signs: Document = {}
    undefined = False
    for path, holder, key in _numbers_in(entry):
        numbers = np.asarray(holder[key], dtype=np.float64)
        finite = np.isfinite(numbers)
        if finite.all():
            holder[key] = numbers.tolist()
            continue
        holder[key] = np.where(finite, numbers.astype(object), np.array(None)).tolist()
        undefined |= bool(np.isnan(numbers).any())
        if np.isinf(numbers).any():
            signs[path] = (np.isposinf(numbers).astype(int) - np.isneginf(numbers)).tolist()
    if signs:
        entry["infinite"] = signs
    if signs or undefined:
        meanings = ["infinite"] * bool(signs) + ["undefined"] * undefined
        entry.setdefault("note", f"null stands for a number that is {' or '.join(meanings)}")


def _numbers_in(entry: Document) -> list[tuple[str, Document, str]]:
    """Where a measure holds numbers: a path, the dictionary and the key."""
    percentiles = entry.get("percentiles", {})
    return [
        *((key, entry, key) for key in NUMERIC_KEYS if key in entry and key != "percentiles"),
        *((f"percentiles/{rank}", percentiles, rank) for rank in percentiles),
    ]


def dumps(value: Any, indent: str = "") -> str:
    """ASCII text with a line for each key, and each list of numbers on one line."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        members = (f"{inner}{json.dumps(key)}: {dumps(member, inner)}" for key, member in value.items())
        return "{\n" + ",\n".join(members) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(inner + dumps(member, inner) for member in value) + f"\n{indent}]"
    return json.dumps(value, allow_nan=False)


def encode(result: Result) -> bytes:
    return (dumps(to_dict(result)) + "\n").encode("ascii")


def encode_comparison(comparison: Comparison) -> bytes:
    return (dumps(comparison_to_dict(comparison)) + "\n").encode("ascii")


def decode(content: bytes, file: str, method: str | None) -> Result:
    document = json.loads(content)
    if part := part_to_read(document, file, method):
        document = document[part]
    check_header(document, file)
    for entry in document["measures"].values():
        signs = entry.get("infinite", {})
        for path, holder, key in _numbers_in(entry):
            if path in signs:
                sign = np.asarray(signs[path])
                holder[key] = np.where(sign == 0, np.asarray(holder[key], dtype=np.float64), np.copysign(np.inf, sign))
    return from_document(document)
