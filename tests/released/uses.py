"""The calls, commands and stored tables that are recorded at a release."""

import optimal_sample
from tests.cases import GRADUATION, SCHOOL, SCHOOL_FLAGS


def namespace():
    ml, two_stage = optimal_sample.multilevel, optimal_sample.two_stage
    return {name: getattr(optimal_sample, name) for name in optimal_sample.__all__} | {
        "ml": ml,
        "SCHOOL": SCHOOL,
        "GRADUATION": GRADUATION,
        "THREE": ml.MainEffect(effect=0.2, icc=[0.2, 0.1], r2=[0.5, 0.4, 0.3], covariates=1),
        "THREE_COSTS": ml.Costs(control=[1, 5, 25], treatment=[1, 50, 250]),
        "TWO_COSTS": ml.Costs(control=[10, 100], treatment=[10, 500]),
        "SITE_COSTS": ml.Costs(control=[1, 40], treatment=[10]),
        "STAGED": optimal_sample.Continuous(effect=0.4, sd=2, icc=0.1),
        "STAGED_COSTS": two_stage.Costs(f=200, v0=5, v1=40),
        "COLUMNS": {
            "outcome": "employed",
            "treated": "offered",
            "mechanism": "saturation",
            "cluster": "town",
        },
    }


CALLS = [
    "Trial([Arm('control'), Arm('grant', effect=0.3)], [Level('school', icc=0.2), Level('pupil', count=25)])"
    ".sample_size(0.9)",
    "Trial.read('examples/wedge-with-doctors.toml').set({'schedule.steps': 4}).evaluate()",
    "Trial.read('examples/school-grant.toml').min_effect(100_000, whole=False)",
    "Rate(rate0=0.4)",
    "Survival(survival0=0.6)",
    "multi_arm.min_cost(SCHOOL[0], multi_arm.Costs(f=[189, 1776.4, 600], v=9.36), whole=True)",
    "multi_period.evaluate(SCHOOL[0], multi_period.Design(multi_period.stepped_wedge(3), 9, 20), "
    "correlation=multi_period.Correlation(cluster=0.8))",
    "Continuous(effect=0.2)",
    "Binary(p0=0.2)",
    "Analysis()",
    "SCHOOL[1]",
    "max_power(*SCHOOL, budget=148_841).design",
    "max_power(*SCHOOL, budget=[100, 1e5, 2e5])",
    "max_power(*GRADUATION, budget=994_017, analysis=Analysis('welch'), whole=True).alternatives[0]",
    "max_power(*GRADUATION, budget=994_017).compare()",
    "min_cost(*SCHOOL, equal='size', bounds={'k1': (90, None)}, analysis=Analysis('noncentral-t', q=3))",
    "min_cost(*SCHOOL).steps[0]",
    "min_cost(Binary(p0=0.1, effect=0.1, icc=0.05, pooled=True), SCHOOL[1])",
    "min_effect(Binary(p0=[0.2, 0.5], shares=[0.4, 0.6], icc=0.05), SCHOOL[1], budget=1e5, whole=True)",
    "sample_size(SCHOOL[0], k0=150, m=10)",
    "sample_size(SCHOOL[0], k=120, equal=None, costs=SCHOOL[1], whole=True)",
    "evaluate(Continuous(icc=0.1, sd=3), Design(20, 30, 5, 6))",
    "robust_design(*SCHOOL, budget=148_841, icc_range=(0.05, 0.4))",
    "robust_design(Continuous(effect=0.25), GRADUATION[1], budget=1e6, icc_range=(0.01, 0.2), whole=True)",
    "power_by_icc(SCHOOL[0], Design(170, 53, 7, 23), icc_range=(0.1, 0.4), costs=SCHOOL[1], points=3)",
    "sweep(min_cost, effect=[0.2, 0.25], icc=0.1, f0=189, f1=1776.4, v0=9, v1=9, test=['welch', 'normal'])",
    "from_pilot('examples/pilot.csv', outcome='score', cluster='school', baseline='score_before')",
    "simulate(SCHOOL[0], Design(20, 20, 5, 5), runs=500, seed=1, size=True)",
    "doses.for_trend(2)",
    "THREE",
    "THREE_COSTS",
    "ml.best_allocation(THREE, THREE_COSTS)",
    "ml.max_power(THREE, THREE_COSTS, budget=[10, 16_000])",
    "ml.min_cost(THREE, THREE_COSTS, weigh_df=True)",
    "ml.min_cost(THREE, THREE_COSTS, bounds={'count': (None, 60), 'size1': 10})",
    "ml.min_effect(THREE, THREE_COSTS, budget=16_000, whole=True)",
    "ml.sample_size(THREE, ml.Design(sizes=[8, 3], share=0.25), whole=True)",
    "ml.evaluate(THREE, ml.Design(sizes=[8, 3], share=0.25, count=80), costs=THREE_COSTS)",
    "ml.min_cost(ml.IndividualMediation(a=0.3, b=0.3, test='sobel'), ml.Costs(control=10, treatment=100))",
    "ml.min_effect(ml.ClusterMediation(b=0.4, icc=0.2), TWO_COSTS, budget=60_000)",
    "ml.max_power(ml.MultisiteMediation(a=0.25, b=0.12, icc=0.2, icc_mediator=0.3, site_variance=0.05), "
    "SITE_COSTS, budget=4000)",
    "ml.sample_size(ml.IndividualModeration(effect=0.3, moderator_share=0.4), ml.Design())",
    "ml.min_cost(ml.MultisiteModeration(level=2, effect=0.25, icc=0.2, site_variance=0.02), SITE_COSTS)",
    "ml.min_cost([ml.MainEffect(effect=0.3, icc=0.2), ml.ClusterModeration(effect=0.3, icc=0.2, "
    "moderator_share=0.5)], TWO_COSTS, power=[0.9, 0.7])",
    "two_stage.analyze('examples/two_stage.csv', **COLUMNS)",
    "two_stage.analyze('examples/two_stage.csv', **COLUMNS).test('direct')",
    "two_stage.Design(treated=[0.3, 0.7])",
    "two_stage.sample_size(STAGED, two_stage.Design(treated=[0.3, 0.7], size=[10, 20]), target='direct')",
    "two_stage.evaluate(STAGED, two_stage.Design(treated=[0.25, 0.5, 0.75], shares=[0.5, 0.3, 0.2], "
    "size=20, clusters=150), target='spillover', rho=0.4, costs=STAGED_COSTS)",
    "two_stage.min_cost(STAGED, two_stage.Design(treated=[0.25, 0.5, 0.75]), STAGED_COSTS, "
    "target='marginal', least_share=0.2, bounds={'size': (None, 30)})",
    "two_stage.general_plan([[1, -1]], [0.2], [[1, 0.2], [0.2, 2]])",
]

