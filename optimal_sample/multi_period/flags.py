"""Flags and columns. A pattern is given as text, or by the counts that build it."""

from collections.abc import Mapping

import numpy as np

from ..model import inputs as domains
from ..model.errors import InvalidInputError
from ..model.flat import Values, flat_inputs, from_flat, picked
from ..model.inputs import Input
from ..model.outcomes import Rate, Survival
from ..planning.families import Family
from ..planning.question import SAMPLE_SIZE, Question
from ..planning.space import Variable
from ..trial.patterns import Pattern, written
from . import building, checking, sizes
from .inputs import Design, for_each_sequence
from .notation import given_patterns
from .statement import MultiPeriod

_WEDGE = "--steps 5 --cluster-correlation 0.95 --cluster-decays"
_COSTS = "--f 2500 --v0 80 --v1 140"
EXAMPLES = {
    "max_power": f"--effect 0.26 --icc 0.05 {_WEDGE} {_COSTS} --budget 200000",
    "min_cost": f"--effect 0.26 --icc 0.05 {_WEDGE} {_COSTS}",
    "min_effect": f"--icc 0.05 --crossover 2 --cluster-correlation 0.8 {_COSTS} --budget 100000",
    "sample_size": f"--effect 0.26 --icc 0.05 {_WEDGE} --size 7",
    "evaluate": f"--effect 0.26 --icc 0.05 {_WEDGE} --k 6 --size 7",
    "robust_design": f"--effect 0.26 {_WEDGE} {_COSTS} --budget 200000 --icc-range 0.01,0.15",
}
BUILDING = {
    "steps": ("Steps of a wedge", "A stepped wedge with this many sequences."),
    "transition": (
        "Transition periods",
        "The periods of a wedge between control and treatment. They are not observed.",
    ),
    "partial": (
        "Share of the effect in transition",
        "Observe transition periods, with this share of the effect.",
    ),
    "crossover": ("Periods of a crossover", "A crossover with this many periods."),
    "baselines": (
        "Baseline rounds",
        "A parallel trial with this many rounds before treatment (by default 1).",
    ),
    "followups": ("Follow-up rounds", "And this many after it starts (by default 1)."),
}
AS_TEXT = (
    "Any pattern, such as 0111/0.11/0001: 0 is control, 1 treated and a dot not observed. With spaces "
    "between the cells, one can be a share of the effect."
)
ONLY_OF_SURVIVAL = flat_inputs(Survival).keys() - flat_inputs(Rate).keys()


class MultiPeriodFlags(Family[MultiPeriod]):
    statement = MultiPeriod
    design_type = Design
    command = "multi-period"
    sizes = sizes.EVERY_SEQUENCE, sizes.SIZE
    design_names = "total_clusters", "size", "clusters", "periods"
    examples = EXAMPLES
    aliases = {
        **dict.fromkeys(("cac", "r_cluster"), "cluster_correlation"),
        **dict.fromkeys(("iac", "r_unit", "r"), "unit_correlation"),
        "m": "size",
    }

    def inputs(self, declared: dict[str, Input], question: Question) -> dict[str, Input]:
        own: dict[str, Input] = {}
        for name, (label, help) in BUILDING.items():
            own[name] = Input(
                name, label, help, domain=domains.COUNT, section="Pattern", blank=True, broadcasts=False
            )
            if question.chooses and name in building.LEAST:
                own[f"{name}_max"] = own[name]._replace(
                    name=f"{name}_max",
                    label=f"{label} (max)",
                    help=f"In place of --{name}: choose the best number up to this.",
                )
        own["pattern"] = declared["pattern"]._replace(help=AS_TEXT, required=False)
        left_out = {
            *checking.NOT_HERE,
            *ONLY_OF_SURVIVAL,
            "weigh_df",
            *(() if question.chooses else ("equal", "skip_periods")),
        }
        for name, each in declared.items():
            if name == "k":
                help = "The clusters (with no ICC, individuals) in each sequence, as a list."
                own["clusters"] = Input(
                    "clusters", "Clusters by sequence", help, "list", section="Design", blank=True
                )
            if name not in left_out:
                own.setdefault(name, each)
        own["test"] = own["test"]._replace(
            choices=tuple(each for each in own["test"].choices if each != "welch"),
            help="A shifted t, the exact noncentral t, or the normal test that most other tools use.",
        )
        own["q"] = own["q"]._replace(help="Degrees of freedom lost: by default 2.")
        own["scale"] = own["scale"]._replace(
            choices=tuple(each for each in own["scale"].choices if each != "hazard-ratio")
        )
        outcome = [name for name, each in own.items() if each.section == "Outcome"]
        return picked(own, ("budget", "power", *outcome)) | own

    def from_flat(self, values: Values, question: Question) -> tuple[MultiPeriod, Values]:
        usual = "clusters" if question == SAMPLE_SIZE and not values.get("skip_periods") else None
        statement = from_flat(
            MultiPeriod, values, pattern=_patterns(values), equal=values.get("equal", usual)
        )
        if "clusters" not in values:
            return statement, values
        if "k" in values:
            raise InvalidInputError("k and clusters both give the clusters. Keep one.", name="clusters")
        counts = for_each_sequence(tuple(np.ravel(values["clusters"])), max(map(len, statement.pattern)))
        return statement, values | {f"k{number}": count for number, count in enumerate(counts, 1)}

    def as_flags(self, statement: MultiPeriod, values: Values) -> Values:
        names = [each.name for each in statement.sequence_counts]
        fixed = picked(values, names)
        if picked(values, [f"{name}_{end}" for name in names for end in ("min", "max")]) or 0 < len(
            fixed
        ) < len(names):
            return {}
        others = {
            name: value for name, value in values.items() if name not in fixed and not (fixed and name == "k")
        }
        return others | {"clusters": list(fixed.values())} if fixed else others

    def sizes_of(self, statement: MultiPeriod) -> tuple[Variable, ...]:
        return statement.variables

    def in_python(self, statement: MultiPeriod) -> Mapping[str, str]:
        flags = building.flags_for(statement.pattern)
        return {
            "pattern": f"multi_period.{building.call_for(flags)}"
            if flags
            else repr(written(statement.pattern))
        }


FAMILY = MultiPeriodFlags()


def _patterns(values: Values) -> tuple[Pattern, ...]:
    """A table of results has the pattern that was chosen, beside the counts that it came from."""
    built = building.built(values)
    if "pattern" not in values:
        if not built:
            raise InvalidInputError(
                "The pattern is missing. Give --steps for a stepped wedge, --crossover, --baselines and "
                "--followups for a parallel trial, or any --pattern.",
                name="pattern",
            )
        return built
    given = given_patterns("pattern", values["pattern"])
    if built and not any(_is_part_of(given[0], each) for each in built):
        raise InvalidInputError(
            "pattern is not the one that the other inputs build. Keep one of the two.", name="pattern"
        )
    return given


def _is_part_of(part: Pattern, whole: Pattern) -> bool:
    if len(part[0]) != len(whole[0]):
        return False
    cells, offered = np.array(part, dtype=float)[:, None], np.array(whole, dtype=float)
    return bool(((cells == offered) | np.isnan(cells)).all(2).any(1).all())
