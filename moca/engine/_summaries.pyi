import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]

def moments_of(samples: _Array) -> _Array:
    """For each column: the count, the mean, and the sums of squared and cubed deviations. NaN is left out."""

def merged_moments(earlier: _Array, later: _Array) -> _Array: ...
def merged_digests(
    left: _Array, left_counts: _Array, right: _Array, right_counts: _Array, size: int, offset: float
) -> _Array:
    """Each row is the digest of one column of samples, padded with NaN."""
