"""Released results that were wrong. The records stay as they were made.

Release 0.1.0 read a two-stage ``icc`` as the paper's r. Asked for by that name, its numbers must come back.

Release 0.2.0 gave one trial different results through different calls. `tests/simulation/test_same_trial.py`
and `tests/reference/` hold the results that were kept:

- One period of `multi_period` had a mixed model of logs. It now has the two-arm regression with CR2 errors.
  The real power of one rate ratio went from 74.4% to 80.0%, and of one odds ratio from 84.0% to 82.0%.
- ANCOVA over several periods took each cell's log. It now tests the ratio of the adjusted means.
- A `multilevel` main effect in two levels now has the two-arm plan's analysis and simulated trials.
- With a lagged baseline, `icc1` and attrition, `multi_arm` gave a standard error 2.5% above the two-arm one.

Release 0.2.0 named analyses that rejected too often, wasted power or biased a ratio, and joined
skewed comparisons as if they were normal. `tests/planning/test_holding.py` holds the right real powers.

Releases 0.1.0 and 0.2.0 estimated a pilot's variances by moments, which stray on unbalanced data. They are
now those of REML: `PILOT_BY_LME4` has lme4 1.1.31's for the example.

Release 0.2.0 scaled unequal `multi_arm` effects together to find `evaluate`'s ``detectable_effect``, and gave
the largest. For effects of 0.4 and 0.2, an ICC of 0.05 and 20 clusters of 20 in each arm, it was 0.5627,
though 0.4 had 97.8% power. It is 0.2814, which `tests/multi_arm/test_smallest.py` holds. It is now the effect
that meets the goal if every treatment has it, so in the stored `multi_arm.csv` the first 0.3 is 0.2948.
"""

import re

PILOT_BY_LME4 = {"sd": 10.649814, "icc": 0.23231026}


def as_released(text):
    """A call, a command or a table's header, with a two-stage plan's ICC given as ``paper_r``."""
    if re.match(r"two_stage\.\w+\(STAGED", text):
        outcome = "Continuous(effect=0.4, sd=2)"
        return re.sub(r"\(STAGED, (.*)\)$", rf"({outcome}, \1, paper_r=0.1)", text)
    return text.replace("--icc", "--paper-r") if text.startswith("two-stage plan") else text


def scaled_unequal_effects(row):
    """Whether a row's ``detectable_effect`` was the largest of several effects, scaled together."""
    return "detectable_effect" in row and row.get("effect1") != row.get("effect2")


def chooses_a_size(text):
    """The paper's r belongs to one size, so these numbers cannot be asked for again."""
    return "two_stage.min_cost" in text or (text.startswith("two-stage plan") and "--f " in text)
