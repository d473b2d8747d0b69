"""Theorems 1 to 3 by enumerating every assignment of a tiny population, and the handling of bad data."""

from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from optimal_sample import InvalidInputError, two_stage
from optimal_sample.two_stage import estimators
from optimal_sample.two_stage.clusters import Clusters
from tests.cases import EXAMPLES

COLUMNS = {"outcome": "employed", "treated": "offered", "mechanism": "saturation", "cluster": "town"}
CLUSTERS, SIZE, TREATED = 4, 3, (1, 2)  # Two clusters under each mechanism.


def every_assignment(potential):
    """``potential`` is (cluster, unit, mechanism, treated then control). Assignments are equally likely."""
    for first in combinations(range(CLUSTERS), 2):
        mechanism = np.array([j not in first for j in range(CLUSTERS)], int)
        for chosen in product(*(combinations(range(SIZE), TREATED[a]) for a in mechanism)):
            z = np.array([[i in units for i in range(SIZE)] for units in chosen])
            own = potential[range(CLUSTERS), :, mechanism]
            yield mechanism, z, np.where(z, own[..., 0], own[..., 1])


def estimates(potential):
    """Each assignment's means and covariance. The estimators are called directly, which is quicker."""
    found = []
    for mechanism, z, y in every_assignment(potential):
        sizes = np.column_stack([z.sum(1), (~z).sum(1)])
        means = np.column_stack([(y * z).sum(1), (y * ~z).sum(1)]) / sizes
        clusters = Clusters(mechanism, sizes, means, None, [0, 1], ())
        found.append((estimators.means(clusters), estimators.conservative_covariance(clusters)))
    return map(np.array, zip(*found, strict=True))


@pytest.fixture(scope="module")
def population():
    potential = np.random.default_rng(1).normal(size=(CLUSTERS, SIZE, 2, 2))
    return potential, *estimates(potential)


@pytest.fixture
def data():
    return pd.read_csv(EXAMPLES / "two_stage.csv")


def test_theorem_1_means_are_unbiased(population):
    potential, means, _ = population
    assert len(means) == 6 * 3**4
    assert means.mean(0) == pytest.approx(potential.mean((0, 1)).ravel(), abs=1e-12)


def test_theorem_2_gives_the_exact_covariance(population):
    potential, means, _ = population
    flat = potential.reshape(CLUSTERS, SIZE, 4)
    between = (np.kron(2 * np.eye(2), np.ones((2, 2))) - 1) * np.cov(flat.mean(1).T)
    weights = np.zeros((4, 4))
    for a, treated in enumerate(TREATED):
        weights[2 * a : 2 * a + 2, 2 * a : 2 * a + 2] = 2 * (
            np.diag([SIZE / treated, SIZE / (SIZE - treated)]) - 1
        )
    within = sum(weights * np.cov(cluster.T) / SIZE for cluster in flat)
    assert np.cov(means.T, bias=True) == pytest.approx(between / CLUSTERS + within / CLUSTERS**2, abs=1e-12)


def test_theorem_3_is_conservative_by_the_spread_of_cluster_means(population):
    potential, means, covariances = population
    excess = covariances.mean(0) - np.cov(means.T, bias=True)
    assert np.linalg.eigvalsh(excess)[0] > -1e-12
    assert excess == pytest.approx(np.cov(potential.mean(1).reshape(CLUSTERS, 4).T) / CLUSTERS, abs=1e-12)


def test_analyze_uses_those_estimators(population):
    potential, means, covariances = population
    mechanism, z, y = next(every_assignment(potential))
    ids = np.repeat(range(CLUSTERS), SIZE)
    frame = pd.DataFrame({"y": y.ravel(), "z": z.ravel(), "a": mechanism[ids], "id": ids})
    effects = two_stage.analyze(frame, outcome="y", treated="z", mechanism="a", cluster="id")
    assert effects.means == pytest.approx(means[0])
    assert effects.covariance == pytest.approx(covariances[0])


def test_effects_and_errors_match_a_direct_calculation(data):
    data = data[data.town > 5]  # Mechanisms then differ in their share of clusters.
    table = two_stage.analyze(data, **COLUMNS).to_frame().set_index("effect")
    cells = data.groupby(["saturation", "town", "offered"]).employed
    means, noise = cells.mean().unstack(), (cells.var() / cells.size()).unstack().sum(axis=1)
    gaps, total = (means[1] - means[0]).groupby("saturation"), len(means)
    assert table.estimate["direct"].tolist() == pytest.approx(gaps.mean().tolist())
    assert table.standard_error["direct"].tolist() == pytest.approx(gaps.sem().tolist())
    assert table.estimate["marginal direct"] == pytest.approx((means[1] - means[0]).mean())
    spillovers = -means[0].groupby("saturation").mean().diff().dropna()
    assert table.estimate["spillover on controls"].tolist() == pytest.approx(spillovers.tolist())
    hudgens_halloran = (1 - gaps.size() / total) * gaps.sem() ** 2 + noise.groupby(
        "saturation"
    ).mean() / total
    assert (table.hudgens_halloran_error["direct"] ** 2).tolist() == pytest.approx(hudgens_halloran.tolist())


def test_wald_tests(data):
    effects = two_stage.analyze(data, **COLUMNS)
    direct = effects.to_frame().query("effect == 'direct'")
    statistic = ((direct.estimate / direct.standard_error) ** 2).sum()
    assert effects.test("direct") == pytest.approx((statistic, 3, stats.chi2.sf(statistic, 3)))
    assert effects.test([1, -1, 0, 0, 0, 0]).p_value == pytest.approx(direct.p_value[0])
    with pytest.raises(InvalidInputError, match="needs 6 weights"):
        effects.test([1, -1])


def test_row_order_ids_and_labels_change_nothing(data):
    other = data.sample(frac=1, random_state=1).assign(
        town=lambda rows: "town " + (99 - rows.town).astype(str),
        saturation=lambda rows: rows.saturation.map({0.25: "low", 0.5: "medium", 0.75: "high"}),
    )
    first, second = (two_stage.analyze(rows, **COLUMNS) for rows in (data, other))
    assert second.mechanisms == ("low", "medium", "high")
    assert second.means == pytest.approx(first.means, rel=1e-12)
    assert second.covariance == pytest.approx(first.covariance, rel=1e-10)


@pytest.mark.parametrize(
    ("damage", "named"),
    [
        (
            lambda d: d.assign(offered=d.offered.mask(d.town == 7, 1)),
            "no treated or no control units: cluster 7",
        ),
        (lambda d: d.assign(saturation=d.saturation.mask(d.index == 0, 0.5)), "two mechanisms.*: cluster 1"),
        (lambda d: d.assign(saturation=d.saturation.mask(d.town == 3, 0.9)), "only one cluster: cluster 3"),
        (lambda d: d.assign(offered=d.offered.mask(d.index == 9, 2)), "other than 0 or 1: row 9"),
        (lambda d: d.assign(employed=d.employed.mask(d.index.isin([4, 40]))), "missing values: rows 4, 40"),
    ],
)
def test_bad_data_are_named_and_can_be_dropped(data, damage, named):
    with pytest.raises(InvalidInputError, match=f"{named}.*--drop"):
        two_stage.analyze(damage(data), **COLUMNS)
    effects = two_stage.analyze(damage(data), **COLUMNS, drop=True)
    assert len(effects.dropped) == 1
    assert np.isfinite(effects.to_frame().standard_error).all()
