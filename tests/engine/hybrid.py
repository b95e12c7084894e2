"""Checks of nets that vary between events, which the twin does not follow."""

import numpy as np

import moca
from tests.twin.checks import STANDARD_ERRORS, net_of

ROUNDING = 1e-13
INTEGRATION = 1e-7  # what some hundred steps at the default tolerance may add up to


def samples_of(text, measures, histories=2, **options):
    result = moca.simulate(net_of(text, measures), histories=histories, seed=1, threads=1, samples=True, **options)
    return [result[f"m{index}"].samples for index in range(len(measures))]


def check(text, expected, within=INTEGRATION, **options):
    """Each measure has the value given for it, in a first history and in one that starts from what that left."""
    wrong = [
        f"{measure} is {found.tolist()}, not {value}"
        for (measure, value), found in zip(expected.items(), samples_of(text, expected, **options), strict=True)
        if found.shape[1:] != np.shape(value) or not np.allclose(found, value, within, within, equal_nan=True)
    ]
    assert not wrong, "\n".join(wrong)


def check_means(text, expected, histories=20_000):
    for (measure, value), found in zip(expected.items(), samples_of(text, expected, histories), strict=True):
        mean, stderr = found.mean(axis=0), found.std(axis=0) / np.sqrt(histories)
        assert np.all(np.abs(mean - value) <= STANDARD_ERRORS * stderr + 1e-9), f"{measure} is {mean}, not {value}"
