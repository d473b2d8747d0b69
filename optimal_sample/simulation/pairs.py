"""A treatment arm and the control, as the formula for CR2 sees them."""

from typing import NamedTuple

import numpy as np

from ..model.arrays import ONE, Array, Floats, larger
from ..model.robust_power import Group
from ..trial.comparing import Compared
from ..trial.covariance import of_cluster, terms
from ..trial.layout import Point
from .analyses import random_covariates
from .clusters import units_in_cells


class ArmPair(NamedTuple):
    """Variances are in units of the outcome's working scale."""

    control: Group
    treatment: Group
    effect: Floats
    counts: Array  # Of the clusters recruited.
    covariates: Floats  # Those that chance can leave unbalanced.

    @property
    def groups(self) -> tuple[Group, Group]:
        return self.control, self.treatment


def pairs_with_control(compared: Compared, design: Point) -> list[ArmPair]:
    """For each treatment arm, where each arm is one group of clusters with one cell."""
    trial, outcome = compared.trial, compared.trial.outcome
    layout, by_arm = trial.nesting.laid_out(design), np.argsort(trial.schedule.arms[:, 0])
    covariances = of_cluster(terms(trial.nesting, compared.precision(layout).spread), layout.members)
    # A share of a count can miss a whole number by rounding.
    counts, variances = layout.counts[by_arm].round(9), covariances[by_arm, 0, 0]
    sizes = units_in_cells(trial, layout.members)[by_arm, 0]

    def group(arm: int, effect: Floats) -> Group:
        units = larger(sizes[arm] * (1 - outcome.attrition), ONE)
        departures = outcome.departures(effect, units)[min(arm, 1)]
        # An individual who is lost takes a whole "cluster" along.
        present = 1 - outcome.attrition ** sizes[arm]
        variance = (variances[arm] * outcome.clusters_kept + departures.second) * present
        return Group(
            clusters=counts[arm] * outcome.clusters_kept * present,
            size=units,
            variance=variance,
            skewness=trial.alternative.direction(effect) * departures.third / variance**1.5,
            excess_kurtosis=departures.fourth / variance**2,
            size_cv=outcome.size_cv,
        )

    return [
        ArmPair(
            group(0, each),
            group(arm, each),
            each,
            counts[[0, arm]],
            random_covariates(trial, sizes[[0, arm]]),
        )
        for arm, each in enumerate(trial.arm_effects(compared.effect), 1)
    ]
