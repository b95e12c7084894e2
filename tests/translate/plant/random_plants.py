"""Random plants, and what must hold in each of their states, worked out from the connections as they are drawn."""

import random
from dataclasses import dataclass, field
from itertools import groupby, pairwise

import numpy as np
import pytest
from scipy.optimize import nnls
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import maximum_flow

import moca
from moca.compiler.compile import compile_net
from moca.engine.trace import trace

HORIZON = 40
UNLIMITED = 10**6


@dataclass
class Drawing:
    chance: random.Random
    tank_share: float
    blocks: dict = field(default_factory=dict)  # the kind and the capacity of each
    volumes: dict = field(default_factory=dict)
    links: list = field(default_factory=list)
    modes: dict = field(default_factory=dict)  # the block of each, and what it leaves
    lines: list = field(default_factory=list)

    def block(self, kind=None):
        chance, name = self.chance, f"B{len(self.blocks)}"
        kind = kind or ("tank" if chance.random() < self.tank_share else "unit")
        capacity = chance.choice([10, 20, 30, 30, 60, 100, chance.randint(1, 120)])
        clauses = f"{'demand' if kind == 'sink' else 'capacity'} {capacity}"
        if kind == "tank":
            volume = self.volumes[name] = chance.choice([0, 30, 30, 100, chance.randint(1, 200)])
            if chance.random() < 0.6:
                capacity, clauses = UNLIMITED, ""
            clauses += f" volume {volume} initial {chance.choice([0, volume, volume / 2])}"
        self.blocks[name] = kind, capacity
        self.lines.append(f"{kind} {name} {clauses}")
        for mode in range(chance.choice([0, 1, 1, 2])):
            leaves = chance.choice([0, 0, chance.randint(1, 40)])
            self.modes[f"{name}.m{mode}"] = name, leaves
            # Fixed delays give the same history in any order of declaration.
            laws = f"after {chance.uniform(1, 30)} repair {chance.uniform(0.5, 6)}"
            ageing = chance.choice(["", "ageing calendar"])
            self.lines.append(f"failure {name}.m{mode} {laws} leaves {leaves} {ageing}")
        return name

    def connect(self, feeders, fed):
        self.links += [(a, b) for a in feeders for b in fed]
        self.lines.append(f"connect {', '.join(feeders)} -> {', '.join(fed)}")

    def nested(self, depth, shapes):
        """Returns its first blocks and its last ones."""
        shape = self.chance.choice(shapes) if depth else None
        if shape is None:
            name = self.block()
            return [name], [name]
        parts = [self.nested(self.chance.randrange(depth), shapes) for _ in range(5 if shape == "bridge" else 3)]
        if shape == "parallel":
            return [name for part in parts for name in part[0]], [name for part in parts for name in part[1]]
        if shape == "bridge":
            a, b, across, c, d = parts
            self.connect(a[1], across[0] + c[0])
            self.connect(across[1] + b[1], d[0])
            return a[0] + b[0], c[1] + d[1]
        for before, after in pairwise(parts):
            self.connect(before[1], after[0])
        if shape == "bypass":
            self.connect(parts[0][1], parts[2][0])
        return parts[0][0], parts[2][1]

    def several(self, kind):
        return [self.block(kind) for _ in range(self.chance.randint(1, 3))]

    def mesh(self, size):
        sources, inner, sinks = self.several("source"), [self.block() for _ in range(size)], self.several("sink")
        for i, name in enumerate(inner + sinks):
            earlier = (sources + inner[:i])[-6:]
            self.connect(self.chance.sample(earlier, min(len(earlier), self.chance.randint(1, 3))), [name])
        for i, name in enumerate(sources + inner):
            if all(feeder != name for feeder, _ in self.links):
                self.connect([name], [self.chance.choice(inner[max(0, i + 1 - len(sources)) :] + sinks)])

    def text(self):
        return "\n".join([f"horizon {HORIZON}", "plant", *self.lines, "end"])


def drawn(seed, shapes=None, tank_share=0.0):
    drawing = Drawing(random.Random(seed), tank_share)
    if shapes is None:
        drawing.mesh(drawing.chance.randint(2, 12))
    else:
        first, last = drawing.nested(drawing.chance.randint(1, 3), shapes)
        drawing.connect(drawing.several("source"), first)
        drawing.connect(last, drawing.several("sink"))
    return drawing


def stays(net):
    """Each state that lasts, with the next. A tank that chatters would need many more steps than this allows."""
    steps = []
    for step in trace(compile_net(net, keep_formulas=True), seed=1, until=HORIZON):
        steps.append(step)
        assert len(steps) < 3000
    instants = [list(group) for _, group in groupby(steps, lambda step: step.time)]
    return [(now[-1], then[0]) for now, then in pairwise(instants) if then[0].time - now[-1].time > 1e-5]


