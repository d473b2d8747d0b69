"""Simulated times to an event, in one period."""

from functools import cached_property

import numpy as np
from numpy.random import Generator

from ..model.arrays import Array, Floats, Indices, floats
from ..model.outcomes import Survival
from ..model.roots import find_positive_root
from .correlated import Skewed, gamma_quantiles
from .events import UNCLUSTERED, cluster_correlations, frailties
from .population import Drawn, Population

STEPS_PER_HAZARD, MOST_STEPS = 8, 40  # Grouping times so finely shrinks a log hazard ratio by under 0.3%.
COX_ITERATIONS = 4
NUMBERS_PER_CELL = 7
LEAST_RATIO = 0.01
STRONGEST_TIE = np.float64(1e3)  # Of Clayton's parameter.


class Times(Population):
    """Exponential times, tied by Clayton's copula, so that the hazard ratio is that of the whole arms.

    A cluster's mean is its events over those that Cox's model expects without treatment, and the latter is
    its weight. Two arms' means are then in the ratio that Cox's model estimates.
    """

    @property
    def outcome(self) -> Survival:
        assert isinstance(self.clusters.outcome, Survival)
        return self.clusters.outcome

    @property
    def numbers_per_run(self) -> int:
        return NUMBERS_PER_CELL * self.clusters.arms.size

    def draw(self, rng: Generator, runs: int) -> Drawn:
        enrolled, ratios, theta = self.enrol(rng, runs), self.clusters.effects, self._clayton
        untreated = -np.log(self.outcome.survival0)
        steps = int(np.clip(np.ceil(STEPS_PER_HAZARD * untreated * max(ratios.max(), 1)), 2, MOST_STEPS))
        frailty = frailties(enrolled, theta) if enrolled.shape[-1] == 1 else self._shared.draw(rng, runs)
        if self.effects_vary:
            ratios = np.maximum(ratios + self.own_effects(enrolled), LEAST_RATIO)
        if enrolled.is_all_or_none:
            cohorts = [(enrolled.sizes, untreated * ratios**enrolled.reached)]
        else:
            cohorts = [(enrolled.takers, untreated * ratios), (enrolled.sizes - enrolled.takers, untreated)]
        events, exposure = np.zeros((2, steps, *enrolled.shape))
        for members, hazard in cohorts:
            at_risk, per_step = np.broadcast_to(members, enrolled.shape).astype(int), theta * hazard / steps
            for step in range(steps):
                given_frailty = frailty * np.exp(per_step * step) * np.expm1(per_step) / theta
                new = rng.binomial(at_risk, np.nan_to_num(-np.expm1(-given_frailty), nan=1))
                events[step] += new
                exposure[step] += at_risk - new / 2
                at_risk = at_risk - new
        in_one_row = (each.reshape(steps, runs, -1) for each in (events, exposure))
        expected = _expected_events(self.clusters.arms.ravel(), *in_one_row).reshape(enrolled.shape)
        return Drawn(np.nan_to_num(events.sum(0) / expected), expected, units=enrolled.sizes)

    @cached_property
    def _shared(self) -> Skewed:
        """The frailties of a cluster's several cells."""
        clusters = self.clusters
        return Skewed(gamma_quantiles, (self._clayton,), cluster_correlations(clusters), clusters.groups)

    @cached_property
    def _clayton(self) -> Array:
        """For each cell, the parameter at which having the event has the ICC given."""
        clusters, first = self.clusters, self.clusters.starts
        hazard = self.outcome.cumulative_hazard(clusters.effects[first], clusters.reached[first])
        survival, icc = np.exp(-hazard), clusters.iccs[first]
        both_survive = survival**2 + icc * survival * (1 - survival)

        def excess(theta: Floats) -> Floats:
            return floats(-np.log1p(-np.expm1(-theta * hazard)) / theta - hazard - np.log(both_survive))

        by_group = find_positive_root(excess, icc + UNCLUSTERED, np.float64(UNCLUSTERED), STRONGEST_TIE)
        return floats(by_group)[clusters.groups]


def _expected_events(arms: Indices, events: Array, exposure: Array) -> Array:
    """Alternate between each step's hazard and each arm's ratio. Axes are steps, runs and clusters."""
    membership = np.eye(arms.max() + 1)[arms]
    by_arm, at_risk = events @ membership, exposure @ membership
    ratios = np.ones(by_arm.shape[1:])
    for _ in range(COX_ITERATIONS):
        hazards = np.nan_to_num(by_arm.sum(-1) / (at_risk * ratios).sum(-1))[..., None]
        ratios = np.nan_to_num(by_arm.sum(0) / (hazards * at_risk).sum(0))
    return floats((hazards * exposure).sum(0))
