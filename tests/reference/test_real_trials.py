"""Simulated trials are analysed as they should be, on designs where a slip in the analysis would show."""

import pytest
from scipy import stats

from optimal_sample import Analysis, Continuous, simulate, two_stage
from optimal_sample import multi_period as mp
from tests.reference import model, trials
from tests.reference.outcomes import described

RUNS = 20_000
# In power, against known variances. It includes that of choosing them from a grid, which is 1 or 2 points.
COST_OF_ESTIMATING = 0.035


def within_chance(share):
    return pytest.approx(share, abs=4 * (share * (1 - share) / RUNS) ** 0.5)


@pytest.mark.parametrize(
    ("pattern", "decay", "effect"),
    [(mp.parallel(0, 8), 0.8, 0.3), (mp.crossover(6), 0.9, 0.045)],
    ids=["parallel", "crossover"],
)
def test_the_mixed_model_fits_a_correlation_that_decays(pattern, decay, effect):
    """With nearly all the variance between clusters, a wrong shape of decay gives wrong standard errors:
    too small for a mean over the periods, and too large for the changes between them.
    """
    inputs, correlation = {"icc": 0.95}, {"cluster": decay, "cluster_decays": True}
    clusters, size = [60, 60], 10
    plan = mp.evaluate(
        Continuous(effect=effect, **inputs),
        mp.Design(pattern, clusters, size),
        correlation=mp.Correlation(**correlation),
        analysis=Analysis("noncentral-t"),
    )
    sizes, free = [[size] * len(row) for row in pattern], dict.fromkeys(("f", "f_period", "v0", "v1"), 0)
    known = trials.several_periods(
        described("Continuous", inputs),
        effect,
        pattern,
        clusters,
        sizes,
        free,
        correlation,
        test="noncentral-t",
    )
    result = simulate(plan, runs=RUNS, seed=1, size=True)
    assert result.size == within_chance(0.05)
    best = model.power(*known[:3], test="noncentral-t", alpha=0.05, sides=2)
    assert best - COST_OF_ESTIMATING < result.power < best or result.power == within_chance(best)


def test_with_one_mechanism_hotellings_test_is_the_paired_t_test():
    """With 4 clusters, one degree of freedom more or less moves the power by over 10 points."""
    clusters, spread, effect = 4, {"sd": 1, "icc": 0.1}, 1.5
    design = two_stage.Design(treated=[0.5], size=10, clusters=clusters)
    plan = two_stage.evaluate(Continuous(effect=effect, **spread), design, target="direct", rho=0.5)
    free = dict.fromkeys(("f", "v0", "v1"), 0)
    groups = trials.mechanisms(**spread, rho=0.5, treated=[0.5], counts=[clusters], size=10, costs=free)
    df, noncentrality = clusters - 1, trials.noncentrality(groups, "direct") * effect**2
    result = simulate(plan, runs=RUNS, seed=1, size=True)
    assert result.size == within_chance(0.05)
    assert result.power == within_chance(stats.ncf.sf(stats.f.isf(0.05, 1, df), 1, df, noncentrality))