NESTED = "--effect 0.2 --icc2 0.2 --icc3 0.1 --r2-1 0.5 --covariates 1"
NESTED_COSTS = (
    "--control-cost1 1 --control-cost2 5 --control-cost3 25 "
    "--treatment-cost1 1 --treatment-cost2 50 --treatment-cost3 250"
)
STAGED = "two-stage plan --effect 0.2 --icc 0.1 --treated 0.25,0.5,0.75"
COMMANDS = [
    "evaluate examples/three-arms-within-districts.toml --set district.icc=0.03,0.06",
    "max-power examples/school-grant.toml --budget 90000 --fractional",
    "sample-size --rate0 0.4 --effect -0.12 --cv 0.15 --time 2 --m 50 --scale rate-ratio --matched",
    "sample-size --survival0 0.6 --hazard-ratio 1 --hypothesis non-inferiority --margin 1.3",
    f"max-power {SCHOOL_FLAGS} --budget 148841 --whole",
    f"max-power {SCHOOL_FLAGS} --budget 1e5,2e5 --m0 10 --k1-max 50 --outcomes 3 --correction sidak",
    "max-power --scenarios examples/scenarios.csv",
    f"min-cost {SCHOOL_FLAGS} --power 0.9 --equal clusters --baseline lagged --r-cluster 0.7 --r-unit 0.3",
    "min-cost --effect 0.3 --sd 2 --sd1 3 --v0 10 --v1 90",
    "min-effect --p0 0.3 --icc 0.1 --attrition 0.1 --f0 100 --f1 300 --v0 5 --v1 9 --budget 50000",
    "sample-size --effect 1.1 --sd 3.67 --icc 0.025 --m 20 --sides 1",
    "sample-size --effect 0.3 --icc 0.1 --m0 10 --m1 20 --equal none --k0-max 35",
    "evaluate --effect 0.25 --icc 0.27 --k0 170 --k1 53 --m0 7 --m1 23 --take-up 0.8",
    f"robust-design {SCHOOL_FLAGS} --icc-range 0.05,0.4 --budget 148841 --whole",
    "simulate --effect 0.25 --icc 0.05 --k 20 --m 12 --runs 500 --seed 1 --test cr2",
    "pilot examples/pilot.csv --outcome score --cluster school --baseline score_before",
    "doses --contrast=-1,1,0 --contrast=-1,0,1 --cost 1,4,4 --shares 0.5,0.25,0.25",
    f"multilevel max-power {NESTED} {NESTED_COSTS} --budget 30000 --size1-max 6",
    f"multilevel min-cost {NESTED} {NESTED_COSTS} --whole --share 0.5",
    f"multilevel min-effect {NESTED} {NESTED_COSTS} --budget 30000 --weigh-df",
    f"multilevel sample-size {NESTED} --size1 8 --size2 3,4",
    "multilevel evaluate --effect 0.2 --icc2 0.2 --site-variance 0.02 --size1 20 --count 40 --alpha 0.1",
    f"{STAGED} --target direct --size 20 --shares 0.5,0.3,0.2",
    f"{STAGED} --target marginal --size 20 --clusters 60 --rho 0.3",
    f"{STAGED} --target spillover --f 200 --v0 5 --v1 40",
    "two-stage analyze examples/two_stage.csv --outcome employed --treated offered --mechanism saturation "
    "--cluster town",
]

