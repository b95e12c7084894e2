"""Plants whose flow follows a curve, and whose losses are often nothing but its rounding."""

import numpy as np
import pytest

import moca

HORIZON = 2000
# A well's capacity, and its mean over the horizon.
DECLINES = {
    "30 + 70 * exp(-time / 700)": 30 + 70 * 700 * (1 - np.exp(-HORIZON / 700)) / HORIZON,
    "interpolate(time, 0, 100, 500, 90.3, 2000, 31.7)": (500 * 190.3 + 1500 * 122) / 2 / HORIZON,
    "100 / (1 + time / 900)": 100 * 900 * np.log(1 + HORIZON / 900) / HORIZON,
}
DESIGNS = {
    "standby": "standby C replaces A, B switch 2 h\nconnect A, B, C -> Out",
    "vote": "vote 2 of A, B, C\nconnect A, B, C -> Out",
    "tank": "tank Store volume 900 initial 100\nconnect A, B, C -> Store -> Out",
    "deferred": "maintenance A.service every 300 lasts 10 h deferred 100 h\nconnect A, B, C -> Out",
    "ramp": "unit D capacity 1000 restart 1 h ramp 3 h\nconnect A, B, C -> D -> Out\n"
    "failure D.trip after exp(mean = 300) repair 5 h",
    "ramp and tank": "unit D capacity 1000 restart 1 h ramp 3 h\ntank Store volume 900\n"
    "connect A, B, C -> D -> Store -> Out\nfailure D.trip after exp(mean = 300) repair 5 h",
}


def study(tmp_path, decline, design, demand):
    path = tmp_path / "field.moca"
    path.write_text(f"""
        horizon {HORIZON}
        formula potential = {decline}
        plant
          source W1 capacity 0.1 * potential
          source W2 capacity 0.7 * potential
          source W3 capacity 0.2 * potential
          unit A capacity 200 {"ramp 2 h" * ("ramp" in design)}
          unit B capacity 200
          unit C capacity 200
          unit Header capacity 1000
          sink Out demand {demand}
          connect W1, W2, W3 -> Header -> A, B, C
          failure A.leak after exp(mean = 400) repair exp(mean = 50)
          failure B.leak after exp(mean = 400) repair exp(mean = 50)
          failure W1.sand after exp(mean = 900) repair exp(mean = 50)
          {DESIGNS[design]}
        end
    """)
    return moca.simulate(moca.load(path), histories=10, seed=1, threads=1, samples=True)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("decline", DECLINES)
def test_what_the_wells_could_give_is_delivered_or_lost(tmp_path, decline, design):
    result = study(tmp_path, decline, design, demand=150)
    lost = result["loss.total"].samples
    assert result["production"].samples + lost == pytest.approx(
        DECLINES[decline] + (100 / HORIZON if design == "tank" else 0), rel=1e-7
    )
    parts = sum(result[f"loss.{kind}"].samples for kind in ("planned", "unplanned", "other"))
    assert parts == pytest.approx(lost, abs=1e-6)
