"""The whole-number search, beside the exhaustive search of the 2025 edition."""

import numpy as np
import pytest
from scipy import special

from benchmarks.measuring import seconds
from replication.scenarios import SCENARIOS, scenario
from replication.whole_numbers import most_powerful


def exhaustive(row, largest_size):
    """Every k1, m0 and m1, with as many control clusters as the rest of the budget buys."""
    sizes = np.arange(1.0, largest_size + 1)
    variances = row.sd**2 * (row.icc + (1 - row.icc) / sizes)
    control_costs, treated_costs = row.f0 + row.v0 * sizes, row.f1 + row.v1 * sizes
    critical = special.stdtrit(np.arange(row.budget // min(control_costs[0], treated_costs[0]) + 1), 0.975)
    best = (0,)
    for m1, treated_cost, treated_variance in zip(sizes, treated_costs, variances, strict=True):
        k1 = np.arange(2, (row.budget - 2 * control_costs[0]) // treated_cost + 1)[:, None]
        k0 = (row.budget - k1 * treated_cost) // control_costs
        df = (k0 + k1 - 2).astype(int)
        error = np.sqrt(variances / np.maximum(k0, 1) + treated_variance / k1)
        power = special.stdtr(df, row.effect / error - critical[df]) * (k0 >= 2)
        if power.size:
            treated, size = np.unravel_index(power.argmax(), power.shape)
            best = max(best, (power[treated, size], k0[treated, size], k1[treated, 0], sizes[size], m1))
    return best[1:]


# Optimal.sample's default bound is 1,000. A grid of 100 holds these ten designs, but not all of Table 4's.
@pytest.mark.parametrize("largest_size", [1000, 100])
def test_the_ten_scenarios(largest_size, timed, show):
    trials, designs = [scenario(label) for label in SCENARIOS.index], []
    plans, ours = timed(lambda: [most_powerful(trial) for trial in trials])
    theirs = seconds(
        lambda: designs.extend(exhaustive(row, largest_size) for row in SCENARIOS.itertuples()), 1
    )
    assert [(plan.k0, plan.k1, plan.m0, plan.m1) for plan in plans] == designs
    show(f"Ten whole designs: a grid of sizes to {largest_size:,}, over ours", theirs / ours, at_least=50)
