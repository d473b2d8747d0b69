"""The commands for nested designs."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import click

from ..model.errors import OptimalSampleError
from ..scenarios.multilevel import QUESTIONS
from ..scenarios.question import Values
from .planning import Presenter, planning_command

LEVELS = "--icc2 0.2 --icc3 0.1"
COSTS = (
    "--control-cost1 1 --control-cost2 5 --control-cost3 25 --treatment-cost1 1 --treatment-cost2 50 "
    "--treatment-cost3 250"
)
EXAMPLES = {
    "max_power": ("The most powerful design a budget buys.", f"--effect 0.2 {LEVELS} {COSTS} --budget 30000"),
    "min_cost": ("The cheapest design that reaches a power.", f"--effect 0.2 {LEVELS} {COSTS}"),
    "min_effect": ("The smallest effect a budget can detect.", f"{LEVELS} {COSTS} --budget 30000"),
    "sample_size": ("The top-level units that a power needs.", f"--effect 0.2 {LEVELS} --size1 8 --size2 3"),
    "evaluate": (
        "A design's power, detectable effect and cost.",
        f"--effect 0.2 {LEVELS} --size1 8 --size2 3 --count 150",
    ),
}


class WithWholeNumbers(Presenter):
    def text(self, result: Any, given: Values) -> str:
        request, whole = result._request, None
        if not request.whole and request.question != "evaluate":
            with suppress(OptimalSampleError):  # The fractional answer stands on its own.
                whole = result._of(replace(request, whole=True))
        return str(result._describe(beside=whole))


multilevel = click.Group(
    "multilevel",
    [
        planning_command(
            name.replace("_", "-"),
            QUESTIONS[name],
            help,
            f"multilevel {name.replace('_', '-')} {example}",
            WithWholeNumbers(),
        )
        for name, (help, example) in EXAMPLES.items()
    ],
    help=f"""Nested trials, cluster-randomized or multisite.

    Levels count from the bottom: level 1 is the unit measured.

    \b
    Example:
      optimal-sample multilevel sample-size {EXAMPLES["sample_size"][1]}
    """,
)
