"""Crews, logistics, weather and spares."""

import math
import random

import pytest

import moca
from tests.translate.plant.running import (
    Timeline,
    assert_estimates,
    exact,
    in_series,
    model,
    side_by_side,
    steady_state,
)

DAY = "shift Day from 8 h to 18 h\n"


def three_jobs(crew, clauses=("", "", ""), times=(10, 11, 12), **options):
    failures = "".join(
        f"failure {block}.x after at({time}) repair 10 crew K {clause}\n"
        for block, time, clause in zip("ABC", times, clauses, strict=True)
    )
    line = Timeline(side_by_side(f"crew K {crew}\n{DAY}{failures}"), **options)
    return line, [line.spans(f"{block}.x")[0][1] for block in "ABC"]


@pytest.mark.parametrize(
    ("crew", "clauses", "times", "ends"),
    [
        ("", ("", "", ""), (10, 12, 11), [20, 40, 30]),
        ("size 2", ("", "", ""), (10, 11, 12), [20, 21, 30]),
        ("", ("", "", "priority 1"), (10, 11, 12), [20, 40, 30]),
        ("", ("priority -1", "priority 2", "priority 1"), (10, 10, 10), [40, 20, 30]),
        ("", ("", "", "priority 1"), (10, 11, 20), [20, 40, 30]),
        ("", ("delay 5", "", ""), (10, 11, 12), [41, 21, 31]),
        ("travel 2", ("", "travel 0", "travel 5"), (10, 11, 12), [22, 32, 47]),
        ("size 3 travel every(24, first = 8)", ("", "", ""), (8, 9, 32), [18, 42, 42]),
        ("mobilise 20", ("", "", ""), (10, 25, 45), [40, 50, 60]),
        ("mobilise 20", ("", "", ""), (10, 40, 51), [40, 50, 81]),
        ("mobilise 20 stays 5", ("", "", ""), (10, 44, 60), [40, 54, 90]),
        ("works Day", ("", "", ""), (2, 3, 4), [18, 42, 66]),
        ("size 3 works Day", ("", "", ""), (12, 18, 8), [36, 42, 18]),
        ("size 3 access Day", ("", "", ""), (12, 18, 8), [22, 42, 18]),
        ("", ("access Day", "", ""), (1, 2, 3), [22, 12, 32]),
        ("", ("access Day", "access Day", "access Day"), (3, 1, 2), [66, 18, 42]),
        ("", ("access Day", "access Day", ""), (2, 1, 3), [42, 23, 13]),
        ("mobilise 30", ("works Day", "works Day", "works Day"), (10, 11, 12), [64, 88, 112]),
    ],
)
def test_when_three_jobs_end(crew, clauses, times, ends):
    assert three_jobs(crew, clauses, times, horizon=120)[1] == ends


def test_what_a_crew_shows():
    line, _ = three_jobs("size 2 mobilise 5")
    assert line.steps("K.busy") == [(0, 0), (15, 2), (25, 1), (35, 0)]
    assert line.steps("K.waiting") == [(0, 0), (10, 1), (11, 2), (12, 3), (15, 1), (25, 0)]


def test_jobs_that_come_up_together_queue_in_a_random_order():
    plant = side_by_side("crew K\nfailure A.x, B.x, C.x after at(10) repair 10 crew K")
    assert_estimates(plant, {"integral(A.x)": 20, "integral(C.x)": 20, "integral(30 - delivered)": 600})


@pytest.mark.parametrize("size", [1, 2])
def test_the_machine_repair_problem(size):
    plant = side_by_side(f"crew K size {size}\nfailure A.x, B.x, C.x after exp(0.02) repair exp(0.05) crew K")
    weights = [math.prod((3 - i) * 0.4 / min(i + 1, size) for i in range(down)) for down in range(4)]
    expected = sum(10 * (3 - down) * weight for down, weight in enumerate(weights)) / sum(weights)
    assert exact(plant, "steady(delivered)") == pytest.approx(expected)


