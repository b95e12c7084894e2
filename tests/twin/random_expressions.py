"""Random expressions, as text, that always have a value.

Only whole numbers are compared or rounded, so the order in which a sum is taken cannot change a Boolean.
"""

from dataclasses import dataclass, field
from random import Random

SYMBOLS = ("IDLE", "BUSY", "BROKEN")
COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")


@dataclass
class Vocabulary:
    """What an expression may read."""

    random: Random
    wholes: list[str] = field(default_factory=list)
    booleans: list[str] = field(default_factory=list)
    reals: list[str] = field(default_factory=list)
    symbolic: list[str] = field(default_factory=list)

    def one_of(self, *options):
        """An option; one that is a function is called, so that only the chosen one costs anything."""
        option = self.random.choice(options)
        return option() if callable(option) else option

    def whole(self, depth=2):
        if depth <= 0 or self.random.random() < 0.2:
            return self.random.choice(self.wholes)
        a, b, c = self.whole(depth - 1), self.whole(depth - 1), self.boolean(depth - 1)
        k = self.random.randint(1, 4)
        return self.one_of(
            f"({a} + {b})",
            f"({a} + {k})",
            f"({a} - {b})",
            f"({k} - {a})",
            f"({k} * {a})",
            f"(({a} * {b}) mod 5)",
            f"({a} + {c})",
            f"({k} * {c})",
            f"({a} mod {k + 1})",
            f"({a} mod (-{k + 1}))",
            f"(({a} mod 3) ^ 2)",
            f"(-{a})",
            f"abs({a} - {k})",
            f"min({a}, {b})",
            f"max({a}, {b}, {k})",
            f"sum({a}, {b}, {c})",
            f"{self.one_of('floor', 'ceil', 'round')}(({a} - {k}) / 2)",
            f"(if {c} then {a} else {b})",
            f"(if {c} then {k} else if {a} > {k} then {b} else 0)",
            f"(if {b} != 0 then floor({a} / {b}) else {k})",
            f"steps({a}, 0, {k}, 1, 0, 3, {b})",
        )

    def boolean(self, depth=2):
        k = self.random.randint(0, 2)
        if depth <= 0 or self.random.random() < 0.2:
            options = [lambda: f"({self.whole(0)} {self.one_of(*COMPARISONS)} {k})"]
            options += [lambda: self.random.choice(self.booleans)] * (2 if self.booleans else 0)
            if self.symbolic and k == 0:
                options.append(
                    f"({self.random.choice(self.symbolic)} {self.one_of('=', '!=')} {self.one_of(*SYMBOLS)})"
                )
            return self.one_of(*options)
        a, b, c = (self.boolean(depth - 1) for _ in range(3))
        comparison = self.one_of(*COMPARISONS)
        return self.one_of(
            lambda: f"({self.whole(depth - 1)} {comparison} {self.whole(depth - 1)})",
            lambda: f"({k} {comparison} {self.whole(depth - 1)})",
            lambda: "({0} != 0 and 4 / {0} {1} {2})".format(self.whole(0), comparison, k),
            lambda: "({0} = 0 or 4 / {0} {1} {2})".format(self.whole(0), comparison, k),
            lambda: f"atleast({self.whole(0)}, {a}, {b}, {c})",
            f"({a} and {b})",
            f"({a} or {b})",
            f"any({a}, {b}, {c})",
            f"(not all({a}, {b}, {c}))",
            f"(not {a})",
            f"({a} = {b})",
            f"atleast(2, {a}, {b}, {c})",
            f"ite({a}, {b}, {c})",
        )

    def real(self, depth=2):
        if depth <= 0:
            return self.random.choice(self.reals or self.wholes)
        a, b = self.real(depth - 1), self.whole(depth - 1)
        return self.one_of(
            f"(0.1 * {a} + {b})",
            f"({a} / (1.5 + abs({b})))",
            f"sqrt(0.3 + abs({a}))",
            f"log(2 + abs({a} * {b}))",
            f"exp(-abs({a}) / 7)",
            f"pow(1.1, min({b}, 5))",
            f"(sin({a}) - cos({b}))",
            f"min({a}, {b})",
            f"interpolate({a}, -1, 3, 0.5, {b}, 4, 0.7)",
        )

    def tokens(self):
        """0, 1 or 2."""
        return self.one_of(f"({self.whole(1)} mod 3)", f"(if {self.boolean(1)} then 1 else 0)")

    def dyadic(self):
        """From 1/2 to 2, so that delays and speeds made of these often tie."""
        return self.one_of(
            "0.5", "1", "2", f"(0.5 * (1 + {self.whole(1)} mod 4))", f"(if {self.boolean(1)} then 2 else 0.5)"
        )

    def positive(self):
        """From 0.2 to 2.2."""
        return self.one_of(f"{self.random.uniform(0.2, 2):.2f}", self.dyadic, lambda: f"(1.2 + sin({self.real(1)}))")

    def on_time(self):
        """A condition on the clock. Its crossings often fall on the instants of calendars and fixed delays."""
        order = self.one_of(*COMPARISONS[2:])
        hours = self.one_of(self.random.randint(0, 8), self.random.randint(1, 16) / 2, 3.3)
        return self.one_of(
            f"(time {order} {hours})",
            f"({hours} {order} time)",
            f"(time {order} {hours} + {self.whole(0)})",
            f"(time - stamp {order} {self.dyadic()})",
            f"(elapsed {order} 1)",
            f"(time mod 3 {order} {self.dyadic()})",
            f"({self.one_of('floor', 'ceil', 'round')}({self.one_of('time', 'time / 2', '4 - time')}) mod 2 = 0)",
            f"(abs(2 * time - 9) {order} 4)",
            f"(min(time, 9 - time) {order} 2.25)",
            f"(max(elapsed, 3 - time) {order} 1.5)",
            f"((if {self.boolean(0)} then time else elapsed) {order} 2)",
            f"(interpolate(time, 1, 0, 3, 4, 7, 0) {order} 1)",
            f"(steps(time, 1, 1, 2.5, 0, 4, 2, 7, 0) {order} 1)",
        )
