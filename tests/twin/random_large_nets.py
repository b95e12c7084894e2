"""Random models of many units, as text, for what an engine does only at scale."""

import re
from random import Random

from tests.twin.random_expressions import Vocabulary
from tests.twin.random_nets import HORIZON, random_delay, random_measures, random_speed, small_net


def crew_net(seed):
    """10 to 40 units contend for crews, under conditions, rates and weights that many of them read."""
    plant = _Plant(Random(seed), fewest=10, most=40)
    words, random = plant.words, plant.random
    plant.lines += [
        f"place Crew = {random.randint(1, 4)}",
        f"place Tools = {random.randint(2, 5)}",
        f"formula waiting = sum(#Wait[i] for i in 1..{plant.size})",
        "var working = 0",
    ]
    words.wholes += ["#Crew", "waiting", "working"]
    # The divisions are safe only behind the arcs, or behind the predicate before them.
    conditions = [
        "?? open",
        "?? load < 3",
        "?? open or load = 1",
        "?? working < 3",
        "?? 12 / #Crew >= 4",
        "?? 100 / waiting > 1",
        "?? load > 0, 6 / load >= 2",
        "?? load > 0, own[i] / load < 2",
        "?? own[i] > 0, load / own[i] < 3",
        "?? load + own[i] != 3",
        "?? own[i] != load, 1 / (own[i] - load) < 1",
        "?? open or own[i] = 1",
        "?? time mod 2 < 1.5",
        "read 2*Tools",
        "read (load)*Tools",
        "inhibit Storm",
    ]
    factors = ["1", "(1 + load)", "(1 + own[i])", "(1 + load * own[i])", "(2 / #Crew)", "(9 / waiting)", "(i / 8)"]

    def start():
        factor, other = random.choice(factors), random.choice(factors)
        timing = words.one_of(
            "",
            f"weight {factor}",
            f"weight {factor} priority (i mod 3)",
            f"after exp({factor})",
            f"after exp({factor} * {other}) speed {words.one_of('1', 'load', other)}",
            f"after 0.5 weight {factor}{words.one_of('', ' memory')}",
            f"after uniform(0.1, 0.1 + {factor}) speed {words.one_of('1', 'load', other)}{words.one_of('', ' memory')}",
            f"after every(0.5) weight {factor}",
        )
        chosen = random.sample(conditions, random.randint(0, 3))
        predicates = ", ".join(condition[3:] for condition in chosen if condition.startswith("??"))
        clauses = [timing, *(c for c in chosen if not c.startswith("??")), f"?? {predicates}" * bool(predicates)]
        return " ".join(clauses)

    tools = words.one_of("", " + Tools", " + 2*Tools")
    starts = [start() for _ in range(words.one_of(1, 1, 2))]
    rate = words.one_of("1", "(1 + load) / 2", "(0.5 + own[i] * open)", "load", "(1 + own[i]) / (1 + working)")
    repair = words.one_of("0.5", "exp(2)", random_delay(words))
    plant.for_each_unit(
        f"transition fail[i]: Up[i] -> Wait[i] after exp({rate} * 3 / {plant.size}) !! own[i] = (own[i] + load) mod 3",
        *(
            f"transition start{index}[i]: Wait[i] + Crew{tools} -> Work[i] {clauses} !! working = working + 1"
            for index, clauses in enumerate(starts)
        ),
        f"transition finish[i]: Work[i] -> Up[i] + Crew{tools} after {repair}"
        f" speed {words.one_of('1', random_speed(words))} !! working = working - 1",
        f"transition drift[i]: -> after exp(2 / {plant.size}) read Wait[i] !! own[i] = (own[i] + 1) mod 3",
    )
    return plant.text("fail[1]", "finish[2]", "start0[3]")


