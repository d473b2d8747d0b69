"""The public questions about an uncertain ICC, which serve every shorthand."""

from typing import TYPE_CHECKING, Any

from .designs import family_taking
from .model import checks
from .model.analysis import Analysis
from .model.docstrings import documented
from .model.errors import InvalidInputError
from .model.record import Record
from .model.subject import Subject
from .planning.families import Family
from .planning.plan import BasePlan, one_answer
from .planning.question import EVALUATE
from .planning.space import Bounds
from .planning.statement import Statement
from .planning.uncertain_icc import GLOSSARY, RobustPlan, checked_range, icc_name, power_across, safest

if TYPE_CHECKING:
    import pandas as pd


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
    family = family_taking(outcome, costs=costs)
    statement = _stated(family, outcome, costs=costs, analysis=analysis, equal=equal, **options)
    return safest(
        statement, icc_range=icc_range, icc_level=icc_level, budget=budget, bounds=bounds, whole=whole
    )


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

    ends, family = checked_range(icc_range), family_taking(outcome, design=design)
    count = int(checks.one_number("points", checks.count("points", points, 2)))
    options |= family.statement.fields_in(design)
    statement = _stated(family, outcome, costs=costs, analysis=analysis, **options)
    bounds = statement.fixed_by(design)
    if statement.trial.effect is None:
        name = statement.subject.effect_name
        raise InvalidInputError(f"{name} is missing. Give the effect whose power to show.", name=name)
    statement = statement.with_input(icc_name(statement, icc_level), ends.low)
    answer = one_answer(BasePlan.answering(EVALUATE, statement, bounds=bounds), "a table by ICC")
    return pd.DataFrame(power_across(answer, ends, icc_level, count))


def _stated(family: Family[Any], subject: object, **others: object) -> Statement:
    given, inputs = (
        {name: value for name, value in others.items() if value is not None},
        family.statement.inputs,
    )
    for name in given.keys() - inputs.keys():
        raise InvalidInputError(
            f"{name} does not apply to a {family.command} design. Leave it out.", name=name
        )
    for name, declared in list(inputs.items())[1:]:
        if declared.required and name not in given:
            raise InvalidInputError(f"A {family.command} design needs {name}. Pass {name}=.", name=name)
    statement: Statement = family.statement(**{next(iter(inputs)): subject}, **given)
    return statement
