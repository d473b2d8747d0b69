"""Refusing what cannot be planned."""

from ..model import checks
from ..model.analysis import Analysis
from ..model.errors import InvalidInputError
from ..model.outcomes import Binary, Continuous, Outcome, Rate
from ..trial.schedule import Schedule, is_estimable
from .inputs import Correlation, Costs, missing_correlation

MOST_STRETCHES = 4000  # A stepped wedge of 19 steps has 3,990.
ROUNDING = 1e-9  # So that a dispersion exactly at its limit passes.
OF_WHAT_IS_LEFT = "Give the variances and correlations that adjustment leaves."
# The inputs of an outcome that this shorthand does not take, and what to do without them.
NOT_HERE = {
    **dict.fromkeys(
        ("baseline", "r", "r_cluster", "r_unit"), "Put baselines in the pattern, with a correlation."
    ),
    **dict.fromkeys(("covariates", "r2_cluster", "r2_unit", "strata", "matched", "shares"), OF_WHAT_IS_LEFT),
    **dict.fromkeys(("sd1", "icc1", "cluster_take_up"), "For an effect that varies, give effect_sd."),
    **dict.fromkeys(
        ("attrition", "cluster_attrition"), "Plan for those who will be measured, and recruit more."
    ),
    "size_cv": "Evaluate a design with a table of sizes.",
    "pooled": "Leave it out.",
}


def stretches(schedule: Schedule) -> int:
    seen = (len(row) - row.count(None) for row in schedule.pattern)
    return sum(count * (count + 1) // 2 for count in seen)


def check_outcome(outcome: Outcome, correlation: Correlation | None, analysis: Analysis) -> None:
    if not isinstance(outcome, Continuous | Binary | Rate):
        raise InvalidInputError(
            "Over several periods, the outcome is Continuous, Binary or a Rate.", name="outcome"
        )
    for name in outcome.given():
        if name in NOT_HERE:
            raise InvalidInputError(
                f"{name} does not apply over several periods. {NOT_HERE[name]}", name=name
            )
    if correlation is None or (outcome.clustered and correlation.cluster is None):
        raise missing_correlation(clustered=outcome.clustered)
    if outcome.icc is not None:
        checks.share("icc", outcome.icc, one=False)
    if analysis.margin is not None and outcome.compared_on.is_ratio:
        raise InvalidInputError("Over several periods, a margin needs the scale 'difference'.", name="scale")
    if isinstance(outcome, Rate) and correlation.unit is not None:
        checks.require(
            "dispersion",
            outcome.dispersion,
            outcome.dispersion * (1 - correlation.unit) >= 1 - ROUNDING,
            "at least 1 / (1 − unit_correlation), as counts are correlated only if units differ in their "
            "rates",
        )


def require_estimable(schedule: Schedule, has_clusters: tuple[bool, ...], name: str) -> None:
    if is_estimable(schedule, has_clusters):
        return
    if schedule.exposure_weights is not None and is_estimable(Schedule(schedule.pattern), has_clusters):
        raise InvalidInputError(
            "The effect at some time exposed cannot be told from time, or is never observed. Give "
            "exposure_weights for the first times only, or add a sequence that stays in control.",
            name="exposure_weights",
        )
    among = "" if all(has_clusters) else " that have clusters"
    raise InvalidInputError(
        f"Treatment cannot be told from time: in no period do the sequences{among} differ in treatment. "
        "Observe control and treated clusters in the same period.",
        name=name,
    )


def require_prices(costs: Costs) -> None:
    for name, fixed, unit in (
        ("f + f_period + v0", costs.f, costs.v0),
        ("f1 + f_period + v1", costs.f if costs.f1 is None else costs.f1, costs.v1),
    ):
        total = fixed + costs.f_period + unit
        checks.require(name, total, total > 0, "above 0, or clusters are free")
