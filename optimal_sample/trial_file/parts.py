"""A trial's arms, levels and subgroup, as their user states them."""

from typing import ClassVar, TypeAlias

import numpy as np

from ..model import checks, inputs
from ..model.errors import InvalidInputError
from ..model.inputs import Domain, choice, number
from ..model.record import Record, record
from ..trial.patterns import MOST_PERIODS
from . import values
from .values import Counts, Names, Numbers, OneOrEach, OptionalSingle, Rows, Single, one_or_each, single

WHOLE_SHARE = Domain(checks.share, (0, 1))
CORRELATION = Domain(checks.correlation, (-0.99, 0.99))
Keys: TypeAlias = tuple[str, ...]


class Part(Record):
    """One table of a trial file. Its errors name a key by its address, such as ``clinic.icc``."""

    table: ClassVar[str]  # In the file.
    alternatives: ClassVar[tuple[Keys, ...]] = ()  # Keys that say the same thing in different ways.

    def __post_init__(self) -> None:
        own = vars(self)
        if "name" in own:
            own["name"] = values.NAME.check(f"A name in {self.table}", own["name"])
        for key, declared in self.inputs.items():
            if own[key] is not declared.default or declared.default not in (None, False) or declared.required:
                own[key] = declared.domain.check(self.address(key), own[key])
        for keys in self.alternatives:
            if len(given := [key for key in keys if own[key] is not None]) > 1:
                first, second = map(self.address, given[:2])
                raise InvalidInputError(f"{first} and {second} say the same thing. Keep one.", name=second)

    @property
    def prefix(self) -> str:
        return self.table

    def address(self, key: str) -> str:
        return f"{self.prefix}.{key}"

    def refuse(self, key: str, problem: str) -> InvalidInputError:
        return values.refuse(self.address(key), problem)

    def way(self, keys: Keys) -> str | None:
        """Which of some alternatives is given."""
        return next((key for key in keys if getattr(self, key) is not None), None)

    def given(self) -> dict[str, object]:
        return {
            key: value
            for key, declared in self.inputs.items()
            if (value := getattr(self, key)) is not None
            and (isinstance(value, np.ndarray | tuple | values.Uncertain) or value != declared.default)
        }


EFFECTS = ("effect", "p", "rate", "risk_ratio", "odds_ratio", "rate_ratio", "hazard_ratio")
RATIO = one_or_each(inputs.POSITIVE, "gamma")
IN_PLACE = "In place of effect"


@record
class Arm(Part):
    """An arm of a `Trial`. With several outcomes, its effect may be a list with one for each.

    Examples
    --------
    >>> from optimal_sample import Arm
    >>> Arm("coaching", effect=0.25)
    Arm(name='coaching', effect=0.25)
    """

    table = "arms"
    alternatives = (EFFECTS,)

    name: str = number(values.NAME, "Name", "Your own word for it.", kind="text", kw_only=False)
    effect: OneOrEach = number(
        one_or_each(inputs.ANY_NUMBER, "normal"), "Effect",
        "The change against the control, in the outcome's units, for those who take the treatment.",
        default=None,
    )  # fmt: skip
    p: OneOrEach = number(
        one_or_each(inputs.OPEN_SHARE, "beta"), "Success rate", f"{IN_PLACE}: its success rate.", default=None
    )
    rate: OneOrEach = number(RATIO, "Event rate", f"{IN_PLACE}: its rate of events.", default=None)
    risk_ratio: OneOrEach = number(RATIO, "Risk ratio", f"{IN_PLACE}. It sets the scale.", default=None)
    odds_ratio: OneOrEach = number(RATIO, "Odds ratio", f"{IN_PLACE}. It sets the scale.", default=None)
    rate_ratio: OneOrEach = number(RATIO, "Rate ratio", f"{IN_PLACE}. It sets the scale.", default=None)
    hazard_ratio: OneOrEach = number(RATIO, "Hazard ratio", f"{IN_PLACE}, for survival.", default=None)
    take_up: OptionalSingle = number(
        single(WHOLE_SHARE._replace(span=(0.01, 1))), "Take-up",
        "The share of its units that take the treatment. For the control, the share that get it anyway.",
        default=None,
    )  # fmt: skip
    cluster_take_up: OptionalSingle = number(
        single(inputs.SHARE_ABOVE_ZERO), "Take-up by clusters",
        "In two levels and one period: the share of its clusters that take part at all.", default=None,
    )  # fmt: skip
    sd: OptionalSingle = number(
        single(inputs.POSITIVE), "Standard deviation", "Its standard deviation, if not the control's.",
        default=None,
    )  # fmt: skip
    combines: Names = number(
        values.NAMES, "Arms combined",
        "In a factorial, the arms whose treatments it gets together. With no effect of its own, theirs add "
        "up. With one, their interaction is tested.",
        default=None, kind="list",
    )  # fmt: skip

    @property
    def prefix(self) -> str:
        return self.name


