import math

import pytest

from moca.net.expressions import FALSE, TRUE, Basic, Call, Constant, Marking, Operator, Value
from moca.translate.loading import loads
from tests.translate.helpers import assert_refused, errors

STATE = "place P\nvar x = 1\nvar b = true\ndomain D {ON, OFF}\nvar s = ON\nparam n = 0\n"
X = Value("x")


def formula(text):
    return loads(f"{STATE}formula f = {text}").formulas["f"]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * 3 - 4 / 8", 6.5),
        ("10 - 3 - 2", 5),
        ("24 / 4 / 2 * 3", 9),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2^-1 * 6", 3),
        ("-7 mod 3", 2),
        ("7 MOD -3", -2),
        ("true + vrai + faux", 2),
        ("-true", False),
        ("not 1 = 2", True),
        ("true or true and false", True),
        ("true | false & false", True),
        ("1 <> 2 and 1 != 2 and 1 == 1 and 1 <= 1 and 2 >= 2 and 1 < 2", True),
        ("1 + if false then 1 else if true then 2 else 3 + 10", 3),
        ("ite(1 = 2, 3, 4)", 4),
        ("1 y + 1 d + 1 h + 30 min + 900 s", 8785.75),
        ("inf(3, 1, 2) + Sup(4, 5) + min(7) + max(i^2 for i in -3..2)", 22),
        ("sum(i * j for i in 1..3 for j in 1..i if j != 2)", 15),
        ("sum(i for i in 1..0)", 0),
        ("all(false for i in 1..0) and not any(true for i in 1..0)", True),
        ("atleast(2, true, false, true) and not atleast(2, true, false)", True),
        ("round(2.5) + round(-0.5) + round(0.49999999999999994)", 2),
        ("floor(-1.5) + ceil(1.2) + abs(-3) + sqrt(16) + pow(2, 3)", 15),
        ("exp(1) + log(2) + sin(3) + cos(4)", math.e + math.log(2) + math.sin(3) + math.cos(4)),
        ("interpolate(15, 10, 1, 20, 3) + interpolate(0, 10, 100, 20, 3) + interpolate(30, 10, 1, 20, 1000)", 1102),
        ("steps(0, 1, 10, 2, 20) + steps(2, 1, 100, 2, 200) + steps(1.9, 1, 1, 2, 2)", 211),
        ("if n > 0 then 1 / n else 7", 7),
        ("n > 0 and 1 / n > 1", False),
        ("n = 0 or 1 / n > 1", True),
    ],
)
def test_constants(text, value):
    assert formula(text).expression == Constant(value, Basic.BOOLEAN if isinstance(value, bool) else Basic.NUMBER)


def test_sums_keep_their_order_of_rounding():
    assert formula("1 + 2 + x + 1e16 - 1e16").expression == Call(
        Operator.ADD, (Constant(3), X, Constant(1e16), Constant(-1e16))
    )
    assert formula("x + (x + x)").expression == Call(Operator.ADD, (X, Call(Operator.ADD, (X, X))))


def test_minus_follows_the_type():
    assert formula("-b").expression == Call(Operator.NOT, (Value("b"),))
    assert formula("x - b").expression == Call(Operator.ADD, (X, Call(Operator.NEGATE, (Value("b"),))))
    assert loads("formula f = -g\nformula g = 1 > time").formulas["f"].type is Basic.BOOLEAN


def test_a_fault_behind_a_guard_on_the_state_waits_for_the_run():
    fault = Call(Operator.DIVIDE, (Constant(1), Constant(0)))
    assert formula("if b then 1 / n else #P").expression == Call(Operator.IF, (Value("b"), fault, Marking("P")))


def test_constant_guards_may_hide_missing_elements():
    net = loads("for i in 1..2\n  place P[i]\n  formula fed[i] = i = 1 or #P[i - 1] > 0\nend")
    assert net.formulas["fed[1]"].expression == TRUE
    assert not net.remarks


def test_a_misspelling_in_an_idle_branch_is_a_warning():
    net = loads("var level = 1\nformula f = false and levl > 0")
    assert net.formulas["f"].expression == FALSE
    assert [remark.hint for remark in net.remarks] == ["did you mean `level`?"]


def test_enumerations_may_share_symbols():
    text = "domain A {OK, KO}\ndomain B {WORN, OK}\nvar b = B.OK\nformula f = OK = b\ntransition t: after 1 !! b = OK"
    net = loads(text)
    ok = Constant(1, net.domains["B"])
    assert net.variables["b"].initial == net.transitions["t"].assertions[0].expression == ok
    assert ok in net.formulas["f"].expression.operands
    assert_refused("domain A {OK}\ndomain B {OK}\nvar v = @OK", "`A.OK` or `B.OK`")


@pytest.mark.parametrize(
    ("text", "fragment"),
    [
        ("b and @#P", "`#P > 0`"),
        ("@P + 1", "`#P`"),
        ("#@x", "not a place"),
        ("@s + 1", "`s = ON`"),
        ("s = @1", "ON and OFF"),
        ("@s < 1", "`D`"),
        ("if b then ON else @1", "`D`"),
        ("@0 < x < 2", "and"),
        ("@1 / n", "division by zero"),
        ("2 * @sqrt(-1)", "not defined for -1"),
        ("@(-8)^0.5", "not defined"),
        ("@10^400", "too large"),
        ("@sqr(x)", "`sqrt`"),
        ("@sqrt(0,5)", "0.5"),
        ("@min(i for i in 1..0)", "0 values"),
        ("@steps(x, 1, 2, 3)", "x1, y1"),
        ("steps(x, 2, 0, @1, 0)", "must increase"),
        ("1 + @uniform(0, 1)", "is a law"),
        ("sum(i for i in 1..@x)", "a variable"),
        ("sum(i for i in 1..@2.5)", "whole"),
    ],
)
def test_wrong_expressions(text, fragment):
    assert_refused(f"{STATE}formula f = {text}", fragment)


def test_each_unknown_name_of_an_expression_is_reported():
    assert [error.message for error in errors("formula f = one + 2 * two")] == [
        "unknown name `one`",
        "unknown name `two`",
    ]
