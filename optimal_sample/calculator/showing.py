"""Which of a draft's fields are on view, and what is said beside them."""

import re

from ..model.errors import InvalidInputError
from ..trial_file.description import TOP_KEYS
from .draft import Draft
from .fields import DIFFERENCE, OPTIONS
from .limits import MOST_GRID_CELLS
from .notation import echo
from .stating import pattern_in

OVER_TIME = ("autocorrelation", "decays", "period_cost", "by_period", "slope_", "turnover", "stays")
# The way to state an effect that each kind of outcome asks for first.
USUAL_EFFECT = {"continuous": "effect", "yes-or-no": "p", "rate": "rate", "survival": "hazard_ratio"}
# What a message says of commands and files, and what the page says in its place.
ADVICE = {
    r" To try several, use --set or sweep\.": "",
    r"Give it in the trial, or with the question\.": "Fill it in.",
    r"give a \[schedule\]": "choose another schedule",
    r", or change \[outcome\]": "",
    r"Give (it as )?--\S+ or(,| as a column).*": "",
    r"icc = \{ low = 0\.02, high = 0\.2 \}": "an ICC of “2% to 20%”",
    r"give (“[^”]*”) a max": r"limit \1, as in “at most 50”",
}
QUESTION_WORD = re.compile(
    r"\b(sample[-_]size|min[-_]cost|max[-_]power|min[-_]effect)\b|(?<=use )evaluate|evaluate(?= needs)"
)


def is_shown(draft: Draft, key: str) -> bool:
    """Every value in force is. An empty field is hidden where it would be of no use."""
    part, _, name = key.partition(".")
    if not draft.applies(key):
        return False
    if key in draft.texts:
        return True
    if part.startswith("level") and name.startswith(OVER_TIME):
        return draft.over_time
    if part.startswith("level") and ".arm" in name:
        return f"{part}.{name.partition('.')[0]}" in draft.texts
    useful = {
        "budget": draft.question.has_budget,
        "power": draft.question.has_target or draft.texts.get("aim") == "chance",
        "randomize": draft.levels > 1 and not draft.applies("spillovers.treated"),
    }
    return useful.get(key, True)


def remarks(draft: Draft) -> dict[str, str]:
    """By field: how its text was read, or that the question passes it by."""
    found = {key: echo(draft.fields[key], text, draft.decimal) for key, text in draft.texts.items()}
    if "budget" in draft.texts and not draft.question.has_budget:
        found["budget"] = "Not used by this question."
    if draft.count_found:
        found[draft.count_found] = "Not used: this question finds it. To find another number, clear that one."
    return {key: text for key, text in found.items() if text}


def state_of(draft: Draft) -> dict[str, object]:
    pattern = pattern_in(draft)
    has_grid = len(pattern) * len(pattern[0]) <= MOST_GRID_CELLS and not draft.applies("spillovers.treated")
    return {
        "shown": [key for key in draft.fields if is_shown(draft, key)],
        "remarks": remarks(draft),
        "names": draft.names(),
        "arms": draft.arms,
        "grid": pattern if has_grid else None,
        "isEmpty": not draft.texts,
    }


def label_of(draft: Draft, key: str) -> str:
    label, part, names = draft.fields[key].label, key.partition(".")[0], draft.names()
    owner = f" of {names[part]}" if part in names and "{" not in label else ""
    return f"“{label.format(**names)}”{owner}"


def _addresses(draft: Draft) -> dict[str, str]:
    """Each field, by what a message may call it: its key, or its address in the trial file."""
    names, found = draft.names(), {}
    for key in draft.fields:
        part, _, name = key.partition(".")
        if name and draft.applies(key):
            found[key] = found[f"{names.get(part, part)}.{name}"] = key
    for arm in range(2, draft.arms + 1):
        # An effect that is missing is asked for in the usual way.
        usual = (
            DIFFERENCE
            if f"arm{arm}.{DIFFERENCE}" in draft.in_force()
            else USUAL_EFFECT[draft.chosen("outcome.kind")]
        )
        found[f"{names[f'arm{arm}']}.effect"] = f"arm{arm}.{usual}"
    return found


def in_pages_words(draft: Draft, message: str) -> str:
    """With the page's labels in place of addresses, and of the questions' names."""
    addresses = _addresses(draft)
    used = sorted((each for each in addresses if each in message), key=len, reverse=True)
    if used:
        pattern = rf"(?<!\w)(?:{'|'.join(map(re.escape, used))})(?!\w)"
        message = re.sub(pattern, lambda found: label_of(draft, addresses[found[0]]), message)
    message = re.sub(r"^(budget|power|chance|randomize)\b", lambda found: label_of(draft, found[0]), message)
    message = QUESTION_WORD.sub(lambda found: f"“{OPTIONS['question'][found[0].replace('_', '-')]}”", message)
    for advice, own in ADVICE.items():
        message = re.sub(advice, own, message)
    return message


def culprit(draft: Draft, error: InvalidInputError) -> str | None:
    """The field that an error is about."""
    name = error.name or ""
    if name in (*TOP_KEYS[1:], "aim", "chance"):
        return name
    addresses = _addresses(draft)
    fitting = [each for each in addresses if name == each or name.startswith((f"{each}.", f"{each}["))]
    return addresses[max(fitting, key=len)] if fitting else None
