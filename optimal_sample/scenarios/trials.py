"""A trial's questions in flat form, with an address for each value."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import get_args

from ..model.errors import InvalidInputError
from ..model.flat import Values, picked, required
from ..model.inputs import Input
from ..model.results import Tabular
from ..planning.question import MAX_POWER, MIN_COST, QUESTIONS, SAMPLE_SIZE
from ..trial_file import reading
from ..trial_file.description import Description, address_for, addresses, with_values
from ..trial_file.questions import ARGUMENTS, AimName, Trial, copied
from ..trial_file.values import is_list
from .forms import BUDGET, ICC_RANGE, POWER, SEARCH, Form

ROBUST = "robust_design"
QUESTION_NAMES = (*(each.name for each in QUESTIONS), ROBUST)
AIMED = (MAX_POWER.name, MIN_COST.name, SAMPLE_SIZE.name)
AIM = Input("aim", "Aim", ARGUMENTS["aim"], "choice", choices=get_args(AimName), section="Goal", blank=True)
CHANCE = Input("chance", "Chance", ARGUMENTS["chance"], section="Goal", blank=True)
COUNTS = Input("counts", "Counts", "The design, as a table of results holds it.", "text", blank=True)
EFFECT_NAMES = ("effect", "hazard_ratio", "difference", "width")


def trial_form(stated: Description, name: str, inputs: Values) -> tuple[Form, Values]:
    """The form of a question, and the inputs as it takes them. A list or a table becomes the file's text."""
    question = next((each for each in QUESTIONS if each.name == name), MAX_POWER)
    own = [BUDGET._replace(blank=True)] if question.has_budget else []
    own += [POWER._replace(blank=True)] if question.has_target else []
    own += [SEARCH[1], ICC_RANGE] if name == ROBUST else SEARCH if question.chooses else []
    if name in AIMED:
        own += [AIM, POWER._replace(blank=True) if question.has_budget else CHANCE]
    options = {each.name: each for each in own}
    design = {} if question.chooses else {COUNTS.name: COUNTS}
    declared = {
        address: each._replace(blank=True, kind="text" if each.kind == "list" else each.kind)
        for address, each in addresses(stated).items()
        if address not in (BUDGET.name, POWER.name)
    }
    flat: Values = {}
    for typed, value in inputs.items():
        address = typed if typed in options else address_for(stated, typed)
        if address in declared and (texts := _as_texts(declared[address], value)) is not None:
            declared[address], value = declared[address]._replace(kind="text"), texts
        flat[address] = value

    def ask(values: Values) -> Tabular:
        changes = {key: _from_text(declared[key], value) for key, value in values.items() if key in declared}
        changes = _counts_in(values.get(COUNTS.name)) | changes
        trial, asked = copied(with_values(stated, changes), Trial), picked(values, options)
        if name == ROBUST:
            required(values, ICC_RANGE.name)
        result: Tabular = getattr(trial, name)(**asked)
        return result

    answers = {"power": ("power",), "effect": EFFECT_NAMES, "cost": ("cost",)}[question.merit]
    answers = ("worst_efficiency",) if name == ROBUST else answers
    return Form(options | declared | design, ask, answers, broadcasts=False, names_its_design=True), flat


def _counts_in(text: object) -> Values:
    """By address."""
    with suppress(ValueError, RecursionError):
        counts = json.loads(str(text or "{}"))
        if isinstance(counts, dict):
            return {f"{level}.count": count for level, count in counts.items()}
    raise InvalidInputError(
        'counts must be as --output writes it, such as {"school": [20, 20], "pupil": 15}. If that column is '
        "only a note, rename it.",
        name="counts",
    )


def _as_texts(declared: Input, value: object) -> list[str] | None:
    """Each scenario's value as text, unless they are all plain numbers or choices."""
    from ..trial_file.writing import as_value

    options = list(value) if isinstance(value, Iterable) and not isinstance(value, str | Mapping) else [value]
    if declared.kind == "text" and declared.domain.span is None and not any(map(is_list, options)):
        is_one_list = is_list(value) and not all(isinstance(each, str) for each in options)
        options = [value] if is_one_list else options
    is_structured = any(each is None or is_list(each) or isinstance(each, Mapping) for each in options)
    is_written = declared.kind == "number" and any(isinstance(each, str) for each in options)
    if not (is_structured or is_written):
        return None
    return [
        each if isinstance(each, str) else "" if each is None else as_value(declared.name, each)
        for each in options
    ]


def _from_text(declared: Input, value: object) -> object:
    """Text is a value as a trial file would have it, but names need no quotes. No text removes the value."""
    if not isinstance(value, str) or declared.choices:
        return value
    if not value.strip():
        return None
    if declared.name == "randomize" or declared.name.endswith((".name", ".plural")):
        return value
    with suppress(ValueError):
        return reading.parsed(f"value = {value}")["value"]
    with suppress(ValueError):
        return reading.parsed(f"value = [{value}]")["value"]
    if declared.name.endswith((".sequences", ".arms", ".combines", ".names")):
        return [each.strip() for each in value.strip("[] ").split(",")]
    raise InvalidInputError(
        f"{declared.name} cannot be read from {value[:60]!r}. Write it as a trial file would, such as "
        "[30,55] or {max=20}.",
        name=declared.name,
    )
