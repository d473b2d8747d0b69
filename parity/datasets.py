"""Seeded data of our own, for the functions that take data. Each function takes a ``RandomState``."""

import numpy as np
import pandas as pd


def two_stage(rng: np.random.RandomState) -> pd.DataFrame:
    """Rows sorted by cluster, with two to four mechanisms of unequal popularity."""
    shares = np.sort(rng.choice([0.25, 0.4, 0.5, 0.6, 0.75], rng.randint(2, 5), replace=False))
    mechanism = rng.permutation(np.repeat(shares, rng.randint(6, 15, len(shares))))
    sizes = rng.randint(9, 30, len(mechanism))
    treated = np.concatenate(
        [rng.permutation(n) < round(p * n) for p, n in zip(mechanism, sizes, strict=True)]
    )
    cluster = np.repeat(np.arange(len(sizes)), sizes)
    outcome = rng.uniform(0, 0.3) * treated + rng.uniform(0, 1.5) * mechanism[cluster]
    outcome += 0.6 * rng.randn(len(sizes))[cluster] + rng.randn(len(cluster))
    return pd.DataFrame({"id": cluster + 1, "A": mechanism[cluster], "Z": treated * 1, "Y": outcome.round(4)})


def shuffled(rng: np.random.RandomState) -> pd.DataFrame:
    data = two_stage(rng)
    return data.iloc[rng.permutation(len(data))]


def in_percent(rng: np.random.RandomState) -> pd.DataFrame:
    return two_stage(rng).assign(A=lambda data: data.A * 100)


def lacking_an_arm(rng: np.random.RandomState) -> pd.DataFrame:
    return two_stage(rng).query("id != 3 or Z == 1")


def cluster_trial(rng: np.random.RandomState) -> pd.DataFrame:
    """Unequal clusters, unequal arms, and a cluster-level covariate."""
    sizes = rng.randint(2, 15, rng.randint(14, 30))
    cluster = np.repeat(np.arange(len(sizes)), sizes)
    treated, covariate = (cluster < rng.randint(4, 8)) * 1, rng.randn(len(sizes)).round(3)[cluster]
    outcome = 0.4 * treated + 0.3 * covariate + 0.6 * rng.randn(len(sizes))[cluster] + rng.randn(len(cluster))
    return pd.DataFrame({"id": cluster, "treated": treated, "x": covariate, "y": outcome.round(4)})


def equal_clusters(rng: np.random.RandomState) -> pd.DataFrame:
    """With a covariate that varies at both levels."""
    cluster = np.repeat(np.arange(30), 8)
    covariate = rng.randn(30)[cluster] + rng.randn(240)
    outcome = 0.5 * covariate + 0.7 * rng.randn(30)[cluster] + rng.randn(240)
    return pd.DataFrame({"id": cluster, "x": covariate.round(4), "y": outcome.round(4)})
