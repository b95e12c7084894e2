"""The offshore example has no known answer as a whole, so it is held to balances and to the answers of its parts."""

import bisect
import csv
import math
import random
import statistics

import pytest

import moca
from moca import examples

PATH = examples.path("offshore")
HORIZON, HISTORIES = 87_600, 40
DECLINE = [1, 1, 1, 0.95, 0.9, 0.84, 0.78, 0.72, 0.66, 0.6]
REFERENCE = sum(min(400, (4 * 55 + 3 * 50 + 2 * 35) * share) for share in DECLINE) / 10


def modes_of(table, name=None):
    """Each row of a table as the `csv` module reads it, with its block."""
    lines = (PATH.parent / "offshore" / table).read_text(encoding="utf-8").splitlines()[1:]
    block = None
    for row in csv.DictReader(lines):
        block = name or row["Block"] or block
        if row["Mode"]:
            yield block, row


MODES = [*modes_of("equipment.csv"), *modes_of("compressor.csv", "K[1]"), *modes_of("compressor.csv", "K[2]")]
EXPONENTIAL = [(block, row) for block, row in MODES if not row["Weibull shape"] and block != "P3"]  # P3 is warm


@pytest.fixture(scope="module")
def result():
    names = [f"{block}.{row['Mode']}" for block, row in EXPONENTIAL]
    hazards = [
        f"{row['Failure rate (per 1e6 h)']}e-6 * ({block}.running and not {name})"
        for name, (block, row) in zip(names, EXPONENTIAL, strict=True)
    ]
    text = f"""
include "{PATH.as_posix()}"
measure failures = fired({", ".join(f"{name}.fail" for name in names)})
measure hazard = integral({" + ".join(hazards)})
measure in_store = value(cargo)
measure loading = integral(#Loading)
measure fullest = highest(cargo)
measure turnarounds = integral(Turnaround)
measure shocks = fired(FuelGas.strike)
measure forbidden = count(Mechanics.busy > 2 or (delivered > 0 and GT1.down + GT2.down + GT3.down > 1))
"""
    return moca.simulate(moca.loads(text), histories=HISTORIES, seed=1)


def assert_close(estimate, known):
    assert abs(estimate.value - known) < 4 * estimate.sd / math.sqrt(HISTORIES)


def test_it_has_a_hundred_modes_and_a_believable_availability(result):
    assert len(MODES) >= 100
    assert 0.90 < result["production_availability"].value < 0.96


def test_production_and_losses_add_up_to_the_reference(result):
    total = result["loss.total"].value
    assert result["production"].value + total == pytest.approx(REFERENCE, rel=1e-7)
    assert result["production_availability"].value == pytest.approx(1 - total / REFERENCE, rel=1e-7)
    for prefixes in (("loss.block.",), ("loss.planned.", "loss.unplanned.")):
        parts = [result[name].value for name in result if name.startswith(prefixes)]
        assert sum(parts) + result["loss.other"].value == pytest.approx(total, rel=1e-6)


def test_the_oil_is_in_store_or_in_a_tanker(result):
    shipped = result["loading"].value * 80_000 / 24
    assert shipped + result["in_store"].value == pytest.approx(result["production"].value * HORIZON, rel=1e-7)
    assert result["fullest"].value == pytest.approx(120_000, rel=1e-6)


def test_modes_fail_at_the_rates_of_the_table(result):
    expected = result["hazard"].value * HISTORIES  # a count less its integrated rate has that for its variance
    assert abs(result["failures"].value * HISTORIES - expected) < 4 * math.sqrt(expected) < 0.03 * expected


def test_the_calendar_and_the_rules_are_kept(result):
    assert_close(result["turnarounds"], 3 * 24 * (12 + 14 + 20) / 3)
    assert_close(result["shocks"], 10)
    assert result["forbidden"].value == 0


def test_a_third_compressor_adds_modes_and_leaves_the_reference():
    result = moca.simulate(moca.load(PATH, params={"compressors": 3}), histories=4, seed=1)
    assert "loss.unplanned.K[3].rotor" in result
    assert result["production"].value + result["loss.total"].value == pytest.approx(REFERENCE, rel=1e-7)


def calm_windows(draw):
    """The spans in which a good spell has 24 hours left. A spell ends at the rate of the season, by thinning."""
    start = now = 0.0
    is_good = True
    while start < HORIZON + 3000:
        now += draw.expovariate(1 / 24)
        is_winter = not 90 * 24 <= now % 8760 < 305 * 24
        days = (4 if is_winter else 15) if is_good else (2 if is_winter else 1)
        if draw.random() < 1 / days:
            if is_good and now - start > 24:
                yield start, now - 24
            start, is_good = now, not is_good


def share_lost_to_full_storage(draw):
    """One history of a field that never fails, from tanker to tanker."""
    starts, ends = zip(*calm_windows(draw), strict=True)
    now = cargo = lost = 0.0
    while now < HORIZON:
        now, cargo = now + max(0, 80_000 - cargo) / 400, max(cargo, 80_000)
        arrives = now + draw.uniform(0, 24)
        moors = max(arrives, starts[bisect.bisect(ends, arrives)])
        lost += max(0, min(moors, HORIZON) - now - (120_000 - cargo) / 400)
        now, cargo = moors + 24, min(120_000, cargo + 400 * (moors - now)) + 400 * 24 - 80_000
    return lost / HORIZON


def test_offloading_agrees_with_a_program_of_its_own():
    text = PATH.read_text(encoding="utf-8")
    weather, tankers = text[text.index("  season") : text.index("  crew Operators")], text[text.index("param parcel") :]
    blocks = "source W capacity 400\n  sink Store demand 400\n  connect W -> Store\n  induced Store.full when is_full"
    net = moca.loads(f"param storage = 120000\nhorizon 10 y\nplant\n  {blocks}\n{weather}end\n{tankers}")
    found = moca.simulate(net, histories=400, seed=1)["production_availability"]
    draw = random.Random(1)
    known = [share_lost_to_full_storage(draw) for _ in range(400)]
    assert abs(1 - found.value - statistics.mean(known)) < 4 * math.hypot(found.sd, statistics.stdev(known)) / 20
