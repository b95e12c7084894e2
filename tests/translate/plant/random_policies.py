"""Small random plants that mix all policies."""

import random

CALM_FROM = 400  # hours: nothing new fails or falls due after this, so every job has time to end


def random_plant(seed, *, markovian=False):
    return _Writer(random.Random(seed), markovian).model()


class _Writer:
    def __init__(self, rng, markovian):
        self.rng, self.markovian = rng, markovian
        self.modes, self.hidden = [], []

    def model(self):
        rng = self.rng
        lines, stages = self.blocks()
        blocks = [block for stage in stages for block in stage]
        vessel = self.maybe(0.3, f"mobilise {self.law(8)}", f"stays {self.law(5)}")
        batches = self.maybe(0.3, "reorder 0", "batch 2")
        lines += [
            f"crew K size {rng.randint(1, 2)} {vessel} {self.logistics()}",
            f"site Far {self.logistics()}",
            f"spare S stock {rng.randint(0, 2)} lead {self.law(20, dates=True)} {batches}",
            f"shift Day from {rng.choice([0, 6])} to {rng.choice([18, 24])} {self.maybe(0.3, 'days 5')}",
            f"weather Calm good exp(mean = 40) bad {self.law(10)} {'' if self.markovian else 'window 5'}",
        ]
        lines += [
            self.failure(rng.choice(blocks), index) for index in range(2 if self.markovian else rng.randint(2, 7))
        ]
        policies = [self.common, self.induced, self.maintenance, self.campaign, self.standby, self.vote]
        for policy in rng.sample(policies, 2 if self.markovian else rng.randint(1, 6)):
            lines.append(policy(blocks, rng.choice([stage for stage in stages if len(stage) > 1] or [None])))
        body = "".join(f"  {' '.join(line.split())}\n" for line in lines if line)
        calm = f"var active = true\ntransition rest: -> after at({CALM_FROM}) !! active = false\n"
        return f"horizon {100 if self.markovian else 8000}\n{calm}plant\n{body}end\n"

    def blocks(self):
        rng = self.rng
        stages = [
            ["Well"],
            *([f"U{i}{j}" for j in range(rng.randint(1, 3))] for i in range(rng.randint(1, 2))),
            ["Out"],
        ]
        lines = []
        for block in (block for stage in stages for block in stage):
            opening = {"Well": "source Well capacity", "Out": "sink Out demand"}.get(block, f"unit {block} capacity")
            ramp = "" if self.markovian else self.maybe(0.1, "ramp 4")
            restart, site = self.maybe(0.15, f"restart {self.law(3)}"), self.maybe(0.2, "site Far")
            lines.append(f"{opening} {rng.choice([10, 10, 15, 20])} {restart} {ramp} {site}")
        if not self.markovian and rng.random() < 0.4:
            lines.append(f"tank T volume 60 initial {rng.choice([0, 20, 60])}")
            stages.insert(rng.randrange(1, len(stages)), ["T"])
        lines.append(f"connect {' -> '.join(', '.join(stage) for stage in stages)}")
        if rng.random() < 0.2:
            lines.append(f"connect {stages[1][0]} -> Out")
        return lines, stages

    def maybe(self, chance, *clauses):
        """The first clause by chance, and then the next likewise."""
        return f"{clauses[0]} {self.maybe(0.5, *clauses[1:])}" if clauses and self.rng.random() < chance else ""

    def law(self, mean, *, dates=False, zero=True):
        laws = [f"exp(mean = {mean})"] * 2 + ["0"] * zero + [f"every({mean})"] * dates
        if not self.markovian:
            laws += [f"{mean}", f"{mean}", f"weibull(mean = {mean}, shape = 2)", f"erlang(k = 2, mean = {mean})"]
        return self.rng.choice(laws)

    def logistics(self):
        access = self.rng.choice(["Day", "Calm", "Calm" if self.markovian else "Calm.window"])
        works = self.rng.choice(["Day", "Calm"])
        travel = self.maybe(0.2, f"travel {self.law(2, dates=True)}")
        return f"{travel} {self.maybe(0.2, f'access {access}')} {self.maybe(0.2, f'works {works}')}"

    def job(self):
        crew = self.maybe(0.7, "crew K", f"priority {self.rng.randint(0, 1)}")
        return f"{crew} {self.maybe(0.3, 'spare S')} {self.maybe(0.15, f'delay {self.law(3)}')} {self.logistics()}"

    def failure(self, block, index):
        rng, name = self.rng, f"{block}.m{index}"
        induces = self.maybe(0.3, f"induces {rng.choice(self.modes)}", "chance 0.5") if self.modes else ""
        tested = self.maybe(0.2, "tested 25")
        self.modes.append(name)
        self.hidden += [name] * bool(tested)
        ageing = rng.choice(["", "", "ageing calendar", "idle 0.5"])
        life = self.law(50, dates=True, zero=False)
        leaves = self.maybe(0.3, "leaves 5", "isolated")
        repair = f"repair {self.law(10)} {self.job()}"
        return f"failure {name} after {life} when active {ageing} {repair} {leaves} {induces} {tested}"

    def common(self, blocks, group):
        fails = f"fails {', '.join(self.rng.sample(self.modes, 2))} {self.maybe(0.5, 'chance 0.5')}"
        stops = f"stops {', '.join(self.rng.sample(blocks, 2))} repair {self.law(5)} {self.job()}"
        return f"common Surge after {self.law(100, zero=False)} when active {self.rng.choice([fails, stops])}"

    def induced(self, blocks, group):
        return f"induced {self.rng.choice(blocks)}.hot when {self.rng.choice(self.modes)} {self.maybe(0.5, 'leaves 4')}"

    def planned(self, due):
        deferred = self.rng.choice(["", "deferred", f"deferred {self.law(10)}"])
        renews = self.maybe(0.5, f"renews {self.rng.choice(self.modes)}")
        reveals = f"reveals {self.hidden[0]}" if self.hidden else ""
        return f"{due} lasts {self.law(5)} {deferred} {renews} {reveals} {self.job()}"

    def maintenance(self, blocks, group):
        dues = ["every 50 when active", f"running {self.law(60, zero=False)}"]
        return f"maintenance {self.rng.choice(blocks)}.service {self.planned(self.rng.choice(dues))}"

    def campaign(self, blocks, group):
        stops = self.maybe(0.5, f"stops {', '.join(self.rng.sample(blocks, 2))}", "leaves 3")
        return f"campaign Turnaround {stops} {self.planned('every 75 when active')}"

    def standby(self, blocks, group):
        if group is None:
            return ""
        cut = self.rng.randrange(1, len(group))
        refuses = self.maybe(0.5, f"refuses 0.3 repair {self.law(4)} {self.job()}")
        switch, warm = self.maybe(0.5, f"switch {self.law(1)}"), self.maybe(0.3, "warm 0.2")
        return f"standby {', '.join(group[cut:])} replaces {', '.join(group[:cut])} {switch} {warm} {refuses}"

    def vote(self, blocks, group):
        return f"vote 2 of {', '.join(group)}" if group else ""
