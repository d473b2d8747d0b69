"""Inputs that several kinds of mediation and moderation have."""

from ..model import inputs
from ..model.inputs import Input

ICC = Input(
    "icc", "Intra-cluster correlation", "The outcome's share of variance between clusters or sites.",
    domain=inputs.SHARE_BELOW_ONE, phrase="an intra-cluster correlation of {number}",
)  # fmt: skip
R2_UNIT = Input(
    "r2_unit", "Share of within-cluster variance explained",
    "The share of the outcome's unit-level variance that its model explains.",
    domain=inputs.SHARE_BELOW_ONE, phrase="an R² of {number} between units",
)  # fmt: skip
R2_SITE = Input(
    "r2_site", "Share of the variance across sites explained",
    "The share of site_variance that is explained.",
    domain=inputs.SHARE_BELOW_ONE, phrase="an R² of {number} for the variation across sites",
)  # fmt: skip
R2_MEDIATOR = Input(
    "r2_mediator", "Share of the mediator's variance explained",
    "The share of the mediator's variance (within sites, if any) that its covariates explain.",
    domain=inputs.SHARE_BELOW_ONE, phrase="an R² of {number} for the mediator",
)  # fmt: skip
R_OUTCOME_COVARIATE = Input(
    "r_outcome_covariate", "Correlation of outcome and covariate",
    "The outcome's correlation, within an arm, with the covariate of its model.",
    domain=inputs.CORRELATION, phrase="a correlation of {number} between outcome and covariate",
)  # fmt: skip
R_MEDIATOR_COVARIATE = Input(
    "r_mediator_covariate", "Correlation of mediator and covariate",
    "The mediator's correlation with that covariate.",
    domain=inputs.CORRELATION, phrase="a correlation of {number} between mediator and covariate",
)  # fmt: skip
