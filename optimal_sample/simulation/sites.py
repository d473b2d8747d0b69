"""The t test on sites' own differences, where every site has every arm."""

import numpy as np
from numpy.random import Generator

from .comparisons import ComparedTrials, Estimates
from .population import Drawn
from .regression import slope_of


class SiteTrials(ComparedTrials):
    """Site-level covariates are centred on their population means."""

    @property
    def model_name(self) -> str:
        return "least squares"

    @property
    def numbers_per_run(self) -> int:
        columns = 1 + int(self.trial.outcome.covariates)
        return super().numbers_per_run + len(self.population.clusters) * columns

    def estimates(self, rng: Generator, drawn: Drawn) -> Estimates:
        clusters, (runs, sites, _) = self.population.clusters, drawn.means.shape
        differences = (drawn.means @ self.claim.contrasts.matrix[:, clusters.arms[0]].T).mT
        covariates = [rng.standard_normal((runs, 1, sites)) for _ in range(int(clusters.outcome.covariates))]
        df = np.float64(sites - 1 - len(covariates))
        return Estimates(*slope_of(differences, np.ones(sites), covariates, df), df)
