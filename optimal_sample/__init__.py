"""How to spend a trial's budget: the clusters and units that buy the most power, or a power at least cost."""

from importlib import import_module
from typing import TYPE_CHECKING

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
from .model.outcomes import Binary, Continuous, Outcome, Rate, Survival
from .model.record import Record
from .model.subject import Subject
from .model.version import __version__
from .planning.pair_optimum import Step
from .planning.plan import BasePlan, Comparison
from .two_arm.plan import Plan
from .two_arm.questions import evaluate, max_power, min_cost, min_effect, sample_size

if TYPE_CHECKING:
    from . import doses, multi_arm, multi_period, multilevel, plots, r, two_stage
    from .files.writer import write_table
    from .pilot.estimates import Pilot
    from .pilot.fitting import from_pilot
    from .planning.uncertain_icc import RobustPlan
    from .report.page import write_report
    from .robustness import power_by_icc, robust_design
    from .scenarios.sweeping import sweep
    from .simulating import simulate
    from .simulation.custom import simulate_custom
    from .simulation.result import Simulation
    from .trial_file.parts import Arm, Level, Subgroup
    from .trial_file.plan import TrialPlan
    from .trial_file.questions import Trial
    from .trial_file.schedules import Schedule

__all__ = [
    "Analysis",
    "Arm",
    "BasePlan",
    "Binary",
    "Comparison",
    "Continuous",
    "Costs",
    "Design",
    "InfeasibleError",
    "InvalidInputError",
    "Level",
    "OptimalSampleError",
    "OptimalSampleWarning",
    "Outcome",
    "Pilot",
    "Plan",
    "RDefectWarning",
    "Rate",
    "Record",
    "RobustPlan",
    "Schedule",
    "Simulation",
    "Step",
    "Subgroup",
    "Subject",
    "Survival",
    "Trial",
    "TrialPlan",
    "__version__",
    "doses",
    "evaluate",
    "from_pilot",
    "max_power",
    "min_cost",
    "min_effect",
    "multi_arm",
    "multi_period",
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
    "Arm": "trial_file.parts",
    "Level": "trial_file.parts",
    "Pilot": "pilot.estimates",
    "RobustPlan": "planning.uncertain_icc",
    "Schedule": "trial_file.schedules",
    "Simulation": "simulation.result",
    "Subgroup": "trial_file.parts",
    "Trial": "trial_file.questions",
    "TrialPlan": "trial_file.plan",
    "from_pilot": "pilot.fitting",
    "power_by_icc": "robustness",
    "robust_design": "robustness",
    "simulate": "simulating",
    "simulate_custom": "simulation.custom",
    "sweep": "scenarios.sweeping",
    "write_report": "report.page",
    "write_table": "files.writer",
}


if not TYPE_CHECKING:  # A checker that saw this would accept any name at all.

    def __getattr__(name: str) -> object:
        if name in _MODULE_OF:
            return getattr(import_module(f".{_MODULE_OF[name]}", __name__), name)
        if name in __all__:
            return import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
