"""The t distributions: fast on large arrays, and never NaN for valid input."""

from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import Chebyshev
from scipy import special

from .arrays import NAN, ONE, ZERO, Array, Floats, floats, redo_where, where

SERIES_LIMIT = 30  # Past this noncentrality, scipy's series is slow and often fails.
FAR_TAIL_LIMIT = 8  # Past this one, the far tail is below Φ(−8), which is rounding error.
NORMAL_DF = 1e15  # From here, a t distribution is normal to rounding error.
NEGLIGIBLE = 1e-12


class CurveInDf:
    """A costly function of the degrees of freedom, interpolated in 1/df, where it is very smooth.

    Each piece is fitted when first needed, and used only if its last terms show it good to rounding error.
    """

    PIECES = ((0, 1 / 16), (1 / 16, 1 / 8), (1 / 8, 1 / 4))
    DEGREE = 12
    PRECISION = 1e-12

    def __init__(self, exact: Callable[[Floats], Floats]) -> None:
        self.exact = exact
        self.fits: dict[float, Chebyshev | None] = {}

    def __call__(self, df: Floats) -> Floats:
        inverse = np.asarray(1 / df)
        values, left = np.full(inverse.shape, np.nan), ~np.isnan(inverse)
        for low, high in self.PIECES:
            inside = left & (inverse <= high)
            if inside.any() and (fit := self._fit(low, high)):
                values[inside] = fit(inverse[inside])
                left &= ~inside
            elif inside.any():
                break
        if left.any():
            # Whole designs share a few values of df.
            distinct, positions = np.unique(np.asarray(df)[left], return_inverse=True)
            values[left] = np.broadcast_to(self.exact(distinct), distinct.shape)[positions]
        return values

    def _fit(self, low: float, high: float) -> Chebyshev | None:
        if low not in self.fits:
            fit = Chebyshev.interpolate(lambda x: self.exact(1 / x) + 0 * x, self.DEGREE, domain=[low, high])
            terms = np.abs(floats(fit.coef))
            precise = terms[-2:].max() <= self.PRECISION * terms[0]
            self.fits[low] = fit if precise else None
        return self.fits[low]


def t_quantile(df: Floats, probability: Floats) -> Floats:
    worth_a_curve = isinstance(df, np.ndarray) and df.size > 256 and np.ndim(probability) == 0
    return _quantile_curve(float(probability))(df) if worth_a_curve else special.stdtrit(df, probability)


@lru_cache(maxsize=32)
def _quantile_curve(probability: float) -> CurveInDf:
    return CurveInDf(lambda df: special.stdtrit(df, np.float64(probability)))


def noncentral_t_beyond(critical: Floats, df: Floats, signal: Floats, *, both_tails: bool) -> Floats:
    """The chance that a noncentral t passes the critical value."""
    near = _noncentral_t(df, -where(signal > SERIES_LIMIT, NAN, signal), -critical)
    failed = (near != near) & (signal + df + critical > -np.inf)
    (near,) = redo_where(failed, (near,), lambda *inputs: (_by_quadrature(*inputs),), critical, df, signal)
    if not both_tails:
        return near
    # scipy gives NaN for the far tail only once it is negligible.
    far = _noncentral_t(df, where(signal > FAR_TAIL_LIMIT, NAN, signal), -critical)
    both = near + where(far == far, far, ZERO)
    return where(both > 1, ONE, both)


def neither_passes(critical: Floats, df: Floats, near: Floats, far: Floats) -> Floats:
    """The chance that both one-sided tests of equivalence fail, as only a large estimated error allows."""
    least = (near + far) / (2 * critical)
    chance = special.chdtrc(df, df * least**2)
    inputs = critical, df, near, far, least, chance
    return redo_where(chance > NEGLIGIBLE, (0 * chance,), lambda *each: (_neither(*each),), *inputs)[0]


def _neither(
    critical: Floats, df: Floats, near: Floats, far: Floats, least: Floats, chance: Floats
) -> Floats:
    scales, weights = scale_nodes(df, least)
    reach = np.asarray(critical)[..., None] * scales
    passing = special.ndtr(np.asarray(near)[..., None] - reach) + special.ndtr(
        np.asarray(far)[..., None] - reach
    )
    return chance * floats(((1 - passing) * weights).sum(-1))


def scale_nodes(df: Floats, least: Floats = ZERO, count: int = 48) -> tuple[Array, Array]:
    """Nodes and weights, along a new last axis, for an estimated error over the true one: √(χ² / df),
    given that it is above ``least``. They are Legendre's in its square root, whose density is smooth at 0.
    """
    df, least = np.minimum(df, NORMAL_DF)[..., None], np.asarray(least)[..., None]
    tail = -np.log(NEGLIGIBLE) / df
    low = np.maximum(np.exp(-np.sqrt(tail) - tail), least)
    high = np.maximum(1 + np.sqrt(tail) + tail / 8, low)
    nodes, weights = legendre_nodes(count)
    roots = np.sqrt(low) + (np.sqrt(high) - np.sqrt(low)) * nodes
    log_density = df * (2 * np.log(roots) - (roots**4 - 1) / 2) - np.log(roots)
    weights = weights * np.exp(log_density - log_density.max(-1, keepdims=True))
    return roots**2, weights / weights.sum(-1, keepdims=True)


@cache
def legendre_nodes(count: int) -> tuple[Array, Array]:
    """On the interval from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


_noncentral_t: Callable[[Floats, Floats, Floats], Floats] = special.nctdtr  # type: ignore[assignment]


def _by_quadrature(critical: Floats, df: Floats, signal: Floats) -> Floats:
    """P(Z + signal > critical·S), averaging the chi-square distribution of S over the normal Z."""
    nodes, weights = normal_nodes(48)
    critical, df, signal = (np.asarray(value)[..., None] for value in (critical, df, signal))
    limit = np.maximum(nodes + signal, 0) / np.maximum(critical, np.finfo(float).tiny)
    df = np.minimum(df, NORMAL_DF)
    return 1 - special.chdtrc(df, df * limit**2) @ weights


@cache
def normal_nodes(count: int) -> tuple[Array, Array]:
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    return nodes, weights / weights.sum()
