"""Trial files, beside swCRTdesign's swPwr and the README's command."""

import pytest

from benchmarks.measuring import MAIN_JOB, command, seconds, seconds_in_r
from optimal_sample import Arm, Trial
from tests.cases import EXAMPLES
from tests.planning.test_holding import RARE
from tests.trial_file.test_aims import TRIAL as GUESSED

WEDGE = Trial.read(EXAMPLES / "wedge-with-doctors.toml")
OPEN = WEDGE.set(
    {f"{level.name}.count": None for level in WEDGE.levels}
    | {"clinic.cost": 2000, "doctor.cost": 200, "patient.cost": 5}
)
SEARCHES = {
    "The wedge with doctors": OPEN,
    "Three arms in a three-level wedge": OPEN.changed(
        arms=[Arm("usual report"), Arm("new report", effect=-0.2), Arm("training", effect=-0.3)],
        analysis={"correction": "holm"},
    ),
}
SW_PWR = (
    'swPwr(design, distn = "gaussian", n = 1309, mu0 = 0, mu1 = 0.1, sigma = 1.5, tau = 0.22, gamma = 0.22, '
    "eta = 0, rho = 0, silent = TRUE)"
)


def power_of(trial):
    """From the trial's fields, so that nothing is kept from an earlier call."""
    return trial.changed().evaluate().power


def test_one_evaluation(timed, show):
    power, ours = timed(lambda: WEDGE.evaluate().power)
    assert power == pytest.approx(0.875, abs=5e-4)
    theirs = seconds_in_r("swCRTdesign", SW_PWR, calls=10, setup="design <- swDsn(rep(20, 5))")
    show("The wedge with doctors: times faster than swPwr", theirs / ours, at_least=20)
    show("… with the trial checked and built each time", theirs / seconds(lambda: power_of(WEDGE), 20))


@pytest.mark.parametrize("name", SEARCHES)
def test_a_search(name, benchmark, show, tmp_path):
    SEARCHES[name].write(tmp_path / "trial.toml")
    assert "Cheapest" in benchmark.pedantic(command, [f"min-cost {tmp_path / 'trial.toml'}"], rounds=3)
    readme = seconds(lambda: command(MAIN_JOB), 3)
    show(f"{name}: min-cost over the README's command", benchmark.stats.stats.min / readme, at_most=5)


@pytest.mark.parametrize(
    ("growth", "values"),
    [
        ("1,000 times the clinics and patients", {"clinic.count": 100_000, "patient.count": 77_000}),
        ("5 to 50 steps", {"schedule.steps": 50}),
    ],
)
def test_what_time_grows_with(growth, values, timed, show):
    larger = WEDGE.set(values)
    power, ours = timed(lambda: power_of(larger))
    assert power > 0.875
    show(f"The wedge with doctors, {growth}: time grows", ours / seconds(lambda: power_of(WEDGE), 50))


CHECKED = {
    "Rare events in four arms, enlarged": "min-cost {rare}",
    "A wedge with periods skipped, with a remedy": (
        "multi-period min-cost --effect 0.22 --icc 0.01 --f 3000 --f-period 300 --v0 25 --v1 25 --steps 4 "
        "--transition 1 --cluster-correlation 0.8 --unit-correlation 0.4 --skip-periods --whole"
    ),
    "Skewed comparisons, with a remedy": (
        "multi-arm sample-size --p0 0.05 --icc 0.1 --m 10 --effects 0.05,0.05,0.05 --goal any "
        "--correction dunnett --whole"
    ),
    "A chance of the power, with an uncertain ICC": "min-cost {guessed} --chance 0.9",
}


@pytest.mark.parametrize("name", CHECKED)
def test_a_summary_with_its_checks(name, benchmark, show, tmp_path):
    trials = {"rare": RARE, "guessed": GUESSED}
    for key, trial in trials.items():
        trial.write(tmp_path / f"{key}.toml")
    line = CHECKED[name].format(**{key: tmp_path / f"{key}.toml" for key in trials})
    assert "Power" in benchmark.pedantic(command, [line], rounds=2)
    readme = seconds(lambda: command(MAIN_JOB), 3)
    show(f"{name}: over the README's command", benchmark.stats.stats.min / readme, at_most=5)
