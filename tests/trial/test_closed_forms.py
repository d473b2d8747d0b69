"""Each accelerator gives what the general path does."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimal_sample import Analysis, Binary, Continuous, Costs, Rate, max_power, min_cost, multi_period
from optimal_sample import multilevel as ml
from optimal_sample.planning import searching
from optimal_sample.planning.branching import Search
from optimal_sample.planning.problem import Problem
from optimal_sample.planning.tangent import TangentBound
from optimal_sample.planning.whole import best_whole_at
from optimal_sample.trial import costs
from optimal_sample.trial.comparing import Compared
from optimal_sample.trial.formulas import ByFormula, is_nested, nested_claim
from optimal_sample.trial.pair import is_pair
from optimal_sample.trial.power import assess
from optimal_sample.trial.precision import Precision

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # The public calls silence numpy.

iccs, prices, sizes = st.floats(0.01, 0.3), st.floats(5, 2000), st.floats(2, 60)
tests = st.sampled_from(["normal", "shifted-t", "noncentral-t", "welch"]).map(Analysis)
two_arm_costs = st.builds(Costs, f0=prices, f1=prices, v0=st.floats(1, 50), v1=st.floats(1, 50))
fieldwork = {"attrition": st.sampled_from([0, 0.2]), "size_cv": st.sampled_from([0, 0.5])}
outcomes = st.one_of(
    st.builds(
        Continuous, effect=st.just(0.3), icc=iccs, icc1=iccs, covariates=st.integers(0, 3), **fieldwork
    ),
    st.builds(Continuous, effect=st.just(0.2), icc=iccs, baseline=st.just("lagged"), r=st.floats(0.1, 0.8)),
    st.builds(Binary, p0=st.floats(0.1, 0.6), effect=st.just(0.1), icc=iccs, **fieldwork),
    st.builds(Rate, rate0=st.just(0.5), effect=st.just(-0.1), cv=iccs, scale=st.just("rate-ratio")),
)


@st.composite
def nested_plans(draw):
    upper = draw(st.lists(st.floats(0.02, 0.2), min_size=1, max_size=3))
    site_variance = draw(st.sampled_from([None, 0.05]))
    levels = len(upper) + 1
    control = [draw(st.floats(2, 9)) * 10**level for level in range(levels)]
    treatment = [3 * each for each in control[: levels - (site_variance is not None)]]
    hypothesis = ml.MainEffect(effect=0.2, icc=upper, r2=[0.3] * levels, site_variance=site_variance)
    return ml.max_power(
        hypothesis, ml.Costs(control=control, treatment=treatment), budget=300 * control[-1] * levels
    )


@given(outcomes, two_arm_costs, tests, st.tuples(*[st.floats(8, 60)] * 2, sizes, sizes))
def test_two_arms(outcome, prices, analysis, design):
    trial, design = min_cost(outcome, prices, analysis=analysis)._answer.trial, tuple(map(np.float64, design))
    assert is_pair(trial)
    general = Compared(trial, trial.claim, trial.effect).assess(design)
    assert assess(trial, design, trial.effect) == pytest.approx(general, rel=1e-9)
    assert costs.cost(trial, design) == pytest.approx(costs.spending(trial, design).sum())


@given(nested_plans())
def test_nested_variances(plan):
    trial, design = plan._answer.trial, plan._answer.design
    assert is_nested(trial)
    general = Compared(trial, trial.claim, trial.effect).assess(design)
    assert ByFormula(trial, nested_claim(trial, trial.effect)).assess(design) == pytest.approx(general)


def searched_error(answer):
    request, trial = answer.request, answer.trial
    found = searching.best_design(trial, request.space, request.goal._replace(precision=True), trial.effect)
    return assess(trial, tuple(found), trial.effect).standard_error


@given(outcomes, two_arm_costs, st.sampled_from([None, "size", "clusters", "both"]), st.floats(3, 80))
def test_the_frontier(outcome, prices, equal, largest):
    plan = max_power(outcome, prices, budget=200_000, equal=equal, bounds={"m1": (None, largest)})
    assert plan.standard_error == pytest.approx(searched_error(plan._answer), rel=1e-6)


@given(nested_plans())
def test_the_nested_square_root_rule(plan):
    assert plan.standard_error == pytest.approx(searched_error(plan._answer), rel=1e-6)


@given(
    st.lists(st.lists(st.sampled_from([0, 0.5, 1]), min_size=3, max_size=3), max_size=3),
    st.sampled_from([0, None]),
    st.builds(
        multi_period.Correlation,
        cluster=st.floats(0.1, 0.99),
        unit=st.floats(0, 0.9),
        cluster_decays=st.booleans(),
    ),
    st.lists(iccs, min_size=5, max_size=5),
)
def test_the_diagonal_basis(more_rows, last_cell, correlation, many_iccs):
    pattern = [[0, 1, 1], [0, 0, last_cell], *more_rows]
    design = multi_period.Design(pattern, list(range(2, 2 + len(pattern))), 12)

    def errors():
        outcome = Continuous(effect=0.3, icc=np.array(many_iccs))
        return multi_period.evaluate(outcome, design, correlation=correlation).standard_error

    quick = errors()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Precision, "_has_one_covariance", False)
        assert quick == pytest.approx(errors(), rel=1e-9)


@given(nested_plans())
def test_one_cell_for_each_arm(plan):
    trial = plan._answer.trial
    layout = trial.nesting.laid_out(plan._answer.design)
    precision = Compared(trial, trial.claim, trial.effect).precision(layout)
    assert precision.covariance(layout) == pytest.approx(precision.by_least_squares(layout), rel=1e-9)


def with_the_general_bound(problem: Problem, start):
    search = Search(problem, start)
    search.bound = TangentBound(search.lattice)
    return search


@pytest.mark.parametrize("test", ["normal", "shifted-t", "noncentral-t"])
@pytest.mark.parametrize("outcome", [Continuous(effect=0.6, icc=0.1), Binary(p0=0.2, effect=0.25, icc=0.05)])
def test_the_two_arm_bound(outcome, test):
    plan = min_cost(outcome, Costs(f0=100, f1=700, v0=10, v1=25), analysis=Analysis(test), whole=True)
    answer = plan._answer
    general = best_whole_at(answer.request, answer.effect, answer.choice.fractional, with_the_general_bound)
    assert general.gap == 0
    assert general.designs == [answer.design, *answer.choice.runners_up]
