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

if TYPE_CHECKING:
    from . import doses, multilevel, plots, r, two_stage
    from .files.writer import write_table
    from .pilot.fitting import from_pilot
    from .report.page import write_report
    from .scenarios.sweeping import sweep
    from .simulation.questions import simulate, simulate_custom
    from .two_arm.uncertain_icc import power_by_icc, robust_design

__all__ = [
    "Analysis",
    "Binary",
    "Continuous",
    "Costs",
    "Design",
    "InfeasibleError",
    "InvalidInputError",
    "OptimalSampleError",
    "OptimalSampleWarning",
    "Plan",
    "RDefectWarning",
    "__version__",
    "doses",
    "evaluate",
    "from_pilot",
    "max_power",
    "min_cost",
    "min_effect",
    "multilevel",
    "plots",
    "power_by_icc",
    "r",
    "robust_design",
    "sample_size",
    "simulate",
    "simulate_custom",
    "sweep",
    "two_stage",
    "write_report",
    "write_table",
]

# Loaded when first used, which keeps the import and the command quick.
_MODULE_OF = {
    "from_pilot": "pilot.fitting",
    "power_by_icc": "two_arm.uncertain_icc",
    "robust_design": "two_arm.uncertain_icc",
    "simulate": "simulation.questions",
    "simulate_custom": "simulation.questions",
    "sweep": "scenarios.sweeping",
    "write_report": "report.page",
    "write_table": "files.writer",
}


def __getattr__(name: str) -> Any:
    if name in _MODULE_OF:
        return getattr(import_module(f".{_MODULE_OF[name]}", __name__), name)
    if name in __all__:
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
