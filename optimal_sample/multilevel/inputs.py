"""Costs and designs with one entry for each level."""

from ..model import checks, inputs
from ..model.arrays import total
from ..model.errors import InvalidInputError
from ..model.inputs import EachLevel, Number, OptionalNumber, number
from ..model.record import Record, record
from ..model.words import counted
from ..trial.nested import Allocation, Prices


@record
class Costs(Record):
    """The cost of one more unit at each level, from the bottom up, in each arm.

    Examples
    --------
    >>> from optimal_sample import multilevel as ml
    >>> ml.Costs(control=[1, 5], treatment=[1, 50])
    Costs(control=(1.0, 5.0), treatment=(1.0, 50.0))
    """

    section = "Costs"

    control: EachLevel = number(
        inputs.NON_NEGATIVE, "Cost of a level-{} control unit",
        "For each level. In a multisite design, the last is the cost of a site.",
        levels=("control_cost", 1), phrase="{money} for a level-{} control unit",
    )  # fmt: skip
    treatment: EachLevel = number(
        inputs.NON_NEGATIVE, "Cost of a level-{} treatment unit",
        "For each level. In a multisite design, leave out the site.",
        levels=("treatment_cost", 1), phrase="{money} for a level-{} treatment unit",
    )  # fmt: skip


@record
class Design(Record):
    """A nested design.

    Examples
    --------
    >>> from optimal_sample import multilevel as ml
    >>> ml.Design(sizes=[8, 3], share=0.25, count=80)
    Design(sizes=(8.0, 3.0), share=0.25, count=80.0)
    """

    sizes: EachLevel = number(
        inputs.ONE_OR_MORE, "Size at level {}",
        "Level-1 units in each level-2 unit, level-2 units in each level-3 unit, and so on.",
        default=(), levels=("size", 1),
    )  # fmt: skip
    share: Number = number(
        inputs.OPEN_SHARE, "Treated share", "The treated share of the randomized units.", default=0.5
    )
    count: OptionalNumber = number(
        inputs.ONE_OR_MORE, "Top-level units",
        "The number of top-level units, in both arms together. Not every question needs it.", default=None,
    )  # fmt: skip


def checked_prices(costs: Costs, levels: int, *, multisite: bool) -> Prices:
    control, treatment = costs.control, costs.treatment
    if multisite and len(treatment) == len(control) - 1:
        treatment = (*treatment, control[-1])
    if not len(control) == len(treatment) == levels:
        raise InvalidInputError(
            f"This design has {counted(levels, 'level')}, so it needs {levels} control and "
            f"{levels - multisite} treatment costs, got {len(control)} and {len(costs.treatment)}.",
            name="costs",
        )
    if multisite:
        shared = treatment[-1] == control[-1]
        checks.require("A site's treatment cost", treatment[-1], shared, "left out: both arms share a site")
    everything = total(control + treatment)
    checks.require("The sum of the costs", everything, everything > 0, "above 0")
    return Prices(control, treatment)


def checked_allocation(design: object, levels: int) -> Allocation:
    given = checks.instance("design", design, Design)
    if len(given.sizes) != levels - 1:
        raise InvalidInputError(
            f"With {counted(levels, 'level')}, sizes must list {levels - 1}, got {len(given.sizes)}.",
            name="sizes",
        )
    return Allocation(given.sizes, given.share)
