"""The calls that are recorded: for each family, a seeded choice in which many pairs of options meet."""

import random
from itertools import combinations

QUESTIONS = ("evaluate", "sample_size", "min_cost", "max_power", "min_effect")
ANALYSES = [
    "",
    "Analysis('noncentral-t')",
    "Analysis('normal')",
    "Analysis(alpha=0.1, sides=1, q=3)",
    "Analysis('noncentral-t', outcomes=3, correction='sidak')",
]
# Each outcome: its call, the name of its effect, two effects, and a margin.
OUTCOMES = [
    ("Continuous(icc=0.1", "effect", 0.3, 0.4, 0.7),
    ("Continuous(sd=2, icc=0.04", "effect", -0.9, -0.7, 1.6),
    ("Binary(p0=0.3, icc=0.05", "effect", 0.12, 0.15, 0.25),
    ("Binary(p0=0.4, icc=0.03, scale='risk-ratio'", "effect", -0.12, -0.14, 0.5),
    ("Binary(p0=0.2, icc=0.06, scale='odds-ratio'", "effect", 0.12, 0.1, 0.35),
    ("Rate(rate0=0.5, cv=0.25, dispersion=2", "effect", -0.2, -0.22, 0.4),
    ("Rate(rate0=0.8, time=2, icc=0.05, dispersion=2, scale='rate-ratio'", "effect", 0.3, 0.35, 0.55),
    ("Survival(survival0=0.6, icc=0.04", "hazard_ratio", 0.65, 0.6, 0.4),
]
FIELDWORK = [
    "",
    "take_up=0.85",
    "cluster_take_up=0.8",
    "attrition=0.2",
    "cluster_attrition=0.15",
    "size_cv=0.6",
    "attrition=0.1, cluster_attrition=0.1, size_cv=0.4",
]
BLOCKING = ["", "", "covariates=2", "strata=3", "matched=True"]
ADJUSTMENTS = [
    "",
    "r2_cluster=0.4, r2_unit=0.2",
    "baseline='lagged', r=0.5",
    "baseline='lagged', r_cluster=0.8, r_unit=0.3",
]


def listed(*parts):
    return ", ".join(part for part in parts if part)


def named(name, value):
    return f"{name}={value}" if value else ""


def asking(pick, question, budget):
    """The arguments that say what is wanted."""
    return listed(
        f"budget={budget}" if question in ("max_power", "min_effect") else "",
        pick("power", ["", "power=0.9"]) if question != "max_power" else "",
        pick("whole", ["", "whole=True"]) if question != "evaluate" else "",
    )


def analysis_for(pick, margin, *others):
    margins = [
        f"Analysis(hypothesis='{each}', margin={margin})" for each in ("non-inferiority", "equivalence")
    ]
    return named("analysis", pick("analysis", [*ANALYSES, *others, *(margins if margin else [])]))


def options_for(pick, outcome):
    """The options of an outcome that is measured once."""
    own = [""]
    if "icc" in outcome:
        own.append("icc1=0.12")
    if outcome.startswith("Continuous"):
        own += ["sd1=1.4", "baseline='difference', r=0.7"]
    own_option = pick("own", own)
    is_adjusted = outcome.startswith(("Continuous", "Binary")) and "baseline" not in own_option
    adjustment = pick("adjustment", ADJUSTMENTS) if is_adjusted else ""
    return listed(own_option, adjustment, pick("fieldwork", FIELDWORK), pick("blocking", BLOCKING))


