"""Each family's trial, laid out measurement by measurement in the one model."""

from itertools import permutations, product
from math import inf, sqrt
from typing import NamedTuple

import numpy as np
from scipy import optimize

from tests.reference.model import Group, Measurement, Part, cost, covariance_of, parameters, variance_of
from tests.reference.outcomes import arm_of, at_baseline, fielded_sds


class Result(NamedTuple):
    difference: float
    standard_error: float
    df: float
    cost: float


def over_time(correlation, decays=False):
    def between(first, second):
        lag = abs(first.period - second.period)
        if lag == 0:
            return 1
        return correlation**lag if decays else correlation

    return between


# Two arms, or several.


def unit_parts(outcome, arm, unit):
    of_clusters = over_time(outcome.r_cluster if outcome.r is None else outcome.r)
    of_units = over_time(outcome.r_unit if outcome.r is None else outcome.r)
    cluster, cluster_in_unit = fielded_sds(arm.between * (1 - outcome.r2_cluster), outcome)
    declining, declining_in_unit = fielded_sds(arm.declining, outcome)
    own = sqrt(arm.within * (1 - outcome.r2_unit) / (1 - outcome.attrition))
    return [
        Part("cluster", arm.slope * cluster, of_clusters),
        Part(("cluster", unit), arm.slope * cluster_in_unit, of_clusters),
        Part("declining", arm.slope * declining),
        Part(("declining", unit), arm.slope * declining_in_unit),
        Part(unit, arm.slope * own, of_units),
    ]


def arm_group(outcome, number, arm, clusters, size, f, v):
    rows = [
        Measurement(unit_parts(outcome, arm, unit), {number: 1}, {"cluster": f, unit: v}, period=1)
        for unit in range(size)
    ]
    if outcome.baseline:
        # A baseline has no parameter, so least squares uses it as a covariate whose mean is known.
        before = at_baseline(outcome, arm, number > 0)
        rows += [Measurement(unit_parts(outcome, before, unit), {}, {}, period=0) for unit in range(size)]
    changes = [[1 / size] * size + [-1 / size] * size] if outcome.baseline == "difference" else None
    # A matched cluster counts only if its partner stays too.
    kept = (1 - outcome.cluster_attrition) ** (2 if outcome.matched else 1)
    return Group(clusters, rows, kept, changes)


def parallel_arms(outcome, effects, contrasts, *, k, m, f, v, test, q=None):
    """A result for each contrast, which has a weight for each arm."""
    arms = [arm_of(outcome, effects[0], False), *(arm_of(outcome, effect, True) for effect in effects)]
    groups = [arm_group(outcome, i, arm, k[i], m[i], f[i], v[i]) for i, arm in enumerate(arms)]
    kept = np.array([group.clusters * group.kept for group in groups])
    covariates = outcome.covariates + (outcome.baseline == "lagged")
    blocks = kept[0] if outcome.matched else outcome.strata or 1
    adjustments = covariates + blocks - 1
    # The papers' shifted t spares one degree of freedom, unless there are blocks.
    is_spared = test == "shifted-t" and not (outcome.matched or outcome.strata)
    df = inf if test == "normal" else kept.sum() - adjustments - (len(arms) - is_spared if q is None else q)
    of_means = np.array([variance_of({number: 1}, [group]) for number, group in enumerate(groups)])
    results = []
    for weights in contrasts:
        variance = variance_of(dict(enumerate(weights)), groups)
        if test == "welch" and not outcome.matched:
            each_df = kept - 1 - adjustments / len(arms)
            df = variance**2 / ((np.square(weights) * of_means) ** 2 / each_df).sum()
            variance *= 1 + covariates / (kept.sum() - covariates - 3)  # Chance imbalance.
        results.append(Result(np.dot(weights, [arm.mean for arm in arms]), sqrt(variance), df, cost(groups)))
    return results


# Several periods.


def times_exposed(sequence):
    """Exposure runs on through periods that are not observed, and ends with a return to control."""
    time = 0
    for dose in sequence:
        goes_on = time > 0 if dose is None else dose > 0
        time = time + 1 if goes_on else 0
        yield time


