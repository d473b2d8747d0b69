"""The command that shares a sample among doses or arms."""

from typing import Any

import numpy as np

from ..doses import for_contrasts, for_trend
from ..model.errors import InvalidInputError
from ..model.results import columns_of
from ..scenarios.lists import numbers_in
from .options import WRITING, Command, Option
from .showing import check_targets, show

LISTS = {
    "doses": "The doses on offer. Default: the best ones between 0 and 1.",
    "weights": "How much each contrast matters.",
    "sd": "The outcome's standard deviation in each arm.",
    "cost": "The cost of a unit in each arm.",
    "shares": "Also give the efficiency of these shares.",
}
OPTIONS = [
    Option(
        "--degree",
        section="Goal",
        type=int,
        metavar="N",
        help="The trend to estimate: 1 linear (default), 2 quadratic, and so on.",
    ),
    Option(
        "--contrast",
        section="Goal",
        metavar="N,N",
        multiple=True,
        help="Or a comparison, with a coefficient for each arm. Repeat for more.",
    ),
    *(Option(f"--{name}", section="Arms", metavar="N,N", help=text) for name, text in LISTS.items()),
]


def _doses(**given: Any) -> None:
    """Share a sample among several doses or arms.

    \b
    Example:
      optimal-sample doses --contrast=-1,1,0 --contrast=-1,0,1 --cost 1,4,4
    """
    check_targets(given)
    lists = {name: numbers_in(given[name], name, None, several=True) for name in LISTS if given[name]}
    options: dict[str, Any] = {
        name: values[0] if len(values) == 1 else values for name, values in lists.items()
    }
    other = options.pop("shares", None)
    contrasts = [numbers_in(row, "contrast", None, several=True) for row in given["contrast"]]
    if (given["degree"] is not None or "doses" in options) if contrasts else "weights" in options:
        raise InvalidInputError(
            "--degree and --doses describe a trend; --contrast and --weights, comparisons. Use one pair."
        )
    best = (
        for_contrasts(contrasts, **options)
        if contrasts
        else for_trend(1 if given["degree"] is None else given["degree"], **options)
    )
    columns, text = columns_of(best), best.summary()
    if other is not None:
        efficiency = best.efficiency(other)
        columns["efficiency_of_yours"] = np.full(len(best.shares), efficiency)
        text += f"\n  Your shares are {efficiency:.1%} as efficient."
    show(columns, lambda: text, given)


COMMANDS = [
    Command("doses", callback=_doses, params=[*OPTIONS, *WRITING], help=_doses.__doc__, no_args_is_help=True)
]
