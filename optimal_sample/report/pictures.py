"""A plan's pictures, as text that a page can hold."""

import base64
import io
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .. import plots
from ..model import checks
from ..model.ranges import Range
from ..planning.plan import plan_of
from ..planning.solve import Answer
from ..planning.uncertain_icc import checked_range, icc_label, icc_name
from ..wording import tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ICCS_DRAWN = 8  # Each can take a search, and power is nearly straight between them.
WIDE = (9.4, 3.3)  # Inches.


class Picture(NamedTuple):
    title: str
    description: str
    source: str
    is_wide: bool = False


def pictures_of(
    answer: Answer, icc_range: tuple[float, float] | None = None, icc_level: int = 2
) -> list[Picture]:
    plan, statement, found = plan_of(answer), answer.request.statement, list[Picture]()
    if tables.timeline(answer.trial, answer.design):
        shows = "Each sequence's condition in each period, and power against the correlation over time"
        found.append(Picture("Over time", shows, embedded(plots.pattern(plan), WIDE), is_wide=True))
    curve = (
        plots.power_by_budget(plan)
        if answer.cost
        else plots.power_by_input(plan, statement.subject.effect_name)
    )
    found.append(
        Picture("Power curve", f"Power against {'budget' if answer.cost else 'the effect'}", embedded(curve))
    )
    if span := icc_span(answer, icc_range, icc_level):
        name, own, (low, high) = span
        iccs = np.linspace(min(float(low), own), max(float(high), own), ICCS_DRAWN)
        figure = plots.power_by_input(plan, name, np.union1d(iccs, [own]))
        icc = icc_label(statement)
        found.append(Picture(f"If the {icc} is otherwise", f"Power against the {icc}", embedded(figure)))
    return found


def icc_span(
    answer: Answer, icc_range: tuple[float, float] | None, level: int
) -> tuple[str, float, Range] | None:
    """The ICC's name, its value and the range to show, if the plan has one."""
    statement = answer.request.statement
    name = statement.icc_name() if level == 2 else icc_name(statement, level)
    if name is None or statement.per_scenario()[name] is None:
        return None
    icc = float(checks.numbers(name, statement.per_scenario()[name]))
    # A proportion's cv has a limit, which falls as an arm's rate rises.
    outcome, key = answer.trial.outcome, name.rpartition(".")[2]
    subject = outcome if answer.trial.quantity else statement.subject
    rooms = [
        subject.with_mean_effect(each).room_for(key)[1] for each in answer.trial.arm_effects(answer.effect)
    ]
    highest = min(max(2 * icc, 0.05), 0.99, statement.room_for(name)[1], *rooms)
    return name, icc, checked_range(icc_range or (icc / 2, max(icc, highest)))


def embedded(figure: "Figure", inches: tuple[float, float] = (4.6, 3.2)) -> str:
    import matplotlib

    stream = io.BytesIO()
    figure.set_size_inches(inches)
    with matplotlib.rc_context({"svg.hashsalt": "report"}):  # The same plan then gives the same bytes.
        figure.savefig(stream, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(stream.getvalue()).decode()
