"""Simulated cluster means of outcomes that count events: yes or no, rates, and times to an event."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..model.arrays import ONE, Array, Floats, Indices, floats
from ..model.outcomes import Binary, Outcome, Rate, Survival
from ..model.roots import find_positive_root

UNCLUSTERED = 1e-12  # A variance between clusters that stands for none.
PERIODS_PER_HAZARD, MOST_PERIODS = 8, 40  # Grouping times so finely shrinks a log hazard ratio by under 0.3%.
COX_STEPS = 4


class Field(NamedTuple):
    """Trials in the field. The last axis is of clusters, and a first one is of runs."""

    rng: Generator
    shape: tuple[int, int]
    arms: Indices
    sizes: Array
    reached: Array  # The chance that a unit takes the treatment.
    effects: Array

    def iccs(self, outcome: Outcome) -> Array:
        return np.where(self.arms, outcome.icc_of(1), outcome.icc_of(0))

    def takers(self) -> Array:
        if np.any(self.reached % 1):
            return floats(self.rng.binomial(self.sizes.astype(int), self.reached, self.shape))
        return self.sizes * self.reached

    def ranks(self) -> Array:
        """Each cluster's place in its arm, between 0 and 1."""
        return np.concatenate([(np.arange(k) + 0.5) / k for k in np.bincount(self.arms)])


class Drawn(NamedTuple):
    means: Array
    weights: Array
    baseline: Array | None = None
    known: tuple[Array, ...] = ()  # Covariates, in place of as many normal ones.


def successes(field: Field, outcome: Binary) -> Drawn:
    """Each cluster's rate is a beta variable. Adjustment leaves each level's noise its shape."""
    p0, change, known = floats(outcome.p0), outcome.changes(field.effects), list[Array]()
    if outcome.shares is not None:
        value = np.searchsorted(np.cumsum(outcome.shares), field.ranks())
        by_value = len(value), len(outcome.shares)
        p0, change = (np.broadcast_to(each, by_value)[np.arange(len(value)), value] for each in (p0, change))
        known = [1.0 * (value == each) for each in np.unique(value)[1:]]
    rate = p0 + change * field.reached
    true, observed = _binomial(field, outcome, rate)
    if not outcome.is_adjusted:
        return Drawn(observed, field.sizes, known=tuple(known))
    left = np.sqrt([1 - outcome.r2_cluster, 1 - outcome.r2_unit])
    noise = left[0] * (true - rate), left[1] * (observed - true)
    baseline = None
    if lags := outcome.before_baseline(ONE, 0).lags:
        other_true, other_observed = _binomial(field, outcome, rate)
        others = left[0] * (other_true - rate), left[1] * (other_observed - other_true)
        levels = [
            r * own + np.sqrt(1 - r**2) * other for r, own, other in zip(lags, noise, others, strict=True)
        ]
        baseline = (levels[0] + levels[1]) * np.sqrt(p0 * (1 - p0) / (rate * (1 - rate)))
    return Drawn(rate + noise[0] + noise[1], field.sizes, baseline, tuple(known))


def _binomial(field: Field, outcome: Binary, rate: Array) -> tuple[Array, Array]:
    """Clusters' true rates, and those observed."""
    if (iccs := field.iccs(outcome)).any():
        precision = np.maximum(1 / np.maximum(iccs, UNCLUSTERED) - 1, 1e-9)
        rate = field.rng.beta(rate * precision, (1 - rate) * precision, field.shape)
    return rate, field.rng.binomial(field.sizes.astype(int), rate, field.shape) / np.maximum(field.sizes, 1)


def counts(field: Field, outcome: Rate) -> Drawn:
    """Each cluster's rate is a gamma variable, and its count is Poisson or negative binomial."""
    rng, mean = field.rng, outcome.rate0 + field.effects * field.reached
    between = np.where(field.arms, outcome.spread(mean, 1).between, outcome.spread(mean, 0).between)
    expected = outcome.time * (outcome.rate0 * field.sizes + field.effects * field.takers())
    if between.any():
        expected = expected * _frailties(field, between / mean**2)
    if outcome.dispersion > 1:
        expected = rng.gamma(expected / (outcome.dispersion - 1), outcome.dispersion - 1, field.shape)
    return Drawn(
        rng.poisson(expected, field.shape) / (outcome.time * np.maximum(field.sizes, 1)), field.sizes
    )


def _frailties(field: Field, variance: Floats) -> Array:
    variance = np.maximum(variance, UNCLUSTERED)
    return field.rng.gamma(1 / variance, variance, field.shape)


def times(field: Field, outcome: Survival) -> Drawn:
    """Exponential times, tied by Clayton's copula, so that the hazard ratio is that of the whole arms.

    A cluster's mean is its events over those that Cox's model expects without treatment, and the latter is
    its weight. Two arms' means are then in the ratio that Cox's model estimates.
    """
    untreated = -np.log(outcome.survival0)
    periods = int(
        np.clip(np.ceil(PERIODS_PER_HAZARD * untreated * max(field.effects.max(), 1)), 2, MOST_PERIODS)
    )
    theta = _clayton(field, outcome)
    frailty, takers = _frailties(field, theta), field.takers()
    events, exposure = np.zeros((2, periods, *field.shape))
    groups = [(takers, untreated * field.effects), (field.sizes - takers, untreated)]
    if not np.any(field.reached % 1):
        groups = [(field.sizes, untreated * field.effects**field.reached)]
    for members, hazard in groups:
        at_risk, step = np.broadcast_to(members, field.shape).astype(int), theta * hazard / periods
        for period in range(periods):
            given_frailty = frailty * np.exp(step * period) * np.expm1(step) / theta
            new = field.rng.binomial(at_risk, np.nan_to_num(-np.expm1(-given_frailty), nan=1))
            events[period] += new
            exposure[period] += at_risk - new / 2
            at_risk = at_risk - new
    expected = _expected_events(field.arms, events, exposure)
    return Drawn(np.nan_to_num(events.sum(0) / expected), expected)


def _clayton(field: Field, outcome: Survival) -> Array:
    """For each cluster, the parameter at which having the event has the ICC given."""
    first = np.flatnonzero(np.diff(field.arms, prepend=-1))
    treated = np.where(field.arms[first], outcome.take_up, outcome.contamination)
    hazard, icc = outcome.cumulative_hazard(field.effects[first], treated), field.iccs(outcome)[first]
    survival = np.exp(-hazard)
    both_survive = survival**2 + icc * survival * (1 - survival)

    def excess(theta: Floats) -> Floats:
        return floats(-np.log1p(-np.expm1(-theta * hazard)) / theta - hazard - np.log(both_survive))

    return floats(find_positive_root(excess, icc + UNCLUSTERED, np.float64(UNCLUSTERED), np.float64(1e3)))[
        field.arms
    ]


def _expected_events(arms: Indices, events: Array, exposure: Array) -> Array:
    """Alternate between each period's hazard and each arm's ratio. Axes are periods, runs and clusters."""
    membership = np.eye(arms.max() + 1)[arms]
    by_arm, at_risk = events @ membership, exposure @ membership
    ratios = np.ones(by_arm.shape[1:])
    for _ in range(COX_STEPS):
        hazards = np.nan_to_num(by_arm.sum(-1) / (at_risk * ratios).sum(-1))[..., None]
        ratios = np.nan_to_num(by_arm.sum(0) / (hazards * at_risk).sum(0))
    return floats((hazards * exposure).sum(0))