def two_arms(pick):
    question = pick("question", QUESTIONS)
    outcome, name, effect, _, margin = pick("outcome", OUTCOMES)
    options = listed(options_for(pick, outcome), pick("contamination", ["", "", "contamination=0.1"]))
    outcome = f"{listed(outcome, f'{name}={effect}', options)})"
    costs = pick("costs", ["Costs(f0=190, f1=900, v0=9, v1=12)", "Costs(f0=400, f1=300, v0=8, v1=45)"])
    analysis = analysis_for(pick, margin, "Analysis('welch')")
    common = listed(analysis, asking(pick, question, 60_000))
    if question == "evaluate":
        design = "Design(24, 24, 9, 14)" if "matched" in options else "Design(31, 18, 9, 14)"
        return f"evaluate({listed(outcome, design, f'costs={costs}', common)})"
    if question == "sample_size":
        givens = ["m=15", "k=90", "m0=10, m1=20, equal=None"]
        given = pick("given", givens if "matched" in options else [*givens, "m=12, k0=110"])
        return f"sample_size({listed(outcome, given, pick('priced', ['', f'costs={costs}']), common)})"
    ties = ["", "", "equal='size'", "equal='clusters'", "equal='both'"]
    tie = pick("tie", ties if "matched" in options else [*ties, "ratio=0.5"])
    bounds = [
        *(
            "",
            "",
            "{'m0': 10}",
            "{'m1': (None, 8)}",
            "{'k1': (35, None)}",
            "{'k0': (None, 40), 'm1': (12, 30)}",
        ),
        *("{'clusters': (None, 60)}", "{'clusters': (100, None)}"),
        *("{'units': (None, 900)}", "{'units': (2000, None)}"),
    ]
    limits = listed(tie, named("bounds", pick("bounds", bounds)), pick("weigh_df", ["", "", "weigh_df=True"]))
    return f"{question}({listed(outcome, costs, limits, common)})"


def several_arms(pick):
    question = pick("question", QUESTIONS)
    outcome, _, first, second, margin = pick("outcome", OUTCOMES)
    options = options_for(pick, outcome)
    outcome = f"{listed(outcome, options)})"
    comparisons = ["", "", "", "contrasts=[[-1, 0.5, 0.5], [-1, 0, 1]]", "compare='pairs'"]
    compared = pick("compared", [*comparisons, "factorial='averaged'", "factorial='pure-control'"])
    if "pairs" in compared:
        # The treatments must differ enough from each other to be told apart.
        second = round(first**2 if "Survival" in outcome else 2 * first, 2)
    arms = 4 if "factorial" in compared else 3
    costs = f"multi_arm.Costs(f={[190, 900, 500, 1100][:arms]}, v={[9, 12, 20, 25][:arms]})"
    correction = pick("correction", ["", "'bonferroni'", "'holm'", "'dunnett'"])
    # A search for power in any of every pair takes too long to repeat.
    goals = ["", "", "goal='all'"] if "pairs" in compared else ["", "", "goal='all'", "goal='any'"]
    common = listed(
        f"effects={[first, second]}",
        compared,
        pick("goal", goals),
        named("correction", correction),
        analysis_for(pick, None if compared or "dunnett" in correction else margin, "Analysis('welch')"),
        asking(pick, question, 90_000),
    )
    if question == "evaluate":
        clusters = 24 if "matched" in options else [31, 18, 22, 15][:arms]
        design = f"multi_arm.Design(k={clusters}, m={[9, 14, 12, 7][:arms]})"
        return f"multi_arm.evaluate({listed(outcome, design, f'costs={costs}', common)})"
    if question == "sample_size":
        given = pick("given", ["m=15", "k=110", f"m=12, equal=None, costs={costs}"])
        return f"multi_arm.sample_size({listed(outcome, given, common)})"
    tie = pick("tie", ["", "", "equal='size'", "equal='clusters'", "equal='both'"])
    bounds = [
        *("", "", "{'m': 10}", "{'m': (None, 12), 'k1': (30, None)}", "{'k': (20, None)}"),
        *("{'clusters': (None, 110)}", "{'clusters': (140, None)}", "{'units': (None, 1500)}"),
    ]
    limits = listed(tie, named("bounds", pick("bounds", bounds)))
    return f"multi_arm.{question}({listed(outcome, costs, limits, common)})"