@pytest.mark.parametrize("priorities", [(0, 0, 0), (0, 0, 1), (2, 1, 0)])
@pytest.mark.parametrize("exposed", ["", "A", "AC"])
def test_a_queue_of_unlike_jobs_follows_its_chain(priorities, exposed):
    """The jobs of the exposed blocks need calm weather to start."""
    rates = {"A": (0.02, 0.03), "B": (0.05, 0.2), "C": (0.01, 0.07)}

    def served(working, queue, calm):
        able = [job for job in queue if calm or job not in exposed]
        if working or not able:
            return working, queue, calm
        job = max(able, key=lambda job: priorities["ABC".index(job)])
        return job, queue.replace(job, ""), calm

    def moves(state):
        working, queue, calm = state
        yield 0.04 if calm else 0.06, served(working, queue, not calm)
        yield from ((rates[job][0], served(working, queue + job, calm)) for job in rates if job not in working + queue)
        if working:
            yield rates[working][1], served("", queue, calm)

    plant = "crew K\nweather Calm good exp(0.04) bad exp(0.06)\n"
    for (block, (fails, repairs)), priority in zip(rates.items(), priorities, strict=True):
        plant += f"failure {block}.x after exp({fails}) repair exp({repairs}) crew K priority {priority}"
        plant += " access Calm\n" if block in exposed else "\n"
    chain = steady_state(("", "", True), moves)
    for block in "AB":
        down = sum(p for (working, queue, _), p in chain.items() if block in working + queue)
        assert exact(side_by_side(plant), f"steady({block}.x)") == pytest.approx(down)


@pytest.mark.parametrize("seed", range(3))
def test_a_long_queue_with_several_conditions_matches_a_plain_scheduler(seed):
    rng = random.Random(seed)
    hours = {"true": range(24), "Day": range(8, 18), "not Day": [*range(8), *range(18, 24)]}
    jobs = [(time, rng.randint(1, 5), rng.choice(list(hours))) for time in sorted(rng.sample(range(1, 40), 30))]
    ends = {}
    for now in range(200):
        for index, (time, length, access) in enumerate(jobs):
            is_free = sum(end > now for end in ends.values()) < 2
            if index not in ends and time <= now and now % 24 in hours[access] and is_free:
                ends[index] = now + length
    plant = f"crew K size 2\n{DAY}" + "".join(
        f"failure A.m{index} after at({time}) ageing calendar repair {length} crew K access {access}\n"
        for index, (time, length, access) in enumerate(jobs)
    )
    measures = {f"m{index}": f"integral(A.m{index})" for index in range(len(jobs))}
    result = moca.simulate(moca.loads(model(in_series(plant), horizon=200)), histories=4, seed=1, measures=measures)
    assert [result[name].value for name in measures] == [ends[index] - job[0] for index, job in enumerate(jobs)]


def test_a_site_gives_its_logistics_to_the_jobs_on_its_blocks():
    plant = f"{DAY}site Far travel 3 access Day\ncrew K size 2 travel 1\n"
    plant += "failure A.x, B.x after at(2) ageing calendar repair 10 crew K"
    line = Timeline(in_series(plant, "site Far"))
    assert (line.spans("A.x"), line.spans("B.x")) == ([(2, 13)], [(2, 21)])


@pytest.mark.parametrize(
    ("shift", "spans"),
    [
        ("from 0 to 24", [(0, 200)]),
        ("from 0 to 24 days 5", [(0, 120), (168, 200)]),
        ("from 8 to 18 days 2", [(8, 18), (32, 42), (176, 186), (200, 200)]),
        ("from 20 to 6 days 2", [(20, 30), (44, 54), (188, 198)]),
    ],
)
def test_when_a_shift_holds(shift, spans):
    assert Timeline(in_series(f"shift S {shift}"), horizon=200).spans("S") == spans


def test_a_night_shift_is_on_at_the_start():
    assert Timeline(in_series("shift S from 20 to 6"), horizon=40).spans("S") == [(0, 6), (20, 30)]


def test_work_pauses_over_the_weekend():
    plant = "shift Week from 8 to 18 days 5\nfailure A.x after at(4 d + 15) repair 8 works Week"
    assert Timeline(in_series(plant), horizon=200).spans("A.x") == [(111, 7 * 24 + 13)]


def test_a_job_waits_for_its_season():
    plant = "season Winter from 300 d to 90 d\nfailure A.x after at(10 d, 299 d, 310 d) repair 2 d access not Winter"
    line = Timeline(in_series(plant), horizon="2 y")
    assert line["integral(A.x)"] == pytest.approx(24 * (82 + 2 + (55 + 92)))


