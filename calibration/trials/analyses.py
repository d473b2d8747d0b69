"""The analyses that a methods paragraph can name. Each compares every treatment with the control."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from .cox import cox
from .fitting import Array, Estimates, Flags, Robust, centred, cr2
from .protocol import Protocol
from .reml import Parts, Reml, among_seen, outer
from .roster import Places, Roster

FULL_STEPS, SHORT_STEPS, SHORT = 8, 300, 0.15
SETTLED, RUN_AWAY = 1e-3, 15  # On the link's scale.
MIXED_MODEL = "The analysis is a linear mixed model"
ESTIMATING_EQUATIONS, WITH_LINK = "The analysis is by estimating equations", "ratio for each effect"


class Link(NamedTuple):
    of: Callable[[Array], Array]
    inverse: Callable[[Array], Array]
    slope: Callable[[Array], Array]


LOG = Link(np.log, np.exp, np.reciprocal)
LINKS = {
    "difference": Link(np.asarray, np.asarray, np.ones_like),
    "risk-ratio": LOG,
    "rate-ratio": LOG,
    "odds-ratio": Link(special.logit, special.expit, lambda mean: 1 / (mean * (1 - mean))),
}


@dataclass(frozen=True)
class Methods:
    """A plan's methods paragraph, and the trial as it was planned, whatever its true effects."""

    text: str
    planned: Protocol

    def says(self, words: str) -> bool:
        return words in self.text

    @property
    def link(self) -> Link:
        return LINKS[self.planned.scale]

    @property
    def comparisons(self) -> Array:
        return np.eye(len(self.planned.effects) - 1)

    def regressors(self, at: Places) -> list[Array]:
        """Those that are tested come first."""
        planned = self.planned
        arm, doses = planned.pattern[at.sequence, at.period], planned.doses[at.sequence, at.period]
        columns = [doses * (arm == each) for each in range(1, len(planned.effects))]
        if self.says("its interaction with treatment"):
            columns = [*(each * at.member for each in columns), *columns, 1.0 * at.member]
        if self.says("a fixed effect for each period"):
            return columns + [1.0 * (at.period == each) for each in range(planned.periods)]
        return [*columns, np.ones(arm.shape), *[planned.elapsed[at.period]] * self.says("a linear trend")]

    @cached_property
    def reml(self) -> Reml:
        planned = self.planned
        sequence, period = np.indices(planned.pattern.shape)
        regressors = np.dstack(self.regressors(Places(sequence, sequence, period, 0 * period)))
        counts = np.broadcast_to(planned.counts[0], len(sequence))
        return Reml(regressors, planned.doses, counts, Parts.named_in(self.text), self.comparisons)


def least_squares(methods: Methods, roster: Roster, outcome: Array) -> Estimates:
    """On the units, with CR2 errors. An arm left with one cluster cannot be compared, but others can."""
    rows, sizes = roster.rows, roster.sizes.sum(1)
    left = np.bincount(roster.cells.sequence[sizes > 0, 0], minlength=len(methods.planned.effects))
    covariates = [*roster.top_covariates[:, rows.top], *roster.lower_covariates.values()]
    columns = [*(1.0 * (rows.sequence == arm) for arm in np.flatnonzero(left)), *map(centred, covariates)]

    def fit(weights: Array) -> Robust:
        found = cr2(outcome, sizes[sizes > 0], *columns, of=weights[left > 0])
        return found if left[weights != 0].min() > 1 else found._replace(df=np.nan)

    def compared(control: Array, treated: Array) -> Robust:
        difference = fit(treated - control)
        if not methods.says("by the delta method"):
            return difference
        return ratio_of_means(methods.link, fit(control), fit(treated), difference.df)

    control, *treatments = np.eye(len(left))
    return Estimates.of([compared(control, treated) for treated in treatments])


def ratio_of_means(link: Link, control: Robust, treated: Robust, df: float) -> Robust:
    """By the delta method. An arm with no events cannot be tested."""
    before, after = (fit.estimate.round(12) for fit in (control, treated))
    scores = treated.scores * link.slope(after)[:, None] - control.scores * link.slope(before)[:, None]
    return Robust(link.of(after) - link.of(before), scores, df)


def cox_regression(methods: Methods, roster: Roster, outcome: Array) -> Estimates:
    """Of two arms, with no covariates."""
    sizes, arm = roster.sizes[:, 0], roster.cells.sequence[:, 0]
    if np.bincount(arm[sizes > 0], minlength=2).min() < 2:
        return Estimates(*np.full((3, len(outcome), 1), np.nan))
    return Estimates(*(each[:, None] for each in cox(outcome, arm[sizes > 0], sizes[sizes > 0])))


def site_differences(methods: Methods, roster: Roster, outcome: Array) -> Estimates:
    means = cell_values(methods, roster, outcome)
    differences = means[..., 1:] - means[..., :1]
    regressors = np.column_stack([np.ones(roster.tops), *roster.top_covariates])
    solver, df = np.linalg.pinv(regressors), roster.tops - regressors.shape[1]
    slopes = solver @ differences
    variances = ((differences - regressors @ slopes) ** 2).sum(1) / df
    return Estimates(slopes[:, 0], np.sqrt(variances * (solver[0] @ solver[0])), np.array(df))


def mixed_model(methods: Methods, roster: Roster, outcome: Array) -> Estimates:
    return methods.reml.fit(cell_values(methods, roster, outcome))


