"""Sharing a sample among several doses or arms (List, Sadoff and Wagner, §5)."""

from .shares import Shares, for_contrasts, for_trend

__all__ = ["Shares", "for_contrasts", "for_trend"]
