"""Estimating a plan's inputs from pilot data."""
