"""The study of a plant as text for people."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from moca.report.layout import columns, fits
from moca.report.numbers import significant, with_interval
from moca.results.study import Availability, Figure, Level, Loss, Study, Year

_YEAR = 8760.0
_INTERVAL = "95 % interval"
_PERCENTILES = ("P90", "P50", "P10")
_EXACT_DIGITS = 7
_MOST_RANKED, _MOST_LEVELS, _MOST_YEARS = 10, 12, 30
_BAND = 10  # percent of the reference
_P90 = (
    "As is usual in the trade, 90 % of the histories reach P90 or more: it is their lower 10 % percentile, and P10 is"
    " their 90 % percentile. An interval shows only how well the mean is known."
)
_ABOVE_THE_MEAN = "A production level's percentage is of the mean reference."
_OTHER = (
    '"other" is the loss that no failure or maintenance explains at the time, such as a tank left low or a reference'
    " out of reach. It is negative where the plant beats its reference."
)
_FOLDED = "--all shows the rows that are folded."

Row = list[str]


class StudyTable:
    """An exact study has no intervals. With `everything`, no row is folded."""

    def __init__(self, study: Study, is_exact: bool, everything: bool, width: int | None) -> None:
        self._study, self._is_exact, self._everything, self._width = study, is_exact, everything, width
        self._has_folded = False
        self.hidden: set[str] = set()  # the measures of the losses that are folded
        total = study.losses.total.points
        margin = max(total.high - total.value, abs(total.value) * 1e-5)
        # All the losses have the same decimals, so that they can be seen to add up.
        self._decimals = max(1 - math.floor(math.log10(margin)), 1) if margin > 1e-12 else 2
        self.blocks = [
            self._table(("production", "mean", _INTERVAL, *_PERCENTILES), self._headline()),
            self._table(("year", "availability, %", _INTERVAL, *_PERCENTILES), self._years()),
            self._table(("production level", "hours", _INTERVAL, "share of time"), self._levels()),
            self._table(("shutdowns", "mean", _INTERVAL), self._shutdowns()),
            self._table(("loss by block", "points", _INTERVAL, "share, %", _INTERVAL), self._by_block()),
            self._table(("loss by cause", "points", _INTERVAL, "share, %", _INTERVAL), self._by_cause()),
            self._table(("crew", "mean", _INTERVAL), self._crews()),
            self._table(("spare part", "mean", _INTERVAL), self._spares()),
        ]

    def legend(self) -> str:
        sentences = [] if self._is_exact else [_P90]
        sentences.append("Losses are in percentage points of production availability, and in shares of the total loss.")
        if any(row[0] == "other" for row in self._closing()):
            sentences.append(_OTHER)
        if any(level.flow is not None and level.percent > 100 + 1e-6 for level in self._study.levels):
            sentences.append(_ABOVE_THE_MEAN)
        return " ".join(sentences + [_FOLDED] * self._has_folded)

    def _table(self, header: Sequence[str], found: Iterator[Row]) -> list[str]:
        """Short of room, the columns after the first interval go, from the last."""
        rows = [row if len(row) == 1 else row + [""] * (len(header) - len(row)) for row in found]
        for kept in range(len(header), 3, -1):
            if rows and fits(lines := columns(header[:kept], [row[:kept] for row in rows]), self._width):
                return lines
        return columns(header[:4], [row[:4] for row in rows], self._width) if rows else []

    def _cells(self, figure: Figure) -> Row:
        if self._is_exact or not figure.high - figure.low > 1e-10 * abs(figure.value):
            return [significant(figure.value, 3 if math.isnan(figure.low) else _EXACT_DIGITS), ""]
        value, low, high = with_interval(*figure)
        return [value, f"{low} to {high}"]

    def _availability(self, availability: Availability) -> Row:
        _, *percentiles = availability
        spread = 100 * ((availability.p10 or 0.0) - (availability.p90 or 0.0))
        decimals = max(2, 1 - math.floor(math.log10(spread))) if spread > 1e-8 else 2
        texts = [_fixed(100 * each, decimals) if isinstance(each, float) else "" for each in percentiles]
        return [*self._cells(availability.mean.times(100)), *texts]

    def _headline(self) -> Iterator[Row]:
        study = self._study
        yield ["availability, %", *self._availability(study.availability)]
        if study.production is not None:
            yield ["delivered each hour", *self._cells(study.production)]
        yield ["reference each hour", *self._cells(study.reference)]
        if study.losses.unplanned is None:
            yield ["loss, points", *self._cells(study.losses.total.points)]

    def _years(self) -> Iterator[Row]:
        def row(year: Year) -> Row:
            part = " (part)" if year.end - year.start < _YEAR * (1 - 1e-9) else ""
            return [f"{round(year.start / _YEAR) + 1}{part}", *self._availability(year.availability)]

        years = self._study.years
        shown = self._shown(len(years) - 1, _MOST_YEARS - 1)
        yield from map(row, years[:shown])
        if shown < len(years) - 1:
            yield [f"{len(years) - 1 - shown:,} more"]
        yield from map(row, years[-1:])

    def _levels(self) -> Iterator[Row]:
        levels = self._study.levels
        bands = [[level] for level in levels]
        if self._shown(len(levels), _MOST_LEVELS) < len(levels):
            bands = [list(band) for _, band in groupby(levels, _band_of)]
        for band in bands:
            top, bottom = band[0], band[-1]
            share = f"{significant(100 * sum(level.share.value for level in band), 4)} %"
            percent = f"{significant(top.percent, 4)} %"
            if len(band) == 1:
                aside = "" if math.isnan(top.percent) else f" ({percent})"
                label = percent if top.flow is None else significant(top.flow, 12) + aside
                yield [label, *self._cells(top.hours), share]
            else:
                hours = significant(sum(level.hours.value for level in band), 4)
                yield [f"{significant(bottom.percent, 4)} to {percent}", hours, "", share]

    def _shutdowns(self) -> Iterator[Row]:
        if (shutdowns := self._study.shutdowns) is not None:
            yield ["number", *self._cells(shutdowns.number)]
            yield ["hours in all", *self._cells(shutdowns.hours)]
            if shutdowns.number.value:
                yield ["hours each", *self._cells(shutdowns.mean_length)]

    def _by_block(self) -> Iterator[Row]:
        if blocks := self._study.losses.by_block:
            yield from self._ranking(blocks, "block", "")
            yield from self._closing()

    def _by_cause(self) -> Iterator[Row]:
        losses = self._study.losses
        for group, planned in ((losses.unplanned, False), (losses.planned, True)):
            causes = [cause for cause in losses.by_cause if cause.planned is planned]
            if group is not None and causes:
                yield self._loss(group)
                yield from self._ranking(causes, group.name, "  ")
        if losses.unplanned is not None:
            yield from self._closing()

    def _closing(self) -> Iterator[Row]:
        losses = self._study.losses
        if losses.other is not None and not abs(losses.other.points.value) < 1e-10:
            yield self._loss(losses.other)
        yield self._loss(losses.total)

    def _ranking(self, losses: Sequence[Loss], group: str, indent: str) -> Iterator[Row]:
        shown = self._shown(len(losses), _MOST_RANKED)
        yield from (self._loss(loss, indent) for loss in losses[:shown])
        if tail := losses[shown:]:
            self.hidden.update(f"loss.{group}.{loss.name}" for loss in tail)
            points, share = sum(loss.points.value for loss in tail), sum(loss.share.value for loss in tail)
            yield [f"{indent}{len(tail):,} more", _fixed(points, self._decimals), "", _fixed(100 * share, 1)]

    def _loss(self, loss: Loss, indent: str = "") -> Row:
        row = [indent + loss.name]
        for figure, decimals in ((loss.points, self._decimals), (loss.share.times(100), 1)):
            value, low, high = (_fixed(number, decimals) for number in figure)
            row += [value, "" if self._is_exact or not figure.high - figure.low > 1e-10 else f"{low} to {high}"]
        return row

    def _crews(self) -> Iterator[Row]:
        crews = sorted(self._study.crews.items(), key=lambda item: -item[1].use.value)
        shown = self._shown(len(crews), _MOST_RANKED)
        for name, crew in crews[:shown]:
            yield [name]
            yield ["  use, %", *self._cells(crew.use.times(100))]
            yield ["  jobs", *self._cells(crew.jobs)]
            yield ["  hours that a job waits", *self._cells(crew.mean_wait)]
            if crew.mobilisations is not None:
                yield ["  mobilisations", *self._cells(crew.mobilisations)]
        if crews[shown:]:
            yield [f"{len(crews) - shown:,} more, with less use"]

    def _spares(self) -> Iterator[Row]:
        spares = sorted(self._study.spares.items(), key=lambda item: -item[1].stockouts.value)
        shown = self._shown(len(spares), _MOST_RANKED)
        for name, spare in spares[:shown]:
            yield [name]
            yield ["  in stock", *self._cells(spare.stock)]
            yield ["  orders", *self._cells(spare.orders)]
            yield ["  stock-outs", *self._cells(spare.stockouts)]
            if spare.stockouts.value:
                yield ["  hours each stock-out", *self._cells(spare.mean_wait)]
        if spares[shown:]:
            yield [f"{len(spares) - shown:,} more, with fewer stock-outs"]

    def _shown(self, count: int, most: int) -> int:
        """How many of these rows. One row is not worth folding."""
        if self._everything or count <= most + 1:
            return count
        self._has_folded = True
        return most


def _band_of(level: Level) -> float:
    """Full production and none stand alone."""
    percent = round(level.percent, 6)
    return percent if percent in (0, 100) else (percent // _BAND + 0.5) * _BAND


def _fixed(number: float, decimals: int) -> str:
    """What is too small for the decimals is still told from 0, unless it is only rounding."""
    if math.isnan(number):
        return "-"
    text = f"{number:.{decimals}f}"
    return text if float(text) else f"{number:.1g}" if abs(number) > 1e-10 else f"{0:.{decimals}f}"
