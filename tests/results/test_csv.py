import csv

import pytest

from tests.results.specimen import estimate, exact_specimen, result_of, specimen


def rows_of(result, folder):
    result.save(folder / "run.csv")
    with open(folder / "run.csv", encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_each_number_has_a_row(tmp_path):
    rows = rows_of(specimen(), tmp_path)
    assert [(row["measure"], row["start"], row["time"], row["label"], row["value"]) for row in rows] == [
        ("production", "", "", "", "84513.7"),
        ("by/year", "0.0", "8760.0", "", "0.9"),
        ("by/year", "8760.0", "17520.0", "", "0.8"),
        ("état", "", "8760.0", "WORKING", "8000.0"),
        ("état", "", "8760.0", "FAILED", "760.0"),
        ("état", "", "17520.0", "WORKING", "16000.0"),
        ("état", "", "17520.0", "FAILED", "1520.0"),
        ("first", "", "8760.0", "", ""),
        ("first", "", "17520.0", "", "9000.0"),
        ("life", "", "", "", ""),
        ("long_run", "", "", "", "0.99"),
    ]
    assert (rows[0]["p10"], rows[-2]["note"], rows[-2]["share"]) == ("80000.0", "infinite", "0.25")


def test_exact_values_come_with_their_bounds(tmp_path):
    rows = {row["measure"]: row for row in rows_of(exact_specimen(), tmp_path)}
    columns = ("value", "error_bound", "bound_is_estimate", "states", "note")
    assert [rows["long_run"][key] for key in columns] == ["0.3071247593", "3e-09", "true", "16", ""]
    assert [rows["worst"][key] for key in columns] == ["", "", "false", "16", "not computed"]


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("+A1", "'+A1"),
        ("-A1", "'-A1"),
        (" @SUM(A1)", "' @SUM(A1)"),
        ("a;=1", "a;'=1"),
        ("a-b", "a-b"),
    ],
)
def test_text_is_never_a_formula_and_numbers_stay_numbers(tmp_path, name, cell):
    (row,) = rows_of(result_of(estimate(name, -2.5, note=name)), tmp_path)
    assert (row["measure"], row["note"], row["value"]) == (cell, cell, "-2.5")
