"""Simulating a plan of any family, or a two-arm design with a choice of tests."""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Literal, cast

import numpy as np
from numpy.typing import ArrayLike

from .model import checks
from .model.analysis import Analysis
from .model.design import Design
from .model.errors import InfeasibleError, InvalidInputError
from .model.outcomes import Outcome
from .pilot.estimates import Pilot
from .planning.plan import BasePlan, one_answer
from .planning.simulating import in_whole_units, simulate_answer
from .simulation.analyses import as_analysed, is_plain_difference
from .simulation.checking import checked_mixing, checked_populations
from .simulation.chosen_tests import STEPDOWNS, TESTS, TwoArmTrials
from .simulation.result import Simulation
from .simulation.running import Running, checked_whole
from .trial.pair import is_pair
from .two_arm.questions import evaluate
from .two_arm.statement import DEFAULT_ANALYSIS


class _Default(str):
    """Equal to the usual value, but tells that the user left it out."""


USUAL_TEST = cast('Literal["cr1"]', _Default("cr1"))


def simulate(
    outcome: BasePlan | Outcome | Sequence[Outcome],
    design: Design | None = None,
    *,
    runs: int = 10_000,
    seed: int | None = None,
    test: Literal["cr1", "cr2", "means", "wild"] = USUAL_TEST,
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
    """Power, as the share of simulated trials that are significant (guide, §6.2).

    Parameters
    ----------
    outcome, design, correlation
        A plan of any family, which is made whole first, and judged by the analysis that its report names.
        Or a two-arm outcome and a whole design, as in `evaluate`; or a list of continuous outcomes, with
        their ``correlation`` at both levels.
    runs
        How many trials to simulate.
    seed
        The same seed gives the same result, whatever runs it. By default a new one, which the result keeps.
    test, bootstraps
        For two arms: least squares with ``"cr1"`` cluster-robust errors and K − 1 df, or ``"cr2"`` errors and
        Satterthwaite's df; a t test on cluster ``"means"``; or the ``"wild"`` cluster bootstrap with
        ``bootstraps`` draws. For a plan, the default is CR2.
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
    running = Running(runs, seed, workers, executor, size)
    if isinstance(outcome, BasePlan):
        answer = one_answer(outcome, "a simulation")
        if design is not None or analysis is not DEFAULT_ANALYSIS:
            raise InvalidInputError("A plan has its own design and analysis. Leave them out.", name="design")
        if test is USUAL_TEST and cluster_sizes is None and pilot is None and correlation is None:
            return simulate_answer(answer, running)
        trial = answer.trial
        if not is_pair(trial):
            raise InvalidInputError(
                "test, cluster_sizes, pilot and correlation are for two-arm plans.", name="test"
            )
        if not is_plain_difference(trial):
            _require_cr2(test, cluster_sizes, pilot, correlation)
            return simulate_answer(answer, running)
        whole, note = in_whole_units(answer)
        outcome = as_analysed(trial).outcome.with_mean_effect(whole.effect)
        design, analysis = Design(*whole.design), trial.analysis
        test = "cr2" if test is USUAL_TEST else test
    else:
        design, note = checks.instance("design", design, Design), ""
    checks.instance("analysis", analysis, Analysis)
    populations = checked_populations(outcome, design, analysis, cluster_sizes, pilot)
    mixing, first = checked_mixing(correlation, len(populations)), populations[0].clusters.outcome
    if not all(is_plain_difference(each.clusters.trial) for each in populations):
        _require_cr2(test, cluster_sizes, pilot, correlation)
        plan = evaluate(first, design, analysis=analysis)
        return simulate_answer(one_answer(plan, "a simulation"), running)
    checks.choice("test", test, TESTS)
    checks.choice("stepdown", stepdown, STEPDOWNS)
    several, alpha = len(populations) > 1, checks.one_number("alpha", analysis.alpha_per_test)
    if several and analysis.outcomes > 1 and stepdown:
        raise InvalidInputError(
            "The analysis and stepdown would both correct for several outcomes. Pass stepdown=None, or "
            "leave out outcomes."
        )
    if several and stepdown == "romano-wolf" and test not in ("cr1", "wild"):
        raise InvalidInputError("Romano–Wolf bootstraps CR1 statistics. Leave out test.", name="test")
    experiment = TwoArmTrials(
        populations,
        mixing,
        test,
        alpha,
        analysis.sides,
        stepdown if several else None,
        checked_whole("bootstraps", bootstraps, 1, 10**5),
    )
    if experiment.bootstrapped:
        least = np.ceil((len(populations) if experiment.stepdown == "holm" else 1) / alpha - 1 - 1e-9)
        checks.require(
            "bootstraps", bootstraps, bootstraps >= least, f"{least:g} or more, or nothing can be significant"
        )
    formula = None
    if not several and cluster_sizes is None and pilot is None:
        if test == "cr2" and analysis.test == "shifted-t" and analysis.q is None:
            analysis = analysis.by("welch")
        try:
            formula = evaluate(first, design, analysis=analysis).power
        except InfeasibleError:
            raise InfeasibleError(
                "The design leaves the test no degrees of freedom. Add clusters, or use fewer covariates."
            ) from None
    return running.of(experiment, formula, note, experiment.advice)


def _require_cr2(test: str, *options: object) -> None:
    if not (test is USUAL_TEST or test == "cr2") or any(option is not None for option in options):
        raise InvalidInputError(
            "A margin, a ratio or strata are simulated for one outcome, with CR2 errors. Leave out test, "
            "cluster_sizes, pilot and correlation.",
            name="test",
        )
