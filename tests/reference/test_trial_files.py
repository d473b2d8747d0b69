"""With any mix of options, a `Trial`'s errors and cost agree with the trial built unit by unit."""

import pytest
from hypothesis import Phase, given, note, settings
from hypothesis import strategies as st

from optimal_sample import Trial
from tests.reference.trial_files import Layout, sequences_of

NAMES = ["district", "school", "class", "pupil"]
SCALES = {
    "continuous": [],
    "yes-or-no": ["difference", "risk-ratio", "odds-ratio"],
    "rate": ["difference", "rate-ratio"],
}
SHAPES = ["one period", "repeated", "wedge", "crossover", "own", "growth"]
PRECISION = 1e-8
MOST_MEASUREMENTS = 120  # In one top-level unit, to keep the reference quick.

# Hypothesis's own numbers favour repeats and simple values, which would leave options idle or arms alike.
RANDOM = st.randoms(use_true_random=True)
# A smaller seed is no simpler a trial, so a failure is not shrunk. Its inputs are noted instead.
EXAMPLES = settings(max_examples=30, phases=[Phase.generate])


def some_of(rng, **options):
    """Each is given half of the time, so that each two meet in a quarter of the trials."""
    return {name: value for name, value in options.items() if rng.random() < 0.5}


def one_or_each(rng, draw, low, high, count):
    return draw(low, high) if rng.random() < 0.5 else [draw(low, high) for _ in range(count)]


def own_sequences(rng, arms):
    """Any cells at all, but for one period that has every arm, so that each effect can be estimated."""
    periods, cells = rng.randint(2, 4), "." + "012"[:arms]
    rows = [rng.choices(cells, k=periods) for _ in range(arms + rng.randint(0, 1))]
    shared = rng.randrange(periods)
    for place, row in enumerate(rows):
        row[shared] = str(place % arms)
    return ["".join(row) for row in rows]


def any_schedule(rng, shape, arms):
    if shape == "one period":
        return {}
    wedge = {"steps": rng.randint(2, 3), **some_of(rng, before=rng.randint(1, 2), after=1)}
    parallel = {"baselines": rng.randint(1, 2), "followups": rng.randint(1, 3)}
    schedule = {
        "repeated": rng.choice([parallel, {"baselines": 0, "followups": 2}]),
        "wedge": wedge | rng.choice([{}, {"steps": 3, "transition": 1}]),
        "crossover": {"crossover": rng.randint(2, 4)},
        "own": {"sequences": own_sequences(rng, arms)},
        "growth": rng.choice([parallel, parallel, wedge]) | {"growth": True},
    }[shape]
    times = [period / 2 + rng.uniform(0, 0.4) for period in range(len(sequences_of(schedule, arms)[0]))]
    schedule |= some_of(rng, trend=rng.choice(["periods", "linear", "none"]), times=times)
    return schedule


def any_outcome(rng, kind, periods):
    if kind == "continuous":
        return {"kind": kind, **some_of(rng, sd=rng.uniform(0.5, 2))}
    outcome = {"kind": kind, "scale": rng.choice(SCALES[kind])}
    if kind == "yes-or-no":
        return outcome | {"p0": one_or_each(rng, rng.uniform, 0.3, 0.45, periods)}
    outcome |= {"rate0": one_or_each(rng, rng.uniform, 0.8, 2, periods), "dispersion": rng.uniform(3, 4)}
    return outcome | some_of(rng, time=rng.uniform(0.5, 4))


def any_count(rng, place, randomized, sequences):
    if place == randomized:
        low, high = (1, 2) if place else (3, 9)
        count = one_or_each(rng, rng.randint, low, high, sequences)
        return count if isinstance(count, list) else count * sequences
    if place < randomized:
        return rng.randint(1, 2) if place else rng.randint(5, 12)
    return one_or_each(rng, rng.randint, 1, 3, sequences)


def any_variation(rng, kind, arms, *, is_last, by_cv, has_slopes):
    level = {}
    if not is_last and by_cv:
        level["cv"] = rng.uniform(0.02, 0.2)
    elif not is_last:
        level["icc"] = one_or_each(rng, rng.uniform, 0.01, 0.2, arms)
    if not (is_last and kind == "rate"):
        level |= some_of(rng, r2=rng.uniform(0.1, 0.7))
    if not is_last or kind == "continuous":
        effect_sd = one_or_each(rng, rng.uniform, 0.02, 0.2, arms - 1)
        level |= some_of(rng, effect_sd=[0, *effect_sd] if isinstance(effect_sd, list) else effect_sd)
        level |= some_of(rng, slope_sd=rng.uniform(0.02, 0.2)) if has_slopes else {}
    return level


