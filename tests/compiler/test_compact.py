"""The compiler and the engine each spell out the same numbered lists, in two languages."""

import re
from pathlib import Path

import pytest

from moca.compiler.actions import Action
from moca.compiler.compact import Comparison, Crossing, Fold, Gauge, Reading, Role, Timing
from moca.compiler.opcodes import Opcode
from moca.net.laws import Form

ROOT = Path(__file__).parent.parent.parent


@pytest.mark.parametrize(
    ("names", "header", "prefix"), [(Opcode, "evaluator.h", "OP"), (Form, "laws.h", "FORM"), (Fold, "tree.h", "FOLD")]
)
def test_the_c_core_has_the_same_order(names, header, prefix):
    found = re.findall(rf"MOCA_{prefix}_(\w+)", (ROOT / "csrc" / header).read_text())
    assert list(dict.fromkeys(found)) == [member.name for member in names]


@pytest.mark.parametrize("names", [Action, Comparison, Crossing, Gauge, Reading, Role, Timing])
def test_the_engine_has_the_same_order(names):
    blocks = re.findall(r"cdef enum.*\n((?:    .*\n)+)", (ROOT / "moca/engine/tables.pxi").read_text())
    assert [member.name for member in names] in [re.findall(r"\w+", block) for block in blocks]