def aggregate_net(seed):
    """Sums, extremes and votes of 10 to 100 terms, which drive the net in their turn."""
    plant = _Plant(Random(seed), fewest=10, most=100)
    words, random = plant.words, plant.random
    whole = ("#Up[i]", "own[i]", "own[i] * #Up[i]", "i * #Wait[i]", "own[i] - load", "(if open then own[i] else 1)")
    real = ("0.1 * i * #Up[i]", "sqrt(own[i] + 1 / i)", "(if #Up[i] > 0 then 1 / #Up[i] / i else 0.3)")
    boolean = ("#Up[i] = 1", "#Wait[i] > 0", "own[i] > load", "own[i] < 2 or #Up[i] > 0", "open and #Wait[i] = 0")

    def over(terms):
        first = random.randint(1, plant.size - 9)
        return f"{random.choice(terms)} for i in {words.one_of(1, first)}..{plant.size}"

    for index in range(6):
        expression, pool = words.one_of(
            (f"{words.one_of('sum', 'min', 'max')}({over(whole)})", words.wholes),
            (f"sum({over(boolean)})", words.wholes),
            (f"{words.one_of('sum', 'min', 'max')}({over(real)})", words.reals),
            (f"{words.one_of('all', 'any')}({over(boolean)})", words.booleans),
            (f"atleast({words.one_of(2, 'load', plant.size - 2)}, {over(boolean)})", words.booleans),
            (f"(load = 0 or sum(own[i] / load / 4 for i in 1..{plant.size}) > 3.0001)", words.booleans),
            (f"all(#Up[i] > 0 and 1 / #Up[i] > 0 for i in 1..{plant.size})", words.booleans),
        )
        if random.random() < 0.7:
            plant.lines.append(f"formula total{index} = {expression}")
            expression = f"total{index}"
        plant.lines.append(f"measure whole{index} = mean({expression})")
        plant.lines.append(f"measure end{index} = value({expression}) every 1")
        if expression.startswith("total") or index < 2:
            pool.append(expression)
    plant.cycle_units()
    plant.lines += [
        f"transition react: -> after exp({words.positive()}) ?? {words.boolean(1)} !! load = {words.whole(1)} mod 4",
        f"transition rescue: -> after 0.5 ?? any({over(boolean)}) !! own[1] = sum({over(whole)}) mod 3",
    ]
    return plant.text("react", "rescue")


def wide_net(seed):
    """Transitions with 10 to 30 arcs, predicates or assertions."""
    plant = _Plant(Random(seed), fewest=30, most=34)
    words, random = plant.words, plant.random
    plant.for_each_unit("place Stock[i] = 1 + i mod 3")

    def each(pattern, separator, units=None):
        units = units or random.sample(range(1, plant.size + 1), random.randint(10, 30))
        return separator.join(pattern.replace("[i]", f"[{unit}]") for unit in units)

    names = [f"wide{index}" for index in range(6)]
    for name in names:
        timing = words.one_of("exp(2)", "0.5", "0.5 memory", "uniform(0.1, 1)", "every(0.5)")
        units = random.sample(range(1, plant.size + 1), random.randint(10, 30))
        body = words.one_of(
            f"{each('Stock[i]', ' + ')} -> {each('Stock[i]', ' + ')}",
            f"{each('Up[i]', ' + ', units)} -> {each('Wait[i]', ' + ', units)}",
            f"{each('Up[i]', ' + ', units)} -> {each('Up[i]', ' + ', units)} !! load = (load + 1) mod 4",
            f"{each('(#Wait[i])*Wait[i]', ' + ', units)} -> {each('(#Wait[i])*Up[i]', ' + ', units)}",
            f"-> {each('Stock[i]', ' + ')} {each('inhibit Wait[i]', ' ')}",
            f"-> {each('2*Stock[i]', ' + ')} {each('read Up[i]', ' ')} {each('reset Stock[i]', ' ')}",
            f"-> ?? {each('#Stock[i] > 0, own[i] / #Stock[i] < 3', ', ')} !! {each('own[i] = #Stock[i] mod 3', ', ')}",
        )
        plant.lines.append(f"transition {name}: {body} after {timing}")
    plant.lines.append(f"transition refill: -> {each('Stock[i]', ' + ', range(1, plant.size + 1))} after every(2)")
    plant.lines.append(f"transition flush: {each('5*Stock[i]', ' + ')} -> ")
    words.wholes += [f"#Stock[{unit}]" for unit in range(1, 6)]
    plant.cycle_units()
    return plant.text("refill", "flush", *names)


