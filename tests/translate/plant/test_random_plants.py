"""What holds on any network of blocks."""

import pytest

import moca
from tests.translate.plant.random_plants import check_flows, check_losses, check_order_of_statements, drawn

PLAIN = ("series", "parallel")
SHAPES = {"mesh": None, "plain": PLAIN, "nested": (*PLAIN, "bridge", "bypass")}

each_shape = pytest.mark.parametrize("shapes", SHAPES.values(), ids=SHAPES)
with_and_without_tanks = pytest.mark.parametrize("tank_share", [0, 0.15, 0.5])


@each_shape
@with_and_without_tanks
def test_flow_is_conserved_within_capacities_and_is_the_maximum(shapes, tank_share):
    for seed in range(3):
        check_flows(drawn(seed, shapes, tank_share))


@each_shape
@with_and_without_tanks
def test_losses_add_up(shapes, tank_share):
    check_losses(drawn(4, shapes, tank_share))


@each_shape
@with_and_without_tanks
def test_the_order_of_statements_does_not_matter(shapes, tank_share):
    check_order_of_statements(drawn(3, shapes, tank_share))


def test_series_parallel_plants_are_plain_formulas():
    for seed in range(12):
        assert "maxflow" not in moca.to_text(moca.loads(drawn(seed, PLAIN).text()))


def test_the_printed_net_gives_the_same_results():
    net = moca.loads(drawn(2, None, 0.15).text())
    text = moca.to_text(net)
    assert all(f"{function}(" in text for function in ("maxflow", "arcflow", "bottleneck"))
    first, again = (moca.simulate(each, histories=2, seed=1, threads=1) for each in (net, moca.loads(text)))
    for name in ("production", *(name for name in first.measures if name.startswith("loss."))):
        assert again[name].value == pytest.approx(first[name].value, abs=1e-9)
