from xml.sax.saxutils import escape

import pytest

from moca.parsers.errors import ModelError, OptionError
from moca.translate.loading import loads
from tests.translate.foreign import QUEUE_PNPRO, assert_means, assert_refused, page, project, remarks

PLACES = '<place name="P" marking="5"/><place name="Q" marking="2"/><constant name="N" consttype="INTEGER" value="7"/>'


def one(attributes, *arcs):
    edges = "".join(f'<arc kind="INPUT" tail="{place}" head="t" mult="{weight}"/>' for place, weight in arcs)
    return project(page(f'{PLACES}<transition name="t" {attributes}/>', edges))


def assert_is(text, meaning):
    assert_means(text, f"place P = 5\nplace Q = 2\ntransition t: {meaning}")


def test_a_project():
    model = """\
place Free = 4
place Busy
transition arrive: Free -> Busy after exp(2) ?? #Busy < 4
transition serve: Busy -> Free after exp(1.5 * min(#Busy, 2))"""
    assert_means(QUEUE_PNPRO, model, params={"K": 4})
    assert remarks(QUEUE_PNPRO, params={"K": 4}) == ""


def test_coordinates_are_centres_in_pixels():
    layout = loads(QUEUE_PNPRO).layout
    assert layout.places == {"Free": (30, 45), "Busy": (150, 45)}
    assert layout.transitions == {"arrive": (75, 15)}
    assert layout.bends == {("input", "Free", "arrive"): ((30, 15),)}


@pytest.mark.parametrize(
    ("attributes", "arcs", "meaning"),
    [
        ("", [], "-> after exp(3)"),
        ("", [("P", 1)], "P -> after exp(3 * #P)"),
        ('nservers="1"', [("P", 1)], "P -> after exp(3)"),
        ('nservers="Infinite"', [("P", 2), ("Q", 1)], "2*P + Q -> after exp(3 * min(floor(#P / 2), #Q))"),
        ('nservers="N / 2"', [("P", 1)], "P -> after exp(3 * min(#P, 3))"),
        ("", [("P", 1), ("P", 1)], "P + P -> after exp(3 * floor(#P / 2))"),
        ("", [("P", 0), ("Q", 1)], "0*P + Q -> after exp(3 * #Q)"),
        ("", [("P", "N - 7")], "0*P -> after exp(3)"),
        ("", [("P", "#Q")], "(#Q)*P -> after exp(3 * (if #Q > 0 then floor(#P / #Q) else 1))"),
    ],
)
def test_servers(attributes, arcs, meaning):
    assert_is(one(f'type="EXP" delay="3" {attributes}', *arcs), meaning)


@pytest.mark.parametrize(
    ("attributes", "meaning"),
    [
        ('type="IMM"', ""),
        ('type="IMM" priority="N" weight="#P / 2" shown-as="tau"', "priority 7 weight #P / 2"),
        ('type="IMM" priority="0"', "priority 1"),
        ('type="GEN" delay="I[N]"', "after 7"),
        ('type="GEN" delay="I[0]"', "priority 0"),
        ('type="GEN" delay="Uniform[1, Max[2, 3]]" nservers="1"', "after uniform(1, 3)"),
        ('type="GEN" delay="Triangular[2, 5]"', "after triangular(2, 3.5, 5)"),
        ('type="GEN" delay="Erlang[0.5, 4]"', "after erlang(k = 4, mean = 8)"),
    ],
)
def test_kinds_of_transition(attributes, meaning):
    assert_is(one(attributes), f"-> {meaning}")


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        ("REAL", "1 + 2 * -3 - 4", -9),
        ("REAL", "N / 2 + 2.5e-1", 3.75),
        ("INTEGER", "N / 2 * 2", 6),
        ("INTEGER", "-N / 2", -3),
        ("INTEGER", "Ceil[N / 2]", 4),
        ("INTEGER", "Mod[-N, 3] + 10 * Mod[N, 4]", 29),
        ("INTEGER", "Round[-2.5] + Fract[N, 2]", 1),
        ("REAL", "Pow[2, 3] + Sqrt[4] + Abs[-1] + Tan[0] + Exp[0]", 12),
        ("REAL", "If[N / 2 == 3, 1, 0] + If[N / 2.0 == 3.5, 2, 0]", 3),
        ("REAL", "when N < 0 : 1 ; when N > 5 && !(N == 6) : 2 ; ever 3 ;", 2),
        ("REAL", "If[True || False && False, 1, 0] + If[True -> False, 2, 0] + If[False <-> False, 4, 0]", 5),
    ],
)
def test_expressions(kind, text, value):
    constant = f'<constant name="c" consttype="{kind}" value="{escape(text)}"/>'
    assert loads(project(page(constant + PLACES))).params["c"] == value


