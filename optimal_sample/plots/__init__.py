"""Pictures of a plan or of estimates. Each function returns a matplotlib figure, and opens no window."""

from .canvas import save
from .estimates import effects
from .flatness import efficiency
from .periods import pattern
from .plans import power_by_budget, power_by_input

__all__ = ["effects", "efficiency", "pattern", "power_by_budget", "power_by_input", "save"]
