"""A result that uses every field. format-1.h5 and format-1.json hold it: add to it only in a new function."""

import math
from dataclasses import fields

import numpy as np

from moca.results.estimate import Estimate
from moca.results.result import Provenance, Result


def estimate(name, value=0.5, *, kind="mean", **others):
    """An estimate whose other statistics follow from its value, unless they are given."""
    value = np.array(value, dtype=float) if isinstance(value, list) else value
    derived = {"stderr": value / 128, "low": value - value / 64, "high": value + value / 64, "sd": value / 4}
    return Estimate(name=name, kind=kind, value=value, **(derived | others))


def result_of(*estimates, **others):
    model = Provenance(
        name="usine.moca",
        sources={"usine.moca": 'include "pompe.moca"\nplace Réparé\n', "lib/pompe.moca": "horizon 2 y\n"},
        params={"mttr": 12.0, "spare": True, "mode": "COLD"},
        overrides={"mttr": "12 h"},
        measure_overrides={"production": "mean(Prod)"},
        version="0.1.0",
    )
    defaults = {"model": model, "horizon": 17520.0, "histories": 3, "seed": 2**63 - 1, "firings": 1234}
    defaults["ended_by"] = "histories"
    defaults["seconds"] = {"load": 0.125, "compute": 0.25}
    return Result(measures={one.name: one for one in estimates}, **(defaults | others))


def specimen():
    nan, inf, years = math.nan, math.inf, np.array([8760.0, 17520.0])
    return result_of(
        estimate("production", 84513.7, percentiles={10: 8e4, 50: 8.4e4, 90: 9e4}, samples=np.array([8e4, 8.4e4, 9e4])),
        estimate("by/year", [0.9, 0.8], times=years, per_period=True, percentiles={50: np.array([1.0, 0.75])}),
        estimate(
            "état",
            [[8000, 760], [16000, 1520]],
            kind="levels",
            times=years,
            levels=np.array([0.0, 1.0]),
            labels=("WORKING", "FAILED"),
        ),
        estimate("first", [nan, 9000], kind="first", times=years, share=np.array([0, 0.5]), note="undefined at first"),
        estimate("life", inf, kind="mttf", low=-inf, sd=nan, percentiles={90: inf}, share=0.25, note="infinite"),
        estimate("long_run", 0.99, kind="steady", warm_up=1752.0),
        ended_by="interrupted",
        notes=("a remark on the run",),
    )


def exact_result_of(*estimates, **others):
    absent = dict.fromkeys(("histories", "seed", "firings", "ended_by"))
    return result_of(*estimates, method="markov", **({"states": 16} | absent | others))


def exact_specimen():
    nan, years = math.nan, [8760.0, 17520.0]
    return exact_result_of(
        Estimate.exact(name="production", kind="mean", value=84514.2541718, error_bound=2.1e-4),
        Estimate.exact(name="lost", kind="reached", value=[2.5e-14, 5e-14], error_bound=1e-24, times=years),
        Estimate.exact(name="long_run", kind="steady", value=0.3071247593, error_bound=3e-9, bound_is_estimate=True),
        Estimate.exact(name="life", kind="mttf", value=math.inf, error_bound=0, share=0.25, note="infinite"),
        Estimate.exact(name="worst", kind="lowest", value=nan, error_bound=0, note="not computed"),
        Estimate.exact(name="mean(#Up)", kind="mean", value=0.75, error_bound=1e-12),
        Estimate.exact(name="integral(#Up > 0)", kind="integral", value=13140, error_bound=1e-8),
        Estimate.exact(name="fired(fail)", kind="fired", value=13.14, error_bound=1e-9, bound_is_estimate=True),
    )


def assert_same(got, expected):
    assert list(got) == list(expected)
    for field in fields(Result):
        if field.name != "measures":
            assert getattr(got, field.name) == getattr(expected, field.name), field.name
    assert list(got.model.sources) == list(expected.model.sources)
    for name in expected:
        for field in fields(Estimate):
            left, right = getattr(got[name], field.name), getattr(expected[name], field.name)
            assert type(left) is type(right), (name, field.name)
            np.testing.assert_equal(left, right, err_msg=f"{name}.{field.name}")
