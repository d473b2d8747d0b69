"""How outcomes are correlated over time, what observing them costs, and a design."""

import numpy as np

from ..model import checks, inputs
from ..model.arrays import Floats, Numeric
from ..model.errors import InvalidInputError
from ..model.inputs import (
    NON_NEGATIVE,
    Domain,
    EachLevel,
    Number,
    OptionalNumber,
    choice,
    number,
)
from ..model.record import Record, record
from ..trial.levels import Level
from ..trial.patterns import MOST_SEQUENCES
from .notation import PatternField, one_pattern


@record
class Correlation(Record):
    """The correlation between two periods, at each level.

    Examples
    --------
    >>> from optimal_sample import multi_period
    >>> multi_period.Correlation(cluster=0.9, cluster_decays=True)
    Correlation(cluster=0.9, cluster_decays=True)
    """

    section = "Correlation over time"

    cluster: OptionalNumber = number(
        Domain(checks.share, (0, 1)), "Clusters' correlation over time",
        "The correlation of a cluster's true means in two periods (the CAC). Clusters need one: 1 flatters a "
        "wedge or a crossover, and 0 flatters more follow-ups.",
        default=None, flat_name="cluster_correlation",
    )  # fmt: skip
    unit: OptionalNumber = number(
        inputs.SHARE_BELOW_ONE, "Units' correlation over time",
        "For a cohort, the correlation of a unit's own outcomes in two periods, apart from its cluster's "
        "(the IAC). Leave it out for new units in each period.",
        default=None, flat_name="unit_correlation",
    )  # fmt: skip
    cluster_decays: bool = choice(
        (False, True), "Clusters' correlation decays",
        "The clusters' correlation is for neighbouring periods, and is raised to the power of the lag.",
        default=False,
    )  # fmt: skip
    unit_decays: bool = choice(
        (False, True), "Units' correlation decays", "The same for the units' correlation.", default=False
    )

    def check_together(self) -> None:
        if self.cluster is None and self.unit is None:
            raise missing_correlation(clustered=True)
        if self.unit_decays and self.unit is None:
            raise InvalidInputError("unit_decays needs the units' correlation.", name="unit_correlation")


def missing_correlation(*, clustered: bool) -> InvalidInputError:
    level, whose = (
        ("cluster", "a cluster's true means") if clustered else ("unit", "an individual's outcomes")
    )
    return InvalidInputError(
        f"The correlation of {whose} in two periods is missing, and no guess is safe. Give "
        f"--{level}-correlation or, in Python, correlation=Correlation({level}=...).",
        name=f"{level}_correlation",
    )


@record
class Costs(Record):
    """Costs in any one currency. When individuals are randomized, each is a cluster of one.

    Examples
    --------
    >>> from optimal_sample import multi_period
    >>> multi_period.Costs(f=2500, v0=80, v1=140)
    Costs(f=2500.0, v0=80.0, v1=140.0)
    """

    section = "Costs"

    f: Number = number(
        NON_NEGATIVE, "Cost of a cluster", "The cost of recruiting a cluster or, with no ICC, an individual.",
        phrase="{money} for each one randomized",
    )  # fmt: skip
    f1: OptionalNumber = number(
        NON_NEGATIVE, "Cost of a cluster that is treated",
        "In place of f, for one that is observed under treatment at some time.",
        default=None, phrase="{money} in its place for each one treated",
    )  # fmt: skip
    f_period: Number = number(
        NON_NEGATIVE, "Cost of a cluster in each period", "The cost of observing a cluster in one period.",
        default=0, blank=True, phrase="{money} for each period in which it is observed",
    )  # fmt: skip
    v0: Number = number(
        NON_NEGATIVE, "Cost of a control unit", "The cost of a unit in one period, under control.",
        phrase="{money} for a unit in a control period",
    )  # fmt: skip
    v1: Number = number(
        NON_NEGATIVE, "Cost of a treated unit", "The same under treatment, even if that is partial.",
        phrase="{money} for a unit in a treated period",
    )  # fmt: skip


def levels_of(
    correlation: Correlation, costs: Costs | None, effect_sd: Floats, *, clustered: bool
) -> tuple[Level, ...]:
    top = Level(
        "cluster", autocorrelation=correlation.cluster, decays=correlation.cluster_decays, effect_sd=effect_sd
    )
    unit = Level("unit", autocorrelation=correlation.unit, decays=correlation.unit_decays)
    if costs:
        treated = costs.f if costs.f1 is None else costs.f1
        top = top._replace(cost=(costs.f, treated), period_cost=(costs.f_period, costs.f_period))
        unit = unit._replace(period_cost=(costs.v0, costs.v1))
    if clustered:
        return top, unit
    # An individual is paid for both as a cluster and as its one unit.
    each_period = tuple(map(np.add, top.period_cost, unit.period_cost))
    return (unit._replace(name="individual", effect_sd=effect_sd, cost=top.cost, period_cost=each_period),)


@record
class Design(Record):
    """A pattern, with its clusters and their size.

    Examples
    --------
    >>> from optimal_sample import multi_period
    >>> multi_period.Design(pattern=[[0, 1, 1], [0, 0, 1]], clusters=[3, 3], size=20)
    Design(pattern=((0, 1, 1), (0, 0, 1)), clusters=(3.0, 3.0), size=20.0)
    """

    pattern: PatternField = number(
        Domain(one_pattern), "Pattern",
        "A row for each sequence, and a cell for each period: 0 is control, 1 treated, a share in between "
        "partly treated, and None not observed.",
        kind="text", kw_only=False,
    )  # fmt: skip
    clusters: EachLevel = number(
        NON_NEGATIVE, "Clusters in sequence {}",
        "Clusters (with no ICC, individuals) in each sequence: a list, or one number for every sequence.",
        kw_only=False, levels=("k", 1), last_level=MOST_SEQUENCES,
    )  # fmt: skip
    size: OptionalNumber = number(
        NON_NEGATIVE, "Units per period",
        "Units in a cluster in one period. A table with a column for each period gives them for each "
        "sequence, or for each cluster.",
        default=None, kw_only=False,
    )  # fmt: skip

    def check_together(self) -> None:
        vars(self)["clusters"] = for_each_sequence(self.clusters, len(self.pattern))

    @property
    def has_table_of_sizes(self) -> bool:
        shape = () if self.size is None else self.size.shape
        if len(shape) != 2 or shape[1] != len(self.pattern[0]) or any(map(np.ndim, self.clusters)):
            return False
        return shape[0] in (len(self.pattern), sum(self.clusters))


def for_each_sequence(clusters: tuple[Numeric, ...], sequences: int) -> tuple[Numeric, ...]:
    if len(clusters) not in (1, sequences):
        raise InvalidInputError(
            f"clusters has {len(clusters)} numbers, and the pattern has {sequences} sequences. Give one for "
            "each, or one for all.",
            name="clusters",
        )
    return clusters * sequences if len(clusters) == 1 else clusters
