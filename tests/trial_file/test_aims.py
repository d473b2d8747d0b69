"""Uncertain inputs as intervals, and as the aim of a search."""

import json
from itertools import product

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats

from optimal_sample import Arm, InfeasibleError, InvalidInputError, Level, Schedule, Trial
from optimal_sample.cli import main

ICC = {"mean": 0.12, "sd": 0.05}
TRIAL = Trial(
    [Arm("control"), Arm("grant", effect=0.4)],
    [Level("school", icc=ICC, cost=[300, 900]), Level("pupil", cost=20, equal=True)],
    analysis={"test": "noncentral-t"},
)


@pytest.fixture(scope="module")
def every_design():
    """Costs, expected powers and chances of 80% power, by scipy's own distributions."""
    control, treated, size = np.array([*product(range(15, 50), range(10, 32), range(6, 22))]).T[..., None]
    precision = 0.12 * 0.88 / 0.05**2 - 1
    icc = stats.beta(0.12 * precision, 0.88 * precision).ppf((np.arange(200) + 0.5) / 200)
    signal = 0.4 / np.sqrt((icc + (1 - icc) / size) * (1 / control + 1 / treated))
    df, grid = control + treated - 2, np.linspace(0.5, 7, 400)
    powers = np.empty(signal.shape)
    for each in np.unique(df):
        rows = df[:, 0] == each
        powers[rows] = np.interp(signal[rows], grid, stats.nct.sf(stats.t.isf(0.025, each), each, grid))
    cost = 300 * control + 900 * treated + 20 * size * (control + treated)
    return cost[:, 0], powers.mean(1), (powers >= 0.8).mean(1)


def test_the_cheapest_design_with_an_expected_power(every_design):
    costs, expected, _ = every_design
    plan = TRIAL.min_cost(aim="expected-power")
    assert plan.expected_power >= 0.8
    assert plan.cost == pytest.approx(costs[expected >= 0.8].min(), rel=0.003)
    assert "with an expected power of 80%" in plan.summary()


@pytest.mark.parametrize("chance", [0.5, 0.9])
def test_the_cheapest_design_with_a_chance_of_its_power(every_design, chance):
    costs, _, chances = every_design
    plan = TRIAL.min_cost(chance=chance)
    assert plan.chance_of_target >= chance
    assert plan.cost == pytest.approx(costs[chances >= chance].min(), rel=0.007)


def test_the_most_that_a_budget_buys(every_design):
    costs, expected, chances = every_design
    by_mean, by_chance = (TRIAL.max_power(34_000, aim=aim) for aim in ("expected-power", "chance"))
    assert max(by_mean.cost, by_chance.cost) <= 34_000
    assert by_mean.expected_power == pytest.approx(expected[costs <= 34_000].max(), abs=1e-3)
    assert by_chance.chance_of_target == pytest.approx(chances[costs <= 34_000].max(), abs=0.01)


def test_an_aim_with_fractions_several_scenarios_and_periods():
    assert TRIAL.min_cost(aim="expected-power", whole=False).expected_power == pytest.approx(0.8, abs=1.1e-3)
    assert list(TRIAL.min_cost(chance=np.array([0.5, 0.9])).cost) == [
        TRIAL.min_cost(chance=each).cost for each in (0.5, 0.9)
    ]
    wedge = Trial(
        [Arm("control"), Arm("coaching", effect={"low": 0.15, "high": 0.45})],
        [Level("clinic", icc=0.05, autocorrelation={"low": 0.5, "high": 0.95}), Level("patient", count=15)],
        schedule=Schedule(steps=3),
    )
    plan = wedge.sample_size(aim="expected-power")
    fewer = wedge.set({"clinic.count": sum(plan.counts["clinic"]) - 3}).evaluate()
    assert fewer.expected_power < 0.8 <= plan.expected_power


def test_an_aim_that_cannot_be_met_or_makes_no_sense():
    doubtful = TRIAL.set({"grant.effect": {"mean": 0.2, "sd": 0.3}, "analysis.sides": 1})
    with pytest.raises(InfeasibleError, match=r"expected power of 80%: the limit is about 7\d%"):
        doubtful.min_cost(aim="expected-power")
    with pytest.raises(InvalidInputError, match="needs an input that is uncertain"):
        TRIAL.set({"school.icc": 0.1}).min_cost(chance=0.8)
    with pytest.raises(InvalidInputError, match="Keep one"):
        TRIAL.min_cost(aim="expected-power", chance=0.8)


@pytest.mark.parametrize(
    ("address", "low", "high"),
    [
        ("school.icc", 0.02, 0.2),
        ("school.icc", 0.001, 0.6),
        ("grant.effect", -0.1, 0.5),
        ("outcome.sd", 0.5, 3),
    ],
)
def test_an_interval_leaves_a_fortieth_beyond_each_end(address, low, high, tmp_path):
    TRIAL.set({address: {"low": low, "high": high}}).write(tmp_path / "trial.toml")
    assert f"{{low = {low}, high = {high}}}" in (tmp_path / "trial.toml").read_text()
    value = Trial.read(tmp_path / "trial.toml").per_scenario()[address]
    mean, variance = float(value), value.sd**2
    precision = mean * (1 - mean) / variance - 1
    law = {
        "school.icc": stats.beta(mean * precision, (1 - mean) * precision),
        "grant.effect": stats.norm(mean, value.sd),
        "outcome.sd": stats.gamma(mean**2 / variance, scale=variance / mean),
    }[address]
    assert law.cdf([low, high]) == pytest.approx([0.025, 0.975], abs=1e-6)


def test_an_interval_with_a_mean_keeps_that_mean():
    value = TRIAL.set({"school.icc": {"mean": 0.05, "low": 0, "high": 0.2}}).levels[0].icc
    precision = 0.05 * 0.95 / value.sd**2 - 1
    assert value == 0.05
    assert np.ptp(stats.beta(0.05 * precision, 0.95 * precision).interval(0.95)) == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ({"low": 0.2, "high": 0.1}, "school.icc.low must be below its high"),
        ({"low": 0.2}, "school.icc has low. Write it as"),
        ({"low": 2, "high": 20}, "school.icc.low must be"),
        ({"mean": 0.5, "low": 0.1, "high": 0.2}, "school.icc.mean must be between its low and its high"),
    ],
)
def test_a_bad_interval(value, message):
    with pytest.raises(InvalidInputError, match=message):
        TRIAL.set({"school.icc": value})


def test_an_aim_at_the_command_line(tmp_path):
    TRIAL.write(tmp_path / "trial.toml")
    result = CliRunner().invoke(
        main, ["min-cost", str(tmp_path / "trial.toml"), "--chance", "0.9", "--format", "json"]
    )
    assert json.loads(result.output)[0]["cost"] == TRIAL.min_cost(chance=0.9).cost
    arguments = ["max-power", str(tmp_path / "trial.toml"), "--budget", "34000", "--aim", "chance"]
    assert "highest chance of having 80% power" in CliRunner().invoke(main, arguments).output


def test_an_aim_with_several_arms():
    arms = [Arm("control"), Arm("grant", effect=0.4), Arm("loan", effect=0.5)]
    trial = TRIAL.changed(
        arms=arms,
        levels=[Level("school", icc=ICC, cost=300), Level("pupil", cost=20)],
        analysis={"test": "welch", "correction": "bonferroni"},
    )
    assert 0.8 <= trial.min_cost(aim="expected-power").expected_power < 0.805