SPREADS = ("icc", "correlation", "cv", "link_variance")


@record
class Level(Part):
    """A level of a `Trial`, such as its clinics. A list by arm starts with the control.

    Examples
    --------
    >>> from optimal_sample import Level
    >>> Level("clinic", icc=0.03, cost=2000)
    Level(name='clinic', icc=0.03, cost=2000.0)
    """

    table = "levels"
    alternatives = (SPREADS, ("attrition", "retained"), ("turnover", "stays"), ("allocation", "equal"))

    name: str = number(values.NAME, "Name", "Your own word for one unit.", kind="text", kw_only=False)
    plural: str | None = number(values.NAME, "Plural", "Where adding s fails.", default=None, kind="text")
    count: Counts = number(
        values.COUNTS, "Count",
        "How many in each unit above, in one period; for the top level, in all. At the randomized level, a "
        "list gives each sequence's, and one number their total. Below it, one number is for all. A table "
        "with min or max bounds it. Left out, it is chosen.",
        default=None,
    )  # fmt: skip
    allocation: Numbers = number(
        values.numbers(inputs.POSITIVE), "Allocation",
        "At the randomized level, fixed proportions for the sequences, such as [2, 1, 1].",
        default=None, kind="list",
    )  # fmt: skip
    equal: bool | None = choice(
        (True, False, None), "Equal in every sequence",
        "Whether a count that is chosen is the same in every sequence. By default it is for sample_size, "
        "and over several periods below the randomized level.",
        default=None,
    )  # fmt: skip
    by_period: Numbers = number(
        values.numbers(inputs.POSITIVE), "Sizes by period",
        "At the last level, each period's multiple of count.",
        default=None, kind="list",
    )  # fmt: skip
    icc: OneOrEach = number(
        one_or_each(inputs.SHARE, "beta"), "ICC",
        "This level's share of the variance in one period: one number, or a list by arm. The last level has "
        "the rest.",
        default=None,
    )  # fmt: skip
    correlation: OneOrEach = number(
        one_or_each(inputs.SHARE, "beta"), "Correlation",
        "In place of icc: that of two measurements that share this level but none below. It is this level's "
        "share plus all above it.",
        default=None,
    )  # fmt: skip
    cv: OptionalSingle = number(
        single(inputs.NON_NEGATIVE, "gamma"), "Coefficient of variation",
        "In place of icc, for rates and proportions: the standard deviation of its true rates over their "
        "mean.",
        default=None,
    )  # fmt: skip
    link_variance: OptionalSingle = number(
        single(inputs.NON_NEGATIVE), "Variance on the link's scale",
        "In place of icc: its variance on the logit scale or, for a rate, the log scale. Rates, ratios and "
        "effect_sd are then those of that model, at random effects of 0.",
        default=None,
    )  # fmt: skip
    r2: OptionalSingle = number(
        single(inputs.SHARE_BELOW_ONE, "beta"), "R²", "The part of its variance that covariates explain.",
        default=None,
    )  # fmt: skip
    autocorrelation: OptionalSingle = number(
        single(WHOLE_SHARE, "beta"), "Autocorrelation",
        "Of its effects in two periods, after covariates. A level without one has new units in each period, "
        "and so do all below it.",
        default=None,
    )  # fmt: skip
    decays: bool = choice((False, True), "Decays", "The autocorrelation is raised to the lag.", default=False)
    effect_sd: OneOrEach = number(
        one_or_each(inputs.NON_NEGATIVE, "gamma"), "Standard deviation of the effect",
        "How much an effect varies across its units, in the effect's units: one number, or a list by arm.",
        default=None,
    )  # fmt: skip
    effect_correlation: OptionalSingle = number(
        single(CORRELATION), "Correlation of the effect",
        "Of a unit's effect with the lasting part of its own level.", default=None,
    )  # fmt: skip
    slope_sd: OptionalSingle = number(
        single(inputs.NON_NEGATIVE, "gamma"), "Standard deviation of slopes",
        "How much its units differ in their change for each unit of time.", default=None,
    )  # fmt: skip
    slope_correlation: OptionalSingle = number(
        single(CORRELATION), "Correlation of slopes",
        "Of a unit's slope with the lasting part of its own level at the start.", default=None,
    )  # fmt: skip
    cost: OneOrEach = number(
        one_or_each(inputs.NON_NEGATIVE), "Cost",
        "Paid once for each unit recruited: one number, or a list by arm. A unit that stays pays for the "
        "dearest arm that it is observed under.",
        default=None, section="Costs",
    )  # fmt: skip
    period_cost: OneOrEach = number(
        one_or_each(inputs.NON_NEGATIVE), "Cost in each period",
        "Paid for each period in which a unit is observed: one number, or a list by arm.",
        default=None, section="Costs",
    )  # fmt: skip
    attrition: OptionalSingle = number(
        single(inputs.SHARE_BELOW_ONE, "beta"), "Attrition",
        "The share lost at random, and paid for. Units that stay drop out in equal steps, from none in the "
        "first period to this share in the last.",
        default=None,
    )  # fmt: skip
    retained: Rows = number(
        values.rows(inputs.SHARE_ABOVE_ZERO), "Share retained",
        "In place of attrition: the share still observed in each period, or such a list for each sequence.",
        default=None, kind="list",
    )  # fmt: skip
    turnover: OptionalSingle = number(
        single(inputs.SHARE, "beta"), "Turnover",
        "In an open cohort, the share of a period's units seen only then. The rest stay throughout.",
        default=None,
    )  # fmt: skip
    stays: int | None = number(
        values.whole(1, MOST_PERIODS), "Periods stayed",
        "In place of turnover: each unit stays for this many periods, and is then replaced.", default=None,
    )  # fmt: skip
    size_cv: OptionalSingle = number(
        single(inputs.NON_NEGATIVE._replace(span=(0, 2))), "Coefficient of variation of sizes",
        "How much its units differ in how many of the next level they hold. At the last level, it is that of "
        "the level above.",
        default=None,
    )  # fmt: skip
    fixed: bool = choice(
        (False, True), "Fixed blocks",
        "Just above the randomized level: its units are blocks with one effect, and not a sample of sites.",
        default=False,
    )  # fmt: skip
    arms: Names = number(
        values.NAMES, "Arms that have it", "The only arms whose units are grouped at this level.",
        default=None, kind="list",
    )  # fmt: skip

    @property
    def prefix(self) -> str:
        return self.name


