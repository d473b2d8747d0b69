"""Planned numbers of clusters, against simulation and brute force."""

from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

from optimal_sample import Continuous, InfeasibleError, InvalidInputError, OptimalSampleWarning, two_stage

TREATED, SHARES, SIZE, ICC = np.array([0.25, 0.5, 0.75]), np.array([0.5, 0.3, 0.2]), 12, 0.2
DESIGN = two_stage.Design(treated=TREATED, shares=SHARES, size=SIZE)
OUTCOME = Continuous(effect=0.17, icc=ICC)
COSTS = two_stage.Costs(f=200, v0=5, v1=40)
DIRECT = np.kron(np.eye(3), [1, -1])
STEPS = np.array([[1, -1, 0], [0, 1, -1]])
SPILLOVER = np.vstack([np.kron(STEPS, [1, 0]), np.kron(STEPS, [0, 1])])
CONTRASTS = {"direct": DIRECT, "marginal": SHARES[None] @ DIRECT, "spillover": SPILLOVER}


def covariance(rho, shares=SHARES, icc=ICC):
    """Of each mechanism's treated and control means, for one cluster in all."""
    units = SIZE * np.transpose([TREATED, 1 - TREATED])
    of_cluster = icc * np.array([[1, rho], [rho, 1]])
    return linalg.block_diag(
        *((of_cluster + np.diag((1 - icc) / n)) / q for n, q in zip(units, shares, strict=True))
    )


def least_favourable_spillover(matrix, steps=101):
    """Every pattern on a grid in which each arm's means span exactly 1."""
    arm = np.array([(0, 1, middle) for middle in np.linspace(0, 1, steps)])
    arm = np.vstack([arm[:, order] for order in permutations(range(3))])
    means = np.stack([np.repeat(arm, len(arm), 0), np.tile(arm, (len(arm), 1))], -1).reshape(-1, 6)
    values = means @ SPILLOVER.T
    forms = (values @ np.linalg.inv(SPILLOVER @ matrix @ SPILLOVER.T) * values).sum(1)
    return forms.min(), means[forms.argmin()]


def simulated_power(target, means, counts, rho, runs=1500):
    """Independent units in clusters with random levels."""
    rng, root = np.random.default_rng(1), np.linalg.cholesky([[1, rho], [rho, 1]])
    estimates, blocks = [], np.zeros((runs, 6, 6))
    for a, count in enumerate(counts):
        units = rng.standard_normal((runs, count, SIZE, 2)) @ root.T
        treated = round(TREATED[a] * SIZE)
        observed = np.stack([units[..., :treated, 0].mean(-1), units[..., treated:, 1].mean(-1)], -1)
        observed = (1 - ICC) ** 0.5 * observed + ICC**0.5 * rng.standard_normal((runs, count, 2)) @ root.T
        estimates.append(observed.mean(1) + means[2 * a : 2 * a + 2])
        centred = observed - observed.mean(1, keepdims=True)
        blocks[:, 2 * a : 2 * a + 2, 2 * a : 2 * a + 2] = centred.mT @ centred / (count - 1) / count
    contrast = CONTRASTS[target]
    values = (np.hstack(estimates) @ contrast.T)[..., None]
    wald = values.mT @ np.linalg.solve(contrast @ blocks @ contrast.T, values)
    return np.mean(wald > stats.chi2.ppf(0.95, len(contrast)))


@pytest.mark.parametrize("target", CONTRASTS)
@pytest.mark.parametrize("rho", [None, 0.4])
def test_planned_clusters_reach_their_power(target, rho):
    outcome = Continuous(effect=0.25 if target == "spillover" else 0.17, icc=ICC)
    plan = two_stage.sample_size(outcome, DESIGN, target=target, rho=rho)
    rho = rho or (1 - 1e-9 if target == "spillover" else 0)
    pattern = least_favourable_spillover(covariance(rho))[1] if target == "spillover" else np.tile([1, 0], 3)
    power = simulated_power(
        target, outcome.effect * pattern, np.rint(plan.clusters * SHARES).astype(int), rho
    )
    assert power == pytest.approx(0.8, abs=4 * (0.16 / 1500) ** 0.5)


@pytest.mark.parametrize(("rho", "icc"), [(0, 0.2), (0.3, 0.2), (0.9, 0.6), (0.8, 0.01), (1, 0.1)])
@pytest.mark.parametrize("shares", [SHARES, [0.1, 0.1, 0.8]])
def test_equations_16_and_17_agree_with_brute_force(rho, icc, shares):
    design = two_stage.Design(treated=TREATED, shares=shares, size=SIZE)
    plan = two_stage.sample_size(Continuous(effect=0.2, icc=icc), design, target="spillover", rho=rho)
    least = least_favourable_spillover(covariance(rho, shares, icc))[0]
    power = stats.ncx2.sf(stats.chi2.ppf(0.95, 4), 4, plan.clusters * 0.2**2 * least)
    assert 0.8 - 1e-9 <= power <= 0.8001  # A grid can only miss the minimum from above.


