"""Unbalanced data with levels and waves, from a seed."""

import numpy as np
import pandas as pd


def series(rng, units, waves, autocorrelation, decays=False):
    lags = abs(np.arange(waves) - np.arange(waves)[:, None])
    correlations = autocorrelation ** (lags if decays else np.minimum(lags, 1))
    return rng.standard_normal((units, waves)) @ np.linalg.cholesky(correlations).T


def routine(seed=1, clinics=30, waves=5, *, cohort=False, decays=False, doctors=(1, 5), patients=(2, 12)):
    """Patients of doctors in clinics, with shares of 0.15 and 0.1, and a fifth of the rows missing."""
    rng = np.random.default_rng(seed)
    clinic_of = np.repeat(np.arange(clinics), rng.integers(*doctors, clinics))
    doctor = np.repeat(np.arange(len(clinic_of)), rng.integers(*patients, len(clinic_of)))
    clinic, age = clinic_of[doctor], rng.standard_normal((len(doctor), waves))
    outcome = (
        0.15**0.5 * series(rng, clinics, waves, 0.7, decays)[clinic]
        + 0.1**0.5 * series(rng, len(clinic_of), waves, 0.5)[doctor]
        + 0.75**0.5 * (0.8 * series(rng, len(doctor), waves, 0.6 * cohort) + 0.6 * age)
        + 0.3 * np.arange(waves)
    )
    patient, month = np.indices(outcome.shape).reshape(2, -1)
    columns = {"clinic": clinic[patient], "doctor": doctor[patient], "patient": patient, "month": month + 1}
    frame = pd.DataFrame(columns | {"age": age.ravel().round(3), "y": (50 + 10 * outcome.ravel()).round(2)})
    return frame[rng.random(len(frame)) > 0.2].reset_index(drop=True)
