"""A comparison as text for people."""

import math
from collections.abc import Iterator

from moca.report.layout import columns, fits
from moca.report.numbers import counted, durations, significant, with_interval, within_bound
from moca.report.prose import notes_on, prose_width, settings, wrapped
from moca.report.rows import labelled
from moca.results.comparison import ComparedPoint, Comparison
from moca.results.study import study_measures

_HEADER = ("measure", "exact", "simulated", "std error", "gap", "verdict")
_MOST_LOSSES = 20
_STDERR = _HEADER.index("std error")


def comparison_table(comparison: Comparison, width: int | None, everything: bool) -> str:
    folded = set() if everything else _agreeing_losses(comparison)
    rows = [row for name, points in comparison.measures.items() if name not in folded for row in _rows(name, points)]
    if folded:
        rows.append([f"{len(folded):,} more losses", "", "", "", "", "agree"])
    table = columns(_HEADER, rows)
    if not fits(table, width):
        table = columns(_HEADER, [[*row[:_STDERR], "", *row[_STDERR + 1 :]] if row[1:] else row for row in rows], width)
    prose = prose_width(width)
    blocks = [
        wrapped(_heading(comparison), prose),
        table,
        wrapped(_notes(comparison), prose),
        wrapped(_conclusion(comparison), prose),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _agreeing_losses(comparison: Comparison) -> set[str]:
    """Of a plant's blocks and causes, if they are many and the comparison was not of all places too."""
    found = {
        name
        for name in study_measures(comparison.simulation)
        if name.startswith("loss.") and name.count(".") > 1 and comparison.measures[name][0].verdict == "agree"
    }
    has_details = any(name.startswith("mean(#") for name in comparison.measures)
    return found if len(found) > _MOST_LOSSES and not has_details else set()


def _heading(comparison: Comparison) -> list[str]:
    simulation, markov = comparison.simulation, comparison.markov
    span = "" if simulation.horizon is None else f" over {durations([simulation.horizon])[0]}"
    histories = counted(simulation.histories or 0, "history", "histories")
    return [
        f"{simulation.model.name}: simulation against Markov chain{span}",
        *settings(simulation.model),
        f"{histories} in {simulation.seconds['compute']:.2f} s, seed {simulation.seed};"
        f" {counted(markov.states or 0, 'state')} in {markov.seconds['compute']:.2f} s",
    ]


def _rows(name: str, points: list[ComparedPoint]) -> Iterator[list[str]]:
    indent = ""
    for label, point in labelled(name, points):
        if point is None:
            yield [label]
        elif point.quantity == "share":
            yield [f"{indent}  held in", *_figures(point)]
        else:
            indent = " " * (len(label) - len(label.lstrip(" ")))
            yield [label, *_figures(point)]


def _figures(point: ComparedPoint) -> list[str]:
    reach = 2 * point.stderr if point.stderr > 0 else 0.0
    return [
        within_bound(point.exact, point.error_bound),
        with_interval(point.simulated, point.simulated - reach, point.simulated + reach)[0],
        significant(point.stderr, 2),
        "-"
        if math.isnan(point.gap)
        else f"{round(point.gap, 1) + 0.0:+.1f}"
        if abs(point.gap) < 1e4
        else f"{point.gap:+.0e}",
        "DISAGREE" if point.verdict == "disagree" else point.verdict,
    ]


def _notes(comparison: Comparison) -> list[str]:
    notes = []
    for name, point in comparison.points():
        if point.note is None:
            continue
        sides = ((point.exact, comparison.markov[name].note), (point.simulated, comparison.simulation[name].note))
        reason = next((note for number, note in sides if note and math.isnan(number)), None)
        notes.append((name, f"{point.note} ({reason})" if reason else point.note))
    return [*(f"note: {note}" for note in (*comparison.markov.notes, *comparison.simulation.notes)), *notes_on(notes)]


def _conclusion(comparison: Comparison) -> list[str]:
    total = sum(map(len, comparison.measures.values()))
    if not comparison.agree:
        finding = f"The methods DISAGREE at {comparison.count('disagree'):,} of {counted(total, 'point')}"
    elif comparison.count("agree") == total:
        finding = "The methods agree"
    else:
        finding = f"No disagreement: {comparison.count('agree'):,} of {counted(total, 'point')} agree"
    others = [
        f"{count:,} {verdict}" for verdict in ("inconclusive", "untested") if (count := comparison.count(verdict))
    ]
    return [
        f"{', '.join([finding, *others])}.",
        f"Gaps are in standard errors. The chance of a false alarm in {counted(comparison.tests, 'test')}"
        f" is held to {significant(100 * comparison.significance, 6)} %.",
    ]
