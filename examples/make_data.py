"""Write the simulated data sets that the documentation uses."""

from pathlib import Path

import numpy as np
import pandas as pd

HERE = Path(__file__).parent
rng = np.random.default_rng(2023)


def twice(count, sd, correlation):
    return rng.multivariate_normal([0, 0], sd**2 * np.array([[1, correlation], [correlation, 1]]), count)


school = np.repeat(np.arange(40), rng.integers(12, 29, 40))
scores = (50 + twice(40, 4.5, 0.8)[school] + twice(len(school), 9, 0.5)).round(1)
pilot = pd.DataFrame(
    {
        "school": [f"S{number + 1:02}" for number in school],
        "score_before": scores[:, 0],
        "score": scores[:, 1],
    }
)
pilot.loc[rng.choice(len(pilot), 9, replace=False), "score"] = np.nan
pilot.to_csv(HERE / "pilot.csv", index=False)

town = np.repeat(np.arange(90), 16)
saturation = np.array([0.25, 0.5, 0.75])[town % 3]
offered = np.tile(np.arange(16), 90) < 16 * saturation
chance = 0.5 + 0.1 * offered - 0.2 * saturation * ~offered + rng.normal(0, 0.1, 90)[town]
columns = {
    "town": town + 1,
    "saturation": saturation,
    "offered": offered * 1,
    "employed": (rng.random(len(town)) < chance) * 1,
}
pd.DataFrame(columns).to_csv(HERE / "two_stage.csv", index=False)

child = np.arange(120 * 12)
village, region = child // 12, child // 240
reading = 24 + np.array([-2, -1, 0, 0.5, 1, 2])[region, None] + [0, 2]
reading = (reading + twice(120, 2.2, 0.7)[village] + twice(len(child), 4.5, 0.5)).round().clip(0, 50)
reading[rng.random(reading.shape) < 0.02] = 98
who = {"region": region + 1, "village": village + 1, "child": child % 12 + 1}
waves = [pd.DataFrame(who | {"wave": wave, "reading": reading[:, wave]}) for wave in (0, 1)]
labels = {
    "region": dict(enumerate(["North", "East", "South", "West", "Coast", "Hills"], 1)),
    "wave": {0: "baseline", 1: "endline"},
    "reading": {98: "refused"},
}
pd.concat(waves).astype("int8").to_stata(
    HERE / "survey.dta", write_index=False, time_stamp=pd.Timestamp("2026-01-01"), value_labels=labels
)


ward, quarter = np.indices((24, 6)).reshape(2, -1)
drift = rng.multivariate_normal(np.zeros(6), 0.8 ** abs(np.arange(6) - np.arange(6)[:, None]), 24).ravel()
cell = np.repeat(np.arange(len(ward)), rng.integers(15, 45, 24)[ward])
stay = 7 - 0.1 * quarter[cell] + 0.7 * drift[cell] + rng.normal(0, 2, len(cell))
quarters = np.array(["2024 Q3", "2024 Q4", "2025 Q1", "2025 Q2", "2025 Q3", "2025 Q4"])
records = {"ward": ward[cell] + 1, "quarter": quarters[quarter[cell]], "days": stay.round(1).clip(0.5)}
pd.DataFrame(records).to_csv(HERE / "routine.csv", index=False)
