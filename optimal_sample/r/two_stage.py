"""The functions of the R package RCT2 that belong to Jiang, Imai and Malani.

``data`` is a DataFrame or a file with R's columns: ``Y``, ``Z`` (treated), ``A`` (mechanism) and ``id``.
"""

from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..model import checks
from ..model.arrays import ONE, Array, floats
from ..model.docstrings import documented
from ..model.errors import InvalidInputError
from ..model.outcomes import Continuous
from ..planning.plan import one_answer
from ..trial.claims import Target, WaldTest
from ..trial.wald import WaldTested, noncentrality_for
from ..two_stage import Design, Effects, estimators, evaluate, sample_size
from ..two_stage.clusters import Clusters, summarise
from .defects import Defect
from .rlist import RList

if TYPE_CHECKING:
    from ..files.reader import Source

EFFECTS = {"DE": "direct", "ADE": "direct", "MDE": "marginal", "SE": "spillover", "ASE": "spillover"}
ARGUMENTS = {
    "data": "A DataFrame or a file, with R's columns ``Y``, ``Z``, ``A`` and ``id``.",
    "effect": "The kind of effect to test.",
    "mu": "The effect to detect.",
    "qa": "Each mechanism's share of the clusters.",
    "alpha": "The significance level.",
    "beta": "One minus the power.",
}


@documented(ARGUMENTS)
def CalAPO(data: "Source") -> RList:
    """R's ``CalAPO``: mean potential outcomes, the three kinds of effect, and their covariances.

    R's marginal direct effect weights mechanisms equally, not by their clusters. Where that matters, an
    `RDefectWarning` gives the paper's value.

    Returns
    -------
    RList

    Examples
    --------
    >>> import pandas as pd
    >>> from optimal_sample.r import CalAPO
    >>> data = pd.DataFrame({"id": [n // 4 for n in range(32)], "Z": [1, 1, 0, 0] * 8})
    >>> data = data.assign(A=0.4 + data.id % 2 / 5, Y=2 * data.Z + data.index % 5 + data.id)
    >>> CalAPO(data)["ADE.est"].tolist()
    [1.875, 2.5]
    """
    clusters = _clusters(data)
    means, covariance = estimators.means(clusters), estimators.conservative_covariance(clusters)

    def effects(shares: Array) -> dict[str, Array]:
        matrices = dict(
            zip(("ADE", "MDE", "ASE"), estimators.contrasts(shares / shares.sum()).values(), strict=True)
        )
        estimates = {f"{name}.est": matrix @ means for name, matrix in matrices.items()}
        return estimates | {
            f"var.hat.{name}": matrix @ covariance @ matrix.T for name, matrix in matrices.items()
        }

    result = RList({"Y.hat": means, "cov.hat": covariance, **effects(np.ones(len(clusters.labels)))})
    flaw = "its marginal direct effect weights mechanisms equally, not by their share of clusters"
    right = {name: value.item() for name, value in effects(floats(clusters.counts)).items() if "MDE" in name}
    Defect(flaw, "two_stage.analyze").warn_if_it_matters("CalAPO", result, right)
    return result


@documented(ARGUMENTS)
def Test2SRE(data: "Source", effect: str = "DE", alpha: float = 0.05) -> bool:
    """R's ``Test2SRE``: whether a direct ("DE"), marginal ("MDE") or spillover ("SE") effect is found.

    Returns
    -------
    bool

    Examples
    --------
    >>> import pandas as pd
    >>> from optimal_sample.r import Test2SRE
    >>> data = pd.DataFrame({"id": [n // 4 for n in range(32)], "Z": [1, 1, 0, 0] * 8})
    >>> data = data.assign(A=0.4 + data.id % 2 / 5, Y=2 * data.Z + data.index % 5 + data.id)
    >>> Test2SRE(data, effect="MDE")
    True
    """
    name, level = (
        EFFECTS[checks.choice("effect", effect, EFFECTS)],
        checks.share("alpha", alpha, zero=False, one=False),
    )
    clusters = _clusters(data)
    fields = estimators.means(clusters), estimators.conservative_covariance(clusters), len(clusters.sizes)
    return bool(
        Effects(tuple(clusters.labels), *fields, float(level), (), clusters).test(name).p_value < level
    )


@documented(ARGUMENTS)
def calpara(data: "Source") -> RList:
    """R's ``calpara``: the variances within and between clusters, the ICC ``r``, and the mean size.

    Returns
    -------
    RList

    Examples
    --------
    >>> import pandas as pd
    >>> from optimal_sample.r import calpara
    >>> data = pd.DataFrame({"id": [n // 4 for n in range(32)], "Z": [1, 1, 0, 0] * 8})
    >>> data = data.assign(A=0.4 + data.id % 2 / 5, Y=2 * data.Z + data.index % 5 + data.id)
    >>> round(calpara(data).r, 2)
    0.81
    """
    return _parameters(_clusters(data))


