"""Trials in words and tables, from the names of their levels and arms. Everything is for one scenario."""
