"""Continuous variables as written: their first values, their derivatives and the tolerances of the integration."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from moca.net.elements import Tolerances, Variable
from moca.net.expressions import ZERO, Basic, Expression
from moca.parsers import syntax
from moca.parsers.source import Position
from moca.parsers.spelling import did_you_mean, quoted, signed_text
from moca.translate.resolver import Resolver, type_text
from moca.translate.symbols import UNKNOWN, Role, Scope, Symbol

_FINEST, _COARSEST = 1e-14, 1e-2  # relative tolerances: below the first, rounding outweighs the error of a step
_SETTINGS = ("relative", "absolute", "step")
_ARITHMETIC = ("+", "-", "*", "/", "mod", "^")


def tolerance_fault(setting: str, value: float) -> str | None:
    """What is wrong with a setting of `tolerance`, if anything."""
    if setting == "relative":
        rule = None if _FINEST <= value <= _COARSEST else "the relative tolerance must lie between 1e-14 and 0.01"
    else:
        what = "the longest step" if setting == "step" else "the absolute tolerance"
        rule = None if value > 0 else f"{what} must be above 0"
    return rule and f"{rule}, but it is {signed_text(value)}"


class Continuous:
    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        self._names = resolver.names
        self._problems = resolver.problems

    def first_value(self, symbol: Symbol) -> Expression:
        tree = symbol.tree.initial
        if tree is None:
            return ZERO
        expression, found = self._resolver.typed(tree, symbol.scope)
        if found is not None and found is not Basic.NUMBER:
            self._problems.error(
                f"a continuous variable is a number, but the first value of `{symbol.name}` is {type_text(found)}",
                tree.position,
                "give a number, or declare it with `var`",
            )
            return UNKNOWN
        return self._resolver.initial(f"the first value of `{symbol.name}`", expression, tree)

    def attach(self, derivatives: Sequence[tuple[syntax.Derivative, Scope]], variables: dict[str, Variable]) -> None:
        """Gives each variable its derivative."""
        for tree, scope in derivatives:
            self._problems.instance, self._problems.element = scope.prefix, ""
            target, position = self._target(tree.variable, scope), tree.variable.position
            self._problems.element = f"the derivative of {target}" if target else ""
            expression = self._resolver.number(tree.expression, scope)
            self._warn_of_negated_booleans(tree.expression, scope)
            if target is None or target not in variables:
                continue
            variable = variables[target]
            if variable.derivative_position is None:
                variable.derivative, variable.derivative_position = expression, position
            else:
                self._given_twice(variable, position)

    def tolerances(self, statements: Sequence[tuple[syntax.Tolerance, Scope]]) -> Tolerances:
        tolerances = Tolerances()
        given: dict[str, Position] = {}
        for tree, scope in statements:
            self._problems.instance, self._problems.element = scope.prefix, ""
            for setting in tree.settings:
                word, position = setting.name.lower(), setting.position
                if word not in _SETTINGS:
                    hint = did_you_mean(word, _SETTINGS) or "the settings are `relative`, `absolute` and `step`"
                    self._problems.error(f"`tolerance` has no setting `{setting.name}`", position, hint)
                elif word in given:
                    hint = f"it is also given at {given[word]}"
                    if given[word] is position:
                        hint = "tolerances hold for the whole model: move this line out of its component or loop"
                    self._problems.error(f"the tolerance `{word}` is given twice", position, hint)
                else:
                    given[word] = position
                    if (value := self._setting(word, setting.value, scope)) is not None:
                        tolerances = replace(tolerances, **{word: value})
        return tolerances

    def _setting(self, word: str, tree: syntax.Expression, scope: Scope) -> float | None:
        hint = "write it as in `tolerance relative = 1e-9, absolute = 1e-12, step = 1 h`"
        expression, found = self._resolver.typed(tree, scope)
        if found is Basic.BOOLEAN:
            self._problems.error("a tolerance must be a number, not a Boolean", tree.position, hint)
            return None
        value = None if expression is UNKNOWN else self._resolver.constant("a tolerance", tree, scope)
        if value is not None and (fault := tolerance_fault(word, value)):
            self._problems.error(fault, tree.position, hint)
        return value

    def _target(self, name: syntax.Name, scope: Scope) -> str | None:
        symbol = self._names.find(name, scope, "continuous variable")
        if symbol is None:
            return None
        if isinstance(symbol.tree, syntax.Continuous):
            return symbol.name
        what, hint = symbol.role.value, f"declare `{symbol.name}` with `continuous` instead"
        if symbol.role is Role.VARIABLE:
            what, hint = "a `var`, which changes in steps", "write `continuous` for `var` where it is declared"
        elif symbol.role is Role.PLACE:
            hint = "tokens are counted: keep the quantity in a variable declared with `continuous`"
        elif symbol.role is Role.FORMULA:
            hint = "a formula follows what it reads: remove this line, or declare the name with `continuous`"
        elif symbol.role is Role.INSTANCE:
            hint = f"name one of its continuous variables, as in `{symbol.name}.level' = ...`"
        elif symbol.role is Role.ARGUMENT:
            what, hint = "an argument that is given a value", "give it the name of a continuous variable"
        elif symbol.role is Role.SYMBOL:
            hint = "declare a variable of another name with `continuous`"
        self._problems.error(
            f"only a continuous variable has a derivative, but `{symbol.name}` is {what}", name.position, hint
        )
        return None

    def _given_twice(self, variable: Variable, position: Position) -> None:
        earlier = variable.derivative_position
        where = "a loop or a component repeats this line" if earlier is position else f"it is also given at {earlier}"
        self._problems.error(
            f"the derivative of `{variable.name}` is given twice",
            position,
            f"{where}. Write one equation: add the flows with `+` or `sum`, or choose with `if ... then ... else ...`",
        )

    def _warn_of_negated_booleans(self, tree: syntax.Expression, scope: Scope) -> None:
        """`level' = -open` reads as a fall while open, but is a rise while closed."""
        for minus in _minus_signs(tree):
            mark = self._problems.mark()
            found = self._resolver.typed(minus.operand, scope)[1]
            self._problems.retract(mark)
            if found is Basic.BOOLEAN:
                text = quoted(minus.operand.position)[1:-1]
                self._problems.warn(
                    f"`-` before the Boolean `{text}` means `not`, so this is 0 or 1 and never -1",
                    minus.position,
                    f"write `-1 * {text}` for a fall, or `not {text}` if that is meant",
                )


def _minus_signs(tree: syntax.Expression) -> Iterator[syntax.Prefix]:
    """The unary ones whose results serve as numbers."""
    pending = [tree]
    while pending:
        node = pending.pop()
        if isinstance(node, syntax.Prefix) and node.operator == "-":
            yield node
        elif isinstance(node, syntax.Chain) and node.operators[0] in _ARITHMETIC:
            pending += node.operands
        elif isinstance(node, syntax.Conditional):
            pending += (*node.parts[1::2], node.parts[-1])
