"""Runs of steps that differ only in their numbers."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .calls import r_source
from .direct.judging import Values
from .steps import Field, Result, Step

LONGEST_BODY = 6


class Loop(NamedTuple):
    """A step that stands alone is a loop with one turn."""

    start: int
    length: int  # The steps in one turn.
    turns: int

    def positions(self, place: int) -> range:
        """Of the steps at one place in the body."""
        return range(self.start + place, self.start + self.length * self.turns, self.length)


def leaves(arguments: Values, path: Field = ()) -> Iterator[tuple[Field, Any]]:
    for name, value in arguments.items():
        if isinstance(value, dict) and value:
            yield from leaves(value, (*path, name))
        else:
            yield (*path, name), value


def last_uses(steps: Sequence[Step]) -> dict[int, int]:
    """For each step whose result is passed on, the last that takes it."""
    return {
        value.step: position
        for position, step in enumerate(steps)
        for _, value in leaves(step.call.arguments if step.call else {})
        if isinstance(value, Result)
    }


def loops_in(steps: Sequence[Step]) -> Iterator[Loop]:
    start, last_use = 0, last_uses(steps)
    while start < len(steps):
        found = (
            Loop(start, length, _turns(steps, start, length, last_use))
            for length in range(1, LONGEST_BODY + 1)
        )
        loop = max(
            (each for each in found if each.turns > 1),
            key=lambda each: each.length * each.turns,
            default=Loop(start, 1, 1),
        )
        yield loop
        start += loop.length * loop.turns


def _turns(steps: Sequence[Step], start: int, length: int, last_use: dict[int, int]) -> int:
    def look(first: int) -> list[object] | None:
        """None if a turn cannot begin here: a result must not outlive its turn."""
        turn = range(first, first + length)
        if turn.stop > len(steps) or any(
            steps[each].call is None or last_use.get(each, 0) >= turn.stop for each in turn
        ):
            return None
        return [_look(steps[each], first) for each in turn]

    first, turns = look(start), 1
    while first is not None and look(start + turns * length) == first:
        turns += 1
    return turns


def _look(step: Step, first: int) -> object:
    """All but its numbers. ``first`` is the position at which its turn begins."""
    assert step.call

    def kind(value: Any) -> object:
        if isinstance(value, Result):
            return ("in this turn", value.step - first) if value.step >= first else value
        is_numeric = isinstance(value, int | float | list) and np.asarray(value).dtype.kind in "fi"
        return ("numbers", np.ndim(value)) if is_numeric else r_source(value)

    return (
        step.call.function,
        [(path, kind(value)) for path, value in leaves(step.call.arguments)],
        [*step.expected],
    )
