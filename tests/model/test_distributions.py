import numpy as np
import pytest
from scipy import integrate, special, stats

from optimal_sample import Analysis, Continuous, Design, evaluate
from optimal_sample.model.distributions import noncentral_t_beyond, t_quantile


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


@pytest.mark.parametrize("test", ["noncentral-t", "welch", "normal"])
@pytest.mark.parametrize(("alpha", "power"), [(0.05, 0.8), (1e-8, 0.999), (0.4, 0.41)])
def test_the_signal_for_many_df_gives_the_power(test, alpha, power):
    k = np.geomspace(2, 1e7, 300)
    effects = evaluate(Continuous(), Design(k, k), power=power, analysis=Analysis(test, alpha=alpha)).effect
    alone = [
        evaluate(Continuous(), Design(each, each), power=power, analysis=Analysis(test, alpha=alpha)).effect
        for each in k[::10]
    ]
    np.testing.assert_allclose(effects[::10], alone, rtol=1e-10)
