"""What every outcome has."""

from abc import abstractmethod
from functools import partial
from typing import NamedTuple

from .. import checks, inputs, words
from ..arrays import ONE, ZERO, Floats, absolute, where
from ..cumulants import Cumulants, two_point
from ..errors import InvalidInputError
from ..inputs import Number, OptionalNumber, choice, number
from ..record import record
from ..scales import DIFFERENCE, Scale
from ..subject import Subject
from ..variance import ArmVariance, Lags

ADJUSTMENT, FIELDWORK = "Covariates and baseline", "Fieldwork"


class Components(NamedTuple):
    """An outcome as the optimiser sees it. Variances and ``difference`` are in units of ``scale``."""

    arms: tuple[ArmVariance, ArmVariance]
    difference: Floats  # Its size, after take-up and contamination. For a ratio, that of its log.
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

    icc1: OptionalNumber = number(
        inputs.SHARE, "Intra-cluster correlation under treatment",
        "The ICC under treatment, if it differs. With no icc, only treated units are in clusters, as in "
        "group therapy.",
        default=None, recent=True, phrase="an intra-cluster correlation of {number} under treatment",
    )  # fmt: skip
    strata: OptionalNumber = number(
        inputs.Domain(partial(checks.count, least=1)), "Strata",
        "The number of strata within which you randomize. Each costs a degree of freedom. Give what they "
        "explain as r2_cluster, or give the icc or cv that is left within them.",
        default=None, recent=True, section=ADJUSTMENT,
    )  # fmt: skip
    matched: bool = choice(
        (False, True), "Matched pairs",
        "Randomize within matched pairs, or sets with one cluster for each arm. r2_cluster is then the "
        "correlation of a pair's true means.",
        default=False, recent=True, section=ADJUSTMENT,
    )  # fmt: skip

    def check_together(self) -> None:
        if self.matched and self.strata is not None:
            raise InvalidInputError("Matched pairs are strata already. Leave out strata.", name="strata")
        if self.matched and self.clustered_in_one_arm:
            raise InvalidInputError("Matched pairs need clusters in both arms. Give the icc.", name="matched")
        below = self.contamination < self.take_up
        checks.require("contamination", self.contamination, below, "below take_up")
        if not self.clustered:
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

    @property
    def clustering(self) -> str:
        """The input that says how much clusters differ."""
        return "icc1" if self.icc is None and self.icc1 is not None else "icc"

    @property
    def clustered(self) -> bool:
        return getattr(self, self.clustering) is not None

    @property
    def clustered_in_one_arm(self) -> bool:
        return self.clustering == "icc1"

    @property
    def blocked(self) -> bool:
        return self.matched or self.strata is not None

    @property
    def clusters_kept(self) -> Floats:
        """A matched cluster is of no use once its partner is lost."""
        return (1 - self.cluster_attrition) ** (2 if self.matched else 1)

    @property
    def compared_on(self) -> Scale:
        return DIFFERENCE

    @property
    def control_mean(self) -> Floats:
        """The mean without treatment, where the variance depends on it."""
        return ZERO

    @property
    def needs_simulation(self) -> bool:
        """Whether its real power is beyond what `components` and `departures` can tell."""
        return False

    def effect_for(self, difference: Floats) -> Floats:
        """The effect that, with full take-up, makes this difference on the scale of the comparison."""
        return difference

    def together(self, first: Floats, second: Floats) -> Floats:
        """The effect of two treatments that do not interact."""
        return first + second

    def in_words(self, effect: Floats) -> str:
        return f"an effect of {words.number(effect)}"

    def mean_in_words(self, effect: Floats) -> str:
        """The rate of those who get a treatment with this effect. Empty if the outcome has no rate."""
        return ""

    def misreadings(self, effect: Floats) -> list[str]:
        """Cautions for a number that was given as the effect, and may have been meant otherwise."""
        return []

    @property
    def stated_by(self) -> str:
        """The input that gave the effect."""
        return self.effect_name

    def meaning(self, effect: Floats) -> list[str]:
        """Sentences that say what its inputs were taken to mean, where they could be read otherwise."""
        return []

    def icc_of(self, arm: int) -> Floats:
        if arm and self.icc1 is not None:
            return self.icc1
        return ZERO if self.icc is None else self.icc

    def split(self, variance: Floats, arm: int = 0, icc: Floats | None = None) -> ArmVariance:
        """A unit's variance, between and within clusters. ``icc`` is for one that moves with the effect."""
        icc = self.icc_of(arm) if icc is None else icc
        return ArmVariance(variance * icc, variance * (1 - icc))

    def diluted(self, effect: Floats) -> Floats:
        """The size of the difference between the arms' means."""
        return absolute(effect) * self.net_take_up

    def reach(self, arm: int) -> Floats:
        """The share of an arm's units that take the treatment."""
        return self.contamination + arm * self.net_take_up

    @property
    def net_take_up(self) -> Floats:
        """The share of units whose treatment follows their arm."""
        return (self.take_up - self.contamination) * self.cluster_take_up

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
        kept = self.clusters_kept
        within = (arm.within + moved) / (1 - self.attrition)
        return ArmVariance(arm.between * (1 + self.size_cv**2) / kept, within / kept, lags)
