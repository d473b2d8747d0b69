"""The five questions, and the goal that each sets for a design."""

from typing import Literal, NamedTuple

from ..model.arrays import Floats

USUAL_POWER = 0.8


class Question(NamedTuple):
    """Its texts are filled in by `summary.filled`."""

    name: str
    help: str
    headline: str
    virtue: str  # Ends a methods sentence that starts "Among whole-number designs, this one".
    merit: Literal["power", "cost", "effect"]  # What ranks its designs.
    has_budget: bool = False
    has_target: bool = True
    chooses: bool = True  # It finds a design, and is not given one.
    optimises: bool = True  # It needs costs, and is free to choose every part of the design.
    finds_effect: bool = False


MAX_POWER = Question(
    "max_power",
    "The most powerful design a budget buys.",
    "Most powerful {design} for a budget of {budget}",
    "has the most power within a budget of {budget}",
    merit="power",
    has_budget=True,
    has_target=False,
)
MIN_COST = Question(
    "min_cost",
    "The cheapest design that reaches a power.",
    "Cheapest {design} with {target} power: {cost}",
    "is the cheapest with {target} power",
    merit="cost",
)
MIN_EFFECT = Question(
    "min_effect",
    "The smallest effect a budget can detect.",
    "Smallest effect a budget of {budget} detects: {effect}",
    "detects the smallest effect within a budget of {budget}",
    merit="effect",
    has_budget=True,
    finds_effect=True,
)
SAMPLE_SIZE = Question(
    "sample_size",
    "The sample that a power needs.\n\nIt solves for what is left out, and needs no costs.",
    "Smallest {design} with {target} power",
    "is the {cheapest} with {target} power",
    merit="cost",
    optimises=False,
)
EVALUATE = Question(
    "evaluate",
    "A design's power, detectable effect and cost.",
    "This design has {power} power",
    "",
    merit="power",
    chooses=False,
    optimises=False,
    finds_effect=True,
)
QUESTIONS = (MAX_POWER, MIN_COST, MIN_EFFECT, SAMPLE_SIZE, EVALUATE)


class Goal(NamedTuple):
    """Most power within ``budget`` or, without one, least cost for ``powers``, which has one for each claim.

    With ``precision``, a budget buys the least standard error instead. A ``provisional`` answer will only
    start a search that weighs degrees of freedom, so it need not exist.
    """

    budget: Floats | None = None
    powers: tuple[Floats, ...] = ()
    precision: bool = False
    provisional: bool = False


class Aim(NamedTuple):
    """What to make of uncertain inputs: the expected power, or the chance of having ``target``."""

    name: Literal["expected-power", "chance"]
    target: Floats
    chance: Floats | None = None  # The one that a design of least cost must reach.
