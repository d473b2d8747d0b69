"""Simulated trials of mediation and moderation, each judged by the analysis that its methods paragraph names.

Unit-level covariates are many units' worth of information, so their slopes are taken as known.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import singledispatch
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator

from ..model import words
from ..model.arrays import Array, Flags, Floats, floats
from ..model.experiment import Experiment
from ..simulation import inference
from ..simulation.regression import Rows, Statistic, residuals, slope_test
from .claims import partial_slope, unexplained
from .hypotheses import Hypothesis
from .mediation import ClusterMediation, IndividualMediation, Mediation, MultisiteMediation
from .moderation import ClusterModeration, IndividualModeration, Moderation, MultisiteModeration


class Setting(NamedTuple):
    """A whole design, and the trials to draw of it."""

    rng: Generator
    runs: int
    count: int  # type: ignore[assignment]
    sizes: tuple[float, ...]
    share: float
    effect: float

    def arms(self, units: float) -> tuple[int, int]:
        treated = round(units * self.share)
        return round(units) - treated, treated

    def normal(self, *shape: int) -> Array:
        return self.rng.standard_normal((self.runs, *shape))


@dataclass(frozen=True)
class NestedTrials(Experiment):
    hypothesis: Hypothesis
    design: tuple[float, ...]
    effect: float
    alpha: float
    sides: int

    @property
    def method(self) -> str:
        return (
            f"{test_name(self.hypothesis)}, {'one' if self.sides == 1 else 'two'}-sided "
            f"{words.level(self.alpha)}"
        )

    @property
    def numbers_per_run(self) -> int:
        hypothesis, columns = self.hypothesis, 3 + sum(self.hypothesis.fitted_covariates())
        if isinstance(hypothesis, MultisiteModeration) and hypothesis.level == 1:
            return 12 * int(self.design[0])
        return columns * (int(self.design[0]) if isinstance(hypothesis, MultisiteMediation) else 2 * columns)

    def without_effect(self) -> Self:
        return replace(self, effect=0.0)

    def __call__(self, rng: Generator, runs: int) -> tuple[Flags, Flags]:
        count, *sizes, share = self.design
        setting = Setting(rng, runs, round(count), tuple(sizes), share, self.effect)
        statistics = _statistics(self.hypothesis, setting)
        if isinstance(self.hypothesis, Mediation) and self.hypothesis.test == "sobel":
            a, b = (each.t for each in statistics)
            statistics = [Statistic(a * b / np.hypot(a, b), np.inf)]
        significant = [each.significant(self.alpha, self.sides, 1) for each in statistics]
        untestable = [each.untestable for each in statistics]
        return np.all(significant, axis=0)[:, None], np.any(untestable, axis=0)[:, None]


def test_name(hypothesis: Hypothesis) -> str:
    if isinstance(hypothesis, Mediation):
        return "least squares, with both paths significant" if hypothesis.test == "joint" else "Sobel's test"
    by_site = (
        isinstance(hypothesis, MultisiteModeration)
        and hypothesis.level == 1
        and hypothesis.site_variance is not None
    )
    return "CR2 errors" if by_site else "least squares"


@singledispatch
def _statistics(hypothesis: Hypothesis, setting: Setting) -> Sequence[Statistic]:
    """One trial's t statistics. Every true coefficient is taken as positive, which changes no power."""
    raise NotImplementedError


def _site_effects(setting: Setting, within: float, across: float) -> Array:
    """Each site's difference between its arms' means."""
    control, treated = (
        setting.normal(setting.count) * np.sqrt(within / units) for units in setting.arms(setting.sizes[0])
    )
    return floats(setting.effect + np.sqrt(across) * setting.normal(setting.count) + treated - control)


def _mean_test(setting: Setting, values: Array, covariates: int) -> Statistic:
    """Site-level covariates are centred on their population means."""
    others = [setting.normal(setting.count) for _ in range(covariates)]
    return slope_test(values, np.ones(setting.count), others, setting.count - 1 - covariates)


@_statistics.register
def _mediation(hypothesis: IndividualMediation | ClusterMediation, setting: Setting) -> Sequence[Statistic]:
    for_mediator, for_outcome = hypothesis.fitted_covariates()
    rows = Rows.draw(
        setting.rng, (setting.runs,), setting.arms(setting.count), 2 + for_mediator + for_outcome
    )
    (control, treated), (own, noise, *covariates) = rows.groups, rows.noise
    r_yx, r_mx = hypothesis.r_outcome_covariate, hypothesis.r_mediator_covariate
    left, slope = unexplained("b", hypothesis.b, r_yx, r_mx), abs(partial_slope(hypothesis.b, r_yx, r_mx))
    if isinstance(hypothesis, ClusterMediation):
        of_units = (1 - hypothesis.icc) * (1 - hypothesis.r2_unit) / setting.sizes[0]
        left, slope = hypothesis.icc * left + of_units, slope * np.sqrt(hypothesis.icc)
    mediator = setting.effect * treated + own
    outcome = slope * mediator + np.sqrt(left) * noise
    of_mediator = _one_correlated(covariates[:for_mediator], own, np.sqrt(hypothesis.r2_mediator))
    of_outcome = _one_correlated(covariates[for_mediator:], own, r_mx)
    return [
        slope_test(mediator, treated, [control + treated, *of_mediator], setting.count - 2 - for_mediator),
        slope_test(outcome, mediator, [control, treated, *of_outcome], setting.count - 3 - for_outcome),
    ]


