"""Whether our result for a call agrees with R's, and if not, which register entry says why."""

from functools import cached_property

from .register import REGISTER
from .tolerances import differences, flattened


class Verdict:
    """``in_r`` gives R's result for a call. R's designs feed both sides' ``expr``, ``od`` and ``subod``."""

    def __init__(self, call, in_r):
        self.call, self.in_r = call, in_r
        self.theirs, self.ours = in_r(call), call.in_python(in_r)
        self.r, self.python = flattened(self.theirs), flattened(self.ours)

    @cached_property
    def differences(self):
        failed = "error" in self.ours or "error" in self.theirs
        return [] if failed else differences(self.call.function, self.ours, self.theirs)

    @property
    def agrees(self):
        if "error" in self.ours or "error" in self.theirs:
            return "error" in self.ours and "error" in self.theirs
        return bool(self.differences) and all(each.allowed for each in self.differences)

    def agrees_with(self, call):
        """Whether R's result is what we give for another call."""
        ours = call.in_python(self.in_r)
        return "error" not in ours and all(
            each.allowed for each in differences(call.function, ours, self.theirs)
        )

    def design(self, name="expr"):
        value = self.call.arguments.get(name)
        return self.in_r(value) if hasattr(value, "function") else value

    @cached_property
    def explanation(self):
        """The name of the register entry that accounts for a disagreement."""
        if self.agrees:
            return None
        return next(
            (
                entry.name
                for entry in REGISTER
                if entry.explains and entry.covers(self.call.function) and entry.explains(self)
            ),
            None,
        )

    @property
    def passes(self):
        return self.agrees or self.explanation is not None

    def __str__(self):
        status = (
            "agrees" if self.agrees else f"explained ({self.explanation})" if self.passes else "UNEXPLAINED"
        )
        lines = [f"{status}: {self.call}"]
        lines += [
            f"    {side} fails: {result['error']}"
            for side, result in (("R", self.theirs), ("Python", self.ours))
            if "error" in result
        ]
        lines += [
            f"    {each.field}: R {str(each.theirs)[:80]}, Python {str(each.ours)[:80]}"
            for each in self.differences
            if not each.allowed
        ]
        return "\n".join(lines + [f"    warning: {defect}" for defect in self.ours.get("defects", [])])
