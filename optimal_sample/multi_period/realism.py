"""The real trial: simulated data, and the analysis that the methods paragraph names."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.random import Generator

from ..model import words
from ..model.arrays import Array, Flags, Floats, floats
from ..model.margins import Claim
from ..model.outcomes import Continuous, Rate
from ..planning.space import Point
from ..simulation.experiment import Experiment
from ..simulation.inference import Fit, Robust, Sample
from .drawing import Clusters
from .fielding import Fielded, fielded
from .mixed_model import MixedModel, Structure
from .trial import DF_LOST

if TYPE_CHECKING:
    from .study import MultiPeriod

MANY_CLUSTERS = 100  # With enough of these, estimating the variances of normal means costs next to nothing.
MULTIPLICATIONS_PER_NUMBER = 150  # That take as long as one random number.
RUNS_TO_SHARE, MOST_AT_ONCE = 32, 2**19
HALF_EVENT = 0.5


def formula_power(study: "MultiPeriod", design: Point, effect: Floats) -> Floats | None:
    outcome, used = study.outcome, fielded(study, design).in_use
    is_normal = isinstance(outcome, Continuous) and outcome.diluted(np.float64(1)) == 1
    if (
        is_normal
        and used.clusters.sum() >= MANY_CLUSTERS * max(2, used.layout.periods // 4)
        and used.clusters.min() >= MANY_CLUSTERS / 2
    ):
        return study.cautious().assess(design, effect).power
    return None


def experiment(study: "MultiPeriod", design: Point, effect: Floats) -> "Trials":
    used, spread = fielded(study, design).in_use, study.trial(effect).spread
    layout, rows = used.layout, np.repeat(used.rows, used.clusters.astype(int))
    clusters = Clusters(
        outcome=study.outcome,
        effect=effect,
        effect_sd=study.effect_sd,
        cluster=spread.cluster,
        unit=spread.unit,
        doses=layout.doses[rows],
        sizes=np.rint(used.size * layout.sizes[rows]),
    )
    structure = Structure.of(spread, layout.periods)
    return Trials(
        clusters,
        used,
        study.claim,
        structure,
        float(study.analysis.alpha_per_test),
        float(study.claim.direction(effect)),
    )


@dataclass(frozen=True)
class Trials(Experiment):
    clusters: Clusters
    design: Fielded
    claim: Claim
    structure: Structure
    alpha: float
    direction: float  # In which a one-sided test looks.

    @property
    def method(self) -> str:
        estimator = self.design.layout.estimator
        model = "mixed model by REML, t on clusters − 2 df"
        if estimator != "gls":
            model = f"{'ANCOVA' if estimator == 'ancova' else 'differences'} with HC2 errors"
        return f"{model}, {words.sidedness(self.claim.analysis)}"

    @cached_property
    def _model(self) -> MixedModel:
        return MixedModel(self.design, self.structure)

    @property
    def _numbers_drawn(self) -> int:
        clusters = self.clusters
        return clusters.doses.size * (int(clusters.sizes.max()) if clusters.is_binary_cohort else 1)

    @property
    def numbers_per_run(self) -> int:
        fitted = self._model.work if self.design.layout.pooling is None else 0
        return self._numbers_drawn + fitted // MULTIPLICATIONS_PER_NUMBER

    @property
    def runs_per_block(self) -> int:
        """A fit reads large matrices, which many runs should share."""
        return max(super().runs_per_block, min(RUNS_TO_SHARE, MOST_AT_ONCE // self._numbers_drawn))

    def without_effect(self) -> Self:
        """With a margin, the effect lies on it."""
        null = self.claim.threshold(self.clusters.effect).origin
        return replace(self, clusters=replace(self.clusters, effect=null))

    def __call__(self, rng: Generator, runs: int) -> tuple[Flags, Flags]:
        estimates, errors, df = self._estimated(self._on_scale(self.clusters.draw(rng, runs)))
        p_values = self.claim.p_values(estimates, errors, df, floats(self.direction))[:, None]
        return p_values <= self.alpha, np.isnan(p_values)

    def _on_scale(self, means: Array) -> Array:
        """For a ratio, half an event is added to each cell, and half a failure, so that its log is finite."""
        outcome, sizes = self.claim.outcome, self.clusters.sizes
        if not outcome.compared_on.is_ratio:
            return means
        if isinstance(outcome, Rate):
            return np.log(means + HALF_EVENT / (sizes * outcome.time))
        return floats(outcome.compared_on.link((means * sizes + HALF_EVENT) / (sizes + 2 * HALF_EVENT)))

    def _estimated(self, means: Array) -> tuple[Array, Array, Floats]:
        pooling = self.design.layout.pooling
        if pooling is None:
            df = self.design.clusters.sum() - DF_LOST
            return *self._model.fit(means - means.mean((1, 2), keepdims=True)), df
        *baseline, outcome = np.moveaxis(means @ pooling.T, -1, 0)
        treated, ones = self.clusters.doses[None, :, -1], np.ones((1, means.shape[1]))
        sample = Sample(outcome, ones, np.stack(np.broadcast_arrays(treated, ones, *baseline), -1))
        fit = Fit.of(sample)
        robust = Robust(sample, fit)
        return fit.estimate, robust.error(fit.influence), robust.df(fit.influence)
