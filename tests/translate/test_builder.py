import pickle

import numpy as np
import pytest

from moca.net.elements import Arc
from moca.net.expressions import Constant
from moca.parsers.errors import ModelError, OptionError
from moca.translate.builder import NetBuilder
from moca.translate.loading import loads
from tests.translate.helpers import EVERYTHING, structure


def everything():
    model = NetBuilder("all", horizon="2 y")
    model.comment("One of each\nthing.")
    model.param("trains", np.int64(2))
    model.param("lambda", law="lognormal(mean = 1e-4, error_factor = 3)")
    model.param("mu", "10 * lambda")
    model.domain("State", ["OK", "WORN", "FAILED"])
    model.place("Crew", 1, number=1)
    model.place("#4")
    model.var("alarm", False)
    with model.component("Unit", "life", "crew", mttr=12):
        up, down = model.place("Up", 1), model.place("Down")
        model.var("state", "OK")
        model.transition("fail", up, down, after="life", memory=True, assertions={"state": "FAILED"}, fails="self")
        model.transition(
            "repair", [down, "crew"], "Up + crew", after="exp(mean = mttr)", assertions="state = OK", restores="self"
        )
    with model.for_("i", 1, "trains"):
        with model.if_("i = 1"):
            model.instance("U[i]", "Unit", "weibull(scale = 100, shape = 2, age = 5)", "Crew")
        with model.else_():
            model.instance("U[i]", "Unit", "exp(lambda)", crew="Crew", mttr="1 / mu")
    model.formula("flow", "min(1.5, sum(#U[i].Up for i in 1..trains))\n/ 1.5")
    loop = model.formula("a loop", 'alarm or "a loop"', start=False)
    model.transition(
        "test",
        {"#4": 2},
        after="every(30 d, first = 1 d) // monthly",
        read="Crew",
        inhibit={"#4": "#Crew + 1"},
        reset="#4",
        predicates=["flow < 1", "-alarm"],
        priority=2,
        weight="1 + flow",
        outcomes=[model.chance(0.1, "#4", assertions={"alarm": True}), model.otherwise("3*#4", assertions=["-alarm"])],
    )
    model.transition("load", outputs="#4", after="uniform(1, 2)", speed="ite(alarm, 0, interpolate(time, 0, 1, 10, 2))")
    model.stop_when("U[1].state = WORN")
    model.measure("production", "mean(flow)", per="1 y")
    model.measure("states", "levels(U[1].state)", at=np.array([10, 24]))
    model.measure("failures", "fired(U[i].fail for i in 1..trains)", every=100)
    model.measure("outages", f"count(flow = 0 and {loop})", instants=True)
    return model


def test_every_statement():
    assert structure(everything().build()) == structure(loads(EVERYTHING))


def test_the_net_pickles_is_revised_and_carries_its_text():
    model = everything()
    net = pickle.loads(pickle.dumps(model.build()))
    assert (net.name, net.sources[0].text) == ("all", model.text)
    assert structure(net.revised(params={"trains": 3})) == structure(loads(EVERYTHING, params={"trains": 3}))


@pytest.mark.parametrize(
    "name", ["pump 1", "memory", "time", "2nd", 'the "big" one', "A+B", "A.time", "P[1][2].Q", "P[1]x"]
)
def test_any_text_is_a_name(name):
    model = NetBuilder()
    spelt = model.place(name, 1)
    model.transition(name, name, {name: 2}, after=1e-7, reset=name, predicates=f"#{spelt} > 0")
    made = model.build().transitions[name]
    assert (made.inputs, made.outcomes[0].outputs, made.resets) == ((Arc(name),), (Arc(name, Constant(2)),), (name,))


def test_include(tmp_path):
    (tmp_path / "lib.moca").write_text("place Shared")
    model = NetBuilder()
    model.include(tmp_path / "lib.moca")
    assert list(model.build().places) == ["Shared"]


def test_errors_show_the_line():
    model = NetBuilder()
    model.transition("t", "Nowhere")
    with pytest.raises(ModelError, match="transition t: Nowhere ->"):
        model.build()


@pytest.mark.parametrize(
    "misuse",
    [
        lambda model: model.param("p"),
        lambda model: model.param("p", 1, law="exp(1)"),
        lambda model: model.place(""),
        lambda model: model.place("a\nb"),
        lambda model: model.var("v", float("inf")),
        lambda model: model.var("v", ""),
        lambda model: model.transition("t", outcomes=[0.5]),
        lambda model: model.else_(),
    ],
)
def test_misuse(misuse):
    with pytest.raises(OptionError):
        misuse(NetBuilder())