def test_a_template_keeps_its_last_value_with_a_warning():
    assert loads(QUEUE_PNPRO).params["K"] == 3
    assert "`K` is not set" in remarks(QUEUE_PNPRO)
    study = '<measures gspn-name="g"><assignments><assignment varname="K" single-val="6"/></assignments></measures>'
    assert loads(project(page('<template name="K" type="INTEGER"/>'), study)).params["K"] == 6


def test_a_template_without_a_value_must_be_set_to_its_type():
    text = project(page('@<template name="K" type="INTEGER"/>'))
    assert_refused(text, "--set K=")
    assert loads(text.replace("@", ""), params={"K": "2"}).params == {"K": 2}
    with pytest.raises(OptionError, match="INTEGER"):
        loads(text.replace("@", ""), params={"K": 2.5})


@pytest.mark.parametrize(
    ("attributes", "words"),
    [
        ('type="EXP"', "no timing"),
        ('type="EXP" delay="2 * #P"', "busy servers"),
        ('type="GEN" delay="I[1]"', "one clock"),
    ],
)
def test_warnings(attributes, words):
    assert words in remarks(one(attributes, ("P", 1)))
    if "delay" in attributes:
        assert words not in remarks(one(f'{attributes} nservers="1"', ("P", 1)))


def test_measures_are_not_dropped_unseen():
    study = '<measures gspn-name="g"><formulas><formula language="PERF" expr="E{#P}"/></formulas></measures>'
    assert "measures are not read" in remarks(project(page(PLACES), study))


@pytest.mark.parametrize(
    ("nodes", "words"),
    [
        ('@<color-class name="C" definition="c{1..2}"/>', "coloured"),
        ('<place name="R" domain="@C" marking="&lt;All&gt;"/>', "coloured"),
        ('<place name="R" type="@CONTINUOUS"/>', "continuous"),
        ('<transition name="t" type="@CONT"/>', "continuous"),
        ('<transition name="t" type="EXP" policy="@age"/>', "`policy`"),
        ('<transition name="t" type="GEN" delay="I[1]" nservers="@Infinite"/>', "several servers"),
        ('<transition name="t" type="GEN" delay="@Pareto[1, 2]"/>', "Pareto"),
        ('<transition name="t" type="GEN" delay="@I[1] + I[2]"/>', "general law"),
        ('<transition name="t" type="GEN" delay="@2"/>', "I[delay]"),
        ('<transition name="t" type="EXP" nservers="@0"/>', "servers"),
        ('<transition name="t" type="EXP" delay="2 * @Factorial[3]"/>', "Factorial"),
        ('<transition name="t" type="EXP" delay="2 * @P"/>', "put `#`"),
        ('<transition name="t" type="EXP" delay="@2 *"/>', "ends"),
        ('<transition name="t" type="EXP" delay="@1e999"/>', "range"),
        ('<transition name="t" type="IMM" priority="@#P"/>', "constant"),
        ('@<transition name="P" type="IMM"/>', "twice"),
        ('@<clock name="x"/>', "<clock>"),
    ],
)
def test_refusals(nodes, words):
    assert_refused(project(page(PLACES + nodes)), words)


def test_an_arc_must_point_the_way_of_its_kind():
    text = project(page(f'{PLACES}<transition name="t" type="IMM"/>', '<arc kind="OUTPUT" head="@t" tail="P"/>'))
    assert_refused(text, "no place `t`")


@pytest.mark.parametrize("text", ["(" * 9000 + "1" + ")" * 9000, "N" + " / 2" * 60, "Tan[" * 40 + "#P" + "]" * 40])
def test_an_expression_cannot_grow_without_bound(text):
    with pytest.raises(ModelError, match="nested"):
        loads(one('type="IMM"', ("P", text)))
