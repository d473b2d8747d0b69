"""What a trial measures and how it is tested, as their user states them."""

from collections.abc import Mapping
from typing import Literal

from ..model import inputs
from ..model.analysis import SIGNIFICANCE, TEST_NAMES, Analysis
from ..model.errors import InvalidInputError
from ..model.inputs import Domain, choice, number
from ..model.outcomes import Binary, Continuous, Outcome, Rate, Survival
from ..model.record import record
from . import values
from .parts import Part
from .values import Names, Numbers, OneOrEach, OptionalSingle, Rows, Single, one_or_each, single

KINDS: dict[str, type[Outcome]] = {
    "continuous": Continuous,
    "yes-or-no": Binary,
    "rate": Rate,
    "survival": Survival,
}
SCALES = ("difference", "risk-ratio", "odds-ratio", "rate-ratio", None)
OF_KIND = ("sd", "p0", "rate0", "time", "dispersion", "survival0", "scale")  # Keys that only some kinds have.
MOST_COVARIATES, MOST_STRATA = 50, 1000


@record
class OutcomeTable(Part):
    """What is measured."""

    table = "outcome"

    kind: str | None = choice(
        (*KINDS, None), "Kind", "By default continuous, unless p0, rate0 or survival0 is given.", default=None
    )
    sd: OptionalSingle = number(
        single(inputs.POSITIVE, "gamma"), "Standard deviation",
        "In one period, under control. By default 1, so that effects are in standard deviations.",
        default=None,
    )  # fmt: skip
    p0: OneOrEach = number(
        one_or_each(inputs.OPEN_SHARE, "beta"), "Success rate under control",
        "The success rate under control or, if it drifts, a list with each period's.", default=None,
    )  # fmt: skip
    rate0: OneOrEach = number(
        one_or_each(inputs.POSITIVE, "gamma"), "Event rate under control",
        "Events for each unit and unit of time under control or, if it drifts, a list with each period's.",
        default=None,
    )  # fmt: skip
    time: OptionalSingle = number(
        single(inputs.POSITIVE), "Follow-up time", "For a rate, how long each unit is followed in a period.",
        default=None,
    )  # fmt: skip
    dispersion: OptionalSingle = number(
        single(inputs.ONE_OR_MORE), "Dispersion", Rate.inputs["dispersion"].help, default=None
    )
    survival0: OptionalSingle = number(
        single(inputs.OPEN_SHARE, "beta"), "Survival under control", Survival.inputs["survival0"].help,
        default=None,
    )  # fmt: skip
    scale: str | None = choice(SCALES, "Scale", "How the arms are compared.", default=None)
    names: Names = number(
        values.NAMES, "Outcomes", "The names of several outcomes, which share every other input.",
        default=None, kind="list",
    )  # fmt: skip
    correlation: OptionalSingle = number(
        single(inputs.SHARE_BELOW_ONE), "Correlation of the outcomes", "Of any two of them, at every level.",
        default=None,
    )  # fmt: skip

    @property
    def kind_name(self) -> str:
        implied = {"p0": "yes-or-no", "rate0": "rate", "survival0": "survival"}
        return self.kind or implied.get(self.way(tuple(implied)) or "", "continuous")

    @classmethod
    def of(cls, outcome: Outcome) -> "OutcomeTable":
        for key in outcome.given().keys() - set(OF_KIND):
            raise InvalidInputError(
                f"In a Trial, the outcome has no {key}. Effects belong to the arms, and what varies or is "
                "lost belongs to the levels.",
                name=key,
            )
        kind = next(
            (name for name, each in KINDS.items() if isinstance(outcome, each)), type(outcome).__name__
        )
        keys: Mapping[str, object] = {"kind": kind} | outcome.given()
        return cls().changed(**keys)


