"""Outcomes, and how each reduces to variance components."""

from abc import abstractmethod
from typing import Literal, NamedTuple, Self

import numpy as np

from . import checks, inputs
from .arrays import ONE, ZERO, Floats, Shape, absolute, pick, quietly, some, where
from .cumulants import Cumulants, beta_binomial, two_point
from .errors import InvalidInputError
from .inputs import Number, OptionalListed, OptionalNumber, choice, number
from .record import record
from .subject import Subject
from .variance import ArmVariance, Lags

ADJUSTMENT, FIELDWORK = "Covariates and baseline", "Fieldwork"


class Components(NamedTuple):
    """An outcome as the optimiser sees it. Variances and ``difference`` are in units of ``scale``."""

    arms: tuple[ArmVariance, ArmVariance]
    difference: Floats  # Between the arms' means, after take-up and contamination.
    scale: Floats
    pooled_rates: tuple[Floats, Floats] | None = None


@record
class Outcome(Subject):
    """What every outcome has: an effect, clustering, and the losses of fieldwork."""

    section = "Outcome"

    effect: OptionalNumber = number(
        inputs.ANY_NUMBER, "Effect",
        "The effect on those who take the treatment, in the outcome's units. To find the smallest one, "
        "leave it out, or give only its sign.",
        default=None, blank=False,
    )  # fmt: skip
    icc: OptionalNumber = number(
        inputs.SHARE, "Intra-cluster correlation",
        "The intra-cluster correlation. Leave it out when individuals are randomized.",
        default=None, blank=False, phrase="an intra-cluster correlation of {number}",
    )  # fmt: skip
    covariates: Number = number(
        inputs.COUNT, "Cluster-level covariates",
        "The number of cluster-level covariates. Each costs a degree of freedom.",
        default=0, blank=True, section=ADJUSTMENT,
    )  # fmt: skip
    take_up: Number = number(
        inputs.SHARE_ABOVE_ZERO, "Share of the treatment arm treated",
        default=1, section=FIELDWORK, phrase="take-up by {level} of the treatment arm",
    )  # fmt: skip
    cluster_take_up: Number = number(
        inputs.SHARE_ABOVE_ZERO, "Share of treatment clusters that take part",
        "The share of treatment clusters that take up the treatment at all. take_up applies within them.",
        default=1, section=FIELDWORK, phrase="take-up by {level} of treatment clusters",
    )  # fmt: skip
    contamination: Number = number(
        inputs.SHARE_BELOW_ONE, "Share of the control arm treated",
        default=0, section=FIELDWORK, phrase="take-up by {level} of the control arm",
    )  # fmt: skip
    attrition: Number = number(
        inputs.SHARE_BELOW_ONE, "Share of units lost",
        "The share of units lost at random. They are paid for.",
        default=0, section=FIELDWORK, phrase="a random loss of {level} of units",
    )  # fmt: skip
    cluster_attrition: Number = number(
        inputs.SHARE_BELOW_ONE, "Share of clusters lost", "The same for whole clusters.",
        default=0, section=FIELDWORK, phrase="a random loss of {level} of clusters",
    )  # fmt: skip
    size_cv: Number = number(
        inputs.NON_NEGATIVE, "Coefficient of variation of cluster sizes",
        default=0, section=FIELDWORK, phrase="cluster sizes with a coefficient of variation of {number}",
    )  # fmt: skip

    def check_together(self) -> None:
        below = self.contamination < self.take_up
        checks.require("contamination", self.contamination, below, "below take_up")
        if self.icc is None:
            checks.require("size_cv", self.size_cv, self.size_cv == 0, "0 unless icc is given")
            by_cluster = self.cluster_take_up
            checks.require(
                "cluster_take_up", by_cluster, by_cluster == 1, "1 unless icc is given (use take_up)"
            )

    @abstractmethod
    def components(self, effect: Floats) -> Components:
        """Each arm's variance components, if the effect is this."""

    def df_for_covariates(self) -> Floats:
        """The degrees of freedom that the analysis spends on adjustment."""
        return self.covariates

    def room_for(self, name: str) -> tuple[float, float]:
        if name == "contamination":
            return 0, 0.99 * float(self.take_up)
        if name == "take_up":
            return 0.01 + float(self.contamination), 1
        return super().room_for(name)

    def split(self, variance: Floats) -> ArmVariance:
        """A unit's variance, between and within clusters."""
        icc = ZERO if self.icc is None else self.icc
        return ArmVariance(variance * icc, variance * (1 - icc))

    def diluted(self, effect: Floats) -> Floats:
        """The size of the difference between the arms' means."""
        return absolute(effect) * (self.take_up - self.contamination) * self.cluster_take_up

    def by_declining(self, effect: Floats) -> Cumulants:
        """What clusters that decline the treatment add to the spread of the treatment arm's means."""
        return two_point(self.cluster_take_up, effect * (self.take_up - self.contamination))

    def with_declining(self, control: Cumulants, reached: Cumulants, effect: Floats) -> Cumulants:
        """The treatment arm's `departures`, from those of clusters that decline and that take part."""
        mixed = Cumulants._make(
            c + self.cluster_take_up * (t - c) for c, t in zip(control, reached, strict=True)
        )
        return mixed.plus(self.by_declining(effect)._replace(second=ZERO))

    def departures(self, effect: Floats, units: Floats) -> tuple[Cumulants, Cumulants]:
        """For each arm's cluster means: any variance that `components` leaves out, and their shape."""
        return Cumulants(), Cumulants()

    def as_fielded(self, arm: ArmVariance) -> ArmVariance:
        """Components per recruited cluster and unit, for a mean that weights units equally."""
        # Units lost at random make cluster sizes vary binomially, which moves this much variance within.
        moved = self.attrition * arm.between
        lags = arm.lags
        if lags is not None:
            moved_share = where(moved > 0, moved, ZERO) / where(moved > 0, arm.within + moved, ONE)
            lags = Lags(lags.cluster, lags.unit + (lags.cluster - lags.unit) * moved_share)
        kept = 1 - self.cluster_attrition
        within = (arm.within + moved) / (1 - self.attrition)
        return ArmVariance(arm.between * (1 + self.size_cv**2) / kept, within / kept, lags)


