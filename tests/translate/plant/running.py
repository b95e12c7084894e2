"""Ways to ask a plant what it does."""

import itertools
import textwrap

import numpy as np
import pytest

import moca

STEP = 1  # hour; the timelines in these tests change on this grid


def model(plant, *, outside="", horizon=100):
    body = textwrap.indent(textwrap.dedent(plant), "  ")
    return f"horizon {horizon}\n{textwrap.dedent(outside)}\nplant\n{body}\nend\n"


def side_by_side(plant, blocks="A, B, C", *, capacity=10, demand=30):
    """Units of one capacity between a source and a sink."""
    return (
        f"source Well capacity 1000\nunit {blocks} capacity {capacity}\nsink Out demand {demand}\n"
        f"connect Well -> {blocks} -> Out\n{textwrap.dedent(plant)}"
    )


def in_series(plant, clauses=""):
    """Well -> A -> B -> Out, all of capacity 10. The clauses are those of B."""
    return (
        f"source Well capacity 10\nunit A capacity 10\nunit B capacity 10 {clauses}\nsink Out demand 10\n"
        f"connect Well -> A -> B -> Out\n{textwrap.dedent(plant)}"
    )


class Timeline:
    """Of a plant in which chance plays no part. Several histories run, which would tell a tie drawn at random."""

    def __init__(self, plant, **options):
        self.net = moca.loads(model(plant, **options))

    def __getitem__(self, measure):
        (values,) = self._run(measure)
        return values[0] if len(values) == 1 else values

    def steps(self, expression):
        """Each time at which it takes a new value, with that value."""
        sampled = f"value({expression}) at 0", f"value({expression}) every {STEP}"
        first, later, (area,) = self._run(*sampled, f"integral({expression})")
        assert area == pytest.approx(STEP * sum(first + later[:-1]), abs=1e-6), "it changes off the grid"
        timed = [(index * STEP, round(value, 9)) for index, value in enumerate(first + later)]
        return [next(run) for _, run in itertools.groupby(timed, key=lambda pair: pair[1])]

    def spans(self, condition):
        """When it holds."""
        steps = self.steps(condition)
        ends = [time for time, _ in steps[1:]] + [self.net.horizon]
        return [(start, end) for (start, holds), end in zip(steps, ends, strict=True) if holds]

    def _run(self, *measures):
        named = {f"m{index}": measure for index, measure in enumerate(measures)}
        result = moca.simulate(self.net, histories=8, seed=1, threads=1, measures=named)
        curves = [list(result[name].points()) for name in named]
        assert all(point.sd < 1e-9 for curve in curves for point in curve)
        return [[point.value for point in curve] for curve in curves]


def exact(plant, measure, **options):
    return moca.solve(moca.loads(model(plant, **options)), measures={"m": measure})["m"].value


def assert_estimates(plant, expected, *, histories=2000, **options):
    """Each measure lies within four standard errors of what is expected, and these within 2 % of it."""
    measures = {f"m{index}": measure for index, measure in enumerate(expected)}
    result = moca.simulate(moca.loads(model(plant, **options)), histories=histories, seed=1, measures=measures)
    for name, measure in measures.items():
        (point,) = result[name].points()
        error = point.sd / histories**0.5
        assert error <= 0.02 * expected[measure], measure
        assert abs(point.value - expected[measure]) <= 4 * error + 1e-9, (measure, point.value)


def steady_state(start, moves):
    """The long-run probability of each state of a chain. `moves(state)` gives pairs of a rate and a next state."""
    states, rates = [start], []
    for state in states:
        for rate, target in moves(state):
            if target not in states:
                states.append(target)
            rates.append((states.index(state), states.index(target), rate))
    generator = np.zeros((len(states), len(states)))
    for source, target, rate in rates:
        generator[source, target] += rate
        generator[source, source] -= rate
    system = np.vstack([generator.T[1:], np.ones(len(states))])
    return dict(zip(states, np.linalg.solve(system, np.eye(len(states))[-1]), strict=True))
