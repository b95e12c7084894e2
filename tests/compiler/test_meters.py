"""Areas of products that share factors, against closed forms and against one plain probe for each."""

import math
from random import Random

import numpy as np
import pytest

import moca
from moca.compiler import meters, scripts
from moca.compiler.compile import compile_net

UNITS = """
horizon 40
var load = 1
continuous ramp = 0
ramp' = if #Down[1] = 1 then 0.3 else 0
transition shift: -> after every(5) !! load = (load + 1.5) mod 4 - 1
for i in 1..6
  place Up[i] = 1
  place Down[i]
  transition fail[i]: Up[i] -> Down[i] after exp(0.2)
  transition mend[i]: Down[i] -> Up[i] after 2.5
end
formula spill = if #Down[3] = 1 then ramp else if #Down[4] = 1 then 0 else #Down[5] * time
formula blame = load / (1 + sum(#Down[i] for i in 1..6))
"""
STEPWISE = ["load", "3", "(2 * #Up[2])", "(time > 12)", "(#Up[1] + #Up[3])", *(f"#Down[{i}]" for i in range(1, 7))]
VARYING = ["ramp", "(1 / (1 + ramp))", "interpolate(time, 0, 1, 30, 0.2)", "exp(-time / 20)"]
VARYING += ["spill", "share(spill, 1 + ramp)", "(#Down[2] * ramp - spill)", "max(0, ramp - 1)"]
FORMS = ["mean({})", "integral({})", "mean({}) per 10", "integral({}) per 5", "mean({}) at 0, 2, 15, 40", "steady({})"]


def family(seed):
    random = Random(seed)
    factors = STEPWISE + VARYING * (seed % 2)

    def term():
        return " * ".join(["blame", *random.choices(factors, k=random.randrange(4))])

    sums = [" + ".join(term() for _ in range(random.choice([1, 1, 1, 3]))) for _ in range(60)]
    stop = "stop when #Down[1] + #Down[2] + #Down[3] = 3\n" * (seed % 3 == 0)
    return UNITS + stop + "".join(f"measure m{i} = {random.choice(FORMS).format(x)}\n" for i, x in enumerate(sums))


def samples(text, histories=8):
    net = moca.loads(text)
    result = moca.simulate(net, histories=histories, seed=1, threads=1, samples=True)
    return len(compile_net(net, meters=True).meters), [result[name].samples for name in net.measures]


@pytest.mark.parametrize("seed", range(8))
def test_meters_agree_with_plain_probes(seed, monkeypatch):
    monkeypatch.setattr(scripts, "MANY_METERS", 1000 * (seed % 4))
    count, shared = samples(family(seed))
    monkeypatch.setattr(meters, "MANY_PRODUCTS", math.inf)
    none, plain = samples(family(seed))
    assert none == 0 < count
    tolerance = 1e-6 if seed % 2 else 1e-12
    for found, expected in zip(shared, plain, strict=True):
        np.testing.assert_allclose(found, expected, rtol=tolerance, atol=tolerance)


def test_a_small_area_after_a_huge_one_keeps_its_digits_and_none_is_zero():
    _, found = samples("""
        horizon 10
        var size = 1e18
        var turn = 0
        transition shrink: -> after at(1) !! size = 1e-3
        transition next: -> after every(0.2) !! turn = turn + 1
        for i in 11..60
          measure m[i] = integral(size * (turn = i))
        end
    """)
    np.testing.assert_allclose([each[0] for each in found], [2e-4] * 39 + [0] * 11, rtol=1e-12)


def test_equal_measures_and_shared_curves_are_computed_once():
    text = "horizon 2\nvar k = 3\nfor i in 1..50\nmeasure a[i] = mean(exp(time) * (k = i))\n"
    net = moca.loads(text + "measure b[i] = mean(exp(time) * (k = i))\nend")
    compact = compile_net(net, meters=True)
    assert (len(compact.tracks), len(compact.meters)) == (1, 51)
    result = moca.simulate(net, histories=2, seed=1)
    assert (result["a[2]"].value, result["b[3]"].value) == (0, pytest.approx((math.exp(2) - 1) / 2))


def test_the_exact_solver_reads_the_plain_products():
    net = moca.loads("""
        place Up = 1
        place Down
        transition fail: Up -> Down after exp(1)
        transition mend: Down -> Up after exp(3)
        for i in 1..40
          measure m[i] = steady(#Down * (i + #Up))
        end
    """)
    assert moca.solve(net)["m[8]"].value == pytest.approx(2)


def test_probes_that_share_a_node_are_told_apart_in_an_error():
    text = "horizon 2\nvar x = 1e300\nmeasure fine = mean(x)\nmeasure huge = mean(x * x)\nmeasure also = mean(x / 2)"
    with pytest.raises(moca.SimulationError, match="measure huge"):
        moca.simulate(moca.loads(text), histories=2, seed=1)
