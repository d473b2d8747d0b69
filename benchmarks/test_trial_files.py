"""Trial files, beside swCRTdesign's swPwr and the README's command."""

import pytest

from benchmarks.measuring import MAIN_JOB, command, seconds, seconds_in_r
from optimal_sample import Arm, Trial
from tests.cases import EXAMPLES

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