def several_periods(pick):
    question = pick("question", QUESTIONS)
    outcome, _, effect, _, margin = pick("outcome", OUTCOMES[:-1])
    margin = None if "scale" in outcome else margin
    take_up = pick("take_up", ["", "", "take_up=0.85, contamination=0.05"])
    outcome = f"{listed(outcome, f'effect={effect}', take_up)})"
    patterns = [
        *(
            "mp.stepped_wedge(3)",
            "mp.stepped_wedge(4, transition=1)",
            "mp.stepped_wedge(3, transition=1, partial=0.5)",
        ),
        *(
            "mp.crossover(3)",
            "mp.parallel(1, 2)",
            "mp.parallel(2, 2)",
            "[[0, 1, None], [0, 0, 1], [None, 0, 0]]",
        ),
    ]
    several = ["mp.stepped_wedge([2, 3, 4])", "mp.parallel([0, 1], [1, 2, 3])"]
    pattern = pick("pattern", patterns if question in ("evaluate", "sample_size") else patterns + several)
    models = ["", "", f"effect_sd={abs(effect) / 3:.2g}", "df_from='cells'"]
    if "parallel" in pattern:
        models += ["estimator='ancova'", "estimator='difference'"]
    if pattern == "mp.stepped_wedge(3)":
        models += ["by_exposure=True", "exposure_weights=[0.7, 0.3]"]
    model = pick("model", models)
    correlations = [
        *("cluster=0.8", "cluster=0.85, cluster_decays=True", "cluster=0.7, unit=0.4"),
        "cluster=0.9, unit=0.45, cluster_decays=True, unit_decays=True",
    ]
    prices = pick("costs", ["f=900, v0=20, v1=35", "f=400, f1=1000, f_period=90, v0=15, v1=20"])
    costs = f"mp.Costs({prices})"
    common = listed(
        f"correlation=mp.Correlation({pick('correlation', correlations)})",
        model,
        analysis_for(pick, margin),
        asking(pick, question, 45_000),
    )
    if question == "evaluate":
        return f"mp.evaluate({listed(outcome, f'mp.Design({pattern}, 7, 12)', f'costs={costs}', common)})"
    if question == "sample_size":
        given = pick("given", ["size=15", "clusters=25", f"size=10, equal=None, costs={costs}"])
        return f"mp.sample_size({listed(outcome, f'pattern={pattern}', given, common)})"
    can_skip = "estimator" not in model and "df_from" not in model and pattern not in several
    tie = pick("tie", ["", "", "equal='clusters'", *(["skip_periods=True"] if can_skip else [])])
    bounds = [
        *("", "", "{'size': 10}", "{'size': (None, 8)}", "{'k': (4, None)}", "{'k1': (None, 5)}"),
        *("{'clusters': (None, 20)}", "{'clusters': (30, None)}", "{'units': (None, 1000)}"),
    ]
    limits = listed(tie, named("bounds", pick("bounds", bounds)))
    return f"mp.{question}({listed(outcome, costs, f'pattern={pattern}', limits, common)})"


# Each hypothesis, with its levels and whether it is multisite.
HYPOTHESES = [
    ("ml.MainEffect(effect=0.3, r2=[0.3], covariates=2)", 1, False),
    ("ml.MainEffect(effect=0.3, icc=[0.15])", 2, False),
    ("ml.MainEffect(effect=0.3, icc=[0.15, 0.08], r2=[0.5, 0.4, 0.3], covariates=1)", 3, False),
    ("ml.MainEffect(effect=0.35, icc=[0.1, 0.06, 0.04])", 4, False),
    ("ml.MainEffect(effect=0.2, icc=[0.2], site_variance=0.03)", 2, True),
    (
        "ml.MainEffect(effect=0.3, icc=[0.1, 0.1], r2=[0.4, 0.3, 0.2], covariates=1, site_variance=0.04)",
        3,
        True,
    ),
    ("ml.IndividualMediation(a=0.35, b=0.3, r2_mediator=0.2, covariates_a=1)", 1, False),
    ("ml.ClusterMediation(a=0.6, b=0.45, icc=0.2)", 2, False),
    ("ml.ClusterMediation(a=0.6, b=0.45, icc=0.2, r2_unit=0.3, test='sobel')", 2, False),
    ("ml.MultisiteMediation(a=0.25, b=0.12, icc=0.2, icc_mediator=0.3, site_variance=0.05)", 2, True),
    ("ml.IndividualModeration(effect=0.4, r_outcome_moderator=0.2)", 1, False),
    ("ml.ClusterModeration(effect=0.5, icc=0.2, r2_cluster=0.6, moderator_share=0.5)", 2, False),
    ("ml.MultisiteModeration(level=1, effect=0.2, icc=0.2, site_variance=0.02)", 2, True),
    ("ml.MultisiteModeration(level=2, effect=0.25, icc=0.2, site_variance=0.02)", 2, True),
]


