"""Checks of ``optimal_sample.r`` against the R packages it replaces. See docs/evidence.md."""
