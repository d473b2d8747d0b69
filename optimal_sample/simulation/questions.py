"""Simulating a plan, or any design of the user's own."""

import secrets
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..model import checks, words
from ..model.analysis import Analysis
from ..model.arrays import public
from ..model.design import Design
from ..model.errors import InfeasibleError, InvalidInputError
from ..model.outcomes import Outcome
from ..pilot.estimates import Pilot
from ..two_arm.questions import evaluate
from ..two_arm.study import DEFAULT_ANALYSIS
from .experiments import TEST_NAMES, BuiltIn, Custom
from .population import checked_population
from .result import Simulation
from .running import tally

MOST_RUNS, MOST_DRAWS, MOST_NUMBERS_PER_RUN = 10**8, 10**12, 10**8
STEPDOWNS = {"holm": "Holm", "romano-wolf": "Romano–Wolf", None: "no stepdown"}


def simulate(
    outcome: Outcome | Sequence[Outcome],
    design: Design,
    *,
    runs: int = 10_000,
    seed: int | None = None,
    test: Literal["cr1", "cr2", "means", "wild"] = "cr1",
    analysis: Analysis = DEFAULT_ANALYSIS,
    size: bool = False,
    cluster_sizes: tuple[ArrayLike, ArrayLike] | None = None,
    pilot: Pilot | None = None,
    correlation: ArrayLike | None = None,
    stepdown: Literal["holm", "romano-wolf"] | None = "holm",
    bootstraps: int = 399,
    workers: int | None = None,
    executor: Executor | None = None,
) -> Simulation:
    """A whole-number design's power, as the share of simulated trials that are significant (guide, §6.2).

    Parameters
    ----------
    outcome, design, correlation
        As in `evaluate`; or a list of continuous outcomes, with their ``correlation`` at both levels.
    runs
        How many trials to simulate.
    seed
        The same seed gives the same result, whatever runs it. By default a new one, which the result keeps.
    test, bootstraps
        Least squares with ``"cr1"`` cluster-robust errors and K − 1 df, or ``"cr2"`` errors and
        Satterthwaite's df; a t test on cluster ``"means"``; or the ``"wild"`` cluster bootstrap with
        ``bootstraps`` draws.
    analysis
        Gives the level and sides. Its own test serves only for ``formula_power``; beside ``"cr2"``, the
        default gives way to Welch's.
    size
        Also simulate with no effect, to find how often the test really rejects a true null.
    cluster_sizes
        The control and the treatment clusters' sizes, listed, in place of ``m0`` and ``m1``.
    pilot
        Resample clusters from this result of `from_pilot`, and add the effect to them.
    stepdown
        How several outcomes share alpha. None tests each at the full level.
    workers, executor
        How many cores to use (all by default), or any ``concurrent.futures`` executor to run on.

    Returns
    -------
    Simulation
        With the simulated ``power``, its ``interval``, and the ``formula_power`` to compare it with.

    Examples
    --------
    >>> from optimal_sample import Continuous, Design, simulate
    >>> result = simulate(Continuous(effect=0.25, icc=0.27), Design(k0=170, k1=53, m0=7, m1=23), seed=1)
    >>> abs(result.power - result.formula_power) < 0.015
    True
    """
    population = checked_population(outcome, design, correlation, cluster_sizes, pilot)
    checks.instance("analysis", analysis, Analysis)
    checks.choice("test", test, TEST_NAMES)
    checks.choice("stepdown", stepdown, STEPDOWNS)
    several, alpha = len(population.outcomes) > 1, checks.one_number("alpha", analysis.alpha_per_test)
    if several and analysis.outcomes > 1 and stepdown:
        raise InvalidInputError(
            "The analysis and stepdown would both correct for several outcomes. Pass stepdown=None, or "
            "leave out outcomes."
        )
    if several and stepdown == "romano-wolf" and test not in ("cr1", "wild"):
        raise InvalidInputError("Romano–Wolf bootstraps CR1 statistics. Leave out test.", name="test")
    experiment = BuiltIn(
        population,
        test,
        alpha,
        analysis.sides,
        stepdown if several else None,
        _whole("bootstraps", bootstraps, 1, 10**5),
    )
    if experiment.bootstrapped:
        least = np.ceil((len(population.outcomes) if experiment.stepdown == "holm" else 1) / alpha - 1 - 1e-9)
        checks.require(
            "bootstraps", bootstraps, bootstraps >= least, f"{least:g} or more, or nothing can be significant"
        )
    columns = len(population.outcomes) * (2 + population.outcomes[0].covariates)
    per_run = len(population.treated) * (columns + experiment.bootstrapped * bootstraps)
    if per_run > MOST_NUMBERS_PER_RUN or per_run * _whole("runs", runs, 1, MOST_RUNS) > MOST_DRAWS:
        raise InvalidInputError(
            "This simulation is too large to finish. Use fewer runs, clusters or bootstraps.", name="runs"
        )
    formula = None
    if not several and cluster_sizes is None and pilot is None:
        if test == "cr2" and analysis.test == "shifted-t" and analysis.q is None:
            analysis = analysis.by("welch")
        try:
            formula = evaluate(population.outcomes[0], design, analysis=analysis).power
        except InfeasibleError:
            raise InfeasibleError(
                "The design leaves the test no degrees of freedom. Add clusters, or use fewer covariates."
            ) from None
    method = f"{TEST_NAMES[test]}, {'one' if analysis.sides == 1 else 'two'}-sided {words.level(alpha)}"
    null = replace(experiment, with_effect=False) if checks.choice("size", size, (False, True)) else None
    return _run(
        experiment,
        null,
        runs,
        seed,
        workers,
        executor,
        formula,
        f"{method}, {STEPDOWNS[stepdown]}" if several else method,
    )


