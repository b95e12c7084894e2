"""Saving and loading results."""

import importlib
import os
from pathlib import Path

from moca.parsers.errors import ResultFileError
from moca.results import json_format
from moca.results.atomic import check_writable, write_atomically
from moca.results.comparison import Comparison
from moca.results.result import Result

# Each module has `encode` and `encode_comparison`, and is imported only when it is needed: h5py is slow to load.
_FORMATS = {".h5": "hdf5_format", ".hdf5": "hdf5_format", ".json": "json_format", ".csv": "csv_format"}
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def save_result(result: Result, path: str | os.PathLike[str]) -> None:
    writer = importlib.import_module(f"moca.results.{_format_of(path)}")
    if result.records is not None and is_hdf5(path):
        from moca.results.records_format import save_with_records

        save_with_records(path, writer.encode(result), result.records)
    else:
        write_atomically(path, writer.encode(result))


def save_comparison(comparison: Comparison, path: str | os.PathLike[str]) -> None:
    writer = importlib.import_module(f"moca.results.{_format_of(path)}")
    write_atomically(path, writer.encode_comparison(comparison))


def check_destination(path: str | os.PathLike[str]) -> None:
    """Raise ResultFileError if a result could not be saved at `path`. Call it before a long run."""
    _format_of(path)
    check_writable(path)


def is_hdf5(path: str | os.PathLike[str]) -> bool:
    return _FORMATS.get(Path(path).suffix.lower()) == "hdf5_format"


def _format_of(path: str | os.PathLike[str]) -> str:
    extension = Path(path).suffix.lower()
    if extension in _FORMATS:
        return _FORMATS[extension]
    if extension in (".html", ".htm"):
        reason = "HTML reports are not supported"
    else:
        reason = f"{extension} is not a format for results" if extension else "its name has no extension"
    raise ResultFileError(f"cannot write {os.fspath(path)}: {reason}", hint="end the name in .h5, .json or .csv")


def load_result(path: str | os.PathLike[str], *, method: str | None = None) -> Result:
    """Read a result that was saved as HDF5 or JSON. The content tells which.

    A comparison holds two results: `method`, "simulation" or "markov", chooses one.
    """
    name = os.fspath(path)
    try:
        stream = Path(path).open("rb")  # noqa: SIM115
    except OSError as error:
        raise ResultFileError(f"cannot read {name}: {error.strerror or error}") from error
    with stream:
        try:
            start = stream.read(len(_HDF5_SIGNATURE))
            if start == _HDF5_SIGNATURE:
                from moca.results import hdf5_format

                return hdf5_format.decode(name, method)
            content = start + stream.read()
            if content.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{"):  # after any byte order mark
                return json_format.decode(content, name, method)
        except KeyError as error:
            raise ResultFileError(f"{name} is damaged: a part is missing ({error.args[0]})") from error
        except (OSError, LookupError, AttributeError, TypeError, ValueError, OverflowError, RuntimeError) as error:
            raise ResultFileError(f"{name} is damaged: {error}") from error
    raise ResultFileError(
        f"{name} is neither HDF5 nor a JSON object",
        hint="results load from the .h5 and .json files that moca writes; CSV is for export only",
    )
