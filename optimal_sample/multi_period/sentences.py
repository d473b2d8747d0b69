"""Sentences on a pattern, its correlations and its analysis."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..model import words
from ..model.arrays import Floats
from .fielding import Fielded
from .mixed_model import Structure
from .notation import written
from .patterns import Pattern
from .shapes import Shape, shape_of

if TYPE_CHECKING:
    from .study import MultiPeriod


def labels(design: Fielded) -> list[str]:
    layout = design.layout
    if layout.skip_periods:
        return [f"Sequence {layout.sequence[row] + 1}, {_span(design, row)}" for row in design.rows]
    if len(layout) == 2 and layout.baselines is not None:
        return ["Treatment" if layout.doses[row].any() else "Control" for row in design.rows]
    return [f"Sequence {row + 1}" for row in design.rows]


def _span(design: Fielded, row: int) -> str:
    first, last = np.flatnonzero(design.layout.observed[row])[[0, -1]] + 1
    return f"period {first}" if first == last else f"periods {first}–{last}"


def packed(pattern: Pattern) -> str:
    """With no spaces, where each cell is one character."""
    text = written([pattern])
    return text.replace(" ", "").replace("/", " / ") if all(len(cell) == 1 for cell in text.split()) else text


def stretches(design: Fielded) -> str:
    """Such as "4×[.011.] + 8×[..00.]"."""
    pairs = zip(design.clusters, design.pattern, strict=True)
    return " + ".join(f"{words.size(count)}×[{packed((row,))}]" for count, row in pairs)


def name(design: Fielded) -> str:
    shape = shape_of(design.layout.pattern)
    return (
        shape.name
        if shape
        else f"one of {len(design.layout.pattern)} sequences and {design.layout.periods} periods"
    )


def short_name(design: Fielded) -> str:
    shape = shape_of(design.layout.pattern)
    if shape and shape.kind == "parallel":
        return f"{shape.flags['baselines']} + {shape.flags['followups']} rounds"
    return (
        f"{shape.flags['steps']} steps"
        if shape and shape.kind == "stepped wedge"
        else f"{design.layout.periods} periods"
    )


def transition(shape: Shape) -> str:
    if "transition" not in shape.flags:
        return ""
    periods = words.counted(shape.flags["transition"], "transition period")
    if "partial" in shape.flags:
        return f" and {periods} with {words.level(shape.flags['partial'])} of the effect"
    return f" and {periods} with no measurement"


def departures(design: Fielded, *, chosen: bool) -> Iterator[str]:
    """Where what is run is not the wedge that was offered."""
    layout, used = design.layout, design.in_use
    shape = shape_of(layout.pattern)
    if not (chosen and shape and shape.kind == "stepped wedge"):
        return
    doses, observed = layout.doses[used.rows], layout.observed[used.rows]
    switches = (doses > 0).any(1) & (observed & (doses == 0)).any(1)
    empty = [
        str(number + 1) for number in range(len(layout.pattern)) if number not in layout.sequence[used.rows]
    ]
    changes = [f"no clusters follow {words.some_of(empty, 'sequence')}"] if empty else []
    if not switches.all():
        changes.append(
            f"{words.size(used.clusters[~switches].sum())} of {words.size(used.clusters.sum())} clusters are "
            "observed under only one condition"
        )
    if changes:
        is_wedge = switches.all() and len(set(layout.sequence[used.rows])) > 2
        yield f"This is no longer {'the full' if is_wedge else 'a'} stepped wedge: {words.listing(changes)}."


def correlations(study: "MultiPeriod") -> str:
    given, clustered, parts = study.correlation, study.outcome.clustered, []
    assert given
    if clustered and given.cluster is not None:
        parts.append(f"A cluster's true means have {_lag(given.cluster, decays=given.cluster_decays)}.")
    if not clustered and given.unit is not None:
        parts.append(f"An individual's outcomes have {_lag(given.unit, decays=given.unit_decays)}.")
    elif given.unit:
        parts.append(f"Units are a cohort, with {_lag(given.unit, decays=given.unit_decays)}.")
    else:
        parts.append("Each period has new units.")
    return " ".join(parts)


def _lag(correlation: Floats, *, decays: bool) -> str:
    between = "from one period to the next, decaying with the lag" if decays else "between any two periods"
    return f"a correlation of {words.number(correlation)} {between}"


def analysis(study: "MultiPeriod", design: Fielded, effect: Floats) -> list[str]:
    """What `realism.Trials` runs."""
    layout, scale = design.layout, study.outcome.compared_on
    who = "cluster" if study.outcome.clustered else "individual"
    means = "each cluster's mean in each period" if study.outcome.clustered else "the outcomes"
    if scale.is_ratio:
        means = f"the log {scale.name.removesuffix(' ratio')} in each cell, with half an event added"
    if layout.pooling is not None:
        response, terms = "mean over the follow-ups", "treatment"
        if layout.baselines and layout.estimator == "ancova":
            terms += " and its mean over the baselines"
        elif layout.baselines:
            response += ", less its mean over the baselines,"
        on_scale = f" Those are means of {means}." if scale.is_ratio else ""
        return [
            f"The analysis is least squares of each {who}'s {response} on {terms}, with robust (HC2) errors "
            f"and Satterthwaite's degrees of freedom.{on_scale}"
        ]
    structure = Structure.of(study.trial(effect).spread, layout.periods)
    random = [f"a random effect for each {who}"] if structure.constant else []
    random += ["a correlation that decays with the lag"] if structure.decaying else []
    random += ["a random effect of treatment"] if structure.varying_effect else []
    sentences = [
        f"The analysis is a linear mixed model of {means}, with "
        f"{words.listing(['a fixed effect for each period', *random])}. "
        f"It is fitted by restricted maximum likelihood, and tested on {who}s − 2 degrees of freedom."
    ]
    if layout.exposure_weights is not None:
        weights = words.listing([*map(words.number, layout.exposure_weights)])
        mean = f"mean with weights of {weights}" if weights else "plain mean"
        sentences.append(f"It has an effect for each time exposed, and tests their {mean}.")
    return sentences
