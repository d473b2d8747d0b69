"""The papers that a methods paragraph cites. docs/methods.md gives the short names used in comments."""

from typing import NamedTuple


class Reference(NamedTuple):
    authors: str  # As cited in a sentence.
    year: int
    entry: str


MORE_POWERFUL = Reference(
    "McConnell and Vera-Hernández",
    2023,
    "McConnell, B. and Vera-Hernández, M. (2023). More Powerful Cluster Randomized Control Trials. "
    "Working paper.",
)
GUIDE = Reference(
    "McConnell and Vera-Hernández",
    2025,
    "McConnell, B. and Vera-Hernández, M. (2025). Going beyond simple sample size calculations: a "
    "practitioner's guide. Fiscal Studies.",
)
DIFFERENTIAL_COSTS = Reference(
    "Shen and Kelcey",
    2020,
    "Shen, Z. and Kelcey, B. (2020). Optimal sample allocation under unequal costs in cluster-randomized "
    "trials. Journal of Educational and Behavioral Statistics, 45(4), 446–474.",
)
TWO_STAGE = Reference(
    "Jiang, Imai and Malani",
    2023,
    "Jiang, Z., Imai, K. and Malani, A. (2023). Statistical inference and power analysis for direct and "
    "spillover effects in two-stage randomized experiments. Biometrics.",
)
RATES = Reference(
    "Hayes and Bennett",
    1999,
    "Hayes, R. J. and Bennett, S. (1999). Simple sample size calculation for cluster-randomized trials. "
    "International Journal of Epidemiology, 28(2), 319–326.",
)
STEPPED_WEDGE = Reference(
    "Hussey and Hughes",
    2007,
    "Hussey, M. A. and Hughes, J. P. (2007). Design and analysis of stepped wedge cluster randomized trials. "
    "Contemporary Clinical Trials, 28(2), 182–191.",
)
MORE_ROUNDS = Reference(
    "McKenzie",
    2012,
    "McKenzie, D. (2012). Beyond baseline and follow-up: the case for more T in experiments. Journal of "
    "Development Economics, 99(2), 210–221.",
)
