"""The errors and warnings found while a net is built. What a template repeats is reported once."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NoReturn

from moca.parsers.errors import Diagnostic, ModelError, OptionError
from moca.parsers.source import Position, Source

Hint = str | Callable[[], str | None] | None  # a search for close names waits until it is known to be needed
_MAX_SEARCHES = 25


@dataclass(slots=True)
class _Problem:
    severity: Literal["error", "warning"]
    message: str
    position: Position
    hint: Hint
    within: str


class Problems:
    def __init__(self, sources: Sequence[Source], syntax_errors: Iterable[Diagnostic]) -> None:
        self.instance = ""  # the prefix of the instance in hand, such as `T[3].`
        self.element = ""  # what is being worked out, such as `transition T[3].fail`
        self._order = {source: index for index, source in enumerate(sources)}
        self._syntax_errors = list(syntax_errors)
        self._found: list[_Problem] = []

    def error(self, message: str, position: Position, hint: Hint = None) -> None:
        self._found.append(_Problem("error", message, position, hint, self.instance[:-1]))

    def bad_value(self, message: str, position: Position, hint: Hint = None) -> None:
        """An error that names its element, as it would if a run came upon the value."""
        self._found.append(_Problem("error", message, position, hint, self.element or self.instance[:-1]))

    def warn(self, message: str, position: Position, hint: Hint = None) -> None:
        self._found.append(_Problem("warning", message, position, hint, self.instance[:-1]))

    def abandon(self, message: str, position: Position, hint: str) -> NoReturn:
        """Reports an error after which nothing more can be learnt."""
        self.instance = ""
        self.error(message, position, hint)
        raise self._failure(self._diagnostics("error"))

    @property
    def has_errors(self) -> bool:
        return bool(self._syntax_errors) or any(problem.severity == "error" for problem in self._found)

    def mark(self) -> int:
        return len(self._found)

    def retract(self, mark: int) -> bool:
        """Forgets what was found since the mark, and tells whether that held an error."""
        had_error = any(problem.severity == "error" for problem in self._found[mark:])
        del self._found[mark:]
        return had_error

    def conclude(self) -> list[Diagnostic]:
        """Raises the errors if there are any, and otherwise gives the warnings."""
        if errors := self._diagnostics("error"):
            raise self._failure(errors)
        return self._diagnostics("warning")

    def _diagnostics(self, severity: Literal["error", "warning"]) -> list[Diagnostic]:
        by_position: dict[Position, list[_Problem]] = {}
        for problem in self._found:
            if problem.severity == severity:
                by_position.setdefault(problem.position, []).append(problem)
        found = list(self._syntax_errors) if severity == "error" else []
        for count, (first, *repeats) in enumerate(by_position.values()):
            notes = [f"in {first.within}"] if first.within else []
            if repeats:
                notes.append(f"and {len(repeats):,} more like it")
            message = f"{first.message} ({', '.join(notes)})" if notes else first.message
            hint = (first.hint() if count < _MAX_SEARCHES else None) if callable(first.hint) else first.hint
            found.append(Diagnostic(message, first.position, hint, severity))
        return sorted(found, key=self._place)

    def _place(self, diagnostic: Diagnostic) -> tuple[int, int]:
        """The rank of the file, which is -1 for the text of an option, and the offset in it."""
        position = diagnostic.position
        return (self._order.get(position.source, -1), position.offset) if position else (0, 0)

    def _failure(self, errors: list[Diagnostic]) -> ModelError | OptionError:
        if self._place(errors[0])[0] >= 0:
            return ModelError.of(errors)
        failure = OptionError(errors[0].message, errors[0].position, errors[0].hint)
        failure.diagnostics = tuple(errors)
        return failure