def _one_correlated(columns: Sequence[Array], other: Array, correlation: Floats) -> list[Array]:
    first = [correlation * other + np.sqrt(1 - correlation**2) * column for column in columns[:1]]
    return [*first, *columns[1:]]


@_statistics.register
def _multisite_mediation(hypothesis: MultisiteMediation, setting: Setting) -> Sequence[Statistic]:
    for_mediator, for_outcome = hypothesis.fitted_covariates()
    within = float((1 - hypothesis.icc_mediator) * (1 - hypothesis.r2_mediator))
    site_effects = _site_effects(setting, within, float(hypothesis.site_variance * (1 - hypothesis.r2_site)))
    # With site effects and treatment held fixed, the mediator varies within arms, and as its effect does.
    control, treated = setting.arms(setting.sizes[0])
    in_arms = 2 * setting.rng.standard_gamma(setting.count * (control + treated - 2) / 2, setting.runs)
    spread = within * in_arms + site_effects.var(1) * setting.count * control * treated / (control + treated)
    df = setting.count * (control + treated - 1) - for_outcome
    signal = abs(hypothesis.b) * np.sqrt(spread / ((1 - hypothesis.icc) * (1 - hypothesis.r2_unit)))
    path_b = (signal + setting.normal()) / np.sqrt(setting.rng.chisquare(max(df, 1), setting.runs) / df)
    return [_mean_test(setting, site_effects, for_mediator), Statistic(path_b, df)]


def _with_moderator(
    setting: Setting, hypothesis: Moderation, shape: tuple[int, ...], arms: Sequence[int], covariates: int = 0
) -> tuple[list[Array], list[Array], Array]:
    """Each arm's indicator and its product with the moderator, which is drawn for each unit, and noise."""
    if hypothesis.moderator_share is None:
        rows = Rows.draw(setting.rng, shape, arms, covariates + 2)
        return (
            list(rows.groups),
            [rows.within([arm], rows.noise[0]) for arm in range(len(arms))],
            rows.noise[1:],
        )
    in_group = [setting.rng.binomial(units, float(hypothesis.moderator_share), shape) for units in arms]
    others = [units - count for units, count in zip(arms, in_group, strict=True)]
    rows = Rows.draw(setting.rng, shape, [*in_group, *others], covariates + 1)
    ones, zeros = np.split(rows.groups, 2)
    share = hypothesis.moderator_share
    return list(ones + zeros), list((1 - share) * ones - share * zeros), rows.noise


@_statistics.register
def _moderation(
    hypothesis: IndividualModeration | ClusterModeration, setting: Setting
) -> Sequence[Statistic]:
    (covariates,) = hypothesis.fitted_covariates()
    arms, moderators, noise = _with_moderator(
        setting, hypothesis, (setting.runs,), setting.arms(setting.count), covariates
    )
    if isinstance(hypothesis, IndividualModeration):
        correlations = (
            hypothesis.r_outcome_moderator,
            hypothesis.r_outcome_covariate,
            hypothesis.r_moderator_covariate,
        )
        left = unexplained("the moderator", *correlations)
    else:
        of_units = (1 - hypothesis.icc) * (1 - hypothesis.r2_unit) / setting.sizes[0]
        left = hypothesis.icc * (1 - hypothesis.r2_cluster) + of_units
    outcome = setting.effect * moderators[1] + np.sqrt(left) * noise[0]
    others = [*arms, moderators[0] + moderators[1], *noise[1:]]
    return [slope_test(outcome, moderators[1], others, setting.count - 4 - covariates)]


@_statistics.register
def _multisite_moderation(hypothesis: MultisiteModeration, setting: Setting) -> Sequence[Statistic]:
    (covariates,), within = hypothesis.fitted_covariates(), (1 - hypothesis.icc) * (1 - hypothesis.r2_unit)
    across = (hypothesis.site_variance or 0) * (1 - hypothesis.r2_site)
    arms = setting.arms(setting.sizes[0])
    if hypothesis.level == 2:
        (one,), (moderator,), noise = _with_moderator(
            setting, hypothesis, (setting.runs,), [setting.count], covariates
        )
        site_effects = (
            setting.effect * moderator + np.sqrt(across + within / arms[0] + within / arms[1]) * noise[0]
        )
        return [slope_test(site_effects, moderator, [one, *noise[1:]], setting.count - 2 - covariates)]

    shape = setting.runs, setting.count
    (control, treated), moderators, noise = _with_moderator(setting, hypothesis, shape, arms)
    product = (1 - setting.share) * moderators[1] - setting.share * moderators[0]
    slopes = setting.effect + np.sqrt(across) * setting.normal(setting.count, 1)
    columns = slopes * product + np.sqrt(within) * noise[0], product, treated, moderators[0] + moderators[1]
    outcome, product, *others = (
        each.reshape(setting.runs, -1) for each in residuals(columns, [control + treated])
    )
    if hypothesis.site_variance is None:
        return [slope_test(outcome, product, others, setting.count * (sum(arms) - 1) - covariates)]
    response, regressor = (each.reshape(*shape, -1) for each in residuals([outcome, product], others))
    information = np.vecdot(regressor, regressor)
    by_site = np.nan_to_num(np.vecdot(regressor, response) / information)
    regressors = np.stack([np.ones(shape), *(setting.normal(setting.count) for _ in range(covariates))], -1)
    return [Statistic(*inference.cr2(inference.Sample(by_site, information, regressors)))]
