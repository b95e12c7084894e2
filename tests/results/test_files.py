import json
import os
import re
from pathlib import Path

import h5py
import numpy as np
import pytest

import moca
from moca.results.files import check_destination
from tests.results.specimen import assert_same, estimate, exact_specimen, result_of, specimen

HERE = Path(__file__).parent
LOADABLE = ["run.h5", "run.json"]


@pytest.mark.parametrize("name", [*LOADABLE, "RUN.HDF5", "étude 1.Json"])
def test_a_result_comes_back_as_it_was_saved(tmp_path, name):
    specimen().save(tmp_path / name)
    assert_same(moca.load_result(tmp_path / name), specimen())
    assert [file.name for file in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("name", ["format-1.h5", "format-1.json"])
def test_files_of_format_1_always_open(name):
    assert_same(moca.load_result(HERE / name), specimen())


@pytest.mark.parametrize("name", LOADABLE)
def test_any_names_are_kept_in_order(tmp_path, name):
    names = [
        "z",
        "a/b",
        "a%2Fb",
        "a",
        ".",
        "..",
        "/",
        "",
        "%",
        "10",
        "9",
        "mean(#T[1].Up)",
        "名前",
        'a "b"\n',
        "x" * 999,
    ]
    result = result_of(*(estimate(name, float(number)) for number, name in enumerate(names)), horizon=None)
    result.save(tmp_path / name)
    assert_same(moca.load_result(tmp_path / name), result)


def test_hdf5_has_the_documented_layout(tmp_path):
    specimen().save(tmp_path / "run.h5")
    with h5py.File(tmp_path / "run.h5") as file:
        assert (file.attrs["format"], file.attrs["seed"], file.attrs["version"]) == (1, 2**63 - 1, "0.1.0")
        assert file["measures/production/value"][()] == 84513.7
        assert file["measures/production/percentiles/90"][()] == 9e4
        assert list(file["measures/production/samples"]) == [8e4, 8.4e4, 9e4]
        assert file["measures/by%2Fyear"].attrs["name"] == "by/year"
        assert file["measures/état/value"].shape == (2, 2)
        assert file["model/params"].attrs["mttr"] == 12
        assert file["model/sources/0"].asstr()[()].endswith("place Réparé\n")


@pytest.mark.parametrize("name", LOADABLE)
def test_an_exact_result_comes_back_as_it_was_saved(tmp_path, name):
    exact_specimen().save(tmp_path / name)
    assert_same(moca.load_result(tmp_path / name), exact_specimen())


def test_an_exact_result_has_bounds_and_no_statistics_in_json():
    document = json.loads(exact_specimen().to_json(), parse_constant=pytest.fail)
    assert (document["method"], document["states"]) == ("markov", 16)
    assert not {"histories", "seed", "firings", "ended_by"} & set(document)
    long_run = {"kind": "steady", "value": 0.3071247593, "error_bound": 3e-9, "bound_is_estimate": True}
    assert document["measures"]["long_run"] == long_run
    assert document["measures"]["lost"]["error_bound"] == [1e-24, 1e-24]
    assert document["measures"]["worst"]["value"] is None


def test_the_details_are_one_table_in_hdf5(tmp_path):
    result = result_of(
        estimate("fired(mine)", [1, 2], times=np.array([1.0, 2]), samples=np.ones((3, 2))),
        estimate("mean(#Up)", 0.5, percentiles={10: 0.25}, samples=np.array([0.25, 0.5, 0.75])),
        estimate("fired(a/b)", 2.0, kind="fired", note="rare", samples=np.array([1.0, 2, 3])),
    )
    result.save(tmp_path / "run.h5")
    assert_same(moca.load_result(tmp_path / "run.h5"), result)
    with h5py.File(tmp_path / "run.h5") as file:
        assert list(file["measures"]) == ["fired(mine)"]
        details = file["details"]
        assert dict(zip(details["name"].asstr(), details["value"], strict=True)) == {"mean(#Up)": 0.5, "fired(a/b)": 2}
        assert list(details["samples"][1]) == [1, 2, 3]


def test_json_is_strict_and_says_what_null_means():
    text = result_of(estimate("a", np.inf, sd=np.nan), estimate("b", [1, np.nan], times=np.array([1.0, 2]))).to_json()
    measures = json.loads(text, parse_constant=pytest.fail)["measures"]
    assert measures["a"]["value"] is None
    assert measures["a"]["infinite"]["value"] == 1
    assert "infinite or undefined" in measures["a"]["note"]
    assert measures["b"]["value"] == [1, None]
    assert measures["b"]["note"].endswith("is undefined")


def test_to_dict_is_the_json_form():
    assert specimen().to_dict() == json.loads(specimen().to_json())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_redirected_by_a_windows_shell_loads(tmp_path, encoding):
    (tmp_path / "run.txt").write_text(specimen().to_json(), encoding=encoding)
    assert_same(moca.load_result(tmp_path / "run.txt"), specimen())


def test_what_later_versions_add_is_skipped(tmp_path):
    specimen().save(tmp_path / "run.h5")
    with h5py.File(tmp_path / "run.h5", "r+") as file:
        file["checkpoint/state"] = [1, 2]
        file["measures/production/error_bound"] = 0.1
        file.attrs["states"] = 16
    assert_same(moca.load_result(tmp_path / "run.h5"), specimen())


@pytest.mark.parametrize(
    ("key", "value", "words"), [("format", 2, "format 2"), ("method", "oracle", "'oracle'"), ("format", "x", "not a")]
)
def test_a_newer_or_foreign_file_is_refused(tmp_path, key, value, words):
    specimen().save(tmp_path / "run.h5")
    with h5py.File(tmp_path / "run.h5", "r+") as file:
        file.attrs[key] = value
    (tmp_path / "run.json").write_text(json.dumps(specimen().to_dict() | {key: value}))
    for name in LOADABLE:
        with pytest.raises(moca.ResultFileError, match=words):
            moca.load_result(tmp_path / name)


@pytest.mark.parametrize("name", LOADABLE)
@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.99])
def test_a_truncated_file_is_refused(tmp_path, name, share):
    path = tmp_path / name
    specimen().save(path)
    os.truncate(path, int(path.stat().st_size * share))
    with pytest.raises(moca.ResultFileError, match=name):
        moca.load_result(path)


