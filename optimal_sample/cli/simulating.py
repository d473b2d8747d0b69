"""The --simulate flag of a planning command."""

from dataclasses import dataclass

from ..model.errors import InvalidInputError
from ..model.flat import Values, flag
from ..model.results import Tabular, columns_of
from ..planning.plan import one_answer
from ..planning.simulating import simulate_answer
from ..planning.uncertain_icc import RobustPlan, as_reported, safest_in_whole_numbers
from ..scenarios.forms import Form
from ..simulation.result import Simulation
from ..simulation.running import Running
from .options import Option

RUNS = 10_000
SETTINGS = {
    "runs": f"How many trials to simulate. Default {RUNS}.",
    "seed": "Repeat an earlier simulation.",
    "workers": "Cores to use. Default all.",
}
OPTIONS = (
    Option(
        "--simulate",
        section="Simulation",
        is_flag=True,
        help="Also simulate the whole-number design, with the analysis that its report names.",
    ),
    *(
        Option(flag(name), section="Simulation", metavar="N", type=int, help=help)
        for name, help in SETTINGS.items()
    ),
)


@dataclass(frozen=True, eq=False, repr=False)
class Simulated(Tabular):
    """A plan or a robust plan, with its simulation."""

    planned: Tabular
    simulation: Simulation

    def _columns(self) -> dict[str, object]:
        low, high = self.simulation.interval
        own = {"power": self.simulation.power, "low": low, "high": high, "seed": self.simulation.seed}
        return {**columns_of(self.planned), **{f"simulated_{name}": value for name, value in own.items()}}

    def summary(self) -> str:
        return self.simulation.summary()


def planned(result: Tabular) -> Tabular:
    return result.planned if isinstance(result, Simulated) else result


def simulating(form: Form, given: Values) -> Form:
    """The form, asking one scenario at a time and simulating each, if the flags say so."""
    if not given["simulate"]:
        for name in SETTINGS:
            if given[name] is not None:
                raise InvalidInputError(f"{flag(name)} needs --simulate.")
        return form
    running = Running(
        RUNS if given["runs"] is None else given["runs"], given["seed"], given["workers"], None, False
    )

    def ask(values: Values) -> Tabular:
        result = form.ask(values)
        if isinstance(result, RobustPlan):
            answer = as_reported(safest_in_whole_numbers(result))
        else:
            answer = one_answer(result, "a simulation")
        return Simulated(result, simulate_answer(answer, running))

    return form._replace(ask=ask, broadcasts=False)
