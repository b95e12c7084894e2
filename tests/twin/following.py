"""Follow a trace of the engine: take its random draws, and require everything else to be what the rules give."""

import math
from collections import defaultdict

from moca.net.laws import Form
from tests.twin.laws import can_give
from tests.twin.moving import not_after, same_instant
from tests.twin.run import Run

ROUNDING = 1e-10  # relative; sums may be taken in another order


class DisagreementError(AssertionError):
    pass


class Luck:
    """Pools the engine's random choices over many histories, to tell whether they were fair."""

    def __init__(self):
        self._excess = defaultdict(float)
        self.variance = defaultdict(float)

    def add(self, what, excess, variance):
        self._excess[what] += excess
        self.variance[what] += variance

    def chose(self, what, probabilities, chosen):
        """Two ways to be unfair: to favour the first options, or the likely ones."""
        for leaning, scores in (
            ("order", [index / len(probabilities) for index in range(len(probabilities))]),
            ("likelihood", probabilities),
        ):
            mean = sum(p * score for p, score in zip(probabilities, scores, strict=True))
            variance = sum(p * (score - mean) ** 2 for p, score in zip(probabilities, scores, strict=True))
            self.add(f"{what} by {leaning}", scores[chosen] - mean, variance)

    def standard_scores(self):
        """Each is close to a standard normal if the choices were fair."""
        return {what: self._excess[what] / math.sqrt(variance) for what, variance in self.variance.items() if variance}


def follow(rules, steps, until, luck=None):
    """The twin's `Run` of the history that `steps` traces up to `until` hours."""
    return _Follower(rules, luck or Luck()).follow(list(steps), until)


class _Follower:
    def __init__(self, rules, luck):
        self.rules = rules
        self.luck = luck
        self.step = None
        self.may_draw = True
        self.last_draw = {}

    def follow(self, steps, until):
        self.step = steps[0]
        self.require(self.step.transition is None and self.step.time == 0, "the trace starts at the initial state")
        self.run = Run(self.rules, self.draw)
        self.compare()
        for self.step in steps[1:]:
            self.require(not self.run.stopped, "`stop when` has ended the history")
            self.require(not_after(self.step.time, until), "the trace goes on too long")
            self.pass_time(self.step.time, traced=self.step.transition is None)
            if self.step.transition is not None:
                self.fire()
            self.compare()
        if not self.run.stopped:
            self.pass_time(until, traced=False)
            self.require(not self.run.ready(), f"the trace ends while something is due: {self.run.due}")
        return self.run

    def pass_time(self, time, traced):
        """The engine may skip a crossing that changes no clock, and may stop at one that changes nothing."""
        run = self.run
        self.require(not_after(run.state.time, time), "time goes backwards")
        while not same_instant(run.state.time, time) and not run.stopped:
            arrives = not_after(time, run.next_crossing())
            target = time if arrives else run.next_crossing()
            self.require(not_after(target, run.next_due()), f"a firing is missing at {run.next_due()!r}")
            exposure = sum(run.rates.values()) * (target - run.state.time)
            self.luck.add("exponential firings", -exposure, exposure)
            self.may_draw = arrives and traced
            run.wait(target)
        self.may_draw = True

    def fire(self):
        run, name = self.run, self.step.transition
        self.require(not run.stopped, "`stop when` has ended the history")
        self.require(name in run.enabled, "it is not enabled")
        if ready := run.ready():
            odds = self.rules.choice(run.state, ready)
            run.seen["choice by priority"] += len(odds) < len(ready)
            run.seen["choice by weight"] += len(odds) > 1
            run.seen["weight of 0"] += 0 in odds.values()
            run.seen["tie of delays"] += sum(transition.law is not None for transition in ready) > 1
        else:
            total = sum(run.rates.values())
            odds = {name: rate / total for name, rate in run.rates.items() if rate > 0}
            self.luck.add("exponential firings", 1, 0)
        self.require(odds.get(name, 0) > 0, f"it cannot be the next to fire; these can: {odds}")
        self.luck.chose("weights" if ready else "rates", list(odds.values()), list(odds).index(name))
        chances = self.rules.chances(run.state, run.enabled[name])
        self.require(chances[self.step.outcome] > 0, f"its outcome {self.step.outcome} has no chance")
        self.luck.chose("chances", chances, self.step.outcome)
        run.fire(run.enabled[name], self.step.outcome)

    def draw(self, name, form, arguments, speed):
        step = self.step
        if speed is None:
            drawn, slack = step.values[name], 0.0
        else:
            self.require(self.may_draw and name in step.due, f"{name} should have drawn a delay")
            drawn, slack = (step.due[name] - step.time) * speed, ROUNDING * step.time * speed + 1e-15
        self.require(can_give(form, arguments, drawn, slack), f"{name} drew {drawn!r} from {form.law}{arguments}")
        if speed is not None and form is not Form.EMPIRICAL:
            earlier = self.last_draw.get(name, (None, None))
            self.require(drawn != earlier[0] and step.due[name] != earlier[1], f"{name} should have drawn again")
            self.last_draw[name] = (drawn, step.due[name])
        if form is Form.UNIFORM:
            low, high = arguments
            self.luck.add("uniform delays", (drawn - low) / (high - low) - 1 / 2, 1 / 12)
        return drawn

    def compare(self):
        step, run = self.step, self.run
        self.require_equal("marking", step.marking, run.state.marking)
        self.require_equal("values", step.values, run.state.values, floor=ROUNDING)
        self.require_equal("enabled", dict.fromkeys(step.enabled, True), dict.fromkeys(run.enabled, True))
        self.require_equal("due times", step.due, run.due)
        self.require_equal("rates", step.rates, run.rates)

    def require_equal(self, what, engine, twin, floor=0.0):
        if engine == twin:
            return
        wrong = [
            f"{name} is {engine.get(name)!r} in the engine and {twin.get(name)!r} in the twin"
            for name in sorted(engine.keys() | twin.keys())
            if not math.isclose(engine.get(name, math.nan), twin.get(name, math.nan), rel_tol=ROUNDING, abs_tol=floor)
        ]
        self.require(not wrong, f"{what}: {'; '.join(wrong)}")

    def require(self, condition, complaint):
        if not condition:
            raise DisagreementError(f"at {self.step.time!r} h, firing {self.step.transition}: {complaint}")
