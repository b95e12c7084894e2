"""A classifier that predicts the outcome of a history from its failure times, and its test."""

import importlib.util
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from moca.analysis.features import NEVER, Scale
from moca.analysis.histories import Histories, through
from moca.analysis.machine import Machine, draw_sample, fit, tune
from moca.analysis.shares import Flags, Integers, Share, share
from moca.parsers.errors import OptionError
from moca.results.estimate import Array

TRAINING_SIZE = 4000
_TUNING_SIZE = 1200
_MOST_UNITS = 30  # a Gaussian kernel learns little in more dimensions
_FEWEST = 10  # training histories with each outcome
_TEST_SIZES = (50_000, 250_000)  # between these, a test grows only until it holds enough of the rarer outcome
_TEST_RARER = 2000
_LEARNING_POINTS = 7


class NoClassifierError(OptionError):
    """No classifier can be trained."""


class Score(NamedTuple):
    """How predictions fared on the test histories."""

    accuracy: Share
    false_negative_rate: Share  # of those that met the event, the share predicted not to
    false_positive_rate: Share  # of the others, the share predicted to meet it


class LearningPoint(NamedTuple):
    histories: int  # those that the training sample was drawn from
    score: Score


class Separation(NamedTuple):
    """Where the prediction changes, for a unit that fails while no other does."""

    unit: str
    time: float
    event_if: str  # "before" or "after": the side on which a failure is predicted to bring the event
    earlier: Share  # that met the event, of the test histories in which it fails alone on the earlier side
    later: Share


@dataclass(frozen=True, eq=False, kw_only=True)
class Classifier:
    """Predicts whether a history meets the event, from the first failure time of each unit."""

    units: tuple[str, ...]  # those that it reads
    seed: int
    miss_cost: float  # of a missed event, in false alarms
    penalty: float  # C
    training_size: int  # rows in the sample that the machine was fitted to
    score: Score
    majority: Score  # of always predicting the outcome that is commoner in training
    learning_curve: tuple[LearningPoint, ...]
    separations: tuple[Separation, ...]
    test_histories: Integers = field(repr=False)  # rows of the records, in random order
    histories: Histories = field(repr=False)
    scale: Scale = field(repr=False)
    machine: Machine = field(repr=False)

    def predict(self, failure_times: Mapping[str, ArrayLike] | ArrayLike) -> Flags:
        """True where the event is predicted.

        Give times in hours by unit, where a unit that is left out does not fail; or an array like the records'
        `failure_times`, with a column for each unit of the net. `inf` is no failure.
        """
        return self.decision(failure_times) > 0

    def decision(self, failure_times: Mapping[str, ArrayLike] | ArrayLike) -> Array:
        """Above zero where the event is predicted, and zero on the frontier. It is not a probability."""
        try:
            times = self._columns(failure_times)
        except (TypeError, ValueError) as error:
            raise OptionError(f"failure times must be numbers, or arrays of one shape: {error}") from None
        if not (times >= 0).all():
            raise OptionError("a failure time is negative or not a number", hint="write inf for no failure")
        rows = np.where(times > through(self.histories.horizon), np.inf, times).reshape(-1, len(self.units))
        decisions: Array = self.machine.decide(self.scale(rows)).reshape(times.shape[:-1])[()]
        return decisions

    def _columns(self, failure_times: Mapping[str, ArrayLike] | ArrayLike) -> Array:
        known = self.histories.units
        if isinstance(failure_times, Mapping):
            for name in failure_times:
                known.index(name)
            given = [np.asarray(times, dtype=np.float64) for times in failure_times.values()]
            columns = dict(zip(failure_times, np.broadcast_arrays(*given), strict=True))
            never = np.full(np.broadcast_shapes(*(times.shape for times in given)), np.inf)
            return np.stack([columns.get(name, never) for name in self.units], axis=-1)
        times = np.asarray(failure_times, dtype=np.float64)
        if times.shape[-1:] != (len(known.names),):
            raise OptionError(f"failure times need a column for each of the {len(known.names)} units, or their names")
        return times[..., [known.index(name) for name in self.units]]


def require_scikit_learn() -> None:
    if importlib.util.find_spec("sklearn") is None:
        hint = "install it with `pip install scikit-learn`, or with moca's extra `classifier`"
        raise NoClassifierError("the classifier needs scikit-learn, which is not installed", hint=hint)


