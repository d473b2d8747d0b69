"""Estimating and testing the effects of a two-stage experiment."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..files.numbers import Decimal, Reading
from ..model import checks, words
from ..model.arrays import Array, quietly
from ..model.display import Display
from ..model.errors import InfeasibleError, InvalidInputError
from ..model.outcomes import Continuous
from ..model.results import Tabular, columns_of
from ..model.status import warn
from ..model.words import FEW
from . import estimators
from .clusters import Clusters, summarise
from .inputs import Design, checked_contrast

if TYPE_CHECKING:
    from ..files.reader import Source

TEST_LABELS = {
    "direct": "No direct effects",
    "marginal": "No marginal direct effect",
    "spillover": "No spillovers",
}


class WaldTest(NamedTuple):
    """A chi-square test that some contrasts of the means are all 0 (Theorem 5)."""

    statistic: float
    df: int
    p_value: float

    def _repr_html_(self) -> str:
        rows = {"Chi-square": f"{self.statistic:.2f}", "df": str(self.df), "p": f"{self.p_value:.3g}"}
        return Display("Wald test", [("", ""), *rows.items()]).html()


def analyze(
    data: "Source",
    *,
    outcome: str,
    treated: str,
    mechanism: str,
    cluster: str,
    alpha: float = 0.05,
    order: Sequence[object] | None = None,
    drop: bool = False,
    where: Mapping[str, object] | None = None,
    missing: object = (),
    not_missing: object = (),
    yes: object = (),
    sheet: str | int | None = None,
    decimal: Decimal = None,
    encoding: str | None = None,
) -> "Effects":
    """Direct, marginal direct and spillover effects, with conservative standard errors (Theorems 1 and 3).

    Parameters
    ----------
    data
        A DataFrame or a file, with one row for each unit.
    outcome, treated, mechanism, cluster
        Column names. ``treated`` is yes or no; the other two hold labels of any kind.
    alpha
        Intervals cover 1 − alpha.
    order
        The mechanisms' labels, in the order to compare them. By default, from the least treated to the most.
    drop
        Leave out the rows and clusters that cannot be used, and list them in ``dropped``. Otherwise they
        raise.
    where, missing, not_missing, yes
        As in `from_pilot`.
    sheet, decimal, encoding
        As in `sweep`.

    Returns
    -------
    Effects
        The estimates, their covariance, and Wald tests of them.

    Examples
    --------
    >>> from optimal_sample import two_stage
    >>> import pandas as pd
    >>> units = pd.DataFrame({"town": [n // 4 for n in range(32)], "offered": [1, 1, 0, 0] * 8})
    >>> units = units.assign(wave=units.town % 2, wage=2 * units.offered + units.index % 5)
    >>> two_stage.analyze(units, outcome="wage", treated="offered", mechanism="wave", cluster="town").clusters
    8
    """
    from ..files import meaning

    level = checks.one_number("alpha", checks.share("alpha", alpha, zero=False, one=False))
    numeric, reading = [outcome, treated], Reading(sheet, decimal, encoding)
    table = meaning.read_units(
        data, numeric, [mechanism, cluster], where=where, missing=missing, reading=reading
    )
    codes = meaning.doubtful_codes(table, numeric, not_missing)
    meaning.blank_codes(table, [code for code in codes if code.left_out])
    for group in meaning.grouped(codes):
        warn(meaning.about_codes(group))
    remedy = "Correct the data, or leave these out with --drop (in Python, drop=True)."
    clusters = summarise(table, outcome, treated, mechanism, cluster, drop=drop, remedy=remedy, yes=yes)
    if order is not None:
        known, asked = [str(label) for label in clusters.labels], [str(label) for label in order]
        if sorted(asked) != sorted(known):
            raise InvalidInputError(f"order must list each mechanism once: {', '.join(known)}.", name="order")
        clusters = clusters.reordered([known.index(label) for label in asked])
    fields = estimators.means(clusters), estimators.conservative_covariance(clusters)
    return Effects(tuple(clusters.labels), *fields, len(clusters.sizes), level, clusters.dropped, clusters)


@dataclass(frozen=True, eq=False, repr=False)
class Effects(Tabular):
    """The estimates from a two-stage experiment. `to_frame` has one row for each effect.

    Attributes
    ----------
    mechanisms
        Their labels, in the order used throughout.
    means, covariance
        The mean outcome of treated, then control, units under each mechanism; and their covariance.
    clusters
        How many were used.
    dropped
        What ``drop=True`` left out.
    """

    mechanisms: tuple[object, ...]
    means: Array
    covariance: Array
    clusters: int
    alpha: float
    dropped: tuple[str, ...]
    _data: Clusters

    def test(self, contrast: str | ArrayLike) -> WaldTest:
        """Test "direct", "marginal" or "spillover" effects, or your own rows of weights on `means`."""
        if isinstance(contrast, str):
            matrix = self._contrasts()[checks.choice("contrast", contrast, self._contrasts())]
        else:
            matrix = checked_contrast(contrast, len(self.means))
        statistic = estimators.wald_statistic(matrix @ self.means, matrix @ self.covariance @ matrix.T)
        if np.isnan(statistic):
            raise InfeasibleError(
                "The contrasts' covariance is singular: too few clusters, or an outcome that does not vary."
            )
        return WaldTest(statistic, len(matrix), float(special.chdtrc(len(matrix), statistic)))

    def outcome(self, effect: ArrayLike | None = None) -> Continuous:
        """This experiment's standard deviation and usual ICC, to plan the next one with."""
        within, between = estimators.usual_components(self._data)
        if between < 0:
            warn(f"The variance between clusters is estimated below 0 ({between:.3g}), and is taken as 0.")
        total = within + max(between, 0)
        return Continuous(effect=effect, sd=total**0.5, icc=max(between, 0) / total if total else 0)

    @property
    def design(self) -> Design:
        """This experiment's treated shares, shares of clusters and harmonic mean size, with no count."""
        data = self._data
        return Design(
            treated=data.treated_shares,
            shares=data.counts / self.clusters,
            size=1 / np.mean(1 / data.sizes.sum(1)),
        )

    def _contrasts(self) -> dict[str, Array]:
        contrasts = estimators.contrasts(self._data.counts / self.clusters)
        return {name: matrix for name, matrix in contrasts.items() if len(matrix)}

    @quietly
    def _columns(self) -> dict[str, object]:
        labels, contrasts = [str(label) for label in self.mechanisms], self._contrasts()
        pairs = [f"{first} vs {second}" for first, second in itertools.pairwise(labels)]
        matrix = np.vstack(list(contrasts.values()))
        estimate = matrix @ self.means
        error = np.sqrt(np.maximum(np.einsum("ij,jk,ik->i", matrix, self.covariance, matrix), 0))
        margin, others = -special.ndtri(self.alpha / 2) * error, np.full(1 + 2 * len(pairs), np.nan)
        return {
            "effect": ["direct"] * len(labels)
            + ["marginal direct"]
            + ["spillover on treated"] * len(pairs)
            + ["spillover on controls"] * len(pairs),
            "mechanism": [*labels, "all", *pairs, *pairs],
            "estimate": estimate,
            "standard_error": error,
            "low": estimate - margin,
            "high": estimate + margin,
            "p_value": 2 * special.ndtr(-abs(estimate) / error),
            "hudgens_halloran_error": np.r_[
                np.sqrt(estimators.hudgens_halloran_variances(self._data)), others
            ],
        }

    def summary(self) -> str:
        """The estimates and tests, in tables."""
        data = self._data
        lines = [f"Two-stage experiment: {int(data.sizes.sum()):,} units in {self.clusters:,} clusters", ""]
        described = zip(self.mechanisms, data.counts, data.treated_shares, strict=True)
        lines += words.aligned(
            [["Mechanism", "Clusters", "Treated"], *([a, f"{n:,}", f"{p:.1%}"] for a, n, p in described)]
        )
        _, rows, _, cautions = self._display()
        tests: list[list[object]] = [["Wald test", "Chi-square", "df", "p"]]
        for name, matrix in self._contrasts().items():
            try:
                test = self.test(name)
                tests.append([TEST_LABELS[name], f"{test.statistic:.2f}", test.df, _p(test.p_value)])
            except InfeasibleError:
                tests.append([TEST_LABELS[name], "singular", len(matrix), ""])
        return "\n".join(
            [*lines, "", *words.aligned(rows), "", *words.aligned(tests), *words.caution_lines(cautions)]
        )

    def _display(self) -> Display:
        rows = [["", "Estimate", "Std. error", f"{words.level(1 - self.alpha)} interval", "p"]]
        for effect, mechanism, estimate, error, low, high, p, _ in zip(
            *columns_of(self).values(), strict=True
        ):
            label, interval = (
                f"{effect.capitalize()}, {mechanism}",
                f"{words.number(low)} to {words.number(high)}",
            )
            rows.append([label, words.number(estimate), words.number(error), interval, _p(p)])
        cautions = list(self.dropped)
        if self._data.counts.min() < FEW:
            cautions.append(
                f"A mechanism has fewer than {FEW} clusters, and these large-sample intervals may be too "
                "narrow."
            )
        return Display(f"Two-stage experiment in {self.clusters:,} clusters", rows, (), cautions)


def _p(value: float) -> str:
    if np.isnan(value):
        return ""
    return "<0.001" if value < 0.001 else f"{value:.3f}"
