"""The R packages Optimal.sample, odr and RCT2, under R's names with dots turned to underscores.

Where R's answer is repeatable these give the same, with an `RDefectWarning` if it is wrong. Where it is
random they give the true optimum, and where R fails they give the answer or a clear error.
odr's functions follow its release 1.7.3; `odr_1_8` has those of 1.8.3.
"""

from . import odr_1_8 as odr_1_8
from .annealer import initialconditions_nA, power_func_nA, power_func_t_nA, total_costs_nA
from .odr.ants import gen_design_pars
from .odr.efficiency import re, rpe
from .odr.figures import plot_power
from .odr.main_designs import od_1, od_2, od_2m, od_3, od_3m, od_4, od_4m
from .odr.main_power import power_1, power_2, power_2m, power_3, power_3m, power_4, power_4m
from .odr.mediation import od_1_111, od_2_221, od_2m_111, power_1_111, power_2_221, power_2m_111
from .odr.moderation import (
    od_1_111m,
    od_2_221m,
    od_2_mod,
    od_2m_111m,
    od_2m_mod,
    od_2m_only_mod,
    power_1_111m,
    power_2_mod,
    power_2m_111m,
    power_2m_mod,
)
from .rlist import RList as RList  # Public, but `__all__` lists R's own functions.
from .two_arm import maxpower_nA, maxpower_opt, mincost_nA, mincost_opt
from .two_stage import CalAPO, Calsamplesize, Test2SRE, calpara

__all__ = [
    "CalAPO",
    "Calsamplesize",
    "Test2SRE",
    "calpara",
    "gen_design_pars",
    "initialconditions_nA",
    "maxpower_nA",
    "maxpower_opt",
    "mincost_nA",
    "mincost_opt",
    "od_1",
    "od_1_111",
    "od_1_111m",
    "od_2",
    "od_2_221",
    "od_2_221m",
    "od_2_mod",
    "od_2m",
    "od_2m_111",
    "od_2m_111m",
    "od_2m_mod",
    "od_2m_only_mod",
    "od_3",
    "od_3m",
    "od_4",
    "od_4m",
    "plot_power",
    "power_1",
    "power_1_111",
    "power_1_111m",
    "power_2",
    "power_2_221",
    "power_2_mod",
    "power_2m",
    "power_2m_111",
    "power_2m_111m",
    "power_2m_mod",
    "power_3",
    "power_3m",
    "power_4",
    "power_4m",
    "power_func_nA",
    "power_func_t_nA",
    "re",
    "rpe",
    "total_costs_nA",
]
