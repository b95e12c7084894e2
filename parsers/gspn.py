"""A generalised stochastic Petri net, as the files of other tools describe it, whatever their format."""

from dataclasses import dataclass, field

from moca.parsers import syntax
from moca.parsers.decoding import canonical
from moca.parsers.errors import Diagnostic, ModelError
from moca.parsers.source import Position
from moca.parsers.xml_tree import Text

Point = tuple[float, float]  # in pixels, with y downwards


@dataclass(slots=True)
class Parameter:
    name: str
    position: Position
    value: syntax.Expression | None = None
    is_whole: bool = False
    is_template: bool = False  # the caller is meant to set it: its value is only the last one used


@dataclass(slots=True)
class Place:
    name: str
    position: Position
    centre: Point | None = None
    initial: syntax.Expression | None = None
    capacity: float | None = None
    alias: str | None = None  # a second name for measures


@dataclass(slots=True)
class Arc:
    kind: str  # "input", "output", "inhibitor", "read" or "reset"
    place: str
    weight: syntax.Expression
    position: Position
    bends: tuple[Point, ...] = ()


@dataclass(slots=True)
class Transition:
    """It is timed if it has a `rate` or a `law`, and otherwise immediate."""

    name: str
    position: Position
    centre: Point | None = None
    rate: syntax.Expression | None = None  # of one server
    servers: syntax.Expression | float = 1.0  # may be infinite
    law: syntax.Law | None = None
    priority: syntax.Expression | None = None
    weight: syntax.Expression | None = None
    guard: syntax.Expression | None = None
    arcs: list[Arc] = field(default_factory=list)

    @property
    def is_timed(self) -> bool:
        return bool(self.rate or self.law)


@dataclass(slots=True)
class Gspn:
    parameters: list[Parameter] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)
    transitions: list[Transition] = field(default_factory=list)
    supplement: Text | None = None  # `.moca` statements for what the format cannot say
    warnings: list[Diagnostic] = field(default_factory=list)

    def warn(self, message: str, positions: list[Position], hint: str) -> None:
        """One warning for all the positions, if there are any."""
        if positions:
            more = f" (and {len(positions) - 1:,} more like it)" if len(positions) > 1 else ""
            self.warnings.append(Diagnostic(message + more, positions[0], hint, "warning"))


def name_of(text: str) -> str:
    """A label as a name, which has one line."""
    return canonical(" ".join(text.split()))


def coloured(what: str, position: Position) -> ModelError:
    return ModelError(
        f"coloured nets are not supported, and {what}",
        position,
        "unfold it into a place/transition net in its own tool",
    )
