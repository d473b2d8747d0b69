"""A progress bar, for work that turns out to be long."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

SECONDS_UNSEEN = 1.5


@contextmanager
def progress_bar(total: float, title: str) -> Iterator[Callable[[float], object]]:
    """Gives a function to tell how much is done. Only a terminal shows it."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield lambda done: None
        return
    from tqdm import tqdm

    form = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(total=total, desc=title, bar_format=form, delay=SECONDS_UNSEEN, leave=False) as bar:
        yield lambda done: bar.update(min(done, total) - bar.n)
