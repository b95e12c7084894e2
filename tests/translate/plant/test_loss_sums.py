"""In every history of any plant, the losses add up."""

import random

import numpy as np
import pytest

import moca

BRIDGE = "connect S -> A, B\nconnect A -> C, E\nconnect B, E -> D\nconnect C, D -> K"
SHAPES = [
    "connect S -> A, B, C -> D -> E -> K",
    "connect S -> A -> B -> E -> K\nconnect S -> C, D -> K",
    "connect S -> A, B, C -> D, E -> K\nvote 2 of A, B, C",
    "connect S -> A, B, C -> D -> E -> K\nstandby C replaces A, B switch 2 refuses 0.3 repair 5",
    "connect S -> A -> B -> K\nconnect S -> C -> D -> K\nconnect S -> E -> K\nstandby C replaces A switch 3 warm 1",
    "tank T volume 300 initial 100\nconnect S -> A, B -> T -> C, D -> E -> K",
    "tank T volume 200 capacity 70\ntank U volume 90\nconnect S -> A, B -> T -> C -> U -> D, E -> K\n"
    "failure T.leak after exp(mean = 150) repair 9 leaves 20",
    "tank T volume 200 initial 200\nconnect S -> A -> T -> B -> K\nconnect S -> C, D -> E -> K",
    BRIDGE,
    f"{BRIDGE}\nstandby B replaces A switch 2",
]
EXTRAS = [
    "campaign Stop every 70 lasts 6",
    "maintenance A.service every 45 lasts 5 leaves 15",
    "maintenance D.service running 50 lasts 4",
    "common Surge after exp(mean = 120) fails A.m0, D.m0",
    "common Dark after exp(mean = 120) stops B, C repair 4",
    "induced E.hot when A.down leaves 25",
]


def random_plant(seed):
    draw = random.Random(seed)
    shape = SHAPES[seed % len(SHAPES)]
    demands = ["90", "55.5", "steps(time, 0, 90, 80, 0, 120, 140)"]
    demands += ["120 - time / 4"] * (seed % len(SHAPES) < 7)
    lines = [f"source S capacity {draw.choice([80, 100, 200])}", f"sink K demand {draw.choice(demands)}", shape]
    for block in "ABCDE":
        start = draw.choice(["", "", "", "", "restart 3", "restart 1 ramp 4"]) if draw.random() < seed % 3 else ""
        lines.append(f"unit {block} capacity {draw.choice([30.1, 50, 60, 100, 150])} {start}")
    for block in "SABCDE":
        for mode in range(draw.randint(1, 2)):
            clauses = draw.choice(["", "", "leaves 20", "leaves 45 isolated delay 4", "ageing calendar"])
            lines.append(f"failure {block}.m{mode} after exp(mean = 120) repair exp(mean = 12) {clauses}")
    lines += [extra for extra in EXTRAS if draw.random() < 0.3]
    lines += draw.choice([[], [], ["reference 40"], ["reference 130"]])
    return "horizon 200\nplant\n" + "\n".join(lines) + "\nend"


@pytest.mark.parametrize("seed", range(20))
def test_the_losses_add_up(seed):
    text = random_plant(seed)
    result = moca.simulate(moca.loads(text), histories=8, seed=seed, samples=True, threads=1)
    each = {name: estimate.samples for name, estimate in result.items()}

    def total(prefix):
        parts = [samples for name, samples in each.items() if name.startswith(prefix)]
        assert all(part.min() > -1e-6 for part in parts), text
        return sum(parts)

    def same(a, b):
        np.testing.assert_allclose(a, b, atol=1e-5, err_msg=text)

    same(each["production"] + each["loss.total"], each["production_reference"])
    same(each["production_availability"], each["production"] / each["production_reference"])
    same(total("loss.planned."), each["loss.planned"])
    same(total("loss.unplanned."), each["loss.unplanned"])
    same(total("loss.block."), each["loss.planned"] + each["loss.unplanned"])
    same(total("loss.block.") + each["loss.other"], each["loss.total"])
    if not any(word in text for word in ("tank", "reference", "standby")) and not (
        BRIDGE in text and "restart" in text
    ):
        same(each["loss.other"], 0)
    same(each.get("production_levels", each.get("production_percent_levels")).sum(axis=1), 200)
