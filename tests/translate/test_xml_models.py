import pickle
import random
import re

import pytest

import moca
from tests.translate.foreign import QUEUE_PNML, QUEUE_PNPRO, assert_refused, page, pnml, project, remarks
from tests.translate.helpers import structure

TWO_NETS = project(page('<place name="A"/>', name="first"), '<dta name="d"/>', page('<place name="B"/>', name="net 2"))


@pytest.mark.parametrize("name", ["q.pnml", "q.XML", "q.PNPRO", "q.pnpro", "q.txt"])
@pytest.mark.parametrize(("text", "place"), [(QUEUE_PNML, "Door"), (QUEUE_PNPRO, "Busy")])
def test_the_content_tells_the_format(tmp_path, name, text, place):
    (tmp_path / name).write_text(text, encoding="utf-16")
    net = moca.load(tmp_path / name)
    assert (net.name, place in net.places) == ("q", True)


def test_other_xml_is_refused():
    assert_refused("@<opsa-mef/>", "<opsa-mef>")
    assert_refused("@<pnml/>", "no net")
    assert_refused(project('@<unfolding name="u"/>'), "<unfolding>")
    with pytest.raises(moca.ModelError, match="not well-formed XML"):
        moca.loads("place P", name="a.pnml")


def test_one_of_several_nets_is_chosen():
    net = moca.loads(TWO_NETS)
    assert list(net.places) == ["A"]
    assert "holds 2 nets" in remarks(TWO_NETS)
    for choice in ("net 2", '"net 2"', "2", 2):
        chosen = net.revised(params={"net": choice})
        assert (list(chosen.places), chosen.remarks, list(chosen.overrides)) == (["B"], [], ["net"])
    with pytest.raises(moca.OptionError, match=r"no net `third`(?s:.*)`first` or `net 2`"):
        net.revised(params={"net": "third"})


def test_a_constant_may_be_called_net():
    text = project(page('<constant name="net" consttype="REAL" value="5"/>'))
    assert moca.loads(text, params={"net": 1}).params == {"net": 1}


@pytest.mark.parametrize("text", [QUEUE_PNML, QUEUE_PNPRO])
def test_a_net_can_be_stored_revised_and_written(text):
    net = moca.loads(text, name="q.xml", horizon="1 d")
    wanted = moca.loads(text, horizon=24, params={"mu": 9})
    stored = moca.load_sources({source.name: source.text for source in net.sources}, horizon=24)
    for copy in (net, pickle.loads(pickle.dumps(net)), stored):
        revised = copy.revised(params={"mu": 9})
        assert (structure(revised), revised.layout) == (structure(wanted), wanted.layout)
    assert structure(wanted) != structure(net) == structure(moca.loads(moca.to_text(net)))


@pytest.mark.parametrize(("text", "place", "servers"), [(QUEUE_PNML, '"waiting room"', 3), (QUEUE_PNPRO, "Busy", 2)])
def test_a_queue_has_its_birth_and_death_mean(text, place, servers):
    odds = [1.0]
    for length in (1, 2, 3):
        odds.append(odds[-1] * 2 / (1.5 * min(length, servers)))
    exact = sum(length * each for length, each in enumerate(odds)) / sum(odds)
    net = moca.loads(text, horizon=30, measures={"length": f"value(#{place})"})
    estimate = moca.simulate(net, histories=20_000, seed=1)["length"]
    assert abs(estimate.value - exact) < 4 * estimate.stderr < 0.03


def test_a_large_net_with_deep_pages():
    count = 3000
    ring = "".join(
        f'<page id="g{i}"><place id="p{i}"/><transition id="t{i}"/>'
        f'<arc source="p{i}" target="t{i}"/><arc source="t{i}" target="p{(i + 1) % count}"/>'
        for i in range(count)
    )
    net = moca.loads(pnml(ring + "</page>" * count))
    assert net.transitions["t2999"].outcomes[0].outputs[0].place == "p0"


def test_a_spoilt_file_gives_a_net_or_an_error_of_moca():
    generator = random.Random(1)
    written = moca.to_pnml(moca.loads("var v = 1\nplace P #2\ntransition t: P -> after 1 ?? v < 2"))
    values = ["", "0", "-1", "1e400", "nan", "#", "#()", "(", "P", "mu", "K", "true", "a,b", ",", "é", "#3", "1/0", "٣"]
    refused = 0
    for _ in range(600):
        pieces = re.split(
            r'((?<=")[^"<>=]*(?=")|(?<=>)[^<]+|\w+)', generator.choice([QUEUE_PNML, QUEUE_PNPRO, written])
        )
        for _ in range(generator.randint(1, 2)):
            pieces[generator.randrange(1, len(pieces), 2)] = generator.choice(generator.choice([values, pieces[1::2]]))
        try:
            moca.loads("".join(pieces))
        except moca.MocaError as error:
            refused += bool(str(error))
    assert 200 < refused < 580
