from math import inf, nan

import pytest

from moca.report.numbers import durations, with_interval, within_spread


@pytest.mark.parametrize(
    ("numbers", "texts"),
    [
        ((84513.7321, 84506.3123, 84521.1519), ("84513.7", "84506.3", "84521.2")),
        ((0.94706123, 0.946912, 0.947211), ("0.94706", "0.94691", "0.94721")),
        ((0.99999912, 0.99999871, 0.99999953), ("0.99999912", "0.99999871", "0.99999953")),
        ((3.7212e-5, 3.601e-5, 3.8414e-5), ("3.72e-05", "3.60e-05", "3.84e-05")),
        ((1.66667e17, 1.65e17, 1.68334e17), ("1.667e+17", "1.650e+17", "1.683e+17")),
        ((-12.345, -14.0, -10.69), ("-12.3", "-14.0", "-10.7")),
        ((0.0, 0.0, 2.9953e-4), ("0", "0", "3.0e-04")),
        ((0.001, 0.00002, 0.9), ("0.001", "2e-05", "0.90")),
        ((144.0, 144.0, 144.0), ("144", "144", "144")),
        ((0.1 + 0.2, 0.3 - 1e-16, 0.3 + 1e-16), ("0.3", "0.3", "0.3")),
        ((2.5, nan, nan), ("2.5", "-", "-")),
        ((inf, 100.0, inf), ("inf", "100", "inf")),
    ],
)
def test_the_digits_suit_the_interval(numbers, texts):
    assert with_interval(*numbers) == texts


@pytest.mark.parametrize(
    ("number", "sd", "text"),
    [(84020.14, 379, "84020"), (0.9999712, 2.1e-5, "0.999971"), (1.0, 0.4, "1"), (0.0, 3, "0")],
)
def test_the_digits_of_a_percentile_suit_the_spread(number, sd, text):
    assert within_spread(number, sd) == text


@pytest.mark.parametrize(
    ("hours", "texts"),
    [
        ([8760, 17520], ["1 y", "2 y"]),
        ([8759, 8760], ["8759 h", "8760 h"]),
        ([24, 168], ["1 d", "7 d"]),
        ([1200], ["1200 h"]),
        ([0], ["0 h"]),
        ([0.25], ["0.25 h"]),
    ],
)
def test_times_share_a_natural_unit(hours, texts):
    assert durations(hours) == texts
