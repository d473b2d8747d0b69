"""Building patterns from flags, and the flags that build a pattern."""

from ..model.errors import InvalidInputError
from ..model.flat import Values, flag, picked
from ..planning.space import given_and_bounded
from ..trial.patterns import MOST_PERIODS, Pattern, checked_patterns, crossover, parallel, stepped_wedge
from ..trial.shapes import shape_of

LEAST = {"steps": 2, "crossover": 2, "baselines": 0, "followups": 1}  # The counts that can be chosen.
KINDS = {"stepped wedge": ("steps",), "crossover": ("crossover",), "parallel": ("baselines", "followups")}


def built(values: Values) -> tuple[Pattern, ...]:
    """The patterns that flags describe, if any do."""
    counts = {name: listed for name in LEAST if (listed := _choices(values, name))}
    kinds = [kind for kind, names in KINDS.items() if counts.keys() & set(names)]
    if len(kinds) > 1:
        first, *_, last = counts
        raise InvalidInputError(
            f"{flag(first)} and {flag(last)} describe different trials. Keep one.", name=last
        )
    of_wedge = picked(values, ("transition", "partial"))
    if "steps" in counts:
        return checked_patterns("pattern", stepped_wedge(counts["steps"], **of_wedge))
    for name in of_wedge:
        raise InvalidInputError(f"{name} is for a stepped wedge. Give --steps too.", name=name)
    if "crossover" in counts:
        return checked_patterns("pattern", crossover(counts["crossover"]))
    if counts:
        return checked_patterns(
            "pattern", parallel(counts.get("baselines", [1]), counts.get("followups", [1]))
        )
    return ()


def _choices(values: Values, name: str) -> list[int]:
    cap = f"{name}_max"
    if cap not in values:
        return [values[name]] if name in values else []
    if name in values:
        raise given_and_bounded(name)
    if values[cap] not in range(LEAST[name], MOST_PERIODS + 1):
        raise InvalidInputError(
            f"{cap} must be a whole number from {LEAST[name]} to {MOST_PERIODS}, got {values[cap]:g}.",
            name=cap,
        )
    return list(range(LEAST[name], int(values[cap]) + 1))


def flags_for(patterns: tuple[Pattern, ...]) -> Values | None:
    """The inverse of `built`, where there is one."""
    first, last = shape_of(patterns[0]), shape_of(patterns[-1])
    if not (first and last and first.kind == last.kind):
        return None
    flags = {
        name if name not in LEAST or first.flags[name] == value else f"{name}_max": value
        for name, value in last.flags.items()
    }
    return flags if built(flags) == patterns else None


def call_for(flags: Values) -> str:
    """The builder's call in Python."""
    arguments = {
        name.removesuffix("_max"): range(LEAST[name.removesuffix("_max")], value + 1)
        if "_max" in name
        else value
        for name, value in flags.items()
    }
    if "crossover" in arguments:
        return f"crossover({arguments['crossover']})"
    listed = ", ".join(f"{name}={value}" for name, value in arguments.items())
    return f"{'stepped_wedge' if 'steps' in arguments else 'parallel'}({listed})"
