"""A synthetic survey. RandomState's stream is frozen, so R's results for it can be recorded."""

import numpy as np
import pandas as pd


def survey():
    """8 regions of 6 villages, each with 3 wards of 5 people."""
    rng, person = np.random.RandomState(6), np.arange(720)
    region, village, ward = person // 90, person // 15, person // 5
    before = rng.normal(size=48)[village] + 2 * rng.normal(size=720)
    score = 1.2 * rng.normal(size=8)[region] + rng.normal(size=48)[village] + rng.normal(size=144)[ward]
    frame = pd.DataFrame(
        {"region": region + 1, "village": village + 1, "ward": ward % 3 + 1, "person": person}
    )
    frame["before"], frame["score"] = (
        (30 + before).round(1),
        (30 + score + 0.6 * before + 2 * rng.normal(size=720)).round(1),
    )
    frame["weight"] = (rng.uniform(1, 3, 48)[village] * rng.uniform(1, 2, 720)).round(2)
    return frame
