"""The design and costs of a two-stage experiment."""

import numpy as np

from ..model import checks, inputs
from ..model.arrays import Array
from ..model.errors import InvalidInputError
from ..model.inputs import Domain, Listed, Number, OptionalListed, OptionalNumber, number
from ..model.record import Record, record


@record
class Design(Record):
    """A two-stage design.

    Examples
    --------
    >>> from optimal_sample import two_stage
    >>> two_stage.Design(treated=[0.25, 0.75], size=20)
    Design(treated=[0.25, 0.75], size=20.0)
    """

    section = "Design"

    treated: Listed = number(
        inputs.SHARE, "Treated shares",
        "For each mechanism, the share of a cluster's units that is treated, such as 0,0.25,0.5.",
        kind="list", numbered="treated",
    )  # fmt: skip
    shares: OptionalListed = number(
        inputs.SHARES_OF_WHOLE, "Shares of clusters",
        "Each mechanism's share of the clusters. By default equal or, where costs decide, the best.",
        default=None, kind="list", numbered="share",
    )  # fmt: skip
    size: OptionalNumber = number(
        Domain(lambda name, value: checks.at_least(name, value, 2)), "Units per cluster",
        "Units per cluster; where sizes vary, their harmonic mean. With costs, leave it out to choose it.",
        default=None,
    )  # fmt: skip
    clusters: OptionalNumber = number(
        inputs.ONE_OR_MORE, "Clusters", "The clusters under all mechanisms together.", default=None
    )

    def check_together(self) -> None:
        if np.ndim(self.treated) != 1:
            raise InvalidInputError(
                "treated must list a share for each mechanism, such as [0.3, 0.7].", name="treated"
            )
        if self.shares is not None and len(self.shares) != len(self.treated):
            raise InvalidInputError(
                f"shares needs one value for each of {len(self.treated)} mechanisms.", name="shares"
            )


@record
class Costs(Record):
    """The costs of a two-stage experiment, in any one currency.

    Examples
    --------
    >>> from optimal_sample import two_stage
    >>> two_stage.Costs(f=200, v0=5, v1=40)
    Costs(f=200.0, v0=5.0, v1=40.0)
    """

    section = "Costs"

    f: Number = number(inputs.NON_NEGATIVE, "Cost of a cluster", phrase="{money} for a cluster")
    v0: Number = number(inputs.NON_NEGATIVE, "Cost of a control unit", phrase="{money} for a control unit")
    v1: Number = number(inputs.NON_NEGATIVE, "Cost of a treated unit", phrase="{money} for a treated unit")

    def check_together(self) -> None:
        total = self.f + self.v0 + self.v1
        checks.require("The sum of the costs", total, total > 0, "above 0")


def checked_contrast(contrast: object, means: int) -> Array:
    matrix = np.atleast_2d(checks.numbers("contrast", contrast))
    if matrix.ndim != 2 or matrix.shape[1] != means:
        raise InvalidInputError(
            f"Each row of contrast needs {means} weights: treated, then control, for each mechanism.",
            name="contrast",
        )
    if np.linalg.matrix_rank(matrix) < len(matrix):
        raise InvalidInputError(
            "A row of contrast is 0 or follows from the others. Remove it.", name="contrast"
        )
    return matrix
