"""Nested designs as flags and file columns, where one input says which hypothesis the others describe."""

from ..model import checks
from ..model.analysis import Analysis
from ..model.errors import InvalidInputError
from ..model.flat import LEVELS, Values, by_level, flat_inputs, from_flat, picked
from ..model.inputs import Input
from ..planning.families import Family
from ..planning.question import SAMPLE_SIZE, Question
from . import layout, mediation, moderation  # noqa: F401  (They declare hypotheses.)
from .hypotheses import Hypothesis, MainEffect
from .inputs import Design
from .statement import Nested

HYPOTHESES = {kind.flat_choice()["hypothesis"]: kind for kind in checks.concrete_kinds(Hypothesis)}  # type: ignore[type-abstract]
TESTS, MEDIATION_TESTS = ("noncentral-t", "shifted-t", "normal"), ("joint", "sobel")
_COUNT, _SIZE1, *_HIGHER, _SHARE = layout.variables(LEVELS)
SIZES = (
    _SIZE1._replace(help="Level-1 units in each level-2 unit. Likewise --size2, and so on."),
    *(size._replace(help=None) for size in _HIGHER),
    _SHARE._replace(help="The treated share of the randomized units."),
    _COUNT._replace(label="Top-level units"),
)
_LEVELS = "--icc2 0.2 --icc3 0.1"
_COSTS = (
    "--control-cost1 1 --control-cost2 5 --control-cost3 25 "
    "--treatment-cost1 1 --treatment-cost2 50 --treatment-cost3 250"
)
EXAMPLES = {
    "max_power": f"--effect 0.2 {_LEVELS} {_COSTS} --budget 30000",
    "min_cost": f"--effect 0.2 {_LEVELS} {_COSTS}",
    "min_effect": f"{_LEVELS} {_COSTS} --budget 30000",
    "sample_size": f"--effect 0.2 {_LEVELS} --size1 8 --size2 3",
    "evaluate": f"--effect 0.2 {_LEVELS} --size1 8 --size2 3 --count 150",
    "robust_design": f"--effect 0.2 {_LEVELS} {_COSTS} --budget 30000 --icc-range 0.05,0.3",
}


class NestedFlags(Family[Nested]):
    statement = Nested
    design_type = Design
    command = "multilevel"
    sizes = SIZES
    examples = EXAMPLES

    def inputs(self, declared: dict[str, Input], question: Question) -> dict[str, Input]:
        which = Input(
            "hypothesis", "Hypothesis", "What the trial sets out to show.",
            kind="choice", choices=tuple(HYPOTHESES), default="main-effect", section="Outcome", blank=True,
            recent=True,
        )  # fmt: skip
        test = Analysis.inputs["test"]._replace(
            choices=TESTS + MEDIATION_TESTS,
            default=TESTS[0],
            help="The test. The last two are for mediation.",
        )
        path_test = test._replace(
            name="path_test",
            label="Test of each path",
            choices=TESTS,
            help="The test of each path of a joint test.",
            needs="hypothesis",
            blank=True,
        )
        main = flat_inputs(MainEffect)
        others = {name for kind in HYPOTHESES.values() for name in flat_inputs(kind)} - {*main, "test"}
        declared = {
            name: each for name, each in declared.items() if name not in ("hypothesis", "margin", "better")
        }
        listed = {"hypothesis": which} | declared | {"test": test, "path_test": path_test}
        listed |= {
            name: listed[name]._replace(needs="hypothesis", blank=True) for name in listed if name in others
        }
        left_out = {"q"} if question.chooses else {"q", "ratio"}
        if question == SAMPLE_SIZE:  # It finds the count, and nothing else.
            left_out |= {"count", "weigh_df", *(name for name in listed if name.endswith(("_min", "_max")))}
        return {name: each for name, each in listed.items() if name not in left_out}

    def from_flat(self, values: Values, question: Question) -> tuple[Nested, Values]:
        name = values.get("hypothesis", "main-effect")
        kind, test = HYPOTHESES[name], values.get("test", TESTS[0])
        described = {n: v for n, v in values.items() if n != "test" or test in MEDIATION_TESTS}
        if "icc" in kind.inputs and kind is not MainEffect and "icc2" in described and "icc" not in described:
            described["icc"] = described.pop("icc2")
        own = flat_inputs(kind)
        for other, other_kind in HYPOTHESES.items():
            for stranger in picked(described, flat_inputs(other_kind)).keys() - own.keys():
                advice = (
                    f"Give --hypothesis {other}, or leave it out" if kind is MainEffect else "Leave it out"
                )
                advice = (
                    "A main effect's ICCs are icc2, icc3, and so on"
                    if (stranger, kind) == ("icc", MainEffect)
                    else advice
                )
                raise InvalidInputError(f"{stranger} does not apply to {name}. {advice}.", name=stranger)
        if kind is MainEffect:
            levels = len(by_level(values, "icc", 2)) + 1
            for beyond in picked(values, [f"r2_{level}" for level in range(levels + 1, LEVELS + 1)]):
                raise InvalidInputError(
                    f"{beyond} is for a level that the ICCs do not describe. Give icc{levels + 1}."
                )
            described = {f"r2_{level}": 0 for level in range(1, levels + 1)} | described
        path_test = values.get("path_test", TESTS[0] if test in MEDIATION_TESTS else test)
        analysis = from_flat(Analysis, values, test=path_test, hypothesis="superiority")
        return from_flat(Nested, values, hypothesis=from_flat(kind, described), analysis=analysis), values

    def as_flags(self, statement: Nested, values: Values) -> Values:
        has_flags = (
            not statement.others and statement.analysis.q is None and statement.hypothesis.levels <= LEVELS
        )
        return values if has_flags else {}


FAMILY = NestedFlags()
