import csv
import json
import math

import pytest

import moca

PUMPS = """\
horizon 100
component Pump
  place Up = 1
  place Down
  transition fail: Up -> Down after exp(mean = 100) fails self
  transition repair: Down -> Up after exp(mean = 20) restores self
end
for i in 1..2
  P[i] = Pump()
end
place Power = 1
transition cut: Power -> after exp(mean = 1000) fails "=grid"
formula flow = #Power * (#P[1].Up + #P[2].Up)
measure dry = reached(flow = 0)
"""
QUICK = "analyse run.h5 --no-classifier"


def record(text=PUMPS, **options):
    moca.simulate(moca.loads(text), histories=1000, seed=1, **({"record": True} | options)).save("run.h5")


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_the_tables(moca_command):
    record()
    done = moca_command("analyse run.h5 --training-size 100 --group 'P[1] + =grid'")
    assert done.exit_code == 0
    starts = [line.split("  ")[0] for line in done.stdout.splitlines()]
    assert {"by 100 h", "P[1] + P[2]", "Pump > Pump", "2 of 2 Pump", "P[1] + =grid", "majority rule"} <= set(starts)
    assert max(map(len, done.stdout.splitlines())) <= 100


def test_the_files_agree_with_the_run_and_with_each_other(moca_command, folder):
    record(trajectories=5)
    done = moca_command(f"{QUICK} --json --at 0,50 --at 100h -o a.json -o a.csv")
    found = strict(done.stdout)
    assert found == strict((folder / "a.json").read_text())
    assert found["probability"]["times"] == [0, 50, 100]
    estimate = moca.load_result("run.h5")["dry"]
    assert [found["occurred"][key] for key in ("value", "low", "high")] == pytest.approx(
        [estimate.value, estimate.low, estimate.high]
    )
    assert [cut["units"] for cut in found["cuts"]["leading"] if cut["minimal"]] == [["P[1]", "P[2]"], ["=grid"]]
    rows = csv.DictReader((folder / "a.csv").read_text().splitlines())
    values = [row["value"] for row in rows if (row["table"], row["name"]) == ("importance", "'=grid")]
    assert [float(value) if value else None for value in values] == found["importance"]["=grid"]["value"]


def test_plots_are_written_in_each_format(moca_command, folder):
    record(trajectories=5)
    assert moca_command(f"{QUICK} --plot trajectories --variable flow -o a.PNG -o a.svg -o a.pdf").exit_code == 0
    assert [(folder / name).read_bytes()[:4] for name in ("a.PNG", "a.svg", "a.pdf")] == [b"\x89PNG", b"<?xm", b"%PDF"]
    assert "Trajectories of flow" in (folder / "a.svg").read_text()


def test_a_plot_that_fails_loses_nothing_else(moca_command, folder):
    record()
    done = moca_command(f"{QUICK} --plot trajectories -o a.png -o a.json")
    assert (done.exit_code, (folder / "a.json").exists(), (folder / "a.png").exists()) == (2, True, False)
    assert "cut set" in done.stdout
    assert "--trajectories" in done.stderr


def test_an_mttf_needs_a_horizon_for_importance(moca_command):
    record(PUMPS.replace("horizon 100\n", "").replace("reached", "mttf"))
    found = strict(moca_command("analyse run.h5 --json").stdout)
    assert (found["horizon"], found["occurred"]["value"], found["importance"]) == (None, 1, {})
    assert found["probability"]["value"][-1] == 1
    assert "--horizon" in found["notes"][0]
    found = strict(moca_command(f"{QUICK} --json --horizon 100").stdout)
    exact = moca.solve(moca.loads(PUMPS))["dry"].value
    assert found["occurred"]["value"] == pytest.approx(exact, abs=4 * math.sqrt(exact * (1 - exact) / 1000))
    assert found["importance"]["P[1]"]["censored"][-1] > 0


def test_without_a_horizon_a_measure_counts_until_its_last_time():
    record(PUMPS.replace("horizon 100\n", "").replace("= 0)", "= 0) at 10, 40"))
    assert moca.analyse("run.h5", classifier=False).horizon == 40
    with pytest.raises(moca.OptionError, match="for how long"):
        moca.analyse(moca.load_records("run.h5"))


@pytest.mark.parametrize(
    ("text", "options", "line", "message"),
    [
        (PUMPS, {"record": False}, "", "run.h5 holds no recorded histories"),
        (PUMPS, {}, "--event dri", "did you mean `dry`"),
        (PUMPS, {}, "--unit valve", "no unit or component type `valve`"),
        (PUMPS, {}, "--plot cuts", "need a file to draw in"),
        (PUMPS, {}, "-o run.h5", "not a format for an analysis"),
        (PUMPS, {}, "-o nowhere/a.png", "no folder"),
        (PUMPS + "measure weak = first(flow < 2)", {}, "", "choose `dry` or `weak` with --event"),
        (PUMPS.replace("reached", "mean"), {}, "", "no feared event"),
        ("horizon 1\nplace P = 1\ntransition t: P -> after exp(1)\nmeasure m = reached(#P = 0)", {}, "", "`fails`"),
    ],
    ids=range(9),
)
def test_refusals(moca_command, text, options, line, message):
    record(text, **options)
    done = moca_command(f"analyse run.h5 {line}")
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
