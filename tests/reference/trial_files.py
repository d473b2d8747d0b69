"""A trial file's tables, as plain dicts, laid out measurement by measurement in the one model."""

from itertools import product
from math import exp, sqrt

import numpy as np

from tests.reference.model import Group, Measurement, Part, cost, covariance_of
from tests.reference.outcomes import on_scale
from tests.reference.trials import over_time


def entry(value, place):
    """Of a list by arm, by sequence or by period, which may be one number for all."""
    return value[place] if isinstance(value, list) else value


def sequences_of(schedule, arms):
    """A row of arms for each sequence, with None where it is not observed."""
    if "sequences" in schedule:
        return [[None if cell == "." else int(cell) for cell in row] for row in schedule["sequences"]]
    if "steps" in schedule:
        steps, before, after = schedule["steps"], schedule.get("before", 1), schedule.get("after", 0)
        unseen = [None] * schedule.get("transition", 0)
        return [
            [0] * (before + step) + unseen + [arm] * (steps - step + after)
            for arm in range(1, arms)
            for step in range(steps)
        ]
    if "crossover" in schedule:
        return [[(first + period) % arms for period in range(schedule["crossover"])] for first in range(arms)]
    return [[0] * schedule.get("baselines", 0) + [arm] * schedule.get("followups", 1) for arm in range(arms)]


def from_scale(value, scale):
    if scale == "difference":
        return value
    return 1 / (1 + exp(-value)) if scale == "odds-ratio" else exp(value)


class Layout:
    def __init__(self, *, arms, levels, schedule, outcome, randomize):
        self.arms, self.levels, self.schedule, self.outcome = arms, levels, schedule, outcome
        self.randomized = [level["name"] for level in levels].index(randomize)
        self.sequences = sequences_of(schedule, len(arms))
        self.periods = len(self.sequences[0])
        self.times = schedule.get("times", range(self.periods))
        self.scale = outcome.get("scale", "difference")

    def standard_errors(self):
        contrasts = [{("effect", arm): 1} for arm in range(1, len(self.arms))]
        return np.sqrt(np.diag(covariance_of(contrasts, self.groups())))

    def cost(self):
        return cost(self.groups())

    # Who is measured.

    def groups(self):
        sequences = range(len(self.sequences))
        if self.randomized:
            return [self.group(self.levels[0]["count"], sequences)]
        return [self.group(self.count(0, sequence), [sequence]) for sequence in sequences]

    def count(self, place, sequence):
        count = self.levels[place]["count"]
        is_total = place == self.randomized and not isinstance(count, list)
        return count // len(self.sequences) if is_total else entry(count, sequence)

    def group(self, clusters, sequences):
        cells = [
            [self.measurement(sequence, period, path) for path in self.paths(sequence, period)]
            for sequence in sequences
            for period, arm in enumerate(self.sequences[sequence])
            if arm is not None
        ]
        rows = [row for cell in cells for row in cell]
        # Only in a cohort that changes do the units say more than the cells' means, which are analysed.
        changes = any(
            "autocorrelation" in level and level.keys() & {"by_period", "turnover"} for level in self.levels
        )
        sizes = [len(cell) for cell in cells]
        means = np.repeat(np.diag(np.reciprocal(sizes, dtype=float)), sizes, axis=1)
        return Group(clusters, rows, summaries=means if changes else None)

    def paths(self, sequence, period):
        """A path names a measurement's unit at each level, within the unit above."""
        names = [["top"]]
        for place, level in enumerate(self.levels[1:], 1):
            count = self.count(place, sequence) * entry(level.get("by_period", 1), period)
            staying = round(count * (1 - level.get("turnover", 0))) if "autocorrelation" in level else 0
            own = sequence if place == self.randomized else None
            names.append([(own, unit, None if unit < staying else period) for unit in range(round(count))])
        return product(*names)

    # What a measurement is.

    def dose(self, sequence, period):
        """The multiple of its arm's effect that a cell has."""
        row = self.sequences[sequence]
        if not row[period]:
            return 0
        if not self.schedule.get("growth"):
            return 1
        return self.times[period] - self.times[row.index(row[period]) - 1]

    def control_mean(self, period):
        return entry(self.outcome.get("p0", self.outcome.get("rate0", 0)), period)

    def mean(self, arm, period, dose):
        """An effect is stated for the first period, and is the same in all on the scale of the comparison."""
        first = self.control_mean(0)
        treated, untreated, now = (
            on_scale(each, self.scale)[0]
            for each in (first + self.arms[arm].get("effect", 0), first, self.control_mean(period))
        )
        return from_scale(now + dose * (treated - untreated), self.scale)

    def variances(self, arm, mean):
        """Each level's, in the outcome's units and before covariates."""
        upper, outcome = self.levels[:-1], self.outcome
        shares = [entry(level.get("icc", 0), arm) for level in upper]
        of_cv = [(level.get("cv", 0) * mean) ** 2 for level in upper]
        if outcome["kind"] == "rate":
            within = outcome.get("dispersion", 1) * mean / outcome.get("time", 1)
            whole = within / (1 - sum(shares)) + sum(of_cv)
        else:
            whole = mean * (1 - mean) if outcome["kind"] == "yes-or-no" else outcome.get("sd", 1) ** 2
        between = [whole * share + own for share, own in zip(shares, of_cv, strict=True)]
        return [*between, whole - sum(between)]

    def measurement(self, sequence, period, path):
        arm, dose = self.sequences[sequence][period], self.dose(sequence, period)
        mean, parts, bills = self.mean(arm, period, dose), [], {}
        for place, (level, variance) in enumerate(zip(self.levels, self.variances(arm, mean), strict=True)):
            unit = path[: place + 1]
            sd = sqrt(variance * (1 - level.get("r2", 0))) * on_scale(mean, self.scale)[1]
            parts += self.parts(level, unit, sd, arm, period, dose)
            bills[unit] = entry(level.get("cost", 0), arm)
            bills[unit, period] = entry(level.get("period_cost", 0), arm)
        trend = self.schedule.get("trend", "linear" if self.schedule.get("growth") else "periods")
        of_time = {"periods": {period: 1}, "linear": {"start": 1, "time": self.times[period]}, "none": {0: 1}}
        return Measurement(parts, of_time[trend] | {("effect", arm): dose}, bills, period, arm)

    def parts(self, level, unit, sd, arm, period, dose):
        """A unit's effects and slope are independent, and its own level's lasting part loads on them."""
        lasting = level.get("autocorrelation", 1)
        parts, loadings = [], {}
        if "effect_sd" in level:
            to_scale = on_scale(self.mean(arm, 0, 1), self.scale)[1]
            parts.append(Part((unit, "effect", arm), entry(level["effect_sd"], arm) * to_scale * dose))
        if "slope_sd" in level:
            elapsed = self.times[period] - self.times[0]
            to_scale = on_scale(self.control_mean(0), self.scale)[1]
            parts.append(Part((unit, "slope"), level["slope_sd"] * to_scale * elapsed))
        if "effect_correlation" in level:
            loadings |= {
                (unit, "effect", each): level["effect_correlation"] for each in range(1, len(self.arms))
            }
        if "slope_correlation" in level:
            loadings[unit, "slope"] = level["slope_correlation"]
        parts += [Part(owner, sd * sqrt(lasting) * loading) for owner, loading in loadings.items()]
        used = lasting * sum(loading**2 for loading in loadings.values())
        in_all = over_time(lasting, level.get("decays", False))
        return [*parts, Part(unit, sd, lambda first, second: in_all(first, second) - used)]
