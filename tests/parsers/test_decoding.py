import codecs
import unicodedata

import pytest

from moca.parsers import decoding
from moca.parsers.decoding import decode, read_source
from moca.parsers.errors import ModelError
from moca.translate.loading import loads
from tests.translate.helpers import structure

TEXT = 'place Réparé = 1\nvar "x y" = -1e-3 * 2\ntransition t: Réparé ->\n  after 1 ?? "x y" <= 0\n'


@pytest.mark.parametrize(
    "data",
    [
        *(TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.encode() + b"\x1a",
    ],
)
def test_encodings_and_line_ends(data):
    assert decode(data, "m.moca").text == TEXT


@pytest.mark.parametrize(
    "text",
    [
        TEXT.rstrip(),
        TEXT.replace("  ", "\t"),
        TEXT.replace("  ", "\xa0\xa0").replace(" = ", "\u202f=\xa0"),
        TEXT.replace("-", "\u2212"),
        TEXT.replace("-1", "\u20131").replace("*", "\xd7").replace("<=", "\u2264").replace("->", "\u2192"),
        TEXT.replace('"x y"', "\u201cx y\u201d"),
        TEXT.replace("Réparé", unicodedata.normalize("NFD", "Réparé"), 1),
    ],
)
def test_pasted_text_gives_the_same_net(text):
    assert structure(loads(text)) == structure(loads(TEXT))


def test_quotes_keep_their_typography():
    assert list(loads('place "l\u2019eau \u2013 // ""A"""').places) == ['l\u2019eau \u2013 // "A"']


@pytest.mark.parametrize("data", [b"\x89HDF\r\n\x1a\n\0\0\0\0", codecs.BOM_UTF16_LE + b"a", codecs.BOM_UTF8 + b"\xe9"])
def test_what_is_not_text_is_refused(data):
    with pytest.raises(ModelError, match="UTF-8"):
        decode(data, "m.moca")


def test_files_that_cannot_be_read(tmp_path, monkeypatch):
    (tmp_path / "plant.moca").write_text("place A\n")
    with pytest.raises(ModelError, match=r"did you mean `plant\.moca`"):
        read_source(str(tmp_path / "plnt.moca"))
    with pytest.raises(ModelError, match="cannot read"):
        read_source(str(tmp_path))
    monkeypatch.setattr(decoding, "MAX_FILE_BYTES", 4)
    with pytest.raises(ModelError, match="larger than"):
        read_source(str(tmp_path / "plant.moca"))
