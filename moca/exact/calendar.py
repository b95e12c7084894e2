"""The instants at which calendar transitions are due."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from moca.exact.numerics.bounds import Array, UnsolvedError
from moca.net.expressions import Constant
from moca.net.laws import CALENDAR, Form
from moca.net.measures import SAME_INSTANT
from moca.net.net import Net

Armed = tuple[int, ...]  # the transitions that are due, by their rank in the net

MAX_INSTANTS = 2_000_000
MAX_INSTANTS_IN_A_CYCLE = 20_000


@dataclass(frozen=True)
class Schedule:
    """The first instant is always at time 0, even if nothing is due then."""

    times: list[float]
    armed: list[Armed]


@dataclass(frozen=True)
class Cycle:
    """What the calendar repeats for ever after `start`. It has no instant if the calendar ends there."""

    start: float
    period: float
    schedule: Schedule  # up to the end of the first cycle
    first: int  # the rank of its first instant in the schedule


class Calendar:
    def __init__(self, net: Net) -> None:
        self._listed: dict[int, list[float]] = {}
        self._periodic: dict[int, list[float]] = {}  # the period, and the first time
        for index, transition in enumerate(net.transitions.values()):
            if transition.law is not None and transition.law.form in CALENDAR:
                numbers = [argument.value for argument in transition.law.arguments if isinstance(argument, Constant)]
                (self._listed if transition.law.form is Form.AT else self._periodic)[index] = numbers

    def __bool__(self) -> bool:
        return bool(self._listed or self._periodic)

    @property
    def repeats(self) -> bool:
        return bool(self._periodic)

    def until(self, end: float) -> Schedule:
        end *= 1 + SAME_INSTANT
        if sum(max(0.0, (end - first) / period) for period, first in self._periodic.values()) > MAX_INSTANTS:
            raise UnsolvedError(f"the calendar has more than {MAX_INSTANTS:,} instants in that time; use `moca run`")
        dates: dict[int, Array] = {index: np.array(times) for index, times in self._listed.items()}
        for index, (period, first) in self._periodic.items():
            dates[index] = first + period * np.arange(max(0.0, (end - first) / period + 1))
        due = sorted((time, index) for index, times in dates.items() for time in times[times <= end].tolist())
        schedule, kinds = Schedule([0.0], [()]), dict[Armed, Armed]()
        for time, index in due:
            if time > schedule.times[-1] * (1 + SAME_INSTANT):
                schedule.times.append(time)
                schedule.armed.append(())
            armed = tuple(sorted({*schedule.armed[-1], index}))
            schedule.armed[-1] = kinds.setdefault(armed, armed)
        return schedule

    def cycle(self) -> Cycle:
        # A periodic transition repeats from one period before its first time, if that is not counted itself.
        start = max(
            [0.0, *map(max, self._listed.values()), *(first - period for period, first in self._periodic.values())]
        )
        period = self._common_period()
        return Cycle(start, period, self.until(start + period), len(self.until(start).times))

    def _common_period(self) -> float:
        periods = [period for period, _ in self._periodic.values()]
        if not periods:
            return 0.0
        longest = max(periods)
        ratios = [Fraction(longest / period).limit_denominator(MAX_INSTANTS_IN_A_CYCLE) for period in periods]
        common = longest * math.lcm(*(ratio.denominator for ratio in ratios))
        fit = all(
            math.isclose(ratio * period, longest, rel_tol=1e-14) for ratio, period in zip(ratios, periods, strict=True)
        )
        if not fit or common / min(periods) > MAX_INSTANTS_IN_A_CYCLE:
            raise UnsolvedError(
                f"the periods of the calendar do not come round together within {MAX_INSTANTS_IN_A_CYCLE:,} instants"
            )
        return common
