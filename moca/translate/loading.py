"""From a file or a text to a net."""

import os
import posixpath
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from moca.net.net import Duration, MeasureTexts, Net, ParameterValue
from moca.parsers.decoding import decode, read_source, source_of
from moca.parsers.errors import ModelError, OptionError
from moca.parsers.limits import room_to_read
from moca.parsers.source import Position, Source
from moca.translate.elaboration import elaborate
from moca.translate.overrides import Overrides
from moca.translate.program import Program, Reader, file_key, read_program

# What each extension holds. Any other file is read as `.moca` text.
_NOT_SUPPORTED = {
    ".alt": "AltaRica models",
    ".fi": "Figaro 0 models",
    ".pnml": "PNML files",
    ".xml": "XML files",
    ".pnpro": "GreatSPN projects",
}
_NOT_MODELS = (".h5", ".hdf5", ".json", ".csv", ".html")


def load(
    path: str | os.PathLike[str],
    *,
    params: Mapping[str, ParameterValue] | None = None,
    horizon: Duration | None = None,
    measures: MeasureTexts | None = None,
) -> Net:
    """Reads a model from a file.

    `params` sets parameters by name, `horizon` is hours or text such as "20 y", and `measures`, such as
    `{"up": "mean(#Up > 0)"}`, replace the model's own.
    """
    if not isinstance(path, str | os.PathLike):
        raise OptionError(f"load takes the path of a file, not this {type(path).__name__}")
    name = os.fsdecode(path)
    if "\n" in name:
        raise OptionError("load takes the path of a file", hint="`loads` takes the text of a model")
    front_end = _front_end(name)
    return _first_net(front_end, read_source(name), read_source, Overrides().plus(params, horizon, measures))


def loads(
    text: str | bytes,
    *,
    name: str = "<text>",
    params: Mapping[str, ParameterValue] | None = None,
    horizon: Duration | None = None,
    measures: MeasureTexts | None = None,
) -> Net:
    """Reads a model from text, as `load` would from a file called `name`."""
    if not isinstance(text, str | bytes):
        raise OptionError(f"loads takes text, not this {type(text).__name__}", hint="`load` takes the path of a file")
    model = source_of(text, name) if isinstance(text, str) else decode(text, name)
    return _first_net(_front_end(name), model, read_source, Overrides().plus(params, horizon, measures))


def load_sources(
    sources: Mapping[str, str],
    *,
    params: Mapping[str, ParameterValue] | None = None,
    horizon: Duration | None = None,
    measures: MeasureTexts | None = None,
) -> Net:
    """Reads a model from the texts of its files, by name and with the model first, without touching the disk."""
    if not sources:
        raise OptionError("there is no source to read the model from")
    stored = [source_of(text, name) for name, text in sources.items()]
    front_end = _front_end(stored[0].name)
    return _first_net(front_end, stored[0], _reader_of(stored), Overrides().plus(params, horizon, measures))


def _front_end(name: str) -> Callable[[Source, Reader], Program]:
    """The one place where a format is chosen."""
    extension = os.path.splitext(name)[1].lower()
    if extension in _NOT_SUPPORTED:
        message = f"{name}: {_NOT_SUPPORTED[extension]} ({extension}) are not supported yet"
        raise ModelError(message, hint="write the model in the .moca language")
    if extension in _NOT_MODELS:
        raise ModelError(f"{name}: a {extension} file is not a model", hint="give the .moca file")
    return read_program


def _reader_of(sources: list[Source]) -> Reader:
    by_key = {file_key(source.name): source for source in sources}

    def read(key: str, asked_at: Position) -> Source:
        if key not in by_key:
            raise ModelError(f"the file {key} is not among the stored sources", asked_at, "store it with the model")
        return by_key[key]

    return read


def _first_net(
    front_end: Callable[[Source, Reader], Program], model: Source, read: Reader, overrides: Overrides
) -> Net:
    with room_to_read():
        program = front_end(model, read)
        return _Recipe(program.sources, overrides, program)(None, None, None)


@dataclass(slots=True)
class _Recipe:
    sources: list[Source]
    overrides: Overrides
    program: Program | None = None

    def __call__(
        self, params: Mapping[str, ParameterValue] | None, horizon: Duration | None, measures: MeasureTexts | None
    ) -> Net:
        overrides = self.overrides.plus(params, horizon, measures)
        model = self.sources[0]
        with room_to_read():
            if self.program is None:
                self.program = _front_end(model.name)(model, _reader_of(self.sources))
            net = elaborate(self.program, overrides)
        net.name = (
            "net" if model.name.startswith("<") else posixpath.splitext(posixpath.basename(file_key(model.name)))[0]
        )
        net.sources = tuple(self.sources)
        net.overrides, net.measure_overrides = dict(overrides.params), dict(overrides.measures)
        net.recipe = _Recipe(self.sources, overrides, self.program)
        return net

    def __reduce__(self) -> tuple[Any, ...]:
        """The texts are much smaller than their trees, and can be parsed again if the copy is ever revised."""
        return _Recipe, (self.sources, self.overrides)
