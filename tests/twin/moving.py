"""Numbers that move with the clock (rule 8).

Evaluating an expression with a `Moving` in place of `time` gives the value that holds just after the present instant,
and tells the `Lookout` when that value may next change.
"""

import math
from dataclasses import dataclass

SAME_INSTANT = 1e-12


def same_instant(a, b):
    return math.isclose(a, b, rel_tol=SAME_INSTANT)


def not_after(a, b):
    return a <= b or same_instant(a, b)


class NotLinearError(Exception):
    """The expression is not piecewise linear in time, so it can be read but not watched."""


@dataclass
class Lookout:
    now: float
    next_crossing: float = math.inf

    def expect(self, time):
        self.next_crossing = min(self.next_crossing, time)


@dataclass(eq=False)
class Moving:
    value: float
    slope: float  # for each hour; never 0, and NaN for what is not linear in time
    lookout: Lookout

    def _line(self, value, slope):
        return Moving(value, slope, self.lookout) if slope else value

    def _time_of(self, level):
        if math.isnan(self.slope):
            raise NotLinearError
        return self.lookout.now + (level - self.value) / self.slope

    def _is_at(self, level):
        return same_instant(self._time_of(level), self.lookout.now)

    def _side_of(self, other):
        """A number with the sign that `self - other` has just after now."""
        gap = self - other
        if not isinstance(gap, Moving):
            return gap
        if gap._is_at(0):
            return gap.slope
        if gap._time_of(0) > self.lookout.now:
            self.lookout.expect(gap._time_of(0))
        return gap.value

    def __add__(self, other):
        if isinstance(other, Moving):
            return self._line(self.value + other.value, self.slope + other.slope)
        return self._line(self.value + other, self.slope)

    def __mul__(self, factor):
        return self._line(self.value * float(factor), self.slope * float(factor))

    def __truediv__(self, divisor):
        return self._line(self.value / float(divisor), self.slope / float(divisor))

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self):
        return self * -1

    def __sub__(self, other):
        return self + -other

    def __rsub__(self, other):
        return -self + other

    def __abs__(self):
        return -self if self < 0 else self

    def __mod__(self, divisor):
        return self - divisor * math.floor(self / divisor)

    def __floor__(self):
        nearest = round(self.value)
        whole = nearest - (self.slope < 0) if self._is_at(nearest) else math.floor(self.value)
        self.lookout.expect(self._time_of(whole + (self.slope > 0)))
        return whole

    def __ceil__(self):
        return -math.floor(-self)

    def __lt__(self, other):
        return self._side_of(other) < 0

    def __le__(self, other):
        return self._side_of(other) <= 0

    def __gt__(self, other):
        return self._side_of(other) > 0

    def __ge__(self, other):
        return self._side_of(other) >= 0

    def __eq__(self, other):
        gap = self - other
        if isinstance(gap, Moving) and gap._is_at(0):
            self.lookout.expect(max(self.lookout.now * (1 + 3 * SAME_INSTANT), 1e-300))  # the next instant
            return True
        return self._side_of(other) == 0

    def __float__(self):
        raise NotLinearError

    def __rtruediv__(self, other):
        raise NotLinearError

    __rmod__ = __rtruediv__