def capacities_in(drawing, state):
    capacities = {name: capacity for name, (_, capacity) in drawing.blocks.items()}
    for mode, (name, leaves) in drawing.modes.items():
        if not state.marking[f"{mode}.Up"]:
            capacities[name] = min(capacities[name], leaves)
    return capacities


def greatest_flow(drawing, capacities, giving=(), taking=()):
    """From the sources and some tanks, to the sinks and some tanks. Each block has an inlet and an outlet."""
    inlets = {name: 2 + 3 * i for i, name in enumerate(drawing.blocks)}
    matrix = np.zeros((2 + 3 * len(inlets),) * 2, np.int32)
    for name, inlet in inlets.items():
        kind = drawing.blocks[name][0]
        matrix[inlet, inlet + 1] = matrix[inlet + 1, inlet + 2] = capacities[name]
        matrix[0, inlet + 1] = UNLIMITED * (kind == "source" or name in giving)
        matrix[inlet + 1, 1] = UNLIMITED * (name in taking)
        matrix[inlet + 2, 1] = UNLIMITED * (kind == "sink")
    for feeder, fed in drawing.links:
        matrix[inlets[feeder] + 2, inlets[fed]] = UNLIMITED
    return maximum_flow(csr_matrix(matrix), 0, 1).flow_value


def imbalance(drawing, inflows, outflows):
    """How near flows that are not negative, on the connections, come to giving each block its own."""
    rows, wanted = [], []
    for name, (kind, _) in drawing.blocks.items():
        for end, flows, outside in ((0, outflows, "sink"), (1, inflows, "source")):
            if kind != outside:
                rows.append([link[end] == name for link in drawing.links])
                wanted.append(flows[name])
    return nnls(np.array(rows, float), np.array(wanted), maxiter=100 * len(drawing.links))[1]


def check_state(drawing, state, following):
    values, capacities = state.values, capacities_in(drawing, state)
    outflows = {name: values[f"{name}.flow"] for name in drawing.blocks}
    inflows = dict(outflows)
    for tank, volume in drawing.volumes.items():
        level, later = values[f"{tank}.level"], following.values[f"{tank}.level"]
        assert -1e-9 <= later <= volume + 1e-9
        inflows[tank] += (later - level) / (following.time - state.time)
    for name, capacity in capacities.items():
        assert 0 <= outflows[name] <= capacity * (1 + 1e-12)
        assert -1e-5 <= inflows[name] <= capacity + 1e-5
        assert values[f"{name}.running"] == (outflows[name] > 0) == (outflows[name] > 1e-9)
    assert imbalance(drawing, inflows, outflows) < 1e-5
    stocked = {tank for tank in drawing.volumes if values[f"{tank}.level"] > 0}
    assert values["delivered"] == pytest.approx(greatest_flow(drawing, capacities, giving=stocked), abs=1e-9)
    sinks = [name for name, (kind, _) in drawing.blocks.items() if kind == "sink"]
    assert sum(outflows[name] for name in sinks) == pytest.approx(values["delivered"], abs=1e-9)
    roomy = {tank for tank, volume in drawing.volumes.items() if values[f"{tank}.level"] < volume}
    produced = sum(outflows[name] for name, (kind, _) in drawing.blocks.items() if kind == "source")
    assert produced == pytest.approx(greatest_flow(drawing, capacities, taking=roomy), abs=1e-9)


def check_flows(drawing):
    for state, following in stays(moca.loads(drawing.text())):
        check_state(drawing, state, following)


def check_losses(drawing):
    result = moca.simulate(moca.loads(drawing.text()), histories=2, seed=1, threads=1)
    means = {name: each.value for name, each in result.measures.items()}
    explained = means["loss.total"] - means["loss.other"]
    for heads in (("loss.block.",), ("loss.planned.", "loss.unplanned.")):
        parts = [mean for name, mean in means.items() if name.startswith(heads)]
        assert min(parts, default=0) >= -1e-9
        assert sum(parts) == pytest.approx(explained, abs=1e-8)
    assert drawing.volumes or means["loss.other"] == 0


def check_order_of_statements(drawing):
    first = stays(moca.loads(drawing.text()))
    drawing.chance.shuffle(drawing.lines)
    names = [f"{name}.flow" for name in drawing.blocks] + [f"{tank}.level" for tank in drawing.volumes]
    for (a, _), (b, _) in zip(first, stays(moca.loads(drawing.text())), strict=True):
        assert a.time == pytest.approx(b.time, abs=1e-7)
        assert [a.values[name] for name in names] == pytest.approx([b.values[name] for name in names], abs=1e-6)
