"""plant.moca in SimPy, with a process for each unit.  Usage: simpy_models.py plant HISTORIES"""

import json
import random
import statistics
import sys
import time
from collections.abc import Generator

import simpy

HORIZON = 175_200

# Capacity when up and when down, and mean times to fail and to repair.
UNITS = [(90_000, 50_000, 2000, 100), (70_000, 0, 1000, 50), (40_000, 0, 800, 40), (120_000, 0, 5000, 20)]


class Plant:
    """One history."""

    def __init__(self) -> None:
        self.environment = simpy.Environment()
        self.capacities = [unit[0] for unit in UNITS]
        self.produced = self.since = 0.0
        self.firings = 0
        for index in range(len(UNITS)):
            self.environment.process(self.unit(index))
        self.environment.run(until=HORIZON)
        self.produce()

    def unit(self, index: int) -> Generator[simpy.Event, None, None]:
        nominal, degraded, mttf, mttr = UNITS[index]
        while True:
            for mean, capacity in ((mttf, degraded), (mttr, nominal)):
                yield self.environment.timeout(random.expovariate(1 / mean))
                self.produce()
                self.capacities[index] = capacity
                self.firings += 1

    def produce(self) -> None:
        w, b, c, d = self.capacities
        now = self.environment.now
        self.produced += min(w, b + c, d) * (now - self.since)
        self.since = now


def main() -> None:
    model, histories = {"plant": Plant}[sys.argv[1]], int(sys.argv[2])
    random.seed(1)
    started = time.perf_counter()
    plants = [model() for _ in range(histories)]
    seconds = time.perf_counter() - started
    values = [plant.produced / HORIZON for plant in plants]
    estimate = {"mean": statistics.fmean(values), "stderr": statistics.stdev(values) / histories**0.5}
    print(json.dumps({**estimate, "firings": sum(plant.firings for plant in plants), "seconds": seconds}))


main()