def several_levels(pick):
    question = pick("question", QUESTIONS)
    hypothesis, levels, is_multisite = pick("hypothesis", HYPOTHESES)
    control, treatment = [4, 40, 120, 400][:levels], [9, 150, 500, 900][: levels - is_multisite]
    costs = f"ml.Costs(control={control}, treatment={treatment})"
    analysis = analysis_for(pick, None, "Analysis()")
    if "MainEffect" not in hypothesis:  # The others set their own df.
        analysis = analysis.replace(", q=3", "")
    common = listed(analysis, asking(pick, question, 3000 * levels**2))
    allocation = f"sizes={[8, 4, 3][: levels - 1]}, share=0.25"
    if question == "evaluate":
        design = f"ml.Design({allocation}, count=60)"
        return f"ml.evaluate({listed(hypothesis, design, f'costs={costs}', common)})"
    if question == "sample_size":
        return f"ml.sample_size({listed(hypothesis, f'ml.Design({allocation})', f'costs={costs}', common)})"
    bounds = ["", "", "{'share': (0.45, 0.6)}"]
    if levels > 1:
        bounds += [
            "{'size1': 10}",
            "{'size1': (None, 6)}",
            "{'count': (None, 45)}",
            "{'clusters': (70, None)}",
        ]
        bounds += ["{'units': (None, 800)}"]
    bound = pick("bounds", bounds)
    ratio = "" if "share" in bound else pick("ratio", ["", "", "ratio=1", "ratio=0.5"])
    limits = listed(ratio, named("bounds", bound), pick("weigh_df", ["", "", "weigh_df=True"]))
    return f"ml.{question}({listed(hypothesis, costs, limits, common)})"


def two_stages(pick):
    question = pick("question", QUESTIONS)
    outcome = pick("outcome", ["Continuous(effect=0.3, icc=0.1)", "Continuous(effect=0.8, sd=2, icc=0.25)"])
    treated = pick("treated", [[0.25, 0.75], [0.25, 0.5, 0.75], [0, 0.5], [0, 0.4, 0.8], [0.2, 0.6, 1]])
    shares = named("shares", pick("shares", ["", "", [0.4, 0.6] if len(treated) == 2 else [0.5, 0.3, 0.2]]))
    design, costs = listed(f"treated={treated}", shares), "two_stage.Costs(f=200, v0=5, v1=40)"
    common = listed(
        named("target", pick("target", ["'direct'", "'marginal'", "'spillover'"])),
        pick("rho", ["", "rho=0.4"]),
        pick("alpha", ["", "", "alpha=0.01"]),
        asking(pick, question, 40_000),
    )
    if question in ("evaluate", "sample_size"):
        design = listed(design, "size=20", "clusters=90" if question == "evaluate" else "")
        return f"two_stage.{question}({outcome}, two_stage.Design({design}), costs={costs}, {common})"
    bounds = [
        "",
        "",
        "{'size': 20}",
        "{'size': (None, 10)}",
        "{'clusters': (None, 60)}",
        "{'units': (1500, None)}",
    ]
    least_share = "" if shares else pick("least_share", ["", "least_share=0.1"])
    limits = listed(named("bounds", pick("bounds", bounds)), least_share, common)
    return f"two_stage.{question}({outcome}, two_stage.Design({design}), {costs}, {limits})"


def drawn(family, rng):
    """A call, and the pairs of options that meet in it."""
    picked = []

    def pick(name, options):
        option = rng.choice(options)
        picked.append((name, str(option)))
        return option

    return family(pick), set(combinations(picked, 2))


def covering(family, count):
    """Calls that each bring together the most new pairs of options, out of a few draws."""
    rng, met = random.Random(family.__name__), set()
    for _ in range(count):
        call, pairs = max((drawn(family, rng) for _ in range(8)), key=lambda each: len(each[1] - met))
        met |= pairs
        yield call


