"""Worked examples of the untimed rules: enabling, firing, formulas and the choice among transitions."""

from itertools import permutations

import pytest

from tests.twin.checks import check, check_means


@pytest.mark.parametrize(
    ("transition", "firings", "left"),
    [
        ("P ->", 5, 0),
        ("2*P ->", 2, 1),
        ("P + P ->", 2, 1),
        ("P + 2*P ->", 1, 2),
        ("P + (#P - 3)*P -> ?? #P > 3", 1, 2),
        ("P + (#P)*P ->", 0, 5),
        ("3*P -> P + P", 3, 2),
        ("P -> read 3*P", 3, 2),
        ("3*P -> read 3*P", 1, 2),
        ("-> P inhibit 8*P", 3, 8),
        ("-> P inhibit 5*P", 0, 5),
        ("P -> inhibit (#Empty)*Empty", 0, 5),
        ("(#Empty)*Empty -> read (#Empty)*Empty", 10, 5),
        ("(#P)*P ->", 10, 0),
        ("P -> 2*P reset P", 10, 2),
        ("P -> ?? #P > 1, #P != 3", 2, 3),
    ],
)
def test_arcs_and_predicates(transition, firings, left):
    model = f"horizon 10\nplace P = 5\nplace Empty\ntransition t: {transition} after 1"
    check(model, {"fired(t)": firings, "value(#P)": left})


@pytest.mark.parametrize(
    "clauses",
    [
        "read P ?? 1 / #P > 0",
        "?? #P > 0, 1 / #P > 0",
        "?? #P > 0 and 1 / #P > 0",
        "?? if #P > 0 then 1 / #P > 0 else false",
        "inhibit Q ?? 1 / (1 - #Q) > 0",
        "read P after exp(1 / #P)",
        "read P after drc(1 / #P) speed 1 / #P weight 1 / #P",
    ],
)
def test_what_is_guarded_is_not_evaluated(clauses):
    model = f"""
        horizon 10
        place P
        place Q = 1
        place Once = 1
        transition t: Once -> {clauses}
        transition never: -> P + Q after 20
    """
    check(model, {"fired(t)": 0})


def test_a_firing_moves_tokens_then_assigns_from_left_to_right_then_updates_formulas():
    model = """
        horizon 2
        place P = 3
        place Q = 7
        place R
        var a = 1
        var b = 0
        var c = 0
        formula f = 100 * a + #P
        transition t: 2*P -> Q + (#P + #Q)*R after 1 reset Q !! a = a + #P + #Q, b = 10 * a, c = f, a = a + 1
    """
    check(model, {"value(#R)": 10, "value(#Q)": 1, "value(a)": 4, "value(b)": 30, "value(c)": 103, "value(f)": 401})


def test_chances_are_read_before_the_firing_and_the_heads_assertions_run_first():
    model = """
        horizon 2
        place P = 1
        place Q
        var x = 1
        transition t: P after 1 !! x = x + #Q + 1
            chance #P * x -> 3*Q !! x = 10 * x
            otherwise -> !! x = -1
    """
    check(model, {"value(x)": 50})


def test_outcomes_have_their_chances():
    model = """
        horizon 1
        place P = 1
        var x = 0
        transition t: P chance 0.1 -> !! x = 1
            chance x -> !! x = 2
            chance 0.3 * #P -> !! x = 3
            otherwise -> !! x = 4
    """
    check_means(model, {"value(x = 1)": 0.1, "value(x = 2)": 0, "value(x = 3)": 0.3, "value(x = 4)": 0.6})


def test_chances_that_add_up_to_one_but_for_rounding_are_no_fault():
    model = """
        horizon 1
        place P = 1
        var p = 0.2
        transition t: P chance p -> !! p = 1
            chance 2 * p -> !! p = 2
            chance 3 * p / 2 -> !! p = 3
            chance p / 2 -> !! p = 4
            otherwise -> !! p = 5
    """
    check_means(model, {"value(p)": 0.2 + 0.8 + 0.9 + 0.4, "value(p = 5)": 0})


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("x mod 3", 0.5),
        ("7 mod x", -0.5),
        ("round(x)", -3),
        ("round(-x)", 3),
        ("floor(x) + 10 * ceil(x)", -23),
        ("-x ^ 2", -6.25),
        ("(x < 0) + (x < 1)", 2),
        ("atleast(2, x < 0, x > 0, x = -2.5)", 1),
        ("interpolate(x, -3, 10, -1, 20)", 12.5),
        ("interpolate(x, 0, 10, 1, 20) + interpolate(x, -5, 1, -4, 2)", 12),
        ("steps(x, -4, 1, -2.5, 2, 0, 3)", 2),
        ("steps(x, 0, 7, 1, 8)", 7),
    ],
)
def test_functions(expression, value):
    check("horizon 2\nvar x = 1\ntransition t: -> after at(1) !! x = -2.5", {f"value({expression})": value})


def test_a_loop_of_formulas_does_not_feed_itself_once_its_source_is_lost():
    model = """
        horizon 10
        place Source = 1
        transition lose: Source -> after 4
        formula a from false = #Source > 0 or c
        formula b = a
        formula c from false = b
        formula held from true = #Source > 0 or held
    """
    check(model, {"integral(a)": 4, "integral(b)": 4, "integral(c)": 4, "integral(held)": 10})


