"""odr's comparison of two allocations."""

from collections.abc import Mapping
from typing import Any

from ...model.arrays import some
from ...model.errors import InvalidInputError
from ..rlist import RList
from . import arguments
from .models import LAYOUTS

MAIN_EFFECT_DESIGNS = [f"od.{name}" for name in LAYOUTS]


def re(od: Mapping[str, Any], subod: Mapping[str, Any], rounded: bool = True, verbose: bool = True) -> RList:
    """R's ``re``: the variance of the design ``od`` over that of ``subod``, on the same budget.

    Both come from the same main-effect ``od`` function, with the same inputs apart from fixed sizes and
    ``p``.
    """
    return _compare("re", od, subod, rounded, verbose)


def rpe(od: Mapping[str, Any], subod: Mapping[str, Any], rounded: bool = True, verbose: bool = True) -> RList:
    """R's ``rpe``: `re` under another name."""
    return _compare("rpe", od, subod, rounded, verbose)


def _compare(function: str, od: Any, subod: Any, rounded: bool, verbose: bool) -> RList:
    name = arguments.design_result("od", od, MAIN_EFFECT_DESIGNS)["funName"]
    arguments.design_result("subod", subod, [name])
    layout, par, other = LAYOUTS[name[3:]], od["par"], subod["par"]
    for key in layout.inputs:
        differs = par[key] != other[key]
        if differs is not False and some(differs):
            raise InvalidInputError(f"od and subod describe different trials: {key} differs.", name=key)
    weights, prices, products = layout.weights(par), layout.prices(par), []
    for out in (od["out"], subod["out"]):
        allocation = layout.rounded_allocation(out) if rounded else layout.allocation(out)
        products.append(weights.per_top_unit(allocation) * prices.per_top_unit(allocation))
    ratio = products[0] / products[1]
    if isinstance(ratio, float):
        ratio = float(ratio)
        if verbose:
            print(f"Relative efficiency of subod: {ratio:.6g}")
    return RList(
        {
            "funName": "re",  # As in R, for rpe too.
            "designType": od["designType"],
            "odpar": par,
            "subodpar": other,
            function: ratio,
        }
    )
