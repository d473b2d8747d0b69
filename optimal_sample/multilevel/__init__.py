"""Nested designs with any number of levels: main effects, mediation and moderation.

Levels count from the bottom: level 1 is the unit measured. Effects are in standard deviations.
"""

from .efficiency import best_allocation, relative_efficiency
from .hypotheses import Hypothesis, MainEffect
from .inputs import Costs, Design
from .mediation import ClusterMediation, IndividualMediation, MultisiteMediation
from .moderation import ClusterModeration, IndividualModeration, MultisiteModeration
from .plan import Plan
from .questions import evaluate, max_power, min_cost, min_effect, sample_size

__all__ = [
    "ClusterMediation",
    "ClusterModeration",
    "Costs",
    "Design",
    "Hypothesis",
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
