"""heated_tank.moca on scipy's solve_ivp, at moca's default tolerances.  Usage: scipy_models.py heated_tank HISTORIES

The state is the level, the temperature and the integral of the stress. Every rate is a multiple of the stress, so one
exponential draw serves all the devices.
"""

import json
import math
import random
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any

from scipy.integrate import solve_ivp

HORIZON = 1000
RATES = (1 / 438, 1 / 350, 1 / 640)  # of each way to stick, for the two pumps and the valve
FILLS = (True, True, False)
HEAT = 23.88915
LEVEL, TEMPERATURE, STRESS = range(3)
METHODS = ("DOP853", "LSODA", "RK45")

State = Sequence[float]


def reaches(index: int, value: float, direction: int) -> Callable[[float, State], float]:
    def gap(_: float, state: State) -> float:
        return state[index] - value

    gap.__dict__.update(terminal=True, direction=direction)
    return gap


def follow(method: str, start: float, state: State, on: Sequence[bool], events: list[Any]) -> Any:
    inflow = 1.5 * (on[0] + on[1])
    slope = inflow - 1.5 * on[2]

    def slopes(_: float, y: Any) -> list[float]:
        level, temperature, _ = y.tolist()
        warmth = min(max(temperature - 20, -500), 500)  # a trial step may go far out
        stress = (3.0295 * math.exp(0.05756 * warmth) + 0.7578 * math.exp(-0.2301 * warmth)) / 3.7873
        return [slope, (inflow * (15 - temperature) + HEAT) / level, stress]

    return solve_ivp(slopes, (start, HORIZON), state, method, events=events, rtol=1e-9, atol=1e-12)


def overflows(method: str) -> bool:
    """One history. Only the events that the level is heading for are looked for."""
    now, level, temperature = 0.0, 7.0, 30.9261
    on, working, left = [True, False, True], [0, 1, 2], random.expovariate(1)
    while True:
        for device in working:
            if level <= 6 or level >= 8:
                on[device] = FILLS[device] == (level <= 6)
        rate, direction = 2 * sum(RATES[device] for device in working), on[0] + on[1] - on[2]
        ahead = [mark for mark in (4, 6, 8, 10) if (mark - level) * direction > 0]
        mark = min(ahead, key=lambda mark: abs(mark - level), default=0)
        events = {"hot": reaches(TEMPERATURE, 100, 1)}
        if ahead:
            events["level"] = reaches(LEVEL, mark, direction)
        if working:
            events["stick"] = reaches(STRESS, left / rate, 1)
        path = follow(method, now, [level, temperature, 0], on, list(events.values()))
        met = next((name for name, times in zip(events, path.t_events, strict=True) if len(times)), None)
        now, (level, temperature, stress) = path.t[-1], path.y[:, -1].tolist()
        left -= rate * stress
        if met == "stick":
            (device,) = random.choices(working, [RATES[device] for device in working])
            working.remove(device)
            on[device], left = random.random() < 0.5, random.expovariate(1)
        elif met == "level" and mark in (6, 8):
            level = mark
        else:
            return met == "level" and mark == 10


def timed(method: str, histories: int) -> tuple[float, int]:
    random.seed(1)
    started = time.perf_counter()
    count = sum(overflows(method) for _ in range(histories))
    return time.perf_counter() - started, count


def main() -> None:
    histories = int(sys.argv[2])
    trials = {method: timed(method, 30)[0] for method in METHODS}
    method = min(trials, key=trials.__getitem__)
    seconds, count = timed(method, histories)
    share = count / histories
    filling = follow(method, 0, [7, 30.9261, 0], [True] * 3, [reaches(LEVEL, 10, 1)])
    estimate = {"mean": share, "stderr": math.sqrt(share * (1 - share) / histories)}
    print(json.dumps({**estimate, "seconds": seconds, "method": method, "temperature": filling.y[TEMPERATURE, -1]}))


main()
