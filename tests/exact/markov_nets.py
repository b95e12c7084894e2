"""Small random Markovian models, as text. Tokens are conserved and variables are bounded, so each chain is finite."""

from random import Random

from tests.twin.random_expressions import SYMBOLS, Vocabulary
from tests.twin.random_nets import HORIZON, random_measures, random_speed


def markov_net(seed):
    return _MarkovNet(Random(seed)).text()


class _MarkovNet:
    def __init__(self, random):
        self.random = random
        self.places = [f"P{index}" for index in range(random.randint(3, 4))]
        self.words = Vocabulary(random, wholes=[f"#{place}" for place in self.places] + ["n"], booleans=["b"])
        self.has_calendar = self.sometimes(0.5)
        self.lines, self.transitions = [], []

    def sometimes(self, probability):
        return self.random.random() < probability

    def text(self):
        words, random = self.words, self.random
        tokens = random.choices(self.places, k=random.randint(1, 2))
        self.lines += [f"place {place} = {tokens.count(place)}" for place in self.places]
        self.lines += ["var n = 0", f"var b = {words.one_of('true', 'false')}"]
        self.declare_formulas()
        for source, target in zip(self.places, [*self.places[1:], self.places[0]], strict=True):
            law = words.one_of(self.exponential, self.exponential, self.exponential, self.erlang)
            self.transition(f"{source} -> {target} {law} {self.assertions()}")
        kinds = [self.timed, self.immediate, self.immediate, self.retry] + [self.dated] * 2 * self.has_calendar
        for _ in range(random.randint(2, 5)):
            words.one_of(*kinds)
        if self.sometimes(0.25):
            self.lines.append(f"stop when {words.boolean(1)} and n = 2")
        self.lines += random_measures(words, self.transitions, 9)
        self.lines.append(f"measure lifetime = mttf({words.boolean(1)} and n > 0){words.one_of('', ' instants')}")
        random.shuffle(self.lines)
        return "\n".join([f"horizon {HORIZON}", *self.lines, ""])

    def declare_formulas(self):
        words = self.words
        self.lines += [f"formula f = {words.whole()} mod 3", f"formula g = {words.boolean()}"]
        words.wholes.append("f")
        words.booleans.append("g")
        if self.sometimes(0.3):
            self.lines.append(f"formula ring from false = {words.boolean(0)} or ring and {words.boolean(0)}")
            words.booleans.append("ring")
        if self.sometimes(0.3):
            self.lines.append(f"domain Mode {{{', '.join(SYMBOLS)}}}")
            self.lines.append("formula mode = if b then {} else if n = 1 then {} else {}".format(*SYMBOLS))
            words.symbolic.append("mode")

    def transition(self, body):
        self.transitions.append(f"t{len(self.transitions)}")
        self.lines.append(f"transition {self.transitions[-1]}: {body}")

    def exponential(self):
        words = self.words
        law = words.one_of(
            f"exp({words.positive()})", f"exp(mean = {words.positive()})", f"exp(0.1 + {words.tokens()})"
        )
        return f"after {law}{self.pace()}"

    def erlang(self):
        return f"after erlang(k = {self.words.one_of(1, 2, 2, 3)}, mean = {self.words.one_of(0.7, 2)}){self.pace()}"

    def pace(self):
        return " memory" * self.sometimes(0.4) + f" speed {random_speed(self.words)}" * self.sometimes(0.25)

    def timed(self):
        self.move(self.words.one_of(self.exponential, self.erlang), 0.5)

    def dated(self):
        law = self.words.one_of(
            "every(1)",
            "every(40 min)",
            f"every({self.words.one_of(1.5, 2, 3)}, first = {self.words.one_of(0, 0.5, 3)})",
            f"at({', '.join(str(half / 2) for half in sorted(self.random.sample(range(24), 4)))})",
        )
        self.move(f"after {law}{self.tie_breakers()}", 0.4)

    def immediate(self):
        self.move(self.tie_breakers() + f" speed {self.words.tokens()}" * self.sometimes(0.15), 1)

    def retry(self):
        """A loop in zero time, which a chance or a rival ends."""
        first, second, way_out = self.random.sample(self.places, 3)
        guard = f"?? {self.words.boolean(0)}"
        if self.sometimes(0.5):
            self.transition(f"{first} {guard} chance 0.75 -> {first} {self.assertions()} otherwise -> {way_out}")
            return
        self.transition(f"{first} -> {second} {guard} {self.assertions()}")
        self.transition(f"{second} -> {first} {guard} weight {self.words.positive()}")
        self.transition(f"{second} -> {way_out} {guard} weight 0.5")

    def tie_breakers(self):
        priority = f" priority {self.words.one_of(0, 1, 2, 2.5)}" * self.sometimes(0.35)
        return priority + f" weight {self.words.positive()}" * self.sometimes(0.5)

    def move(self, timing, guarded):
        words = self.words
        source, *targets = self.random.sample(self.places, 3)
        weight = words.one_of("", "", "", "", "2*", f"(#{source})*", None if "after" in timing else "")
        inputs, outputs = ("", ["", ""]) if weight is None else (weight + source, [weight + t for t in targets])
        clauses = [timing, self.assertions()]
        if self.sometimes(guarded):
            clauses.append(f"?? {words.boolean(1)}")
        if self.sometimes(0.3):
            clauses.append(f"{words.one_of('read', 'inhibit', 'inhibit')} {words.one_of('', '2*')}{targets[1]}")
        if self.sometimes(0.05):
            clauses.append(f"reset {targets[1]}")
        if self.sometimes(0.7):
            self.transition(f"{inputs} -> {outputs[0]} {' '.join(clauses)}")
            return
        chance = words.one_of("0.25", "0.5", f"({words.tokens()} / 2)")
        clauses += [f"chance {chance} -> {outputs[0]} {self.assertions()}", f"otherwise -> {outputs[1]}"]
        self.transition(f"{inputs} {' '.join(clauses)}")

    def assertions(self):
        words = self.words
        options = (f"n = {words.whole(1)} mod 3", "n = (n + 1) mod 3", f"b = {words.boolean(1)}", "b = not b")
        chosen = self.random.sample(options, words.one_of(0, 1, 1, 2))
        return f"!! {', '.join(chosen)}" if chosen else ""