def formula_net(seed):
    """More than 64 formulas in deep and wide layers, then a looped network of up to 30 nodes."""
    plant = _Plant(Random(seed), fewest=8, most=30)
    words, random = plant.words, plant.random
    words.wholes += [f"{name}[{unit}]" for name in ("#Up", "own") for unit in range(1, 9)]
    for index in range(random.randint(65, 140)):
        expression, pool = words.one_of(
            (f"({words.whole(1)} + {words.wholes[-1]}) mod 5", words.wholes),
            (f"{words.whole(1)} mod 7", words.wholes),
            (words.boolean(1), words.booleans),
        )
        plant.lines.append(f"formula f{index} = {expression}")
        pool.append(f"f{index}")
    size = plant.size
    plant.for_each_unit(
        f"formula fed[i] from false = #Up[i] = 1 and (i = 1 and {words.booleans[-1]} or i = 4 and open"
        f" or fed[i mod {size} + 1] or fed[(3 * i) mod {size} + 1])"
    )
    words.booleans += [f"fed[{unit}]" for unit in range(1, size + 1)]
    plant.cycle_units()
    names = [f"react{index}" for index in range(4)]
    for name in names:
        timing = words.one_of(f"exp({words.positive()})", f"{random_delay(words)} speed {random_speed(words)}")
        assertion = f"own[{random.randint(1, 8)}] = {words.whole(1)} mod 3"
        plant.lines.append(f"transition {name}: -> after {timing} ?? {words.boolean(0)} !! {assertion}")
    return plant.text(*names)


def ranked_net(seed):
    """More than 64 distinct priorities or weights among transitions that are due together."""
    plant = _Plant(Random(seed), fewest=66, most=90)
    words = plant.words
    rank = words.one_of(
        f"priority ((37 * i) mod {plant.size + 7} + i / 1000)",
        "priority (100 - i)",
        "weight (i * i)",
        "weight (1.1 ^ i) priority (i mod 2)",
        "weight (i + 30 * own[i] * load)",
    )
    timing = words.one_of("", "", "after 0.5", "after every(1)")
    plant.lines += ["place Jobs", "transition batch: -> 4*Jobs after every(2, first = 0) inhibit Jobs"]
    plant.for_each_unit(
        f"transition take[i]: Up[i] + Jobs -> Wait[i] {timing} {rank} !! own[i] = (own[i] + 1) mod 3",
        f"transition back[i]: Wait[i] -> Up[i] after {words.one_of('3', 'exp(0.3)')} {rank}",
    )
    return plant.text("batch", "take[1]", f"take[{plant.size}]")


def replicated_net(seed):
    """A small net in which some elements are copied 13 to 16 times, while the copies share all the others."""
    random = Random(seed)
    copies = random.randint(13, 16)
    lines = small_net(seed).splitlines()
    declared = {line: re.match(r"(place|var|formula|transition) (\w+)", line) for line in lines}
    names = {line: match[2] for line, match in declared.items() if match}
    private = {name for name in names.values() if random.random() < 0.2}
    while readers := {name for line, name in names.items() if private & set(re.findall(r"\w+", line))} - private:
        private |= readers

    def indexed(line, index):
        return re.sub(r"\w+", lambda word: f"{word[0]}[{index}]" if word[0] in private else word[0], line)

    shared = [indexed(line, 1) for line in lines if names.get(line) not in private]
    copied = [f"  {indexed(line, 'i')}" for line in lines if names.get(line) in private]
    return "\n".join([*shared, f"for i in 1..{copies}", *copied, "end", ""])


class _Plant:
    """Units with a few places and a variable each, and weather that all of them may read."""

    def __init__(self, random, fewest, most):
        self.random = random
        self.size = random.randint(fewest, most)
        self.words = Vocabulary(random, wholes=["load", "#Storm", "own[1]", "#Up[2]"], booleans=["open"])
        self.lines = [
            f"horizon {HORIZON}",
            "var open = true",
            "var load = 1",
            "place Storm",
            "transition shift: -> after every(1) chance 0.4 -> !! -open otherwise -> !! open",
            "transition vary: -> after exp(1) !! load = (load + 1) mod 4",
            "transition storm: -> Storm after exp(0.4) inhibit Storm",
            "transition calm: Storm -> after 0.5",
        ]
        self.for_each_unit("place Up[i] = 1", "place Wait[i]", "place Work[i]", "var own[i] = i mod 3")

    def for_each_unit(self, *lines):
        self.lines += [f"for i in 1..{self.size}", *(f"  {line}" for line in lines), "end"]

    def cycle_units(self):
        repair = self.words.one_of("exp(2)", "0.5", "uniform(0.1, 1)")
        self.for_each_unit(
            f"transition fail[i]: Up[i] -> Wait[i] after exp(1.5 / {self.size}) !! own[i] = (own[i] + 1) mod 3",
            f"transition mend[i]: Wait[i] -> Up[i] after {repair}",
        )

    def text(self, *transitions):
        return "\n".join([*self.lines, *random_measures(self.words, ["shift", "vary", *transitions], 6), ""])
