"""Simulated trials and real power, as functions of a `Trial`. See docs/real-power.md."""
