"""Trials over several periods: follow-up rounds, stepped wedges and crossovers."""

from ..trial.patterns import crossover, parallel, stepped_wedge
from .inputs import Correlation, Costs, Design
from .notation import read_pattern
from .plan import Plan
from .questions import evaluate, max_power, min_cost, min_effect, sample_size

__all__ = [
    "Correlation",
    "Costs",
    "Design",
    "Plan",
    "crossover",
    "evaluate",
    "max_power",
    "min_cost",
    "min_effect",
    "parallel",
    "read_pattern",
    "sample_size",
    "stepped_wedge",
]
