"""Checks printed and realistic power against simulated trials. Run ``python -m calibration``."""
