"""The result of every question about a nested design."""

from ..model.arrays import Numeric
from ..planning.plan import BasePlan
from .inputs import Design


class Plan(BasePlan):
    """A nested design and how well it does. Each number is an array when the inputs are.

    ``power``, ``effect`` and ``df`` are for the first hypothesis. For mediation, ``effect`` is ``a``, and
    ``df`` the fewer of the two paths'.
    """

    @property
    def count(self) -> Numeric:
        """Top-level units, in both arms together."""
        return self._shown(self._answer.design[0])

    @property
    def sizes(self) -> tuple[Numeric, ...]:
        """Level-1 units in each level-2 unit, and so on."""
        return tuple(map(self._shown, self._answer.design[1:-1]))

    @property
    def share(self) -> Numeric:
        """The treated share of the randomized units."""
        return self._shown(self._answer.design[-1])

    @property
    def powers(self) -> tuple[Numeric, ...]:
        """The power for each hypothesis."""
        return tuple(map(self._shown, self._answer.powers))

    @property
    def design(self) -> Design:
        """Ready for `evaluate`."""
        return Design(sizes=self.sizes, share=self.share, count=self.count)
