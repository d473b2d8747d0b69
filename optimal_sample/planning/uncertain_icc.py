"""Planning when the ICC is known only to lie in a range."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Generic

import numpy as np

from ..model import checks, words
from ..model.arrays import Array, Floats, quietly, smaller
from ..model.display import Display
from ..model.errors import InvalidInputError
from ..model.ranges import Range
from ..model.results import Tabular, columns_of
from ..model.status import Statuses
from ..trial import costs
from ..trial.power import assess
from ..wording import claims
from . import summary, variations
from .cautions import cautions
from .families import ARGUMENTS
from .fractional import best_for
from .plan import AnyPlan, BasePlan, one_answer, plan_of
from .question import MAX_POWER, Goal
from .request import Request, checked_request
from .robust import IccSpan, RobustSearch
from .solve import Answer, Choice, solve
from .space import Bound
from .statement import Statement
from .whole import best_whole_at, require_whole_values

YARDSTICK_SIZE = np.float64(1e8)  # Gives a yardstick where, at an ICC of 0, larger is always better.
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
        icc = icc_label(answer.request.statement)
        span = f"{an_icc(answer.request.statement)} from {self.icc_range[0]:g} to {self.icc_range[1]:g}"
        notes = [
            f"Power at least {words.percent(worst.power)} to {claims.verb(answer.trial)} "
            f"{claims.aim(worst.trial, worst.effect)}, across the range.",
            f"At least {self.worst_efficiency:.1%} as efficient as the best design for the true {icc}.",
        ]
        title = summary.filled(f"Safest design for {span}, on a budget of {{budget}}", answer)
        return Display(title, summary.display(answer).table, notes, cautions(as_reported(self)))


@quietly
def at_worst_icc(robust: RobustPlan[AnyPlan]) -> Answer:
    """The design at the ICC in its range that leaves it the least power."""
    answer = one_answer(robust.plan, "a summary")
    by_icc = power_across(answer._replace(cost=None), checked_range(robust.icc_range), robust.icc_level, 33)
    name, worst = (
        icc_name(answer.request.statement, robust.icc_level),
        by_icc["icc"][by_icc["power"].argmin()],
    )
    request = variations.varied(answer.request, name, worst)
    return solve(request, answer.choice)


def as_reported(robust: RobustPlan[AnyPlan]) -> Answer:
    return one_answer(robust.plan, "a summary") if robust.icc_given else at_worst_icc(robust)


@quietly
def safest(
    statement: Statement, *, icc_range: object, icc_level: int = 2, **options: object
) -> RobustPlan[BasePlan]:
    ends, name = checked_range(icc_range), icc_name(statement, icc_level)
    unknown = statement.per_scenario()[name] is None
    request = checked_request(
        MAX_POWER, statement.with_input(name, ends.low) if unknown else statement, **options
    )
    if request.shape:
        raise InvalidInputError("robust_design plans one scenario. Give each input one value.")
    assert request.effect is not None
    span = IccSpan(request, request.effect, name, ends)
    design_icc = span.balancing_icc()
    choice = Choice(span.best(span.at(design_icc)))
    if request.whole:
        require_whole_values(request)
        ranked = best_whole_at(
            span.at(design_icc), request.effect, choice.design, partial(RobustSearch, span, design_icc)
        )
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
    whole = safest(request.statement, icc_range=robust.icc_range, icc_level=robust.icc_level, **options)
    return replace(whole, icc_given=robust.icc_given)


def icc_rows(answer: Answer, icc_range: object, icc_level: int = 2) -> list[list[str]]:
    columns = power_across(answer, checked_range(icc_range), icc_level, 5)
    rows = [
        [icc_label(answer.request.statement), *(f"{icc:.3g}" for icc in columns["icc"])],
        ["Power", *map(words.percent, columns["power"])],
    ]
    if "efficiency" in columns:
        rows.append(["Efficiency", *(f"{share:.1%}" for share in columns["efficiency"])])
    return rows


def _at_iccs(answer: Answer, iccs: Array, level: int) -> Request:
    return variations.varied(variations.planned(answer), icc_name(answer.request.statement, level), iccs)


def with_iccs(answer: Answer, iccs: Array) -> Answer:
    """How the answer's design does at each of some ICCs."""
    return variations.unchanged(_at_iccs(answer, iccs, 2), answer)


@quietly
def power_across(answer: Answer, ends: Range, level: int, points: int) -> dict[str, Array]:
    iccs = np.linspace(ends.low, ends.high, points)
    request = _at_iccs(answer, iccs, level)
    own = variations.unchanged(request, answer)
    columns = {"icc": iccs, "power": np.asarray(own.power)}
    if answer.cost is not None:
        best = _least_error(request, answer, max(answer.cost, np.finfo(float).tiny))
        columns["efficiency"] = np.minimum((best / own.standard_error) ** 2, 1)
    return columns


def _least_error(request: Request, answer: Answer, budget: Floats) -> Floats:
    """Of any design on the budget. What is free has no best amount, so the answer's own stands in."""
    statement, trial, design = request.statement.opened(), request.trial, answer.design
    bounds = {}
    for each in statement.space({}).named:
        variable, own = each.variable, each.of(design)
        if variable.name and variable.role != "share" and variable.low < variable.high and own > 0:
            cap = YARDSTICK_SIZE if variable.role == "size" else None
            is_free = costs.cost(trial, each.changed(design, 2 * own)) == costs.cost(trial, design)
            bounds[variable.name] = Bound(smaller(variable.low, own), own if np.all(is_free) else cap)
    free, statuses = (
        Request(MAX_POWER, statement, bounds, budget, formula="large-sample"),
        Statuses(request.shape),
    )
    best = best_for(free, Goal(budget, precision=True), answer.effect, statuses).design
    statuses.finish()
    return statuses.blank(assess(free.trial, best, answer.effect).standard_error)


def checked_range(icc_range: object) -> Range:
    ends = np.asarray(checks.share("icc_range", icc_range))
    if ends.shape != (2,) or ends[0] > ends[1]:
        raise InvalidInputError(f"icc_range must be (low, high), got {icc_range!r}.", name="icc_range")
    return Range(ends[0], ends[1])


def icc_name(statement: Statement, level: int) -> str:
    name = statement.icc_name(int(checks.one_number("icc_level", checks.count("icc_level", level, 2))))
    if name is None:
        raise InvalidInputError(f"This design has no ICC at level {level:g}. Give it one.", name="icc_level")
    return name


def icc_label(statement: Statement) -> str:
    """The name of what says how much clusters differ."""
    level, _, key = (statement.icc_name() or "").rpartition(".")
    return f"{level} {'cv' if key == 'cv' else 'ICC'}".strip()


def an_icc(statement: Statement) -> str:
    return words.indefinite(icc_label(statement))
