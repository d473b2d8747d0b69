"""Which release of odr each name follows, and what is said about the other."""

import inspect

import pytest

from optimal_sample import InvalidInputError, OptimalSampleWarning, RDefectWarning, r
from optimal_sample.r import odr_1_8

pytestmark = pytest.mark.filterwarnings("error")
SITES = {"icc": 0.15, "r12": 0.4, "r22m": 0.2, "omega": 0.05, "c1": 1, "c1t": 5, "c2": 20}
QUESTION = SITES | {"cost_model": False, "gamma": 0.2, "power_mod": 0.8, "n": 20, "p": 0.5}
CLUSTERS = {"icc": 0.2, "r12": 0.5, "r22": 0.5, "c1": 1, "c2": 5, "c1t": 1, "c2t": 50, "verbose": False}


def test_a_default_that_changed_gets_a_warning_with_the_other_answer():
    assert pytest.approx(113.4, abs=0.05) == odr_1_8.power_2m_mod(**QUESTION).out.J
    with pytest.warns(
        OptimalSampleWarning, match=r"mod_level is 2 by default, which gives J = 113\.4"
    ) as caught:
        assert pytest.approx(80.2, abs=0.05) == r.power_2m_mod(**QUESTION).out.J
    assert [warning.filename for warning in caught] == [__file__]
    later = odr_1_8.od_2m_mod(**SITES, verbose=False).out.m
    with pytest.warns(OptimalSampleWarning, match=f"m = {later:.6g}"):
        r.od_2m_mod(**SITES, verbose=False)


def test_a_stated_or_inherited_level_gets_none():
    assert r.power_2m_mod(**QUESTION, mod_level=1).out == odr_1_8.power_2m_mod(**QUESTION, mod_level=1).out
    design = r.od_2m_mod(**SITES, mod_level=1, verbose=False)
    for front in (r, odr_1_8):
        assert front.power_2m_mod(expr=design, gamma=0.2, power_mod=0.8).par.mod_level == 1


def test_narrower_ranges_are_named_only_where_they_bind():
    levels = {"icc2": 0.001, "icc3": 0.1, "omega": 0.02, "r12": 0, "r22": 0, "r32m": 0, "verbose": False}
    trial = levels | {"c2": 5000, "c2t": 5000, "c3": 10_000}
    assert r.od_3m(**trial, c1=50, c1t=50).out.n < 1000
    assert odr_1_8.od_3m(**trial, c1=0.1, c1t=0.1).out.n == pytest.approx(1000)
    with pytest.warns(OptimalSampleWarning, match="nrange ends at 1,000 by default"):
        assert r.od_3m(**trial, c1=0.1, c1t=0.1).out.n > 1000


def test_a_defects_warning_says_which_release_mends_it():
    right = odr_1_8.power_2m_mod(**QUESTION).out.J
    with pytest.warns(RDefectWarning, match=f"J = {right:.6g}.*odr 1.8.3 mends this"):
        r.power_2m_mod(**QUESTION, mod_level=2)
    right = r.od_2_mod(d=0.3, gamma=0.3, **CLUSTERS).out.m
    with pytest.warns(RDefectWarning, match=f"m = {right:.6g}.*under the name od.2.mod"):
        r.od_2_221m(d=0.3, gamma=0.3, Q=0.5, **CLUSTERS)
    with pytest.warns(RDefectWarning, match="odr 1.8.3 still has this defect"):
        odr_1_8.power_2_221(cost_model=False, a=0.5, b=0.3, icc=0.2, p=0.5, J=100, n=20)
    with pytest.warns(RDefectWarning, match="plot_power returns.*odr 1.8.3 mends this"):
        r.plot_power(odr_1_8.od_2m_mod(**SITES, verbose=False))


def test_a_removed_function_says_where_it_is():
    with pytest.raises(AttributeError, match=r"optimal_sample\.r\.od_2_221m has it"):
        _ = odr_1_8.od_2_221m


@pytest.mark.parametrize("front", [r, odr_1_8])
@pytest.mark.parametrize(
    ("function", "former", "current"),
    [
        ("od_2", "ICC", "icc"),
        ("od_2", "R12", "r12"),
        ("od_2", "plot", "plots"),
        ("od_3m", "ICC", "icc2"),
        ("power_2", "es", "d"),
        ("power_3", "eslim", "dlim"),
        ("power_2m", "q1", "q"),
        ("power_3m", "q2", "q"),
        ("power_4m", "q3", "q"),
    ],
)
def test_a_former_argument_name_gets_the_current_one(front, function, former, current):
    with pytest.raises(
        InvalidInputError, match=f"{former} is an argument of odr 1.0 or earlier. It is now {current}[.,]"
    ):
        getattr(front, function)(**{former: 0.2})


def test_a_plot_refuses_an_input_that_its_design_lacks():
    with pytest.raises(InvalidInputError, match=r"gamma cannot be set in a plot of od\.2"):
        r.plot_power(r.od_2(**CLUSTERS), d=0.2, q=1, gamma=0.3)


@pytest.mark.parametrize("name", odr_1_8.__all__)
def test_each_function_is_documented_and_typed(name):
    function = getattr(odr_1_8, name)
    assert name.replace("_", ".") in function.__doc__
    assert "Parameters" in function.__doc__
    assert all(each.annotation is not each.empty for each in inspect.signature(function).parameters.values())
