"""Votes, profiles, tanks, the reference, templates, and the names that a plant shares with its model."""

import math

import pytest

import moca
from tests.translate.plant.running import Timeline, exact, in_series, model, side_by_side


def availability(plant, **options):
    result = moca.simulate(moca.loads(model(plant, **options)), histories=2, seed=1)
    return result["production_availability"].value


def test_two_out_of_three():
    plant = side_by_side("failure A.x, B.x, C.x after exp(0.01)\nvote 2 of A, B, C")
    assert exact(plant, "value(delivered > 0)") == pytest.approx(3 * math.exp(-2) - 2 * math.exp(-3))


def test_the_last_train_of_a_lost_vote_stops_and_does_not_age():
    line = Timeline(
        side_by_side("failure A.x, B.x after at(10) ageing calendar repair 20\nfailure C.x after 15\nvote 2 of A, B, C")
    )
    assert line.steps("delivered") == [(0, 30), (10, 0), (30, 30), (35, 20)]


def test_availability_is_a_ratio_of_volumes_under_profiles():
    plant = """
        source Well capacity 100 - time / 2
        sink Out demand steps(time, 0, 80, 60, 40)
        connect Well -> Out
        failure Well.x after 50 repair 20"""
    reference = 80 * 40 + 75 * 20 + 40 * 40
    assert availability(plant) == pytest.approx(1 - (72.5 * 10 + 40 * 10) / reference)


def test_a_given_reference():
    assert availability(in_series("failure A.x after at(10) repair 20\nreference 16")) == pytest.approx(0.8 * 10 / 16)


TANKS = """
source Well capacity 15
tank T1 volume 30
unit P capacity 12
tank T2 volume 20
sink Out demand 10
connect Well -> T1 -> P -> T2 -> Out
"""


def test_two_tanks_in_series_fill_and_empty_in_turn():
    line = Timeline(TANKS + "failure Well.x after at(20) repair 10")
    assert line["value(T1.level) at 5, 15, 21, 25, 35"] == pytest.approx([15, 30, 20, 0, 15])
    assert line["value(T2.level) at 5, 15, 23, 24, 35"] == pytest.approx([10, 20, 20, 10, 10])
    assert line.spans("plant.stopped") == [(25, 30)]
    assert line.steps("Well.flow") == [(0, 15), (10, 10), (20, 0), (30, 15), (40, 10)]


def test_a_failed_tank_keeps_its_level():
    line = Timeline(TANKS + "failure T1.x after at(5) repair 10")
    assert line["value(T1.level) at 5, 15"] == pytest.approx([15, 15])
    assert line.spans("plant.stopped") == [(6, 15)]
    assert line.spans("not Well.running") == [(5, 15)]


def test_a_block_before_a_tank_ages_until_the_tank_is_full():
    line = Timeline(TANKS + "failure Out.x after at(0) repair 50\nfailure Well.x after 5")
    assert line["first(Well.x)"] == pytest.approx(50 + 5 - 50 / 15)


def test_the_reference_draws_on_a_tank_of_its_own():
    plant = """
        source Well capacity 8
        tank T volume 100 initial 100
        sink Out demand 10
        connect Well -> T -> Out
        failure Well.x after at(10) repair 5"""
    assert Timeline(plant).steps("plant.reference") == [(0, 10), (50, 8)]
    assert availability(plant) == pytest.approx((100 + 8 * 95) / (100 + 8 * 100))


def test_a_restart_behind_a_tank_is_covered_by_it():
    plant = """
        source Well capacity 15 restart 3
        tank T volume 60 initial 60
        sink Out demand 10
        connect Well -> T -> Out
        failure Well.x after at(10) repair 4"""
    assert Timeline(plant).spans("plant.stopped") == [(16, 17)]


