"""Making sense of the sizes that a user gives for a two-arm trial."""

from collections.abc import Mapping

import numpy as np

from ..model import checks
from ..model.arrays import ONE, Floats, larger
from ..model.costs import Costs
from ..model.errors import InvalidInputError
from ..model.flat import Values
from ..model.inputs import ONE_OR_MORE, Input
from ..model.outcomes import Outcome
from ..planning.space import GivenBounds, Space, Tie, Variable
from ..trial.pair import Equal
from ..trial.trial import Trial

BOTH_ARMS = {
    name: Input(name, label, help, domain=ONE_OR_MORE, section="Design", blank=True)
    for name, label, help in [
        ("k", "Clusters in each arm", "Clusters in each arm (individuals, if there is no ICC)."),
        ("m", "Units per cluster", "Units per cluster in both arms."),
    ]
}

# With a discrete covariate, a table's p0 and effect are averages. These columns let it be read back.
BY_SHARE = {
    f"{name}_by_share": Input(f"{name}_by_share", name, "", kind="list", blank=True, hidden=True)
    for name in ("p0", "effect")
}


def lists_by_share(outcome: Outcome, effect: Floats | None) -> Values:
    if vars(outcome).get("shares") is None:
        return {}
    lists = {name: getattr(outcome, name) for name in (("p0",) if effect is None else ("p0", "effect"))}
    return {
        f"{name}_by_share": " ".join(map(str, values))
        for name, values in lists.items()
        if np.ndim(values) == 1
    }


def for_each_share(values: Values) -> Values:
    return values | {each.label: values[name] for name, each in BY_SHARE.items() if name in values}


def for_each_arm(values: Mapping[str, object]) -> Values:
    """With ``k`` and ``m`` spelled out for each arm."""
    spelled_out = {name: value for name, value in values.items() if name not in BOTH_ARMS}
    for letter in BOTH_ARMS.keys() & values.keys():
        if f"{letter}0" in values or f"{letter}1" in values:
            raise InvalidInputError(f"Give {letter}, or {letter}0 and {letter}1, not both.", name=letter)
        spelled_out[f"{letter}0"] = spelled_out[f"{letter}1"] = checks.at_least(letter, values[letter], 1)
    return spelled_out


def for_individuals(bounds: GivenBounds, costs: Costs | None) -> GivenBounds:
    """Without an ICC there are no clusters. Taking it as 0 would quietly overstate power."""
    sizes = [bounds[name].low for name in ("m0", "m1") if name in bounds]
    has_sizes = any(low is not None and np.any(low > 1) for low in sizes)
    if has_sizes or (costs and np.any(costs.f0 + costs.f1 > 0)):
        raise InvalidInputError(
            "icc is missing, which means individuals are randomized, but there are cluster sizes or "
            "cluster costs. Give the icc (0 is allowed).",
            name="icc",
        )
    return {name: bound for name, bound in bounds.items() if name not in ("m0", "m1")}


def left_to_share(equal: Equal, bounds: GivenBounds, ratio: Floats | None, clustered: bool) -> Equal:
    """For `sample_size`, ``equal`` applies only to what is left out for both arms."""
    fixed = {name for name, bound in bounds.items() if bound.low is bound.high and bound.low is not None}
    clusters = len(fixed & {"k0", "k1"})
    sizes = len(fixed & {"m0", "m1"}) if clustered else 2
    if ratio is not None and clusters:
        clusters = 2
    require_one_unknown(counts_given=clusters == 2, sizes_given=sizes == 2)
    if clusters == 0 and ratio is None and equal in ("clusters", "both"):
        return "clusters"
    return "size" if sizes == 0 and equal in ("size", "both") else None


def require_one_unknown(*, counts_given: bool, sizes_given: bool) -> None:
    if counts_given and sizes_given:
        raise InvalidInputError("Nothing is left to solve for. Leave out a count or a size, or use evaluate.")
    if not (counts_given or sizes_given):
        raise InvalidInputError(
            "Give the cluster size m to solve for clusters, or the clusters per arm k to solve for their "
            "size. To choose both, use min_cost."
        )


def check_sharing(equal: Equal, ratio: Floats | None, bounds: GivenBounds) -> None:
    if ratio is not None and equal in ("clusters", "both"):
        raise InvalidInputError(f"ratio and equal={equal!r} both set the allocation. Keep one.", name="ratio")
    for letter, option in (("k", "clusters"), ("m", "size")):
        pair = [bounds[name] for name in (f"{letter}0", f"{letter}1") if name in bounds]
        if equal in (option, "both") and len(pair) == 2:
            for own, other in (pair, pair[::-1]):
                if own.low is not None and other.high is not None:
                    expected = f"within both arms' upper bounds when equal={equal!r}"
                    checks.require(
                        f"The lower bound on {letter}0 and {letter}1",
                        own.low,
                        own.low <= other.high,
                        expected,
                    )


def for_one_clustered_arm(bounds: GivenBounds, costs: Costs | None, *, needs_size: bool) -> GivenBounds:
    size = bounds["m0"].low if "m0" in bounds else None
    if (size is not None and np.any(size > 1)) or (costs and np.any(costs.f0 > 0)):
        raise InvalidInputError(
            "With icc1 and no icc, control units are not in clusters, but they have a cluster size or "
            "cost. Give the icc (0 is allowed), or set m0 to 1 and f0 to 0.",
            name="icc",
        )
    if needs_size and not ("m1" in bounds and bounds["m1"].is_fixed):
        raise InvalidInputError("Give the size of the treated clusters, m1. To choose it, use min_cost.")
    return {name: bound for name, bound in bounds.items() if name != "m0"}


def with_treated_size(sizes: Values) -> Values:
    """Where only one arm has clusters, ``m`` is their size."""
    return {"m1" if name == "m" and "m1" not in sizes else name: size for name, size in sizes.items()}


def one_in_each_stratum(variables: tuple[Variable, ...], outcome: Outcome) -> tuple[Variable, ...]:
    if (strata := outcome.strata) is None:
        return variables
    return tuple(
        each._replace(low=larger(each.low, strata)) if each.role == "count" else each for each in variables
    )


def check_strata(outcome: Outcome, counts: GivenBounds) -> None:
    for name, bound in counts.items():
        for end in bound:
            if outcome.strata is not None and end is not None:
                checks.require(name, end, end >= outcome.strata, "at least strata, for one in each stratum")
    fixed = [bound.low for bound in counts.values() if bound.is_fixed and bound.low is not None]
    for count in fixed[1:] if outcome.matched else ():
        checks.require("Each arm's clusters", count, count == fixed[0], "the same when they are matched")


def space_of_arms(
    trial: Trial,
    variables: tuple[Variable, ...],
    bounds: GivenBounds,
    equal: Equal,
    ratio: Floats | None = None,
) -> Space:
    """``variables`` are each arm's count and then each arm's size, which individuals do not have."""
    arms, ties = len(trial.arms), []
    if equal in ("clusters", "both") or trial.outcome.matched or ratio is not None:
        ties.append(Tie(tuple(range(arms)), (ONE,) * arms if ratio is None else (ONE, ratio)))
    if equal in ("size", "both") and trial.outcome.clustered:
        ties.append(Tie(tuple(range(arms, 2 * arms)), (ONE,) * arms))
    return Space.of(trial, variables[: arms * len(trial.levels)], bounds, ties)
