"""A table gives the net that the same plant gives in words, however a spreadsheet saved it."""

import csv
import io
import json
import pickle
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

import moca
from moca.cli.main import cli
from moca.parsers.errors import MocaError, ModelError, SimulationError
from moca.parsers.plant_words import STATEMENTS
from moca.parsers.table_columns import HEADERS, meaning_of
from moca.translate.loading import load_sources
from tests.translate.helpers import structure

MODEL = """\
param life = 2 y
param wear = 1.5
horizon 1 y
plant
  crew "Équipe 1" size 1
  spare Seal stock 1 lead 100
  site Far travel 2
  {}
end
"""
LINE = "source P capacity 100\n  sink Out demand 100\n  connect P -> Out\n  "
TABLE = 'table "t.csv"'

ROWS = [
    ["Block", "Kind", "Capacity", "Feeds", "Mode", "Failure rate", "MTTR", "Capacity left", "Crew", "Comment"],
    ["Forêt", "source", "12,500.5", "P-101 A\nP-101 B", "choke", "1.00E-04", "2.5 d", "50 %", "Équipe 1", 'a;b,\n6"'],
    ["P-101 A", "unit", "8,000", "Export", "seal leak", "0.0005", "12", "", "", ""],
    ["", "", "", "", "trip", "2 per year", "1,250", "1,000", "", ""],
    ["P-101 B", "unit", "8,000", "Export", "", "", "", "", "", ""],
    ["Export", "sink", "1,200,000", "", "", "", "", "", "", ""],
]  # fmt: skip
IN_WORDS = """source Forêt capacity 12500.5
  unit "P-101 A", "P-101 B" capacity 8000
  sink Export demand 1200000
  connect Forêt -> "P-101 A", "P-101 B" -> Export
  failure Forêt.choke after exp(1e-4) repair exp(mean = 60) leaves 6250.25 crew "Équipe 1"
  failure "P-101 A"."seal leak" after exp(0.0005) repair exp(mean = 12)
  failure "P-101 A".trip after exp(2 / 8760) repair exp(mean = 1250) leaves 1000"""


def saved(rows=ROWS, separator=",", decimal=".", thousands=",", **options):
    marks = str.maketrans({".": decimal, ",": thousands})
    stream = io.StringIO()
    local = [[cell.translate(marks) if cell[:1].isdigit() else cell for cell in row] for row in rows]
    csv.writer(stream, delimiter=separator, **options).writerows(local)
    return stream.getvalue()


def net_of(table, beside=LINE):
    return load_sources({"m.moca": MODEL.format(beside + TABLE), "t.csv": table})


def assert_same(net, statements):
    assert structure(net) == structure(moca.loads(MODEL.format(statements)))


def refusal(table, beside=LINE):
    with pytest.raises(ModelError) as caught:
        net_of(table, beside)
    (error,) = caught.value.diagnostics
    return str(error)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.moca").write_text(MODEL.format(TABLE), encoding="utf-8")
    Path("t.csv").write_bytes(saved().encode())
    return tmp_path


