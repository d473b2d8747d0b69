"""The exported parts of R's searches, as a Python user meets them. parity/ checks their numbers."""

import numpy as np
import pytest
from scipy import optimize

from optimal_sample import InvalidInputError, RDefectWarning, r

TRIAL = {"delta": 0.25, "rho": 0.27, "v0": 9.36, "v1": 9.36, "f0": 189, "f1": 1776.4}
SPENT = TRIAL | {"x": [7, 23, 53], "sigma": 1, "C": 148_841, "t_a": 1.96, "optimal": 0}
COSTED = TRIAL | {"x": [7, 23, 53], "kappa": 7.9, "optimal": 0}
START = TRIAL | {"sigma": 1, "alpha": 0.05, "beta": 0.8, "q": 1, "C": None, "model": "MC"}
ANTS = {
    "dist_mean": [[0.3, 12], [0.4, 10], [0.2, 20]],
    "dist_rank": [2, 1, 3],
    "n_of_ants": 50,
    "nl": [[2, 3], [1, 3], [1, 2]],
    "n_of_archive": 3,
}


def test_a_search_of_your_own_finds_the_exact_design():
    found = optimize.minimize(
        lambda x: r.power_func_t_nA(**SPENT | {"x": x}, df=216), [10, 20, 40], method="Nelder-Mead", tol=1e-9
    )
    exact = r.maxpower_nA(**TRIAL, sigma=1, alpha=0.05, C=148_841, q=1, optimal=0)
    assert found.x == pytest.approx(exact.loc[["m0", "m1", "k1"], 0], rel=1e-4)


def test_the_normal_objective_warns_at_the_callers_line():
    with pytest.warns(RDefectWarning, match="The right result has value = -0.80") as caught:
        r.power_func_nA(**SPENT)
    assert [warning.filename for warning in caught] == [__file__]


def test_a_start_has_a_row_for_each_scenario_and_ignores_q():
    start = r.initialconditions_nA(**START | {"q": [1, 5]})
    assert start.scenario.tolist() == [1, 2]
    assert start.k_ic[0] == start.k_ic[1]


def test_an_unknown_model_is_named():
    with pytest.warns(UserWarning, match="'mp' is taken for"):
        r.initialconditions_nA(**START | {"model": "mp"})


def test_a_seed_repeats_the_draws():
    first, again, other = (r.gen_design_pars(**ANTS, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_draws_stay_on_the_archives_line():
    drawn = r.gen_design_pars(**ANTS | {"dist_mean": np.outer([1, 2, 4], [1, 2, 3])}, seed=1)
    assert drawn == pytest.approx(np.outer(drawn[:, 0], [1, 2, 3]))
    assert drawn[:, 0].std() > 0.3


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (r.power_func_nA, SPENT | {"optimal": 3}, "optimal must be one of 0, 1, 2"),
        (r.power_func_nA, SPENT | {"optimal": 1}, "x must list 2 sizes in this mode: m0=m1, k1"),
        (r.power_func_nA, SPENT | {"f0": 0, "v0": 0}, "f0 . v0·m0 must be above 0"),
        (r.power_func_t_nA, SPENT | {"df": 0}, "df must be 0.1 or more"),
        (r.power_func_t_nA, SPENT | {"df": 9, "rho": 27}, "If you meant 27%"),
        (r.total_costs_nA, COSTED | {"x": [7, 23, 5]}, "give initial_cond the columns"),
        (r.total_costs_nA, COSTED | {"delta": 0}, "delta must be other than 0"),
        (r.initialconditions_nA, START | {"model": "MP"}, "C is missing"),
        (r.initialconditions_nA, START | {"rho": 0}, "rho must be between 0 and 1"),
        (r.gen_design_pars, ANTS | {"nl": [[1, 2], [0, 2], [0, 1]]}, "nl must be a row from 1 to 3, got 0"),
        (r.gen_design_pars, ANTS | {"dist_rank": [1, 2]}, "dist_mean must have a row for each"),
        (r.gen_design_pars, ANTS | {"n_of_ants": 2.5}, "n_of_ants must be a whole number"),
        (r.gen_design_pars, ANTS | {"xi": [1, 2]}, "xi must be one number"),
    ],
)
def test_bad_input(function, arguments, message):
    with pytest.raises(InvalidInputError, match=message):
        function(**arguments)
