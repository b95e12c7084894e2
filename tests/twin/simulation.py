"""Histories of the twin's own, drawn with Python's `random`."""

import math

from tests.twin.evaluation import FaultError
from tests.twin.laws import DRAWS
from tests.twin.moving import not_after
from tests.twin.run import Run

MAX_MOMENTS = 100_000


def simulate_history(rules, random, until):
    """A history up to `until` hours, that instant included."""
    run = Run(rules, lambda name, form, arguments, speed: DRAWS[form](random, *arguments))

    def fire_one_of(weights):
        [name] = random.choices(list(weights), list(weights.values()))
        transition = rules.net.transitions[name]
        [outcome] = random.choices(range(len(transition.outcomes)), rules.chances(run.state, transition))
        run.fire(transition, outcome)

    while not run.stopped:
        if len(run.moments) > MAX_MOMENTS:
            raise FaultError(f"the history is still going at {run.state.time} h")
        if ready := run.ready():
            fire_one_of(rules.choice(run.state, ready))
            continue
        # Rates are constant until the next event, and exponentials have no memory: their race can start afresh.
        rates = run.rates
        total = sum(rates.values())
        exponential = run.state.time + random.expovariate(total) if total > 0 else math.inf
        time = min(exponential, run.next_due(), run.next_crossing())
        if math.isinf(time) or not not_after(time, until):
            break
        run.wait(time)
        if time == exponential:
            fire_one_of(rates)
    return run
