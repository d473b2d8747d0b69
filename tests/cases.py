"""The 2023 paper's three benchmark cases, and a textbook power formula that shares no code with ours."""

from pathlib import Path

import numpy as np
from scipy import stats

from optimal_sample import Continuous, Costs

EXAMPLES = Path(__file__).parents[1] / "examples"
SCHOOL = Continuous(effect=0.25, icc=0.27), Costs(f0=189, f1=1776.4, v0=9.36, v1=9.36)
CASH = Continuous(effect=0.25, icc=0.05), Costs(f0=250, f1=250, v0=100, v1=854)
GRADUATION = Continuous(effect=0.25, icc=0.05), Costs(f0=250, f1=18000, v0=100, v1=2150)
TESTS = ["shifted-t", "noncentral-t", "welch", "normal"]
EQUALS = [None, "size", "clusters", "both"]
SCHOOL_INPUTS = {"effect": 0.25, "icc": 0.27, "f0": 189, "f1": 1776.4, "v0": 9.36, "v1": 9.36}
SCHOOL_FLAGS = " ".join(f"--{name} {value}" for name, value in SCHOOL_INPUTS.items())


def sizes(plan):
    return plan.k0, plan.k1, plan.m0, plan.m1


def textbook_power(test, effect, variance0, variance1, k0, k1):
    signal = abs(effect) / np.sqrt(variance0 + variance1)
    if test == "normal":
        return stats.norm.sf(stats.norm.ppf(0.975) - signal) + stats.norm.cdf(stats.norm.ppf(0.025) - signal)
    if test == "shifted-t":
        return stats.t.cdf(signal - stats.t.ppf(0.975, k0 + k1 - 1), k0 + k1 - 1)
    df = k0 + k1 - 2
    if test == "welch":
        df = (variance0 + variance1) ** 2 / (variance0**2 / (k0 - 1) + variance1**2 / (k1 - 1))
    return stats.ncf.sf(stats.f.isf(0.05, 1, df), 1, df, signal**2)