@pytest.mark.parametrize("target", ["direct", "marginal"])
def test_theorem_6_contains_theorems_7_and_8(target):
    contrast = CONTRASTS[target]
    general = two_stage.general_plan(contrast, [0.17] * len(contrast), covariance(0.3))
    assert general.clusters == pytest.approx(
        two_stage.sample_size(OUTCOME, DESIGN, target=target, rho=0.3).clusters
    )
    assert two_stage.general_plan(
        contrast, [0.17] * len(contrast), covariance(0.3), clusters=general.clusters
    ).power == pytest.approx(0.8)


@pytest.mark.parametrize("target", CONTRASTS)
def test_evaluate_reverses_sample_size(target):
    clusters = two_stage.sample_size(OUTCOME, DESIGN, target=target, power=0.9).clusters
    design = two_stage.Design(treated=TREATED, shares=SHARES, size=SIZE, clusters=clusters)
    plan = two_stage.evaluate(OUTCOME, design, target=target, power=0.9)
    assert (plan.power, plan.detectable_effect) == pytest.approx((0.9, 0.17))


@pytest.mark.parametrize("target", CONTRASTS)
def test_no_design_on_a_grid_is_cheaper(target):
    plan = two_stage.min_cost(OUTCOME, two_stage.Design(treated=TREATED), COSTS, target=target)
    steps = np.linspace(1 / 6, 2 / 3, 31)
    designs = [
        two_stage.Design(treated=TREATED, shares=[a, b, 1 - a - b], size=np.geomspace(4, 60, 80))
        for a, b in product(steps, steps)
        if a + b <= 5 / 6 + 1e-9
    ]
    least = min(
        two_stage.sample_size(OUTCOME, each, target=target, costs=COSTS).cost.min() for each in designs
    )
    assert plan.cost <= least * (1 + 1e-9)
    assert plan.cost == pytest.approx(least, rel=0.01)
    assert plan.cost == pytest.approx(plan.clusters * (200 + plan.size * (5 + 35 * plan.shares @ TREATED)))


@pytest.mark.parametrize("target", CONTRASTS)
def test_the_default_rho_is_the_least_favourable(target):
    needed = two_stage.sample_size(OUTCOME, DESIGN, target=target, rho=np.linspace(0, 1, 11)).clusters
    assert two_stage.sample_size(OUTCOME, DESIGN, target=target).clusters == pytest.approx(needed.max())


@pytest.mark.parametrize("target", CONTRASTS)
def test_the_papers_r_is_a_finite_clusters_share(target):
    w = (1 - ICC) / SIZE
    in_the_paper = Continuous(effect=0.17, sd=(1 + w) ** 0.5)
    plan = two_stage.sample_size(in_the_paper, DESIGN, target=target, paper_r=(ICC + w) / (1 + w), rho=0.3)
    assert plan.clusters == pytest.approx(
        two_stage.sample_size(OUTCOME, DESIGN, target=target, rho=0.3).clusters
    )


def test_a_pure_control_mechanism():
    """The spillover on controls is then a difference between two groups of cluster means."""
    plan = two_stage.sample_size(OUTCOME, two_stage.Design(treated=[0, 0.5], size=SIZE), target="spillover")
    variance = 2 * (2 * ICC + (1 - ICC) * (1 / SIZE + 2 / SIZE)) / plan.clusters
    assert plan.df == 1
    assert stats.ncx2.sf(stats.chi2.ppf(0.95, 1), 1, 0.17**2 / variance) == pytest.approx(0.8)


def test_a_pilot_gives_the_usual_icc():
    rng, cluster = np.random.default_rng(2), np.arange(6000 * 4) // 4
    data = {
        "cluster": cluster,
        "mechanism": cluster % 2,
        "treated": np.arange(len(cluster)) % 4 <= cluster % 2,
    }
    data["y"] = 3 * (0.1**0.5 * rng.normal(size=6000)[cluster] + 0.9**0.5 * rng.normal(size=len(cluster)))
    columns = {name: name for name in ("cluster", "mechanism", "treated")}
    outcome = two_stage.analyze(pd.DataFrame(data), outcome="y", **columns).outcome(effect=1)
    assert (outcome.icc, outcome.sd / 3) == pytest.approx((0.1, 1), abs=0.03)


def test_an_impossible_scenario_among_many_gets_a_status():
    with pytest.warns(OptimalSampleWarning, match="1 of 2"):
        plan = two_stage.min_cost(
            Continuous(effect=0.2, icc=[0.1, 0]), two_stage.Design(treated=TREATED), COSTS, target="direct"
        )
    assert np.isnan(plan.cost).tolist() == [False, True]


def test_bad_input():
    with pytest.raises(InvalidInputError, match="If you meant 25%"):
        two_stage.Design(treated=[25, 50])
    with pytest.raises(InvalidInputError, match="add up to 1"):
        two_stage.Design(treated=TREATED, shares=[0.5, 0.5, 0.5])
    with pytest.raises(InvalidInputError, match="Leave out attrition"):
        two_stage.sample_size(Continuous(effect=0.2, icc=0.1, attrition=0.1), DESIGN, target="direct")
    with pytest.raises(InfeasibleError, match="effect of 0"):
        two_stage.sample_size(Continuous(effect=0, icc=0.1), DESIGN, target="direct")
