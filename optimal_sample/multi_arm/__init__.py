"""Trials with up to 8 arms and a shared control, and factorial trials. Arm 0 is the control."""

from .inputs import Costs, Design
from .plan import Plan
from .questions import evaluate, max_power, min_cost, min_effect, sample_size

__all__ = ["Costs", "Design", "Plan", "evaluate", "max_power", "min_cost", "min_effect", "sample_size"]