@documented(ARGUMENTS)
def Calsamplesize(
    data: "Source", mu: float, qa: ArrayLike, alpha: float = 0.05, beta: float = 0.2
) -> NDArray[np.float64]:
    """R's ``Calsamplesize``: the clusters needed for a direct, marginal and spillover effect ``mu``.

    ``A`` must hold treated proportions, and ``qa`` the shares of clusters in their rising order. R departs
    from the paper in all three numbers, and an `RDefectWarning` gives the paper's.

    Returns
    -------
    numpy.ndarray
        Those three numbers of clusters.

    Examples
    --------
    >>> import pandas as pd
    >>> from optimal_sample.r import Calsamplesize
    >>> data = pd.DataFrame({"id": [n // 4 for n in range(32)], "Z": [1, 1, 0, 0] * 8})
    >>> data = data.assign(A=0.4 + data.id % 2 / 5, Y=2 * data.Z + data.index % 5 + data.id)
    >>> Calsamplesize(data, mu=1, qa=[0.5, 0.5]).round().tolist()
    [328.0, 133.0, 328.0]
    """
    clusters = _clusters(data)
    treated = _as_numbers(clusters.labels)
    if treated is None or not np.all((treated > 0) & (treated < 1)):
        got = ", ".join(map(str, clusters.labels[:6]))
        raise InvalidInputError(
            f"A must hold each mechanism's treated proportion, such as 0.25, got {got}.", name="A"
        )
    shares = checks.shares_of_whole("qa", qa)
    if len(shares) != len(treated) or len(shares) < 2:
        raise InvalidInputError(
            f"qa needs one share for each of two or more mechanisms; the data have {len(treated)}.", name="qa"
        )
    effect = checks.one_number("mu", checks.numbers("mu", mu))
    power = 1 - checks.one_number("beta", checks.share("beta", beta, zero=False, one=False))
    found = _parameters(clusters)
    checks.require(
        "The ICC estimated from the data",
        found.r,
        found.r >= 0,
        "0 or more (two_stage.analyze takes it as 0)",
    )
    outcome = Continuous(effect=effect, sd=found.sigma_tot**0.5)
    design = Design(treated=treated, shares=shares, size=1 / np.mean(1 / clusters.sizes.sum(1)))
    targets: tuple[Target, ...] = "direct", "marginal", "spillover"
    plans = {
        target: sample_size(outcome, design, target=target, power=power, alpha=alpha, paper_r=found.r)
        for target in targets
    }

    size = np.rint(found.n_avg)
    in_r, variances, needed = design.changed(size=size, clusters=1), [], []
    for target in plans:
        answer = one_answer(
            evaluate(Continuous(effect=1), in_r, target=target, paper_r=found.r), "Calsamplesize"
        )
        tested = WaldTested(answer.trial, cast("WaldTest", answer.trial.claim), ONE)
        blocks = tested.blocks(answer.trial.nesting.laid_out(answer.design))
        by_target = {
            "direct": blocks.direct_variances.max(),
            "marginal": answer.standard_error**2,
            "spillover": max(blocks.widest_spillover_variances()),
        }
        variances.append(by_target[target])
        needed.append(noncentrality_for(np.float64(power), np.float64(alpha), tested.claim.df))
    result: Array = np.multiply(needed, variances) * found.sigma_tot / effect**2
    flaw = (
        "it takes the arithmetic mean cluster size, a direct effect under one mechanism only, and a "
        "spillover in one arm only"
    )
    right = {str(target): plan.clusters for target, plan in plans.items()}
    returned: dict[str, float] = dict(zip(plans, result, strict=True))
    Defect(flaw, "two_stage.sample_size with paper_r").warn_if_it_matters("Calsamplesize", returned, right)
    return result


def _clusters(data: "Source") -> Clusters:
    """With mechanisms in R's order, which is that of their labels."""
    from ..files.reader import read_table

    table = read_table(data, numeric=["Y", "Z"], labels=["A", "id"])
    clusters = summarise(
        table, "Y", "Z", "A", "id", drop=False, remedy="Remove these, or use two_stage.analyze(drop=True)."
    )
    numbers = _as_numbers(clusters.labels)
    return clusters.reordered(np.argsort(np.array(clusters.labels) if numbers is None else numbers))


def _as_numbers(labels: list[object]) -> NDArray[np.float64] | None:
    try:
        return np.array(labels, dtype=float)
    except ValueError:
        return None


def _parameters(clusters: Clusters) -> RList:
    within, between = estimators.paper_components(clusters)
    total = within + between
    checks.require("The variance of Y", total, total > 0, "above 0")
    mean_size = float(clusters.sizes.sum(1).mean())
    return RList(
        {"sigmaw": within, "sigmab": between, "r": between / total, "sigma.tot": total, "n.avg": mean_size}
    )
