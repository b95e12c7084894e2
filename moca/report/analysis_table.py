"""An analysis as text for people."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from moca.analysis.analysis import Analysis
from moca.analysis.causes import Cause, Ranking
from moca.analysis.classifier import Classifier, Score
from moca.analysis.curves import Importance
from moca.analysis.shares import Share
from moca.analysis.times import landmarks
from moca.report.layout import columns, fits
from moca.report.numbers import counted, durations, significant, with_interval
from moca.report.prose import notes_on, prose_width, settings, wrapped

_INTERVAL = "95 % interval"
_PROBABILITY_ROWS = 5
_IMPORTANCE_COLUMNS = 3
_STEPS = 8  # shown of a long sequence


def analysis_table(analysis: Analysis, width: int | None) -> str:
    prose = prose_width(width)
    width = width or prose  # a long sequence must not push the figures out of sight, even in a file
    blocks = [wrapped(_heading(analysis), prose), _probability(analysis, width)]
    blocks += _causes(analysis, width)
    blocks += _importance(analysis, width)
    if analysis.classifier is not None:
        blocks += _classifier(analysis.classifier, width)
    blocks.append(wrapped([f"note: {note}" for note in analysis.notes], prose))
    return "\n\n".join("\n".join(block) for block in blocks if block)


def percent(share: Share) -> tuple[str, str]:
    """The value and its interval."""
    if not share.trials:
        return "-", "-"
    value, low, high = with_interval(100 * share.value, 100 * share.low, 100 * share.high)
    if share.hits == share.trials:
        value = high = "100"
    return f"{value} %", f"{low} to {high}"


def short_label(cause: Cause) -> str:
    steps = cause.members
    if len(steps) <= _STEPS or cause.minimal is not None:
        return cause.label
    return " > ".join([*steps[: _STEPS // 2], f"({len(steps) - _STEPS + 1:,} more)", *steps[1 - _STEPS // 2 :]])


def leading_groups(analysis: Analysis) -> list[str]:
    """All the caller's groups, and as many by type as `top` allows."""
    by_type = [name for name in analysis.group_importance if name not in analysis.chosen_groups]
    return [*(name for name in analysis.group_importance if name in analysis.chosen_groups), *by_type[: analysis.top]]


def _heading(analysis: Analysis) -> list[str]:
    occurred, model = analysis.occurred, analysis.model
    span = "" if analysis.horizon is None else f" of {durations([analysis.horizon])[0]}"
    run = f"{counted(occurred.trials, 'history', 'histories')}{span}, seed {analysis.records.seed}"
    return [
        f"{model.name}: {run}" if model else run,
        *(settings(model) if model else []),
        f"{analysis.event} occurred in {occurred.hits:,} of them",
    ]


def _probability(analysis: Analysis, width: int) -> list[str]:
    curve = analysis.probability
    shown = _shown(analysis, curve.times, curve.value, _PROBABILITY_ROWS)
    rows = []
    for index, time in zip(shown, durations(curve.times[shown].tolist()), strict=True):
        value, low, high = with_interval(curve.value[index], curve.low[index], curve.high[index])
        rows.append([f"by {time}", value, f"{low} to {high}"])
    return columns(("event", "probability", _INTERVAL), rows, width)


def _shown(analysis: Analysis, times: np.ndarray, progress: np.ndarray, count: int) -> list[int]:
    return list(range(len(times))) if analysis.chosen_times else landmarks(times, progress, count)


def _causes(analysis: Analysis, width: int) -> Iterator[list[str]]:
    if analysis.cuts is None:
        return
    for title, plain, by_type in (
        ("cut set", analysis.cuts, analysis.cuts_by_type),
        ("sequence", analysis.sequences, analysis.sequences_by_type),
    ):
        if plain is not None and by_type is not None:
            yield _ranking(title, plain, width)
            if [cause.label for cause in by_type.leading] != [cause.label for cause in plain.leading]:
                yield _ranking(f"{title} by type", by_type, width)
    held = "have failed before the event, restored or not" if analysis.include_restored else "are down at the event"
    legend = (
        f"A cut set holds the units that {held}, and a sequence gives their order. Shares are of the histories that"
        " met the event. Minimal means that no smaller part of the cut set was seen, the empty one aside."
    )
    yield wrapped([legend], prose_width(width), indent="")


