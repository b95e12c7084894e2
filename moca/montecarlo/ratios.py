"""The estimate of a `ratio`: the histories' dividends over their divisors, each summed first."""

import numpy as np

from moca.montecarlo.tally import Columns, Summary
from moca.results.estimate import Array

_ROUNDING = 1e-13  # relative


def divide(samples: Array, ratios: Columns) -> None:
    """Fills the columns that follow from those of the dividends and the divisors."""
    if ratios.size:
        quotients, dividends, divisors, differences = ratios
        above, below = samples[:, dividends], samples[:, divisors]
        with np.errstate(all="ignore"):
            found = above / below
        samples[:, quotients], samples[:, differences] = np.where(np.isfinite(found), found, np.nan), above - below


def pooled(summary: Summary, ratios: Columns) -> tuple[Columns, Array, Array]:
    """The quotients whose divisors differ among the histories, with their values and standard errors.

    For a value r, the error is that of the mean of X - r Y, over the mean of Y (Cochran's ratio estimator). A summary
    has no covariances, but the spread of X - Y tells the one that is needed.
    """
    count, mean, squares, _ = summary.moments
    histories = summary.histories
    varies = np.sqrt(squares[ratios[2]] / histories) > _ROUNDING * np.abs(mean[ratios[2]])
    quotients, dividends, divisors, differences = ratios[:, varies]
    value = np.where(mean[divisors] != 0, mean[dividends] / mean[divisors], np.nan)
    terms = np.array([1 - value, value, value * (value - 1)]) * squares[np.array([dividends, differences, divisors])]
    residual = terms.sum(axis=0)
    residual[residual <= _ROUNDING * np.abs(terms).sum(axis=0)] = 0
    stderr = np.sqrt(residual / (histories - 1) / histories) / np.abs(mean[divisors])
    return quotients, value, np.where(count[quotients] > 1, stderr, np.nan)
