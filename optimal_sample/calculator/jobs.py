"""The work behind the page. Each job runs in a worker process, and takes and gives plain data."""

import re
import tempfile
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, TypeVar

from ..files.numbers import Reading, readings
from ..files.writer import write_table
from ..model import words
from ..model.display import Display
from ..model.errors import InfeasibleError, InvalidInputError, OptimalSampleWarning
from ..model.flat import Values
from ..planning import summary
from ..planning.plan import BasePlan, one_answer, worthwhile_comparison
from ..planning.simulating import simulate_answer
from ..report import pictures as drawn
from ..report.call import call_for
from ..report.command import command_for
from ..report.page import write_report
from ..scenarios.lists import numbers_in
from ..scenarios.sweeping import solve_all
from ..simulation.running import Running
from ..wording.designs import in_full
from .arranging import culprit
from .entries import Entries, form_of

Result = TypeVar("Result")
FLAG_ADVICE = re.compile(r"Give (it as )?--\S+ or(,| as a column).*")


class Refusal(NamedTuple):
    """Why a job has no result, and the input that it is about."""

    message: str
    name: str | None = None


class Answered(NamedTuple):
    display: Display
    command: str
    call: str
    row: dict[str, str]  # For a table of pinned designs.


class Checked(NamedTuple):
    realistic_power: str
    saving: str
    cautions: tuple[str, ...]


def refusing(job: Callable[..., Result], entries: Entries, *more: object) -> Result | Refusal:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", OptimalSampleWarning)
            return job(entries, *more)
    except InvalidInputError as error:
        return Refusal(FLAG_ADVICE.sub("Fill it in.", error.reason), culprit(entries, error))
    except InfeasibleError as error:
        return Refusal(str(error))
    except MemoryError:
        return Refusal("There is not enough memory for this. Ask for something smaller.")


def values_of(entries: Entries) -> Values:
    form, values = form_of(entries.design, entries.question), dict[str, object](entries.subject.flat_choice())
    for each in entries.subject.inputs.values():
        if each.required and each.name not in entries.texts:  # Or the outcome would be of another kind.
            raise InvalidInputError(f"{each.name} is missing. Fill it in.", name=each.name)
    for name, text in entries.texts.items():
        values[name] = text
        if form.inputs[name].kind in ("number", "list"):
            values[name] = _numbers(name, text, several=form.is_list(name, entries.texts))
    return values | {"whole": True} if entries.asked.chooses else values


def _numbers(name: str, text: str, *, several: bool) -> list[float]:
    if several:
        if ":" in text:
            raise InvalidInputError(f"{name} takes a list here, such as 0.1, 0.2, and no range.", name=name)
        return numbers_in(text, name, None, several=True)
    both = readings(text)
    if (value := both.value(None if "," in text else "point")) is None:
        reason = (
            f"could be {both.point:g} or {both.comma:g}. Write it without the separator"
            if both.ambiguous
            else "is not one number"
        )
        raise InvalidInputError(f"{name}: {text[:40]!r} {reason}.", name=name)
    return [value]


@lru_cache(maxsize=16)
def _planned(address: str) -> tuple[BasePlan, tuple[str, ...]]:
    entries = Entries.from_address(address)
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always", OptimalSampleWarning)
        plan = solve_all(
            form_of(entries.design, entries.question), None, values_of(entries), Reading()
        ).single
    if not isinstance(plan, BasePlan):
        raise InvalidInputError("The calculator plans one scenario. Give each input one value.")
    return plan, tuple(str(note.message) for note in notes if note.category is OptimalSampleWarning)


def plan_for(entries: Entries) -> BasePlan:
    return _planned(entries.address())[0]


def answer(entries: Entries) -> Answered:
    plan, notes = _planned(entries.address())
    found = one_answer(plan, "the calculator")
    display, request = summary.display(found), found.request
    row = {
        "Design": in_full(found.trial, found.design),
        "Effect": words.number(found.effect),
        "Cost": "" if found.cost is None else words.money(found.cost),
        "Power": words.percent(found.power),
    }
    command = " ".join(command_for(request, request.question.name, {}))
    return Answered(display._replace(notes=[*display.notes, *notes]), command, call_for(request), row)


def check(entries: Entries) -> Checked:
    plan, saving = plan_for(entries), ""
    if comparison := worthwhile_comparison(plan):
        saved, balanced = comparison.money_saved, comparison.same_power.cost
        share = (
            f" This one saves {words.money(saved)} ({words.percent(saved / balanced)})." if saved > 0 else ""
        )
        saving = (
            f"The best balanced design costs {words.money(balanced)} for the same power, and reaches "
            f"{words.percent(comparison.same_cost.power)} on the same money.{share}"
        )
    return Checked(words.percent(plan.realistic_power), saving, plan.cautions)


def pictures(entries: Entries) -> list[drawn.Picture]:
    return drawn.pictures_of(one_answer(plan_for(entries), "a plot"))


def document(entries: Entries, name: str) -> bytes:
    """The report or the table, by the ending of a name that the server chose."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        if path.suffix == ".html":
            write_report(plan_for(entries), path, title=entries.title or None)
        else:
            write_table(plan_for(entries), path)
        return path.read_bytes()


def simulation(entries: Entries, runs: int, seed: int | None, progress: Path) -> Display:
    """The share that is done is kept in a file, for the server to read."""

    def tell(share: float) -> None:
        with suppress(OSError):  # The visitor may have left, and their folder with them.
            progress.write_text(f"{share:.3f}")

    running = Running(runs, seed, workers=1, progress=tell)
    return simulate_answer(one_answer(plan_for(entries), "a simulation"), running)._display()


def warm_up(entries: Entries) -> None:
    """Load what later jobs will need, so that no visitor waits for it."""
    import scipy.optimize  # noqa: F401

    pictures(entries)
