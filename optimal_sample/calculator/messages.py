"""The library's messages in the page's words, with labels in place of a trial file's addresses."""

import re

from ..model.errors import InvalidInputError
from ..trial_file.description import TOP_KEYS
from .draft import Draft
from .fields import DIFFERENCE, OPTIONS, USUAL_EFFECT

# What a message says of commands and files, and what the page says in its place.
ADVICE = {
    r" To try several, use --set or sweep\.": "",
    r"Give it in the trial, or with the question\.": "Fill it in.",
    r"give a \[schedule\]": "choose another schedule",
    r"Give a \[schedule\]": "Choose another schedule",
    r"\bleast_share\b": "“Least share of clusters”",
    r"\(rho\)": "(“Correlation of potential outcomes”)",
    r"^spillovers need": "Spillovers need",
    r"a continuous outcome": "a score as the outcome",
    r", or change \[outcome\]": "",
    r"icc = \{ low = 0\.02, high = 0\.2 \}": "an ICC of “2% to 20%”",
    r"give (“[^”]*”) a max": r"limit \1, as in “at most 50”",
}
QUESTION_WORD = re.compile(
    r"\b(sample[-_]size|min[-_]cost|max[-_]power|min[-_]effect)\b|(?<=use )evaluate|evaluate(?= needs)"
)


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
