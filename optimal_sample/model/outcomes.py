"""Outcomes, and how each reduces to variance components."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from . import checks
from .arrays import ONE, ZERO, Floats, Shape, quietly
from .errors import InvalidInputError
from .record import Record
from .variance import ArmVariance


class Components(NamedTuple):
    """An outcome as the optimiser sees it. Variances and ``difference`` are in units of ``scale``."""

    arms: tuple[ArmVariance, ArmVariance]
    difference: Floats  # Between the arms' means, after take-up and contamination.
    scale: Floats
    clusters_kept: Floats
    pooled_rates: tuple[Floats, Floats] | None = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Outcome(Record):
    """What every outcome has: an effect, clustering, and the losses of fieldwork."""

    effect: Floats = None
    icc: Floats = None
    covariates: Floats = 0
    take_up: Floats = 1
    contamination: Floats = 0
    attrition: Floats = 0
    cluster_attrition: Floats = 0
    size_cv: Floats = 0

    def __post_init__(self) -> None:
        self._check_if_given("effect", checks.numbers)
        self._check_if_given("icc", checks.share)
        self._check("covariates", checks.count)
        self._check("take_up", checks.share, zero=False)
        for name in ("contamination", "attrition", "cluster_attrition"):
            self._check(name, checks.share, one=False)
        self._check("size_cv", checks.at_least)
        checks.common_shape(self._per_scenario())
        checks.require(
            "contamination", self.contamination, self.contamination < self.take_up, "below take_up"
        )
        if self.icc is None:
            checks.require("size_cv", self.size_cv, self.size_cv == 0, "0 unless icc is given")

    def _per_scenario(self) -> dict[str, Any]:
        """The fields, with one value for each scenario."""
        return dict(vars(self))

    def _mean_effect(self) -> Floats | None:
        return self.effect

    def _with_mean_effect(self, effect: Floats) -> Self:
        return self._with(effect=effect)

    def _df_for_covariates(self) -> Floats:
        return self.covariates

    def _components(self, effect: Floats) -> Components:
        raise NotImplementedError

    def _split(self, variance: Floats) -> tuple[Floats, Floats]:
        icc = ZERO if self.icc is None else self.icc
        return variance * icc, variance * (1 - icc)

    def _as_fielded(self, arm: ArmVariance) -> ArmVariance:
        """Components per recruited cluster and unit, for a mean that weights units equally."""
        # Units lost at random make cluster sizes vary binomially, which adds the attrition·between term.
        within = (arm.within + self.attrition * arm.between) / (1 - self.attrition)
        r_unit = arm.r_unit
        if r_unit is not None:
            extra = self.attrition * arm.between
            r_unit = r_unit + (arm.r_cluster - r_unit) * extra / (arm.within + extra + 1e-300)
        kept = 1 - self.cluster_attrition
        return ArmVariance(arm.between * (1 + self.size_cv**2) / kept, within / kept, arm.r_cluster, r_unit)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Continuous(Outcome):
    """A continuous outcome. Every number may be an array, with one value for each scenario.

    Parameters
    ----------
    effect
        The effect on those who take the treatment, in the outcome's units. ``min_effect`` needs none.
    sd, sd1
        The standard deviation; ``sd1`` is the treatment arm's, where it differs.
    icc
        The intra-cluster correlation. Leave it out when individuals are randomized.
    r2_cluster, r2_unit
        The share of each level's variance that covariates explain (guide, eq. 12). Or pass the
        conditional ``sd`` and ``icc`` and leave these at 0 (eq. 11).
    covariates
        The number of cluster-level covariates. Each costs a degree of freedom.
    baseline
        ``"difference"`` for difference-in-differences (eq. 13), or ``"lagged"`` for the baseline as a
        covariate (eq. 14), which costs one more degree of freedom.
    r, r_cluster, r_unit
        With a baseline: the autocorrelation of cluster means, or that of each level.
    take_up, contamination
        The shares of the treatment and of the control arm that get the treatment.
    attrition, cluster_attrition
        The shares of units and of whole clusters lost at random. Both are paid for.
    size_cv
        The coefficient of variation of cluster sizes.
    """

    sd: Floats = 1
    sd1: Floats = None
    r2_cluster: Floats = 0
    r2_unit: Floats = 0
    baseline: Literal["difference", "lagged"] | None = None
    r: Floats = None
    r_cluster: Floats = None
    r_unit: Floats = None

    def __post_init__(self) -> None:
        self._check("sd", checks.positive)
        self._check_if_given("sd1", checks.positive)
        self._check("r2_cluster", checks.share, one=False)
        self._check("r2_unit", checks.share, one=False)
        self._check("baseline", checks.choice, (None, "difference", "lagged"))
        given = [name for name in ("r", "r_cluster", "r_unit") if getattr(self, name) is not None]
        for name in given:
            self._check(name, checks.correlation)
        if self.baseline is None and given:
            raise InvalidInputError(
                f"{given[0]} describes a baseline. Set baseline to 'lagged' or 'difference'.", name=given[0]
            )
        if self.baseline is not None and given not in (["r"], ["r_cluster", "r_unit"]):
            raise InvalidInputError(
                "A baseline needs either r, or both r_cluster and r_unit.", name="baseline"
            )
        super().__post_init__()

    def _df_for_covariates(self) -> Floats:
        return self.covariates + (self.baseline == "lagged")

    def _components(self, effect: Floats) -> Components:
        control = self._arm(ONE)
        treatment = control if self.sd1 is None else self._arm((self.sd1 / self.sd) ** 2)
        difference = abs(effect) * (self.take_up - self.contamination) / self.sd
        return Components((control, treatment), difference, self.sd, 1 - self.cluster_attrition)

    def _before_baseline(self, variance: Floats) -> ArmVariance:
        between, within = self._split(variance)
        lags = (self.r_cluster, self.r_unit) if self.r is None else (self.r, self.r)
        return ArmVariance(between * (1 - self.r2_cluster), within * (1 - self.r2_unit), *lags)

    def _arm(self, variance: Floats) -> ArmVariance:
        arm = self._before_baseline(variance)
        if self.baseline == "difference":
            arm = arm.less_baseline(ONE)
        elif self.r is not None:
            arm = arm.less_baseline(self.r)
        return self._as_fielded(arm)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Binary(Outcome):
    """A yes-or-no outcome, with the effect as a difference in proportions (guide, §5).

    Parameters
    ----------
    p0
        The success rate without treatment.
    effect
        The change in that rate. ``min_effect`` looks for a rise, unless given a negative effect.
    pooled
        Test with the variance pooled over both arms, as Pearson's chi-square does (footnote 28).
    shares
        The population shares of a discrete covariate's values (§5.3). The last axis of ``p0`` and of
        ``effect`` then runs over those values, and ``icc`` is conditional on the covariate.
    icc, covariates, take_up, contamination, attrition, cluster_attrition, size_cv
        As for `Continuous`.
    """

    p0: Floats
    pooled: bool = False
    shares: Floats = None

    def __post_init__(self) -> None:
        self._check("p0", checks.share, zero=False, one=False)
        self._check("pooled", checks.choice, (False, True))
        self._check_if_given("effect", checks.numbers)
        self._check_if_given("shares", checks.shares_of_whole)
        if self.shares is not None:
            for name in ("p0", "effect"):
                if np.shape(getattr(self, name))[-1:] not in ((), (1,), self.shares.shape):
                    raise InvalidInputError(
                        f"{name} needs one value for each of the {self.shares.size} shares."
                    )
            if self.pooled:
                raise InvalidInputError("The pooled test takes no covariate. Leave out pooled or shares.")
        super().__post_init__()
        if self.effect is not None:
            treated = self.p0 + self.effect
            checks.require("p0 + effect", treated, (treated > 0) & (treated < 1), "above 0 and below 1")

    def _per_scenario(self) -> dict[str, Any]:
        listed = None if self.shares is None else ", ".join(f"{share:g}" for share in self.shares)
        return vars(self) | {"p0": self._average(self.p0), "effect": self._mean_effect(), "shares": listed}

    def _mean_effect(self) -> Floats | None:
        return None if self.effect is None else self._average(self.effect)

    def _scenario(self, shape: Shape, index: Shape) -> Self:
        if self.shares is None:
            return super()._scenario(shape, index)
        layouts = {name: shape for name, value in vars(self).items() if np.ndim(value) and name != "shares"}
        layouts |= {name: shape + self.shares.shape for name in ("p0", "effect") if name in layouts}
        return self._with(**{n: np.broadcast_to(getattr(self, n), s)[index] for n, s in layouts.items()})

    def _with_mean_effect(self, effect: Floats) -> Self:
        return self._with(effect=self._pattern() * self._per_value(effect))

    def _average(self, per_value: Floats) -> Floats:
        return per_value if self.shares is None else (per_value * self.shares).sum(-1)

    def _per_value(self, per_scenario: Floats) -> Floats:
        return per_scenario if self.shares is None else np.asarray(per_scenario)[..., None]

    @quietly
    def _pattern(self) -> Floats:
        """Each covariate value's effect, per unit of average effect."""
        if self.shares is None or self.effect is None:
            return ONE
        return np.nan_to_num(self.effect / self._per_value(self._mean_effect()), nan=1, posinf=1, neginf=1)

    def _rates(self, effect: Floats) -> tuple[Floats, Floats]:
        """Each arm's observed success rate at each covariate value, given the average effect."""
        change = self._pattern() * self._per_value(effect)
        return (
            self.p0 + change * self._per_value(self.contamination),
            self.p0 + change * self._per_value(self.take_up),
        )

    def _largest_effect(self, sign: Floats) -> Floats:
        """The size of the average effect at which some success rate reaches 0 or 1."""
        step = self._pattern() * self._per_value(sign)
        room = np.where(step > 0, 1 - self.p0, self.p0) / abs(step)
        return room[()] if self.shares is None else np.min(room + 0 * self.shares, axis=-1)

    def _components(self, effect: Floats) -> Components:
        rates = self._rates(effect)
        # The guide's g·M⁻¹·g' (§5.3) reduces to this average: with the covariate centred in each arm,
        # M is diagonal and the gradient along the covariate's slope is 0.
        control, treatment = (
            self._as_fielded(ArmVariance(*self._split(self._average(rate * (1 - rate))))) for rate in rates
        )
        difference = abs(effect) * (self.take_up - self.contamination)
        kept = 1 - self.cluster_attrition
        return Components((control, treatment), difference, ONE, kept, rates if self.pooled else None)
