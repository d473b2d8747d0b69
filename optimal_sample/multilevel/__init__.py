"""Nested designs with any number of levels: main effects, mediation and moderation.

Levels count from the bottom: level 1 is the unit measured. Effects are in standard deviations.
"""

from .hypotheses import (
    ClusterMediation,
    ClusterModeration,
    IndividualMediation,
    IndividualModeration,
    MainEffect,
    MultisiteMediation,
    MultisiteModeration,
)
from .inputs import Costs, Design
from .plan import Plan
from .questions import (
    best_allocation,
    evaluate,
    max_power,
    min_cost,
    min_effect,
    relative_efficiency,
    sample_size,
)

__all__ = [
    "ClusterMediation",
    "ClusterModeration",
    "Costs",
    "Design",
    "IndividualMediation",
    "IndividualModeration",
    "MainEffect",
    "MultisiteMediation",
    "MultisiteModeration",
    "Plan",
    "best_allocation",
    "evaluate",
    "max_power",
    "min_cost",
    "min_effect",
    "relative_efficiency",
    "sample_size",
]
