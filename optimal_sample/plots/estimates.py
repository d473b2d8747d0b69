"""The picture of a two-stage experiment's estimates."""

from typing import TYPE_CHECKING

from ..model import checks, words
from ..two_stage.analysis import Effects
from .canvas import BLUE, GREY, as_text, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def effects(result: Effects) -> "Figure":
    """Each effect with its confidence interval, as in Jiang, Imai and Malani's Figure 1.

    Parameters
    ----------
    result
        From `two_stage.analyze`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from optimal_sample import plots, two_stage
    >>> import pandas as pd
    >>> units = pd.DataFrame({"town": [n // 4 for n in range(32)], "offered": [1, 1, 0, 0] * 8})
    >>> units = units.assign(wave=units.town % 2, wage=2 * units.offered + units.index % 5)
    >>> found = two_stage.analyze(units, outcome="wage", treated="offered", mechanism="wave", cluster="town")
    >>> plots.effects(found).axes[0].get_xlabel()
    'Effect on the outcome, with 95% interval'
    """
    checks.instance("result", result, Effects)
    columns = result.to_frame()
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
