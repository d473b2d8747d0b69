"""Two-arm trials, analysed by least squares on the units, with CR2 errors."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
from numpy.random import Generator

from . import BATCH
from .fitting import Array, Flags, Level, Slope, centred, cr2

DEFAULTS = dict.fromkeys(
    (
        "icc",
        "r2_cluster",
        "r2_unit",
        "covariates",
        "contamination",
        "attrition",
        "cluster_attrition",
        "size_cv",
    ),
    0,
) | {"sd": 1, "take_up": 1, "cluster_take_up": 1, "baseline": None, "shares": None, "pooled": False}


@dataclass
class Field:
    """The clusters and units that reach the analysis."""

    rng: Generator
    given: SimpleNamespace
    clusters: tuple[int, int]
    planned_sizes: tuple[int, int]

    def __post_init__(self) -> None:
        rng, given = self.rng, self.given
        sizes = np.repeat(self.planned_sizes, self.clusters)
        if given.size_cv:
            drawn = sizes * rng.gamma(given.size_cv**-2, given.size_cv**2, len(sizes))
            sizes = np.maximum(np.rint(drawn), 1).astype(int)
        sizes = rng.binomial(sizes, 1 - given.attrition) * (rng.random(len(sizes)) >= given.cluster_attrition)
        self.kept = sizes > 0
        self.sizes, self.arm = sizes[self.kept], np.repeat([0, 1], self.clusters)[self.kept]
        self.treated = self.to_units(self.arm)

    def to_units(self, values: Array) -> Array:
        return np.repeat(values, self.sizes, axis=-1)

    def by_cluster(self, *shape: int) -> Array:
        return self.to_units(self.rng.standard_normal((*shape, len(self.sizes))))

    def by_unit(self, *shape: int) -> Array:
        return self.rng.standard_normal((*shape, len(self.treated)))

    def adopting(self) -> Array:
        return self.arm * (self.rng.random((BATCH, len(self.sizes))) < self.given.cluster_take_up)


def trials(
    rng: Generator, level: Level, inputs: dict[str, object], clusters: tuple[int, int], sizes: tuple[int, int]
) -> Flags:
    given = SimpleNamespace(**DEFAULTS | inputs)
    field = Field(rng, given, clusters, sizes)
    outcome, covariates = (_binary if "p0" in inputs else _continuous)(field, given)
    fit = cr2(outcome, field.sizes, field.treated, 1, *covariates)
    slope = fit.slope
    if given.pooled:
        slope = Slope(fit.estimate / np.sqrt(_pooled_variance(field, outcome, fit.by_cluster)), fit.df)
    return slope.significant(level, float(np.mean(given.effect)))


def _continuous(field: Field, given: SimpleNamespace) -> tuple[Array, list[Array]]:
    between, within = np.sqrt([given.icc, 1 - given.icc])
    r2_top = given.r2_cluster if given.icc else given.r2_unit
    covariates = list(field.by_cluster(max(given.covariates, bool(r2_top))))
    of_cluster, of_unit = field.by_cluster(BATCH), field.by_unit(BATCH)
    if given.r2_cluster:
        of_cluster = _mixed(sum(covariates) / np.sqrt(len(covariates)), of_cluster, given.r2_cluster**0.5)
    if given.r2_unit:
        covariates += [field.by_unit()] if given.icc else []
        of_unit = _mixed(covariates[-1], of_unit, given.r2_unit**0.5)
    baseline = np.zeros(1)
    if given.baseline:
        earlier_cluster, earlier_unit = field.by_cluster(), field.by_unit()
        of_cluster = _mixed(earlier_cluster, of_cluster, given.r if hasattr(given, "r") else given.r_cluster)
        of_unit = _mixed(earlier_unit, of_unit, given.r if hasattr(given, "r") else given.r_unit)
        baseline = given.sd * (between * earlier_cluster + within * earlier_unit)
    sd = np.where(field.treated, getattr(given, "sd1", given.sd), given.sd)
    reached = field.to_units(np.where(field.adopting(), given.take_up, given.contamination))
    if np.any(reached % 1):
        reached = field.rng.random(reached.shape) < reached
    outcome = given.effect * reached + sd * (between * of_cluster + within * of_unit)
    if given.baseline == "lagged":
        return outcome, covariates + _lagged(field, given, baseline)
    return outcome - baseline, covariates


def _mixed(known: Array, noise: Array, correlation: float) -> Array:
    return np.add(correlation * known, np.sqrt(1 - correlation**2) * noise)


def _lagged(field: Field, given: SimpleNamespace, baseline: Array) -> list[Array]:
    if field.sizes.max() == 1:
        return [baseline]
    starts = np.cumsum(field.sizes) - field.sizes
    means = centred(field.to_units(np.add.reduceat(baseline, starts) / field.sizes))
    two_slopes = field.planned_sizes[0] != field.planned_sizes[1] and hasattr(given, "r_cluster")
    return [baseline, means, means * field.treated] if two_slopes else [baseline, means]


def _binary(field: Field, given: SimpleNamespace) -> tuple[Array, list[Array]]:
    """A cluster's rate is a beta variable, which gives the ICC exactly."""
    rng, covariates = field.rng, list(field.by_cluster(given.covariates))
    p0, effect = given.p0, given.effect
    if given.shares:
        position = np.concatenate([(np.arange(count) + 0.5) / count for count in field.clusters])
        stratum = np.searchsorted(np.cumsum(given.shares), position)[field.kept]
        p0, effect = np.take(p0, stratum), np.take(effect, stratum)
        covariates += [field.to_units(stratum == value) for value in range(1, len(given.shares))]
    rate = p0 + effect * np.where(field.adopting(), given.take_up, given.contamination)
    if given.icc:
        rate = rng.beta(rate * (1 / given.icc - 1), (1 - rate) * (1 / given.icc - 1))
    return 1.0 * (rng.random((BATCH, len(field.treated))) < field.to_units(rate)), covariates


def _pooled_variance(field: Field, outcome: Array, by_cluster: Array) -> Array:
    """Each arm keeps its design effect, at the pooled rate. An arm with no variation borrows the other's."""
    rates = np.array([outcome[:, field.treated == arm].mean(1) for arm in (0, 1)])
    units = np.bincount(field.treated.astype(int), minlength=2)[:, None]
    variances = np.array([by_cluster[:, field.arm == arm].sum(1) for arm in (0, 1)])
    design_effects = np.where(rates % 1 > 0, variances * units / (rates * (1 - rates)), np.nan)
    design_effects = np.where(np.isnan(design_effects), design_effects[::-1], design_effects)
    return np.multiply(outcome.mean(1) * (1 - outcome.mean(1)), (design_effects / units).sum(0))