@record
class AnalysisTable(Part):
    """How the trial is tested."""

    table = "analysis"

    test: str | None = choice(
        (*TEST_NAMES, None), "Test", "By default, the one whose formula comes nearest to the real power.",
        default=None,
    )  # fmt: skip
    alpha: Single = number(
        single(SIGNIFICANCE), "Significance level", "With a correction, it is for all the tests together.",
        default=0.05,
    )  # fmt: skip
    sides: int = choice((1, 2), "Sides", Analysis.inputs["sides"].help, default=2)
    q: OptionalSingle = number(
        single(inputs.NON_NEGATIVE), "Degrees of freedom lost",
        "For a t test that is named, the degrees of freedom lost besides covariates and strata.",
        default=None,
    )  # fmt: skip
    correction: Literal["none", "bonferroni", "holm", "dunnett", "max-t"] | None = choice(
        ("none", "bonferroni", "holm", "dunnett", "max-t", None), "Correction",
        "How several comparisons or outcomes share alpha. The step-down max-t is for outcomes.", default=None,
    )  # fmt: skip
    goal: Literal["each", "any", "all"] = choice(
        ("each", "any", "all"), "Goal",
        "Whose power counts: that of each test, of at least one, or of all at once.", default="each",
    )  # fmt: skip
    compare: Literal["control", "pairs", "averaged"] = choice(
        ("control", "pairs", "averaged"), "Arms compared",
        "Each treatment with the control; every pair of arms; or, in a factorial, each treatment averaged "
        "over the others.",
        default="control",
    )  # fmt: skip
    contrasts: Rows = number(
        values.rows(inputs.ANY_NUMBER), "Contrasts",
        "Comparisons of your own, each with a coefficient for each arm.",
        default=None, kind="list",
    )  # fmt: skip
    covariates: int = number(
        values.whole(0, MOST_COVARIATES), "Covariates",
        "How many top-level covariates there are. Each costs a degree of freedom.", default=0,
    )  # fmt: skip
    strata: int | None = number(
        values.whole(1, MOST_STRATA), "Strata",
        "How many strata the top level has. Each costs a degree of freedom. Give what they explain as "
        "its r2.",
        default=None,
    )  # fmt: skip
    matched: bool = choice(
        (False, True), "Matched sets", "In one period, top-level units are randomized within matched sets.",
        default=False,
    )  # fmt: skip
    hypothesis: Literal["superiority", "non-inferiority", "equivalence"] = choice(
        Analysis.inputs["hypothesis"].choices, "Hypothesis", Analysis.inputs["hypothesis"].help,
        default="superiority",
    )  # fmt: skip
    margin: OptionalSingle = number(
        single(Domain(inputs.POSITIVE.check)), "Margin", Analysis.inputs["margin"].help, default=None
    )
    better: Literal["higher", "lower"] | None = choice(
        ("higher", "lower", None), "Better direction", Analysis.inputs["better"].help, default=None
    )
    width: OptionalSingle = number(
        single(inputs.POSITIVE), "Width of the interval",
        "Plan for a confidence interval no wider than this, in place of a test. Power is then the chance of "
        "that. For a ratio, it is the width of its log's.",
        default=None,
    )  # fmt: skip

    @classmethod
    def of(cls, analysis: Analysis) -> "AnalysisTable":
        given = {
            key: value for key, value in analysis.given().items() if key not in ("outcomes", "correction")
        }
        return cls(test=analysis.test).changed(**given | {"alpha": analysis.alpha_per_test})


@record
class SpilloverTable(Part):
    """Clusters are randomized to mechanisms, and a mechanism treats a share of a cluster's units."""

    table = "spillovers"

    treated: Numbers = number(
        values.numbers(inputs.SHARE), "Treated shares",
        "For each mechanism, the share of a cluster's units that is treated.", kind="list",
    )  # fmt: skip
    target: Literal["direct", "marginal", "spillover"] = choice(
        ("direct", "marginal", "spillover"), "Effect to test",
        "The arm's effect is direct under every mechanism, direct on average (marginal), or the largest "
        "spillover between two mechanisms.",
        default="spillover",
    )  # fmt: skip
    rho: OptionalSingle = number(
        single(inputs.SHARE), "Correlation of potential outcomes",
        "Of a unit's outcomes with and without treatment. By default the least favourable.", default=None,
    )  # fmt: skip
    least_share: OptionalSingle = number(
        single(Domain(inputs.SHARE_ABOVE_ZERO.check)), "Least share of clusters",
        "The least that is chosen for any mechanism. By default half of an equal share.", default=None,
    )  # fmt: skip
