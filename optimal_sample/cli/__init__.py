"""The ``optimal-sample`` command."""

from .program import main

__all__ = ["main"]