def simulate_custom(
    generate: Callable[[np.random.Generator], object],
    test: Callable[[Any], object],
    *,
    runs: int = 1_000,
    seed: int | None = None,
    alpha: float = 0.05,
    generate_null: Callable[[np.random.Generator], object] | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
) -> Simulation:
    """The power of any design, from your own functions.

    Parameters
    ----------
    generate
        Takes a numpy ``Generator``, which must be its only source of randomness, and returns one trial's
        data.
    test
        Takes those data and returns a p-value, or one for each outcome, to which Holm's method is applied.
    generate_null
        Like ``generate`` but with no effect, to find the test's real size.
    alpha
        The significance level.
    runs, seed, workers, executor
        As in `simulate`.

    Returns
    -------
    Simulation

    Examples
    --------
    >>> from scipy import stats
    >>> from optimal_sample import simulate_custom
    >>> def test(scores):
    ...     return stats.ttest_1samp(scores, 0).pvalue
    >>> round(simulate_custom(lambda rng: rng.normal(0.5, size=34), test, runs=400, seed=1).power, 1)
    0.8
    """
    for name, function in (("generate", generate), ("test", test), ("generate_null", generate_null or test)):
        if not callable(function):
            raise InvalidInputError(f"{name} must be a function, got {repr(function)[:60]}.", name=name)
    level = checks.one_number("alpha", checks.share("alpha", alpha, zero=False, one=False))
    null = Custom(generate_null, test, level) if generate_null else None
    return _run(
        Custom(generate, test, level),
        null,
        runs,
        seed,
        workers,
        executor,
        None,
        f"your own, at {words.level(level)}",
    )


def _whole(name: str, value: int, least: int, most: int) -> int:
    number = checks.one_number(name, checks.count(name, value, least))
    checks.require(name, number, number <= most, f"at most {most:,}")
    return int(value)


def _run(
    experiment: BuiltIn | Custom,
    null: BuiltIn | Custom | None,
    runs: int,
    seed: int | None,
    workers: int | None,
    executor: Executor | None,
    formula: float | None,
    method: str,
) -> Simulation:
    runs = _whole("runs", runs, 1, MOST_RUNS)
    seed = secrets.randbelow(10**9) if seed is None else _whole("seed", seed, 0, 2**64)
    workers = None if workers is None else _whole("workers", workers, 1, 1024)
    if executor is not None and not hasattr(executor, "submit"):
        raise InvalidInputError(
            "executor must be a concurrent.futures executor, such as a Dask client's get_executor().",
            name="executor",
        )
    *each, some, every, untestable = tally(experiment, runs, (seed, 0), workers, executor).tolist()
    if untestable == runs:
        raise InfeasibleError(
            "No simulated trial could be tested: there are too few clusters for the model, or no variation."
        )
    size = None if null is None else float(tally(null, runs, (seed, 1), workers, executor)[-3] / runs)
    power = public(np.array(each) / runs, (len(each),)) if each[1:] else each[0] / runs
    return Simulation(
        power, some / runs, every / runs, size, formula, int(untestable), runs, seed, experiment.alpha, method
    )
