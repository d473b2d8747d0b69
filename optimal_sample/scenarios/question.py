"""What a flat question is made of."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, NamedTuple, TypeAlias

from ..files.headers import normalised
from ..model.errors import InvalidInputError

Values: TypeAlias = dict[str, Any]
SWITCH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class Input(NamedTuple):
    """``optional`` inputs may be left empty in a file.

    A ``"list"`` holds several numbers for one scenario.
    """

    name: str
    help: str = ""
    kind: Literal["number", "choice", "switch", "list"] = "number"
    choices: Mapping[str, Any] = SWITCH
    optional: bool = False
    section: str = ""

    def chosen(self, value: Any) -> Any:
        options = {normalised(text): option for text, option in self.choices.items()}
        if normalised(value) not in options:
            raise InvalidInputError(
                f"{self.name} must be one of {', '.join(self.choices)}, got {value!r}.", name=self.name
            )
        return options[normalised(value)]


class Question(NamedTuple):
    """``ask`` takes the inputs that were given. ``answer`` is the column that holds what was asked for."""

    inputs: Mapping[str, Input]
    ask: Callable[[Values], Any]
    answer: str
    aliases: Mapping[str, str] = {}
    broadcasts: bool = True

    def is_list(self, name: str, given: Iterable[str]) -> bool:
        # With a discrete covariate, these two run over its values.
        over_covariate = name in ("p0", "effect") and "p0" in self.inputs and "shares" in given
        return over_covariate or self.inputs[name].kind == "list"


def choice(name: str, help: str, *options: Any, optional: bool = False) -> Input:
    return Input(name, help, "choice", {str(option).lower(): option for option in options}, optional)


def section(title: str, *inputs: Input) -> dict[str, Input]:
    return {each.name: each._replace(section=title) for each in inputs}


def limits_of(name: str, help: str = "") -> list[Input]:
    return [Input(f"{name}_min", help, optional=True), Input(f"{name}_max", optional=True)]


def picked(values: Values, names: Iterable[str]) -> Values:
    return {name: values[name] for name in names if name in values}


def required(values: Values, name: str) -> Any:
    if name not in values:
        raise InvalidInputError(
            f"{name} is missing. Give it as --{name.replace('_', '-')} or as a column.", name=name
        )
    return values[name]


def bounds_from(values: Values, names: Iterable[str]) -> Values:
    """``name`` fixes a value; ``name_min`` and ``name_max`` bound it."""
    bounds = {}
    for name in names:
        ends = values.get(f"{name}_min"), values.get(f"{name}_max")
        if ends[0] is not None or ends[1] is not None:
            if name in values:
                raise InvalidInputError(f"{name} is both given and bounded. Keep one of the two.", name=name)
            bounds[name] = ends
        elif name in values:
            bounds[name] = values[name], values[name]
    return bounds
