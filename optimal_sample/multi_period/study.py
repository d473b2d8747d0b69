"""The family of trials over several periods, as the planning engine sees it."""

from functools import cached_property, partial
from typing import Literal, Self

import numpy as np

from ..model import checks, inputs
from ..model.analysis import Analysis
from ..model.arrays import ONE, Array, Floats, Shape, floats, pick, put, side_by_side, where
from ..model.flat import Values
from ..model.inputs import Domain, Input, Number, OptionalListed, choice, number, part
from ..model.outcomes import Outcome
from ..model.record import record
from ..model.status import Statuses
from ..planning.claims import ClaimStudy
from ..planning.families import family
from ..planning.lattice import Lattice
from ..planning.question import Goal, Question
from ..planning.request import require_few_enough
from ..planning.solve import Answer
from ..planning.space import Bound, GivenBounds, Point, Space, Variable
from ..planning.study import Assessment, Optimum
from ..simulation.experiment import Experiment
from ..two_arm.study import DEFAULT_ANALYSIS
from . import checking, choices, flat, realism
from .information import information
from .inputs import Correlation, Costs, Design, cost_of
from .lattice import MultiPeriodLattice
from .layout import Estimator, Layout, Tallies, layout_of
from .menu import Menu
from .notation import PatternsField, given_patterns
from .plan import Plan
from .trial import Trial
from .wording import MultiPeriodWording

COST_OF_UNITS = Costs(f=0, v0=1, v1=1)  # With no costs given, the smallest trial is the cheapest.


