"""Long models are ordinary, and no text gives anything but a net or a MocaError."""

import pickle
import random
import re

import pytest

from moca.net.checks import warnings
from moca.net.writer import to_text
from moca.parsers.errors import MocaError
from moca.translate.loading import loads
from tests.translate.helpers import EVERYTHING, errors, structure

N = 10_000


@pytest.mark.parametrize(("joint", "last"), [(" + ", "x"), (" * ", "x"), (" else ", "0")])
def test_long_chains_are_flat(joint, last):
    term = "if b then x" if "else" in joint else "x"
    net = loads(f"var x = 1\nvar b = true\nformula f = {joint.join([term] * (N - 1) + [last])}")
    assert len(net.formulas["f"].expression.operands) == (2 * N - 1 if "else" in joint else N)


def test_long_chains_of_declarations_in_any_order():
    lines = [f"param p{i} = p{i + 1} + 1\nformula f{i} = f{i + 1}" for i in range(N)]
    random.Random(1).shuffle(lines)
    net = loads("\n".join([*lines, f"param p{N} = 0\nformula f{N} = time > 1"]))
    assert net.params["p0"] == N
    assert net.formulas["f0"].type.value == "Boolean"


def test_the_deepest_expression_can_be_written_checked_and_pickled():
    net = loads("var x = 1\nformula f = " + "abs(" * 100 + "x" + ")" * 100)
    assert loads(to_text(net)).formulas["f"].expression == pickle.loads(pickle.dumps(net)).formulas["f"].expression
    assert len(warnings(net)) == 1


@pytest.mark.parametrize(
    "text",
    [
        "abs(" * 101 + "x" + ")" * 101,
        "(" * N + "x" + ")" * N,
        "x" + " / x" * 200,
        "x" + " ^ x" * 200,
        "- " * 2 * N + "x",
        "if x > 0 then " * 1000 + "x" + " else x" * 1000,
    ],
    ids=lambda text: text[:12],
)
def test_deep_expressions_are_refused(text):
    (error,) = errors(f"var x = 1\nformula f = {text}")
    assert "nested more than 100" in error.message


@pytest.mark.parametrize(
    ("text", "fragment"),
    [
        ("if true\n" * 200 + "end\n" * 200, "nested more than 100"),
        ("for i in 1..1e300\nend", "expands"),
        ("for i in 1..1e5\n  for j in 1..1e3\n    place P[i, j]\n  end\nend", "expands"),
        ("formula f = sum(1 for i in 1..1e5 for j in 1..1e4)", "expands"),
        ("component C\n  X = C()\nend\nX = C()", "C -> C"),
    ],
    ids=["blocks", "loop", "loops", "terms", "recursion"],
)
def test_runaway_expansion_is_refused(text, fragment):
    assert fragment in errors(text)[0].message


def test_mutated_models_load_and_write_back_or_are_refused():
    generator = random.Random(1)
    pieces = re.findall(r"\w+|\s+|.", EVERYTHING)
    stock = [*pieces, "0", "-", "self", "true", '"', "é", "\0", "else", "1e308", "/*"]
    loaded = 0
    for _ in range(150):
        mutant = list(pieces)
        at = generator.randrange(len(mutant))
        mutant[at : at + generator.randrange(3)] = generator.choices(stock, k=generator.randrange(3))
        try:
            net = loads("".join(mutant))
        except MocaError as error:
            failure = error
        else:
            loaded += 1
            assert structure(loads(to_text(net))) == structure(net)
            continue
        assert all(each.position and each.hint for each in failure.diagnostics), str(failure)
    assert loaded > 10
