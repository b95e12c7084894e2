"""Files as people save them, to text. Every format is decoded here."""

import codecs
import os
import re
import unicodedata

from moca.parsers.errors import ModelError
from moca.parsers.limits import MAX_FILE_BYTES
from moca.parsers.source import Position, Source
from moca.parsers.spelling import did_you_mean

_MARKS = (  # UTF-32 comes first, since its mark starts like that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_XML_DECLARATION = re.compile(rb"""\s*<\?[\w.]*xml\s[^>]{0,200}?encoding\s*=\s*["']([\w.:-]+)["']""")
_NO_CHARACTER_SETS = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined")  # codecs of Python's own
_SAVE_AS_TEXT = "save it as plain text, in UTF-8"

# What word processors put for plain characters. It maps one to one, so that offsets stay true.
TYPOGRAPHY = {
    **dict.fromkeys([0xA0, 0x1680, *range(0x2000, 0x200C), 0x200E, 0x200F, 0x202F, 0x205F, 0x3000, 0xFEFF], " "),
    **dict.fromkeys([*range(0x2010, 0x2016), 0x2212, 0xFE63, 0xFF0D], "-"),
    **dict.fromkeys([0xB4, 0x2018, 0x2019, 0x201B, 0x2032, 0xFF07], "'"),
    **dict.fromkeys([0xB7, 0xD7, 0x2217, 0x22C5], "*"),
    0xF7: "/",
}
OPENING_QUOTES = "\u201c\u201d\u201e\u00ab"
CLOSING_QUOTES = "\u201c\u201d\u00bb"


def read_source(path: str, asked_at: Position | None = None) -> Source:
    """`asked_at` is the line that names the file, if there is one."""
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe
            data = b"" if size > MAX_FILE_BYTES else file.read((size or MAX_FILE_BYTES) + 1)
    except FileNotFoundError:
        raise ModelError(f"there is no file {path}", asked_at, _neighbour(path)) from None
    except OSError as error:
        raise ModelError(f"cannot read {path}: {error.strerror}", asked_at) from None
    except ValueError:
        raise ModelError(f"{path!r} cannot be the name of a file", asked_at) from None
    if max(size, len(data)) > MAX_FILE_BYTES:
        raise ModelError(
            f"{path} is larger than {MAX_FILE_BYTES >> 20} MB", asked_at, "write repeated parts as components and loops"
        )
    return decode(data, path)


def decode(data: bytes, name: str) -> Source:
    """Reads UTF-8, UTF-16, UTF-32 and what XML declares. Anything else is taken for Windows' Western code page."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    encoding = encoding or _declared_encoding(data, name)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise ModelError(f"{name} is not valid {encoding.upper()}: {error.reason}", hint=_SAVE_AS_TEXT) from None
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise ModelError(f"{name} is not a text file", hint=_SAVE_AS_TEXT)
    return source_of(text, name)


def source_of(text: str, name: str) -> Source:
    """Drops the byte order mark and the end-of-file mark of DOS, and ends every line with a bare newline."""
    text = text.removeprefix("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        text = re.sub("[\ud800-\udfff]", "\ufffd", re.sub("[\x85\u2028\u2029]", "\n", text))
    return Source(name, text)


def canonical(name: str) -> str:
    """An accent may be stored with its letter or after it: both give the same name."""
    return name if name.isascii() else unicodedata.normalize("NFC", name)


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:400]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) <= len(start) // 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _declared_encoding(data: bytes, name: str) -> str | None:
    match = _XML_DECLARATION.match(data)
    if match is None:
        return None
    declared = match[1].decode()
    try:
        encoding = codecs.lookup(declared).name
        if encoding.startswith(("utf-16", "utf-32")):  # it cannot be, since the declaration reads as ASCII
            return None
        if encoding not in _NO_CHARACTER_SETS and b"<".decode(encoding, "replace") == "<":
            return encoding
    except LookupError:
        pass
    raise ModelError(f"{name} declares the encoding {declared}, which is not supported", hint=_SAVE_AS_TEXT)


def _neighbour(path: str) -> str | None:
    folder, name = os.path.split(path)
    try:
        return did_you_mean(name, os.listdir(folder or "."))
    except OSError:
        return None