def period_summaries(rows, estimator, baselines, *, of_cells):
    def mean_of(periods):
        sizes = [sum(row.period == each.period for each in rows) for row in rows]
        return np.array(
            [(row.period in periods) / size for row, size in zip(rows, sizes, strict=True)]
        ) / len(periods)

    periods = sorted({row.period for row in rows})
    if estimator == "gls":
        return [mean_of([period]) for period in periods] if of_cells else None
    after = mean_of(periods[baselines:])
    if not baselines:
        return [after]
    before = mean_of(periods[:baselines])
    return [before, after] if estimator == "ancova" else [after - before]


def several_periods(
    outcome, effect, pattern, clusters, sizes, costs, correlation, *,
    test, q=None, effect_sd=0, by_exposure=False, exposure_weights=None, estimator="gls", df_from="clusters",
):  # fmt: skip
    """``sizes`` has the shape of the pattern. A cohort's smaller rounds are part of its larger ones."""
    control, treated = arm_of(outcome, effect, False), arm_of(outcome, effect, True)
    of_clusters = over_time(correlation.get("cluster"), correlation.get("cluster_decays"))
    of_units = over_time(correlation.get("unit", 0), correlation.get("unit_decays"))
    has_exposure = by_exposure or exposure_weights is not None
    effect_sd *= (outcome.take_up - outcome.contamination) * treated.slope

    def parts(dose, unit):
        def sd(name):
            ends = [getattr(arm, name) * arm.slope**2 for arm in (control, treated)]
            return sqrt(np.interp(dose, [0, 1], ends))

        cluster = [Part("cluster", sd("between"), of_clusters)] if "cluster" in correlation else []
        return [*cluster, Part("effect", effect_sd * dose), Part(unit, sd("within"), of_units)]

    groups = []
    baselines = min(next((t for t, dose in enumerate(row) if dose), len(row)) for row in pattern)
    for sequence, count, row_sizes in zip(pattern, clusters, sizes, strict=True):
        rows, fixed = [], costs.get("f1", costs["f"]) if any(sequence) else costs["f"]
        for period, (dose, time) in enumerate(zip(sequence, times_exposed(sequence), strict=True)):
            for unit in range(0 if dose is None else row_sizes[period]):
                regressors = {period: 1, ("effect", time if has_exposure else 1): dose}
                bills = {"cluster": fixed, period: costs["f_period"]}
                bills[period, unit] = costs["v1"] if dose else costs["v0"]
                rows.append(Measurement(parts(dose, unit), regressors, bills, period))
        # Only in a cohort of changing size do the units say more than the cells' means, which are analysed.
        of_cells = "unit" in correlation and len(set(row_sizes)) > 1
        groups.append(Group(count, rows, 1, period_summaries(rows, estimator, baselines, of_cells=of_cells)))

    effects = [name for name in parameters(groups) if isinstance(name, tuple)]
    contrast = dict.fromkeys(effects, 1 / len(effects))
    if exposure_weights:
        contrast = {("effect", time): weight for time, weight in enumerate(exposure_weights, 1)}
    df = sum(clusters) - (2 if q is None else q)
    if df_from == "cells":
        cells = sum(group.clusters * len({row.period for row in group.measurements}) for group in groups)
        df = cells - len(parameters(groups)) - (q or 0)
    error = sqrt(variance_of(contrast, groups))
    return Result(treated.mean - control.mean, error, inf if test == "normal" else df, cost(groups))


# Several levels.


