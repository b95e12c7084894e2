import io

import numpy as np
import pytest
from matplotlib.text import Text

import moca
from tests.analysis.specimens import two_gates

NAMES = (r"$\nonsense{$", "_hidden", "[bold]\x1b[31m")


@pytest.fixture(scope="module")
def analysis():
    return moca.analyse(two_gates(600, NAMES), training_size=150)


def test_every_plot_is_drawn_with_the_names_as_text(analysis):
    figure = moca.to_figure(analysis)
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    assert [axes.get_title("left") for axes in figure.axes] == [
        "Probability of loss",
        "Cut sets by type",
        "Sequences by type",
        "Importance of units",
        "Importance of groups",
        "Learning curve",
        "Frontier",
    ]
    assert {*NAMES[:2], "[bold]?[31m"} <= {text.get_text() for text in figure.axes[3].findobj(Text)}
    assert "\x1b" not in moca.to_table(analysis)


def test_the_importance_plot_holds_the_curve(analysis):
    curve = analysis.importance[NAMES[0]]
    lines = moca.to_figure(analysis, "importance").axes[0].lines
    drawn = {tuple(point) for line in lines for point in line.get_xydata().tolist()}
    assert {(time, value) for time, value in zip(curve.times, curve.value, strict=True) if np.isfinite(value)} <= drawn


def test_the_frontier_of_two_gates_lies_along_the_known_line(analysis):
    (axes,) = moca.to_figure(analysis, "frontier").axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == tuple(f"failure time of {name} (h)" for name in NAMES[:2])
    points = np.concatenate(
        [path.vertices for drawn in axes.collections if not drawn.filled for path in drawn.get_paths()]
    )
    assert np.median(points[(points < 7).all(axis=1)].sum(axis=1)) == pytest.approx(8, abs=0.7)


def test_one_unit_gets_a_row_for_each_outcome(analysis):
    (axes,) = moca.to_figure(analysis, "frontier", frontier=NAMES[2]).axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["no event", "event"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"plots": "importanc"}, "did you mean `importance`"),
        ({"plots": "trajectories"}, "kept no trajectories"),
        ({"frontier": NAMES}, "one unit or two, not 3"),
        ({"frontier": "pump"}, "no unit `pump`"),
    ],
)
def test_a_plot_that_cannot_be_drawn_is_refused(analysis, options, message):
    with pytest.raises(moca.OptionError, match=message):
        moca.to_figure(analysis, **options)


def test_a_few_chosen_times_are_not_joined_by_lines():
    analysis = moca.analyse(two_gates(300), at=[2, 10], classifier=False)
    probability, units, _ = moca.to_figure(analysis, ["probability", "importance"]).axes
    assert probability.lines[0].get_ydata().tolist() == analysis.probability.value.tolist()
    assert {line.get_linestyle() for line in (*probability.lines, *units.lines[:-1])} == {"None"}
