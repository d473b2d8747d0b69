import numpy as np
import pytest
from scipy import integrate, special, stats

from optimal_sample.model.distributions import noncentral_t_beyond, t_quantile
from optimal_sample.model.roots import find_root


def by_integration(critical, df, signal):
    def integrand(u):
        s = np.sqrt(stats.chi2.ppf(u, df) / df)
        return special.ndtr(signal - critical * s) + special.ndtr(-signal - critical * s)

    return integrate.quad(integrand, 0, 1, epsabs=1e-12, limit=200)[0]


@pytest.mark.parametrize(
    ("df", "signal"), [(18, 9.1), (1, 35), (2, 31), (3, 0.1), (200, 2.8), (5, 7), (1e4, 6)]
)
def test_noncentral_power_matches_integration(df, signal):
    critical = stats.t.ppf(0.975, df)
    ours = noncentral_t_beyond(*np.array([critical, df, signal]), both_tails=True)
    assert ours == pytest.approx(by_integration(critical, df, signal), abs=1e-9)


def test_noncentral_power_is_never_nan_and_rises_with_the_signal():
    df = np.geomspace(0.5, 1e12, 60)[:, None]
    signal = np.r_[np.linspace(0, 60, 400), np.geomspace(61, 1e15, 20)]
    with np.errstate(all="ignore"):
        power = noncentral_t_beyond(stats.t.ppf(0.975, df), df, signal, both_tails=True)
    assert np.all((power >= 0.05 - 1e-9) & (power <= 1))
    assert np.diff(power).min() > -1e-9


@pytest.mark.parametrize("probability", [1e-6, 0.025, 0.5, 0.8, 0.999])
def test_quantiles_for_many_df_match_scipy(probability):
    df = np.geomspace(1, 1e7, 2000)
    np.testing.assert_allclose(
        t_quantile(df, probability), stats.t.ppf(probability, df), rtol=1e-10, atol=1e-14
    )


def test_root_finder_handles_limits_and_jumps():
    with np.errstate(all="ignore"):
        roots = find_root(lambda x: x**3 - np.array([8, -1000, 1000]), np.ones(3), -5, 5)
        jump = find_root(lambda x: np.sign(x - 0.3) + 0.5, np.float64(2))
    np.testing.assert_allclose(roots, [2, -5, 5], rtol=1e-12)
    assert 0.3 <= jump < 0.3 + 1e-13