@record
class Continuous(Outcome):
    """A continuous outcome. Every number may be an array, with one value for each scenario.

    Examples
    --------
    >>> from optimal_sample import Continuous
    >>> Continuous(effect=0.25, icc=0.27, baseline="lagged", r=0.6)
    Continuous(effect=0.25, icc=0.27, baseline='lagged', r=0.6)
    """

    sd: Number = number(
        inputs.POSITIVE, "Standard deviation", "The outcome's standard deviation.",
        default=1, stated=True, phrase="a standard deviation of {number}",
    )  # fmt: skip
    sd1: OptionalNumber = number(
        inputs.POSITIVE, "Standard deviation in the treatment arm",
        default=None, phrase="a standard deviation of {number} under treatment",
    )  # fmt: skip
    r2_cluster: Number = number(
        inputs.SHARE_BELOW_ONE, "Share of between-cluster variance explained",
        "The share of between-cluster variance that covariates explain.",
        default=0, blank=True, section=ADJUSTMENT, phrase="an R² of {number} between clusters",
    )  # fmt: skip
    r2_unit: Number = number(
        inputs.SHARE_BELOW_ONE, "Share of within-cluster variance explained",
        "The share of within-cluster variance that covariates explain.",
        default=0, blank=True, section=ADJUSTMENT, phrase="an R² of {number} between units",
    )  # fmt: skip
    baseline: Literal["difference", "lagged"] | None = choice(
        ("lagged", "difference", None), "Use of a baseline",
        "How a baseline is used: as a covariate, which costs a degree of freedom, or subtracted.",
        default=None, section=ADJUSTMENT,
    )  # fmt: skip
    r: OptionalNumber = number(
        inputs.CORRELATION, "Correlation with the baseline",
        "The correlation of cluster means with their baseline.",
        default=None, section=ADJUSTMENT, phrase="a correlation of {number} with the baseline",
    )  # fmt: skip
    r_cluster: OptionalNumber = number(
        inputs.CORRELATION, "Clusters' correlation with the baseline",
        "In place of r: the clusters' own autocorrelation.",
        default=None, section=ADJUSTMENT, phrase="an autocorrelation of {number} for clusters",
    )  # fmt: skip
    r_unit: OptionalNumber = number(
        inputs.CORRELATION, "Units' correlation with the baseline",
        "In place of r: the units' autocorrelation.",
        default=None, section=ADJUSTMENT, phrase="an autocorrelation of {number} for units",
    )  # fmt: skip

    def check_together(self) -> None:
        given = [name for name in ("r", "r_cluster", "r_unit") if getattr(self, name) is not None]
        if self.baseline is None and given:
            raise InvalidInputError(
                f"{given[0]} describes a baseline. Set baseline to 'lagged' or 'difference'.", name=given[0]
            )
        if self.baseline is not None and given not in (["r"], ["r_cluster", "r_unit"]):
            raise InvalidInputError(
                "A baseline needs either r, or both r_cluster and r_unit.", name="baseline"
            )
        super().check_together()

    @property
    def variance_moves(self) -> bool:
        return some(self.cluster_take_up < 1)

    def df_for_covariates(self) -> Floats:
        return self.covariates + 1 if self.baseline == "lagged" else self.covariates

    def components(self, effect: Floats) -> Components:
        control = self._arm(ONE)
        treatment = control if self.sd1 is None else self._arm((self.sd1 / self.sd) ** 2)
        if self.variance_moves:
            declining = ArmVariance(self.by_declining(effect / self.sd).second, ZERO)
            treatment = treatment.plus(self.as_fielded(declining))
        return Components((control, treatment), self.diluted(effect) / self.sd, self.sd)

    def departures(self, effect: Floats, units: Floats) -> tuple[Cumulants, Cumulants]:
        jump = effect / self.sd
        control = two_point(self.contamination, jump).of_mean(units)
        reached = two_point(self.take_up, jump).of_mean(units)
        return control, self.with_declining(control, reached, jump)

    def before_baseline(self, variance: Floats) -> ArmVariance:
        """What covariates leave of a variance (guide, eq. 12), and how it follows the baseline."""
        arm, lags = self.split(variance), None
        if self.r is not None:
            lags = Lags(self.r, self.r)
        elif self.r_cluster is not None and self.r_unit is not None:
            lags = Lags(self.r_cluster, self.r_unit)
        return ArmVariance(arm.between * (1 - self.r2_cluster), arm.within * (1 - self.r2_unit), lags)

    def _arm(self, variance: Floats) -> ArmVariance:
        arm = self.before_baseline(variance)
        if self.baseline == "difference":
            arm = arm.less_baseline(ONE)
        elif self.r is not None:
            arm = arm.less_baseline(self.r)
        return self.as_fielded(arm)


