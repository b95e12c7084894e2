"""Syntax trees of the `.moca` language. Nothing in them is resolved, and nothing changes once it is built."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass

from moca.parsers.source import Position


@dataclass(slots=True)
class Number:
    value: float  # in hours, if it had a unit
    position: Position


@dataclass(slots=True)
class Boolean:
    value: bool
    position: Position


@dataclass(slots=True)
class Clock:
    position: Position


@dataclass(slots=True)
class Name:
    """`T[i].Up` has the head `T` and the steps `(i,)` and `".Up"`. The head of a place's number is `#3`."""

    head: str
    steps: tuple["str | tuple[Expression, ...]", ...]
    text: str | None  # the whole name, unless an index has to be computed
    position: Position


@dataclass(slots=True)
class Marking:
    place: Name
    position: Position


@dataclass(slots=True)
class Prefix:
    operator: str  # "-", "+" or "not"
    operand: "Expression"
    position: Position


@dataclass(slots=True)
class Chain:
    """Operands joined by operators of one precedence, read from left to right."""

    operators: tuple[str, ...]
    operands: tuple["Expression", ...]
    position: Position


@dataclass(slots=True)
class Conditional:
    parts: tuple["Expression", ...]  # condition, value, condition, value, ..., the value otherwise
    position: Position


@dataclass(slots=True)
class Call:
    function: str
    arguments: tuple["Item", ...]
    position: Position


Expression = Number | Boolean | Clock | Name | Marking | Prefix | Chain | Conditional | Call


@dataclass(slots=True)
class Range:
    variable: str
    first: Expression
    last: Expression
    position: Position


@dataclass(slots=True)
class Generator:
    """`term for i in a..b if condition`"""

    term: Expression
    ranges: tuple[Range, ...]
    condition: Expression | None
    position: Position


Item = Expression | Generator


@dataclass(slots=True)
class Argument:
    name: str | None
    value: "Item | Law"
    position: Position


@dataclass(slots=True)
class Law:
    name: str
    arguments: tuple[Argument, ...]
    position: Position


@dataclass(slots=True)
class Param:
    name: Name
    definition: Expression | Law


@dataclass(slots=True)
class Horizon:
    value: Expression


@dataclass(slots=True)
class Place:
    name: Name
    number: Name | None
    initial: Expression | None


@dataclass(slots=True)
class Domain:
    name: Name
    symbols: tuple[Name, ...]


@dataclass(slots=True)
class Variable:
    name: Name
    initial: Expression


@dataclass(slots=True)
class Formula:
    name: Name
    start: Expression | None
    expression: Expression


@dataclass(slots=True)
class Arc:
    weight: Expression | None
    place: Name


@dataclass(slots=True)
class Assertion:
    variable: Name
    value: Expression
    position: Position


@dataclass(slots=True)
class Label:
    """The unit that `fails` or `restores` names. It needs no declaration."""

    name: Name


@dataclass(slots=True)
class Outcome:
    chance: Expression | None  # None for `otherwise`
    outputs: tuple[Arc, ...]
    position: Position
    assertions: tuple[Assertion, ...] = ()
    fails: tuple[Label, ...] = ()
    restores: tuple[Label, ...] = ()


@dataclass(slots=True)
class Transition:
    name: Name
    inputs: tuple[Arc, ...]
    outputs: tuple[Arc, ...]
    outcomes: tuple[Outcome, ...]
    after: Expression | Law | None = None
    predicates: tuple[Expression, ...] = ()
    assertions: tuple[Assertion, ...] = ()
    read: tuple[Arc, ...] = ()
    inhibit: tuple[Arc, ...] = ()
    reset: tuple[Name, ...] = ()
    priority: Expression | None = None
    weight: Expression | None = None
    memory: Position | None = None
    speed: Expression | None = None
    fails: tuple[Label, ...] = ()
    restores: tuple[Label, ...] = ()


@dataclass(slots=True)
class Stop:
    condition: Expression


@dataclass(slots=True)
class Observation:
    """A measure without its name."""

    call: Call
    at: tuple[Item, ...] = ()
    every: Expression | None = None
    per: Expression | None = None
    instants: Position | None = None


@dataclass(slots=True)
class Measure:
    name: Name
    observation: Observation


@dataclass(slots=True)
class Instance:
    name: Name
    component: Name
    arguments: tuple[Argument, ...]


@dataclass(slots=True)
class Include:
    path: str
    position: Position


@dataclass(slots=True)
class Formal:
    """An argument as its component declares it."""

    name: Name
    default: Expression | Law | None


@dataclass(slots=True)
class Component:
    name: Name
    formals: tuple[Formal, ...]
    body: "Body" = ()


@dataclass(slots=True)
class For:
    range: Range
    body: "Body" = ()


@dataclass(slots=True)
class Branch:
    condition: Expression | None  # None for `else`
    position: Position
    body: "Body" = ()


@dataclass(slots=True)
class If:
    branches: tuple[Branch, ...]


Declaration = Param | Place | Domain | Variable | Formula | Transition | Measure | Instance | Component
Statement = Declaration | Horizon | Stop | Include | For | If
Body = tuple[Statement, ...]


def walk(tree: object) -> Iterator[object]:
    """Every node of a tree or of a tuple of trees, but for what lies inside labels."""
    pending = [tree]
    while pending:
        node = pending.pop()
        if isinstance(node, tuple):
            pending.extend(reversed(node))
        elif is_dataclass(node) and not isinstance(node, Position | Label):
            yield node
            pending.extend(getattr(node, field.name) for field in reversed(fields(node)))
