"""How far a cluster's mean is from normal."""

from typing import NamedTuple

from .arrays import ONE, ZERO, Floats


class Cumulants(NamedTuple):
    second: Floats = ZERO
    third: Floats = ZERO
    fourth: Floats = ZERO

    def plus(self, other: "Cumulants") -> "Cumulants":
        """Of the sum of two independent variables."""
        return Cumulants._make(own + its for own, its in zip(self, other, strict=True))

    def scaled(self, factor: Floats) -> "Cumulants":
        return Cumulants(self.second * factor**2, self.third * factor**3, self.fourth * factor**4)

    def of_mean(self, units: Floats) -> "Cumulants":
        return Cumulants(self.second / units, self.third / units**2, self.fourth / units**3)


def two_point(chance: Floats, jump: Floats) -> Cumulants:
    """Of a variable that is higher by ``jump`` with some chance."""
    spread = chance * (1 - chance)
    return Cumulants(
        spread * jump**2, spread * (1 - 2 * chance) * jump**3, spread * (1 - 6 * spread) * jump**4
    )


def beta_binomial(rate: Floats, icc: Floats, units: Floats) -> Cumulants:
    """Of a cluster's success rate, from the chances that 2, 3 and 4 given units all succeed."""
    all_succeed: list[Floats] = [rate]
    factorial: list[Floats] = [ONE]
    for others in (1, 2, 3):
        all_succeed.append(all_succeed[-1] * (rate * (1 - icc) + others * icc) / (1 - icc + others * icc))
        factorial.append(factorial[-1] * (1 - others / units))
    one, two, three, four = (chance * ways for chance, ways in zip(all_succeed, factorial, strict=True))
    square = two + one / units
    cube = three + 3 * two / units + one / units**2
    fourth = four + 6 * three / units + 7 * two / units**2 + one / units**3
    variance = square - rate**2
    central_fourth = fourth - 4 * rate * cube + 6 * rate**2 * square - 3 * rate**4
    return Cumulants(variance, cube - 3 * rate * square + 2 * rate**3, central_fourth - 3 * variance**2)


def gamma_counts(mean: Floats, cv_squared: Floats, dispersion: Floats) -> Cumulants:
    """Of a negative binomial count with this dispersion, whose expectation is itself a gamma variable."""
    second, third = dispersion, dispersion * (2 * dispersion - 1)
    fourth = dispersion * (6 * dispersion**2 - 6 * dispersion + 1)
    mixing = cv_squared * mean
    return Cumulants(
        mean * (second + mixing),
        mean * (third + 3 * mixing * second + 2 * mixing**2),
        mean * (fourth + mixing * (4 * third + 3 * second**2) + 12 * mixing**2 * second + 6 * mixing**3),
    )
