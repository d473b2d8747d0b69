"""The commands for trials of several arms."""

from ..multi_arm.study import MultiArm
from .families import family_group

COMMANDS = [family_group(MultiArm)]
