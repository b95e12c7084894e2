import re
from pathlib import Path

import pytest

from moca.net.checks import warnings
from moca.parsers.tokens import CLAUSES, LAWS
from moca.translate.functions import FUNCTIONS
from moca.translate.loading import loads

PAGE = (Path(__file__).parents[2] / "docs" / "language.md").read_text(encoding="utf-8")
MODELS = re.findall(r"^```moca\n(.*?)^```$", PAGE, re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("text", MODELS, ids=lambda text: text.split()[1])
def test_the_models_load_without_a_warning(text):
    assert warnings(loads(text)) == []


def test_every_clause_law_and_function_is_described():
    assert [word for word in (*CLAUSES, *LAWS, *FUNCTIONS) if not re.search(rf"`{word}\b|\b{word} p\b", PAGE)] == []
