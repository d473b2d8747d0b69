"""The commands for nested designs."""

from ..multilevel.study import Nested
from .families import family_group

COMMANDS = [family_group(Nested)]
