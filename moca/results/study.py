"""The results of a plant, with the rankings and the figures that follow from its measures."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from moca.net.study import AVAILABILITY, REFERENCE, TOTAL_LOSS, study_names
from moca.results.estimate import Estimate, Point


class Figure(NamedTuple):
    """A value, with its 95 % interval or its error bounds. What is undefined is NaN."""

    value: float
    low: float
    high: float

    def over(self, divisor: "Figure") -> "Figure":
        """The interval holds however the two are correlated, since the standard error of X - r Y is at most that of X
        plus |r| times that of Y. There is none if the divisor may be 0."""
        if not divisor.value > 0:
            return _UNDEFINED
        if not divisor.low > 0:
            return Figure(self.value / divisor.value, math.nan, math.nan)
        ends = [end / other for end in (self.low, self.high) for other in (divisor.low, divisor.high)]
        return Figure(self.value / divisor.value, min(ends), max(ends))

    def times(self, factor: float) -> "Figure":
        return Figure(self.value * factor, self.low * factor, self.high * factor)

    def not_below(self, floor: float) -> "Figure":
        return self._replace(low=floor) if self.low < floor <= self.value else self

    def not_above(self, top: float) -> "Figure":
        return self._replace(high=top) if self.value <= top < self.high else self


_UNDEFINED = Figure(math.nan, math.nan, math.nan)


class Availability(NamedTuple):
    """As the trade has it, 90 % of the histories reach `p90` or more. An exact solution has no percentiles."""

    mean: Figure
    p90: float | None
    p50: float | None
    p10: float | None


class Year(NamedTuple):
    start: float  # hours
    end: float
    availability: Availability


class Level(NamedTuple):
    flow: float | None  # None where the levels are whole percentages
    percent: float  # of the reference
    hours: Figure
    share: Figure  # of the time


class Shutdowns(NamedTuple):
    number: Figure
    hours: Figure
    mean_length: Figure


class Loss(NamedTuple):
    name: str
    points: Figure  # percentage points of production availability
    share: Figure  # of the total loss
    planned: bool | None = None  # for a cause


@dataclass(frozen=True)
class Losses:
    """The rankings start with the largest. Each of them adds up to `planned` plus `unplanned`; `other` is the rest."""

    total: Loss
    planned: Loss | None  # these three are None if the plant attributes no losses
    unplanned: Loss | None
    other: Loss | None
    by_block: tuple[Loss, ...] = field(repr=False)
    by_cause: tuple[Loss, ...] = field(repr=False)


class Crew(NamedTuple):
    use: Figure  # the share of its time at work
    jobs: Figure
    mean_wait: Figure  # hours
    mobilisations: Figure | None


class Spare(NamedTuple):
    stock: Figure
    orders: Figure
    stockouts: Figure
    mean_wait: Figure  # hours, for a job that finds no part


@dataclass(frozen=True)
class Study:
    """What a plant's measures say. Counts and hours are those of a whole history; flows are means for each hour."""

    availability: Availability
    production: Figure | None
    reference: Figure
    years: tuple[Year, ...] = field(repr=False)
    levels: tuple[Level, ...] = field(repr=False)  # the highest first
    shutdowns: Shutdowns | None
    losses: Losses
    crews: dict[str, Crew] = field(repr=False)
    spares: dict[str, Spare] = field(repr=False)


def study_measures(measures: Mapping[str, Estimate]) -> dict[str, Estimate]:
    names = study_names((name, each.kind, each.times is not None) for name, each in measures.items())
    return {name: each for name, each in measures.items() if name in names}


def study_of(measures: Mapping[str, Estimate], horizon: float | None) -> Study | None:
    found = study_measures(measures)
    if not found:
        return None
    figures = {
        name: Figure(float(each.value), float(each.low), float(each.high))
        for name, each in found.items()
        if not each.shape
    }
    yearly = found["yearly_availability"].points() if "yearly_availability" in found else ()
    shutdowns = None
    if "shutdowns" in figures and "shutdown_time" in figures:
        number, hours = figures["shutdowns"], figures["shutdown_time"]
        shutdowns = Shutdowns(number, hours, hours.over(number))
    return Study(
        availability=_availability(next(found[AVAILABILITY].points())),
        production=figures.get("production"),
        reference=figures[REFERENCE],
        years=tuple(Year(point.start or 0.0, point.time or 0.0, _availability(point)) for point in yearly),
        levels=tuple(_levels(found, figures[REFERENCE].value or math.nan, horizon or math.nan))[::-1],
        shutdowns=shutdowns,
        losses=_losses(figures),
        crews={
            name: Crew(use, jobs, waiting.over(jobs).not_below(0), figures.get(f"crew.{name}.mobilisations"))
            for name, (use, jobs, waiting) in _groups(figures, "crew", "use", "jobs", "waiting_time")
        },
        spares={
            name: Spare(stock, orders, stockouts, waiting.over(stockouts).not_below(0))
            for name, (stock, orders, stockouts, waiting) in _groups(
                figures, "spare", "stock", "orders", "stockouts", "waiting_time"
            )
        },
    )


def _figure(point: Point) -> Figure:
    return Figure(point.value, point.low, point.high)


def _availability(point: Point) -> Availability:
    return Availability(_figure(point), *map(point.percentiles.get, (10, 50, 90)))


def _levels(measures: Mapping[str, Estimate], reference: float, horizon: float) -> Iterator[Level]:
    in_flows = "production_levels" in measures
    estimate = measures.get("production_levels" if in_flows else "production_percent_levels")
    for point in estimate.points() if estimate else ():
        if point.level is not None:
            flow, percent = (point.level, 100 * point.level / reference) if in_flows else (None, point.level)
            hours = _figure(point).not_above(horizon)
            yield Level(flow, percent, hours, hours.times(1 / horizon))


def _losses(figures: Mapping[str, Figure]) -> Losses:
    total, reference = figures[TOTAL_LOSS], figures[REFERENCE]

    def part(name: str, lost: Figure, planned: bool | None = None) -> Loss:
        lost = lost.not_below(0)
        share = Figure(1.0, 1.0, 1.0) if lost == total and total.value > 0 else lost.over(total)
        # A gain among the other losses lets a part exceed the total.
        is_bounded = figures.get("loss.other", total).value >= 0
        return Loss(name, lost.over(reference).times(100), share.not_above(1) if is_bounded else share, planned)

    def parts(word: str, planned: bool | None = None) -> list[Loss]:
        prefix = f"loss.{word}."
        return [part(name[len(prefix) :], lost, planned) for name, lost in figures.items() if name.startswith(prefix)]

    def ranked(losses: list[Loss]) -> tuple[Loss, ...]:
        return tuple(sorted(losses, key=lambda loss: -loss.points.value))

    total = total.not_below(0)
    planned, unplanned, other = (
        part(word, figures[f"loss.{word}"]) if f"loss.{word}" in figures else None
        for word in ("planned", "unplanned", "other")
    )
    by_cause = ranked(parts("unplanned", False) + parts("planned", True))
    return Losses(part("total", total), planned, unplanned, other, ranked(parts("block")), by_cause)


def _groups(figures: Mapping[str, Figure], kind: str, *words: str) -> Iterator[tuple[str, list[Figure]]]:
    """Each crew or spare part, with these measures of it."""
    for name in figures:
        if name.startswith(f"{kind}.") and name.endswith(f".{words[0]}"):
            stem = name.removesuffix(f".{words[0]}")
            yield stem.removeprefix(f"{kind}."), [figures.get(f"{stem}.{word}", _UNDEFINED) for word in words]
