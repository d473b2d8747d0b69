"""The Parameters, Returns and Examples of odr's functions, which share most of their arguments."""

import inspect
import textwrap
from collections.abc import Callable

from ...model.docstrings import Function, documented, glossary
from .releases import refusing_former_names

ARGUMENTS = glossary(
    {
        "n J K L": "Sizes from the bottom up, of which the last counts the top-level units. In an ``od`` "
        "function, give a size to fix it.",
        "p": "The treated share. In an ``od`` function, give it to fix it.",
        "m": "The budget. A function that minimises variance reports ``out.var`` at it.",
        "d": "The standardised main effect.",
        "a b": "The effect on the mediator, and the mediator's link to the outcome.",
        "gamma": "The moderator's effect.",
        "power power_main power_med power_mod": "The power to reach: for the one effect, or for the one "
        "named.",
        "power_dis": "How far the moderator's power may fall below ``power``.",
        "icc icc2 icc3 icc4 icc_m": "The shares of the variance at each level; ``icc_m`` is the mediator's.",
        "r12 r22 r32 r42 r12m r22m r32m r42m r2m": "The share of each level's variance that covariates "
        "explain. An ``m`` marks the effect's variance across sites, or the mediator's or moderator's "
        "model.",
        "omega": "The effect's variance across sites.",
        "r_yx r_mx r_mw r_yw r_ym": "Correlations among the outcome (y), the mediator or moderator (m) and "
        "covariates (x, w).",
        "q q_a q_b q_main q_mod": "The number of covariates in each model. Beside ``xi``, R's ``q`` is a "
        "setting of its search, unless there is a ``q_aco``.",
        "c1 c2 c3 c4 c1t c2t c3t c4t": "The cost of a unit at each level, in the control arm and (``t``) in "
        "the treatment arm.",
        "binary Q": "Whether the moderator is binary, and the share in one of its groups.",
        "mod_level random_slope": "The moderator's level, and whether its effect varies across sites.",
        "sig_level two_tailed": "The significance level, and whether the test is two-sided.",
        "test": 'The test of mediation: "joint" or "sobel".',
        "cost_model": "If False, the top-level count takes the place of the budget, and no costs are needed.",
        "expr": "Take the inputs and allocation from a result of the matching ``od`` function.",
        "constraint": 'Replace some of that allocation, as in ``{"p": 0.5}``.',
        "rounded": "Round the allocation's sizes to whole numbers, and ``p`` to two decimals.",
        "od subod": "The best design, and the one to compare with it.",
        "aco ACO": "Find the least budget for a power, and not the least variance.",
        "nrange Jrange": "Bounds on the sizes, where the least budget is sought.",
        "nlim Jlim Klim Llim plim varlim powerlim": "The span of a plot's axis. Where the least budget is "
        "sought, the top level's bounds its count.",
        "plots plot_by by": "Draw the variance along each of these sizes, and return it as "
        "``result.figure``.",
        "nlab Jlab Klab plab varlab powerlab vartitle plot_title legend": "A plot's labels.",
        "verbose": "Print the result in one line.",
        "iter tol e max_iter max_value n_of_ants n_of_archive q_aco xi d_p d_n d_J dlim mlim alim blim "
        "gammalim": ("Settings of R's searches. They have no effect, because the solution here is exact."),
    }
)


def help_page(example: str, field: str, value: float) -> Callable[[Function], Function]:
    """``example`` is a call's arguments, for which ``out`` has this ``field`` and rounded ``value``."""

    def write(function: Function) -> Function:
        name = function.__name__
        call = textwrap.wrap(f"result = {name}({example})", 100, subsequent_indent="    ")
        function.__doc__ = inspect.cleandoc(function.__doc__ or "") + (
            "\n\nReturns\n-------\nRList\n    With the inputs under ``par``, and the answer in ``out``."
            f"\n\nExamples\n--------\n>>> from optimal_sample.r import {name}\n>>> "
            + "\n... ".join(call)
            + f"\n>>> round(result.out.{field}, 2)\n{value}"
        )
        return refusing_former_names(documented(ARGUMENTS)(function))

    return write
