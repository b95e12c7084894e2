"""plant.moca and vilar.moca as reaction networks for rebop.  Usage: rebop_models.py plant|vilar HISTORIES

Both of rebop's representations are timed, and the faster counts.
"""

import json
import sys
import time
from functools import partial

import numpy as np
import rebop
from numpy.typing import NDArray

PLANT_HORIZON = 175_200
UNITS = {"W": (2000, 100), "B": (1000, 50), "C": (800, 40), "D": (5000, 20)}  # mean times to fail and to repair

VILAR = [
    ("GeneA Activator", "BoundGeneA", 1),
    ("GeneR Activator", "BoundGeneR", 1),
    ("BoundGeneA", "GeneA Activator", 50),
    ("BoundGeneR", "GeneR Activator", 100),
    ("GeneA", "GeneA MessengerA", 50),
    ("GeneR", "GeneR MessengerR", 0.01),
    ("BoundGeneA", "BoundGeneA MessengerA", 500),
    ("BoundGeneR", "BoundGeneR MessengerR", 50),
    ("MessengerA", "MessengerA Activator", 50),
    ("MessengerR", "MessengerR Repressor", 5),
    ("Activator Repressor", "Complex", 2),
    ("Complex", "Repressor", 1),
    ("MessengerA", "", 10),
    ("MessengerR", "", 0.5),
    ("Activator", "", 1),
    ("Repressor", "", 0.2),
]


def plant(histories: int, sparse: bool) -> NDArray[np.float64]:
    """One long history, looked at once in each horizon: rebop keeps no sojourn times, and each call has a cost."""
    system = rebop.Gillespie()
    for unit, (mttf, mttr) in UNITS.items():
        system.add_reaction(1 / mttf, [unit], [f"{unit}Down"], 1 / mttr)
    run = system.run(dict.fromkeys(UNITS, 1), histories * PLANT_HORIZON, histories, rng=1, sparse=sparse)
    w, b, c, d = (run[unit].to_numpy()[1:] for unit in UNITS)
    return np.min([50_000 + 40_000 * w, 70_000 * b + 40_000 * c, 120_000 * d], axis=0).astype(float)


def vilar(histories: int, sparse: bool) -> NDArray[np.float64]:
    """The repressor at 10 h, from histories of 200 h that are looked at every hour."""
    system = rebop.Gillespie()
    for reactants, products, rate in VILAR:
        system.add_reaction(rate, reactants.split(), products.split())
    history = partial(system.run, {"GeneA": 1, "GeneR": 1}, 200, 200, sparse=sparse, var_names=["Repressor"])
    return np.array([history(rng=seed)["Repressor"].to_numpy()[10] for seed in range(histories)], dtype=float)


def main() -> None:
    model, histories = {"plant": plant, "vilar": vilar}[sys.argv[1]], int(sys.argv[2])
    seconds = []
    for sparse in (False, True):
        model(1, sparse)  # the first call imports more of xarray
        started = time.perf_counter()
        values = model(histories, sparse)
        seconds.append(time.perf_counter() - started)
    stderr = values.std(ddof=1) / np.sqrt(histories)
    print(json.dumps({"mean": values.mean(), "stderr": stderr, "seconds": min(seconds), "discarded": max(seconds)}))


main()