@record
class Binary(Outcome):
    """A yes-or-no outcome, with the effect as a difference in proportions (guide, §5).

    Examples
    --------
    >>> from optimal_sample import Binary
    >>> Binary(p0=0.3, effect=0.1, icc=0.05)
    Binary(effect=0.1, icc=0.05, p0=0.3)
    """

    direction_matters = True
    undetectable = "No possible change in the success rate"

    p0: Number = number(
        inputs.OPEN_SHARE, "Success rate without treatment",
        "For a yes-or-no outcome, the success rate without treatment.",
        blank=True, phrase="a success rate of {level} without treatment",
    )  # fmt: skip
    pooled: bool = choice(
        (False, True), "Pooled variance",
        "Test a yes-or-no outcome with the variance pooled over both arms, as Pearson's chi-square does.",
        default=False, phrase="a test that pools the arms' variances",
    )  # fmt: skip
    shares: OptionalListed = number(
        inputs.SHARES_OF_WHOLE, "Shares of a covariate's values",
        "The population shares of a discrete covariate's values. p0 and effect then list one for each "
        "(along their last axis), and icc is conditional on the covariate.",
        default=None, kind="list", makes_lists=("p0", "effect"),
        phrase="a covariate, controlled for, whose values have shares of {level}",
    )  # fmt: skip

    def check_together(self) -> None:
        if self.shares is not None and self.pooled:
            raise InvalidInputError("The pooled test takes no covariate. Leave out pooled or shares.")
        super().check_together()
        if self.effect is not None:
            treated = self.p0 + self.effect
            checks.require("p0 + effect", treated, (treated > 0) & (treated < 1), "above 0 and below 1")

    def per_scenario(self) -> dict[str, object]:
        if self.shares is None:
            return super().per_scenario()
        for name in ("p0", "effect"):
            if np.shape(getattr(self, name))[-1:] not in ((), (1,), self.shares.shape):
                raise InvalidInputError(f"{name} needs one value for each of the {self.shares.size} shares.")
        averages = {"p0": self._average(self.p0), "effect": self.mean_effect()}
        return super().per_scenario() | averages | {"shares": ", ".join(f"{s:g}" for s in self.shares)}

    def scenario(self, shape: Shape, index: Shape) -> Self:
        if self.shares is None:
            return super().scenario(shape, index)
        fields = {name: getattr(self, name) for name in self.inputs if name != "shares"}
        by_value = {name: fields.pop(name) for name in ("p0", "effect")}
        return self.changed(
            **{name: pick(value, shape, index) for name, value in fields.items()},
            **{name: pick(value, shape + self.shares.shape, index) for name, value in by_value.items()},
        )

    def mean_effect(self) -> Floats | None:
        return None if self.effect is None else self._average(self.effect)

    def with_mean_effect(self, effect: Floats) -> Self:
        return self.changed(effect=self._pattern() * self._per_value(effect))

    def largest_effect(self, sign: Floats) -> Floats:
        step = self._pattern() * self._per_value(sign)
        room = where(step > 0, 1 - self.p0, self.p0) / absolute(step)
        return room if self.shares is None else np.min(room + 0 * self.shares, axis=-1)

    def room_for(self, name: str) -> tuple[float, float]:
        if name not in ("p0", "effect"):
            return super().room_for(name)
        other = getattr(self, "effect" if name == "p0" else "p0")
        return 0.001 - np.min(other), 0.999 - np.max(other)

    def rates(self, effect: Floats) -> tuple[Floats, Floats]:
        """At each covariate value, the success rate in control clusters and in those that take up
        treatment.
        """
        change = self._pattern() * self._per_value(effect)
        return (
            self.p0 + change * self._per_value(self.contamination),
            self.p0 + change * self._per_value(self.take_up),
        )

    def components(self, effect: Floats) -> Components:
        untreated, reached = self.rates(effect)
        # The guide's g·M⁻¹·g' (§5.3) reduces to these averages: with the covariate centred in each arm,
        # M is diagonal and the gradient along the covariate's slope is 0.
        control, treatment = (self._average(rate * (1 - rate)) for rate in (untreated, reached))
        adopting = self.cluster_take_up
        declining = ArmVariance(adopting * (1 - adopting) * self._average((reached - untreated) ** 2), ZERO)
        arms = self.split(control), self.split(control + adopting * (treatment - control)).plus(declining)
        rates = untreated, untreated + self._per_value(adopting) * (reached - untreated)
        fielded = self.as_fielded(arms[0]), self.as_fielded(arms[1])
        return Components(fielded, self.diluted(effect), ONE, rates if self.pooled else None)

    def departures(self, effect: Floats, units: Floats) -> tuple[Cumulants, Cumulants]:
        def shape(rate: Floats) -> Cumulants:
            cumulants = beta_binomial(rate, ZERO if self.icc is None else self.icc, units)
            return Cumulants(ZERO, self._average(cumulants.third), self._average(cumulants.fourth))

        control, reached = map(shape, self.rates(effect))
        return control, self.with_declining(control, reached, effect)

    def _average(self, per_value: Floats) -> Floats:
        return per_value if self.shares is None else (per_value * self.shares).sum(-1)

    def _per_value(self, per_scenario: Floats) -> Floats:
        return per_scenario if self.shares is None else np.asarray(per_scenario)[..., None]

    @quietly
    def _pattern(self) -> Floats:
        """Each covariate value's effect, per unit of average effect."""
        if self.shares is None or self.effect is None:
            return ONE
        pattern = self.effect / self._per_value(self._average(self.effect))
        return where(np.isfinite(pattern), pattern, ONE)