@pytest.mark.parametrize(
    ("separator", "decimal", "thousands", "encoding"),
    [
        (",", ".", ",", "utf-8"),
        (",", ",", ".", "utf-8-sig"),
        (";", ",", "\xa0", "cp1252"),
        (";", ",", "\u202f", "utf-8-sig"),
        (";", ",", ".", "cp1252"),
        (";", ".", "\u2019", "cp1252"),
        (";", ".", "'", "utf-8"),
        ("\t", ",", " ", "utf-16"),
        ("\t", ".", "", "utf-16-le"),
    ],
)
def test_locales(folder, separator, decimal, thousands, encoding):
    Path("t.csv").write_bytes(saved(ROWS, separator, decimal, thousands).encode(encoding))
    assert_same(moca.load("m.moca"), IN_WORDS)


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\r\n" + saved(separator=";"),
        saved(quoting=csv.QUOTE_ALL, lineterminator="\r"),
        saved([["Equipment list; rev. 3, draft"], ["Site", "Alpha", "Date", "May"], [], *ROWS], ";"),
        saved([row for each in ROWS for row in (["", *each, "", ""], [""] * 13)]),
        saved([[f" {title.upper().replace(' ', '_')} " for title in ROWS[0]], *ROWS[1:]]),
        saved([row[::-1] for row in ROWS]),
        saved([*ROWS[:2], ["Pumps"], ["# checked", "in May"], ROWS[0], *ROWS[2:]]),
        saved([[cell or "-" for cell in row] for row in ROWS]),
        saved([*ROWS[:3], ["P-101\xa0A ", "Unit", "8000", "Export", *ROWS[3][4:]], *ROWS[4:]]),
        saved([*(row[:4] for row in ROWS), [], ["Modes"], *([row[0], *row[4:]] for row in ROWS)]),
        "Repère;Type;Débit;Alimente;Mode de défaillance;Taux de panne;Temps de\xa0réparation;Capacité restante;"
        "Equipe;Remarques\n" + saved(ROWS[1:], ";", ",", " "),
    ],
    ids=["sep", "quoted", "titles", "margins", "case", "order", "headings", "dashes", "repeated", "two", "French"],
)
def test_layouts(text):
    assert_same(net_of(text, ""), IN_WORDS)


@pytest.mark.parametrize(
    ("header", "cell", "life"),
    [
        ("MTBF (y)", "2", "exp(mean = 2 y)"),
        ("mttf_days", "3", "exp(mean = 72)"),
        ("MTTF en années", "36 h", "exp(mean = 36)"),
        ("MTTF [h]", "6mois", "exp(mean = 4380)"),
        ("MTTF", "life", "exp(mean = life)"),
        ("MTTF", "life / wear + 2 d", "exp(mean = life / wear + 48)"),
        ("MTTF (y)", "life h", "exp(mean = life)"),
        ("MTTF (y)", "wear y", "exp(mean = 1.5 y)"),
        ("MTTF", "uniform(1 d, 2 d)", "uniform(24, 48)"),
        ("failure law", "500", "500"),
        ("Failure rate (per 1e6 h)", "25", "exp(25e-6)"),
        ("Failure rate per million hours", "25", "exp(25e-6)"),
        ("\u03bb (/10\u2076 h)", "25", "exp(25e-6)"),
        ("lambda (10-6/h)", "4", "exp(4e-6)"),
        ("Taux (h\u207b\u00b9)", "1,00E-04", "exp(1e-4)"),
        ("Rate [1/an]", "3", "exp(3 / 8760)"),
        ("Rate", "500 FIT", "exp(5e-7)"),
        ("Rate", "wear per year", "exp(1.5 / 8760)"),
        ("MTTF;Weibull shape", "1 y;wear", "weibull(mean = 1 y, shape = 1.5)"),
        ("Rate;beta", "0,001;2", "weibull(mean = 1000, shape = 2)"),
        ("eta (d);shape", "10;2", "weibull(scale = 240, shape = 2)"),
        ("MTTF;shape", "1,500;2,5", "weibull(mean = 1.5, shape = 2.5)"),
        ("MTTF;shape", "1.500;2,5", "weibull(mean = 1500, shape = 2.5)"),
        ("MTTF", "1,00,000", "exp(mean = 1e5)"),
    ],
)
def test_lives(header, cell, life):
    assert_same(net_of(f"block;mode;{header};MTTR\nP;m;{cell};never"), f"{LINE}failure P.m after {life}")


