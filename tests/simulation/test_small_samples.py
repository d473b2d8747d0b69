"""Small-sample corrections on fixed data, beside lmerTest 3.1.3 (pbkrtest 0.5.2) and clubSandwich 0.5.8."""

from typing import NamedTuple

import numpy as np
import pytest
from scipy import stats

from optimal_sample import Continuous
from optimal_sample import multi_period as mp
from optimal_sample.simulation import kenward_roger, trials
from optimal_sample.simulation.weighted import Weighted


class Case(NamedTuple):
    rows: list
    counts: list
    means: list
    variances: tuple  # lmer's, for the cluster, its effect and the residual.
    by_lmer: tuple  # The estimate, its error and its df, by Kenward and Roger.
    by_cr2: tuple  # The same, with a working correlation of 0.4.

    @property
    def cells(self):
        pattern = [[np.nan if cell == "." else int(cell) for cell in row] for row in self.rows]
        return np.repeat(pattern, self.counts, axis=0)

    @property
    def seen(self):
        return ~np.isnan(self.cells)

    @property
    def regressors(self):
        periods = np.tile(np.eye(self.cells.shape[1]), (len(self.cells), 1, 1))
        return np.dstack([periods, np.nan_to_num(self.cells)]) * self.seen[..., None]

    def masked(self, matrices, missing=0):
        both = self.seen[:, None] & self.seen[..., None]
        return np.where(both, matrices, missing * np.eye(self.seen.shape[1]))


# fmt: off
CASES = {
    "a wedge of four clusters": Case(
        ["01111", "00111", "00011", "00001"], [1, 1, 1, 1],
        [[2.0, 3.03, 1.23, 3.02, 2.38], [0.26, -2.84, -2.62, -2.55, -2.93], [-0.55, 0.11, 0.98, 1.06, 2.26],
         [-0.88, -0.66, 0.86, -0.14, -0.39]],
        (3.337499, 0, 1.385758), (-0.1458414, 0.9747616, 12.05543), (0.08144444, 1.056537, 2.7571),
    ),
    "few clusters seen twice": Case(
        ["0.11", "00.1", "..0.", "..1."], [2, 2, 1, 2],
        [[2.22, 0, 6.57, 3.47], [-3.42, 0, -2.93, -3.32], [0.11, 0.98, 0, 2.26], [-0.88, -0.66, 0, 0.66],
         [0, 0, 0, 0], [0, 0, 1.54, 0], [0, 0, -1.04, 0]],
        (6.996638, 0, 0.9303738), (1.476244, 3.067089, 5.521098), (1.203788, 1.783817, 3.229839),
    ),
    "an effect that varies": Case(
        ["0111", "0011", "0001"], [3, 3, 3],
        [[5.77, 3.41, 2.83, 2.9], [-3.73, -1.49, -0.83, 0.04], [0.26, 3.23, 2.07, 2.3],
         [0.86, -0.14, -0.13, 0.19], [0, 1.39, 1.43, 1.46], [0.74, -1.15, -0.02, 1.16],
         [-1.84, -2.33, -1.75, -5.66], [0.74, -1.24, -1.95, 1.56], [-0.34, -1.48, -2.11, 0.55]],
        (5.103222, 4.492107, 0.5396857), (1.082892, 0.8458772, 11.99691), (1.65375, 0.7111195, 7.08342),
    ),
}
# fmt: on
each_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)


@each_case
def test_kenward_and_rogers_correction_at_lmers_variances(case):
    doses, periods = np.nan_to_num(case.cells), case.cells.shape[1]
    parts = np.ones((periods, periods)), doses[:, None] * doses[..., None], np.eye(periods)
    slopes = np.stack(
        [case.masked(part) for part, size in zip(parts, case.variances, strict=True) if size], 1
    )
    covariances = case.masked(sum(size * part for part, size in zip(parts, case.variances, strict=True)), 1)
    inverses = np.linalg.inv(covariances)
    whitening = np.linalg.inv(np.linalg.cholesky((case.regressors.mT @ inverses @ case.regressors).sum(0)))
    weights, counts = inverses @ case.regressors @ whitening.T, np.ones(len(doses), int)
    variance, df = kenward_roger.corrected(inverses, slopes, weights, counts, whitening[:, -1:])
    assert [variance[0] ** 0.5, df[0]] == pytest.approx(case.by_lmer[1:], rel=1e-5)


@each_case
def test_the_fit_on_a_grid_is_near_lmers(case):
    pattern = [[None if cell == "." else int(cell) for cell in row] for row in case.rows]
    design = mp.Design(pattern=pattern, clusters=case.counts, size=1)
    varying = {"effect_sd": 1} if case.variances[1] else {}
    answer = mp.evaluate(
        Continuous(effect=1, icc=0.5), design, correlation=mp.Correlation(cluster=1), **varying
    )._answer
    model = trials.experiment(answer.trial, answer.design, answer.effect).model
    estimate, error, df = (each.item() for each in model.fit(np.array([case.means], float)))
    assert estimate == pytest.approx(case.by_lmer[0], abs=0.1 * error)
    assert error == pytest.approx(case.by_lmer[1], rel=0.1)
    assert stats.t.isf(0.025, df) == pytest.approx(stats.t.isf(0.025, case.by_lmer[2]), rel=0.02)


@each_case
def test_estimating_equations_with_cr2_errors(case):
    periods = case.cells.shape[1]
    model = Weighted.of(case.masked(0.4 + 0.6 * np.eye(periods), 1), case.regressors, case.seen)
    contrasts = model.in_basis(np.eye(periods + 1)[-1:])
    coordinates, residuals = model.fit(np.array([case.means], float))
    error, df = model.robust(contrasts, residuals)
    assert [(coordinates @ contrasts.T).item(), error.item(), df.item()] == pytest.approx(
        case.by_cr2, rel=1e-5
    )
