"""Expressions as written, to expressions of a net: names resolved, types checked, constants folded.

Folding keeps the order of floating-point operations, and does not look at what a constant guard rules out.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

from moca.net.arithmetic import ARC_READERS, BOOLEAN_OPERATORS, COMPARISONS, apply
from moca.net.expressions import (
    FALSE,
    ONE,
    TIME,
    TRUE,
    ZERO,
    Basic,
    Call,
    Constant,
    Domain,
    Expression,
    Marking,
    Operator,
    Type,
    Value,
    leaves,
)
from moca.parsers import syntax
from moca.parsers.limits import MAX_NESTING, TOO_DEEP, TOO_DEEP_HINT
from moca.parsers.source import Position
from moca.parsers.spelling import decimal_comma, did_you_mean, listed, number_text, quoted
from moca.parsers.tokens import LAWS
from moca.translate.budget import Budget
from moca.translate.functions import FUNCTIONS
from moca.translate.names import Names, loop_value
from moca.translate.problems import Problems
from moca.translate.program import Program
from moca.translate.symbols import SPOILT, UNKNOWN, Role, Scope, Settler, Symbol, Typed

BOOLEAN, NUMBER = Basic.BOOLEAN, Basic.NUMBER
Operand = tuple[syntax.Expression, Scope]


class Resolver:
    """A result of UNKNOWN or None means that an error has been reported."""

    def __init__(self, program: Program, problems: Problems, settler: Settler) -> None:
        self.problems = problems
        self.names = Names(program, problems, settler, self._index)
        self.budget = Budget(problems)
        self._settler = settler
        self._guards = 0  # conditions on the state that stand before the text in hand
        self._definition: syntax.Expression | None = None  # of the formula in hand
        self._readers: dict[type, Callable[[Any, Scope, Type | None], Typed]] = {
            syntax.Number: lambda tree, scope, wanted: (Constant(tree.value), NUMBER),
            syntax.Boolean: lambda tree, scope, wanted: (TRUE if tree.value else FALSE, BOOLEAN),
            syntax.Clock: lambda tree, scope, wanted: (TIME, NUMBER),
            syntax.Name: self._name,
            syntax.Marking: self._marking,
            syntax.Prefix: self._prefix,
            syntax.Chain: self._chain,
            syntax.Conditional: lambda tree, scope, wanted: self._choice(tree.parts, tree.position, scope, wanted),
            syntax.Call: self._call,
        }

    def typed(self, tree: syntax.Expression, scope: Scope, wanted: Type | None = None) -> Typed:
        """A whole expression. `wanted` only tells apart symbols that several enumerations share."""
        guards = self._guards
        try:
            typed = self._read(tree, scope, wanted)
            if not isinstance(typed[0], Call):
                return typed
            depth, size = extent(typed[0])
            self.budget.spend(size, tree.position)
            if depth <= MAX_NESTING:
                return typed
        except RecursionError:
            self._guards = guards
        self.problems.error(TOO_DEEP, tree.position, TOO_DEEP_HINT)
        return SPOILT

    def definition(self, tree: syntax.Expression, scope: Scope) -> Typed:
        """That of a formula. If it is a `maxflow` it is not folded, since its arcs may be read."""
        self._definition = tree
        typed = self.typed(tree, scope)
        self._definition = None
        return typed

    def of_type(self, wanted: Type | None, tree: syntax.Expression, scope: Scope) -> Expression:
        return self._as(wanted, self.typed(tree, scope, wanted), tree)

    def number(self, tree: syntax.Expression, scope: Scope) -> Expression:
        if isinstance(tree, syntax.Number):
            return ONE if tree.value == 1 else Constant(tree.value)
        return self._as(NUMBER, self.typed(tree, scope), tree)

    def condition(self, tree: syntax.Expression, scope: Scope, *, guarded: bool = False) -> Expression:
        self._guards += guarded
        condition = self.of_type(BOOLEAN, tree, scope)
        self._guards -= guarded
        return condition

    def constant(self, what: str, tree: syntax.Expression, scope: Scope, wanted: Type = NUMBER) -> float | None:
        return self._known(what, self.of_type(wanted, tree, scope), tree)

    def initial(self, what: str, expression: Expression, tree: syntax.Expression) -> Expression:
        """Checks that an expression is known when a history starts."""
        if isinstance(expression, Constant) or expression is UNKNOWN:
            return expression
        for leaf in leaves(expression):
            if not isinstance(leaf, Value) or self.names.symbols[leaf.name].role is not Role.PARAM:
                self.problems.error(
                    f"{what} cannot depend on {self._described(leaf)}",
                    tree.position,
                    "use numbers and parameters here; a `formula` can follow the state",
                )
                return UNKNOWN
        return expression

    def turns(self, loop: syntax.Range, scope: Scope) -> Iterator[Scope] | None:
        """A scope for each turn of a loop."""
        first, last = (
            self._whole("the bound of a loop", self.number(bound, scope), bound) for bound in (loop.first, loop.last)
        )
        if first is None or last is None:
            return None
        owner = scope.owner or scope
        return (
            Scope(scope, scope.prefix, {loop.variable: Constant(float(turn))}, owner)
            for turn in self.budget.turns(first, last, loop.position)
        )

    def operands(self, items: Iterable[syntax.Item], scope: Scope) -> list[Operand] | None:
        """The items of a list, with each `e for i in a..b` written out."""
        found: list[Operand] = []
        for item in items:
            if not isinstance(item, syntax.Generator):
                found.append((item, scope))
            elif not self._generate(item, 0, scope, found):
                return None
        return found

    def times(self, items: Sequence[syntax.Item], scope: Scope) -> list[Operand] | None:
        """A list of any length, in which a decimal comma would pass for a separator: `1,5, 2,5`."""
        is_tight = [b.position.offset == a.position.offset + a.position.length + 1 for a, b in pairwise(items)]
        if any(is_tight) and not all(is_tight):
            position = items[is_tight.index(True) + 1].position
            if hint := decimal_comma(position):
                self.problems.warn("the comma before this starts another value", position, hint)
        return self.operands(items, scope)

    def _generate(self, item: syntax.Generator, level: int, scope: Scope, found: list[Operand]) -> bool:
        if level < len(item.ranges):
            if level == MAX_NESTING:
                self.problems.error(TOO_DEEP, item.position, TOO_DEEP_HINT)
                return False
            turns = self.turns(item.ranges[level], scope)
            return turns is not None and all(self._generate(item, level + 1, turn, found) for turn in turns)
        is_kept = self.constant("a filter", item.condition, scope, BOOLEAN) if item.condition else True
        if is_kept:
            found.append((item.term, scope))
        return is_kept is not None

    def _read(self, tree: syntax.Expression, scope: Scope, wanted: Type | None = None) -> Typed:
        return self._readers[type(tree)](tree, scope, wanted)

    def _number(self, tree: syntax.Expression, scope: Scope) -> Expression:
        return self._as(NUMBER, self._read(tree, scope), tree)

    def _boolean(self, tree: syntax.Expression, scope: Scope) -> Expression:
        return self._as(BOOLEAN, self._read(tree, scope), tree)

    def _as(self, wanted: Type | None, typed: Typed, tree: syntax.Expression) -> Expression:
        expression, found = typed
        if found is wanted or found is None or wanted is None:
            return expression
        if wanted is NUMBER and found is BOOLEAN:
            return Constant(expression.value) if isinstance(expression, Constant) else expression
        text = quoted(tree.position)
        if isinstance(wanted, Domain):
            hint = f"its values are {listed(wanted.symbols, 'and')}"
        elif isinstance(found, Domain):
            hint = f"compare it with a symbol, as in `{text[1:-1]} = {found.symbols[0]}`"
        elif isinstance(tree, syntax.Number):
            hint = decimal_comma(tree.position) or "write `true` or `false`"
        else:
            hint = f"compare it, as in `{text[1:-1]} > 0`"
        self.problems.error(f"{text} is {type_text(found)}, where {type_text(wanted)} is needed", tree.position, hint)
        return UNKNOWN

    def _known(self, what: str, expression: Expression, tree: syntax.Expression) -> float | None:
        if isinstance(expression, Constant):
            return expression.value
        if expression is not UNKNOWN:
            self.problems.error(
                f"{what} must be a constant, but this depends on {self._described(next(leaves(expression), None))}",
                tree.position,
                "use numbers, and parameters that are not drawn from a law",
            )
        return None

    def _described(self, leaf: Expression | None) -> str:
        if isinstance(leaf, Marking):
            return f"the marking of `{leaf.place}`"
        if isinstance(leaf, Value):
            role = self.names.symbols[leaf.name].role
            return f"`{leaf.name}`, {'an uncertain parameter' if role is Role.PARAM else role.value}"
        return "`time`" if leaf else "an operation that fails"

    def _whole(self, what: str, expression: Expression, tree: syntax.Expression) -> int | None:
        value = self._known(what, expression, tree)
        if value is None:
            return None
        if not value.is_integer():
            self.problems.error(
                f"{what} must be a whole number, not {number_text(value)}", tree.position, "use round, floor or ceil"
            )
            return None
        return int(value)

    def _index(self, tree: syntax.Expression, scope: Scope) -> str | None:
        if isinstance(tree, syntax.Name) and (turn := loop_value(tree, scope)):
            return str(int(turn.value))
        expression, found = self._read(tree, scope)
        index = self._whole("an index", expression, tree)
        if index is None:
            return None
        return found.symbols[index] if isinstance(found, Domain) else str(index)

    def _name(self, tree: syntax.Name, scope: Scope, wanted: Type | None) -> Typed:
        if (turn := loop_value(tree, scope)) is not None:
            return turn, NUMBER
        symbol = self.names.find(tree, scope)
        if symbol is None:
            return SPOILT
        if not self._settler.ready(symbol):
            return (Value(symbol.name), None) if symbol.role in (Role.FORMULA, Role.VARIABLE) else SPOILT
        symbol.is_read = True
        if symbol.size:
            self.budget.spend(symbol.size, tree.position)
        return self._without_value(symbol, tree, wanted) if symbol.value is SPOILT else symbol.value

    def _without_value(self, symbol: Symbol, tree: syntax.Name, wanted: Type | None) -> Typed:
        text = quoted(tree.position)
        if symbol.role is Role.PLACE:
            self.problems.error(f"{text} is a place", tree.position, f"write `#{text[1:]} for its marking")
        elif symbol.role is Role.INSTANCE:
            self.problems.error(f"{text} is an instance", tree.position, f"name a part of it, as in {text[:-1]}.x`")
        elif symbol.role is Role.SYMBOL:
            domains = self.names.domains_of[symbol.name]
            if isinstance(wanted, Domain) and wanted in domains:
                return Constant(float(wanted.symbols.index(symbol.name)), wanted), wanted
            choices = listed(f"`{domain.name}.{symbol.name}`" for domain in domains)
            self.problems.error(f"{text} belongs to several enumerations", tree.position, f"write {choices}")
        elif symbol.role is Role.ARGUMENT and isinstance(symbol.tree, syntax.Law):
            self.problems.error(f"{text} is a law, not a value", tree.position, f"use it as in `after {text[1:]}")
        return SPOILT

    def _marking(self, tree: syntax.Marking, scope: Scope, wanted: Type | None) -> Typed:
        place = self.names.place(tree.place, scope)
        return (Marking(place.name), NUMBER) if place else SPOILT

    def _prefix(self, tree: syntax.Prefix, scope: Scope, wanted: Type | None) -> Typed:
        typed = self._read(tree.operand, scope)
        if tree.operator == "not" or (tree.operator == "-" and typed[1] is BOOLEAN):
            return self._apply(Operator.NOT, [self._as(BOOLEAN, typed, tree.operand)], tree.position), BOOLEAN
        operand = self._as(NUMBER, typed, tree.operand)
        if tree.operator == "-":
            operand = self._apply(Operator.NEGATE, [operand], tree.position)
        return operand, typed[1] and NUMBER

    def _chain(self, tree: syntax.Chain, scope: Scope, wanted: Type | None) -> Typed:
        operator, position = Operator(tree.operators[0]), tree.position
        if operator is Operator.AND or operator is Operator.OR:
            return self._logic(operator, [(operand, scope) for operand in tree.operands], position), BOOLEAN
        if operator in COMPARISONS:
            return self._comparison(operator, tree, scope), BOOLEAN
        first, *others = [self._number(operand, scope) for operand in tree.operands]
        run = [first]
        if operator is Operator.ADD or operator is Operator.NEGATE:
            for sign, term in zip(tree.operators, others, strict=True):
                run.append(term if sign == "+" else self._apply(Operator.NEGATE, [term], position))
            return self._series(Operator.ADD, run, position), NUMBER
        for sign, factor in zip(tree.operators, others, strict=True):
            if sign == "*":
                run.append(factor)
            else:
                run = [self._apply(Operator(sign), [self._series(Operator.MULTIPLY, run, position), factor], position)]
        return self._series(Operator.MULTIPLY, run, position), NUMBER

    def _comparison(self, operator: Operator, tree: syntax.Chain, scope: Scope) -> Expression:
        if len(tree.operands) > 2:
            self.problems.error("comparisons cannot be chained", tree.position, "write `a < b and b < c`")
            return UNKNOWN
        left, right = tree.operands
        if operator is not Operator.EQUAL and operator is not Operator.UNEQUAL:
            return self._apply(operator, [self._number(left, scope), self._number(right, scope)], tree.position)
        if isinstance(left, syntax.Name) and len(self.names.domains_of.get(left.text or "", ())) > 1:
            left, right = right, left  # the other side tells which enumeration is meant
        first = self._read(left, scope)
        if first[1] is None and isinstance(right, syntax.Name) and right.text in self.names.domains_of:
            return UNKNOWN if first[0] is UNKNOWN else first[0]
        second = self._read(right, scope, first[1])
        if isinstance(first[1], Domain) or (isinstance(second[1], Domain) and first[1] is None):
            operands = [first[0], self._as(first[1], second, right)]
        elif isinstance(second[1], Domain):
            operands = [self._as(second[1], first, left), second[0]]
        else:
            operands = [first[0], second[0]]
        return self._apply(operator, operands, tree.position)

    def _logic(self, operator: Operator, operands: Sequence[Operand], position: Position) -> Expression:
        neutral, decisive = (TRUE, FALSE) if operator is Operator.AND else (FALSE, TRUE)
        kept: list[Expression] = []
        verdict: Expression | None = None
        guards = self._guards
        for tree, scope in operands:
            if verdict is decisive or (verdict is UNKNOWN and not kept):  # what is unknown may be a constant guard
                self.names.skip(tree)
                continue
            condition = self._boolean(tree, scope)
            if condition is UNKNOWN:
                verdict = UNKNOWN
            elif not isinstance(condition, Constant):
                kept.append(condition)
                self._guards = guards + 1
            elif condition.value == decisive.value:
                verdict = decisive
        self._guards = guards
        if verdict is not None or len(kept) < 2:
            return verdict or (kept[0] if kept else neutral)
        return Call(operator, tuple(kept), position)

    def _choice(
        self, parts: Sequence[syntax.Expression], position: Position, scope: Scope, wanted: Type | None
    ) -> Typed:
        conditions: list[Expression] = []
        values: list[tuple[Typed, syntax.Expression]] = []
        guards = self._guards
        for index in range(0, len(parts), 2):
            is_last = index == len(parts) - 1
            condition = TRUE if is_last else self._boolean(parts[index], scope)
            tree = parts[index if is_last else index + 1]
            if condition == FALSE:
                self.names.skip(tree)
                continue
            if condition is UNKNOWN:
                self._guards = guards
                return SPOILT
            if condition != TRUE:
                conditions.append(condition)
                self._guards = guards + 1
            values.append((self._read(tree, scope, values[0][0][1] if values else wanted), tree))
            if condition == TRUE:
                for idle in parts[index + 2 :]:
                    self.names.skip(idle)
                break
        self._guards = guards
        if not conditions:
            return values[0][0]
        types = [typed[1] for typed, _ in values]
        common = None if None in types else NUMBER if types[0] is BOOLEAN and NUMBER in types else types[0]
        results = [self._as(common, typed, tree) for typed, tree in values]
        operands = [part for pair in zip(conditions, results, strict=False) for part in pair]
        return self._apply(Operator.IF, [*operands, results[-1]], position), common

    def _call(self, tree: syntax.Call, scope: Scope, wanted: Type | None) -> Typed:
        function, position = FUNCTIONS.get(tree.function.lower()), tree.position
        if function is None:
            self._unknown_function(tree)
            return SPOILT
        operands = self.operands(tree.arguments, scope)
        if operands is None:
            return SPOILT
        operator = function.operator
        is_profile = operator is Operator.INTERPOLATE or operator is Operator.STEPS
        is_ragged = len(operands) % 2 == 0 if is_profile else operator is Operator.MAXFLOW and len(operands) % 3 > 0
        if not function.fewest <= len(operands) <= function.most or is_ragged:
            self.problems.error(
                f"`{tree.function}` cannot take {len(operands)} value{'s' * (len(operands) != 1)}",
                position,
                decimal_comma(position) or f"write `{function.usage}`",
            )
            return SPOILT
        if operator is Operator.AND or operator is Operator.OR:
            return self._logic(operator, operands, position), BOOLEAN
        if operator is Operator.IF:
            if any(inner is not scope for _, inner in operands):
                self.problems.error("`ite` takes no `for`", position, f"write `{function.usage}`")
                return SPOILT
            return self._choice([part for part, _ in operands], position, scope, wanted)
        if operator is Operator.ATLEAST:
            votes = [self._boolean(*operand) for operand in operands[1:]] or [FALSE]
            return self._apply(operator, [self._number(*operands[0]), *votes], position), BOOLEAN
        if operator in ARC_READERS:
            return self._of_arc(operator, operands, position)
        numbers = [self._number(*operand) for operand in operands]
        if operator is Operator.MAXFLOW:
            return self._network(tree, numbers, operands), NUMBER
        if operator is Operator.ADD:
            return self._series(operator, numbers or [ZERO], position), NUMBER
        if is_profile and not self._increases(numbers[1::2], operands[1::2]):
            return SPOILT
        if len(numbers) == 1 and function.most > 1:
            return numbers[0], NUMBER
        return self._apply(operator, numbers, position), NUMBER

    def _network(self, tree: syntax.Call, numbers: list[Expression], operands: Sequence[Operand]) -> Expression:
        is_sound = True
        for i, (number, (part, _)) in enumerate(zip(numbers, operands, strict=True)):
            if i % 3 < 2:
                is_sound &= self._whole("a junction", number, part) is not None
            elif isinstance(number, Constant) and number.value < 0 and not self._guards:
                message = f"a capacity cannot be negative, but {quoted(part.position)} is {number.value:g}"
                self.problems.bad_value(message, part.position, "bound it from below, as in `max(0, x)`")
                is_sound = False
        if not is_sound or any(number is UNKNOWN for number in numbers):
            return UNKNOWN
        if tree is self._definition:
            return Call(Operator.MAXFLOW, tuple(numbers), tree.position)
        return self._apply(Operator.MAXFLOW, numbers, tree.position)

    def _of_arc(self, operator: Operator, operands: Sequence[Operand], position: Position) -> Typed:
        (name, _), (index, _) = operands
        formula, found = self._read(*operands[0])
        arc = self._whole("the number of an arc", self._number(*operands[1]), index)
        if formula is UNKNOWN or found is None or arc is None:
            return SPOILT
        symbol = self.names.symbols.get(formula.name) if isinstance(formula, Value) else None
        network = symbol.definition if symbol and symbol.role is Role.FORMULA else None
        if network is UNKNOWN:
            return SPOILT
        if not isinstance(network, Call) or network.operator is not Operator.MAXFLOW:
            message = (
                f"`{operator}` needs a formula that is defined as a `maxflow`, which {quoted(name.position)} is not"
            )
            self.problems.error(
                message, name.position, f"write `formula F = maxflow(...)`, then `{operator}(F, {arc})`"
            )
            return SPOILT
        if not 1 <= arc <= len(network.operands) // 3:
            hint = f"its arcs are numbered from 1 to {len(network.operands) // 3}"
            self.problems.error(f"{quoted(name.position)} has no arc {arc}", index.position, hint)
            return SPOILT
        call = Call(operator, (formula, Constant(float(arc))), position)
        return call, BOOLEAN if operator in BOOLEAN_OPERATORS else NUMBER

    def _unknown_function(self, tree: syntax.Call) -> None:
        word = tree.function
        if word.lower() in LAWS:
            hint = f"a law stands alone, as in `after {word}(...)` or `param x ~ {word}(...)`"
            self.problems.error(f"`{word}` is a law, not a function", tree.position, hint)
        else:
            hint = did_you_mean(word, (*FUNCTIONS, *LAWS)) or f"the functions are {', '.join(FUNCTIONS)}"
            self.problems.error(f"unknown function or law `{word}`", tree.position, hint)

    def _increases(self, xs: Sequence[Expression], operands: Sequence[Operand]) -> bool:
        known = [(x.value, tree) for x, (tree, _) in zip(xs, operands, strict=True) if isinstance(x, Constant)]
        for (before, _), (after, tree) in pairwise(known):
            if after <= before:
                self.problems.error(
                    f"the points of a profile must increase, but {number_text(after)} follows {number_text(before)}",
                    tree.position,
                    "give them as x1, y1, x2, y2, ... with x1 < x2 < ...",
                )
                return False
        return True

    def _series(self, operator: Operator, operands: list[Expression], position: Position) -> Expression:
        """A sum or a product. Only its leading constants are folded, since any others would change the rounding."""
        leading = next((i for i, operand in enumerate(operands) if not isinstance(operand, Constant)), len(operands))
        if 1 < leading < len(operands):
            operands = [self._apply(operator, operands[:leading], position), *operands[leading:]]
        return operands[0] if len(operands) == 1 else self._apply(operator, operands, position)

    def _apply(self, operator: Operator, operands: Sequence[Expression], position: Position) -> Expression:
        values = []
        for operand in operands:
            if isinstance(operand, Constant):
                values.append(operand.value)
            elif operand is UNKNOWN:
                return UNKNOWN
        if len(values) == len(operands):
            try:
                return Constant(apply(operator, values), BOOLEAN if operator in BOOLEAN_OPERATORS else NUMBER)
            except ArithmeticError as fault:
                if not self._guards:  # under a guard, it is an error only if a history comes to it
                    hint = "check the values that it reads, or guard it with `if ... then ... else ...`"
                    self.problems.bad_value(f"{quoted(position)} {fault}", position, hint)
                    return UNKNOWN
        return Call(operator, tuple(operands), position)


def extent(call: Call) -> tuple[int, int]:
    """How deep the operations of an expression go, and how many operands they have in all."""
    depth = size = 0
    level = [call]
    while level:
        depth += 1
        size += sum([len(each.operands) for each in level])
        level = [operand for each in level for operand in each.operands if isinstance(operand, Call)]
    return depth, size


def type_text(found: Type) -> str:
    return f"a value of `{found.name}`" if isinstance(found, Domain) else f"a {found.value}"