def test_an_inconsistent_file_is_refused(tmp_path):
    document = specimen().to_dict()
    document["measures"]["by/year"]["value"].pop()
    (tmp_path / "run.json").write_text(json.dumps(document))
    with pytest.raises(moca.ResultFileError, match="by/year"):
        moca.load_result(tmp_path / "run.json")


def test_what_is_no_result_is_refused(tmp_path):
    specimen().save(tmp_path / "run.csv")
    with pytest.raises(moca.ResultFileError, match="export only"):
        moca.load_result(tmp_path / "run.csv")
    with pytest.raises(moca.ResultFileError, match="cannot read"):
        moca.load_result(tmp_path / "absent.h5")


@pytest.mark.parametrize(
    ("name", "words"),
    [("a.html", "HTML"), ("a.xlsx", ".xlsx"), ("a", "no extension"), ("no/a.h5", "no folder"), ("d.h5", "a folder")],
)
def test_a_bad_destination_is_refused(tmp_path, name, words):
    (tmp_path / "d.h5").mkdir()
    for attempt in (check_destination, specimen().save):
        with pytest.raises(moca.ResultFileError, match=re.escape(words)):
            attempt(tmp_path / name)
    assert [file.name for file in tmp_path.iterdir()] == ["d.h5"]


@pytest.mark.parametrize("name", [*LOADABLE, "run.csv"])
def test_a_full_disk_spoils_nothing(tmp_path, monkeypatch, name):
    def no_room(_descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / name).write_text("earlier")
    monkeypatch.setattr(os, "fsync", no_room)
    with pytest.raises(moca.ResultFileError, match="No space left"):
        specimen().save(tmp_path / name)
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {name: "earlier"}


@pytest.mark.skipif(os.name != "posix", reason="needs modes and symbolic links")
def test_replacing_a_file_keeps_its_mode_and_the_links_to_it(tmp_path):
    real, link = tmp_path / "real.json", tmp_path / "link.json"
    real.touch(mode=0o600)
    link.symlink_to(real)
    specimen().save(link)
    assert link.is_symlink()
    assert real.stat().st_mode & 0o777 == 0o600
    assert_same(moca.load_result(real), specimen())
