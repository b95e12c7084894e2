from pathlib import Path

import pytest

from tests.translate.foreign import QUEUE_PNPRO


def test_each_output_gets_the_format_of_its_extension(moca_command):
    done = moca_command("translate pump.moca -o a.PNML -o a.xml -o a.moca")
    assert (done.exit_code, done.stdout) == (0, "")
    assert done.stderr.count("other tools will not see the horizon or the measures") == 1
    assert Path("a.moca").read_text() == moca_command("translate pump.moca").stdout
    printed = moca_command("translate pump.moca --format pnml").stdout
    assert Path("a.PNML").read_text() == Path("a.xml").read_text() == printed
    assert "measure availability" in moca_command("translate a.PNML").stdout


def test_the_option_gives_the_format_of_another_extension(moca_command):
    assert moca_command("translate pump.moca -o pump.out --format pnml").exit_code == 0
    assert Path("pump.out").read_text().startswith("<?xml")


@pytest.mark.parametrize("options", ["-o a.moca --format pnml", "-o a.PNPRO --format pnml", "--format dot"])
def test_a_wrong_format_writes_nothing(moca_command, folder, options):
    assert moca_command(f"translate pump.moca {options}").exit_code == 2
    assert [file.name for file in folder.iterdir()] == ["pump.moca"]


def test_the_warnings_of_the_original_are_shown(moca_command):
    Path("q.PNPRO").write_text(QUEUE_PNPRO)
    assert "`K` is not set" in moca_command("translate q.PNPRO").stderr
    done = moca_command("translate q.PNPRO --set K=5")
    assert ("place Free = 5" in done.stdout, done.stderr) == (True, "")
