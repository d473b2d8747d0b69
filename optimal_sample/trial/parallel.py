"""The plain parallel trial: arms of clusters or of individuals, measured once."""

from ..model import references
from ..model.analysis import Analysis
from ..model.arrays import Floats
from ..model.outcomes import Outcome, Rate
from .claims import Comparisons
from .levels import Level
from .schedule import one_period
from .trial import Trial


def parallel_trial(
    outcome: Outcome,
    arms: tuple[str, ...],
    effects: tuple[Floats, ...],
    prices: tuple[tuple[Floats, ...], tuple[Floats, ...]] | None,
    analysis: Analysis,
    claim: Comparisons,
) -> Trial:
    """``prices`` are of a cluster and of a unit, in each arm."""
    of_cluster, of_unit = prices or ((), ())
    levels = (Level("cluster", cost=of_cluster), Level("unit", cost=of_unit))
    papers = references.MORE_POWERFUL, references.GUIDE
    return Trial(
        outcome=outcome,
        arms=arms,
        effects=effects,
        levels=levels if outcome.clustered else (Level("individual", cost=of_unit),),
        schedules=(one_period(len(arms)),),
        analysis=analysis,
        claim=claim,
        own_sizes=True,
        priced=prices is not None,
        references=(*papers, references.RATES) if isinstance(outcome, Rate) else papers,
    )
