"""Chains given by their rates: as nets for the solver, and in 120-digit arithmetic for the expected values."""

import mpmath
import numpy as np

import moca
from moca.exact.solve import solve

mp = mpmath.mp.clone()
mp.dps = 120


def solved(text, *measures, **options):
    return solve(moca.loads(text), measures=measures or None, **options)


def assert_bounded(estimate, expected, accuracy=1e-8, proven=True):
    """The true error is within the bound, and the bound is within `accuracy` of the value."""
    expected = np.ravel(np.array(expected, object))
    assert np.size(estimate.value) == len(expected), estimate.note
    for value, bound, true in zip(np.ravel(estimate.value), np.ravel(estimate.error_bound), expected, strict=True):
        assert abs(mp.mpf(value) - true) <= bound + 1e-110, (estimate.name, value, float(true), estimate.note)
        assert bound <= accuracy * abs(true) + 1e-100, estimate.name
    assert estimate.bound_is_estimate != proven


def random_rates(seed, size, decades):
    """An irreducible chain whose rates spread over many orders of magnitude."""
    random = np.random.default_rng(seed)
    edges = {(i, (i + 1) % size) for i in range(size)} | {tuple(random.choice(size, 2, False)) for _ in range(2 * size)}
    return {(int(i), int(j)): float(10 ** random.uniform(*decades)) for i, j in sorted(edges)}


def text_of(rates):
    lines = [f"transition t{i}_{j}: -> after exp({rate!r}) ?? s = {i} !! s = {j}" for (i, j), rate in rates.items()]
    return "\n".join(["var s = 0", *lines, ""])


def generator_of(rates, absorbing=()):
    generator = mp.zeros(max(map(max, rates)) + 1)
    for (i, j), rate in rates.items():
        if i not in absorbing:
            generator[i, j] += rate
            generator[i, i] -= rate
    return generator


def transient(generator, time):
    """From state 0: the distribution, its integral, and the integral of that."""
    size = generator.rows
    block = mp.zeros(size + 2)
    block[:size, :size] = generator.T
    block[0, size] = block[size, size + 1] = 1
    power = mp.expm(block * time)
    return [list(power[:size, column]) for column in (0, size, size + 1)]


def stationary(generator):
    system = generator.T
    system[0, :] = mp.ones(1, generator.rows)
    return list(mp.lu_solve(system, mp.eye(generator.rows)[:, 0]))


def mean_time_to_last(generator):
    size = generator.rows - 1
    return mp.lu_solve(-generator[:size, :size], mp.ones(size, 1))[0]


def units(rates):
    """Independent units, each with a rate of failure and one of repair."""
    lines = [
        f"place Up{i} = 1\nplace Down{i}\ntransition fail{i}: Up{i} -> Down{i} after exp({failure!r})\n"
        f"transition mend{i}: Down{i} -> Up{i} after exp({repair!r})\n"
        for i, (failure, repair) in enumerate(rates)
    ]
    return "".join(lines) + f"formula all_down = {' and '.join(f'#Down{i} = 1' for i in range(len(rates)))}\n"


def all_down(rates, time=mp.inf):
    return mp.fprod(a / (mp.mpf(a) + b) * -mp.expm1(-(mp.mpf(a) + b) * time) for a, b in rates)
