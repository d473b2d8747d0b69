"""The work behind the page. Each job runs in a worker process, and takes and gives plain data."""

import tempfile
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

import numpy as np

from ..files.writer import write_table
from ..model import words
from ..model.display import Display
from ..model.errors import InfeasibleError, InvalidInputError, OptimalSampleWarning
from ..planning import summary
from ..planning.plan import BasePlan, one_answer, worthwhile_comparison
from ..planning.question import MIN_COST, SAMPLE_SIZE
from ..planning.simulating import simulate_answer
from ..planning.solve import Answer
from ..planning.uncertain_icc import icc_label, with_iccs
from ..report import pictures as drawn
from ..report.call import call_for
from ..report.command import TRIAL_FILE, command_for
from ..report.page import write_report
from ..simulation.running import Running
from ..trial_file.from_shorthand import describe
from ..trial_file.questions import Trial, copied
from ..trial_file.values import Uncertain
from ..trial_file.writing import as_text
from ..wording import designs
from . import limits, messages, stating
from .draft import Draft
from .drawing import picture_of
from .links import Entries
from .results import WELCOME, Answered, Checked, Refusal

Result = TypeVar("Result")


def refusing(job: Callable[..., Result], entries: Entries, *more: object) -> Result | Refusal:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", OptimalSampleWarning)
            return job(entries, *more)
    except InvalidInputError as error:
        if not isinstance(entries, Draft):
            return Refusal(error.reason)
        if job is answer and not entries.texts:
            return WELCOME
        name = messages.culprit(entries, error)
        is_to_fill_in = name is not None and name not in entries.texts
        return Refusal(messages.in_pages_words(entries, error.reason), name, is_to_fill_in)
    except InfeasibleError as error:
        return Refusal(_worded(entries, str(error)))
    except MemoryError:
        return Refusal(limits.out_of_memory())


def _worded(entries: Entries, text: str) -> str:
    return messages.in_pages_words(entries, text) if isinstance(entries, Draft) else text


@lru_cache(maxsize=16)
def _planned(entries: Entries) -> tuple[BasePlan, tuple[str, ...]]:
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always", OptimalSampleWarning)
        if isinstance(entries, Draft):
            ask = getattr(copied(stating.description_of(entries), Trial), entries.question.name)
            plan = ask(**stating.options_of(entries))
        else:
            plan = entries.plan()
    return plan, tuple(str(note.message) for note in notes if note.category is OptimalSampleWarning)


def plan_for(entries: Entries) -> BasePlan:
    return _planned(entries)[0]


def answer(entries: Entries) -> Answered:
    plan, notes = _planned(entries)
    found = one_answer(plan, "the calculator")
    display, request = summary.display(found), found.request
    row = {
        "Design": designs.in_full(found.trial, found.design),
        "Effect": words.number(found.effect),
        "Cost": "" if found.cost is None else words.money(found.cost),
        "Power": words.percent(found.power),
    }
    design = designs.describe(found.trial, found.design)
    asked, _, figure = display.title.partition(": ")
    if not figure:
        figure = design if request.question.name == SAMPLE_SIZE.name else f"{row['Power']} power"
        asked = asked if request.question.chooses else "This design has"
    code = {
        "command": " ".join(command_for(request, request.question.name, {})),
        "Python call": call_for(request),
    }
    if isinstance(entries, Draft):
        code = {f"trial file, {TRIAL_FILE}": trial_file(entries), **code}
    said = [each for each in (*display.notes, *notes) if each != f"{design}."]
    details = Display("", display.table, [_worded(entries, each) for each in said])
    return Answered(
        asked=asked,
        found=f"A cost of {figure}" if request.question.name == MIN_COST.name else figure,
        design="" if figure == design else design,
        picture=picture_of(found.trial, found.design),
        if_otherwise=_if_otherwise(found),
        display=details,
        code=code,
        row=row,
    )


def _if_otherwise(found: Answer) -> list[list[str]]:
    """At the ends of the ICC's interval, if it has one, and otherwise at half of it and at twice it."""
    statement = found.request.statement
    with suppress(InvalidInputError, InfeasibleError):
        if span := drawn.icc_span(found, None, 2):
            name, own, ends = span
            low, high = map(float, ends)
            given = statement.per_scenario()[name]
            if isinstance(given, Uncertain) and "low" in given.given:
                low, high = given.given["low"], given.given["high"]
            iccs = np.unique([low, own, high])
            powers = np.ravel(with_iccs(found, iccs).power)
            if not np.isnan(powers).any():
                return [
                    [f"If the {icc_label(statement)} is", *(f"{icc:.3g}" for icc in iccs)],
                    ["Power", *map(words.percent, powers)],
                ]
    return []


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
    cautions = tuple(_worded(entries, each) for each in plan.cautions)
    return Checked(words.percent(plan.realistic_power), saving, cautions)


def pictures(entries: Entries) -> list[drawn.Picture]:
    return drawn.pictures_of(one_answer(plan_for(entries), "a plot"))


def trial_file(entries: Entries) -> str:
    if isinstance(entries, Draft):
        # A file holds no question, so a comment keeps it.
        flags = "".join(f" --{name} {value}" for name, value in stating.options_of(entries).items())
        asking = f"# Ask:  optimal-sample {entries.chosen('question')} {TRIAL_FILE}{flags}"
        return f"{asking}\n{as_text(stating.description_of(entries))}"
    return as_text(describe(one_answer(plan_for(entries), "a trial file")))


def document(entries: Entries, name: str) -> bytes:
    """The report, the table or the trial file, by the ending of a name that the server chose."""
    if name == TRIAL_FILE:
        return trial_file(entries).encode()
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

    answer(entries)
    pictures(entries)
