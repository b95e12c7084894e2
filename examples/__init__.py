"""Models with known answers, installed with the package."""

import difflib
import os
from collections.abc import Sequence
from pathlib import Path

from moca.parsers.errors import OptionError

_FOLDER = Path(__file__).parent


def summaries() -> dict[str, str]:
    """What each example shows, by name: the first line of its file."""
    return {
        file.stem: file.read_text(encoding="utf-8").partition("\n")[0].removeprefix("//").strip()
        for file in sorted(_FOLDER.glob("*.moca"))
    }


def path(name: str) -> Path:
    """The file of the example `name`, such as "plant"."""
    files = {file.stem: file for file in _FOLDER.glob("*.moca")}
    stem = name.removesuffix(".moca")
    if stem not in files:
        close = difflib.get_close_matches(stem, files, n=1)
        hint = f"did you mean {close[0]}?" if close else f"the examples are {', '.join(sorted(files))}"
        raise OptionError(f"there is no example {name}", hint=hint)
    return files[stem]


def copy(folder: str | os.PathLike[str], names: Sequence[str] = ()) -> tuple[list[Path], list[Path]]:
    """Copy these examples, or all, without overwriting anything. Returns the files written and those left alone."""
    originals = [path(name) for name in names or summaries()]
    copied, kept = [], []
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        for original in originals:
            target = Path(folder, original.name)
            try:
                with target.open("xb") as stream:
                    stream.write(original.read_bytes())
                copied.append(target)
            except FileExistsError:
                kept.append(target)
    except OSError as error:
        raise OptionError(f"cannot copy the examples to {os.fspath(folder)}: {error.strerror or error}") from error
    return copied, kept
