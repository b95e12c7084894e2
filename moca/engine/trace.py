"""One history, state by state."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from moca.compiler.compact import NONE, OBSERVATION, CompactNet, Timing
from moca.engine._simulator import Fault, Flag, Simulator
from moca.engine.faults import error_of


@dataclass(frozen=True)
class Step:
    time: float
    transition: str | None  # None for the first state, and after a comparison on `time` has changed value
    outcome: int
    marking: dict[str, int]
    values: dict[str, float]
    enabled: set[str]
    due: dict[str, float]  # of the enabled transitions that have a clock; infinite while it is suspended
    rates: dict[str, float]  # of the enabled exponential transitions


def trace(compact: CompactNet, *, seed: int, history: int = 0, until: float = math.inf) -> Iterator[Step]:
    """The states of the very history that a run with this seed has under this number."""
    # No measure is observed, so none may be waited for.
    probes = compact.probes.copy()
    probes["awaited"] = False
    end = np.array([(NONE, 0, NONE, False, False, min(until, np.finfo(float).max))], OBSERVATION)
    simulator = Simulator(replace(compact, probes=probes), end, Flag(), 0)
    simulator.start(seed, history)
    while simulator.fault[0] is Fault.NO_FAULT:
        yield _state(simulator)
        if not simulator.advance(1) and simulator.fault[0] is Fault.NO_FAULT:
            return
    raise error_of(simulator)


def _state(simulator: Simulator) -> Step:
    compact, registers, firing = simulator.compact, simulator.registers(), simulator.last_firing
    enabled = [
        (name, timing, clock)
        for index, (name, timing) in enumerate(
            zip(compact.transition_names, compact.transitions["timing"], strict=True)
        )
        if (clock := simulator.clock(index)) is not None
    ]
    return Step(
        time=simulator.time,
        transition=compact.transition_names[firing[0]] if firing else None,
        outcome=firing[1] if firing else 0,
        marking={name: int(registers[register]) for name, register in compact.place_registers.items()},
        values={name: registers[register] for name, register in compact.value_registers.items()},
        enabled={name for name, _, _ in enabled},
        due={name: clock for name, timing, clock in enabled if timing >= Timing.DELAYED},
        rates={name: clock for name, timing, clock in enabled if timing == Timing.EXPONENTIAL},
    )
