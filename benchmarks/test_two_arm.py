import numpy as np
import pytest

from benchmarks.measuring import MAIN_JOB, command, floor, peak_bytes, python, seconds, seconds_in_r
from optimal_sample import Analysis, Continuous, Costs, max_power, min_cost, r
from parity.cases.departures import MAX_POWER, MIN_COST
from tests.cases import CASH, GRADUATION, SCHOOL

MILLION = 1_000_000
BINDING = {"k1": (None, 40), "m0": (9, None)}
PAPER = {
    "school grant": (SCHOOL, 148_841),
    "cash transfer": (CASH, 260_855),
    "graduation": (GRADUATION, 994_017),
}


@pytest.mark.parametrize("call", [MAX_POWER, MIN_COST], ids=lambda call: call.function)
def test_one_call(call, timed, show):
    name, arguments = call.function.replace(".", "_"), call.python_arguments
    frame, ours = timed(lambda: getattr(r, name)(**arguments))
    assert frame.loc["k0", 0] == pytest.approx(164.15, abs=0.01)
    show(
        f"{name}: R's time over ours", seconds_in_r(call.package, repr(call), repeats=2) / ours, at_least=1000
    )


def solver(question, count, **options):
    rng = np.random.default_rng(1)
    effect, icc, f1 = (
        rng.uniform(0.3, 0.4, count),
        rng.uniform(0.05, 0.3, count),
        rng.uniform(500, 3000, count),
    )
    options |= {"budget": rng.uniform(1e5, 3e5, count)} if question is max_power else {}
    return lambda: question(
        Continuous(effect=effect, icc=icc), Costs(f0=189, f1=f1, v0=9.36, v1=9.36), **options
    )


@pytest.mark.parametrize(
    ("question", "label", "options", "target"),
    [
        (max_power, "", {}, 2),
        (min_cost, "", {}, 6),
        *(
            (question, f", {test}", {"analysis": Analysis(test)}, 10)
            for question in (max_power, min_cost)
            for test in ("noncentral-t", "welch")
        ),
        (max_power, ", bounds binding", {"bounds": BINDING}, 30),
        (min_cost, ", bounds binding", {"bounds": {"k1": (90, None), "m0": (9, None)}}, 30),
        (max_power, ", bounds binding, equal sizes", {"bounds": BINDING, "equal": "size"}, 30),
        (
            min_cost,
            ", bounds binding, equal sizes",
            {"bounds": {"k1": (90, None), "m0": (9, None)}, "equal": "size"},
            30,
        ),
    ],
)
@pytest.mark.benchmark(min_rounds=2)
def test_a_million_scenarios(question, label, options, target, timed, show):
    solve, label = solver(question, MILLION, **options), question.__name__ + label
    plan, ours = timed(solve)
    assert np.isfinite(plan.power).all()
    if "bounds" in options:
        assert np.isin(plan.k1, (40, 90)).mean() > 0.8
    show(f"{label}: a million, over the floor", ours / floor(), at_most=target)
    if not options:
        show(f"{label}: a million, over 100,000", ours / seconds(solver(question, MILLION // 10)))
        show(f"{label}: a million, peak MB", peak_bytes(solve) / 1e6, at_most=1000)


def test_the_whole_command(timed, show):
    text, ours = timed(lambda: command(MAIN_JOB))
    assert "164.15" in text
    importing = seconds(lambda: python("-c", "import scipy.special"), 10)
    show("The command, over importing scipy.special", ours / importing, at_most=2)


CAUTIONED = {
    "a starved arm": "min-effect --p0 0.9 --icc 0.2 --f0 1000 --f1 1000 --v0 10 --v1 10 --budget 30000",
    "rare successes": "evaluate --p0 0.1 --effect -0.05 --icc 0.1 --k0 127 --m0 14 --k1 29 --m1 43",
    "covariates": "sample-size --effect 0.4 --icc 0.2 --r2-cluster 0.6 --r2-unit 0.3 --covariates 5 --m 15",
    "moderation": "multilevel sample-size --hypothesis cluster-moderation --effect 0.4 --icc 0.2 --size1 12",
    "two stages": "two-stage sample-size --effect 0.4 --icc 0.05 --size 20 --treated 0.25,0.5,0.75 "
    "--target spillover",
}


@pytest.mark.parametrize("name", CAUTIONED)
def test_a_summary_with_its_real_power(name, timed, show):
    text, ours = timed(lambda: command(CAUTIONED[name]))
    assert "really reach" in " ".join(text.split())
    importing = seconds(lambda: python("-c", "import scipy.special"), 10)
    show(f"A cautioned summary, {name}, over importing scipy.special", ours / importing, at_most=3)


def test_a_pooled_welch_command(timed, show):
    flags = "--p0 0.57 --effect 0.11 --icc 0.147 --pooled --test welch --f0 608 --f1 3753 --v0 14 --v1 40"
    text, ours = timed(lambda: command(f"min-cost {flags}"))
    assert "Whole numbers" in text and "short of a proof" not in text
    show("A pooled Welch command, over the README's", ours / seconds(lambda: command(MAIN_JOB)), at_most=5)


@pytest.mark.parametrize("name", PAPER)
@pytest.mark.parametrize("question", [max_power, min_cost])
def test_whole_numbers_under_welch(question, name, timed, show):
    case, budget = PAPER[name]
    options = {"whole": True} | ({"budget": budget} if question is max_power else {})
    plan, ours = timed(lambda: question(*case, analysis=Analysis("welch"), **options))
    assert plan.gap == 0
    label = f"Whole {question.__name__}, {name}: Welch over the shifted t"
    show(label, ours / seconds(lambda: question(*case, **options)), at_most=15)


@pytest.mark.parametrize("name", PAPER)
def test_whole_numbers(name, timed, show):
    (outcome, costs), budget = PAPER[name]
    plan, ours = timed(lambda: max_power(outcome, costs, budget=budget, whole=True))
    assert plan.gap == 0
    call = MAX_POWER.changed(
        C=budget, rho=float(outcome.icc), **{name: float(cost) for name, cost in vars(costs).items()}
    )
    show(
        f"Whole numbers, {name}: R's fractional time over ours",
        seconds_in_r(call.package, repr(call), repeats=2) / ours,
        at_least=50,
    )


@pytest.mark.parametrize(
    ("label", "times", "icc"), [("100 times the budget", 100, 0.27), ("an ICC of 0", 1, 0)]
)
def test_hard_whole_numbers(label, times, icc, timed, show):
    def search(times, icc):
        return max_power(
            Continuous(effect=0.25 / times**0.5, icc=icc), SCHOOL[1], budget=148_841 * times, whole=True
        )

    plan, ours = timed(lambda: search(times, icc))
    assert plan.gap == 0
    show(f"Whole numbers with {label}, over the school grant", ours / seconds(lambda: search(1, 0.27)))