SCHOOL = "Continuous(effect=0.25, icc=0.27), Costs(f0=189, f1=1776.4, v0=9.36, v1=9.36)"
PRICES = "Costs(f0=190, f1=900, v0=9, v1=12)"
BOTH = (
    "[ml.MainEffect(effect=0.3, icc=[0.2]), "
    "ml.ClusterModeration(effect=0.4, icc=0.2, r2_cluster=0.7, moderator_share=0.5)]"
)
TWO_LEVELS = "ml.Costs(control=[10, 100], treatment=[10, 500])"
WEDGE = (
    "Continuous(effect=0.26, icc=0.05), mp.Costs(f=2500, v0=80, v1=140), "
    "correlation=mp.Correlation(cluster=0.95, cluster_decays=True)"
)
# What the draws leave out. Each is recorded both as it stands and in whole numbers.
OTHERS = [
    f"min_cost({SCHOOL})",
    f"max_power({SCHOOL}, budget=12_000, weigh_df=True)",
    f"max_power({SCHOOL}, budget=100)",
    "min_cost(Continuous(effect=0.3, sd1=2), Costs(f0=0, f1=0, v0=10, v1=40))",
    "min_cost(Continuous(effect=0.4, icc1=0.1), Costs(f0=0, f1=900, v0=30, v1=40), "
    "analysis=Analysis('welch'))",
    f"min_cost(Binary(p0=0.1, effect=0.1, icc=0.05, pooled=True), {PRICES})",
    f"min_effect(Binary(p0=[0.2, 0.5], shares=[0.4, 0.6], icc=0.05), {PRICES}, budget=50_000)",
    f"min_effect(Survival(survival0=0.6, icc=0.04), {PRICES}, budget=50_000)",
    "multi_arm.min_cost(Continuous(effect=0.25, icc=0.27), multi_arm.Costs(f=[189, 1776.4], v=9.36))",
    "multi_arm.min_cost(Continuous(), multi_arm.Costs(f=0, v=[10, 30, 50, 20]), effects=[0.3, 0.4, 0.35])",
    "multi_arm.min_cost(Continuous(icc=0.05), multi_arm.Costs(f=[200, 500, 400, 800], v=10), "
    "effects=[0.3, 0.3, 1.1], factorial='averaged', interaction=True, correction='bonferroni')",
    f"mp.min_cost({WEDGE}, pattern=mp.stepped_wedge(5))",
    f"mp.min_cost({WEDGE}, pattern=mp.stepped_wedge(5), bounds={{'size': 7}}, skip_periods=True)",
    "mp.max_power(Continuous(effect=0.15), mp.Costs(f=60, f1=200, v0=20, v1=20), budget=130_000, "
    "pattern=mp.parallel(1, range(1, 9)), correlation=mp.Correlation(unit=0.3))",
    f"ml.min_cost({BOTH}, {TWO_LEVELS}, power=[0.9, 0.7])",
    f"ml.min_cost({BOTH}, {TWO_LEVELS}, power=[0.7, 0.9], bounds={{'size1': (None, 8)}})",
    f"ml.sample_size({BOTH}, ml.Design(sizes=[10], share=0.4), costs={TWO_LEVELS})",
    "two_stage.sample_size(Continuous(effect=0.3), two_stage.Design(treated=[0.25, 0.75], size=20), "
    "target='spillover', paper_r=0.2)",
    f"robust_design({SCHOOL}, budget=148_841, icc_range=(0.05, 0.4))",
    f"robust_design(Binary(p0=0.3, effect=0.1), {PRICES}, budget=50_000, "
    "icc_range=(0.01, 0.1), equal='size')",
    f"robust_design(Continuous(effect=0.3, baseline='lagged', r_cluster=0.8, r_unit=0.3), {PRICES}, "
    "budget=30_000, icc_range=(0.02, 0.2), bounds={'m1': (None, 20)})",
    f"robust_design(ml.MainEffect(effect=0.3, icc=[0.2]), {TWO_LEVELS}, budget=30_000, "
    "icc_range=(0.05, 0.3))",
    "robust_design(Continuous(icc=0.1), multi_arm.Costs(f=[190, 900, 500], v=9), budget=60_000, "
    "icc_range=(0.03, 0.2), effects=[0.3, 0.4])",
    f"robust_design({WEDGE}, budget=200_000, icc_range=(0.02, 0.1), pattern=mp.stepped_wedge(3))",
]
DRAWS = {two_arms: 110, several_arms: 75, several_periods: 80, several_levels: 75, two_stages: 45}


def calls():
    for family, count in DRAWS.items():
        yield from covering(family, count)
    for call in OTHERS:
        yield call
        yield f"{call[:-1]}, whole=True)"
