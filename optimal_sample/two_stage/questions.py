"""The questions that plan a two-stage experiment."""

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..model import checks
from ..model.analysis import Test
from ..model.arrays import Floats, Shape, public, quietly
from ..model.errors import InfeasibleError, InvalidInputError
from ..model.outcomes import Continuous
from ..model.status import Statuses
from .cheapest import cheapest_layout
from .estimators import wald_statistic
from .information import TARGETS, Blocks, chi_square_power, degrees_of_freedom, information, noncentrality_for
from .inputs import Costs, Design, checked_contrast
from .plan import Plan

Target: TypeAlias = Literal["direct", "marginal", "spillover"]
SEARCH_LIMIT = 10_000
MECHANISMS_WITH_RHO = 8


def sample_size(
    outcome: Continuous,
    design: Design,
    *,
    target: Target,
    power: ArrayLike = 0.8,
    alpha: ArrayLike = 0.05,
    rho: ArrayLike | None = None,
    costs: Costs | None = None,
) -> Plan:
    """The clusters needed to detect an effect (Theorems 7–9).

    Parameters
    ----------
    outcome
        Its ``effect``, ``sd`` and ``icc`` are the paper's μ, σ and r.
    target
        ``"direct"``: that effect under every mechanism. ``"marginal"``: that effect on average.
        ``"spillover"``: that largest difference between two mechanisms, among treated and control units
        alike.
    rho
        The correlation of a unit's two potential outcomes (eqs. 11, 13, 16). No data identify it; by
        default it is left out (eqs. 12, 14, 17).

    Examples
    --------
    >>> from optimal_sample import Continuous, two_stage
    >>> design = two_stage.Design(treated=[0.25, 0.5, 0.75], size=20)
    >>> round(two_stage.sample_size(Continuous(effect=0.2, icc=0.1), design, target="direct").clusters)
    89
    """
    return _Question(outcome, design, target, power, alpha, rho, costs, solves_clusters=True).answer()


def evaluate(
    outcome: Continuous,
    design: Design,
    *,
    target: Target,
    power: ArrayLike = 0.8,
    alpha: ArrayLike = 0.05,
    rho: ArrayLike | None = None,
    costs: Costs | None = None,
) -> Plan:
    """A design's power, and the smallest effect it detects with ``power``.

    Options are as in `sample_size`.
    """
    return _Question(outcome, design, target, power, alpha, rho, costs, solves_clusters=False).answer()


