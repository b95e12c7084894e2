import re
from xml.etree import ElementTree

import pytest

import moca
from moca import examples
from tests.translate.foreign import QUEUE_PNML, QUEUE_PNPRO
from tests.translate.helpers import EVERYTHING, structure
from tests.twin.random_nets import small_net

ISO = "{http://www.pnml.org/version-2009/grammar/pnml}"
PLAIN = """\
place "a <b> & c" = 2
place "3.é"
place a_b_c
transition a_b_c: 2*"a <b> & c" -> "3.é" after exp(1e-7) inhibit 3*a_b_c
transition page: "3.é" -> a_b_c priority 4 weight 0.25
"""
GUARDED = "var v = 1\nplace P #1 = 1\ntransition t: P -> after exp(2) ?? v < 2\ntransition u: -> P after exp(3)"


def written(net):
    warnings = []
    return moca.to_pnml(net, on_warning=warnings.append), [warning.message for warning in warnings]


def test_a_plain_net_needs_nothing_of_moca():
    net = moca.loads(PLAIN)
    text, warnings = written(net)
    assert (warnings, "toolspecific" in text) == ([], False)
    assert structure(moca.loads(text)) == structure(net)


def test_the_structure_is_that_of_the_standard():
    root = ElementTree.fromstring(moca.to_pnml(moca.loads(PLAIN)))
    assert root.find(f"{ISO}net").get("type") == "http://www.pnml.org/version-2009/grammar/ptnet"
    ids = [element.get("id") for element in root.iter() if "id" in element.attrib]
    assert len(set(ids)) == len(ids) == 12
    assert all(re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", key) for key in ids)
    page = root.find(f"{ISO}net/{ISO}page")
    names = {node.get("id"): node.findtext(f"{ISO}name/{ISO}text") for node in page}
    first = page.find(f"{ISO}arc")
    assert (names[first.get("source")], names[first.get("target")]) == ("a <b> & c", "a_b_c")
    assert first.findtext(f"{ISO}inscription/{ISO}text") == page.findtext(f"*/{ISO}initialMarking/{ISO}text") == "2"


@pytest.mark.parametrize(
    "text",
    [
        "",
        GUARDED,
        QUEUE_PNML,
        QUEUE_PNPRO,
        "place #4\ntransition t: -> priority -1\ntransition u: -> priority 2.5\ntransition v: -> inhibit 0*#4",
        "param n ~ empirical(1, 2)\nplace P = n\ntransition t: P -> read 2*P after exp(n)",
        'place "]]>"\ntransition t: -> (#"]]>")*"]]>" after exp(1)',
        "place P\nplace Q\ntransition t: 2*P + Q -> after exp(3 * min(floor(#P / 2), #Q))",
    ],
)
def test_a_net_reads_back(text):
    net = moca.loads(text)
    back = moca.loads(moca.to_pnml(net))
    assert (structure(back), back.layout) == (structure(net), net.layout)


@pytest.mark.parametrize(
    ("clauses", "label", "meaning"),
    [
        ("P -> after exp(mean = 4)", "<value>0.25</value>", "P -> after exp(0.25)"),
        ("-> read 2*P after exp(1)", "<text>2</text>", "2*P -> 2*P after exp(1)"),
        ("P + P + 0*P -> inhibit 3*P + 5*P", "inhibition", "2*P -> inhibit 3*P"),
        ("P -> after exp(2 * #P)", "<infiniteServer>", "P -> after exp(2 * #P)"),
        ("-> after exp(2 / (9 - #P))", "(2 / (9 + (0 - #(P))))", "-> after exp(2 / (9 + (0 - #P)))"),
    ],
)
def test_what_the_labels_can_say_in_another_way(clauses, label, meaning):
    text = moca.to_pnml(moca.loads(f"place P\ntransition t: {clauses}"))
    assert label in text
    assert "toolspecific" not in text
    assert structure(moca.loads(text)) == structure(moca.loads(f"place P\ntransition t: {meaning}"))


@pytest.mark.parametrize("name", ["field", "kanban", "laws", "memory", "plant", "seasons", "ties"])
def test_an_example_gives_the_same_results(name):
    net = moca.load(examples.path(name))
    first, second = (moca.simulate(each, histories=4, seed=1) for each in (net, moca.loads(moca.to_pnml(net))))
    for measure in net.measures:
        assert second[measure].value == pytest.approx(first[measure].value, rel=1e-9, nan_ok=True)


@pytest.mark.parametrize("seed", range(15))
def test_a_random_net_is_written_the_same_twice(seed):
    text = moca.to_pnml(moca.loads(small_net(seed)))
    assert moca.to_pnml(moca.loads(text)) == text


def test_all_that_other_tools_miss_is_named():
    net = moca.loads(EVERYTHING)
    text, warnings = written(net)
    for words in ("`weibull`", "`memory`", "`speed`", "predicates", "assertions", "`chance`", "reset", "horizon"):
        assert any(words in warning for warning in warnings), words
    assert "other tools will not see the law `weibull`, in `U[1].fail`" in warnings
    assert structure(moca.loads(text)) == structure(net)


def test_another_law_gets_no_rate():
    assert "<rate>" not in moca.to_pnml(moca.loads("transition t: -> after 5"))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("<value>2</value>", "<value>5</value>"),
        ('source="P" target="t"', 'source="t" target="P"'),
        ("<text>t</text>", "<text>renamed</text>"),
        ("<text>1</text><value>Default,1</value>", "<text>3</text>"),
    ],
)
def test_an_edit_that_a_statement_would_undo_is_refused(old, new):
    with pytest.raises(moca.ModelError, match="moca's statement"):
        moca.loads(moca.to_pnml(moca.loads(GUARDED)).replace(old, new))


def test_an_edit_elsewhere_is_read():
    text = moca.to_pnml(moca.loads(GUARDED)).replace("<value>3</value>", "<value>7</value>")
    assert structure(moca.loads(text)) == structure(moca.loads(GUARDED.replace("exp(3)", "exp(7)")))


@pytest.mark.parametrize(("statement", "words"), [("var v = w", "unknown name"), ('include "x"', "cannot include")])
@pytest.mark.parametrize("model", [GUARDED, GUARDED.replace("<", ">")])
def test_an_error_in_a_statement_has_the_line_of_the_file(model, statement, words):
    text = moca.to_pnml(moca.loads(model)).replace("var v = 1", statement)
    with pytest.raises(moca.ModelError, match=words) as caught:
        moca.loads(text)
    assert text.splitlines()[caught.value.position.line - 1] == statement


@pytest.mark.parametrize("text", ['place "a  b"', 'var "a\x01" = 1'])
def test_a_name_that_would_change_is_refused(text):
    with pytest.raises(moca.ModelError, match="PNML cannot"):
        moca.to_pnml(moca.loads(text))
