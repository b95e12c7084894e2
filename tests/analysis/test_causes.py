import random
from collections import Counter

import pytest
from scipy import stats

import moca
from moca.results.records import EventKind, Outcome, Records
from tests.analysis.specimens import scripted

GATES = {"G1": "Gate", "G2": "Gate", "G3": "Gate"}


def counts(ranking):
    return {cause.label: cause.share.hits for cause in ranking.leading}


def analysed(histories, types=None, **options):
    return moca.analyse(scripted(histories, types), classifier=False, **options)


def test_a_cut_set_holds_what_is_down_at_the_event():
    analysis = analysed(["A B +A ! C", "B A !", "A +A B A ! +A", "A B", "B A B !"])
    assert counts(analysis.cuts) == {"A + B": 3, "B": 1}
    assert counts(analysis.sequences) == {"B > A": 3, "B": 1}
    assert analysis.cuts.leading[0].share[:3] == (3, 4, 0.75)
    assert analysis.cuts.leading[0].probability[:3] == (3, 5, 0.6)


def test_restored_failures_can_be_kept():
    analysis = analysed(["A B +A ! C", "A +A !"], include_restored=True)
    assert counts(analysis.cuts) == {"A + B": 1, "A": 1}
    assert counts(analysis.sequences) == {"A > B > A restored": 1, "A > A restored": 1}


def test_the_event_without_a_failure_is_listed_whatever_its_rank():
    cuts = analysed(["A !"] * 4 + ["B !"] * 3 + ["! A", "A +A !"], top=1).cuts
    assert counts(cuts) == {"A": 4, "no unit down": 2}
    assert (cuts.distinct, cuts.others.hits) == (3, 3)


def test_units_of_one_type_are_counted_together():
    analysis = analysed(["G1 S G2 !", "G3 S G1 !", "S G2 G3 !", "G2 !", "G1 G2 G3"], GATES)
    assert counts(analysis.cuts_by_type) == {"2 of 3 Gate + S": 3, "1 of 3 Gate": 1}
    assert counts(analysis.sequences_by_type) == {"Gate > S > Gate": 2, "S > Gate > Gate": 1, "Gate": 1}


def test_minimal_is_relative_to_the_observed_cut_sets():
    analysis = analysed(["!", "G1 G2 !", "G1 G2 S !", "G1 G3 S !", "G3 T !"], GATES)
    assert {cut.label: cut.minimal for cut in analysis.cuts.leading} == {
        "no unit down": None,
        "G1 + G2": True,
        "G1 + G2 + S": False,
        "G1 + G3 + S": True,
        "G3 + T": True,
    }
    assert {cut.label for cut in analysis.cuts_by_type.leading if cut.minimal} == {"2 of 3 Gate", "1 of 3 Gate + T"}


def test_a_common_cause_is_one_step_and_failure_modes_are_told_apart():
    analysis = analysed(["A&B !", "A B !"])
    assert counts(analysis.cuts) == {"A + B": 2}
    assert counts(analysis.sequences) == {"A & B (A&B.fail)": 1, "A (fail) > B (fail)": 1}


def test_outcomes_of_one_transition_are_told_apart():
    records = Records.from_arrays(
        kinds=[EventKind("A.start", 1, ("A",)), EventKind("A.start", 2, ("A",))],
        offsets=[0, 1, 2],
        event_times=[1, 1],
        event_kinds=[0, 1],
        outcomes={"loss": Outcome("reached", [1, 1], [1, 1])},
        horizon=2,
    )
    assert counts(moca.analyse(records).sequences) == {"A (start, outcome 1)": 1, "A (start, outcome 2)": 1}


def test_random_histories_match_a_plain_replay_across_blocks(monkeypatch):
    rng = random.Random(1)
    lines = [" ".join(rng.choices(["A", "B", "C", "+A", "+B", "+C", "!"], k=rng.randrange(12))) for _ in range(600)]
    lines = [head + mark + tail.replace("!", "") for head, mark, tail in (line.partition("!") for line in lines)]
    sequences = Counter()
    for line in filter(lambda line: "!" in line, lines):
        down = []
        for word in line.partition("!")[0].split():
            if word[0] == "+":
                down = [unit for unit in down if unit != word[1:]]
            elif word not in down:
                down.append(word)
        sequences[tuple(down)] += 1
    blocks = Records.event_blocks
    monkeypatch.setattr(Records, "event_blocks", lambda records: blocks(records, 9))
    analysis = analysed(lines, top=100)
    assert {cause.members: cause.share.hits for cause in analysis.sequences.leading} == sequences
    cuts = Counter(tuple(sorted(sequence)) for sequence in sequences.elements())
    assert {cause.members: cause.share.hits for cause in analysis.cuts.leading} == cuts


def test_a_share_has_the_interval_of_a_proportion():
    share = analysed(["A !"] * 7 + ["B !"] * 3).cuts.leading[0].share
    assert (share.low, share.high) == pytest.approx(stats.binomtest(7, 10).proportion_ci(method="wilsoncc"))


def test_a_record_that_leaves_out_a_repair_gives_no_cut_sets():
    analysis = moca.analyse(scripted(["A +A B !", "B"], unrecorded=["+A"]), classifier=False)
    assert analysis.cuts is None
    assert "leaves out some failures or restorations" in analysis.notes[0]
    assert analysis.importance["A"].value[-1] == 1