@pytest.mark.parametrize(
    ("header", "cell", "clauses"),
    [
        ("MTTR", "0", "repair 0"),
        ("MTTR (min);repair law", "30;fixe", "repair 0.5"),
        ("repair rate", "0.25", "repair exp(0.25)"),
        ("MTTR;sd", "8;4", "repair lognormal(mean = 8, sd = 4)"),
        ("MTTR;error factor", "8;3", "repair lognormal(mean = 8, error_factor = 3)"),
        ("MTTR;sd;repair law", "8;4;Gamma", "repair gamma(shape = 4, mean = 8)"),
        ("MTTR min;MTTR max", "8;1 d", "repair uniform(8, 24)"),
        ("min repair;most likely repair;max repair", "1;2;6", "repair triangular(1, 2, 6)"),
        ("MTTR;capacity lost (%)", "0;25", "repair 0 leaves 75"),
        ("MTTR;capacity left (bbl/d);isolated", "0;240;oui", "repair 0 leaves 10 isolated"),
        ("MTTR;hidden (y/n);test interval (d)", "0;Yes;90", "repair 0 hidden tested 90 d"),
        ("MTTR;hidden;ageing", "0;FALSE;Calendaire", "repair 0 ageing calendar"),
        ("MTTR;crew;priority", "0;Équipe 1;2", 'repair 0 crew "Équipe 1" priority 2'),
        ("MTTR;spare;idle", "0;Seal;10%", "repair 0 spare Seal idle 0.1"),
        ("MTTR;delay;travel;when", "0;1 d;3;time > 5", "repair 0 delay 24 travel 3 when time > 5"),
    ],
)  # fmt: skip
def test_repairs(header, cell, clauses):
    net = net_of(f"block;mode;MTTF;{header}\nP;m;9;{cell}")
    assert_same(net, f"{LINE}failure P.m after exp(mean = 9) {clauses}")


def test_blocks_standby_and_maintenance():
    table = """\
tag,kind,capacity,volume,fed by,site,restart,standby for,switch,fails to start,refusal MTTR
,,[m3/d],[m3],,,h,,min,%,h
W,well,2400,,,Far,2,,,,
A,,1200,,W,,,,,,
B,,1200,,W,,,A,30,5,8
C,,1200,,W,,,A,30,5,8
T,,,500,"A, B, C",,,,,,
Out,export,960,,T,,,,,,

tag,mode,MTTF,MTTR,induces,chance,task,running hours,duration,deferred,renews
A,ext. leak,100,5,fire,0.25,,,,,
,fire,,7,,,,,,,
,,,,,,overhaul,4000,2 d,yes,ext. leak
"""
    statements = """source W capacity 100 site Far restart 2
  unit A, B, C capacity 50
  tank T volume 500
  sink Out demand 40
  connect W -> A, B, C -> T -> Out
  standby B, C replaces A switch 0.5 refuses 0.05 repair exp(mean = 8)
  failure A."ext leak" after exp(mean = 100) repair exp(mean = 5) induces A.fire chance 0.25
  failure A.fire repair exp(mean = 7)
  maintenance A.overhaul running 4000 lasts 48 deferred renews A."ext leak"
"""
    assert_same(net_of(table, ""), statements)


def test_parameters_named_like_headers_make_no_header():
    net = net_of("block,mode,MTTF,MTTR\nP,failure,mttf,mttr", f"param mttf = 9\n  param mttr = 2\n  {LINE}")
    assert_same(net, f"{LINE}failure P.failure after exp(mean = 9) repair exp(mean = 2)")


def test_a_table_may_be_the_body_of_a_component():
    model = 'component Train(mttf)\n  table "t.csv"\nend\n' + MODEL.format(
        LINE + "T = Train(9)\n  connect P -> T.K -> Out"
    )
    net = load_sources({"m.moca": model, "t.csv": "block,capacity,mode,MTTF,MTTR,leaves\nK,10,m,mttf,1,50%"})
    failure = "failure T.K.m after exp(mean = 9) repair exp(mean = 1) leaves 5"
    assert_same(net, f"{LINE}unit T.K capacity 10\n  connect P -> T.K -> Out\n  {failure}")


@pytest.mark.parametrize(
    ("cell", "fragment"),
    [
        *((cell, "may be 1 or 1000") for cell in ("1,000", "1.000", "1.000 h")),
        *((cell, "is a date") for cell in ("1/5/2024", "2024-05-01", "1-May", "01. Mai", "janv-05", "1.5.24", "8:30")),
        *((cell, "error of the spreadsheet") for cell in ("#N/A", "#DIV/0!", "#VALEUR!", "#NV", "#####", "Err:502")),
        *((cell, "not a number") for cell in ("n/a", "TBD", "8-12 h", "1,2,3", "12 34", "5 m", "50 %", "<5", "=B2")),
        ("1e999", "too large"),
        ("lief", "did you mean `life`"),
        ("-3", "must be above 0"),
        ("life *", "expected"),
    ],
)  # fmt: skip
def test_a_wrong_value_is_refused_at_its_cell(cell, fragment):
    message = refusal(f'sep=;\nTitle\n\nblock;note;mode;MTTR;MTTF\nP;"two\nlines";a;1;9\nP;;b;{cell};9\n')
    assert message.startswith("t.csv:7:6 (row 5, column D `MTTR`): ")
    assert fragment in message