# Each stored table: the command that writes it, and the one that reads it back.
TABLES = {
    "trial.csv": (
        "sample-size examples/villages.toml --set village.icc=0.02,0.1",
        "evaluate examples/villages.toml",
    ),
    "multi_arm.csv": (
        "multi-arm min-cost --effects 0.25,0.3 --icc 0.1,0.2 --f 100,900,400 --v 9 --correction holm",
        "multi-arm evaluate",
    ),
    "multi_period.csv": (
        "multi-period min-cost --effect 0.3 --icc 0.05 --steps 3,4 --transition 1 --cluster-correlation 0.9 "
        "--cluster-decays --f 900 --v0 20 --v1 30 --whole",
        "multi-period evaluate",
    ),
    "two_arm.csv": ("max-power --scenarios examples/scenarios.csv --whole --test welch", "evaluate"),
    "binary.xlsx": (
        "min-cost --p0 0.2,0.5 --effect 0.1 --icc 0.05 --take-up 0.9 --f0 90 --f1 300 --v0 5 --v1 9",
        "evaluate",
    ),
    "bounded.csv": (f"min-cost {SCHOOL_FLAGS} --k1-min 60,70 --equal size", "evaluate"),
    "pilot.csv": (
        "pilot examples/pilot.csv --outcome score --cluster school --baseline score_before",
        "sample-size --effect 2 --m 10",
    ),
    "multilevel.csv": (f"multilevel min-cost {NESTED} {NESTED_COSTS} --power 0.8,0.9", "multilevel evaluate"),
    "two_stage.csv": (
        f"{STAGED} --target direct --size 12,20 --rho 0.2",
        "two-stage plan --treated 0.25,0.5,0.75",
    ),
}
