"""Telling what kind of trial a pattern is."""

from typing import Literal, NamedTuple

from ..model import words
from ..model.flat import Values
from .patterns import Pattern, Rows, crossover, parallel, stepped_wedge


class Shape(NamedTuple):
    kind: Literal["stepped wedge", "crossover", "parallel"]
    flags: Values  # That build it.

    @property
    def name(self) -> str:
        flags = self.flags
        if self.kind == "stepped wedge":
            return f"a stepped wedge of {flags['steps']} steps"
        if self.kind == "crossover":
            return f"a crossover of {flags['crossover']} periods"
        before = words.counted(flags["baselines"], "baseline") if flags["baselines"] else "no baseline"
        return f"a parallel trial with {before} and {words.counted(flags['followups'], 'follow-up')}"


def shape_of(pattern: Pattern) -> Shape | None:
    sequences, periods, guesses = len(pattern), len(pattern[0]), list[tuple[Shape, Rows]]()
    if sequences == 2 and (after := pattern[1].count(1)):
        rounds = {"baselines": periods - after, "followups": after}
        guesses.append((Shape("parallel", rounds), parallel(**rounds)))
        if periods > 1:
            guesses.append((Shape("crossover", {"crossover": periods}), crossover(periods)))
    if 2 <= sequences < periods:
        flags: Values = {"steps": sequences}
        if transition := periods - sequences - 1:
            flags["transition"] = transition
            if pattern[0][1] is not None:
                flags["partial"] = pattern[0][1]
        if flags.get("partial") not in (0, 1):
            guesses.append((Shape("stepped wedge", flags), stepped_wedge(**flags)))
    return next((shape for shape, rows in guesses if tuple(map(tuple, rows)) == pattern), None)
