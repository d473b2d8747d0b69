"""The commands for two-arm trials."""

from ..model.errors import InvalidInputError
from ..model.flat import Values, required
from ..scenarios.simulation import simulation_form
from ..two_arm.flags import FAMILY
from .families import family_commands
from .options import MEANING, Option, meaning, reading
from .planning import Presenter, planning_command
from .showing import note

COLUMNS = {
    "outcome": "Its outcome.",
    "cluster": "Its cluster ids.",
    "treated": "Its 0-or-1 treatment, if it had one.",
}


class SimulationPresenter(Presenter):
    options = (
        Option(
            "--pilot",
            section="Pilot data",
            metavar="FILE",
            help="Resample clusters from this file, and add the effect.",
        ),
        *(
            Option(f"--{name}", section="Pilot data", metavar="COLUMN", help=help)
            for name, help in COLUMNS.items()
        ),
        *MEANING,
    )

    def shared_inputs(self, given: Values) -> Values:
        columns = {name: given[name] for name in COLUMNS if given[name]}
        if given["pilot"] is None:
            if columns:
                raise InvalidInputError(
                    f"--{next(iter(columns))} names a column of --pilot FILE, which is missing."
                )
            for option in MEANING:
                if given[option.name or ""]:
                    raise InvalidInputError(f"{option.opts[0]} is about --pilot FILE, which is missing.")
            return {}
        from ..pilot.fitting import from_pilot

        columns |= {name: required(columns, name) for name in ("outcome", "cluster")}
        pilot = from_pilot(given["pilot"], **columns, **meaning(given), **reading(given))
        for caution in pilot.cautions:
            note(f"Caution: {caution}")
        return {"pilot": pilot}


COMMANDS = [
    *family_commands(FAMILY),
    planning_command(
        "simulate",
        simulation_form(),
        "A design's power, from simulated trials.",
        "simulate --effect 0.25 --icc 0.05 --k0 227 --k1 18 --m0 4 --m1 12 --size --seed 1",
        SimulationPresenter(),
    ),
]
