"""Trials simulated unit by unit, and analysed as a researcher would. Nothing here imports optimal_sample.

Each simulator takes a generator and plain numbers, and returns whether each trial in a batch was significant.
"""

BATCH = 20  # Trials that use CR2 share their regressors within a batch, which makes them affordable.
