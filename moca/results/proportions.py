"""The 95 % confidence interval of a share of the histories."""

import numpy as np

from moca.results.estimate import Array

Z = 1.959963984540054  # the 97.5th percentile of the standard normal law


def proportion_interval(share: Array, histories: int | Array) -> tuple[Array, Array]:
    """Wilson's score interval with continuity correction, which keeps its coverage when hits are few."""

    def bound(shifted: Array, sign: int) -> Array:
        p = np.clip(shifted, 0, 1)
        spread = Z * np.sqrt(p * (1 - p) / histories + (Z / (2 * histories)) ** 2)
        limit: Array = np.clip((p + Z * Z / (2 * histories) + sign * spread) / (1 + Z * Z / histories), 0, 1)
        return limit

    return bound(share - 0.5 / histories, -1), bound(share + 0.5 / histories, 1)
