"""Small random models, as text, that use the whole language and never fail while running.

No instant is endless: a transition that may take no time moves tokens only to later places, or lowers a flag that
only slower ones raise.
"""

from random import Random

from tests.twin.random_expressions import SYMBOLS, Vocabulary

HORIZON = 10
LAST_OBSERVATION = 11


def small_net(seed):
    return _SmallNet(Random(seed)).text()


def random_measures(words, transitions, count):
    """Lines that declare `count` measures, none of which looks past `LAST_OBSERVATION`."""
    lines = [f"measure firings = fired({', '.join(transitions)})"]
    for index in range(count):
        kind = words.one_of(
            *("mean", "integral", "value", "lowest", "highest", "levels", "steady"),
            *("reached", "first", "count", "fired"),
        )
        if kind == "fired":
            argument = ", ".join(words.random.sample(transitions, words.random.randint(1, 3)))
        elif kind in ("reached", "first", "count"):
            argument = words.boolean(words.random.randint(0, 1))
        elif kind == "levels":
            argument = words.one_of(f"{words.whole(1)} mod 4", words.boolean(0), *words.symbolic[:1])
        elif kind in ("lowest", "highest"):
            argument = words.one_of(words.whole(0), words.whole(1), words.real(1))
        else:
            argument = words.one_of(words.whole(0), words.whole(1), words.boolean(1), words.real(1))
        times = words.one_of("", "", f" at 0, 1, 2.5, {LAST_OBSERVATION}", " every 1.5", " per 2", " per 3")
        sees_instants = kind in ("reached", "first", "count", "lowest", "highest") and words.random.random() < 0.5
        if kind == "mean" and index % 2:
            kind, argument = "ratio", f"{argument}, 1 + abs({argument})"
        lines.append(f"measure m{index} = {kind}({argument}){times * (kind != 'steady')}{' instants' * sees_instants}")
    return lines


def random_delay(words):
    """A law that is not exponential and takes some time."""
    a, b = words.positive(), words.positive()
    return words.one_of(
        *[lambda: f"drc({words.dyadic()})"] * 6,
        *[f"uniform({a} / 2, {a} / 2 + {b})"] * 3,
        "drc(20 min)",
        f"empirical(0.5, 1, {words.dyadic()})",
        f"triangular(0.1, 0.1 + {a} / 2, 0.2 + {a})",
        f"normal(mean = {a}, sd = {b})",
        f"weibull(scale = {a}, shape = 1 + {b}, age = 0.3)",
        f"weibull(mean = {a}, shape = 1.5)",
        f"lognormal(mu = {a} - 1, sigma = 0.5)",
        f"lognormal(mean = {a}, sd = {b})",
        f"lognormal(mean = {a}, error_factor = 3)",
        f"gamma(shape = 1 + {a}, scale = 0.5)",
        f"gamma(shape = 2, mean = {a})",
        f"erlang(k = 3, mean = {a})",
    )


def random_speed(words):
    return words.one_of(words.dyadic(), f"(if {words.boolean(1)} then {words.dyadic()} else 0)", words.tokens())


