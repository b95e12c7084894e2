import random

import pytest

from moca.net.writer import to_text
from moca.parsers.errors import ModelError
from moca.translate.loading import loads
from tests.translate.helpers import EVERYTHING, structure


def assert_reads_back(net):
    assert structure(loads(to_text(net))) == structure(net), to_text(net)


@pytest.mark.parametrize(
    "text",
    [
        "",
        EVERYTHING,
        'place "end"\nplace "read"\nplace "a ""b"" //"\nplace "P[01]"\ntransition "t: 1": "end" -> "read" fails "x y"',
        "component C\n  place #1\n  place Q[-1, 2] #2\n  transition t: #1 -> #2 ?? #1 > 0\nend\nX = C()",
        'domain A {OK, "if"}\ndomain B {KO, OK}\nvar a = A.OK\nvar c = "if"\nplace P[KO]\nformula f = a = c or a = OK',
        "param u ~ normal(mean = 0, sd = 1)\nparam b = u > 0\nvar v = sum(b)\nplace P = b\nformula f from -1 = b",
        "var a = 1\ntransition t: -> after at((a = 1), a)\ntransition u: -> after drc((a = 1)) priority -1",
        "transition t: -> after exp(1 / 0) ?? false\nmeasure m = fired(t for i in 1..0) at 1e-9, 0.1 y, 1e22",
    ],
)
def test_a_net_reads_back(text):
    assert_reads_back(loads(text))


def test_the_text_is_what_a_person_would_write():
    text = (
        "horizon 2 y\n\nplace A.Up = 1\nplace Down #2\n\nvar on = true\n\n"
        "formula f = (1 + #A.Up) * 2 / 3 - #Down\n\n"
        "transition fail: A.Up -> 2*Down after exp(0.001) ?? on, f > 1e-7 !! -on\n"
        "transition start: Down after 5\n    chance 0.1 -> Down\n    otherwise -> A.Up !! on\n\n"
        "measure m = mean(f) per 1 y\n"
    )
    assert to_text(loads(text)) == text


def test_constants_are_listed():
    assert "//   trains = 3\n" in to_text(loads(EVERYTHING, params={"trains": 3}))


def test_long_statements_are_wrapped():
    net = loads('var "a b" = 1\ntransition t: -> after 1 !! "a b" = sum("a b" for i in 1..300)')
    assert max(map(len, to_text(net).splitlines())) <= 120
    assert_reads_back(net)


def random_expression(generator, is_boolean, depth):
    if depth == 0:
        return generator.choice(
            ["b", "c", "true"] if is_boolean else ["x", "#P", "time", "2", "0", "0.1", "b", "sum(b)"]
        )
    booleans = ["not B", "-B", "B and B", "B or B or B", "N < N", "N = N", "B != B", "atleast(N, B, B)", "ite(B, B, B)"]
    numbers = ["N + N", "N - N - N", "N * N", "N / N * N", "N mod N", "N ^ N", "-N", "min(N, N)", "round(N)"]
    numbers += ["if B then N else N", "if B then N else if B then N else N"]
    return "".join(
        f"({random_expression(generator, letter == 'B', generator.randrange(depth))})" if letter in "BN" else letter
        for letter in generator.choice(booleans if is_boolean else numbers)
    )


def test_random_expressions_read_back():
    generator = random.Random(1)
    written = 0
    for _ in range(200):
        text = random_expression(generator, generator.random() < 0.3, 4)
        try:
            net = loads(f"place P\nvar x = 1\nvar b = true\nvar c = false\nformula f = {text}")
        except ModelError:  # such as a constant division by zero
            continue
        assert_reads_back(net)
        written += 1
    assert written > 150
