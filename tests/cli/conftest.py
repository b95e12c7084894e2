import pytest
from click.testing import CliRunner

from moca.cli.main import cli

PUMP = """\
param mttr = 10
horizon 1000
place Up = 1
place Down
transition fail: Up -> Down after exp(mean = 90)
transition repair: Down -> Up after exp(mean = mttr)
measure availability = mean(#Up)
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The working folder, which holds pump.moca."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pump.moca").write_text(PUMP)
    return tmp_path


@pytest.fixture
def moca_command():
    """Run a command line in this process. An exception that would be a traceback fails the test."""
    return lambda line: CliRunner().invoke(cli, line, prog_name="moca", catch_exceptions=False)
