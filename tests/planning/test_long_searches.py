"""Nobody waits for what they did not ask for, or without knowing why."""

import copy
import io
import pickle

import numpy as np
import pytest

from optimal_sample import Binary, Continuous, Costs, Design, evaluate, max_power, multi_arm
from optimal_sample import multi_period as mp
from optimal_sample.model import progress
from optimal_sample.planning import solve

WEDGE = {"pattern": mp.stepped_wedge(3), "correlation": mp.Correlation(cluster=0.8)}


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(("stream", "is_shown"), [(Terminal, True), (io.StringIO, False)])
def test_a_terminal_shows_the_progress_of_a_search(stream, is_shown, monkeypatch):
    monkeypatch.setattr("sys.stderr", stderr := stream())
    monkeypatch.setattr(progress, "SECONDS_UNSEEN", 0)
    outcome, costs = Continuous(effect=0.5, icc=0.05), mp.Costs(f=900, v0=20, v1=35)
    options = WEDGE | {"pattern": mp.stepped_wedge(2), "bounds": {"size": 10}}
    plan = mp.min_cost(outcome, costs, skip_periods=True, whole=True, **options)
    assert ("Choosing periods" in stderr.getvalue()) == is_shown
    assert ("Searching whole designs" in stderr.getvalue()) == is_shown
    assert "-0" not in plan.summary()


def test_a_detectable_effect_is_found_only_when_it_is_read(monkeypatch):
    calls, detectable = [], solve.detectable_in_all
    monkeypatch.setattr(solve, "detectable_in_all", lambda *given: calls.append(given) or detectable(*given))
    outcome, design = Binary(p0=0.3, effect=0.1, icc=0.05), mp.Design(WEDGE["pattern"], 6, 20)
    plan = mp.evaluate(outcome, design, correlation=WEDGE["correlation"])
    assert plan.power > 0.05 and not calls
    found = mp.evaluate(
        outcome.changed(effect=plan.detectable_effect), design, correlation=WEDGE["correlation"]
    )
    assert found.power == pytest.approx(0.8) and len(calls) == 1


def test_a_binding_limit_does_not_strand_the_whole_search():
    outcome = Binary(p0=0.2, icc=0.06, scale="odds-ratio", icc1=0.12, cluster_take_up=0.8)
    options = {"effects": [0.12, 0.1], "contrasts": [[-1, 0.5, 0.5], [-1, 0, 1]], "goal": "any", "power": 0.9}
    costs, bounds = multi_arm.Costs(f=[190, 900, 500], v=[9, 12, 20]), {"units": (None, 1500)}
    whole, fractional = (
        multi_arm.min_cost(outcome, costs, bounds=bounds, whole=each, **options) for each in (True, False)
    )
    assert whole.cost < 1.003 * fractional.cost


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda plan: pickle.loads(pickle.dumps(plan))])
def test_a_copied_plan_says_the_same(copied):
    plan = evaluate(Continuous(effect=0.3, icc=0.05), Design(k0=20, k1=20, m0=10, m1=10))
    assert copied(plan).summary() == plan.summary()


@pytest.mark.parametrize("pattern", [[[0, 1, 1, 1], [0, 0, 1, 1]], [[0, 0, 1, 1], [0, 0, 0, 1]]])
def test_a_wedge_with_an_extra_period_has_no_transition(pattern):
    design = mp.Design(pattern, 10, 20)
    plan = mp.evaluate(Continuous(effect=0.3, icc=0.05), design, correlation=WEDGE["correlation"])
    assert "partial" not in plan._answer.request.statement.flat_values(plan._answer.request.question)


@pytest.mark.parametrize("outcome", [Binary(p0=0.11, effect=0.097), Continuous(effect=0.3, sd1=1.5)])
def test_a_budget_for_whole_individuals(outcome):
    costs = Costs(f0=0, f1=0, v0=7, v1=7)
    plan = max_power(outcome, costs, budget=2400, whole=True)
    controls = np.arange(2, 341)
    every = evaluate(outcome, Design(controls, 342 - controls, 1, 1))
    assert (plan.k0, plan.k1) == (best := controls[every.power.argmax()], 342 - best)
