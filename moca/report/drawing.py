"""What the plots share."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from moca.report.layout import one_line

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

PLOTS = ("probability", "cuts", "sequences", "importance", "learning", "frontier", "trajectories")

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, RED, GREY = "#0072B2", "#D55E00", "#666666"
COLOURS = (BLUE, RED, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")

_YEAR = 8760.0


def time_unit(longest: float) -> tuple[str, float]:
    """The unit of an axis, and its size in hours."""
    return ("y", _YEAR) if longest >= 2 * _YEAR else ("h", 1.0)


def label(text: str, width: int = 40, lines: int = 2) -> str:
    """A user's name, folded and cut so that it leaves room for the plot."""
    return textwrap.fill(one_line(text), width, max_lines=lines, placeholder=" ...")


def dress(axes: "Axes", title: str, x: str, y: str) -> None:
    axes.set_title(label(title, 64), loc="left", fontsize=11, fontweight="bold")
    axes.set_xlabel(label(x, 70))
    axes.set_ylabel(label(y, 56))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#E6E6E6", linewidth=0.6)
    axes.set_axisbelow(True)


def legend(axes: "Axes", entries: "Sequence[tuple[Artist | tuple[Artist, ...], str]]") -> None:
    """Under the plot, where it hides nothing."""
    from matplotlib.transforms import offset_copy

    names = [label(name) for _, name in entries]
    longest = max(len(line) for name in names for line in name.split("\n"))
    axes.legend(
        [handle for handle, _ in entries],
        names,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=offset_copy(axes.transAxes, axes.get_figure(root=True), y=-34, units="points"),
        ncols=max(1, min(4, 88 // (longest + 9))),
        frameon=False,
        fontsize=9,
    )
