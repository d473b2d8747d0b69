"""Best shares, against regressions' own variances."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimal_sample import InvalidInputError, doses

four = st.lists(st.floats(0.3, 5), min_size=4, max_size=4).map(np.array)
RANDOM_SHARES = np.random.default_rng(1).dirichlet(np.full(4, 0.7), 3000)


@given(st.integers(1, 3), four, four)
def test_no_shares_estimate_a_trend_better(degree, sd, cost):
    levels = np.array([0, 1, 2.5, 6])
    powers = np.vander(levels, degree + 1)

    def burden(shares):
        information = powers.T * (shares / sd**2)[..., None, :] @ powers
        return np.linalg.inv(information)[..., 0, 0] * (shares @ cost)

    best = doses.for_trend(degree, doses=levels, sd=sd, cost=cost)
    assert burden(best.shares) <= burden(RANDOM_SHARES).min() * (1 + 1e-7)
    assert best.efficiency(RANDOM_SHARES[0]) == pytest.approx(burden(best.shares) / burden(RANDOM_SHARES[0]))


@given(four, four)
def test_no_shares_estimate_contrasts_better(sd, cost):
    contrasts, weights = np.array([[-1, 1, 0, 0], [-1, 0, 0.5, 0.5]]), np.array([1, 3])

    def burden(shares):
        return (sd**2 / shares) @ (contrasts**2).T @ weights * (shares @ cost)

    best = doses.for_contrasts(contrasts, weights=weights, sd=sd, cost=cost)
    assert burden(best.shares) <= burden(RANDOM_SHARES).min()
    assert best.efficiency(RANDOM_SHARES[0]) == pytest.approx(burden(best.shares) / burden(RANDOM_SHARES[0]))


def test_the_default_doses_are_as_good_as_any_on_a_fine_grid():
    best, gridded = doses.for_trend(3), doses.for_trend(3, doses=np.linspace(0, 1, 101))
    assert gridded.doses[gridded.shares > 1e-9] == pytest.approx(best.doses)
    assert best.shares == pytest.approx([1 / 6, 1 / 3, 1 / 3, 1 / 6])


def test_shares_that_cannot_identify_the_trend_have_no_efficiency():
    assert doses.for_trend(2).efficiency([0.5, 0, 0.5]) == 0


def test_bad_input():
    with pytest.raises(InvalidInputError, match="at least 3 different doses"):
        doses.for_trend(2, doses=[0, 1, 1])
    with pytest.raises(InvalidInputError, match="cost needs one value"):
        doses.for_contrasts([-1, 1, 0], cost=[1, 2])
