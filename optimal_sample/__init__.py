"""How to spend a trial's budget: the clusters and units that buy the most power, or a power at least cost."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .model.analysis import Analysis
from .model.costs import Costs
from .model.design import Design
from .model.errors import (
    InfeasibleError,
    InvalidInputError,
    OptimalSampleError,
    OptimalSampleWarning,
    RDefectWarning,
)
from .model.outcomes import Binary, Continuous
from .model.version import __version__
from .two_arm.plan import Plan
from .two_arm.questions import evaluate, max_power, min_cost, min_effect, sample_size
from .two_arm.uncertain_icc import power_by_icc, robust_design
