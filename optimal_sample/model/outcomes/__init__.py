"""Outcomes, and how each reduces to variance components."""

from .adjusted import Adjusted
from .base import Components, Outcome
from .continuous import Continuous

# isort: split
# After Continuous, because flags fall back on the first outcome that is defined.
from .binary import Binary
from .rate import Rate
from .survival import Survival

__all__ = ["Adjusted", "Binary", "Components", "Continuous", "Outcome", "Rate", "Survival"]
