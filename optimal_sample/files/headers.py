"""Finding the header row, and matching its names to the ones wanted."""

import re
from collections.abc import Collection, Sequence

from ..model.errors import InvalidInputError

SEARCHED_ROWS = 100


def normalised(name: object) -> str:
    return re.sub(r"[\s._-]+", "_", str(name).strip().casefold()).strip("_\ufeff")


def header_row(rows: Sequence[Sequence[object]], wanted: Collection[str]) -> tuple[tuple[int, int], int]:
    """The first row with the most wanted names or, failing that, the most cells: its score and position."""
    names = set(map(normalised, wanted))

    def score(row: Sequence[object]) -> tuple[int, int]:
        cells = [normalised(cell) for cell in row if cell is not None and str(cell).strip()]
        matches = len(names.intersection(cells))
        return matches, sum(not cell[:1].isdigit() for cell in cells)

    scores = []
    for row in rows or [[]]:
        scores.append(score(row))
        if names and scores[-1][0] == len(names):
            break
    best = max(scores, key=lambda score: score if score[0] == 0 else (score[0], 0))
    return best, scores.index(best)


def position_of(name: str, header: Sequence[str], source: str) -> int | None:
    """The column with this name, in any letter case unless that leaves two."""
    matches = [i for i, cell in enumerate(header) if normalised(cell) == normalised(name)]
    if len(matches) > 1:
        exact = [i for i in matches if header[i] == name]
        if len(exact) != 1 or len(name) > 1:
            raise InvalidInputError(f"{source} has {len(matches)} columns named {name}. Keep one.", name=name)
        matches = exact
    return matches[0] if matches else None


def nearly(name: str, known: Collection[str]) -> str | None:
    """The known name that this one may be a slip for."""
    import difflib

    def skeleton(text: str) -> str:
        return normalised(text).replace("_", "").translate(str.maketrans("oli", "011"))

    by_name = {normalised(each): each for each in known}
    words = re.findall(r"[^\W_]+", normalised(name))
    close = [
        each
        for each in by_name
        if skeleton(each) == skeleton(name) or sorted(each) == sorted(normalised(name))
    ]
    # Of icc2 to icc6, which are equally near to icc, the first is the likeliest.
    close += [each for each in by_name if len(name) > 2 and each.rstrip("0123456789") == normalised(name)]
    close += difflib.get_close_matches(normalised(name), [each for each in by_name if len(each) > 2], 1, 0.75)
    close += [word for word in words if word in by_name and len(word) > 1]
    return by_name[close[0]] if close else None
