"""Our root finder, against scipy's."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special

from optimal_sample import InfeasibleError, OptimalSampleWarning
from optimal_sample.model import roots
from optimal_sample.model.arrays import quietly

find_root = quietly(roots.find_root)
SHAPES = [np.sinh, np.arctan, np.cbrt, lambda x: x + x**5, lambda x: special.ndtr(x) - 0.5, np.expm1]


@pytest.mark.parametrize("shape", SHAPES)
@given(root=st.floats(-50, 50), steepness=st.floats(0.01, 10), start=st.floats(-10, 10))
def test_it_agrees_with_brents_method(shape, root, steepness, start):
    def rising(x):
        return shape(steepness * (x - root)) - 0.1

    with np.errstate(all="ignore"):
        expected = optimize.brentq(rising, root, root + 2 / steepness, xtol=1e-14)
    assert find_root(rising, np.float64(start)) == pytest.approx(expected, abs=1e-8)
    assert find_root(rising, np.array([start, -start])) == pytest.approx([expected] * 2, abs=1e-8)


def test_limits_and_jumps():
    found = find_root(lambda x: x**3 - np.array([8, -1000, 1000]), np.ones(3), -5, 5)
    np.testing.assert_allclose(found, [2, -5, 5], rtol=1e-12)
    assert 0.3 <= find_root(lambda x: np.sign(x - 0.3) + 0.5, np.float64(2)) < 0.3 + 1e-13


@pytest.mark.parametrize(
    "rising", [lambda x: np.sqrt(1 - x) * 0 - 1, lambda x: 0 * x - 1], ids=["NaN", "no root"]
)
def test_a_failure_is_never_silent(rising):
    with pytest.raises(InfeasibleError):
        find_root(rising, np.float64(0))
    with pytest.warns(OptimalSampleWarning, match="could not be solved in 2 of 2"):
        find_root(rising, np.zeros(2))


def test_it_does_not_creep_down_an_exponential():
    assert find_root(lambda x: np.expm1(8 * (x + 46)), np.float64(8)) == pytest.approx(-46)