@pytest.mark.parametrize(
    ("table", "place", "fragment"),
    [
        ("block;mode;MTTF;MTRR\nP;m;1;1", "row 1, column D", "did you mean `MTTR`"),
        ("block;mode;MTTF;MTBF\nP;m;1;1", "row 1, column D", "means the same as `MTTF`"),
        ("block;mode;MTTF (km)\nP;m;1", "row 1, column C", "no unit"),
        ("block;mode;rate (per 10e6 h)\nP;m;1", "row 1, column C", "no unit"),
        ("mode;MTTF;MTTR\nm;1;1", "row 1, column A", "no column names the blocks"),
        ("block;mode;MTTF", "row 1, column A", "no row below"),
        ("block;MTTF;MTTR\nP;1;1;4", "row 2, column D", "no header"),
        ("block,MTTF,MTTR,note\nP,100,2,5,\nOut,1,1,", "row 2, column B", "5 cells"),
        ("block;MTTF;MTTR\n;1;1", "row 2, column B", "names no block"),
        ("block;MTTF;MTTR\nQ;1;1", "row 2, column B", "unknown block `Q`"),
        ("block;MTTF;MTTR\n#REF!;1;1", "row 2, column A", "error of the spreadsheet"),
        ("block;MTTF;MTTR\nP;1,5;2,5\nOut;1.5;1", "row 3, column B", "decimal comma that `1,5` implies at row 2"),
        ("block;mode;MTTF;MTTR\nP;m;1;", "row 2, column B", "no repair time"),
        ("block;mode;MTTF;MTTR\nP;m;;1", "row 2, column B", "nothing makes `P.m` fail"),
        ("block;mode;MTTF;MTTR\nP;m;1;1\nP;m;2;2", "row 3, column B", "(row 2, column B `mode`)"),
        ("block;MTTF;rate;MTTR\nP;1;0.01;1", "row 2, column C", "both filled"),
        ("block;rate;MTTR\nP;25;1", "row 2, column B", "no unit"),
        ("block;rate;MTTR\nP;0,00;1", "row 2, column B", "rounded to 0"),
        ("block;MTTF (y);MTTR\nP;life;1", "row 2, column B", "write `life h`"),
        ("block;MTTF;MTTR\nP;1.000 * life;1,5", "row 2, column B", "ambiguous"),
        ("block;MTTF;MTTR;leaves\nP;1;1;0.5", "row 2, column D", "a flow or a fraction"),
        ("block;MTTF;MTTR;leaves\nP;1;1;120 %", "row 2, column D", "between 0 and 100"),
        ("block;MTTF;MTTR;loss\nP;1;1;-", "row 2, column D", "not a number"),
        ("block;MTTF;MTTR;repair law\nP;1;1;lognormal", "row 2, column D", "`MTTR` + `repair sd`"),
        ("block;MTTF;MTTR;hidden;tested\nP;1;1;no;5", "row 2, column E", "not hidden"),
        ("block;MTTF;MTTR;crew\nP;1;1;Equipe 1", "row 2, column D", "did you mean `Équipe 1`"),
        ("block;MTTF;MTTR;crew\nP;;;Équipe 1", "row 2, column D", "this row has none"),
        ("block;MTTF;MTTR;every\nP;1;1;5", "row 2, column D", "a row of its own"),
        ("block;capacity\nQ;10\nQ;20", "row 3, column B", "contradicts `10` in row 2"),
        ("block;capacity\nQ;-10", "row 2, column B", "negative"),
        ("block;capacity\nQ;50 %", "row 2, column B", "percentage"),
        ("block;capacity (m3/h)\nQ;10\nR;5 bbl/d", "row 3, column B", "is in `m3`"),
        ("block;kind;capacity\nQ;pump;1", "row 2, column B", "`source`, `unit`, `tank` or `sink`"),
        ("block;kind;volume\nQ;unit;1", "row 2, column C", "a unit takes no `volume`"),
        ("block;feeds\nP;Uot", "row 2, column B", "unknown block `Uot`"),
    ],
)
def test_a_wrong_table_is_refused(table, place, fragment):
    message = refusal(table)
    assert place in message.partition("): ")[0]
    assert fragment in message


