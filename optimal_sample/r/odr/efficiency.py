"""odr's comparison of two allocations."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...model.arrays import public, some
from ...model.docstrings import documented
from ...model.errors import InvalidInputError
from ..rlist import RList
from . import arguments
from .help_pages import ARGUMENTS
from .models import LAYOUTS

MAIN_EFFECT_DESIGNS = [f"od.{name}" for name in LAYOUTS]


@documented(ARGUMENTS)
def re(od: Mapping[str, Any], subod: Mapping[str, Any], rounded: bool = True, verbose: bool = True) -> RList:
    """R's ``re``: the variance of the design ``od`` over that of ``subod``, on the same budget.

    Both come from the same main-effect ``od`` function, with the same inputs apart from fixed sizes and
    ``p``.

    Returns
    -------
    RList
        With the ratio under ``re``.

    Examples
    --------
    >>> from optimal_sample.r import od_2, re
    >>> trial = {"icc": 0.2, "r12": 0.5, "r22": 0.5, "c1": 1, "c2": 5, "c1t": 1, "c2t": 50, "verbose": False}
    >>> round(re(od_2(**trial), od_2(n=20, **trial), verbose=False).re, 2)
    0.88
    """
    return _compare("re", od, subod, rounded, verbose)


@documented(ARGUMENTS)
def rpe(od: Mapping[str, Any], subod: Mapping[str, Any], rounded: bool = True, verbose: bool = True) -> RList:
    """R's ``rpe``: `re` under another name.

    Returns
    -------
    RList
        With the ratio under ``rpe``.

    Examples
    --------
    >>> from optimal_sample.r import od_2, rpe
    >>> trial = {"icc": 0.2, "r12": 0.5, "r22": 0.5, "c1": 1, "c2": 5, "c1t": 1, "c2t": 50, "verbose": False}
    >>> round(rpe(od_2(**trial), od_2(p=0.5, **trial), verbose=False).rpe, 2)
    0.9
    """
    return _compare("rpe", od, subod, rounded, verbose)


def _compare(function: str, od: Any, subod: Any, rounded: bool, verbose: bool) -> RList:
    name = arguments.design_result("od", od, MAIN_EFFECT_DESIGNS)["funName"]
    arguments.design_result("subod", subod, [name])
    layout, par, other = LAYOUTS[name[3:]], od["par"], subod["par"]
    for key in layout.inputs:
        if some(par[key] != other[key]):
            raise InvalidInputError(f"od and subod describe different trials: {key} differs.", name=key)
    weights, prices, products = layout.weights(par), layout.prices(par), []
    for out in (od["out"], subod["out"]):
        allocation = layout.rounded_allocation(out) if rounded else layout.allocation(out)
        products.append(weights.per_top_unit(allocation) * prices.per_top_unit(allocation))
    ratio = products[0] / products[1]
    if verbose and not np.ndim(ratio):
        print(f"Relative efficiency of subod: {ratio:.6g}")
    return RList(
        {
            "funName": "re",  # As in R, for rpe too.
            "designType": od["designType"],
            "odpar": par,
            "subodpar": other,
            function: public(ratio, np.shape(ratio)),
        }
    )
