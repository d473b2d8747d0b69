"""From a trial's arms and its analysis, to what is compared and how."""

from itertools import combinations

import numpy as np

from ..model.analysis import Analysis
from ..model.arrays import ZERO, floats
from ..model.errors import InvalidInputError
from ..model.words import listing
from ..trial import contrasts
from ..trial.claims import MOST_JOINT, MOST_JOINT_WITH_HUB, Comparisons
from ..trial.contrasts import Contrasts
from ..wording.names import capital
from .description import Description
from .effects import is_sum, outcome_names, simple_arms
from .values import require_length

SHARED_KEYS = ("alpha", "sides", "q", "hypothesis", "margin", "better")


def analysis_of(stated: Description) -> Analysis:
    """With no test named, the noncentral t stands in until the trial is known."""
    table = stated.analysis
    if table.q is not None and table.test is None:
        raise table.refuse("q", "is for a t test that is named. Give analysis.test too.")
    if table.width is not None and (table.margin is not None or table.test == "normal"):
        raise table.refuse("width", "goes with no margin, and with a t test. Leave out margin and test.")
    if stated.subgroup and table.margin is not None:
        raise table.refuse(
            "margin", "is for an arm's own effect, not for a subgroup's difference. Plan for a width."
        )
    keys = {key: value for key, value in table.given().items() if key in SHARED_KEYS}
    try:
        return Analysis().changed(test=table.test or "noncentral-t", **keys)
    except InvalidInputError as error:
        raise InvalidInputError(f"analysis.{error.reason}", name=table.address(error.name or "")) from None


def claim_of(stated: Description) -> Comparisons:
    table, outcomes, compared = stated.analysis, outcome_names(stated), _contrasts(stated)
    claim = Comparisons(
        compared,
        table.goal,
        None if table.correction == "none" else table.correction,
        listed=len(stated.arms) > 2 or bool(outcomes),
        outcomes=outcomes,
        outcome_correlation=ZERO if stated.outcome.correlation is None else stated.outcome.correlation,
        by_width=table.width is not None,
    )
    if table.margin is not None and compared.treatments is None:
        raise table.refuse("margin", "needs each comparison to be with the control.")
    if len(claim) == 1:
        return claim
    if claim.correction in ("dunnett", "max-t") and table.hypothesis == "equivalence":
        raise table.refuse("correction", "does not hold its level for equivalence. Use holm.")
    if claim.correction == "max-t" and len(compared.names) > 1:
        raise table.refuse(
            "correction", "is max-t, which is for the outcomes of one comparison. Use dunnett or holm."
        )
    if not claim.has_joint_law and (claim.is_joint or claim.correction == "dunnett"):
        known = f"for {MOST_JOINT} tests, or for {MOST_JOINT_WITH_HUB} that share one arm or one comparison"
        raise table.refuse(
            "correction" if claim.goal == "each" else "goal",
            f"needs the tests' joint power, which is known {known}, and not for widths. Use goal each "
            "with bonferroni.",
        )
    return claim


def _contrasts(stated: Description) -> Contrasts:
    table, names, alone = stated.analysis, [arm.name for arm in stated.arms], np.eye(len(stated.arms))
    if table.contrasts is not None:
        if table.compare != "control":
            raise table.refuse("compare", "and analysis.contrasts both say what is compared. Keep one.")
        for row in table.contrasts:
            require_length("analysis.contrasts", row, len(names), "arm")
        return contrasts.listed(floats(table.contrasts), names)
    simple, rows = simple_arms(stated), {}
    if table.compare == "pairs":
        for first, second in combinations(range(len(names)), 2):
            rows[f"{capital(names[second])} against {names[first]}"] = alone[second] - alone[first]
    elif table.compare == "averaged":
        factors = [place for place, own in enumerate(simple) if own == (place,)]
        if (
            len(set(map(frozenset, simple))) != 2 ** len(factors)
            or len(names) != 2 ** len(factors)
            or len(factors) < 2
        ):
            raise table.refuse(
                "compare", "is averaged, which needs an arm for every combination. Give those arms combines."
            )
        for factor in factors:
            signs = floats([1 if factor in own else -1 for own in simple])
            others = listing([names[other] for other in factors if other != factor])
            rows[f"{capital(names[factor])}, averaged over {others}"] = signs / (len(names) / 2)
    else:
        for place, arm in enumerate(stated.arms[1:], 1):
            if arm.combines is None:
                rows[f"{capital(arm.name)} against {names[0]}"] = alone[place] - alone[0]
            elif not is_sum(arm):
                apart = sum(alone[each] - alone[0] for each in simple[place])
                rows[f"The interaction of {listing(arm.combines)}"] = alone[place] - alone[0] - apart
    return Contrasts(floats(list(rows.values())), tuple(rows))
