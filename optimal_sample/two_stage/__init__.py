"""Two-stage randomized experiments (Jiang, Imai and Malani): direct and spillover effects.

Clusters are randomized to mechanisms, and a mechanism sets the share of a cluster's units that is treated.
"""

from .analysis import Effects, WaldTest, analyze
from .general import general_plan
from .inputs import Costs, Design
from .plan import Plan
from .questions import evaluate, max_power, min_cost, min_effect, sample_size

__all__ = [
    "Costs",
    "Design",
    "Effects",
    "Plan",
    "WaldTest",
    "analyze",
    "evaluate",
    "general_plan",
    "max_power",
    "min_cost",
    "min_effect",
    "sample_size",
]
