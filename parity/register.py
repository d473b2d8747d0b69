"""Every known departure from R. test_register.py shows R's behaviour and proves ours, for each entry.

An entry with no ``symptom`` is a wrong result that we reproduce, with a warning: the numbers agree. Any other
excuses a difference only once ``verify`` has checked our answer against something independent.
"""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from . import symptoms
from .calls import Call
from .direct import two_arm
from .direct.judging import Unverifiable, Wrong
from .tolerances import differences
from .verifying import inputs, verify

if TYPE_CHECKING:
    from .verdicts import Verdict

SOLVERS = r"(maxpower|mincost)\.(opt|nA)"
R_CODES = {"ADE": "DE", "ASE": "SE"}  # Test2SRE's documented names for effects, and those that work.


def _directly(verdict: "Verdict") -> str:
    verify(verdict.call, verdict.given, verdict.ours)
    return "a direct calculation"


def _by_equivalent(verdict: "Verdict", call: Call, how: str) -> str:
    theirs = verdict.in_r(call)
    if "error" in theirs:
        raise Unverifiable(f"R fails {how} too")
    for difference in differences(call.function, verdict.ours, theirs):
        if not difference.allowed:
            raise Wrong(f"{how}, {difference}")
    return f"R's answer {how}"


def _where_r_fails(verdict: "Verdict") -> str:
    if code := R_CODES.get(verdict.given.get("effect", "")):
        return _by_equivalent(verdict, verdict.call.changed(effect=code), f'with effect="{code}"')
    return _directly(verdict)


def _design_or_refusal(verdict: "Verdict") -> str:
    if "error" not in verdict.ours:
        return _directly(verdict)
    if not any(each.is_unaffordable for each in two_arm.scenarios(inputs(verdict.call, verdict.given))):
        raise Wrong("the smallest design is within the budget")
    return "the cost of the smallest design, which is over the budget"


def _by_distribution(verdict: "Verdict") -> str:
    _directly(verdict)
    return "a test against the exact distribution, which R's draws also pass"


def _by_the_inputs(_: "Verdict") -> str:
    """The symptom of a refusal is read from the inputs, never from our message."""
    return "the inputs, which allow no answer"


class Entry(NamedTuple):
    name: str
    functions: str  # A regular expression.
    in_r: str
    here: str
    symptom: Callable[["Verdict"], bool] | None = None
    verify: Callable[["Verdict"], str] = _directly

    def applies_to(self, verdict: "Verdict") -> bool:
        return bool(
            self.symptom and re.fullmatch(self.functions, verdict.call.function) and self.symptom(verdict)
        )


