"""From pilot data to estimates."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ..files.numbers import MEANING, READING, Decimal, Reading
from ..model import checks, words
from ..model.docstrings import documented
from ..model.errors import InvalidInputError
from .estimates import Pilot

if TYPE_CHECKING:
    from ..files.reader import Source

GLOSSARY = (
    READING
    | MEANING
    | {
        "data": "A pandas, polars or Arrow frame, or a file. Incomplete rows are left out and counted.",
        "outcome": "The outcome's column.",
        "cluster": "The cluster's id; several for nested levels, from the top down; none for individuals.",
        "covariates": "Numbers or categories, at any level.",
        "categorical": "Numeric columns that are categories.",
        "strata": "The columns within which the trial will randomize.",
        "baseline": "The outcome at an earlier time.",
        "treated": "The arm, if the pilot had a treatment. Its effect is then not counted as variance.",
        "weights": "Survey weights.",
        "unit": "In a cohort with a row for each individual and wave, the individual's id.",
        "wave": "The wave or period. In a cohort with two, the earlier is also taken as a baseline.",
        "wave_order": "The waves from the earliest, where their labels leave that in doubt.",
        "confidence": "Of the intervals.",
    }
)


@documented(GLOSSARY)
def from_pilot(
    data: "Source",
    *,
    outcome: str,
    cluster: str | Sequence[str] | None = None,
    covariates: Sequence[str] = (),
    categorical: Sequence[str] = (),
    strata: Sequence[str] = (),
    baseline: str | None = None,
    treated: str | None = None,
    weights: str | None = None,
    unit: str | None = None,
    wave: str | None = None,
    wave_order: Sequence[object] = (),
    where: Mapping[str, object] | None = None,
    missing: object = (),
    not_missing: object = (),
    yes: object = (),
    confidence: float = 0.95,
    sheet: str | int | None = None,
    decimal: Decimal = None,
    encoding: str | None = None,
) -> Pilot:
    """Estimate an outcome's standard deviation, ICC, R² and autocorrelations from unit-level data.

    Returns
    -------
    Pilot
        The estimates, whose ``outcome()`` is ready to plan with.

    Examples
    --------
    >>> from optimal_sample import from_pilot
    >>> import pandas as pd
    >>> units = pd.DataFrame({"town": [n // 4 for n in range(32)], "offered": [1, 1, 0, 0] * 8})
    >>> units = units.assign(wave=units.town % 2, wage=2 * units.offered + units.index % 5)
    >>> round(from_pilot(units, outcome="wage", cluster="town", treated="offered").sd, 2)
    1.47
    """
    from ..files import meaning
    from ..files.table import text_of
    from . import panel
    from .estimation import Estimation
    from .sample import Roles, sample_of

    level = checks.one_number("confidence", checks.share("confidence", confidence, zero=False, one=False))
    clusters, covariates, categorical, strata = map(_names, (cluster, covariates, categorical, strata))
    roles = Roles(
        outcome,
        clusters,
        covariates,
        categorical,
        strata,
        baseline,
        treated,
        weights,
        unit,
        wave,
        yes,
        [*map(text_of, meaning.as_list(wave_order))],
    )
    if wave is None and (unit or roles.wave_order):
        raise InvalidInputError(
            f"{'unit' if unit else 'wave_order'} needs wave: name the waves' column.", name="wave"
        )
    if wave and baseline:
        raise InvalidInputError("wave takes the place of baseline. Keep one.", name="wave")
    table = meaning.read_units(
        data,
        roles.numeric,
        roles.labels,
        where=where,
        missing=missing,
        optional=(*panel.WAVE_NAMES, *panel.UNIT_NAMES, *categorical),
        reading=Reading(sheet, decimal, encoding),
    )
    named = [*roles.numeric, *roles.labels]
    if len(set(map(table.position, named))) < len(named):
        raise InvalidInputError("A column is named twice. Give each one role, such as outcome or covariate.")
    if not set(map(table.position, categorical)) <= set(
        map(table.position, [*covariates, *strata, treated or outcome])
    ):
        raise InvalidInputError(
            "categorical names covariates. List them in covariates too.", name="categorical"
        )
    scores = [name for name in roles.numeric if table.position(name) not in map(table.position, categorical)]
    codes = meaning.doubtful_codes(table, scores, not_missing)
    left_out = [code for code in codes if code.left_out]

    def estimated(without: Sequence[meaning.Code]) -> Pilot:
        sample = sample_of(table, roles, without)
        if sample.units is None or len(sample.wave_labels) > 2:
            return Estimation(sample, level).pilot()
        # A cohort's two waves serve the shorthands as a baseline and an outcome, and a trial file as periods.
        found = Estimation(sample_of(table, roles, without, as_baseline=True), level).pilot()
        if weights:
            return found
        both = Estimation(sample, level)
        by_level, added = both.by_level(), both.cautions[len(sample.cautions) :]
        return replace(found, by_level=by_level, cautions=tuple(dict.fromkeys([*found.cautions, *added])))

    def caution(group: list[meaning.Code]) -> str:
        text = meaning.about_codes(group)
        if group[0].column != outcome:
            return text
        try:
            other = estimated([code for code in codes if code.left_out != (code in group)])
        except InvalidInputError:
            return text
        icc = f" and the ICC {words.number(other.icc)}" if other.clustered else ""
        return (
            f"{text} {'As data' if group[0].left_out else 'As missing'}, the sd is "
            f"{words.number(other.sd)}{icc}."
        )

    found = estimated(left_out)
    return replace(found, cautions=(*map(caution, meaning.grouped(codes)), *found.cautions))


def _names(names: str | Sequence[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else [] if names is None else list(names)