def train(
    histories: Histories,
    units: Sequence[int],
    *,
    seed: int,
    miss_cost: float | None = None,
    training_size: int = TRAINING_SIZE,
    learning_curve: bool = True,
) -> Classifier:
    """The test histories are set aside first: the units, the scale, the settings and the fit owe nothing to them."""
    require_scikit_learn()
    test, pool = _split(histories.met, seed)
    met, truth = histories.met[pool], histories.met[test]
    hits = int(met.sum())
    if min(hits, len(met) - hits) < _FEWEST:
        raise NoClassifierError(
            f"a classifier needs {_FEWEST} training histories with the event and {_FEWEST} without,"
            f" and there are {hits:,} and {len(met) - hits:,}",
            hint="record more histories",
        )
    read = _telling_units(histories, units, pool)
    times = histories.failure_times[:, read]
    scale = Scale.of(times[pool])
    points, test_points = scale(times[pool]), scale(times[test])
    cost = (len(met) - hits) / hits if miss_cost is None else miss_cost
    penalty, gamma = tune(draw_sample(points, met, cost, min(training_size, _TUNING_SIZE)))

    curve = []
    for size in _learning_sizes(len(pool)) if learning_curve else [len(pool)]:
        sample = draw_sample(points[:size], met[:size], cost, training_size)
        machine = fit(sample, penalty, gamma)
        curve.append(LearningPoint(size, _score(machine.decide(test_points) > 0, truth)))
    names = tuple(histories.units.names[unit] for unit in read)
    lone = (np.isfinite(histories.failure_times).sum(axis=1) == 1)[test]
    return Classifier(
        units=names,
        seed=seed,
        miss_cost=cost,
        penalty=penalty,
        training_size=len(sample.met),
        score=curve[-1].score,
        majority=_score(np.full(len(test), 2 * hits > len(met)), truth),
        learning_curve=tuple(curve),
        separations=_separations(machine, scale, names, test_points[lone], truth[lone]),
        test_histories=test,
        histories=histories,
        scale=scale,
        machine=machine,
    )


def _split(met: Flags, seed: int) -> tuple[Integers, Integers]:
    """The histories for the test, and those for training. Each is in random order."""
    order = np.random.default_rng(seed).permutation(len(met))
    rarer = max(int(min(met.sum(), (~met).sum())), 1)
    size = min(len(met) // 4, int(np.clip(_TEST_RARER * len(met) // rarer, *_TEST_SIZES)))
    return order[:size], order[size:]


def _telling_units(histories: Histories, units: Sequence[int], pool: Integers) -> list[int]:
    """Those that fail in training. Of too many, those whose failure goes most closely with the outcome."""
    met, strengths = histories.met[pool], {}
    for unit in units:
        times = histories.failure_times[pool, unit]
        fails = np.isfinite(times)
        if fails.any():
            early = times <= np.median(times[fails])
            strengths[unit] = max(_association(fails, met), _association(early, met))
    if not strengths:
        raise NoClassifierError("a classifier needs failure times, and its units fail in no training history")
    return sorted(sorted(strengths, key=lambda unit: -strengths[unit])[:_MOST_UNITS])


def _association(flags: Flags, met: Flags) -> float:
    """Proportional to the size of their correlation."""
    part = float(flags.mean())
    return abs(float((flags & met).mean() - part * met.mean())) / math.sqrt(part * (1 - part)) if part < 1 else 0.0


def _learning_sizes(most: int) -> list[int]:
    sizes = np.geomspace(min(30, most), most, _LEARNING_POINTS)[:-1]
    return [*sorted({rounded for size in sizes if (rounded := int(float(f"{size:.0e}"))) < most}), most]


def _score(predicted: Flags, met: Flags) -> Score:
    return Score(
        share((predicted == met).sum(), len(met)),
        share((met & ~predicted).sum(), met.sum()),
        share((~met & predicted).sum(), (~met).sum()),
    )


def _separations(
    machine: Machine, scale: Scale, names: Sequence[str], lone_points: Array, met: Flags
) -> tuple[Separation, ...]:
    """Only those that the test histories with one failure bear out: elsewhere, the frontier is a guess."""
    found = []
    for column, (name, knots) in enumerate(zip(names, scale.knots, strict=True)):
        ranks = np.linspace(0, 1, 2001)
        points = np.full((len(ranks), len(names)), NEVER)
        points[:, column] = ranks
        decisions = machine.decide(points)
        changes = np.flatnonzero(np.diff(decisions > 0))
        crossings = ranks[changes] + ranks[1] * decisions[changes] / (decisions[changes] - decisions[changes + 1])
        fails = lone_points[:, column] != NEVER
        spans = np.searchsorted(crossings, lone_points[fails, column])
        sides = [share(met[fails][spans == span].sum(), (spans == span).sum()) for span in range(len(changes) + 1)]
        for change, rank, earlier, later in zip(changes, crossings, sides, sides[1:], strict=False):
            before = decisions[change] > 0
            if earlier.low > later.high if before else later.low > earlier.high:
                time = float(np.interp(rank, np.linspace(0, 1, len(knots)), knots))
                found.append(Separation(name, time, "before" if before else "after", earlier, later))
    return tuple(found)
