"""Least squares on one number for each cluster, with CR2 errors."""

from functools import cached_property

import numpy as np
from numpy.random import Generator

from ..model.arrays import Array, Indices
from ..model.experiment import NUMBERS_PER_BLOCK
from ..model.outcomes import Adjusted, Survival
from ..model.scales import DIFFERENCE
from . import inference
from .analyses import compares_changes_in_logs, has_own_slopes, is_plain_difference, is_pooled
from .clusters import Clusters
from .comparisons import ComparedTrials, Estimates
from .inference import Fit, Robust, Sample, Strata
from .population import Drawn

MOST_RUNS_IN_BLOCK = 5000


def runs_in_block(numbers_per_run: int, numbers: int = NUMBERS_PER_BLOCK) -> int:
    return int(np.clip(numbers // numbers_per_run, 1, MOST_RUNS_IN_BLOCK))


def sample_of(rng: Generator, clusters: Clusters, drawn: Drawn) -> Sample:
    """From the last cell of each cluster. The regressors are the treatments, the intercept and covariates."""
    outcome, means, weights = clusters.outcome, drawn.means[..., -1], drawn.weights[..., -1]
    arms, doses, columns = clusters.arms[:, -1], clusters.doses[:, -1], list(drawn.known)
    treatments = [np.where(arms == arm, doses, 0) for arm in range(1, len(clusters.trial.arms))]
    if drawn.baseline is not None:
        baseline = drawn.baseline[..., -1]
        if isinstance(outcome, Adjusted) and outcome.baseline == "difference":
            means = means - baseline
        else:
            centred = baseline - (baseline * weights).sum(1, keepdims=True) / weights.sum(1, keepdims=True)
            columns.append(centred)
            if has_own_slopes(outcome, np.bincount(clusters.groups, clusters.sizes[:, -1]) / clusters.counts):
                columns += [centred * each for each in treatments]
    # Least squares is the same whatever a covariate's true slope, so only the cost of fitting it is drawn.
    columns += [rng.standard_normal(means.shape) for _ in range(int(outcome.covariates) - len(drawn.known))]
    return Sample(means, weights, np.stack(np.broadcast_arrays(*treatments, np.ones((1, 1)), *columns), -1))


class RegressionTrials(ComparedTrials):
    """Least squares gives each arm's adjusted mean. The delta method carries CR2 errors to their scale."""

    @property
    def model_name(self) -> str:
        outcome, scale = self.trial.outcome, self.trial.outcome.compared_on
        name = f"CR2 errors of the log {scale.name}" if scale.is_ratio else "CR2 errors"
        return f"Cox's model, {name}" if isinstance(outcome, Survival) else name

    @property
    def method(self) -> str:
        return f"{super().method}, pooled" if is_pooled(self.trial.outcome) else super().method

    @property
    def numbers_per_run(self) -> int:
        columns = len(self.trial.arms) - 1 + int(self.trial.outcome.df_for_covariates())
        return super().numbers_per_run + len(self.population.clusters) * columns

    @property
    def runs_at_once(self) -> int:
        if is_plain_difference(self.trial):
            return runs_in_block(self.population.numbers_per_run)
        return super().runs_at_once

    def estimates(self, rng: Generator, drawn: Drawn) -> Estimates:
        sample = sample_of(rng, self.population.clusters, drawn)
        if not is_plain_difference(self.trial):
            return self._of_adjusted_means(sample)
        t, df = inference.cr2(sample)
        if is_pooled(self.trial.outcome):
            t = t / inference.pooling_factor(sample)
        # A test against 0 needs only the estimate in units of its error.
        return Estimates(t[:, None] * np.sign(self.claim.contrasts.matrix[:, 1]), np.ones(1), df[:, None])

    @cached_property
    def _strata(self) -> tuple[Strata, Indices]:
        """They share each arm's clusters as evenly as can be. Also the order that sorts clusters by them."""
        outcome, counts = self.trial.outcome, self.population.clusters.counts
        number = counts.min() if outcome.matched else int(outcome.strata or 1)
        stratum = np.concatenate([np.arange(count) % number for count in counts])
        order = np.argsort(stratum, kind="stable")
        return Strata(np.searchsorted(stratum[order], np.arange(number)), stratum[order]), order

    def _of_adjusted_means(self, sample: Sample) -> Estimates:
        (strata, order), treatments = self._strata, len(self.trial.arms) - 1
        without_intercept = np.delete(sample.regressors, treatments, axis=-1)[:, order]
        means, sizes = sample.means[:, order], sample.sizes[:, order]
        within = strata.absorbed(Sample(means, sizes, without_intercept))
        fit, contrasts = Fit.of(within), self.claim.contrasts.matrix
        robust = Robust(within, fit, strata)
        scale = DIFFERENCE if compares_changes_in_logs(self.trial) else self.trial.outcome.compared_on
        # Each cluster's weight in each arm's adjusted mean, along axes of runs, arms and clusters.
        overall, effects = (sizes / sizes.sum(1, keepdims=True))[:, None], fit.projector[:, :treatments]
        control = overall - overall @ without_intercept[..., :treatments] @ effects
        weights = np.concatenate([control, control + effects], axis=1)
        adjusted = (weights @ means[..., None])[..., 0]
        arms = self.population.clusters.arms[order, -1]
        is_left = np.stack([sizes[:, arms == arm].any(1) for arm in range(treatments + 1)], axis=1)
        linked = np.where(is_left, scale.link(adjusted), np.nan)
        slopes, values, errors, df = scale.slope(adjusted), [], [], []
        for contrast in contrasts:
            plain, used = contrast @ weights, contrast != 0
            of_ratio = np.where(used, contrast * slopes, 0)
            values.append(linked[:, used] @ contrast[used])
            errors.append(robust.error((of_ratio[:, None] @ weights)[:, 0] if scale.is_ratio else plain))
            df.append(robust.df(plain))
        return Estimates(np.transpose(values), np.transpose(errors), np.transpose(df))


class SummaryTrials(RegressionTrials):
    """The same regression, of each cluster's mean over the follow-ups or of its change."""

    @property
    def model_name(self) -> str:
        return f"{'ANCOVA' if self.trial.schedule.estimator == 'ancova' else 'differences'} with HC2 errors"

    def estimates(self, rng: Generator, drawn: Drawn) -> Estimates:
        pooling = self.trial.schedule.pooling
        assert pooling is not None
        means = self._linearised(drawn.means) if compares_changes_in_logs(self.trial) else drawn.means
        summaries: Array = means @ pooling.T
        baseline = summaries[..., :1] if len(pooling) > 1 else None
        return super().estimates(rng, Drawn(summaries, np.ones((1, summaries.shape[1], 1)), baseline))

    def _linearised(self, means: Array) -> Array:
        """Values whose mean, in each arm and period, is the log or logit of that arm's mean there."""
        clusters, scale = self.population.clusters, self.trial.outcome.compared_on
        of_arm = (np.add.reduceat(means, clusters.starts, axis=1) / clusters.counts[:, None])[
            :, clusters.groups
        ]
        return np.asarray(scale.link(of_arm) + (means - of_arm) * scale.slope(of_arm))
