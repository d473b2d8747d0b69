"""Several periods, as a trial."""

from functools import cached_property, partial
from typing import Literal, Self, cast

import numpy as np

from ..model import checks, inputs, references
from ..model.analysis import Analysis
from ..model.arrays import ONE, Flags, Floats
from ..model.errors import InvalidInputError
from ..model.flat import Values, flat_values, required
from ..model.inputs import (
    Domain,
    Number,
    OptionalListed,
    choice,
    number,
    part,
)
from ..model.outcomes import Outcome
from ..model.record import record
from ..planning.question import SAMPLE_SIZE, Question
from ..planning.space import GivenBounds, Space, Variable
from ..planning.statement import Statement
from ..trial.layout import Point
from ..trial.patterns import written
from ..trial.schedule import Estimator, Schedule, schedule_of
from ..trial.trial import ARMS, Trial
from ..two_arm.statement import DEFAULT_ANALYSIS
from . import checking, sizes
from .building import flags_for
from .inputs import Correlation, Costs, Design, levels_of
from .notation import PatternsField, given_patterns
from .sizes import EVERY_SEQUENCE, SIZE


@record
class MultiPeriod(Statement):
    """Follow-up rounds, stepped wedges and crossovers."""

    section = "Analysis"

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

    @cached_property
    def schedules(self) -> tuple[Schedule, ...]:
        weights = None if self.exposure_weights is None else tuple(self.exposure_weights.tolist())
        if weights is None and self.by_exposure:
            weights = ()
        cells = None if self.cell_sizes is None else tuple(self.cell_sizes.ravel().tolist())
        return tuple(
            schedule_of(each, None, self.skip_periods, self.estimator, weights, cells)
            for each in self.pattern
        )

    @cached_property
    def trial(self) -> Trial:
        assert self.correlation
        effect, is_parallel = self.outcome.mean_effect(), self.schedules[0].baselines is not None
        return Trial(
            outcome=self.outcome,
            arms=ARMS,
            effects=() if effect is None else (effect,),
            levels=levels_of(self.correlation, self.costs, self.effect_sd, clustered=self.outcome.clustered),
            schedules=self.schedules,
            analysis=self.analysis,
            priced=self.costs is not None,
            default_df_lost=2,
            as_sequences=True,
            df_from=self.df_from,
            references=(references.MORE_ROUNDS if is_parallel else references.STEPPED_WEDGE,),
        )

    @property
    def has_size(self) -> bool:
        """Whether the units in a period are one number, given or chosen."""
        return self.outcome.clustered and self.cell_sizes is None

    @cached_property
    def sequence_counts(self) -> tuple[Variable, ...]:
        return sizes.sequence_counts(max(map(len, self.pattern)))

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        return EVERY_SEQUENCE, *self.sequence_counts, SIZE if self.has_size else SIZE._replace(high=ONE)

    def _spelled_out(self, bounds: GivenBounds) -> GivenBounds:
        """A sequence's own bound comes before that for every sequence."""
        if EVERY_SEQUENCE.name not in bounds:
            return bounds
        return {each.name: bounds[EVERY_SEQUENCE.name] for each in self.sequence_counts} | dict(bounds)

    def space(self, bounds: GivenBounds) -> Space:
        return sizes.space(self.trial, self.variables[-1], self._spelled_out(bounds), equal=bool(self.equal))

    def given_design(self, bounds: GivenBounds) -> Point:
        named = self._spelled_out(bounds)
        counts = [required(named, each.name).low for each in self.sequence_counts]
        sizes = [required(named, SIZE.name).low if self.has_size else ONE] if self.outcome.clustered else []
        return tuple(cast("list[Floats]", counts + sizes))

    def prepared(self, question: Question, bounds: GivenBounds) -> tuple[Self, GivenBounds]:
        equal = self._left_to_share(question, bounds)
        return self if equal == self.equal else self.changed(equal=equal), bounds

    def balanced(self, bounds: GivenBounds) -> tuple[Self, GivenBounds]:
        return self.changed(equal="clusters", skip_periods=False), bounds

    def opened(self, *, sizes_only: bool = False) -> Self:
        return self if sizes_only or not self.equal else self.changed(equal=None)

    def flat_values(self, question: Question) -> Values:
        values = flat_values(self)
        del values["pattern"]
        values |= flags_for(self.pattern) or {"pattern": written(self.pattern)}
        return values | {"equal": self.equal or "none"} if question == SAMPLE_SIZE else values

    @classmethod
    def fields_in(cls, design: object) -> Values:
        return sizes.unpacked(checks.instance("design", design, Design))[0]

    def fixed_by(self, design: object) -> GivenBounds:
        return sizes.unpacked(checks.instance("design", design, Design))[1]

    def check_together(self) -> None:
        checking.check_outcome(self.outcome, self.correlation, self.analysis)
        if self.analysis.test == "welch":
            raise InvalidInputError("Welch's test is for one period. Use 'noncentral-t'.", name="test")
        for name in ("skip_periods", "by_exposure", "exposure_weights") if self.estimator != "gls" else ():
            if name in self.given():
                raise InvalidInputError(f"{name} needs the estimator 'gls'.", name=name)
        if self.df_from == "cells" and (self.estimator != "gls" or self.skip_periods):
            raise InvalidInputError(
                "df_from='cells' needs the estimator 'gls', and no periods skipped.", name="df_from"
            )
        if self.skip_periods and self.equal:
            raise InvalidInputError(
                "skip_periods chooses the sequences, so they cannot be equal. Keep one.", name="equal"
            )
        if self.cell_sizes is not None:
            self._check_cell_sizes()
        if self.skip_periods and sum(map(checking.stretches, self.schedules)) > checking.MOST_STRETCHES:
            raise InvalidInputError(
                f"skip_periods chooses among at most {checking.MOST_STRETCHES:,} stretches, as in a stepped "
                "wedge of 19 steps. Use fewer periods, sequences or patterns.",
                name="skip_periods",
            )
        for schedule in self.schedules:
            if self.estimator != "gls" and schedule.baselines is None:
                raise InvalidInputError(
                    f"The estimator {self.estimator!r} needs a parallel trial, with every period observed. "
                    "Use 'gls'.",
                    name="estimator",
                )
            checking.require_estimable(schedule, (True,) * len(schedule.pattern), "pattern")

    def _check_cell_sizes(self) -> None:
        assert self.cell_sizes is not None
        (pattern, *others), sizes = self.pattern, self.cell_sizes.ravel()
        if (
            others
            or self.skip_periods
            or len(sizes) != len(pattern) * len(pattern[0])
            or not self.outcome.clustered
        ):
            raise InvalidInputError(
                "cell_sizes needs an ICC, one pattern, no periods skipped, and a size for each of its cells.",
                name="cell_sizes",
            )
        observed = self.schedules[0].observed.ravel()
        checks.require(
            "cell_sizes", sizes, (sizes >= 1) | ~observed, "1 or more in each cell that is observed"
        )

    def _left_to_share(self, question: Question, bounds: GivenBounds) -> Literal["clusters"] | None:
        """Check what depends on the question. For `sample_size`, ``equal`` ties only what is left out."""
        size, named = bounds.get(SIZE.name), self._spelled_out(bounds)
        if not self.has_size and size and size.low is not None and np.any(size.low > 1):
            if self.outcome.clustered:
                raise InvalidInputError("size and cell_sizes both give the units. Keep one.", name="size")
            raise InvalidInputError(
                "icc is missing, which means individuals are randomized, but there is a cluster size. Give "
                "the icc (0 is allowed).",
                name="icc",
            )
        if not self.outcome.clustered and self.correlation and self.correlation.unit is None:
            raise InvalidInputError(
                "With no icc, individuals are randomized. Give the icc or, for individuals, the units' "
                "correlation over time.",
                name="icc",
            )
        if self.costs and question.chooses:
            checking.require_prices(self.costs)
        counts = [named.get(each.name) for each in self.sequence_counts]
        fixed = [bound.low for bound in counts if bound and bound.low is not None and bound.is_fixed]
        if not question.chooses:
            self._check_given(fixed if len(fixed) == len(counts) else None)
        if question != SAMPLE_SIZE:
            return self.equal
        size_given = not self.has_size or bool(size and size.is_fixed)
        if size_given == (len(fixed) == len(counts)):
            raise InvalidInputError(
                "Nothing is left to solve for. Leave out clusters or size, or use evaluate."
                if size_given
                else "Give the size to solve for clusters, or the clusters to solve for their size. To "
                "choose both, use min_cost.",
                name="size",
            )
        return None if fixed else self.equal

    def _check_given(self, counts: list[Floats] | None) -> None:
        if len(self.schedules) > 1 or self.skip_periods:
            raise InvalidInputError(
                "A design has one pattern, with no periods left to choose.", name="pattern"
            )
        if counts is None:
            raise InvalidInputError(
                "clusters is missing. Give each sequence's, or k for every one.", name="clusters"
            )
        has_clusters: Flags = (
            np.array(np.broadcast_arrays(*counts) if any(map(np.ndim, counts)) else counts) > 0
        )
        columns = has_clusters.reshape(len(counts), -1).T
        for column in columns[:1] if has_clusters.all() else np.unique(columns, axis=0):
            checking.require_estimable(self.schedules[0], tuple(column.tolist()), "clusters")
