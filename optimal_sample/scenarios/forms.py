"""Any family's questions in flat form, with one name for each number."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

from ..files.headers import normalised
from ..model import inputs as domains
from ..model.errors import InvalidInputError
from ..model.flat import Values, flag, flat_inputs, kinds_of, picked, required
from ..model.inputs import Input
from ..model.results import Tabular
from ..model.subject import Subject
from ..planning.families import ARGUMENTS, Family
from ..planning.plan import plan_of
from ..planning.question import MAX_POWER, Question
from ..planning.request import checked_request
from ..planning.solve import solve
from ..planning.space import CLUSTERS, UNITS, Variable, given_and_bounded
from ..planning.statement import Statement
from ..planning.uncertain_icc import GLOSSARY, safest

SWITCH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
BUDGET = Input("budget", "Budget", ARGUMENTS["budget"], section="Goal")
POWER = Input("power", "Power", ARGUMENTS["power"], default=0.8, section="Goal")
SEARCH = [
    Input(name, label, ARGUMENTS[name], kind="switch", section="Design", blank=True, recent=True)
    for name, label in {"weigh_df": "Weigh degrees of freedom", "whole": "Find a whole-number design"}.items()
]
ICC_RANGE = Input(
    "icc_range",
    "Range of ICCs",
    "The lowest and highest plausible ICC, such as 0.1,0.4.",
    "list",
    section="Outcome",
)
ICC_LEVEL = Input(
    "icc_level",
    "Level of the ICC",
    GLOSSARY["icc_level"],
    domain=domains.COUNT,
    section="Outcome",
    default=2,
    blank=True,
)


class Form(NamedTuple):
    """``ask`` takes the inputs that were given."""

    inputs: Mapping[str, Input]
    ask: Callable[[Values], Tabular]
    answers: tuple[str, ...]  # The columns that may hold what was asked for, the likeliest first.
    design: tuple[str, ...] = ()  # The columns, or their stems, that hold the design.
    aliases: Mapping[str, str] = {}
    broadcasts: bool = True
    names_its_design: bool = False  # In the user's words, so those columns are known only from an answer.

    def is_list(self, name: str, given: Iterable[str]) -> bool:
        makers = [self.inputs[each] for each in given if each in self.inputs]
        return self.inputs[name].kind == "list" or any(name in each.makes_lists for each in makers)


def form_for(family: Family[Any], question: Question) -> Form:
    declared = [BUDGET] if question.has_budget else []
    declared += [POWER] if question.has_target else []
    own = flat_inputs(family.statement)
    declared += [*own.values(), *(_fixing(size) for size in family.sizes if size.name not in own)]
    if question.chooses:
        declared += [*_bounding(family.sizes), *SEARCH]
    inputs = family.inputs({each.name: each for each in declared}, question)
    design = list(family.design_names or (size.name for size in family.sizes))
    design += [each.numbered for each in inputs.values() if each.numbered]
    answers: tuple[str, ...] = (question.merit,)
    if question.merit == "effect":
        names = (name for kind in subjects_of(family) for name in kind.effect_names())
        answers = tuple(dict.fromkeys(("effect", *names)))
    if question.chooses and not question.optimises:
        answers = family.design_names or tuple(
            size.name for role in ("count", "size") for size in family.sizes[::-1] if size.role == role
        )
    return Form(inputs, partial(ask, family, question), answers, tuple(design), family.aliases)


def subjects_of(family: Family[Any]) -> list[type[Subject]]:
    return [
        kind for kind in kinds_of(next(iter(family.statement.inputs.values()))) if issubclass(kind, Subject)
    ]


def robust_form(family: Family[Any]) -> Form:
    form = form_for(family, MAX_POWER)
    inputs = {"budget": BUDGET, "icc_range": ICC_RANGE, **form.inputs}
    inputs.pop("weigh_df", None)
    if "icc3" in inputs:
        inputs["icc_level"] = ICC_LEVEL

    def ask_safest(values: Values) -> Tabular:
        made, options = _statement_and_options(family, MAX_POWER, values)
        return safest(
            made, icc_range=required(values, "icc_range"), **options, **picked(values, ["icc_level"])
        )

    return form._replace(inputs=inputs, ask=ask_safest, answers=("worst_efficiency",), broadcasts=False)


def ask(family: Family[Any], question: Question, values: Values) -> Tabular:
    made, options = _statement_and_options(family, question, values)
    return plan_of(solve(checked_request(question, made, **options)))


def _statement_and_options(
    family: Family[Any], question: Question, values: Values
) -> tuple[Statement, Values]:
    made, values = family.from_flat(values, question)
    if question.optimises and made.costs is None:
        required(values, next(iter(flat_inputs(kinds_of(family.statement.inputs["costs"])[0]))))
    options = picked(values, ("power", "whole", "weigh_df") if question.chooses else ["power"])
    if question.has_budget:
        options["budget"] = required(values, "budget")
    return made, options | {"bounds": bounds_from(values, family.sizes_of(made))}


def bounds_from(values: Values, sizes: Iterable[Variable]) -> Values:
    """``name`` fixes a size. ``name_min`` and ``name_max`` bound it, or a total."""
    fixed = picked(values, [size.name for size in sizes])
    bounded = {}
    for name in (each.name for each in (*sizes, CLUSTERS, UNITS)):
        if picked(values, [f"{name}_min", f"{name}_max"]):
            if name in fixed:
                raise given_and_bounded(name)
            bounded[name] = values.get(f"{name}_min"), values.get(f"{name}_max")
    return fixed | bounded


def _fixing(size: Variable) -> Input:
    return Input(
        size.name,
        size.label,
        size.help or f"{size.label}.",
        section="Design",
        blank=True,
        hidden=size.help is None,
    )


def _bounding(sizes: Iterable[Variable]) -> list[Input]:
    own = [size for size in sizes if size.name != CLUSTERS.name]
    first = own[0].name
    helps = {
        f"{first}_min": f"A bound. Likewise {flag(first)}-max, and the -min and -max of each of those above."
    }
    for total in (CLUSTERS, UNITS):
        helps[f"{total.name}_max"] = f"A cap on {total.label.lower()}. {flag(total.name)}-min is a floor."
    names = {f"{each.name}_{end}": each for each in (*own, CLUSTERS, UNITS) for end in ("min", "max")}
    return [
        Input(
            name,
            f"{each.label} ({name[-3:]})",
            helps.get(name, ""),
            section="Design",
            blank=True,
            hidden=name not in helps,
        )
        for name, each in names.items()
    ]


def option_names(declared: Input) -> dict[str, object]:
    """A choice's options, by how they are typed. Where both are options, none is the word and not None."""
    if declared.kind == "switch":
        return dict(SWITCH)
    options = {str(each).lower(): each for each in declared.choices}
    return options | {each: each for each in declared.choices if each == "none"}


def chosen(declared: Input, value: object) -> object:
    options = {normalised(text): option for text, option in option_names(declared).items()}
    if normalised(value) not in options:
        listed = ", ".join(option_names(declared))
        raise InvalidInputError(
            f"{declared.name} must be one of {listed}, got {value!r}.", name=declared.name
        )
    return options[normalised(value)]