@record
class Subgroup(Part):
    """Some of a `Trial`'s measured units. What is tested is how their effect differs from the others'.

    Examples
    --------
    >>> from optimal_sample import Subgroup
    >>> Subgroup("women", share=0.5, difference=0.2)
    Subgroup(name='women', share=0.5, difference=0.2)
    """

    table = "subgroup"

    name: str = number(
        values.NAME, "Name", "Your own word for them.", default="the subgroup", kind="text", kw_only=False
    )
    share: Single = number(single(inputs.OPEN_SHARE), "Share", "Their share of the measured units.")
    difference: OptionalSingle = number(
        single(inputs.ANY_NUMBER, "normal"), "Difference",
        "Their effect less the others', in the effect's units. An arm's own effect is the mean of the two, "
        "weighted by their shares. With link_variance, it is still a difference of overall rates.",
        default=None,
    )  # fmt: skip
    icc: OneOrEach = number(
        one_or_each(inputs.SHARE_BELOW_ONE), "ICC of membership",
        "How much clusters differ in their share of them: the top level's ICC of being a member, or a list "
        "with one for each level but the last.",
        default=None,
    )  # fmt: skip
    autocorrelation: Single = number(
        single(WHOLE_SHARE), "Autocorrelation of membership", "Of a cluster's true share in two periods.",
        default=1,
    )  # fmt: skip
    by_period: bool = choice(
        (False, True), "A level in each period",
        "The analysis gives them a level of their own in each period.",
        default=False,
    )  # fmt: skip
