"""Variances on the logit or log scale give the trial that the mixed model itself gives."""

from functools import cache
from itertools import accumulate

import numpy as np
import pytest
from scipy import special, stats

from optimal_sample import Arm, Level, Schedule, Trial

NORMAL = {"test": "normal"}
NAMES = ["district", "school", "class"]
# Each link, its inverse, and its slope at a mean.
LINKS = {
    "p0": (special.logit, special.expit, lambda mean: 1 / (mean * (1 - mean))),
    "rate0": (np.log, np.exp, lambda mean: 1 / mean),
}
RATIOS = {"p0": "odds_ratio", "rate0": "rate_ratio"}

# By numerical integration. In one period the conversion is exact.

GRID = np.linspace(-10, 10, 201)
WEIGHTS = stats.norm.pdf(GRID) * (GRID[1] - GRID[0])
PRECISION = 1e-5


def moments(key, conditional, variances):
    """The overall mean, and the variance of the true means that each level adds, by the trapezoid rule."""
    link, inverse, _ = LINKS[key]
    mean, squares = inverse(link(conditional) + np.sqrt(sum(variances)) * GRID) @ WEIGHTS, []
    for above in accumulate(variances):
        below = max(sum(variances) - above, 0)
        true_means = inverse(link(conditional) + np.add.outer(above**0.5 * GRID, below**0.5 * GRID)) @ WEIGHTS
        squares.append(true_means**2 @ WEIGHTS)
    return mean, np.maximum(np.diff([mean**2, *squares]), 0)


def parallel(key, control, ratios, variances, counts):
    upper = zip(NAMES, variances, counts, strict=False)
    return Trial(
        [Arm("control"), *(Arm(f"arm {n}", **{RATIOS[key]: each}) for n, each in enumerate(ratios, 1))],
        [
            *(Level(name, link_variance=each, count=count) for name, each, count in upper),
            Level("pupil", count=counts[-1]),
        ],
        outcome={key: control},
        analysis=NORMAL,
    )


@pytest.mark.parametrize(
    ("key", "control", "ratios", "variances"),
    [
        ("p0", 0.3, [0.55], [0.25]),
        ("p0", 0.02, [2.5], [1.5]),
        ("p0", 0.9, [0.5], [4]),
        ("p0", 0.3, [0.55], [0.09, 0.16]),
        ("p0", 0.1, [1.8, 3], [0.6, 0.3]),
        ("p0", 0.6, [0.5], [0, 0.8]),
        ("p0", 0.2, [2], [0.3, 0, 0.7]),
        ("p0", 0.2, [2], [0, 0]),
        ("rate0", 1.5, [0.75], [0.2]),
        ("rate0", 0.05, [2], [1.2]),
        ("rate0", 2, [0.8, 0.6], [0.09, 0.3]),
        ("rate0", 0.7, [1.4], [0.1, 0, 0.4]),
    ],
)
def test_a_parallel_trial_has_the_model_s_rates_and_errors(key, control, ratios, variances):
    link, inverse, slope = LINKS[key]
    means, between = zip(
        *(moments(key, inverse(link(control) + np.log(each)), variances) for each in [1, *ratios]),
        strict=True,
    )
    means, between, per_arm = np.array(means), np.array(between), 12
    within = means * (1 - means) - between.sum(1) if key == "p0" else means
    # Each of these designs leans on another level, so that no two errors can cancel.
    for sizes in [(1, 1, 1), (2, 3, 20), (1, 1, 500), (1, 50, 50), (50, 50, 50)]:
        below = sizes[-len(variances) :]
        units = per_arm * np.cumprod([1, *below])
        of_arms = np.column_stack([between, within]) @ (1 / units) * slope(means) ** 2
        errors = np.sqrt(of_arms[0] + of_arms[1:])
        signals = abs(link(means[1:]) - link(means[0])) / errors
        critical = stats.norm.isf(0.025)

        trial = parallel(key, control, ratios, variances, [per_arm * len(means), *below])
        plan = trial.set({"analysis.correction": "none"}).evaluate()
        assert plan.effects == pytest.approx(means[1:] - means[0], rel=PRECISION)
        assert plan.standard_errors == pytest.approx(errors, rel=PRECISION)
        powers = stats.norm.cdf(signals - critical) + stats.norm.cdf(-signals - critical)
        assert plan.powers == pytest.approx(powers, rel=PRECISION)


@pytest.mark.parametrize("key", LINKS)
def test_scenarios_are_converted_one_by_one(key):
    controls, tops = np.array([0.1, 0.3, 0.6]), np.array([[0.05], [0.8]])
    together = parallel(key, controls, [1.5], [tops, 0.2], [20, 3, 10]).evaluate()
    for row, column in np.ndindex(2, 3):
        alone = parallel(key, controls[column], [1.5], [tops[row, 0], 0.2], [20, 3, 10]).evaluate()
        assert together.power[row, column] == pytest.approx(alone.power)


# By simulation, over several periods and with effects that vary.

