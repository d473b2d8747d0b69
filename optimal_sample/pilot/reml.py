"""Each level's variance and autocorrelation by restricted maximum likelihood, with profile intervals."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from itertools import product

import numpy as np
from scipy import optimize, special

from ..model.arrays import Array, Indices, floats
from .likelihood import Likelihood, Rows, Variance

LARGEST_RATIO, HIGHEST_OF_INDIVIDUALS = 1e8, 0.999
STEP = 1e-4  # For slopes, in about standard errors.
MANY_UNITS = 300  # With so many at the top, the deviance is as good as quadratic.
CLEAR_GAIN = 3.84  # In deviance, by which one of two models with as many parameters is taken as better.


class Fit:
    """Levels go from the top down, and end with the individuals.

    The search is in coordinates whose standard errors are near 1: each level's variance, in logs once it
    stands out from the noise; and then the autocorrelation of each level whose units are seen twice.
    """

    def __init__(self, rows: Rows) -> None:
        self.likelihood = Likelihood(rows)
        counts = self.likelihood.counts[1:]
        cells = [_cells(each, rows.waves) for each in rows.groups] if self.likelihood.waves > 1 else counts
        self.lasting = [level for level, count in enumerate(counts) if cells[level] > count]
        if rows.units is not None:
            self.lasting, counts = [*self.lasting, len(counts)], [*counts, int(rows.units.max()) + 1]
        self._counts, self._sizes = counts, len(rows.waves) / floats(cells)
        self._scales = np.sqrt([*counts[: len(cells)], *(counts[level] for level in self.lasting)])
        highest = [1 if level < len(cells) else HIGHEST_OF_INDIVIDUALS for level in self.lasting]
        self._highest = np.r_[np.log1p(LARGEST_RATIO * self._sizes), highest] * self._scales
        self.decaying: frozenset[int] = frozenset()
        start = np.r_[np.log1p(0.1 * self._sizes), [0.5] * len(self.lasting)] * self._scales
        self._best, self._least = self._minimised(start, self.decaying)
        self.decay_gains = {
            level: self._try_decay(level) for level in self.lasting if self.likelihood.waves > 2
        }

    def _try_decay(self, level: int) -> float:
        """How much lower the deviance is if this level's correlation decays. A clear gain is kept."""
        decaying = self.decaying | {level}
        best, least = self._minimised(self._best, decaying)
        gain = self._least - least
        if gain > CLEAR_GAIN:
            self.decaying, self._best, self._least = decaying, best, least
        return gain

    def _levels(self, point: Array, decaying: frozenset[int]) -> tuple[Variance, ...]:
        logs, correlations = np.split(point / self._scales, [len(self._sizes)])
        of_level = dict(zip(self.lasting, correlations.tolist(), strict=True))
        ratios = [*(np.expm1(logs) / self._sizes).tolist(), 1]
        return tuple(
            Variance(ratio, of_level.get(level, 0), level in decaying) for level, ratio in enumerate(ratios)
        )

    def _deviance(self, decaying: frozenset[int], point: Array) -> float:
        return self.likelihood.deviance(self._levels(point, decaying))[0]

    def _minimised(self, start: Array, decaying: frozenset[int]) -> tuple[Array, float]:
        deviance = partial(self._deviance, decaying)
        if not start.size:
            return start, deviance(start)
        at_start = deviance(start)  # The optimiser's tolerance is relative, so the constant must go.
        found = optimize.minimize(  # type: ignore[call-overload]
            lambda point: deviance(point) - at_start,
            start,
            method="L-BFGS-B",
            jac=partial(self._slopes, deviance),
            bounds=optimize.Bounds(0, self._highest),
            options={"gtol": 1e-6 + 1e-10 * self.likelihood.rows, "ftol": 1e-14, "maxls": 10},
        )
        return floats(found.x), deviance(found.x)

    def _slopes(self, function: Callable[[Array], float], point: Array) -> Array:
        ends = [np.clip(point + way * STEP * np.eye(len(point)), 0, self._highest) for way in (-1, 1)]
        return floats(
            [(function(high) - function(low)) / (high - low).sum() for low, high in zip(*ends, strict=True)]
        )

    @property
    def variances(self) -> Array:
        levels = self._levels(self._best, self.decaying)
        return floats([each.ratio for each in levels]) * self.likelihood.deviance(levels)[1]

    def autocorrelation(self, level: int) -> float | None:
        """None where the level has new units in each wave."""
        return (
            self._levels(self._best, self.decaying)[level].autocorrelation if level in self.lasting else None
        )

    def share_interval(self, levels: Sequence[int], confidence: float) -> tuple[float, float]:
        """Of the share of the variance that these levels have together."""

        def share(point: Array) -> float:
            ratios = floats([each.ratio for each in self._levels(point, self.decaying)])
            return float(ratios[list(levels)].sum() / ratios.sum())

        return self._interval(share, confidence)

    def autocorrelation_interval(self, level: int, confidence: float) -> tuple[float, float]:
        return self._interval(
            lambda point: self._levels(point, self.decaying)[level].autocorrelation, confidence
        )

    def _interval(self, quantity: Callable[[Array], float], confidence: float) -> tuple[float, float]:
        """Its least and greatest values among the models that a likelihood ratio test would not reject."""
        limit, estimate = float(special.chdtri(1, 1 - confidence)), quantity(self._best)
        unit = float(np.linalg.norm(self._slopes(quantity, self._best)))

        def end(way: int) -> float:
            found = optimize.minimize(  # type: ignore[call-overload]
                lambda point: -way * (quantity(point) - estimate) / unit,
                self._best,
                method="SLSQP",
                bounds=optimize.Bounds(0, self._highest),
                constraints={"type": "ineq", "fun": lambda point: limit - self._excess(point)},
                options={"eps": STEP / 10, "ftol": 1e-5},
            )
            point = np.clip(found.x, 0, self._highest)
            if not found.success and abs(self._excess(point) - limit) > 0.1:
                return (1 + way) / 2  # With no end found, every share or correlation stays possible.
            return quantity(point)

        return min(end(-1), estimate), max(end(1), estimate)

    def _excess(self, point: Array) -> float:
        """Of the deviance over its least."""
        if self._counts[0] < MANY_UNITS:
            return self._deviance(self.decaying, np.clip(point, 0, self._highest)) - self._least
        slopes, curvature = self._quadratic
        moved = point - self._best
        return float(slopes @ moved + moved @ curvature @ moved / 2)

    @cached_property
    def _quadratic(self) -> tuple[Array, Array]:
        deviance, step = partial(self._deviance, self.decaying), 0.1
        centre, steps = (
            np.clip(self._best, 2 * step, self._highest - 2 * step),
            step * np.eye(len(self._best)),
        )
        curvature = np.zeros(steps.shape)
        for first, second in zip(*np.triu_indices(len(steps)), strict=True):
            corners = (
                one * other * deviance(centre + one * steps[first] + other * steps[second])
                for one, other in product((-1, 1), repeat=2)
            )
            curvature[first, second] = curvature[second, first] = sum(corners) / (2 * step) ** 2
        return self._slopes(deviance, self._best), curvature


def _cells(units: Indices, waves: Indices) -> int:
    """How many pairs of a unit and a wave have rows."""
    return int(np.count_nonzero(np.bincount(units * (waves.max() + 1) + waves)))
