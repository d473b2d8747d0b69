"""What to say of a flag that a command lacks, and that a trial file or another command has."""

import re

from ..designs import families
from ..model import words
from ..planning.question import QUESTIONS
from ..scenarios.forms import form_for

# The trial file's key for a shorthand's flag, where the two differ. Any level's or arm's number is left out.
KEYS = {
    "cost": "f v control_cost treatment_cost",
    "period_cost": "f_period",
    "count": "k m size clusters",
    "allocation": "ratio",
    "effect": "effects",
    "r2": "r2_ r2_cluster r2_unit",
    "attrition": "cluster_attrition",
    "take_up": "contamination",
    "autocorrelation": "r r_cluster r_unit cluster_correlation unit_correlation",
    "decays": "cluster_decays unit_decays",
    "baselines": "baseline",
    "sequences": "pattern pattern_file",
    "combines": "factorial interaction",
    "effect_sd": "site_variance",
    "names": "outcomes",
}


def advice_on(name: str) -> str | None:
    """Where to say what a flag says. None if it is only a slip of the keys."""
    from ..trial_file.description import TABLE_NAMES, homes_of

    start = "To start one, add --output trial.toml to a command that works, or run: optimal-sample new"
    if name in ("budget", "power"):
        return "Its question has no use for it. Leave it out, or ask another."
    stem = re.sub(r"\d?(_min|_max)?$", "", name)
    renamed = next((key for key, flags in KEYS.items() if stem in flags.split()), stem)
    for key in (name, renamed):
        if homes := homes_of(key):
            return f"A trial file states it as {key}, under {' or '.join(homes)}. {start}"
    if name in ("levels", "randomize", "set", *TABLE_NAMES):
        return f"That is for a trial file. {start}"
    owners = [
        f"optimal-sample {family.command}" if not family.top_level else "two arms"
        for family in families()
        if any(name in form_for(family, question).inputs for question in QUESTIONS)
    ]
    if owners:
        return (
            f"It is a flag of some commands for {words.listing(owners)}. A trial file mixes most features. "
            f"{start}"
        )
    return None
