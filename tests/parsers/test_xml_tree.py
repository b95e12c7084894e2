import codecs

import pytest

from moca.parsers.decoding import decode
from moca.parsers.errors import ModelError
from moca.parsers.xml_tree import parse_xml


def parsed(data):
    return parse_xml(decode(data if isinstance(data, bytes) else data.encode(), "a.xml"))


def declared(encoding, word):
    return f'<?xml version="1.0" encoding="{encoding}"?>\n<a>{word}</a>'


@pytest.mark.parametrize(
    ("encoding", "word"),
    [("UTF-8", "Réparé"), ("ISO-8859-1", "Ã©"), ("ISO-8859-2", "Łódź"), ("koi8-r", "щиты"), ("Shift_JIS", "ポンプ")],
)
def test_the_declared_encoding_is_used(encoding, word):
    assert parsed(declared(encoding, word).encode(encoding)).text == word


@pytest.mark.parametrize(
    "data",
    [
        declared("UTF-16", "é").encode("utf-16"),
        declared("UTF-16", "é").encode("utf-16-be"),
        declared("UTF-16", "é").encode(),
        codecs.BOM_UTF8 + declared("ISO-8859-1", "é").encode(),
        b"\r\n  " + declared("UTF-8", "é").encode(),
    ],
)
def test_the_bytes_overrule_a_declaration_that_cannot_be_true(data):
    assert parsed(data).text == "é"


@pytest.mark.parametrize("encoding", ["klingon", "hex", "idna", "unicode_escape", "cp037", "utf-8", "ascii"])
def test_a_wrong_encoding_is_refused(encoding):
    with pytest.raises(ModelError, match=f"(?i){encoding}"):
        parsed(declared(encoding, "é").encode("latin-1"))


@pytest.mark.parametrize("doctype", ['[<!ENTITY e "x">]', 'SYSTEM "other.dtd"', '[<!ENTITY e SYSTEM "other.txt">]'])
def test_a_doctype_is_refused(doctype):
    with pytest.raises(ModelError, match=r"a\.xml:2:1: a DOCTYPE"):
        parsed(f"<!-- é -->\n<!DOCTYPE a {doctype}><a>&e;</a>")


@pytest.mark.parametrize(
    ("text", "where"), [("", "1:1"), ("<a>\n<b>é</c></a>", "2:7"), ("<a>&e;</a>", "1:4"), ("<a/>\n<a/>", "2:1")]
)
def test_bad_xml_is_refused_where_it_goes_wrong(text, where):
    with pytest.raises(ModelError, match=f"a.xml:{where}: this is not well-formed"):
        parsed(text)


def test_positions_count_characters():
    (child,) = parsed("<a é='ポ'>\n<!-- ü --><x:b k = 'é' l=' 12 '>  ü3 </x:b></a>").children
    assert (child.tag, child.position.line, child.position.column) == ("b", 2, 11)
    assert (child.attribute("l").value, child.attribute("l").position.column) == ("12", 28)
    assert (child.content().value, child.content().position.column) == ("ü3", 35)