def _ranking(title: str, ranking: Ranking, width: int) -> list[str]:
    words = {True: "yes", False: "no", None: ""}
    rows = [
        [short_label(cause), f"{cause.share.hits:,}", *percent(cause.share), words[cause.minimal]]
        for cause in ranking.leading
    ]
    if others := ranking.distinct - len(ranking.leading):
        rows.append([counted(others, "other"), f"{ranking.others.hits:,}", *percent(ranking.others), ""])
    return columns((title, "histories", "share", _INTERVAL, "minimal"), rows, width)


def _importance(analysis: Analysis, width: int) -> Iterator[list[str]]:
    if not analysis.importance:
        return
    units = list(analysis.importance.items())[: analysis.top]
    groups = [(name, analysis.group_importance[name]) for name in leading_groups(analysis)]
    times = units[0][1].times
    failures = np.sum([curve.failed for _, curve in units], axis=0)
    shown = _shown(analysis, times, failures - failures[0], _IMPORTANCE_COLUMNS)
    headings = [f"t = {time}" for time in durations(times[shown].tolist())]
    rows = [[name, *(_cell(curve, index) for index in shown)] for name, curve in (*units, *groups)]

    start = 0
    while start < len(shown):  # as many times as fit, and then the next ones
        for end in range(min(len(shown), start + 6), start, -1):
            part = [[row[0], *row[1 + start : 1 + end]] for row in rows]
            if fits(columns(("importance", *headings[start:end]), part), width):
                break
        yield columns(("importance", *headings[start:end]), part, width)
        start = end

    legend = "Importance is P(event | failed by t) - P(event | not failed by t), with its 95 % interval."
    if any(cell.endswith("*") for row in rows for cell in row[1:]):
        legend += " A * marks one that stopped histories may bias."
    if hidden := len(analysis.importance) + len(analysis.group_importance) - len(rows):
        legend += f" Left out: {hidden:,} more, which --top and --json show."
    undefined = [
        (name, curve.note) for name, curve in (*units, *groups) if curve.note and np.isnan(curve.value[shown]).any()
    ]
    yield [*wrapped([legend], prose_width(width), indent=""), *wrapped(notes_on(undefined), prose_width(width))]


def _cell(curve: Importance, index: int) -> str:
    if math.isnan(curve.value[index]):
        return "-"
    figures = curve.value[index], curve.low[index], curve.high[index]
    places = min(max(-math.floor(math.log10((figures[2] - figures[1]) / 2)), 3), 8)
    value, low, high = (f"{round(figure, places) + 0.0:.{places}f}" for figure in figures)
    return f"{value} ({low} to {high}){'*' if curve.censored[index] else ''}"


def _classifier(classifier: Classifier, width: int) -> Iterator[list[str]]:
    yield _scores("classifier", [("support vectors", classifier.score), ("majority rule", classifier.majority)], width)
    yield _scores("learnt from", [(f"{size:,}", score) for size, score in classifier.learning_curve], width)

    misses = classifier.score.false_negative_rate
    read, known = len(classifier.units), len(classifier.histories.units.names)
    lines = [
        f"The classifier learnt from {classifier.learning_curve[-1].histories:,} histories"
        f"{'' if read == known else f' and {read:,} of the {known:,} units'}, counting a missed event as"
        f" {significant(classifier.miss_cost, 3)} false alarms. It was tested on {len(classifier.test_histories):,}"
        f" others, and missed {misses.hits:,} of their {counted(misses.trials, 'event')}."
    ]
    if classifier.miss_cost != 1 and classifier.score.accuracy.hits < classifier.majority.accuracy.hits:
        lines[0] += " That cost trades accuracy for fewer costly errors; --miss-cost 1 aims at accuracy alone."
    for found in classifier.separations:
        lines.append(
            f"If {found.unit} alone fails, it predicts the event for a failure {found.event_if}"
            f" {significant(found.time, 4)} h. In the test, the event followed {found.earlier.hits:,} of"
            f" {found.earlier.trials:,} earlier failures, and {found.later.hits:,} of {found.later.trials:,}"
            " later ones."
        )
    yield wrapped(lines, prose_width(width), indent="")


def _scores(title: str, scores: Sequence[tuple[str, Score]], width: int) -> list[str]:
    header = (title, "accuracy", _INTERVAL, "false negatives", _INTERVAL, "false positives")
    rows = [
        [name, *percent(score.accuracy), *percent(score.false_negative_rate), percent(score.false_positive_rate)[0]]
        for name, score in scores
    ]
    table = columns(header, rows)
    return table if fits(table, width) else columns(header[:-1], [row[:-1] for row in rows], width)
