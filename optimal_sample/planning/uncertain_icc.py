"""Planning when the ICC is known only to lie in a range."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Generic

import numpy as np

from ..model import checks, words
from ..model.analysis import Analysis
from ..model.arrays import Array, Floats, quietly, smaller
from ..model.display import Display
from ..model.docstrings import documented
from ..model.errors import InvalidInputError
from ..model.flat import with_flat
from ..model.record import Record
from ..model.results import Tabular, columns_of
from ..model.status import Statuses
from ..model.subject import Subject
from . import summary, variations
from .cautions import cautions
from .families import ARGUMENTS, family_of
from .fractional import best_for
from .plan import AnyPlan, BasePlan, one_answer, plan_of
from .question import EVALUATE, MAX_POWER, Goal
from .request import Request, checked_request
from .robust import IccSpan, RobustSearch
from .solve import Answer, Choice, solve
from .space import Bound, Bounds, Range
from .study import Study
from .whole import require_whole_values

if TYPE_CHECKING:
    import pandas as pd

LARGEST_SIZE = np.float64(1e8)  # Gives a yardstick where, at an ICC of 0, larger is always better.
GLOSSARY = ARGUMENTS | {
    "outcome": "An outcome, or a multilevel hypothesis.",
    "costs": "Of the same family as the outcome and design.",
    "icc_range": "The lowest and highest plausible ICC.",
    "icc_level": "In a multilevel design, the level whose ICC is uncertain.",
    "analysis": "By default, the family's own.",
    "equal": "As in `max_power`.",
    "points": "How many ICCs to show.",
    "options": "The family's other arguments, such as ``ratio``, or a two-stage ``design`` and ``target``.",
}


@dataclass(frozen=True, eq=False, repr=False)
class RobustPlan(Tabular, Generic[AnyPlan]):
    """The design with the best worst-case efficiency over a range of ICCs.

    Attributes
    ----------
    plan
        The design, with its power at the outcome's own ICC or, without one, at ``design_icc``.
    worst_efficiency
        The least, over the range, of the best fractional design's variance over this design's.
    design_icc
        The ICC for which the fractional robust design is exactly optimal.
    icc_given
        Whether the outcome had its own ICC. If not, cautions and the report rest on the range's worst.
    """

    plan: AnyPlan
    worst_efficiency: float
    design_icc: float
    icc_range: tuple[float, float]
    icc_level: int = 2
    icc_given: bool = True

    def _columns(self) -> dict[str, object]:
        own = {"icc_low": self.icc_range[0], "icc_high": self.icc_range[1], "design_icc": self.design_icc}
        return {**columns_of(self.plan), **own, "worst_efficiency": self.worst_efficiency}

    def summary(self) -> str:
        """The design, and its power and efficiency across the range."""
        answer = one_answer(self.plan, "a summary")
        title, _, notes, warnings = self._display()
        lines = [title, "", *summary.design_lines(answer), "", *(f"  {note}" for note in notes)]
        lines += ["", *words.aligned(icc_rows(answer, self.icc_range, self.icc_level))]
        return "\n".join(lines + words.caution_lines(warnings))

    def _display(self) -> Display:
        answer, worst = one_answer(self.plan, "a summary"), at_worst_icc(self)
        wording = answer.request.study.wording
        span = f"{wording.an_icc} from {self.icc_range[0]:g} to {self.icc_range[1]:g}"
        notes = [
            f"Power at least {words.percent(worst.power)} to {wording.verb} "
            f"{worst.request.study.wording.aim(worst.effect)}, across the range.",
            f"At least {self.worst_efficiency:.1%} as efficient as the best design for the true "
            f"{wording.icc}.",
        ]
        title = summary.filled(f"Safest design for {span}, on a budget of {{budget}}", answer)
        return Display(title, summary.display(answer).table, notes, cautions(as_reported(self)))


@quietly
def at_worst_icc(robust: RobustPlan[AnyPlan]) -> Answer:
    """The design at the ICC in its range that leaves it the least power."""
    answer = one_answer(robust.plan, "a summary")
    by_icc = _by_icc(answer._replace(cost=None), checked_range(robust.icc_range), robust.icc_level, 33)
    name, worst = icc_name(answer.request.study, robust.icc_level), by_icc["icc"][by_icc["power"].argmin()]
    request = replace(answer.request, study=with_flat(answer.request.study, name, worst))
    return solve(request, answer.choice)


def as_reported(robust: RobustPlan[AnyPlan]) -> Answer:
    return one_answer(robust.plan, "a summary") if robust.icc_given else at_worst_icc(robust)


@documented(GLOSSARY)
def robust_design(
    outcome: Subject,
    costs: Record,
    *,
    budget: float,
    icc_range: tuple[float, float],
    analysis: Analysis | None = None,
    equal: str | None = None,
    bounds: Bounds | None = None,
    whole: bool = False,
    icc_level: int = 2,
    **options: object,
) -> RobustPlan[Any]:
    """The design whose worst relative efficiency over a range of ICCs is highest, for one scenario.

    Returns
    -------
    RobustPlan
        With a ``plan`` of the family that the outcome and costs belong to.

    Examples
    --------
    >>> from optimal_sample import Continuous, Costs, robust_design
    >>> costs = Costs(f0=189, f1=1776.4, v0=9.36, v1=9.36)
    >>> robust = robust_design(Continuous(effect=0.25), costs, budget=148_841, icc_range=(0.05, 0.4))
    >>> round(robust.worst_efficiency, 2), round(robust.plan.m0, 1)
    (0.94, 11.6)
    """
    family = family_of(outcome, costs=costs)
    study = family(**_fields(family, outcome, costs=costs, analysis=analysis, equal=equal, **options))
    return safest(study, icc_range=icc_range, icc_level=icc_level, budget=budget, bounds=bounds, whole=whole)


@quietly
def safest(study: Study, *, icc_range: object, icc_level: int = 2, **options: object) -> RobustPlan[BasePlan]:
    ends, name = checked_range(icc_range), icc_name(study, icc_level)
    unknown = study.per_scenario()[name] is None
    request = checked_request(MAX_POWER, with_flat(study, name, ends.low) if unknown else study, **options)
    if request.shape:
        raise InvalidInputError("robust_design plans one scenario. Give each input one value.")
    assert request.effect is not None
    span = IccSpan(request, request.effect, name, ends)
    design_icc = span.balancing_icc()
    choice = Choice(span.best(span.at(design_icc)))
    if request.whole:
        require_whole_values(request)
        search = RobustSearch(span, design_icc, choice.design)
        ranked = search.ranked(search.run())
        choice = Choice(ranked.designs[0], ranked.gap, fractional=choice.design)
    return RobustPlan(
        plan=plan_of(solve(span.at(design_icc) if unknown else request, choice)),
        worst_efficiency=min(float(span.efficiencies(choice.design).min()), 1.0),
        design_icc=float(design_icc),
        icc_range=(float(ends.low), float(ends.high)),
        icc_level=icc_level,
        icc_given=not unknown,
    )


def safest_in_whole_numbers(robust: RobustPlan[BasePlan]) -> RobustPlan[BasePlan]:
    request = one_answer(robust.plan, "whole numbers").request
    if request.whole:
        return robust
    options = {"budget": request.budget, "bounds": request.bounds, "whole": True}
    whole = safest(request.study, icc_range=robust.icc_range, icc_level=robust.icc_level, **options)
    return replace(whole, icc_given=robust.icc_given)


@documented(GLOSSARY)
def power_by_icc(
    outcome: Subject,
    design: Record,
    *,
    icc_range: tuple[float, float],
    costs: Record | None = None,
    analysis: Analysis | None = None,
    points: int = 9,
    icc_level: int = 2,
    **options: object,
) -> "pd.DataFrame":
    """One design's power at evenly spaced ICCs.

    Returns
    -------
    pandas.DataFrame
        ``icc``, ``power`` and, with costs, ``efficiency``: the variance of the best design of the same
        cost, over this design's.

    Examples
    --------
    >>> from optimal_sample import Continuous, Design, power_by_icc
    >>> table = power_by_icc(Continuous(effect=0.25), Design(170, 53, 7, 23), icc_range=(0.1, 0.4), points=2)
    >>> table.power.round(2).tolist()
    [0.98, 0.66]
    """
    import pandas as pd

    ends, family = checked_range(icc_range), family_of(outcome, design=design)
    count = int(checks.one_number("points", checks.count("points", points, 2)))
    options |= family.fields_in(design)
    study = family(**_fields(family, outcome, costs=costs, analysis=analysis, **options))
    bounds = None if "design" in family.inputs else study.fixed_by(design)
    if study.effect is None:
        name = study.subject.effect_name
        raise InvalidInputError(f"{name} is missing. Give the effect whose power to show.", name=name)
    study = with_flat(study, icc_name(study, icc_level), ends.low)
    answer = one_answer(BasePlan.answering(EVALUATE, study, bounds=bounds), "a table by ICC")
    return pd.DataFrame(_by_icc(answer, ends, icc_level, count))


def icc_rows(answer: Answer, icc_range: object, icc_level: int = 2) -> list[list[str]]:
    columns = _by_icc(answer, checked_range(icc_range), icc_level, 5)
    rows = [
        [answer.request.study.wording.icc, *(f"{icc:.3g}" for icc in columns["icc"])],
        ["Power", *map(words.percent, columns["power"])],
    ]
    if "efficiency" in columns:
        rows.append(["Efficiency", *(f"{share:.1%}" for share in columns["efficiency"])])
    return rows


@quietly
def _by_icc(answer: Answer, ends: Range, level: int, points: int) -> dict[str, Array]:
    iccs = np.linspace(ends.low, ends.high, points)
    request = variations.varied(variations.planned(answer), icc_name(answer.request.study, level), iccs)
    own = variations.unchanged(request, answer)
    columns = {"icc": iccs, "power": np.asarray(own.power)}
    if answer.cost is not None:
        best = _least_error(request, answer, max(answer.cost, np.finfo(float).tiny))
        columns["efficiency"] = np.minimum((best / own.standard_error) ** 2, 1)
    return columns


def _least_error(request: Request, answer: Answer, budget: Floats) -> Floats:
    """Of any design on the budget. What is free has no best amount, so the answer's own stands in."""
    study, design = request.study.opened().without_df(), answer.design
    bounds = {}
    for position, (variable, own) in enumerate(zip(study.variables, design, strict=True)):
        if variable.role != "share" and variable.low < variable.high and own > 0:
            doubled = (*design[:position], 2 * own, *design[position + 1 :])
            cap = LARGEST_SIZE if variable.role == "size" else None
            is_free = study.cost(doubled) == study.cost(design)
            bounds[variable.name] = Bound(smaller(variable.low, own), own if is_free else cap)
    free, statuses = Request(MAX_POWER, study, bounds, budget), Statuses(request.shape)
    best = best_for(free, Goal(budget, precision=True), answer.effect, statuses).design
    statuses.finish()
    return statuses.blank(study.assess(best, answer.effect).standard_error)


def checked_range(icc_range: object) -> Range:
    ends = np.asarray(checks.share("icc_range", icc_range))
    if ends.shape != (2,) or ends[0] > ends[1]:
        raise InvalidInputError(f"icc_range must be (low, high), got {icc_range!r}.", name="icc_range")
    return Range(ends[0], ends[1])


def icc_name(study: Study, level: int) -> str:
    name = study.icc_name(int(checks.one_number("icc_level", checks.count("icc_level", level, 2))))
    if name is None:
        raise InvalidInputError(f"This design has no ICC at level {level:g}. Give it one.", name="icc_level")
    return name


def _fields(family: type[Study], subject: object, **others: object) -> dict[str, object]:
    given = {name: value for name, value in others.items() if value is not None}
    for name in given.keys() - family.inputs.keys():
        raise InvalidInputError(
            f"{name} does not apply to a {family.command} design. Leave it out.", name=name
        )
    for name, declared in list(family.inputs.items())[1:]:
        if declared.required and name not in given:
            raise InvalidInputError(f"A {family.command} design needs {name}. Pass {name}=.", name=name)
    return {next(iter(family.inputs)): subject} | given