def min_cost(
    outcome: Continuous,
    design: Design,
    costs: Costs,
    *,
    target: Target,
    power: ArrayLike = 0.8,
    alpha: ArrayLike = 0.05,
    rho: ArrayLike | None = None,
    bounds: checks.Bounds | None = None,
    least_share: float | None = None,
) -> Plan:
    """The cheapest design that reaches a power, choosing the ``size`` and ``shares`` that are left out.

    Parameters
    ----------
    bounds
        ``{"size": (low, high)}``. By default every cluster has at least one unit in each arm.
    least_share
        The least share of clusters for any mechanism; by default half of an equal share. Tests of direct
        effects would otherwise put every cluster under one mechanism.

    The rest is as in `sample_size`.
    """
    checks.instance("costs", costs, Costs, module="two_stage")
    question = _Question(outcome, design, target, power, alpha, rho, costs, solves_clusters=True)
    count = len(design.treated)
    floor = checks.one_number(
        "least_share",
        checks.share("least_share", 0.5 / count if least_share is None else least_share, zero=False),
    )
    checks.require("least_share", floor, floor <= 1 / count, f"at most 1/{count}")
    if bounds and design.size is not None:
        raise InvalidInputError("size is both given and bounded. Keep one of the two.", name="size")
    smallest = 1 / np.minimum(design.treated, 1 - design.treated).min()
    ends = (
        checks.ranges(bounds, {"size": (2, smallest, np.inf)})["size"]
        if design.size is None
        else (design.size,) * 2
    )
    shape = checks.common_shape(question.named | {"size_min": ends[0], "size_max": ends[1]})
    if np.prod(shape) > SEARCH_LIMIT:
        raise InvalidInputError(f"min_cost searches at most {SEARCH_LIMIT:,} scenarios in one call.")

    def search(index: Shape) -> tuple[Floats, Floats]:
        icc, own_rho, low, high = (
            np.broadcast_to(value, shape)[index] for value in (outcome.icc, question.rho, *ends)
        )
        return cheapest_layout(
            target, design, costs._scenario(shape, index), icc, own_rho, (low, high), floor
        )

    statuses, size, shares = Statuses(shape), np.full(shape, smallest), np.full((*shape, count), 1 / count)
    for index, found in statuses.each(search).items():
        size[index], shares[index] = found
    question.inputs |= {"least_share": floor} if design.shares is None else {}
    return question.answer(size[()], shares, statuses)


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

    Parameters
    ----------
    contrast, values
        Rows of weights on the means, and each row's value under the alternative.
    covariance
        The paper's E(D̂): the means' covariance times the number of clusters. From a pilot, use
        ``effects.covariance * effects.clusters``.
    """
    matrix = checks.numbers("covariance", covariance)
    if np.ndim(matrix) != 2 or matrix.shape[0] != matrix.shape[1] or not np.allclose(matrix, matrix.T):
        raise InvalidInputError("covariance must be a square, symmetric matrix.", name="covariance")
    weights, alternative = (
        checked_contrast(contrast, len(matrix)),
        np.atleast_1d(checks.numbers("values", values)),
    )
    if alternative.shape != (len(weights),):
        raise InvalidInputError(
            f"values needs one number for each of {len(weights)} contrasts.", name="values"
        )
    per_cluster, df = wald_statistic(alternative, weights @ matrix @ weights.T), len(weights)
    if np.isnan(per_cluster):
        raise InvalidInputError(
            "covariance must be positive definite along the contrasts.", name="covariance"
        )
    level, goal = _checked_levels(alpha, power)
    if clusters is None and per_cluster == 0:
        raise InfeasibleError("No number of clusters detects values that are all 0.")
    count = (
        noncentrality_for(goal, level, df) / per_cluster
        if clusters is None
        else checks.at_least("clusters", clusters, 1)
    )
    shape = checks.common_shape({"clusters": count, "alpha": level})
    reached = chi_square_power(count * per_cluster, level, df)
    return Plan(
        public(count, shape), public(reached, shape), df, _inputs={"target": "contrast", "alpha": level}
    )


def _checked_levels(alpha: Any, power: Any) -> tuple[Floats, Floats]:
    level = checks.share("alpha", alpha, zero=False, one=False)
    return level, Test("normal", level, 2).checked_power(power)


class _Question:
    def __init__(
        self,
        outcome: Continuous,
        design: Design,
        target: str,
        power: Any,
        alpha: Any,
        rho: Any,
        costs: Costs | None,
        *,
        solves_clusters: bool,
    ) -> None:
        checks.instance("outcome", outcome, Continuous)
        checks.instance("design", design, Design, module="two_stage")
        if costs is not None:
            checks.instance("costs", costs, Costs, module="two_stage")
        checks.choice("target", target, TARGETS)
        if unused := sorted(set(outcome._given()) - {"effect", "sd", "icc"}):
            raise InvalidInputError(
                f"A two-stage plan takes effect, sd and icc only. Leave out {unused[0]}.", name=unused[0]
            )
        checks.numbers("icc", outcome.icc)
        if solves_clusters:
            checks.numbers("effect", outcome.effect)
        if solves_clusters != (design.clusters is None):
            problem = (
                "is what this solves for. Leave it out"
                if solves_clusters
                else "is missing. Give it, or use sample_size"
            )
            raise InvalidInputError(f"clusters {problem}.", name="clusters")
        self.outcome, self.design, self.costs, self.target = outcome, design, costs, target
        self.alpha, self.power = _checked_levels(alpha, power)
        self.rho = checks.share("rho", 0 if rho is None else rho, one=False)
        most = MECHANISMS_WITH_RHO if np.any(self.rho) else np.inf
        if target == "spillover" and not 2 <= len(design.treated) <= most:
            raise InvalidInputError(
                f"Spillovers need two mechanisms or more, and with rho at most {MECHANISMS_WITH_RHO}.",
                name="treated",
            )
        self.inputs = {
            "sd": outcome.sd,
            "icc": outcome.icc,
            "rho": None if rho is None else self.rho,
            "target": target,
        }
        self.inputs |= (vars(costs) if costs else {}) | {"alpha": self.alpha, "target_power": self.power}
        self.named = self.inputs | {
            "effect": outcome.effect,
            "size": design.size,
            "clusters": design.clusters,
        }

    @quietly
    def answer(self, size: Floats = None, shares: Floats = None, statuses: Statuses | None = None) -> Plan:
        outcome, design = self.outcome, self.design
        statuses = statuses or Statuses(checks.common_shape(self.named))
        if size is None:
            size, shares = checks.numbers("size", design.size), design._shares
        df = degrees_of_freedom(self.target, len(design.treated))
        blocks = Blocks.of(design.treated, shares, outcome.icc, size, self.rho)
        per_cluster = information(self.target, blocks, shares) / outcome.sd**2
        needed = noncentrality_for(self.power, self.alpha, df) / per_cluster
        effect, clusters, detectable = outcome.effect, design.clusters, None
        if clusters is None:
            statuses.fail(effect == 0, lambda: "No number of clusters detects an effect of 0.")
            # Each mechanism needs two clusters for its variance to be estimated.
            clusters = np.maximum(needed / effect**2, 2 / shares.min(-1))
        else:
            detectable = np.sqrt(needed / clusters)
            effect = detectable if effect is None else effect
        power = chi_square_power(clusters * per_cluster * effect**2, self.alpha, df)
        cost = self.costs and clusters * self.costs._per_cluster(design.treated, shares, size)
        results = {
            "clusters": clusters,
            "power": power,
            "effect": effect,
            "size": size,
            "detectable_effect": detectable,
            "cost": cost,
        }
        shown: dict[str, Any] = {
            name: statuses.blank(value) for name, value in results.items() if value is not None
        }
        shares = np.where(np.asarray(statuses.failed)[..., None], np.nan, shares)
        return Plan(
            **shown,
            df=df,
            shares=shares,
            status=statuses.finish(),
            _inputs=self.inputs | {"treated": design.treated},
        )