@pytest.mark.parametrize(("clause", "end"), [("access", 25), ("works", 35)])
def test_bad_weather_holds_up_the_start_or_the_work(clause, end):
    plant = f"weather Calm good 20 bad 10\nfailure A.x after at(15, 52) repair 10 {clause} Calm"
    assert Timeline(in_series(plant)).spans("A.x") == [(15, end), (52, 70)]


def test_the_mean_wait_for_calm_weather():
    plant = "weather Calm good exp(mean = 30) bad exp(mean = 10)\nfailure A.x after at(500) repair exp(1) access Calm"
    assert exact(in_series(plant), "integral(A.x)", horizon=1000) == pytest.approx(1 + 0.25 * 10)


def test_a_job_starts_only_in_a_window_that_is_long_enough():
    plant = "weather Calm good 20 bad 10 window 8\nfailure A.x after at(19, 51) repair 8 access Calm.window"
    line = Timeline(in_series(plant), horizon=90)
    assert line.spans("Calm") == [(8, 28), (38, 58), (68, 88)]
    assert line.spans("Calm.window") == [(8, 20), (38, 50), (68, 80)]
    assert line.spans("A.x") == [(19, 27), (51, 76)]


def test_the_share_of_time_in_a_window_and_no_work_in_bad_weather():
    plant = """
        weather Calm good exp(mean = 30) bad exp(mean = 10) window 15
        failure A.x after exp(0.05) repair 15 access Calm.window"""
    expected = {
        "mean(Calm.window)": 0.75 * math.exp(-0.5),
        "mean(Calm)": (30 + 15) * math.exp(-0.5) / 40,
        "integral(#A.x.Working > 0 and not Calm)": 0,
    }
    assert_estimates(in_series(plant), expected, horizon=1e5, histories=20)


def three_demands(spare, times=(10, 12, 14)):
    failures = "".join(f"failure {b}.x after at({t}) repair 1 spare S\n" for b, t in zip("ABC", times, strict=True))
    return Timeline(side_by_side(f"spare S {spare}\n{failures}"))


@pytest.mark.parametrize(
    ("spare", "ends", "stock"),
    [
        ("stock 1 lead 20", [11, 31, 33], [(0, 1), (10, 0), (34, 1)]),
        ("stock 0 lead 20", [31, 33, 35], [(0, 0)]),
        ("stock 1 lead 0", [11, 13, 15], [(0, 1)]),
        ("stock 2 reorder 0 lead 20", [11, 13, 33], [(0, 2), (10, 1), (12, 0), (32, 1)]),
        ("stock 2 reorder 1 batch 5 lead 3", [11, 13, 15], [(0, 2), (10, 1), (12, 0), (13, 5), (14, 4)]),
        ("stock 0 reorder 1 batch 1 lead 5", [11, 13, 16], [(0, 0), (5, 2), (10, 1), (12, 0), (17, 1), (19, 2)]),
        ("stock 1 lead every(25)", [11, 26, 26], [(0, 1), (10, 0), (25, 1)]),
    ],
)
def test_the_stock_of_a_spare(spare, ends, stock):
    line = three_demands(spare)
    assert [line.spans(f"{block}.x")[0][1] for block in "ABC"] == ends
    assert line.steps("S.stock") == stock


def test_parts_go_to_the_jobs_in_their_order():
    line = three_demands("stock 0 lead 20", (14, 10, 12))
    assert [line.spans(f"{block}.x")[0][1] for block in "ABC"] == [35, 31, 33]


def test_a_job_that_lacks_its_part_holds_no_crew():
    plant = "crew K\nspare S stock 0 lead 20\nfailure A.x after at(10) repair 5 crew K spare S\n"
    line = Timeline(side_by_side(plant + "failure B.x after at(11) repair 5 crew K"))
    assert line.spans("K.busy > 0") == [(11, 16), (30, 35)]


@pytest.mark.parametrize("lead", ["exp(mean = 50)", "50", "uniform(0, 100)"])
def test_one_for_one_orders_depend_on_the_mean_lead_time_alone(lead):
    """The orders under way are the busy servers of a loss system, whose law is insensitive to that of the service."""
    plant = in_series(f"spare S stock 2 lead {lead}\nfailure A.x after exp(0.02) repair 0 spare S")
    assert_estimates(plant, {"mean(A.x)": (1 / 6) / (1 + 1 + 1 / 2 + 1 / 6)}, horizon=2e5, histories=20)
