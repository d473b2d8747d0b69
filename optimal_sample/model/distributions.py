"""The t distributions: fast on large arrays, and never NaN for valid input."""

from functools import cache, lru_cache

import numpy as np
from scipy import special

from .arrays import NAN, ZERO, Floats, some, where

SMOOTH_DF = 16  # From here up, a t quantile is a very smooth function of 1/df.
SERIES_LIMIT = 30  # Past this noncentrality, scipy's series is slow and often fails.


def t_quantile(df: Floats, probability: Floats) -> Floats:
    many_df_one_level = isinstance(df, np.ndarray) and df.size > 256 and np.ndim(probability) == 0
    if not (many_df_one_level and 1e-6 <= probability <= 1 - 1e-6):
        return special.stdtrit(df, probability)
    quantile = _quantile_curve(float(probability))(1 / df)
    rough = df < SMOOTH_DF
    quantile[rough] = special.stdtrit(df[rough], probability)
    return quantile


@lru_cache(maxsize=32)
def _quantile_curve(probability: float) -> np.polynomial.Chebyshev:
    """scipy's quantiles, interpolated in 1/df to rounding error at a twentieth of their cost."""
    return np.polynomial.Chebyshev.interpolate(
        lambda inverse: special.stdtrit(1 / inverse, probability), 12, domain=[0, 1 / SMOOTH_DF]
    )


def noncentral_t_beyond(critical: Floats, df: Floats, signal: Floats, *, both_tails: bool) -> Floats:
    """The chance that a noncentral t passes the critical value."""
    upper = special.nctdtr(df, -where(signal > SERIES_LIMIT, NAN, signal), -critical)
    failed = (upper != upper) & (signal + df + critical > -np.inf)
    if some(failed):
        upper = np.array(upper, ndmin=1)
        mask = np.broadcast_to(failed, upper.shape)
        upper[mask] = _by_quadrature(*(np.broadcast_to(a, upper.shape)[mask] for a in (critical, df, signal)))
        upper = upper if np.ndim(failed) else upper[0]
    if not both_tails:
        return upper
    # The far tail is below Φ(-signal), and scipy gives NaN there only once it is negligible.
    lower = special.nctdtr(df, where(signal > 8, NAN, signal), -critical)
    total = upper + where(lower == lower, lower, ZERO)
    return where(total > 1, np.float64(1), total)


def _by_quadrature(critical: Floats, df: Floats, signal: Floats) -> Floats:
    """P(Z + signal > critical·S), averaging the chi-square distribution of S over the normal Z."""
    nodes, weights = _normal_nodes()
    limit = np.maximum(nodes[:, None] + signal, 0) / np.maximum(critical, 1e-300)
    df = np.minimum(df, 1e15)
    return 1 - weights @ special.chdtrc(df, df * limit**2)


@cache
def _normal_nodes() -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.hermite_e.hermegauss(48)
    return nodes, weights / weights.sum()
