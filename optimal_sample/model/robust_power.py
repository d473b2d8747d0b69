"""The power of a comparison of two groups of clusters, with CR2 errors. See docs/real-power.md."""

from typing import NamedTuple

import numpy as np
from scipy import special

from .analysis import Test, probit, satterthwaite_df
from .arrays import ONE, ZERO, Floats, clip, larger, smaller
from .distributions import noncentral_t_beyond, t_quantile
from .words import listing

# Within these, the expansion below agrees with simulation to about half a point.
ENOUGH_DF, MOST_SKEW, CLUSTERS_PER_COVARIATE = 12, 0.2, 15
IMBALANCE = "covariates are unbalanced by chance"
FEW_DF, FEW_CLUSTERS = 100, 20  # With more, degrees of freedom cost under a point of power.
NODES = (np.arange(64) + 0.5) / 64


class Group(NamedTuple):
    """An arm's analysed clusters. The moments are of one cluster's mean."""

    clusters: Floats
    size: Floats
    variance: Floats
    skewness: Floats = ZERO
    excess_kurtosis: Floats = ZERO
    size_cv: Floats = ZERO

    @property
    def variance_of_mean(self) -> Floats:
        return self.variance / self.clusters

    @property
    def is_normal(self) -> bool:
        return not (self.skewness or self.excess_kurtosis or self.size_cv)

    @property
    def df(self) -> Floats:
        """Of its estimated variance. Sizes that vary as a gamma variable raise the kurtosis."""
        spread = self.size_cv**2
        kurtosis = (3 + self.excess_kurtosis) * (1 + 2 * spread) * (1 + 3 * spread) / (1 + spread)
        return 2 * self.clusters / (kurtosis - (self.clusters - 3) / (self.clusters - 1))

    @property
    def third_cumulant_of_mean(self) -> Floats:
        spread = self.size_cv**2
        return self.skewness * (1 + 2 * spread) / (1 + spread) ** 0.5 * self.variance**1.5 / self.clusters**2


def imbalance(covariates: Floats, clusters: Floats) -> Floats:
    """The factor by which chance imbalance in normal covariates raises the variance, on average."""
    return 1 + covariates / larger(clusters - covariates - 3, ONE)


def skew_of_difference(control: Group, treatment: Group) -> Floats:
    variance = control.variance_of_mean + treatment.variance_of_mean
    return (treatment.third_cumulant_of_mean - control.third_cumulant_of_mean) / variance**1.5


def cr2_df(control: Group, treatment: Group, covariates: Floats) -> Floats:
    """Bell and McCaffrey's, which take units as independent and so weigh arms by their units."""
    units = [group.clusters * group.size for group in (control, treatment)]
    df = [(group.clusters - 1) / (1 + group.size_cv**2) for group in (control, treatment)]
    kept = 1 / imbalance(covariates, control.clusters + treatment.clusters) ** 2
    return satterthwaite_df(units[1] / (units[0] + units[1]), df[0], df[1]) * kept


def few_df(control: Group, treatment: Group) -> list[str]:
    """The reason to give for a shortfall, if the standard error is rough enough to be one."""
    share = control.variance_of_mean / (control.variance_of_mean + treatment.variance_of_mean)
    fewer = min(control.clusters, treatment.clusters)
    if fewer < 2:
        return ["an arm left with one cluster has no estimate of its variance"]
    df = min(
        satterthwaite_df(share, control.clusters - 1, treatment.clusters - 1),
        cr2_df(control, treatment, ZERO),
    )
    counted = control.clusters + treatment.clusters - 2
    if df < min(FEW_DF, 0.8 * counted):
        causes = listing(_costing_df(control, treatment))
        return [f"{causes} leave a correctly sized test, such as Welch's or CR2, only {df:,.1f} df"]
    return [f"the standard error is rough with {counted + 2:,.0f} clusters"] if counted < FEW_CLUSTERS else []


def _costing_df(control: Group, treatment: Group) -> list[str]:
    """Each possible cause is tried alone, and named if it costs at least half as much as the worst."""

    def welch_df(variance_ratio: Floats, of_control: Floats, of_treatment: Floats) -> Floats:
        share = 1 / (1 + variance_ratio * of_control / of_treatment)
        return satterthwaite_df(share, of_control - 1, of_treatment - 1)

    # Smaller clusters have noisier means. Only the rest of a gap in variance is the outcome's own.
    ratio, by_size = treatment.variance / control.variance, control.size / treatment.size
    explained = clip(ratio, smaller(by_size, ONE), larger(by_size, ONE))
    each, counted = (control.clusters + treatment.clusters) / 2, control.clusters + treatment.clusters - 2
    df = {
        "the unequal arms": smaller(
            welch_df(explained, control.clusters, treatment.clusters),
            cr2_df(control._replace(size_cv=ZERO), treatment._replace(size_cv=ZERO), ZERO),
        ),
        "the arms' unequal variances": welch_df(ratio / explained, each, each),
        "the varying cluster sizes": counted / (1 + larger(control.size_cv, treatment.size_cv) ** 2),
    }
    most_lost = max(float(counted - left) for left in df.values())
    return [cause for cause, left in df.items() if counted - left >= most_lost / 2]


def cr2_power(
    test: Test,
    difference: Floats,
    control: Group,
    treatment: Group,
    covariates: Floats,
    null_ratio: Floats = ONE,
) -> Floats | None:
    """For one scenario, with the treatment's mean above the control's. None where only simulation will do."""
    if min(control.clusters, treatment.clusters) < 2:
        return ZERO  # An arm's variance cannot be estimated.
    variance = control.variance_of_mean + treatment.variance_of_mean
    clusters, share = control.clusters + treatment.clusters, control.variance_of_mean / variance
    signal = difference / (variance * imbalance(covariates, clusters)) ** 0.5
    critical = -t_quantile(cr2_df(control, treatment, covariates), test.alpha / test.sides) * null_ratio
    if control.is_normal and treatment.is_normal and not covariates:
        return _exact(critical, signal, share, control.df, treatment.df, both_tails=test.sides == 2)
    skew = skew_of_difference(control, treatment)
    if min(control.df, treatment.df) < ENOUGH_DF or abs(float(skew)) > MOST_SKEW:
        return None
    if clusters < CLUSTERS_PER_COVARIATE * covariates:
        return None
    df = satterthwaite_df(share, control.df, treatment.df)
    z = probit(noncentral_t_beyond(critical, df, signal, both_tails=test.sides == 2))
    # Skew ties the estimate to its standard error, which changes the spread of estimate − critical × error.
    spread = 1 + critical**2 / (2 * df)
    z = z * (spread / (spread - critical * skew)) ** 0.5
    return np.float64(special.ndtr(z + skew * (np.minimum(z**2, 9) - 1) / 6))


def _exact(
    critical: Floats, signal: Floats, share: Floats, df0: Floats, df1: Floats, *, both_tails: bool
) -> Floats:
    """Given how the pooled chi-square splits between the arms, which is a beta variable, the test is
    a t test.
    """
    split = special.betaincinv(df0 / 2, df1 / 2, NODES)
    estimated = (df0 + df1) * (share * split / df0 + (1 - share) * (1 - split) / df1)
    powers = noncentral_t_beyond(critical * np.sqrt(estimated), df0 + df1, signal, both_tails=both_tails)
    return np.float64(np.mean(powers))
