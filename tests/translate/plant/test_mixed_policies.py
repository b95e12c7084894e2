"""Random plants that mix all policies, through every command."""

import re

import numpy as np
import pytest
from click.testing import CliRunner

import moca
from moca.cli.main import cli
from moca.net.writer import to_text
from moca.parsers.errors import ModelError
from tests.translate.plant.random_policies import random_plant

# A vote may leave too few blocks in service, or lie on a network.
REFUSALS = "delivers nothing even with no failure|not side by side"


def loaded(text):
    try:
        return moca.loads(text)
    except ModelError as error:
        if not re.search(REFUSALS, error.message):
            raise
    return None


def values(net, **options):
    result = moca.simulate(net, histories=5, seed=1, threads=1, **options)
    return {name: [point.value for point in result[name].points()] for name in result if "levels" not in name}


def check_plant(seed):
    text = random_plant(seed)
    if (net := loaded(text)) is None:
        return False
    warnings = [found.message for found in moca.check(net)]
    assert [
        each
        for each in warnings
        if not re.search(r"never used|the window|never clears it|\.start` can never fire", each)
    ] == []
    np.testing.assert_equal(values(moca.loads(to_text(net))), values(net))

    modes = re.findall(r"(?:failure|common) (\S+)", text)
    ends = {mode: f"value({mode})" for mode in modes}
    ends["overbooked"] = "reached(K.busy < 0 or K.busy > 2 or S.stock > 0 and S.waiting > 0)"
    if " running " not in text:  # such maintenance goes on falling due
        ends["left"] = "value(K.busy + K.waiting + S.waiting + plant.degraded)"
    assert {name: found for name, found in values(net, measures=ends).items() if found != [0]} == {}
    return True


def test_every_job_ends_and_the_translation_runs_alike():
    assert sum(map(check_plant, range(2, 7))) >= 4


def compare_plant(seed):
    if (net := loaded(random_plant(seed, markovian=True))) is None:
        return False
    measures = {"flow": "mean(delivered)", "busy": "mean(K.busy)", "stops": "count(plant.stopped)"}
    assert moca.compare(net, histories=2000, seed=1, measures=measures).agree
    return True


def test_simulation_agrees_with_the_chain():
    assert sum(map(compare_plant, range(6))) >= 4


@pytest.mark.parametrize(
    "commands",
    [
        ["translate p.moca -o p.pnml", "run p.pnml -n 5"],
        ["run p.moca -n 5 --all"],
        ["run p.moca -n 50 --seed 1 --record --measure halt=reached(plant.stopped) -o p.h5", "analyse p.h5"],
    ],
)
def test_the_other_commands_take_a_plant(commands, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.moca").write_text(random_plant(2), encoding="utf-8")
    for command in commands:
        done = CliRunner().invoke(cli, command.split(), catch_exceptions=False)
        assert done.exit_code == 0, done.output