CLUSTERS = 100_000  # In each sequence. A standard error is then good to about 0.2%, and an effect to 0.5%.
TOLERANCE = 0.015  # The spread of the standard errors that published approximations give.


def simulated(key, controls, ratio, sequences, *, variances, lasting, effect_sd, classes, pupils):
    """The overall effect on the link's scale, and its error with one school in each sequence."""
    rng, (link, inverse, slope) = np.random.default_rng(1), LINKS[key]
    periods, information, score = len(controls), 0, 0

    def effects(variance, autocorrelation, units):
        stays, passes = rng.normal(size=(CLUSTERS, units, 1)), rng.normal(size=(CLUSTERS, units, periods))
        return (
            np.sqrt(variance * autocorrelation) * stays + np.sqrt(variance * (1 - autocorrelation)) * passes
        )

    for sequence in sequences:
        treated = np.array([*map(int, sequence)])
        own_effects = np.log(ratio) + effect_sd * rng.normal(size=(CLUSTERS, 1, 1))
        of_levels = effects(variances[0], lasting[0], 1) + effects(variances[1], lasting[1], classes)
        rates = inverse(link(controls) + own_effects * treated + of_levels)
        events = rng.binomial(pupils, rates) if key == "p0" else rng.poisson(pupils * rates)
        cells = events.mean(1) / pupils
        means = cells.mean(0)
        regressors = np.column_stack([np.eye(periods), treated])
        weighted = regressors.T @ np.linalg.inv(np.atleast_2d(np.cov(cells * slope(means), rowvar=False)))
        information, score = information + weighted @ regressors, score + weighted @ link(means)
    covariance = np.linalg.inv(information)
    return (covariance @ score)[-1], np.sqrt(covariance[-1, -1])


WEDGE, CROSSOVER, ONCE = ["0111", "0011", "0001"], ["01", "10"], ["0", "1"]
MODELS = {
    "logits once": ("p0", [0.3], 0.55, ONCE, (0.3, 0.4), 0),
    "logits in a wedge": ("p0", [0.2] * 4, 1.6, WEDGE, (0.15, 0.1), 0),
    "logits that drift": ("p0", [0.3, 0.26, 0.23, 0.2], 0.6, WEDGE, (0.15, 0.1), 0),
    "logits in a crossover": ("p0", [0.4, 0.45], 0.6, CROSSOVER, (0.3, 0.1), 0),
    "logits with an effect that varies": ("p0", [0.3] * 4, 0.6, WEDGE, (0.15, 0.1), 0.2),
    "logs once": ("rate0", [1.5], 0.7, ONCE, (0.1, 0.15), 0),
    "logs that drift": ("rate0", [0.5, 0.45, 0.4, 0.3], 0.7, WEDGE, (0.06, 0.04), 0),
    "logs in a crossover": ("rate0", [1, 1.2], 0.7, CROSSOVER, (0.1, 0.05), 0),
    "logs with an effect that varies": ("rate0", [0.5] * 4, 0.7, WEDGE, (0.06, 0.04), 0.15),
    "logits that vary widely": ("p0", [0.05] * 4, 0.6, WEDGE, (1, 0.5), 0),
    "logs that vary widely": ("rate0", [0.5] * 4, 0.7, WEDGE, (0.5, 0.3), 0),
}


@cache
def planned_and_simulated(name):
    """The overall effects on the link's scale, and their standard errors."""
    key, controls, ratio, sequences, variances, effect_sd = MODELS[name]
    lasting, schools, classes, pupils = (0.8, 0.5), 4, 3, 12
    school = {"link_variance": variances[0], "autocorrelation": lasting[0], "effect_sd": effect_sd or None}
    plan = Trial(
        [Arm("control"), Arm("treated", **{RATIOS[key]: ratio})],
        [
            Level("school", count=[schools] * len(sequences), **school),
            Level("class", count=classes, link_variance=variances[1], autocorrelation=lasting[1]),
            Level("pupil", count=pupils),
        ],
        schedule=Schedule(sequences=sequences),
        outcome={key: controls},
        analysis=NORMAL,
    ).evaluate()
    effect, error = simulated(
        key, controls, ratio, sequences,
        variances=variances, lasting=lasting, effect_sd=effect_sd, classes=classes, pupils=pupils,
    )  # fmt: skip
    overall, link = moments(key, controls[0], variances)[0], LINKS[key][0]
    return {
        "effect": (link(overall + plan.effect) - link(overall), effect),
        "error": (plan.standard_error, error / np.sqrt(schools)),
    }


@pytest.mark.parametrize("name", MODELS)
def test_the_effect_is_that_of_a_simulation(name):
    planned, found = planned_and_simulated(name)["effect"]
    assert planned == pytest.approx(found, rel=TOLERANCE)


@pytest.mark.parametrize("name", MODELS)
def test_the_error_is_that_of_a_simulation(name):
    planned, found = planned_and_simulated(name)["error"]
    assert planned == pytest.approx(found, rel=TOLERANCE)
