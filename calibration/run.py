"""The command that runs the study."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import click

from . import page
from .judging import judge, targets
from .plans import KINDS
from .trials import BATCH

PLANS_PER_KIND = 4


@click.command(context_settings={"show_default": True})
@click.option("--plans", default=PLANS_PER_KIND * len(KINDS), type=click.IntRange(1), help="How many plans.")
@click.option("--runs", default=5000, type=click.IntRange(2 * BATCH), help="Simulated trials for each plan.")
@click.option("--seed", default=1, type=click.IntRange(0), help="Chooses the plans and their trials.")
@click.option("--workers", type=click.IntRange(1), help="How many cores to use. Default all.")
@click.option(
    "--output",
    default="calibration/output",
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder to write.",
)
def main(plans: int, runs: int, seed: int, workers: int | None, output: Path) -> None:
    """Check power and false positives against simulated trials. Fails if a target is missed."""
    with ProcessPoolExecutor(workers) as pool:
        judged = pool.map(partial(judge, seed=seed, runs=runs), range(plans))
        with click.progressbar(judged, plans, label="Simulating") as progress:
            results = list(progress)
    page.write(results, output, seed=seed, runs=runs)
    for target in targets(results):
        click.echo(f"{target.name}: {target.found} of {target.among} ({'met' if target.met else 'MISSED'})")
    click.echo(f"Wrote {output / 'README.md'}")
    click.get_current_context().exit(not all(target.met for target in targets(results)))