def nested(effect, icc, r2, covariates, site_variance, *, sizes, share, count, prices, test, q=None):
    """``prices`` has a list for each arm. Like ``sizes``, it runs from the bottom level up."""
    is_multisite, top = site_variance is not None, len(icc)
    variances = [each * (1 - explained) for each, explained in zip([1 - sum(icc), *icc], r2, strict=True)]

    def measurement(address, arm):
        """An address numbers the unit at each level, from the bottom up."""
        owners = [(level, address[level:]) for level in range(top + 1)]
        parts = [Part(owner, sqrt(variance)) for owner, variance in zip(owners, variances, strict=True)]
        bills = dict(zip(owners, prices[arm], strict=False))
        if is_multisite:
            parts.append(Part("effect", arm * sqrt(site_variance * (1 - r2[-1]))))
            bills[owners[-1]] = prices[0][-1]
        return Measurement(parts, {"control": 1, "effect": arm}, bills)

    addresses = list(product(*map(range, sizes)))
    if is_multisite:
        treated = round(share * sizes[-1])
        groups = [Group(count, [measurement(each, int(each[-1] < treated)) for each in addresses])]
    else:
        counts = [count * (1 - share), count * share]
        groups = [Group(counts[arm], [measurement(each, arm) for each in addresses]) for arm in (0, 1)]
    usual = 1 if is_multisite or test == "shifted-t" else 2
    df = inf if test == "normal" else count - covariates - (usual if q is None else q)
    return Result(effect, sqrt(variance_of({"effect": 1}, groups)), df, cost(groups))


# Two stages.


def mechanisms(*, sd, icc, rho, treated, counts, size, costs):
    """A group for each mechanism, with a mean for each of its arms."""

    def across_arms(first, second):
        return 1 if first.arm == second.arm else rho

    def measurement(mechanism, unit, arm):
        parts = [Part("cluster", sd * sqrt(icc), across_arms), Part(unit, sd * sqrt(1 - icc))]
        bills = {"cluster": costs["f"], unit: costs["v1"] if arm else costs["v0"]}
        return Measurement(parts, {(mechanism, arm): 1}, bills, arm=arm)

    return [
        Group(count, [measurement(mechanism, unit, int(unit < round(share * size))) for unit in range(size)])
        for mechanism, (share, count) in enumerate(zip(treated, counts, strict=True))
    ]


def wald_contrasts(groups, target):
    means = parameters(groups)
    if target == "spillover":
        by_arm = [[mean for mean in means if mean[1] == arm] for arm in (0, 1)]
        return [{other: 1, arm[0]: -1} for arm in by_arm for other in arm[1:]]
    with_both = [each for each in range(len(groups)) if (each, 0) in means and (each, 1) in means]
    if target == "direct":
        return [{(each, 1): 1, (each, 0): -1} for each in with_both]
    total = sum(groups[each].clusters for each in with_both)
    return [
        {(each, arm): (2 * arm - 1) * groups[each].clusters / total for each in with_both for arm in (0, 1)}
    ]


def noncentrality(groups, target):
    """Of the Wald test, for an effect of 1. Spillovers follow the pattern that is hardest to detect."""
    contrasts = wald_contrasts(groups, target)
    precision = np.linalg.inv(covariance_of(contrasts, groups))
    if target != "spillover":
        return precision.sum()
    means = parameters(groups)
    whitened = np.linalg.cholesky(precision).T @ [[each.get(mean, 0) for mean in means] for each in contrasts]
    by_arm = [[i for i, mean in enumerate(means) if mean[1] == arm] for arm in (0, 1)]

    def least(ends):
        """With each arm's highest mean at 1, its lowest at 0, and the others anywhere between."""
        highest, lowest = map(list, zip(*ends, strict=True))
        fixed, free = whitened[:, highest].sum(1), np.delete(whitened, highest + lowest, axis=1)
        if not free.size:
            return fixed @ fixed
        return 2 * optimize.lsq_linear(free, -fixed, (0, 1), method="bvls").cost

    return min(map(least, product(*(permutations(arm, 2) for arm in by_arm if len(arm) > 1))))


def hotelling_df(groups, target):
    """Krishnamoorthy and Yu (2004): the df of the Wishart law nearest to the estimated covariance."""
    contrasts = wald_contrasts(groups, target)
    inverse, tested = np.linalg.inv(covariance_of(contrasts, groups)), len(contrasts)
    noise = 0
    for group in groups:
        share = covariance_of(contrasts, [group]) @ inverse
        noise += (np.trace(share @ share) + np.trace(share) ** 2) / (group.clusters - 1)
    return (tested + tested**2) / noise
