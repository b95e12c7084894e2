"""The errors that moca raises. They live in the lowest layer so that every layer can raise them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from moca.parsers.source import Position


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """One thing that is wrong, or looks wrong, and how to mend it."""

    message: str
    position: Position | None = None
    hint: str | None = None
    severity: Literal["error", "warning"] = "error"

    def __str__(self) -> str:
        head = f"warning: {self.message}" if self.severity == "warning" else self.message
        lines = [f"{self.position}: {head}", self.position.excerpt()] if self.position else [head]
        if self.hint:
            lines.append(f"    hint: {self.hint}")
        return "\n".join(lines)


class MocaError(Exception):
    """The input or the call is wrong, or the model failed while running."""

    def __init__(self, message: str, position: Position | None = None, hint: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.position = position
        self.hint = hint
        self.diagnostics: tuple[Diagnostic, ...] = (Diagnostic(message, position, hint),)

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class ModelError(MocaError):
    """The model is wrong. `diagnostics` holds every error found; `message`, `position` and `hint` are the first's."""

    @classmethod
    def of(cls, diagnostics: Iterable[Diagnostic]) -> "ModelError":
        found = tuple(diagnostics)
        error = cls(found[0].message, found[0].position, found[0].hint)
        error.diagnostics = found
        return error


class OptionError(MocaError):
    """An option or an argument is wrong."""


class ResultFileError(MocaError):
    """A result file cannot be read or written."""

    result: Any = None  # the Result of a run whose last checkpoint could not be written


class ClusterError(MocaError):
    """A Dask cluster cannot be reached, or cannot do the work."""

    result: Any = None  # the Result of the histories that had finished, if the run was under way


class SimulationError(MocaError):
    """The model failed while running. `transitions` names those at fault; `time` is in hours."""

    transitions: tuple[str, ...] = ()
    time: float = 0.0
    seed: int = 0
    history: int = 0
