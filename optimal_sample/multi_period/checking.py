"""Refusing what cannot be planned."""

from typing import TYPE_CHECKING, Literal

import numpy as np

from ..model import checks
from ..model.arrays import Flags, Floats
from ..model.errors import InvalidInputError
from ..model.outcomes import Binary, Continuous, Rate
from ..planning.question import SAMPLE_SIZE, Question
from ..planning.space import GivenBounds
from . import choices
from .inputs import missing_correlation
from .layout import Layout, is_estimable

if TYPE_CHECKING:
    from .study import MultiPeriod

MOST_STRETCHES = 4000  # A stepped wedge of 19 steps has 3,990.
ROUNDING = 1e-9  # So that a dispersion exactly at its limit passes.
OF_WHAT_IS_LEFT = "Give the variances and correlations that adjustment leaves."
# The inputs of an outcome that have no place in this model, and what to do without them.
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


def check(study: "MultiPeriod") -> None:
    _check_outcome(study)
    study.claim.check()
    if study.analysis.test == "welch":
        raise InvalidInputError("Welch's test is for one period. Use 'noncentral-t'.", name="test")
    for name in ("skip_periods", "by_exposure", "exposure_weights") if study.estimator != "gls" else ():
        if name in study.given():
            raise InvalidInputError(f"{name} needs the estimator 'gls'.", name=name)
    if study.df_from == "cells" and (study.estimator != "gls" or study.skip_periods):
        raise InvalidInputError(
            "df_from='cells' needs the estimator 'gls', and no periods skipped.", name="df_from"
        )
    if study.skip_periods and study.equal:
        raise InvalidInputError(
            "skip_periods chooses the sequences, so they cannot be equal. Keep one.", name="equal"
        )
    if study.cell_sizes is not None:
        _check_cell_sizes(study)
    if study.skip_periods and sum(map(_stretches, study.layouts)) > MOST_STRETCHES:
        raise InvalidInputError(
            f"skip_periods chooses among at most {MOST_STRETCHES:,} stretches, as in a stepped wedge of 19 "
            "steps. Use fewer periods, sequences or patterns.",
            name="skip_periods",
        )
    for layout in study.layouts:
        if study.estimator != "gls" and layout.baselines is None:
            raise InvalidInputError(
                f"The estimator {study.estimator!r} needs a parallel trial, with every period observed. Use "
                "'gls'.",
                name="estimator",
            )
        require_estimable(layout, (True,) * len(layout.pattern), "pattern")


def _stretches(layout: Layout) -> int:
    seen = (len(row) - row.count(None) for row in layout.pattern)
    return sum(count * (count + 1) // 2 for count in seen)


def _check_outcome(study: "MultiPeriod") -> None:
    outcome, correlation = study.outcome, study.correlation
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
    if study.claim.has_margin and outcome.compared_on.is_ratio:
        raise InvalidInputError("Over several periods, a margin needs the scale 'difference'.", name="scale")
    if isinstance(outcome, Rate) and correlation.unit is not None:
        checks.require(
            "dispersion",
            outcome.dispersion,
            outcome.dispersion * (1 - correlation.unit) >= 1 - ROUNDING,
            "at least 1 / (1 − unit_correlation), as counts are correlated only if units differ in their "
            "rates",
        )


def _check_cell_sizes(study: "MultiPeriod") -> None:
    assert study.cell_sizes is not None
    (pattern, *others), sizes = study.pattern, study.cell_sizes.ravel()
    if (
        others
        or study.skip_periods
        or len(sizes) != len(pattern) * len(pattern[0])
        or not study.outcome.clustered
    ):
        raise InvalidInputError(
            "cell_sizes needs an ICC, one pattern, no periods skipped, and a size for each of its cells.",
            name="cell_sizes",
        )
    observed = study.layouts[0].observed.ravel()
    checks.require("cell_sizes", sizes, (sizes >= 1) | ~observed, "1 or more in each cell that is observed")


def require_estimable(layout: Layout, has_clusters: tuple[bool, ...], name: str) -> None:
    if is_estimable(layout, has_clusters):
        return
    if layout.exposure_weights is not None and is_estimable(Layout(layout.pattern), has_clusters):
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


def prepared(study: "MultiPeriod", question: Question, bounds: GivenBounds) -> Literal["clusters"] | None:
    """Check what depends on the question. For `sample_size`, ``equal`` applies only to what is left out."""
    size, named = bounds.get(choices.SIZE.name), choices.spelled_out(study, bounds)
    if not study.has_size and size and size.low is not None and np.any(size.low > 1):
        if study.outcome.clustered:
            raise InvalidInputError("size and cell_sizes both give the units. Keep one.", name="size")
        raise InvalidInputError(
            "icc is missing, which means individuals are randomized, but there is a cluster size. Give the "
            "icc (0 is allowed).",
            name="icc",
        )
    if not study.outcome.clustered and study.correlation and study.correlation.unit is None:
        raise InvalidInputError(
            "With no icc, individuals are randomized. Give the icc or, for individuals, the units' "
            "correlation over time.",
            name="icc",
        )
    if study.costs and question.chooses:
        _require_prices(study)
    counts = [named.get(each.name) for each in study.sequence_counts]
    fixed = [bound.low for bound in counts if bound and bound.low is not None and bound.is_fixed]
    if not question.chooses:
        _check_given(study, fixed if len(fixed) == len(counts) else None)
    if question is not SAMPLE_SIZE:
        return study.equal
    size_given = not study.has_size or bool(size and size.is_fixed)
    if size_given == (len(fixed) == len(counts)):
        raise InvalidInputError(
            "Nothing is left to solve for. Leave out clusters or size, or use evaluate."
            if size_given
            else "Give the size to solve for clusters, or the clusters to solve for their size. To choose "
            "both, use min_cost.",
            name="size",
        )
    return None if fixed else study.equal


def _require_prices(study: "MultiPeriod") -> None:
    costs = study.costs
    assert costs
    for name, fixed, unit in (
        ("f + f_period + v0", costs.f, costs.v0),
        ("f1 + f_period + v1", costs.f if costs.f1 is None else costs.f1, costs.v1),
    ):
        total = fixed + costs.f_period + unit
        checks.require(name, total, total > 0, "above 0, or clusters are free")


def _check_given(study: "MultiPeriod", counts: list[Floats] | None) -> None:
    if len(study.layouts) > 1 or study.skip_periods:
        raise InvalidInputError("A design has one pattern, with no periods left to choose.", name="pattern")
    if counts is None:
        raise InvalidInputError(
            "clusters is missing. Give each sequence's, or k for every one.", name="clusters"
        )
    has_clusters: Flags = np.array(np.broadcast_arrays(*counts) if any(map(np.ndim, counts)) else counts) > 0
    columns = has_clusters.reshape(len(counts), -1).T
    for column in columns[:1] if has_clusters.all() else np.unique(columns, axis=0):
        require_estimable(study.layouts[0], tuple(column.tolist()), "clusters")