@pytest.mark.parametrize(
    ("table", "cell"),
    [
        ("block;mode;MTTF;MTTR\nP;m;100;1 - time", "row 2, column D `MTTR`"),
        ("block;mode;MTTF;MTTR;leaves\nP;m;100;1;1 - time", "row 2, column E `leaves`"),
        ("block;fed by;feeds;capacity\nQ;P;Out;1 - time", "row 2, column D `capacity`"),
    ],
)
def test_an_error_of_a_run_points_at_the_cell(table, cell):
    net = pickle.loads(pickle.dumps(net_of(table)))
    with pytest.raises(SimulationError, match=cell):
        moca.simulate(net, histories=1, seed=1)


@pytest.mark.parametrize(
    ("statement", "fragment"),
    [
        ('table "t.xlsx"', "save the sheet as CSV"),
        ('table "renamed.csv"', "save the sheet as CSV"),
        ('table "tt.csv"', "did you mean `t.csv`"),
        ('include "t.csv"', 'write `table "t.csv"`'),
        ("table t.csv", "a file name in double quotes"),
        ('end\ntable "t.csv"\nplant', "outside any `plant`"),
    ],
)
def test_a_wrong_statement_is_refused(folder, statement, fragment):
    Path("renamed.csv").write_bytes(b"PK\x03\x04\x14\x00\x06\x00")
    with pytest.raises(ModelError, match=f"(?s)^<text>:.*{re.escape(fragment)}") as caught:
        moca.loads(MODEL.format(statement))
    assert len(caught.value.diagnostics) == 1


def test_the_net_keeps_its_table(folder):
    Path("data").mkdir()
    Path("m.moca").write_text(MODEL.format(LINE + 'include "data/modes.moca"'), encoding="utf-8")
    Path("data/modes.moca").write_text(TABLE)
    Path("data/t.csv").write_text("block,mode,MTTF,MTTR\nP,m,life,never")
    net = pickle.loads(pickle.dumps(moca.load("m.moca")))
    Path("data/t.csv").unlink()
    assert_same(net.revised(params={"life": 7}), LINE + "failure P.m after exp(mean = 7)")


def test_a_run_is_not_resumed_with_another_table(folder):
    moca.simulate(moca.load("m.moca"), histories=10, seed=1, checkpoint="run.h5")
    Path("t.csv").write_bytes(saved().replace("2.5 d", "3.5 d").encode())
    with pytest.raises(MocaError, match=r"differs at line 3 of t\.csv"):
        moca.simulate(moca.load("m.moca"), histories=20, seed=1, resume="run.h5")


def test_check_names_the_cell_in_json(folder):
    Path("t.csv").write_bytes(saved().replace("2.5 d", "#N/A").encode())
    (error,) = json.loads(CliRunner().invoke(cli, ["check", "m.moca", "--json"]).stdout)["errors"]
    assert (error["file"], error["line"], error["cell"]) == ("t.csv", 3, "G2")


def test_the_manual_lists_every_column_and_no_header_has_two_meanings():
    page = (Path(__file__).parents[2] / "docs/plant-tables.md").read_text(encoding="utf-8")
    listed = {meaning[0] for word in re.findall(r"`([^`\n]+)`", page) if (meaning := meaning_of(word))}
    keys = {key for key, _ in HEADERS.values()}
    assert listed == keys
    assert [header for header, meaning in HEADERS.items() if meaning_of(header)[:2] != meaning] == []
    assert set(STATEMENTS["failure"]) - keys == {"repair", "!!"}
