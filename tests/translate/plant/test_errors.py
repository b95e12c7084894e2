"""What is wrong with a plant is told once, in its author's terms and at their line."""

import pytest

import moca
from tests.translate.helpers import assert_refused

PLANT = """horizon 100
plant
  crew Fitters
  source Well capacity 100
  unit A, B capacity 100
  sink Out demand 100
  connect Well -> A, B -> Out
  failure B.trip after 10 repair 5 crew Fitters
  {}
end
"""
LINE = 9


def plant(lines):
    return PLANT.format(lines.replace("\n", "\n  "))


@pytest.mark.parametrize(
    ("lines", "fragment"),
    [
        ("unit @C capacity 5\nconnect C -> Out", "nothing feeds the unit `C`"),
        ("unit @C capacity 5\nconnect A -> C", "reaches no sink"),
        ("connect B -> A\n@connect A -> B", "cycle: B -> A -> B"),
        ("connect A -> @Z", "unknown block `Z`"),
        ("connect A @B", "arrows join blocks"),
        ("failure A.x after 5 repair 5 crew @Fiters", "did you mean `Fitters`"),
        ("failure A.x after 5 repair 5 spare @Seal", "declares no spare"),
        ("failure A.x after 5 induces @B.trp", "did you mean `B.trip`"),
        ("failure @Z.x after 5", "unknown block `Z`"),
        ("failure @A after 5", "`A.trip`"),
        ("failure @B.trip after 5", "declared twice"),
        ("source W @capacity -5\nconnect W -> A", "the capacity of `W` is negative (-5)"),
        ("source @W\nconnect W -> A", "has no `capacity`"),
        ("source W @demand 5\nconnect W -> A", "takes no `demand`"),
        ("source W capacity 5 site @Far\nconnect W -> A", "unknown site"),
        ("tank T volume 5 @initial 10\nconnect A -> T -> Out", "more than its volume"),
        ("@sorce V, W capacity 5\nconnect V, W -> A", "did you mean `source`"),
        ("source W @capcity 5\nconnect W -> A", "did you mean `capacity`"),
        ("source capacity @5", "its name comes first"),
        ("failure A.x after 5@, repair 5", "no comma"),
        ("failure A.x after @= 5", "takes no `=`"),
        ("failure A.x @mttf 5", "`after exp(mean"),
        ("failure A.x after 5\n@repair 5", "indent this line deeper"),
        ("failure A.x after 5\n  @unit C capacity 5", "indent this one like it"),
        ("failure A.x after 5 leaves 50@%", "0.5 * Pump.nominal"),
        ("failure A.x after @weibull(5, 2)", "need names"),
        ("failure A.x @after 0", "at once, for ever"),
        ("failure A.x after 5 @repair every(5)", "is a duration"),
        ("failure A.x after 5 @crew Fitters", "means nothing without `repair`"),
        ("failure A.x after 5 ageing calendar @idle 1", "exclude each other"),
        ("failure A.x after 5 ageing @always", "`calendar` or `running`"),
        ("failure @A.x after 5 repair 5 hidden", "nothing reveals"),
        ("failure @A.x repair 5", "nothing makes `A.x` fail"),
        ("failure @A.x after 5 when not A.running", "add `ageing calendar`"),
        ("failure @A.x after 5 leaves A.capacity / 2", "depends on the flow that it allows"),
        ("induced @A.hot when A.flow > 40", "A.hot -> A.flow -> A.hot"),
        ("common @C after 5", "the common cause `C` has no `fails` or `stops`"),
        ("crew K @size 1.5", "whole number"),
        ("crew @A", "declared twice"),
        ("spare S @stock 1e9 lead 5", "from 0 to 10000"),
        ("@standby A replaces A", "cannot replace itself"),
        ("@standby Well replaces B", "no other block lies beside it"),
        ("standby A replaces B @refuses 5", "0.05 for 5 %"),
        ("unit C capacity 5\nconnect Well -> C -> Out\nstandby B replaces A\n@standby C replaces B", "standby B, C"),
        ("unit C, D capacity 5\nconnect Well -> C -> D -> Out\n@standby C replaces D", "in one train"),
        ("@vote 3 of A, B", "cannot need 3"),
        ("@vote 2 of A, Well", "not side by side"),
        ("maintenance A.s @every 0 lasts 3", "no time between its jobs"),
        ("maintenance A.s @every exp(0.01) lasts 3", "not a law"),
        ("maintenance @A.s every 10", "has no `lasts`"),
        ("maintenance A.s running 10 @when B.down lasts 1", "write `access`"),
        ("maintenance A.s every 10 lasts 1 @reveals B.trip", "reveals no hidden failure"),
        ("shift D from 7 @to 25", "outside the day"),
        ("weather W @good 0 bad 5", "never good"),
        ("@reference 0", "above 0"),
        ("param C = 3\nunit @C capacity 5\nconnect A -> C -> Out", "declared twice"),
        ("var @A.flow = 3", "declared twice"),
        ("place A.Idle\n@standby A replaces B", "the plant needs the name `A.Idle`"),
    ],
)
def test_an_error(lines, fragment):
    assert_refused(plant(lines), fragment)


def test_a_statement_outside_a_section():
    assert_refused("@unit A capacity 5", "outside any `plant`")


@pytest.mark.parametrize(
    ("lines", "fragment"),
    [
        ("source W capacity steps(time, 0, 5, 50, -5)\nconnect W -> A, B", "W.nominal is negative"),
        ("induced A.hot leaves 50 - time", "A.hot.leaves is negative"),
        ("failure A.x after 10 repair 5 - time", "A.x.repair"),
        ("tank T volume v\nconnect A, B -> T -> Out\nparam v ~ uniform(-2, -1)", "is negative"),
        ("reference 50 - time", "reference is negative"),
    ],
)
def test_an_error_at_run_time(lines, fragment):
    with pytest.raises(moca.MocaError) as caught:
        moca.simulate(moca.loads(plant(lines)), histories=1, seed=1, threads=1)
    assert fragment in caught.value.message
    assert caught.value.position.line == LINE


@pytest.mark.parametrize(
    ("lines", "fragment"),
    [
        ("crew Divers", "the crew `Divers` is never used"),
        ("spare Seal stock 1 lead 5", "the spare `Seal` is never used"),
        ("site Far travel 3", "the site `Far` is never used"),
        ("shift Day from 7 to 19", "`Day` is never used"),
        (
            "weather Calm good 9 bad 5 window 2\nfailure A.x after 5 repair 1 access Calm",
            "nothing waits for the window",
        ),
        ("failure A.x after 5 leaves 0.5", "`A.x` leaves 0.5, but `A` has a capacity of 100"),
        ("maintenance A.s every 9 lasts 1 deferred renews A\nfailure A.x after 5", "`A.s` is deferred and never"),
        ("failure A.x after 5 leaves 500", "`A.x` leaves 500"),
        ("failure A.x after exp(0) repair 5 crew Fitters", "`A.x.fail` can never fire"),
    ],
)
def test_a_warning(lines, fragment):
    (warning,) = moca.check(moca.loads(plant(lines)))
    assert fragment in warning.message
    assert warning.position.line == LINE


@pytest.mark.parametrize(("demand", "warnings"), [("100", 0), ("150", 1)])
def test_a_standby_block_that_adds_to_the_reference(demand, warnings):
    text = plant("standby A when B.trip").replace("Well capacity 100", "Well capacity 200")
    found = moca.check(moca.loads(text.replace("demand 100", f"demand {demand}")))
    assert ["production may exceed it" in each.message for each in found] == [True] * warnings
