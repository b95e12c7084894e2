"""Put a worked example to both the twin and the engine, so that it vouches for each of them."""

import math
from random import Random
from textwrap import dedent

import numpy as np

from moca.montecarlo.simulate import simulate
from moca.net.measures import Kind
from moca.translate.loading import loads
from tests.twin.measures import measure_of
from tests.twin.rules import Rules
from tests.twin.simulation import simulate_history

STANDARD_ERRORS = 4


def net_of(text, measures=()):
    return loads(dedent(text) + "".join(f"\nmeasure m{index} = {measure}" for index, measure in enumerate(measures)))


def run(text, measure, histories=2):
    """The engine's estimate of one measure, with its samples."""
    return simulate(net_of(text, [measure]), histories=histories, seed=1, threads=1, samples=True)["m0"]


def check(text, expected):
    """In every history, each measure in `expected` (such as "mean(#Up) per 2") has the value given for it."""
    net = net_of(text, expected)
    for who, samples in (("twin", _twin_samples(net, 2)), ("engine", _engine_samples(net, 3))):
        for (measure, value), found in zip(expected.items(), samples, strict=True):
            for sample in found:
                assert np.shape(sample) == np.shape(value), f"{measure} in the {who}"
                np.testing.assert_allclose(sample, value, rtol=1e-11, atol=1e-10, err_msg=f"{measure} in the {who}")


def check_means(text, expected, histories=50_000):
    """Each measure's mean is the value given for it, to within the sampling error."""
    net = net_of(text, expected)
    engine = _engine_samples(net, histories)
    for who, samples in (("twin", _twin_samples(net, 100)), ("engine", engine)):
        for (measure, value), found, many in zip(expected.items(), samples, engine, strict=True):
            mean, stderr = np.mean(found, axis=0), np.std(many, axis=0) / math.sqrt(len(found))
            gap = np.abs(mean - value)
            assert np.all(gap <= STANDARD_ERRORS * stderr + 1e-11), f"{measure} is {mean} in the {who}, not {value}"


def _engine_samples(net, histories):
    result = simulate(net, histories=histories, seed=1, threads=1, samples=True)
    return [result[name].samples for name in net.measures]


def _twin_samples(net, histories):
    measures = net.measures.values()
    ends = [math.inf if m.kind is Kind.MTTF else max(m.at, default=net.horizon) for m in measures]
    rules, random = Rules(net), Random(1)
    runs = [simulate_history(rules, random, max(ends)) for _ in range(histories)]
    return [[measure_of(run, measure) for run in runs] for measure in measures]