@pytest.mark.parametrize("order", [1, -1])
def test_each_round_of_a_loop_reads_the_round_before(order):
    # (0, 0), (1, 1), (1, 1) together; one after the other, the second would stay at 0.
    formulas = ["formula a from 0 = max(a, b = 0)", "formula b from 0 = max(b, a = 0)"][::order]
    check("\n".join(["horizon 1", *formulas]), {"value(a)": 1, "value(b)": 1})


def test_a_long_sum_forgets_a_huge_term_that_has_gone():
    model = """
        horizon 3
        for i in 1..50
          var x[i] = 0.1
        end
        transition swell: -> after at(1) !! x[7] = 1e18
        transition shrink: -> after at(2) !! x[7] = 0.1
        formula total = sum(x[i] for i in 1..50)
    """
    check(model, {"value(total)": 5, "mean(total) per 1": [5, 1e18, 5]})


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("after 1 priority 2", "after 1 weight 1000"),
        ("after 1", "after 1 priority -1"),
        ("read Go", "after 1 priority -1"),
        ("after 1 priority 2", "read Go"),
        ("after at(1) priority 0.5", "after 1"),
        ("after 1", "after 1 weight 0"),
        ("read Go after 0", "read Go after drc(#Go - 1)"),
        ("read Go priority -1", "read Go speed 1 - #Go"),
    ],
)
def test_who_fires_first(first, second):
    model = f"""
        horizon 2
        place P = 1
        place Go
        transition go: -> Go after at(1) priority 9
        transition second: P -> {second}
        transition first: P -> {first}
    """
    check(model, {"fired(first)": 1, "fired(second)": 0})


def test_an_immediate_transition_comes_between_two_that_are_due_together():
    model = """
        horizon 2
        place P = 1
        place Go
        transition go: -> Go after at(1) priority 0.5
        transition timed: P -> after 1
        transition immediate: P + Go ->
    """
    check(model, {"fired(immediate)": 1, "fired(timed)": 0})


@pytest.mark.parametrize("timing", ["", "after 1", "after at(1)"])
@pytest.mark.parametrize("order", list(permutations(range(3)))[::3])
def test_the_choice_by_weight_is_made_again_after_each_firing(timing, order):
    weights = ["1", "2", "(if #P = 2 then 3 else 6)"]
    lines = [f"place Once{i} = 1\ntransition t{i}: P + Once{i} -> {timing} weight {weights[i]}" for i in order]
    left_out = [2 / 6 * 6 / 7 + 3 / 6 * 2 / 3, 1 / 6 * 6 / 8 + 3 / 6 * 1 / 3, 1 / 6 * 2 / 8 + 2 / 6 * 1 / 7]
    check_means("\n".join(["horizon 1", "place P = 2", *lines]), {f"value(#Once{i})": left_out[i] for i in range(3)})


@pytest.mark.parametrize(
    "timing", ["weight i", "weight i * #Crew", "after 1 weight i", "after exp(i)", "after exp(i * #Crew)"]
)
def test_a_crew_picks_among_many_in_proportion(timing):
    model = f"""
        horizon 5
        place Crew
        var chosen = 0
        transition arrive: -> Crew after at(1)
        for i in 1..30
          place Waiting[i] = i mod 2
          transition start[i]: Waiting[i] + Crew -> {timing} !! chosen = i
        end
    """
    odd = range(1, 31, 2)
    check_means(
        model, {"value(chosen)": sum(i * i for i in odd) / sum(odd), "value(chosen = 29)": 29 / sum(odd)}, 30_000
    )


def test_each_waiting_unit_has_the_same_odds_whichever_crew_it_needs():
    model = """
        horizon 2
        place A = 1
        place B = 1
        place Job
        var winner = 0
        transition arrive: -> Job after at(1)
        for i in 1..10
          transition a[i]: A + Job -> !! winner = 1
        end
        for i in 1..30
          transition b[i]: B + Job -> !! winner = 2
        end
        transition lone: Job -> weight 10 !! winner = 3
    """
    check_means(model, {"value(winner = 1)": 0.2, "value(winner = 2)": 0.6, "value(winner = 3)": 0.2}, 30_000)


def test_an_uncertain_parameter_is_drawn_once_for_each_history():
    model = """
        horizon 10
        param k ~ empirical(1, 2)
        param twice = 2 * k
        place P = twice
        var x = k
        transition t: P -> after drc(k)
    """
    check_means(model, {"first(#P = 0)": 5, "fired(t)": 3, "value(twice - 2 * x)": 0, "count(k = 1)": 0})


def test_stop_sees_only_settled_states_and_freezes_them():
    model = """
        horizon 10
        place P
        place Flicker
        transition add: -> P + Flicker after 1
        transition clear: Flicker ->
        stop when #Flicker > 0
        stop when #P = 3
    """
    check(model, {"fired(add)": 3, "fired(clear)": 3, "integral(#P)": 1 + 2 + 3 * 7, "value(#P) at 2, 20": [2, 3]})


def test_stop_may_hold_from_the_start():
    model = "horizon 10\nplace P = 2\ntransition t: P -> after 1\nstop when #P = 2"
    check(model, {"fired(t)": 0, "mean(#P)": 2})


@pytest.mark.parametrize("term", ["y[i] / (x - 1000)", "sqrt(y[i] - x)", "exp(x + y[i])", "x * 1e306 * y[i]"])
@pytest.mark.parametrize("terms", [3, 40])
def test_a_guard_holds_for_a_sum_of_any_length(term, terms):
    model = "horizon 1\nvar x = 1000\nfor i in 1..40\n  var y[i] = i\nend"
    check(model, {f"mean(if x < 5 then sum({term} for i in 1..{terms}) else 1)": 1})
