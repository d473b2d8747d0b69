"""Theorem 6: the clusters that any Wald test needs."""

from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from ..model import checks, inputs, words
from ..model.analysis import SIGNIFICANCE
from ..model.arrays import ZERO, Floats, Numeric
from ..model.docstrings import documented
from ..model.errors import InfeasibleError, InvalidInputError
from ..model.flat import Values
from ..model.inputs import Number, number, part
from ..model.outcomes import Continuous
from ..model.record import record
from ..model.status import Statuses
from ..planning.question import EVALUATE, SAMPLE_SIZE, Goal
from ..planning.solve import Answer
from ..planning.space import Point, Space, Variable
from ..planning.study import Assessment, Optimum, Study
from ..planning.wording import Wording
from .estimators import wald_statistic
from .information import chi_square_power, noncentrality_for
from .inputs import checked_contrast
from .plan import Plan


class GeneralPlan(Plan):
    """Only the clusters are known: it has no effect, size or shares."""

    effect = size = shares = counts = design = cast("Numeric", None)  # type: ignore[assignment]

    @property
    def clusters(self) -> Numeric:
        """In all."""
        return self._shown(self._answer.design[0])


class GeneralWording(Wording["General"]):
    has_command = False

    def aim(self, effect: Floats) -> str:
        return "the given contrasts"

    def test(self, df: Floats) -> str:
        return f"Wald test at {words.level(self.study.alpha)}, {words.size(df)} df"

    def claims(self, answer: Answer) -> list[str]:
        return [f"{self.aim(answer.effect)} ({self.test(answer.df)})"]


@record
class General(Study):
    """Its effect is a multiple of the contrasts' values."""

    command = "two-stage"
    sizes = (Variable("clusters", "Clusters", "count", low=ZERO),)
    plan_type = GeneralPlan
    results = ("power", "df")

    outcome: Continuous = part(Continuous, "An effect of 1.")
    alpha: Number = number(SIGNIFICANCE, "Significance level")
    per_cluster: Number = number(inputs.Domain(checks.at_least), "The noncentrality that a cluster adds")
    df: int
    costs: None = None

    def cost(self, design: Point) -> Floats:
        return design[0]

    units = cost

    def assess(self, design: Point, effect: Floats) -> Assessment:
        information = design[0] * self.per_cluster
        power = chi_square_power(information * effect**2, self.alpha, self.df)
        return Assessment(power, np.float64(self.df), information**-0.5)

    def optimum(self, space: Space, goal: Goal, effect: Floats, statuses: Statuses) -> Optimum:
        return Optimum(
            (noncentrality_for(goal.powers[0], self.alpha, self.df) / self.per_cluster,), exact=True
        )

    @property
    def false_positive_rate(self) -> Floats:
        return self.alpha

    @property
    def wording(self) -> GeneralWording:
        return GeneralWording(self)

    def input_columns(self, answer: Answer, goals: Values) -> Values:
        return {"target": "contrast", "alpha": self.alpha}


@documented(
    {
        "contrast": "Rows of weights on the means.",
        "values": "Each row's value under the alternative.",
        "covariance": "The paper's E(D̂): the means' covariance times the number of clusters. From a "
        "pilot, use ``effects.covariance * effects.clusters``.",
        "power": "The power to reach.",
        "clusters": "Give this to get the power instead.",
        "alpha": "The significance level.",
    }
)
def general_plan(
    contrast: ArrayLike,
    values: ArrayLike,
    covariance: ArrayLike,
    *,
    power: ArrayLike = 0.8,
    clusters: ArrayLike | None = None,
    alpha: ArrayLike = 0.05,
) -> Plan:
    """The clusters that any Wald test needs or, given ``clusters``, its power (Theorem 6).

    Returns
    -------
    Plan
        With ``clusters``, ``power`` and ``df``.

    Examples
    --------
    >>> from optimal_sample import two_stage
    >>> round(two_stage.general_plan([[1, -1]], [0.2], [[1, 0.2], [0.2, 2]]).clusters)
    510
    """
    matrix = np.asarray(checks.numbers("covariance", covariance))
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not np.allclose(matrix, matrix.T):
        raise InvalidInputError("covariance must be a square, symmetric matrix.", name="covariance")
    weights, alternative = (
        checked_contrast(contrast, len(matrix)),
        np.atleast_1d(checks.numbers("values", values)),
    )
    if alternative.shape != (len(weights),):
        raise InvalidInputError(
            f"values needs one number for each of {len(weights)} contrasts.", name="values"
        )
    per_cluster = wald_statistic(alternative, weights @ matrix @ weights.T)
    if np.isnan(per_cluster):
        raise InvalidInputError(
            "covariance must be positive definite along the contrasts.", name="covariance"
        )
    study = General(outcome=Continuous(effect=1), alpha=alpha, per_cluster=per_cluster, df=len(weights))
    if clusters is not None:
        return GeneralPlan.answering(
            EVALUATE._replace(finds_effect=False), study, bounds={"clusters": clusters}, power=power
        )
    if per_cluster == 0:
        raise InfeasibleError("No number of clusters detects values that are all 0.")
    return GeneralPlan.answering(SAMPLE_SIZE, study, power=power)