def any_levels(rng, kind, arms, depth, randomized, sequences):
    periods, levels = len(sequences[0]), []
    staying = rng.randint(randomized + 1, depth) if periods > 1 else 0
    by_cv = kind != "continuous" and rng.random() < 0.4
    for place, name in enumerate(NAMES[-depth:]):
        is_last, stays = place == depth - 1, place < staying
        level = {"name": name, "count": any_count(rng, place, randomized, len(sequences))}
        level |= any_variation(rng, kind, arms, is_last=is_last, by_cv=by_cv, has_slopes=stays)
        level["cost"] = one_or_each(rng, rng.uniform, 1, 100, arms)
        level |= some_of(rng, period_cost=one_or_each(rng, rng.uniform, 1, 20, arms))
        if stays:
            level |= {"autocorrelation": rng.uniform(0.1, 0.65), **some_of(rng, decays=True)}
        for term in ("effect", "slope") if kind == "continuous" and "decays" not in level else ():
            if f"{term}_sd" in level and rng.random() < 0.5:
                level[f"{term}_correlation"] = rng.uniform(-0.5, 0.5)
        if place > randomized and periods > 1 and rng.random() < 0.4:
            if is_last and rng.random() < 0.7:
                level |= {"count": 2, "by_period": rng.choices([0.5, 1, 1.5], k=periods)}
            elif stays:
                level |= {"count": 3, "turnover": rng.choice([1, 2]) / 3}
        levels.append(level)
    return levels


def any_trial(rng, kind, shape):
    arms, depth = rng.randint(2, 3), rng.randint(1, 4)
    randomized, schedule = rng.choice([0, rng.randrange(depth)]), any_schedule(rng, shape, arms)
    sequences = sequences_of(schedule, arms)
    effects = [rng.choice([-1, 1]) * rng.uniform(0.02, 0.06) for _ in range(1, arms)]
    while True:
        levels = any_levels(rng, kind, arms, depth, randomized, sequences)
        tables = {
            "arms": [
                {"name": "control"},
                *({"name": n, "effect": e} for n, e in zip("AB", effects, strict=False)),
            ],
            "levels": levels,
            "schedule": schedule,
            "outcome": any_outcome(rng, kind, len(sequences[0])),
            "randomize": levels[randomized]["name"],
        }
        if max(len(group.measurements) for group in Layout(**tables).groups()) <= MOST_MEASUREMENTS:
            return tables


def evaluated(tables):
    return Trial(**tables, analysis={"test": "noncentral-t"}).evaluate()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("kind", SCALES)
@EXAMPLES
@given(rng=RANDOM)
def test_errors_and_cost(kind, shape, rng):
    tables = any_trial(rng, kind, shape)
    note(tables)
    plan, reference = evaluated(tables), Layout(**tables)
    assert plan.standard_errors == pytest.approx(reference.standard_errors(), rel=PRECISION)
    assert plan.cost == pytest.approx(reference.cost(), rel=PRECISION)


def two_rounds(top, last, randomize):
    return {
        "arms": [{"name": "control"}, {"name": "treated", "effect": 0.3}],
        "levels": [
            {"name": "school", "count": 10, "icc": 0.1, "autocorrelation": 0.8, **top},
            {"name": "pupil", "count": 4, "autocorrelation": 0.5, **last},
        ],
        "schedule": {"baselines": 1, "followups": 1},
        "outcome": {"kind": "continuous"},
        "randomize": randomize,
    }


@pytest.mark.parametrize(
    "tables",
    [
        two_rounds({"period_cost": [10, 100]}, {}, "pupil"),
        two_rounds({}, {"cost": [10, 100], "by_period": [1, 0.5]}, "school"),
        two_rounds({}, {"cost": 10, "by_period": [2, 1]}, "school")
        | {"schedule": {"sequences": ["00", ".1"]}},
    ],
    ids=[
        "a site at baseline",
        "a cohort that thins before treatment",
        "a largest round that is not observed",
    ],
)
def test_units_pay_only_for_what_they_are_observed_under(tables):
    assert evaluated(tables).cost == pytest.approx(Layout(**tables).cost())


def test_an_effect_follows_the_whole_level_of_a_unit_that_is_seen_once():
    tables = two_rounds({}, {"effect_sd": 0.5, "effect_correlation": 0.6}, "school")
    del tables["levels"][-1]["autocorrelation"]
    assert evaluated(tables).standard_errors == pytest.approx(Layout(**tables).standard_errors())