TEMPLATES = {
    "self": (
        """
        component Pump(capacity, nominal, feed, team, trip)
          unit self capacity capacity
          connect feed -> self
          failure self.trip after trip repair 10 crew team leaves nominal
        end""",
        "for i in 1..3\n  P[i] = Pump(10, 0, Well, K, at(10 + i))\nend\nconnect P[i] for i in 1..3 -> Out",
    ),
    "inner blocks": (
        """
        component Train(life)
          unit In, Pump capacity 10
          connect Well -> In -> Pump -> Out
          failure Pump.trip after life repair 10 crew K
        end""",
        "for i in 1..3\n  T[i] = Train(at(10 + i))\nend",
    ),
    "a block as an argument": (
        """
        component Trips(block, date)
          failure block.trip after at(date) repair 10 crew K
        end""",
        "unit P[i] for i in 1..3 capacity 10\nconnect Well -> P[i] for i in 1..3 -> Out\n"
        "for i in 1..3\n  F[i] = Trips(P[i], 10 + i)\nend",
    ),
    "loops and choices": (
        "param n = 3",
        "for i in 1..4\n  if i <= n\n    unit P[i] capacity 10\n    connect Well -> P[i] -> Out\n"
        "    failure P[i].trip after at(10 + i) repair 10 crew K\n  end\nend",
    ),
}


@pytest.mark.parametrize("way", TEMPLATES)
def test_three_pumps_from_a_template(way):
    outside, plant = TEMPLATES[way]
    line = Timeline(f"crew K\nsource Well capacity 30\nsink Out demand 30\n{plant}", outside=outside)
    assert line.steps("delivered") == [(0, 30), (11, 20), (12, 10), (13, 0), (21, 10), (31, 20), (41, 30)]


def test_an_instance_shows_its_present_capacity_and_not_its_argument():
    outside, plant = TEMPLATES["self"]
    line = Timeline(f"crew K\nsource Well capacity 30\nsink Out demand 30\n{plant}", outside=outside)
    assert line.steps("P[1].capacity") == [(0, 10), (11, 0), (21, 10)]


def test_a_plant_and_a_net_read_each_other():
    outside = """
        place Grid = 1
        var repairs = 0
        transition cut: Grid -> after 5 ?? A.down and repairs = 1"""
    plant = "failure A.x after at(10, 30) repair 8 !! repairs = repairs + 1\ninduced B.power when #Grid = 0 leaves 4"
    line = Timeline(in_series(plant), outside=outside)
    assert line.steps("delivered") == [(0, 10), (10, 0), (18, 10), (30, 0), (38, 4)]


def test_modes_with_an_index():
    line = Timeline(in_series("failure A.x[1], A.x[i] for i in 2..3 after at(10) repair 5 leaves 9"))
    assert line.spans("A.x[1] and A.x[3]") == [(10, 15)]


def test_several_sections_make_one_plant():
    text = model("source Well capacity 10\nconnect Well -> Out") + "plant\n  sink Out demand 4\nend"
    assert moca.simulate(moca.loads(text), histories=2, seed=1)["production"].value == 4


WORDS = [
    *("Unit", "In", "unit", "repair", "crew", "demand", "level", "capacity", "size", "after", "leaves", "ageing"),
    *("calendar", "flow", "down", "running", "nominal", "planned", "tank", "source", "connect", "failure", "h", "d"),
    *("volume", "priority", "first", "hidden", "deferred", "reference", "production", "Réparé", '"a pump"', '"a.b"'),
]


@pytest.mark.parametrize("word", WORDS)
@pytest.mark.parametrize("role", ["block", "crew", "mode", "parameter"])
def test_any_word_is_a_name(word, role):
    block, crew, mode, value = (
        word if role == each else other
        for each, other in (("block", "P"), ("crew", "K"), ("mode", "x"), ("parameter", "two"))
    )
    plant = f"""
        crew {crew} size {value}
        source Well capacity 4
        unit {block} capacity {value}
        sink Out demand {value} * 2
        connect Well -> {block} -> Out
        failure {block}.{mode} crew {crew} repair {value} leaves {value} / 4 after {value} ageing calendar
        failure {block}.other after 1000 repair {value} crew {crew}"""
    text = model(plant, outside=f"param {value} = 2") + f"measure own = mean({block}.flow)"
    result = moca.simulate(moca.loads(text), histories=2, seed=1, threads=1)
    assert (result["own"].value, result["production_availability"].value) == pytest.approx((1.25, 0.625))


def test_keywords_in_upper_case():
    text = """HORIZON 100
PLANT
  CREW K SIZE 1
  SOURCE Well CAPACITY 10
  TANK T INITIAL 10 VOLUME 10
  SINK Out DEMAND 10
  CONNECT Well -> T -> Out
  Failure Well.x Aging CALENDAR AFTER 60 REPAIR 11 CREW K PRIORITY 2 LEAVES 0
  REFERENCE 20
END"""
    assert moca.simulate(moca.loads(text), histories=2, seed=1)["production_availability"].value == pytest.approx(0.45)
