"""Whether our result for a call agrees with R's and, if not, why, and whether ours is right."""

from enum import StrEnum
from functools import cached_property

from .calls import Answering, Call
from .direct.judging import Unverifiable, Values, Wrong
from .register import REGISTER, Entry
from .tolerances import Difference, differences, flattened


class Status(StrEnum):
    AGREES = "agrees"
    EXPLAINED = "explained"
    UNVERIFIED = "UNVERIFIED"
    UNEXPLAINED = "UNEXPLAINED"


class Verdict:
    """``in_r`` gives R's result for a call. R's designs feed both sides' ``expr``, ``od`` and ``subod``."""

    def __init__(self, call: Call, in_r: Answering, ours: Values | None = None) -> None:
        """``ours`` is our result, where it came with those of other scenarios."""
        self.call, self.in_r = call, in_r
        self.theirs, self.ours = in_r(call), call.in_python(in_r) if ours is None else ours
        self.r, self.python = flattened(self.theirs), flattened(self.ours)

    @property
    def both_answer(self) -> bool:
        return "error" not in self.ours and "error" not in self.theirs

    @cached_property
    def given(self) -> Values:
        return {name: value for name, value in self.call.resolved(self.in_r).items() if value is not None}

    @cached_property
    def differences(self) -> list[Difference]:
        return differences(self.call.function, self.ours, self.theirs) if self.both_answer else []

    @property
    def agrees(self) -> bool:
        return bool(self.differences) and all(each.allowed for each in self.differences)

    def agrees_with(self, call: Call) -> bool:
        """Whether R's result is what we give for another call."""
        ours = call.in_python(self.in_r)
        return "error" not in ours and all(
            each.allowed for each in differences(call.function, ours, self.theirs)
        )

    @cached_property
    def entry(self) -> Entry | None:
        """The register's account of what R did."""
        return None if self.agrees else next((entry for entry in REGISTER if entry.applies_to(self)), None)

    @cached_property
    def finding(self) -> tuple[Status, str]:
        """The status, and what it rests on."""
        if self.agrees:
            return Status.AGREES, ""
        if "error" in self.ours and "error" in self.theirs:
            return Status.UNVERIFIED, "Neither language answers, so nothing was compared."
        if self.entry is None:
            return Status.UNEXPLAINED, ""
        try:
            return Status.EXPLAINED, f"Ours is verified by {self.entry.verify(self)}."
        except Unverifiable as reason:
            return Status.UNVERIFIED, f"R's result is no guide ({self.entry.name}), and {reason}."
        except Wrong as reason:
            return Status.UNEXPLAINED, f"Ours fails an independent check: {reason}."

    @property
    def status(self) -> Status:
        return self.finding[0]

    @property
    def explanation(self) -> str | None:
        """The register entry that accounts for a disagreement, once our own answer is verified."""
        return self.entry.name if self.entry and self.status is Status.EXPLAINED else None

    @property
    def passes(self) -> bool:
        return self.status in (Status.AGREES, Status.EXPLAINED)

    def __str__(self) -> str:
        status = f"{self.status} ({self.explanation})" if self.explanation else self.status
        sides = {"R": self.theirs, "Python": self.ours}
        details = [
            f"{side} fails: {' '.join(result['error'].split())}"
            for side, result in sides.items()
            if "error" in result
        ]
        details += [str(each) for each in self.differences if not each.allowed]
        details += [self.finding[1], *(f"warning: {defect}" for defect in self.ours.get("defects", []))]
        return "\n    ".join([f"{status}: {self.call}", *filter(None, details)])
