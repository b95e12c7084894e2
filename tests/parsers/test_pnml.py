import pytest

from moca.translate.loading import loads
from tests.translate.foreign import QUEUE_PNML, arc, assert_means, assert_refused, place, pnml, remarks, transition

ISO = """\
<pnml xmlns="http://www.pnml.org/version-2009/grammar/pnml">
<net id="n" type="http://www.pnml.org/version-2009/grammar/ptnet">
<page id="top">
  <place id="p"><name><text> Stock </text></name><initialMarking><text> 4 </text></initialMarking>
    <graphics><position x="10" y="20"/></graphics></place>
  <transition id="t"><graphics><position x="50" y="20"/></graphics></transition>
  <arc id="a" source="p" target="t"><inscription><text>2</text></inscription>
    <graphics><position x="30" y="0"/></graphics></arc>
  <page id="inner">
    <referenceTransition id="r2" ref="r1"/><referenceTransition id="r1" ref="t"/><referencePlace id="rp" ref="p"/>
    <place id="q"><graphics><position x="10" y="20"/></graphics></place><transition id="u"/>
    <arc id="b" source="r2" target="q"/><arc id="c" source="q" target="u"/><arc id="d" source="u" target="rp"/>
  </page>
  <toolspecific tool="nupn" version="1.1"><size places="2"/></toolspecific>
</page></net></pnml>"""
P, T = place("P", initialMarking=1), transition("t", timed="true", rate=1)


def test_an_iso_net_with_pages_and_references():
    assert_means(
        ISO, "place Stock = 4\nplace q\ntransition t: 2*Stock -> q after exp(1)\ntransition u: q -> Stock after exp(1)"
    )
    assert remarks(ISO) == "the file gives no timing, so each transition has rate 1"


def test_coordinates_are_kept_and_pages_do_not_overlap():
    layout = loads(ISO).layout
    assert (layout.places["Stock"], layout.transitions) == ((10, 20), {"t": (50, 20)})
    assert layout.places["q"][1] > 50
    assert layout.bends == {("input", "Stock", "t"): ((30, 0),)}


def test_the_ends_of_a_pipe_path_are_no_bends():
    path = "".join(f'<arcpath id="{i}" x="{i}" y="7" curvePoint="false"/>' for i in range(3))
    net = loads(pnml(P + T + f'<arc id="a" source="t" target="P">{path}</arc>'))
    assert net.layout.bends == {("output", "P", "t"): ((1, 7),)}


def test_a_pipe_net():
    model = """\
place "waiting room"
place Door = 1
transition arrive: -> "waiting room" after exp(2 * #Door) inhibit 3*"waiting room"
transition serve: "waiting room" -> after exp(4 * #"waiting room")"""
    assert_means(QUEUE_PNML, model, params={"mu": 4})
    assert remarks(QUEUE_PNML) == ""


@pytest.mark.parametrize(
    ("marking", "tokens"), [("", 0), ("3", 3), ("Default,3", 3), ("Red,0, Default, 3", 3), ("Default,0,Red,0", 0)]
)
def test_markings(marking, tokens):
    assert_means(pnml(place("P", initialMarking=marking)), f"place P = {tokens}")


@pytest.mark.parametrize(
    ("capacity", "arcs", "meaning"),
    [
        ("0", arc("t", "P"), "-> P"),
        ("Default,-1", arc("t", "P"), "-> P"),
        ("Default,5", arc("t", "P", inscription=2), "-> 2*P inhibit 4*P"),
        ("1", arc("t", "P", inscription=3), "-> 3*P inhibit 0*P"),
        ("1", arc("t", "P") + arc("P", "t"), "P -> P"),
        ("5", arc("t", "P", inscription=3) + arc("P", "t"), "P -> 3*P inhibit 4*P"),
        ("5", arc("t", "P", inscription="Default,#(P, Default)"), "-> (#P)*P ?? #P - 0 + #P <= 5"),
        ("5", arc("t", "P", inscription=5) + arc("P", "t", "reset"), "-> 5*P reset P"),
        ("5", arc("P", "t", inscription="cap(P) / 2"), "2*P ->"),
        ("0", arc("P", "t", "inhibition", inscription=2), "-> inhibit 2*P"),
        ("0", arc("P", "t", "test"), "-> read P"),
        ("0", '<arc source="P" target="t"><arctype><text>inhibitor</text></arctype></arc>', "-> inhibit P"),
    ],
)
def test_arcs_and_capacities(capacity, arcs, meaning):
    assert_means(pnml(place("P", capacity=capacity) + T + arcs), f"place P\ntransition t: {meaning} after exp(1)")


