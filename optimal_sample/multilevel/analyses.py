"""The analyses of mediation and moderation, for a methods paragraph. `drawing` runs the same ones."""

from ..model import words
from .hypotheses import Hypothesis
from .mediation import Mediation
from .moderation import MultisiteModeration

BY_SITE = "each site's difference between its arms"


def has_fixed_slope(hypothesis: Hypothesis) -> bool:
    """Whether a unit-level moderator works alike in every site."""
    return isinstance(hypothesis, MultisiteModeration) and hypothesis.site_variance is None


def regression(hypothesis: Hypothesis) -> str:
    first, *second = hypothesis.fitted_covariates()
    rows = "the outcome" if hypothesis.levels == 1 else "the top-level units' mean outcomes"
    by_site = f"a t test of the mean of {BY_SITE}"
    if first:
        by_site += f", adjusted for {words.counted(first, 'site-level covariate')} with a known mean of 0"
    if isinstance(hypothesis, Mediation) and hypothesis.multisite:
        text = (
            f"for the mediator, {by_site}; and least squares of the outcome on the mediator and treatment, "
            "within sites"
        )
    elif isinstance(hypothesis, Mediation):
        text = (
            f"least squares of the mediator on {_terms(first, 'treatment')}, and of {rows} on "
            f"{_terms(second[0], 'the mediator', 'treatment')}"
        )
    elif not isinstance(hypothesis, MultisiteModeration):
        text = f"least squares of {rows} on {_terms(first, 'treatment', 'the moderator', 'their product')}"
    elif hypothesis.level == 2:
        text = f"least squares of {BY_SITE} on {_terms(first, 'the moderator')}"
    else:
        text = "least squares of the outcome on treatment, the moderator and their product, within sites"
        text += "" if has_fixed_slope(hypothesis) else ", with CR2 errors by site"
    adjusted = " Outcomes are first adjusted for the covariates below the top level."
    return f"The analysis is {text}.{adjusted if vars(hypothesis).get('r2_unit') else ''}"


def _terms(covariates: int, *names: str) -> str:
    return words.listing([*names, words.counted(covariates, "covariate")] if covariates else names)