class _SmallNet:
    def __init__(self, random):
        self.random = random
        self.places = [f"P{index}" for index in range(random.randint(3, 6))]
        self.words = Vocabulary(random, wholes=[f"#{place}" for place in self.places])
        self.uses_time = self.sometimes(0.4)
        self.lines = []
        self.transitions = []

    def sometimes(self, probability):
        return self.random.random() < probability

    def text(self):
        self.declare_state()
        self.declare_formulas()
        self.declare_transitions()
        if self.sometimes(0.3):
            self.lines.append(f"stop when {self.words.boolean(1)} and n0 >= 2")
        self.lines += random_measures(self.words, self.transitions, 10)
        if self.sometimes(0.4):
            instants = self.words.one_of("", " instants")
            self.lines += [
                "var late = false",
                f"transition deadline: -> after at({LAST_OBSERVATION}) !! late",
                f"measure lifetime = mttf(late or {self.words.boolean(1)} and n1 = 3){instants}",
            ]
        self.random.shuffle(self.lines)
        return "\n".join([f"horizon {HORIZON}", *self.lines, ""])

    def declare_state(self):
        words, random = self.words, self.random
        start = "1"
        if self.sometimes(0.3):
            self.lines += ["param u ~ uniform(0.5, 2)", "param k ~ empirical(0, 1, 2)", "param twice = 2 * u + k"]
            words.reals += ["u", "twice"]
            words.wholes.append("k")
            start = "k"
        self.lines += [f"place {place} = {words.one_of(0, 1, 2, 3, start)}" for place in self.places]
        self.lines += [f"var n{index} = {words.one_of(0, start)}" for index in range(2)]
        self.lines += [f"var b{index} = {words.one_of('true', 'false')}" for index in range(2)]
        self.lines += [f"domain Mode {{{', '.join(SYMBOLS)}}}", f"var mode = {random.choice(SYMBOLS)}"]
        self.lines += [f"var x = {words.one_of(0.3, *words.reals)}", "var armed = true"]
        words.wholes += ["n0", "n1"]
        words.booleans += ["b0", "b1"]
        words.reals.append("x")
        words.symbolic.append("mode")
        if self.uses_time:
            self.lines += ["var stamp = 0", "formula elapsed = time - stamp"]
            for index in range(2):
                self.formula(f"timely{index}", words.on_time(), words.booleans)

    def formula(self, name, expression, pool):
        self.lines.append(f"formula {name} = {expression}")
        pool.append(name)

    def declare_formulas(self):
        words = self.words
        for index in range(self.random.randint(0, 5)):
            expression, pool = words.one_of(
                (f"{words.whole()} mod 6", words.wholes),
                (words.boolean(), words.booleans),
                (words.real(), words.reals),
                (f"if {words.boolean(1)} then {words.one_of(*SYMBOLS)} else mode", words.symbolic),
            )
            self.formula(f"f{index}", expression, pool)
            if self.sometimes(0.2):
                self.declare_loop(f"g{index}")

    def declare_loop(self, prefix):
        """A ring with chords. Each link is monotone and the starts are all at one end, so there is a fixed point."""
        words = self.words
        names = [f"{prefix}_{index}" for index in range(self.random.randint(1, 4))]
        start = words.one_of("false", "true", "0")
        anchors = {0, *self.random.sample(range(len(names)), len(names) // 2)}
        for index, name in enumerate(names):
            before, chord = names[index - 1], names[self.random.choice(sorted(anchors))]
            if start == "0":
                expression = f"min({words.whole(1)} mod 5, max({before} + 1, {chord}))"
            else:
                expression = (
                    f"{words.boolean(0)} and {words.boolean(0)} or {before} and ({words.boolean(0)} or {chord})"
                )
            self.lines.append(f"formula {name}{f' from {start}' * (index in anchors)} = {expression}")
        (words.wholes if start == "0" else words.booleans).extend(names)

    def transition(self, body):
        self.transitions.append(f"t{len(self.transitions)}")
        self.lines.append(f"transition {self.transitions[-1]}: {body}")

    def declare_transitions(self):
        words = self.words
        supply = " + ".join(f"(if #{place} < 2 then 1 else 0)*{place}" for place in self.places)
        self.transition(f"-> {supply} after {words.one_of('exp(1)', '1', 'every(1)')} !! armed, {self.assertion()}")
        self.transition(f"{self.places[-1]} -> after {words.one_of('exp(1)', '1')} !! n0 = (n0 + 1) mod 4")
        pace = f"speed 0.5 * ((n0 + {words.whole(0)}) mod 4)" + words.one_of("", f" memory ?? {words.boolean(0)}")
        self.transition(f"-> after {random_delay(words)} {pace} !! {self.assertion()}")
        for _ in range(self.random.randint(3, 8)):
            words.one_of(self.exponential, self.delayed, self.delayed, self.calendar, self.immediate)

    def exponential(self):
        words = self.words
        law = words.one_of(f"exp({words.positive()})", f"exp(mean = {words.positive()})", f"exp({words.tokens()})")
        self.timed(f"after {law}{self.pace()}")

    def delayed(self):
        self.timed(f"after {random_delay(self.words)}{self.pace()}")

    def calendar(self):
        words = self.words
        law = words.one_of(
            "every(1)",
            "every(40 min)",
            f"every({words.dyadic()}, first = {words.one_of(0, 0.5, 3)})",
            f"at({', '.join(str(half / 2) for half in sorted(self.random.sample(range(24), 6)))})",
        )
        self.timed(f"after {law}")

    def pace(self):
        return " memory" * self.sometimes(0.35) + f" speed {random_speed(self.words)}" * self.sometimes(0.35)

    def timed(self, timing):
        inputs = self.arcs(self.places, 0)
        if self.sometimes(0.1):
            inputs.append("(#{0})*{0}".format(self.random.choice(self.places)))
        loop = self.arcs(self.places, 0)[:1] * self.sometimes(0.3)
        timing += self.tie_breakers()
        self.transition(self.body(inputs + loop, lambda: self.arcs(self.places, 0) + loop, timing))

    def immediate(self):
        words = self.words
        if self.sometimes(0.25):
            self.transition(f"-> ?? armed, {self.condition()} !! -armed, {self.assertion()}{self.tie_breakers()}")
            return
        rank = self.random.randrange(len(self.places) - 1)
        inputs = [words.one_of("", "", "2*") + self.places[rank], *self.arcs(self.places, 0)[:1]]
        timing = words.one_of("", "", "", f"speed {words.tokens()}", f"after drc({words.tokens()} / 2)")

        def outputs():
            return self.arcs(self.places[rank + 1 :], 0)

        if self.sometimes(0.25):
            # Rivals are enabled together, so one of them may have no weight.
            guard, side = words.boolean(1), words.boolean(1)
            for weights in ("1 else 0", "0.5 else 3"):
                head = f"{' + '.join(inputs)} -> {' + '.join(outputs())}"
                self.transition(f"{head} ?? {guard} weight (if {side} then {weights}) !! {self.assertion()}")
        else:
            self.transition(self.body(inputs, outputs, timing + self.tie_breakers()))

    def tie_breakers(self):
        priority = f" priority {self.words.one_of(0, 1, 2, 2.5)}" * self.sometimes(0.3)
        return priority + f" weight {self.words.positive()}" * self.sometimes(0.4)

    def arcs(self, places, least):
        weights = ("", "", "", "", "2*", lambda: f"{self.words.tokens()}*")
        count = self.words.one_of(least, 1, 1, 2)
        return [self.words.one_of(*weights) + self.random.choice(places) for _ in range(count)]

    def body(self, inputs, outputs, timing):
        clauses = [timing]
        for word in ("read", "inhibit"):
            if self.sometimes(0.2):
                weight = self.words.one_of("", "2*", "3*" if word == "inhibit" else "", f"{self.words.tokens()}*")
                clauses.append(f"{word} {weight}{self.random.choice(self.places)}")
        if self.sometimes(0.15):
            clauses.append(f"reset {self.random.choice(self.places)}")
        if self.sometimes(0.55):
            clauses.append("?? " + ", ".join(self.condition() for _ in range(self.words.one_of(1, 1, 2))))
        clauses.append(self.assertions())
        if self.sometimes(0.75):
            return f"{' + '.join(inputs)} -> {' + '.join(outputs())} {' '.join(clauses)}"
        for _ in range(self.random.randint(1, 2)):
            chance = self.words.one_of("0.25", "0.5", f"({self.words.tokens()} / 4)")
            clauses.append(f"chance {chance} -> {' + '.join(outputs())} {self.assertions()}")
        return f"{' + '.join(inputs)} {' '.join(clauses)} otherwise -> {' + '.join(outputs())} {self.assertions()}"

    def condition(self):
        return self.words.on_time() if self.uses_time and self.sometimes(0.3) else self.words.boolean(1)

    def assertions(self):
        count = self.random.randint(0, 3)
        return "!! " + ", ".join(self.assertion() for _ in range(count)) if count else ""

    def assertion(self):
        words, index = self.words, self.random.randrange(2)
        return words.one_of(
            f"n{index} = {words.whole()} mod 4",
            f"n{index} = (n{index} + 1) mod 4",
            f"b{index} = {words.boolean(1)}",
            words.one_of(f"b{index}", f"-b{index}", f"b{index} = not b{index}"),
            f"x = 3 * cos({words.real(1)})",
            f"mode = {words.one_of(*SYMBOLS, *words.symbolic)}",
            *(("stamp = time", "stamp = time, x = elapsed") if self.uses_time else ()),
        )
