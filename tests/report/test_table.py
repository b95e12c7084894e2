import moca
from tests.results.specimen import estimate, result_of, specimen


def lines_of(result, **options):
    return [" ".join(line.split()) for line in moca.to_table(result, **options).splitlines()]


def test_the_heading_says_what_was_run():
    assert lines_of(specimen())[:3] == [
        f"usine.moca: 3 histories of 2 y, seed {2**63 - 1}",
        "with mttr = 12 h",
        "1,234 firings in 0.25 s; interrupted: only finished histories count",
    ]


def test_every_shape_of_measure_has_its_rows():
    lines = lines_of(specimen())
    assert "production 84514 83193 to 85834 21128 80000 84000 90000" in lines
    assert lines[lines.index("by/year") + 2].startswith("1 to 2 y 0.800 ")
    levels = lines.index("état (hours at each level)")
    assert [line.split()[0] for line in lines[levels + 1 : levels + 5]] == ["at", "WORKING", "FAILED", "at"]
    assert "at 2 y 9000 8859 to 9141 2250 50 %" in lines


def test_notes_and_the_meaning_of_percentiles_are_stated():
    text = " ".join(lines_of(specimen()))
    for words in ("note: a remark on the run", "note on life: infinite", "warm-up of 73 d", "plain lower-tail"):
        assert words in text


def test_a_share_below_one_never_shows_as_all():
    assert any(line.endswith(" 99.9996 %") for line in lines_of(result_of(estimate("a", share=0.999996))))


def test_places_and_transitions_get_compact_tables():
    lines = lines_of(
        result_of(
            estimate("mean(#A.Up)", 0.64),
            estimate("integral(#A.Up > 0)", 640.0, kind="integral"),
            *(estimate(f"fired(t{number})", 6.4, kind="fired", note="a remark") for number in range(5)),
        )
    )
    assert any(line.startswith("A.Up 0.64") and line.endswith(" 640 630 to 650") for line in lines)
    assert any(line.startswith("t4 6.4") for line in lines)
    assert "note on fired(t0), fired(t1), fired(t2) and 2 more: a remark" in lines
    assert not any(line.startswith("measure") for line in lines)


def test_names_stay_plain_text():
    text = moca.to_table(result_of(estimate("[bold]P[i][/bold] :smile:"), estimate("a\x1b[2Jb\nc")))
    assert "[bold]P[i][/bold] :smile:" in text
    assert "a?[2Jb c" in text


def test_a_narrow_terminal_abridges_only_symmetric_intervals():
    result = result_of(estimate("production_availability", 0.9), estimate("rare", 0.0, high=0.03))
    assert "production_availability 0.900 +/- 0.014 0.225" in lines_of(result, width=52)
    assert "rare 0 0 to 0.030 0" in lines_of(result, width=52)


def test_a_table_that_is_too_wide_is_cut_in_two():
    lines = lines_of(specimen(), width=50)
    assert "production 84514 83193 to 85834" in lines
    assert "production 21128 80000 84000 90000" in lines


def test_a_long_name_is_folded_rather_than_cut():
    name = "production_availability_of_the_whole_field_in_winter"
    lines = moca.to_table(result_of(estimate(name), estimate("short")), width=60).splitlines()
    assert name in lines
    assert max(map(len, lines)) <= 60
