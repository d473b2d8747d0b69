"""A trial file in place of a command's flags."""

import click

from ..model.errors import InvalidInputError
from ..model.flat import Values, flag
from ..scenarios.forms import Form
from ..scenarios.lists import numbers_in
from .options import Option

FILE = click.Argument(["trial"], required=False, metavar="[TRIAL.toml]")
OPTIONS = (
    Option(
        "--set",
        section="Trial file",
        metavar="NAME.KEY=VALUE",
        multiple=True,
        help="Change one of its values, such as clinic.icc=0.05. A list (0.01,0.05) or a range sweeps it, "
        "[30,55] is a list by arm, and no value removes it.",
    ),
    Option(
        "--fractional",
        section="Trial file",
        is_flag=True,
        help="Let the counts that are chosen be fractions. A trial file's plans are whole by default.",
    ),
)
AIM = Option(
    "--aim",
    section="Trial file",
    metavar="[power|expected-power|chance]",
    help="With uncertain inputs: the power at their means, the expected power, or the chance of having "
    "the power.",
)
CHANCE = Option("--chance", section="Trial file", metavar="N", help="The chance to reach. By default 0.8.")
AIMING = {"max_power": (AIM,), "min_cost": (AIM, CHANCE), "sample_size": (AIM, CHANCE)}
KEPT_FLAGS = ("budget", "power", "whole", "weigh_df", "icc_range")


def asking(question: str, flags: Values, given: Values) -> tuple[Form, Values]:
    """``flags`` are those of the two-arm form that were given."""
    from ..scenarios.trials import trial_form
    from ..trial_file.description import address_for, addresses
    from ..trial_file.reading import read

    stated, inputs = read(given["trial"]), dict(flags)
    for name in flags.keys() - set(KEPT_FLAGS):
        example = f"{stated.levels[0].address('icc')}=0.05"
        raise InvalidInputError(
            f"{flag(name)} does not go with a trial file. Use --set, as in --set {example}."
        )
    if given["fractional"]:
        if "whole" in flags:
            raise InvalidInputError("--whole and --fractional contradict each other. Keep one.")
        inputs |= {} if question == "evaluate" else {"whole": False}
    if given.get("aim"):
        inputs["aim"] = given["aim"].split(",")
    if given.get("chance"):
        inputs["chance"] = [*numbers_in(given["chance"], "chance", given["decimal"])]
    declared = addresses(stated)
    for setting in given["set"]:
        typed, has_value, text = map(str.strip, setting.partition("="))
        if not has_value:
            raise InvalidInputError(f"--set {setting[:60]} has no value. Write it as NAME.KEY=VALUE.")
        address = address_for(stated, typed)
        if address in flags:
            raise InvalidInputError(f"{flag(address)} and --set {address} say the same thing. Keep one.")
        values: list[object] = [text]
        if declared[address].kind == "number" and text and text[0] not in "[{":
            values = [*numbers_in(text, address, given["decimal"])]
        elif declared[address].choices:
            values = [*text.split(",")] if text else [declared[address].default]
        inputs[address] = [*inputs.get(address, []), *values]
    return trial_form(stated, question, inputs)


def check_unused(given: Values) -> None:
    for option in (*OPTIONS, AIM, CHANCE):
        if given.get(option.name or ""):
            raise InvalidInputError(f"{option.opts[0]} is for a trial file. Name one, or leave it out.")
