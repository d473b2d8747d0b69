"""What each arm costs, and how large it is."""

from collections.abc import Mapping

from ..model.arrays import Numeric
from ..model.errors import InvalidInputError
from ..model.inputs import NON_NEGATIVE, ONE_OR_MORE, EachLevel, number
from ..model.record import Record, record

MOST_ARMS = 8
LAST = MOST_ARMS - 1


@record
class Costs(Record):
    """Costs in any one currency. Each is a list with the control arm first, or one number for every arm.

    Examples
    --------
    >>> from optimal_sample import multi_arm
    >>> multi_arm.Costs(f=[189, 1776.4, 600], v=9.36)
    Costs(f=(189.0, 1776.4, 600.0), v=(9.36,))
    """

    section = "Costs"

    f: EachLevel = number(
        NON_NEGATIVE, "Cost of a cluster in arm {}", "The cost of a cluster. It is 0 for individuals.",
        levels=("f", 0), last_level=LAST, phrase="{money} for a cluster in arm {}",
    )  # fmt: skip
    v: EachLevel = number(
        NON_NEGATIVE,
        "Cost of a unit in arm {}",
        "The cost of a unit.",
        levels=("v", 0),
        last_level=LAST,
        phrase="{money} for a unit in arm {}",
    )


@record
class Design(Record):
    """Each arm's size. Each is a list with the control arm first, or one number for every arm.

    Examples
    --------
    >>> from optimal_sample import multi_arm
    >>> multi_arm.Design(k=[28, 20, 20], m=25)
    Design(k=(28.0, 20.0, 20.0), m=(25.0,))
    """

    k: EachLevel = number(
        ONE_OR_MORE, "Clusters in arm {}", "Clusters or, if there is no ICC, individuals.",
        kw_only=False, levels=("k", 0), last_level=LAST,
    )  # fmt: skip
    m: EachLevel = number(
        ONE_OR_MORE, "Units per cluster in arm {}", "Units per cluster.",
        default=1, kw_only=False, levels=("m", 0), last_level=LAST,
    )  # fmt: skip


def arms_listed(lists: Mapping[str, tuple[Numeric, ...]]) -> dict[str, int]:
    """How many arms each list has, where it is more than one number for all."""
    return {name: len(values) for name, values in lists.items() if len(values) != 1}


def agreed_arms(implied: Mapping[str, int]) -> int | None:
    """The number of arms, from each input that implies one."""
    if len(set(implied.values())) > 1:
        said = ", ".join(f"{name} is for {count}" for name, count in implied.items())
        raise InvalidInputError(
            f"The inputs differ in their number of arms: {said}. Costs and sizes start with the control arm, "
            "and effects leave it out.",
            name=list(implied)[-1],
        )
    for name, count in implied.items():
        if not 2 <= count <= MOST_ARMS:
            raise InvalidInputError(
                f"A trial has 2 to {MOST_ARMS} arms, but {name} is for {count}.", name=name
            )
        return count
    return None


def for_each(values: tuple[Numeric, ...], arms: int) -> tuple[Numeric, ...]:
    return values * arms if len(values) == 1 else values
