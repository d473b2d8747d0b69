"""How the R names behave in Python. parity/ checks their numbers."""

import inspect

import numpy as np
import pandas as pd
import pytest

from optimal_sample import InfeasibleError, InvalidInputError, RDefectWarning, r
from optimal_sample.r.odr.arguments import rounded

TWO_LEVELS = {"icc": 0.2, "r12": 0.5, "r22": 0.5, "c1": 1, "c2": 5, "c1t": 1, "c2t": 50, "verbose": False}
DESIGN = r.od_2(**TWO_LEVELS)


def test_the_matrix_is_laid_out_like_rs_and_can_be_saved(tmp_path):
    frame = r.mincost_opt(
        0.25, 1, [0.05, 0.27], 0.05, 0.8, 1, 9.36, 9.36, 189, 1776.4, output=tmp_path / "plans"
    )
    assert " ".join(frame.index) == "scenario delta sigma rho v0 v1 f0 f1 k0 k1 m0 m1 cost"
    assert round(frame.loc["cost", 1]) == 148_841
    assert pd.read_excel(tmp_path / "plans.xlsx", index_col=0).values == pytest.approx(frame.values)


def test_lists_read_either_way():
    result = r.power_2(expr=DESIGN, d=0.2, q=1, power=0.8)
    assert result.out.m == result["out"]["m"]
    assert result.par.sig_level == result["par"]["sig.level"] == 0.05
    with pytest.raises(AttributeError, match="The fields are m, J"):
        _ = result.out.K


def test_arrays_give_what_single_calls_give():
    together = r.power_2(expr=DESIGN, d=[0.2, 0.3], q=1, power=0.8).out.m
    assert together == pytest.approx([r.power_2(expr=DESIGN, d=d, q=1, power=0.8).out.m for d in (0.2, 0.3)])


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [("n", 2.5, 2), ("n", 3.5, 4), ("n", 0.2, 1), ("p", 0.125, 0.12), ("p", 0.001, 0.01), ("p", 0.999, 0.99)],
)
def test_rounding_goes_to_the_even_and_never_to_nothing(name, value, expected):
    assert rounded(name, np.float64(value)) == expected


def test_plots_are_drawn_only_on_request():
    assert "figure" not in DESIGN
    design = r.od_2(**TWO_LEVELS, plots=True)
    for axes, name in zip(design.figure.axes, "np", strict=True):
        x, variance = axes.lines[0].get_data()
        assert x[variance.argmin()] == pytest.approx(design.out[name], rel=0.02)
        assert variance.min() == pytest.approx(design.out.var, rel=1e-4)


def test_a_wrong_result_has_one_warning_at_the_callers_line():
    with pytest.warns(RDefectWarning, match="The right result has power = 0.5.*ClusterMediation") as caught:
        r.power_2_221(cost_model=False, a=0.5, b=0.3, icc=0.2, p=0.5, J=100, n=20)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("name", r.__all__)
def test_signatures_are_real_and_typed(name):
    function = getattr(r, name)
    assert name.replace("_", ".") in function.__doc__
    for parameter in inspect.signature(function).parameters.values():
        assert parameter.kind is parameter.POSITIONAL_OR_KEYWORD
        assert parameter.annotation is not parameter.empty


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"d": 0.2, "q": 1}, "m and power are missing"),
        ({"d": 0.2, "q": 1, "m": 3000, "power": 0.8}, "all are given"),
        ({"d": 0.2, "power": 0.8}, "q is missing"),
        ({"d": 0.2, "q": 1, "power": 80}, "If you meant 80%"),
        ({"d": 0.2, "q": 1, "power": 0.8, "icc": 0.1}, "icc comes from expr"),
        ({"d": 0.2, "q": 1, "power": 0.8, "constraint": {"n": -3}}, "n must be above 0"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InvalidInputError, match=message):
        r.power_2(expr=DESIGN, **arguments)


def test_an_unreachable_power_says_so():
    with pytest.raises(InfeasibleError, match="effect"):
        r.power_2(expr=DESIGN, d=0, q=1, power=0.8)


def test_one_control_cluster_is_allowed_as_in_r():
    frame = r.maxpower_opt(0.25, 1, 0.1, 0.05, 1200, v0=1, v1=1, f0=1000, f1=1, ub=[10, 10, 1000])
    assert 1 <= frame.loc["k0", 0] < 1.2


def test_a_share_far_from_a_half_is_found():
    """With a slope's variance in 1 / p(1 − p), the best share has the square-root rule."""
    design = r.od_1_111m(d=0.2, gamma=0.1, r12=0, c1=1, c1t=400, verbose=False)
    assert design.out.p == pytest.approx(1 / 21, abs=0.002)


def test_a_design_hands_on_its_one_tailed_test():
    inputs = {
        "icc": 0.2,
        "r12": 0.5,
        "r22m": 0.5,
        "omega": 0.05,
        "c1": 1,
        "c1t": 5,
        "c2": 20,
        "verbose": False,
    }
    design = r.od_2m_mod(d=0.2, gamma=0.2, two_tailed=False, **inputs)
    assert design.par.two_tailed is False
    handed, given = (
        r.power_2m_mod(expr=design, gamma=0.2, m=5000, **more).out for more in ({}, {"two_tailed": True})
    )
    assert handed["power.mod"] > given["power.mod"] + 0.01
