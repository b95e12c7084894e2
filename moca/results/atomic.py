"""Writing a file whole or not at all."""

import contextlib
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from moca.parsers.errors import ResultFileError


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """Neither a crash nor a full disk spoils a file that was already at `path`."""
    with replacing(path) as stream:
        stream.write(content)


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A new file, which takes the place of `path` once the block has written it without an error."""
    with _draft_of(path) as (stream, target):
        yield stream
        stream.flush()
        os.fsync(stream.fileno())
        stream.close()
        with contextlib.suppress(OSError):  # there may be no earlier file, and some file systems have no modes
            shutil.copymode(target, stream.name)
        os.replace(stream.name, target)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise now what would keep `write_atomically` from starting. Nothing is left on the disk."""
    with _draft_of(path):
        pass


@contextlib.contextmanager
def _draft_of(path: str | os.PathLike[str]) -> Iterator[tuple[BinaryIO, Path]]:
    """A new file beside the target, on the same file system. It is removed unless it was renamed."""
    refusal = f"cannot write {os.fspath(path)}"
    try:
        target = Path(os.path.realpath(path))  # a symbolic link stays one
        if not target.parent.is_dir():
            raise ResultFileError(f"{refusal}: there is no folder {Path(path).parent}", hint="create it first")
        if target.exists() and not target.is_file():
            raise ResultFileError(f"{refusal}: it is {'a folder' if target.is_dir() else 'not an ordinary file'}")
        if target.exists() and not os.access(target, os.W_OK):
            raise ResultFileError(f"{refusal}: it is read-only")
        draft = target.with_name(f".moca-{os.urandom(8).hex()}.tmp")
        try:
            with draft.open("xb") as stream:
                yield stream, target
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise ResultFileError(f"{refusal}: {error.strerror or error}") from error