def estimating_equations(methods: Methods, roster: Roster, outcome: Array) -> Estimates:
    cells = roster.cells
    return solved(
        cell_values(methods, roster, outcome),
        seen=roster.sizes > 0,
        working=planned_covariances(methods, roster),
        columns=np.array([*methods.regressors(cells), *roster.top_covariates[:, cells.top]]),
        tested=methods.comparisons,
        link=methods.link if methods.says(WITH_LINK) else None,
    )


def solved(
    means: Array, *, seen: Flags, working: Array, columns: Array, tested: Array, link: Link | None
) -> Estimates:
    """Least squares with CR2 errors, once the working covariance has made each unit's cells independent."""
    whitening = np.linalg.inv(np.linalg.cholesky(among_seen(working, seen)))

    def whitened(values: Array) -> Array:
        return np.asarray((whitening @ values.transpose(1, 2, 0))[seen].T)

    responses, white = means, whitened(columns)
    if link:
        solver = np.linalg.pinv(white)
        responses = linearised(
            link, means, seen, lambda each: np.tensordot(whitened(each) @ solver, columns, 1)
        )
    sizes = seen.sum(1)[seen.any(1)]
    return Estimates.of([cr2(whitened(responses), sizes, *white, of=row) for row in tested])


def linearised(link: Link, means: Array, seen: Flags, fitted: Callable[[Array], Array]) -> Array:
    """What least squares must fit, by Fisher's scoring. With no solution, as when an arm has no events, NaN.

    Where events are few, full steps can swing round a solution for ever. Giving up on those trials would hide
    false positives, so later steps are short.
    """
    linear = link.of(means[:, seen].mean(1))[:, None, None] * np.ones(means.shape)
    found, unsettled = np.full(means.shape, np.nan), np.arange(len(means))
    for pace in [1.0] * FULL_STEPS + [SHORT] * SHORT_STEPS:
        expected = link.inverse(linear)
        responses = linear + seen * (means[unsettled] - expected) * link.slope(expected)
        step = fitted(responses) - linear
        length = abs(step).max((1, 2))
        found[unsettled[length < SETTLED]] = responses[length < SETTLED]
        linear = linear + pace * step / np.maximum(length, 1)[:, None, None]
        goes_on = (length >= SETTLED) & (abs(linear).max((1, 2)) < RUN_AWAY)
        linear, unsettled = linear[goes_on], unsettled[goes_on]
        if not goes_on.any():
            break
    return found


def planned_covariances(methods: Methods, roster: Roster) -> Array:
    """Of each top-level unit's cell means, on the link's scale, at the sizes that they really have."""
    planned, (_, sequence, period, member) = methods.planned, roster.cells
    mean, arm = planned.expected(sequence, period, member), planned.pattern[sequence, period]
    lags, same_arm = np.ix_(period[0], period[0]), arm[:, None] == arm[..., None]
    of_effects, of_slopes = (
        outer(planned.doses[sequence, period]) * same_arm,
        outer(planned.elapsed[period]),
    )
    found = np.zeros(same_arm.shape)
    for place, level in enumerate(planned.levels):
        left = outer(np.sqrt(_variances(planned, place, mean) * (1 - level.get("r2", 0))))
        lasting = level.get("effect_sd", 0) ** 2 * of_effects + level.get("slope_sd", 0) ** 2 * of_slopes
        own = left * planned.autocorrelations(place)[lags] + lasting * planned.same_unit(place)[lags]
        found += own * roster.overlap(place)
    return found * outer(methods.link.slope(mean))


def _variances(planned: Protocol, place: int, mean: Array) -> Array:
    if planned.kind != "rate":
        whole = mean * (1 - mean) if planned.kind == "yes-or-no" else np.ones(mean.shape)
        return np.multiply(planned.shares[place], whole)
    if "cv" in planned.levels[place]:
        return np.square(planned.levels[place]["cv"] * mean)
    outcome = planned.table("outcome")
    return np.multiply(mean, outcome.get("dispersion", 1) / outcome.get("time", 1))


def cell_values(methods: Methods, roster: Roster, outcome: Array) -> Array:
    if methods.says("first adjusted for the covariates below the top level"):
        outcome = adjusted(methods, roster, outcome)
    return roster.means(outcome)


def adjusted(methods: Methods, roster: Roster, outcome: Array) -> Array:
    """Less the lower levels' covariates times their slopes, fitted within top-level units if they can be."""
    top, covariates = roster.rows.top, np.array([*roster.lower_covariates.values()])
    columns = np.array([*covariates, *methods.regressors(roster.rows)])
    means = np.array([np.bincount(top, each) for each in columns]) / np.maximum(np.bincount(top), 1)
    within = columns - means[:, top]
    varies = within[: len(covariates)].std(1).min() > 1e-6
    slopes = outcome @ np.linalg.pinv(within if varies else columns, rcond=1e-9)
    return np.subtract(outcome, slopes[:, : len(covariates)] @ covariates)


ANALYSES = {
    "The analysis is least squares of the outcome": least_squares,
    "The analysis is least squares of events": least_squares,
    "The analysis is Cox's regression": cox_regression,
    "The analysis is a t test of the mean of each": site_differences,
    MIXED_MODEL: mixed_model,
    ESTIMATING_EQUATIONS: estimating_equations,
}


def named_by(methods: Methods) -> Callable[[Methods, Roster, Array], Estimates]:
    for words, analysis in ANALYSES.items():
        if methods.says(words):
            return analysis
    raise ValueError(f"No analysis here matches these methods: {methods.text}")
