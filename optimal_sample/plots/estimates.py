"""The picture of a two-stage experiment's estimates."""

from typing import TYPE_CHECKING

from ..model import checks, words
from ..two_stage.analysis import Effects
from .canvas import BLUE, GREY, as_text, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def effects(result: Effects) -> "Figure":
    """Each effect with its confidence interval, as in Jiang, Imai and Malani's Figure 1."""
    checks.instance("result", result, Effects, module="two_stage")
    columns = result._columns()
    labels = [
        as_text(f"{effect.capitalize()}, {mechanism[:40]}")
        for effect, mechanism in zip(columns["effect"], columns["mechanism"], strict=True)
    ]
    figure, (axes,) = new_figure(size=(7, 1.2 + 0.36 * len(labels)))
    rows = range(len(labels))
    axes.axvline(0, color=GREY, linewidth=1)
    axes.errorbar(
        columns["estimate"], rows, xerr=columns["high"] - columns["estimate"], fmt="o", color=BLUE, capsize=3
    )
    axes.set_yticks(rows, labels)
    axes.invert_yaxis()
    axes.set_xlabel(f"Effect on the outcome, with {words.level(1 - result.alpha)} interval")
    return figure
