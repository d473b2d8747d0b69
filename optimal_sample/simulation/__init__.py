"""The simulation engine, and the regressions that families share. It knows `Experiment`, and no family."""
