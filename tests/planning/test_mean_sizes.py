"""A given count or size need not be whole. What is chosen around it is held to brute force."""

import json
import shlex
from itertools import product

import numpy as np
import pytest
from click.testing import CliRunner

from optimal_sample import (
    Continuous,
    Costs,
    Design,
    evaluate,
    max_power,
    min_cost,
    multi_period,
    sample_size,
    simulate,
)
from optimal_sample.cli import main

OUTCOME, COSTS = Continuous(effect=0.4, icc=0.05), Costs(f0=100, f1=400, v0=5, v1=9)


def run(command):
    return CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)


def rows(command):
    result = run(f"{command} --format json")
    assert result.exit_code == 0, result.output
    found = json.loads(result.stdout)
    return found if isinstance(found, list) else [found]


def test_a_mean_size_is_kept_and_the_clusters_are_whole():
    plan = sample_size(Continuous(effect=0.25, icc=0.05), m=13.5, whole=True)
    assert (plan.k0, plan.k1, plan.m0, plan.m1, plan.gap) == (32, 32, 13.5, 13.5, 0)
    assert evaluate(plan.outcome, Design(31, 31, 13.5, 13.5)).power < 0.8 <= plan.power
    assert "In whole numbers" in run("sample-size --effect 0.25 --icc 0.05 --m 13.5").output
    assert "32 clusters of 14 units" in str(simulate(plan, runs=200, seed=1, workers=1))


@pytest.mark.parametrize(
    "fixed", [{"m0": 13.5, "m1": 7.3}, {"m1": 9.7, "k0": 20}, {"k0": 18.5, "m1": 12}, {"k1": 11.2}]
)
def test_two_arms(fixed):
    grid = np.meshgrid(*(fixed.get(name, np.arange(2, 41)) for name in Design.inputs), sparse=True)
    every = evaluate(OUTCOME, Design(*grid), costs=COSTS)
    bounds = dict.fromkeys(Design.inputs, (2, 40)) | fixed
    cheapest = min_cost(OUTCOME, COSTS, bounds=bounds, whole=True)
    assert cheapest.cost == pytest.approx(every.cost[every.power >= 0.8].min())
    strongest = max_power(OUTCOME, COSTS, budget=9000, bounds=bounds, whole=True)
    assert strongest.power == pytest.approx(every.power[every.cost <= 9000].max())
    assert {name: getattr(cheapest, name) for name in fixed} == fixed


WEDGE = "--effect 0.4 --icc 0.05 --steps 3 --cluster-correlation 0.9 --f 300 --v0 5 --v1 9"
ARMS = "--effects 0.5,0.6 --icc 0.05 --f 100,400,250 --v 5"
NESTED = "--effect 0.5 --icc2 0.05 " + " ".join(
    f"--{arm}-cost1 5 --{arm}-cost2 100" for arm in ("control", "treatment")
)
STAGED = "--target direct --effect 0.5 --icc 0.1 --treated 0.3,0.6 --shares 0.5,0.5 --f 200 --v0 5 --v1 9"


@pytest.mark.parametrize(
    ("family", "trial", "free"),
    [
        ("multi-arm", f"{ARMS} --m 13.5", "--k0 4:22:1 --k1 4:16:1 --k2 4:16:1"),
        ("multi-arm", f"{ARMS} --m 13.5 --k0 12.5", "--k1 2:25:1 --k2 2:25:1"),
        ("multi-period", f"{WEDGE} --k 4.5", "--size 1:60:1"),
        ("multilevel", f"{NESTED} --size1 13.5 --share 0.5", "--count 4:60:2"),
        ("multilevel", f"{NESTED} --count 20.5 --share 0.5", "--size1 1:60:1"),
        ("multilevel", f"{NESTED} --site-variance 0.05 --size1 13.5 --share 0.5", "--count 2:60:1"),
        ("two-stage", f"{STAGED} --size 13.5", "--clusters 4:120:2"),
    ],
)
def test_every_shorthand(family, trial, free):
    (plan,) = rows(f"{family} min-cost {trial} --whole")
    every = rows(f"{family} evaluate {trial} {free}")
    assert plan["cost"] == pytest.approx(min(row["cost"] for row in every if row["power"] >= 0.8))


@pytest.mark.parametrize("first", [None, 2.5])
def test_a_wedge_whose_sequences_are_chosen(first):
    pattern, costs = multi_period.stepped_wedge(3), multi_period.Costs(f=300, v0=5, v1=9)
    options = {"correlation": multi_period.Correlation(cluster=0.9)}
    counts = np.array(list(product([first] if first else range(13), range(13), range(13))), float)
    counts = counts[((counts > 0).sum(1) > 1) & (counts.sum(1) >= 3)]
    every = multi_period.evaluate(
        OUTCOME, multi_period.Design(pattern, list(counts.T), 13.5), costs=costs, **options
    )
    bounds = {"size": 13.5} | ({"k1": first} if first else {})
    plan = multi_period.min_cost(OUTCOME, costs, pattern=pattern, bounds=bounds, whole=True, **options)
    assert plan.size == 13.5
    assert plan.cost == pytest.approx(every.cost[every.power >= 0.8].min())


def test_a_fraction_cannot_be_divided_into_whole_arms():
    result = run(f"multilevel min-cost {NESTED} --site-variance 0.05 --size1 13.5 --whole")
    assert result.exit_code and "unless the shares" in " ".join(result.output.split())