@family
@record
class MultiPeriod(ClaimStudy):
    """Follow-up rounds, stepped wedges and crossovers."""

    command = "multi-period"
    title = "Stepped wedge, crossover or follow-up rounds"
    section = "Analysis"
    sizes = choices.EVERY_SEQUENCE, choices.SIZE
    design_names = "total_clusters", "size", "clusters", "periods"
    design_type = Design
    plan_type = Plan
    aliases = {
        **dict.fromkeys(("cac", "r_cluster"), "cluster_correlation"),
        **dict.fromkeys(("iac", "r_unit", "r"), "unit_correlation"),
        "m": "size",
    }
    examples = flat.EXAMPLES

    outcome: Outcome = part(Outcome, "What is measured. Its ICC is that within one period.")
    correlation: Correlation | None = part(Correlation, "Of clusters and of units, over time.", default=None)
    pattern: PatternsField = number(
        Domain(given_patterns), "Pattern",
        "A row for each sequence, and a cell for each period: 0 is control, 1 treated, a share in between "
        "partly treated, and None not observed. Given a list of patterns, the best is chosen.",
        kind="text", section="Pattern", blank=True,
    )  # fmt: skip
    skip_periods: bool = choice(
        (False, True), "Skip periods",
        "Also choose when to observe each cluster, as one unbroken stretch of its sequence.",
        default=False, section="Pattern",
    )  # fmt: skip
    costs: Costs | None = part(Costs, "Of a cluster, of observing it, and of a unit.", default=None)
    effect_sd: Number = number(
        inputs.NON_NEGATIVE, "Standard deviation of the effect across clusters",
        "The standard deviation of the effect across clusters (or individuals), in the effect's units.",
        default=0, blank=True, section="Outcome",
        phrase="an effect that varies with a standard deviation of {number}",
    )  # fmt: skip
    by_exposure: bool = choice(
        (False, True), "Effect changes with exposure",
        "Estimate an effect for each time exposed, and test their mean, which effect then is.",
        default=False,
    )  # fmt: skip
    exposure_weights: OptionalListed = number(
        Domain(partial(checks.shares_of_whole, zero=True)), "Weights of the times exposed",
        "As by_exposure, with these weights on the effects after 1, 2, … periods.", default=None, kind="list",
    )  # fmt: skip
    estimator: Estimator = choice(
        ("gls", "ancova", "difference"), "Estimator",
        "Generalised least squares or, for a parallel trial, the follow-ups' mean with the baselines' mean "
        "as a covariate (ancova) or subtracted (difference).",
        default="gls", blank=True,
    )  # fmt: skip
    df_from: Literal["clusters", "cells"] = choice(
        ("clusters", "cells"), "Degrees of freedom from",
        "Clusters − 2 or, as some calculators have it, the observed cells less the model's fixed effects.",
        default="clusters", blank=True,
    )  # fmt: skip
    analysis: Analysis = part(Analysis, "How the trial will be tested.", default=DEFAULT_ANALYSIS)
    equal: Literal["clusters"] | None = choice(
        ("clusters", None), "Equal in every sequence", "Give every sequence the same number of clusters.",
        default=None, section="Design",
    )  # fmt: skip
    cell_sizes: OptionalListed = number(
        inputs.NON_NEGATIVE, "Units in each cell", "In place of size: the units in each cell, row by row.",
        default=None, kind="list", section="Design",
    )  # fmt: skip

    def check_together(self) -> None:
        checking.check(self)

    @cached_property
    def layouts(self) -> list[Layout]:
        weights = None if self.exposure_weights is None else tuple(self.exposure_weights.tolist())
        cells = None if self.cell_sizes is None else tuple(self.cell_sizes.ravel().tolist())
        return [
            layout_of(
                each, self.skip_periods, self.estimator, weights or (() if self.by_exposure else None), cells
            )
            for each in self.pattern
        ]

    # A design has the clusters in each row of each layout, and then the size. It uses only one layout.

    def counts(self, design: Point) -> list[Array]:
        """For each layout, with its rows along the last axis."""
        is_single = not any(isinstance(count, np.ndarray) for count in design[:-1])
        counts = floats(design[:-1]) if is_single else side_by_side(design[:-1])
        if len(self.layouts) == 1:
            return [counts]
        return np.split(counts, np.cumsum([len(layout) for layout in self.layouts[:-1]]), axis=-1)

    def pattern_used(self, design: Point) -> int:
        return int(np.argmax([counts.sum() for counts in self.counts(design)]))

    def tallies(self, design: Point) -> Tallies:
        sums = sum(
            counts @ layout.tallies for counts, layout in zip(self.counts(design), self.layouts, strict=True)
        )
        return _tallies(floats(sums))

    def trial(self, effect: Floats) -> Trial:
        return self._own_trial if effect is self.effect and self._own_trial else self._trial(effect)

    @cached_property
    def _own_trial(self) -> Trial | None:
        return None if self.effect is None else self._trial(self.effect)

    def _trial(self, effect: Floats) -> Trial:
        assert self.correlation
        return Trial.of(
            self.claim, effect, self.correlation, self.effect_sd, df_from_cells=self.df_from == "cells"
        )

    def cost(self, design: Point) -> Floats:
        return cost_of(self.tallies(design), design[-1], self.costs or COST_OF_UNITS)

    def clusters(self, design: Point) -> Floats:
        return self.tallies(design).clusters

    def units(self, design: Point) -> Floats:
        return design[-1] * self.tallies(design).cells

    def _information_and_df(self, design: Point, trial: Trial) -> tuple[Floats, Floats]:
        found = 0 * design[-1], 0 * design[-1]
        for layout, counts in zip(self.layouts, self.counts(design), strict=True):
            if (used := counts.any(-1)).any():
                own = information(layout, counts, design[-1], trial.spread)
                df = trial.df_earned(_tallies(counts @ layout.tallies)) - trial.df_spent(layout)
                found = where(used, own, found[0]), where(used, df, found[1])
        return found

    def assess(self, design: Point, effect: Floats) -> Assessment:
        trial = self.trial(effect)
        found, df = self._information_and_df(design, trial)
        return Assessment(trial.power(found, df), df, trial.scale / found**0.5)

    def detectable(self, design: Point, power: Floats) -> Floats:
        if self.outcome.variance_moves or self.claim.has_margin:
            return super().detectable(design, power)
        trial = self.trial(ONE if self.effect is None else self.effect)
        found, df = self._information_and_df(design, trial)
        reach = self.outcome.diluted(ONE)
        return self.direction * trial.test.signal_for(power, df) * trial.scale / found**0.5 / reach

    def menus(self, space: Space, effect: Floats) -> list[Menu]:
        allowed, costs = choices.allowed(self, space), self.costs or COST_OF_UNITS
        return [
            Menu(layout, self.trial(effect), costs, allowed, equal=bool(self.equal))
            for layout in self.layouts
        ]

    def optimum(self, space: Space, goal: Goal, effect: Floats, statuses: Statuses) -> Optimum:
        shape = statuses.shape
        require_few_enough(int(np.prod(shape)))

        def search(index: Shape) -> Point:
            own = self.scenario(shape, index) if shape else self
            own_space, own_goal, own_effect = (
                pick((space, goal, effect), shape, index) if shape else (space, goal, effect)
            )
            return choices.best_design(own.menus(own_space, own_effect), own_goal)

        designs = np.ones((len(self.variables), *shape))
        for index, design in statuses.each(search).items():
            put(designs, index, design)
        return Optimum(tuple(designs), exact=False, searched=True)

    def lattice(self, space: Space, effect: Floats) -> Lattice:
        return MultiPeriodLattice(self, space, effect)

    def experiment(self, design: Point, effect: Floats) -> Experiment | None:
        return realism.experiment(self, design, effect)

    def realistic_power(self, design: Point, effect: Floats) -> Floats | None:
        return realism.formula_power(self, design, effect)

    def cautious(self) -> Self:
        return self.changed(analysis=self.analysis.by("noncentral-t"), df_from="clusters")

    # The choices.

    @property
    def has_size(self) -> bool:
        """Whether the units in a period are one number, given or chosen."""
        return self.outcome.clustered and self.cell_sizes is None

    @cached_property
    def sequence_counts(self) -> tuple[Variable, ...]:
        return choices.sequence_counts(max(map(len, self.pattern)))

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        return *choices.rows_of(tuple(self.layouts)), choices.size_variable(has_size=self.has_size)

    @cached_property
    def boundable(self) -> tuple[Variable, ...]:
        return choices.EVERY_SEQUENCE, *self.sequence_counts, choices.size_variable(has_size=self.has_size)

    @property
    def flagged(self) -> tuple[Variable, ...]:
        return self.boundable

    def space(self, bounds: GivenBounds) -> Space:
        return choices.space(self, super().space(choices.spelled_out(self, bounds)), bounds)

    def prepared(self, question: Question, bounds: GivenBounds) -> tuple[Self, GivenBounds]:
        equal = checking.prepared(self, question, bounds)
        return self if equal == self.equal else self.changed(equal=equal), bounds

    def given_design(self, bounds: GivenBounds) -> Point:
        return super().given_design(choices.spelled_out(self, bounds))

    @classmethod
    def fields_in(cls, design: object) -> Values:
        return choices.unpacked(checks.instance("design", design, Design))[0]

    @classmethod
    def fixing(cls, design: object) -> dict[str, Bound]:
        return choices.unpacked(checks.instance("design", design, Design))[1]

    def balanced(self, bounds: GivenBounds) -> tuple[Self, GivenBounds]:
        return self.changed(equal="clusters", skip_periods=False), bounds

    def opened(self, *, sizes_only: bool = False) -> Self:
        return self if sizes_only or not self.equal else self.changed(equal=None)

    def icc_name(self, level: int = 2) -> str | None:
        by_cv = level == 2 and self.outcome.clustered and self.outcome.clustering == "cv"
        return "cv" if by_cv else super().icc_name(level)

    # The fronts.

    @property
    def wording(self) -> MultiPeriodWording:
        return MultiPeriodWording(self, self.claim)

    @classmethod
    def flat_inputs(cls, declared: dict[str, Input], question: Question) -> dict[str, Input]:
        return flat.inputs(declared, question)

    @classmethod
    def from_flat(cls, values: Values, question: Question) -> tuple[Self, Values]:
        return flat.study_from(cls, values, question)

    def flat_values(self, question: Question) -> Values:
        return flat.values_of(self, question)

    def as_flags(self, values: Values) -> Values:
        return flat.as_flags(self, values)

    def input_columns(self, answer: Answer, goals: Values) -> Values:
        return flat.input_columns(super().input_columns(answer, goals))

    def design_columns(self, design: Point) -> Values:
        return flat.design_columns(self, design)


def _tallies(sums: Array) -> Tallies:
    return Tallies(*(sums if sums.ndim == 1 else np.moveaxis(sums, -1, 0)))