REGISTER = [
    Entry(
        "impossible_design",
        SOLVERS,
        "Returns fewer than one cluster, or a negative number of them.",
        "The best possible design, or an error that says why there is none.",
        symptoms.impossible_design,
        _design_or_refusal,
    ),
    Entry(
        "unconverged_annealer",
        SOLVERS,
        "The annealer stops short of the optimum, most of all once power passes 0.999.",
        "The exact optimum.",
        symptoms.annealer_stops_short,
    ),
    Entry(
        "negative_effect",
        SOLVERS,
        "A negative `delta` gives the least powerful design.",
        "The most powerful one.",
        symptoms.negative_effect,
    ),
    Entry(
        "objective_tail",
        r"power\.func(\.t)?\.nA",
        "`power.func.nA` returns the power less 1, not minus the power. Both objectives look for a negative "
        "`delta` in the upper tail.",
        "The same, with a warning.",
    ),
    Entry(
        "misread_sizes",
        r"(power\.func(\.t)?|total\.costs)\.nA",
        "Answers for an `x` with negative sizes, or with more sizes than the mode has.",
        "An error.",
        symptoms.misread_sizes,
        _by_the_inputs,
    ),
    Entry(
        "random_draws",
        r"gen\.design\.pars",
        "Draws from R's random numbers.",
        "Other draws from the same distribution.",
        symptoms.draws_at_random,
        _by_distribution,
    ),
    Entry(
        "r_fails",
        r".*",
        "Stops with an error, gives NaN or nothing, or never returns, on valid input: more covariates, a "
        "fixed `p`, "
        '`rho=0`, a size that rounds to 0, `effect="ADE"`, some plots.',
        "The answer.",
        symptoms.r_fails,
        _where_r_fails,
    ),
    Entry(
        "ant_colony",
        r"od\..*",
        "A random search, which lands near the least budget.",
        "The least budget.",
        symptoms.colony_is_dearer,
    ),
    Entry(
        "random_start",
        r"od\.2m\.only\.mod",
        "Returns its random starting `n`, or an unconverged one.",
        "The `n` with the least variance.",
        symptoms.start_is_kept,
    ),
    Entry(
        "forgotten_settings",
        r"power\.\d.*|plot\.power",
        "`expr` loses the design's `sig.level`, `two.tailed`, `q`, `binary`, `Q`, `random.slope` or "
        "`test`; `od.3m`'s `par` holds constants.",
        "They are inherited.",
        symptoms.forgets_settings,
    ),
    Entry(
        "ignored_arguments",
        r"power\.2m?\.mod|power\.2m\.111|od\.2m\.111|plot\.power",
        "Ignores `constraint`, `rounded`, `Jlim`, `n` and `p` beside `expr`, or some of a plot's inputs.",
        "They are honoured.",
        symptoms.ignores_arguments,
    ),
    Entry(
        "contradictory_arguments",
        r"power\.\d.*",
        "Ignores a `constraint` on the count, or a count given with a budget.",
        "An error.",
        symptoms.contradictory_arguments,
        _by_the_inputs,
    ),
    Entry(
        "impossible_inputs",
        r"(od|power)\.\d.*",
        "Answers for ICCs that sum past 1, negative sizes or costs, or a one-tailed test of a negative "
        "effect.",
        "An error.",
        symptoms.impossible_inputs,
        _by_the_inputs,
    ),
    Entry(
        "four_level_multisite",
        r"od\.4m",
        "Its search drops p(1 − p) from the ω term.",
        "The same, with a warning.",
    ),
    Entry(
        "cluster_mediator",
        r"(od|power)\.2\.221",
        "Does not divide the unit-level variance by n, and reads `b` as both a slope and a correlation.",
        "The same, with a warning.",
    ),
    Entry(
        "cluster_moderator",
        r"od\.2\.221m",
        "Does not divide the unit-level variance by n.",
        "The same, with a warning.",
    ),
    Entry(
        "sobel_share",
        r"od\.2m\.111",
        "Sobel's allocation uses `r22m` for `r12m`.",
        "The same, with a warning.",
    ),
    Entry(
        "path_a_df",
        r"od\.2m\.111",
        "With `n` fixed, tests path a with unit-level df.",
        "The same, with a warning.",
    ),
    Entry(
        "site_moderator",
        r"(od|power)\.2m\.(only\.)?mod",
        "For a binary site-level moderator, does not divide ω by Q(1 − Q).",
        "The same, with a warning.",
    ),
    Entry(
        "marginal_weights",
        "CalAPO",
        "Weights mechanisms equally in the marginal direct effect.",
        "The same, with a warning.",
    ),
    Entry(
        "sample_size_formulas",
        "Calsamplesize",
        "Departs from eqs. 12, 14 and 17 of its paper.",
        "The same, with a warning.",
    ),
    Entry(
        "row_order",
        "calpara|Calsamplesize",
        "Gives other variances when rows are not sorted by `id`.",
        "Row order changes nothing.",
        symptoms.rows_are_unsorted,
        lambda verdict: _by_equivalent(verdict, symptoms.in_order(verdict), "on the sorted rows"),
    ),
    Entry(
        "unusable_data",
        "CalAPO|calpara|Calsamplesize|Test2SRE",
        "Gives NaN for a cluster that lacks an arm, and wrong sizes when `A` is not a proportion.",
        "An error that names the cluster or `A`.",
        symptoms.unusable_data,
        _by_the_inputs,
    ),
]
