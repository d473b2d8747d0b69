"""Theorem 6: the clusters that any Wald test needs."""

from functools import cached_property
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from ..model import checks, inputs
from ..model.analysis import SIGNIFICANCE, Analysis
from ..model.arrays import ONE, ZERO, Numeric
from ..model.docstrings import documented
from ..model.errors import InfeasibleError, InvalidInputError
from ..model.flat import Values
from ..model.inputs import Number, number, part
from ..model.outcomes import Continuous
from ..model.record import record
from ..planning.question import EVALUATE, SAMPLE_SIZE
from ..planning.space import GivenBounds, Space, Variable
from ..planning.statement import Statement
from ..trial.claims import WaldTest
from ..trial.levels import Level
from ..trial.schedule import one_period
from ..trial.trial import Trial
from .estimators import wald_statistic
from .inputs import checked_contrast
from .plan import Plan

CLUSTERS = Variable("clusters", "Clusters", "count", low=ZERO)


@record
class General(Statement):
    """Its effect is a multiple of the contrasts' values."""

    outcome: Continuous = part(Continuous, "An effect of 1.")
    alpha: Number = number(SIGNIFICANCE, "Significance level")
    per_cluster: Number = number(inputs.Domain(checks.at_least), "The noncentrality that a cluster adds")
    df: int

    @cached_property
    def trial(self) -> Trial:
        with np.errstate(divide="ignore"):
            cluster = Level("cluster", share=np.fmin(1 / self.per_cluster, checks.LARGEST))
        return Trial(
            outcome=self.outcome,
            arms=("All",),
            effects=(ONE if self.outcome.effect is None else self.outcome.effect,),
            levels=(cluster,),
            schedules=(one_period(1),),
            analysis=Analysis(alpha=self.alpha),
            claim=WaldTest(None, self.df),
            priced=False,
            signed=False,
        )

    @property
    def variables(self) -> tuple[Variable, ...]:
        return (CLUSTERS,)

    def space(self, bounds: GivenBounds) -> Space:
        return Space.of(self.trial, self.variables, bounds)._replace(limits=())

    def icc_name(self, level: int = 2) -> None:
        return None


class GeneralPlan(Plan, stated_by=General):
    """Only the clusters are known: it has no effect, size or shares."""

    effect = size = shares = counts = design = cast("Numeric", None)  # type: ignore[assignment]
    _results = ("power", "df")

    @property
    def clusters(self) -> Numeric:
        """In all."""
        return self._shown(self._answer.design[0])

    def _input_columns(self, goals: Values) -> Values:
        return {"target": "contrast", "alpha": self._answer.trial.analysis.alpha}

    def _design_columns(self) -> Values:
        return {"clusters": self.clusters}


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
    statement = General(outcome=Continuous(effect=1), alpha=alpha, per_cluster=per_cluster, df=len(weights))
    if clusters is not None:
        return GeneralPlan.answering(
            EVALUATE._replace(finds_effect=False), statement, bounds={"clusters": clusters}, power=power
        )
    if per_cluster == 0:
        raise InfeasibleError("No number of clusters detects values that are all 0.")
    return GeneralPlan.answering(SAMPLE_SIZE, statement, power=power)
