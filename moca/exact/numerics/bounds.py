"""Numbers that carry a bound on their error."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int32]
Mask = NDArray[np.bool_]

ROUNDOFF = 2.0**-53  # the most by which one operation is off, relative to its result
NEGLIGIBLE = 1e-100  # an error this small is accepted whatever the value


class UnsolvedError(Exception):
    """A measure cannot be given. The message says why."""


@dataclass(frozen=True)
class Bounded:
    """Each true number lies within `error` of `value`."""

    value: Array
    error: Array
    estimated: bool = False  # the error is no proven bound
    gross: Array | None = None  # for a difference: the sum of its parts

    @property
    def size(self) -> Array:
        """What the error is judged against."""
        return np.abs(self.value) if self.gross is None else self.gross

    def meets(self, tolerance: float) -> Mask:
        return np.isfinite(self.value) & (self.error <= tolerance * self.size + NEGLIGIBLE)

    def __getitem__(self, key: int | slice | Indices | tuple[slice | int, ...] | None) -> "Bounded":
        return Bounded(self.value[key], self.error[key], self.estimated, self.size[key])

    def __add__(self, other: "Bounded") -> "Bounded":
        value = self.value + other.value
        error = self.error + other.error + ROUNDOFF * np.abs(value)
        return Bounded(value, error, self.estimated or other.estimated, self.size + other.size)

    def scaled(self, factor: float | Array) -> "Bounded":
        """The factor may itself have been rounded twice."""
        value = self.value * factor
        error = self.error * np.abs(factor) + 3 * ROUNDOFF * np.abs(value)
        return Bounded(value, error, self.estimated, self.size * np.abs(factor))

    def over(self, divisor: "Bounded") -> "Bounded":
        """For numbers that are not negative. The error is infinite where the divisor may be 0."""
        with np.errstate(all="ignore"):
            value, least = self.value / divisor.value, divisor.value - divisor.error
            error = np.where(least > 0, (self.error + value * divisor.error) / least + ROUNDOFF * value, np.inf)
        return Bounded(value, error, self.estimated or divisor.estimated)

    def total(self) -> "Bounded":
        """Of a vector with no negative number."""
        value = np.array([self.value.sum()])
        depth = min(len(self.value), 20 + len(self.value).bit_length())  # of NumPy's pairwise summation
        return Bounded(value, self.error.sum() + depth * ROUNDOFF * value, self.estimated)


def split_errors(values: Array, errors: Array, small: float) -> tuple[float, float]:
    """Restates the errors as a share of each value, and an absolute part in all, which takes errors up to `small`."""
    relative = (errors > small) & (errors < values)
    share = float((errors[relative] / values[relative]).max(initial=0))
    return share, float(errors[~relative].sum())