def test_a_missing_priority_is_the_lowest_and_still_beats_timed_transitions():
    text = pnml(T + transition("a", timed="false", rate=3) + transition("b", timed="false", priority="Default,1"))
    assert_means(text, "transition t: -> after exp(1)\ntransition a: -> weight 3\ntransition b: -> priority 2")


def test_a_node_follows_its_definition():
    text = pnml(
        '<definition id="n" name="n" expression="2"/><definition id="r" name="r" expression="#(P) / n"/>'
        '<place id="P"><toolspecific tool="PIPE" markingDefinition="n"/></place>'
        '<transition id="t"><timed><value>true</value></timed><rate><value>1</value></rate>'
        '<toolspecific tool="PIPE" version="2.5" rateDefinition="r"/></transition>'
    )
    assert_means(text, "place P = 5\nformula r = #P / 5\ntransition t: -> after exp(r)", params={"n": 5})


def test_names_and_ids():
    text = pnml(place("a", name="X") + place("b", name="X") + place("c", name="a") + place("d", name="two\n lines"))
    assert list(loads(text).places) == ["a_", "b", "a", "two lines"]
    assert loads(QUEUE_PNML, measures=["m=mean(#p0)"]).measures["m"].expression.place == "waiting room"


def test_a_name_beats_an_id():
    text = pnml(place("P0", name="P1") + place("P1", name="P2") + transition("t", timed="true", rate="#(P1)"))
    assert_means(text, "place P1\nplace P2\ntransition t: -> after exp(#P1)")


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (transition("t", rate=2), "taken as timed"),
        (transition("t", timed="false"), "every transition is immediate"),
        (T + transition("u", timed="false", rate=0), "weight 0"),
        (transition("t", timed="true", rate=1, priority=2), "has no effect"),
        ('<toolspecific tool="Editor"><zoom/></toolspecific>', "`Editor` is not read"),
    ],
)
def test_warnings(body, words):
    assert words in remarks(pnml(body))


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ('<place id="P">@<hlinitialMarking/></place>', "coloured"),
        ('<place id="P">@<type><text>Dot</text></type></place>', "coloured"),
        ("@<declaration/>", "coloured"),
        (place("P", initialMarking="Default,1,@Red,2"), "coloured"),
        (place("P", initialMarking="Blue,1") + T + arc("P", "t", inscription="@Red,1"), "`Blue` and `Red`"),
        ('<transition id="t">@<delay/></transition>', "<delay>"),
        ('<transition id="t" guard="@x"/>', "`guard`"),
        ('<place id="P">@<tagged><value>true</value></tagged></place>', "tagged"),
        ("@<module/>", "<module>"),
        ('<transition id="t">@<toolspecific tool="S"><p key="distributionType"/></toolspecific></transition>', "`S`"),
        (P + T + arc("P", "t", "@transport"), "transport"),
        (P + T + arc("P", "t", "inhibitor", inscription="@0"), "weight 0"),
        (P + T + "@" + arc("t", "P", "inhibitor"), "cannot start"),
        (P + "@" + arc("P", "P"), "two places"),
        (P + '<arc source="P" target="@u"/>', "no node `u`"),
        (P + place("@P"), "used twice"),
        ("@<place/>", "no `id`"),
        (T + '<referencePlace id="r" ref="@r"/>' + arc("r", "t"), "cycle"),
        (T + '<referencePlace id="r" ref="@t"/>' + arc("r", "t"), "cannot refer"),
        (T + "@" + transition("u"), "`u` has no rate"),
        ("@" + transition("u", timed="true"), "`u` has no rate"),
        (transition("u", timed="@yes"), "true or false"),
        (transition("u", timed="true", rate="0@,5"), "write 0.5"),
        (transition("u", timed="true", rate="@-1"), "negative"),
        (transition("u", timed="true", rate="2 * @#(Q)"), "unknown place `Q`"),
        (place("P", initialMarking="@1.5"), "whole number"),
        (place("P", capacity="@1.5"), "whole number"),
        ("@" + place("P", initialMarking=2, capacity=1), "capacity is 1"),
        ('<place id="P"><initialMarking><text>1</text><value>@2</value></initialMarking></place>', "both"),
        ('<place id="P"><initialMarking/>@<initialMarking/></place>', "two <initialMarking>"),
    ],
)
def test_refusals(body, words):
    assert_refused(pnml(body), words)


def test_a_symmetric_net_is_refused():
    assert_refused(pnml("", "@http://www.pnml.org/version-2009/grammar/symmetricnet"), "coloured", "symmetricnet")
