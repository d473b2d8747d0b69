"""Regenerating everything, and saying how it compares."""

from pathlib import Path

import click
import pandas as pd

from optimal_sample import InvalidInputError, plots, write_table

from . import differential_costs, guide, more_powerful, rules_of_thumb, two_stage
from .comparison import compare, notes

PAPERS = (more_powerful, guide, rules_of_thumb, differential_costs, two_stage)


@click.command()
@click.option(
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    default=Path(__file__).with_name("output"),
    help="The folder to write to. Default replication/output.",
)
def main(output):
    """Regenerate the papers' tables and figures. The exit status is 1 if a difference is unexplained."""
    try:
        output.mkdir(parents=True, exist_ok=True)
        cells = pd.concat([regenerate(table, output) for paper in PAPERS for table in paper.TABLES])
        write_table(cells, output / "comparison.csv")
        for paper in PAPERS:
            for name, draw in paper.FIGURES.items():
                plots.save(draw(), output / f"{name}.png")
    except (OSError, InvalidInputError) as error:
        raise click.BadParameter(str(error), param_hint="--output") from None
    click.echo("\nBeyond the tables' cells")
    for note in notes().query("row == ''").itertuples():
        click.echo(f"    {note.kind}: {note.table}. {note.reason}")
    click.echo(f"\n{len(cells)} cells: {tally(cells)}. The tables and figures are in {output}.")
    raise SystemExit(int((cells.verdict == "UNEXPLAINED").any()))


def regenerate(table, output):
    ours = table.compute()
    cells = compare(table, ours)
    write_table(ours.reset_index(names=""), output / f"{table.name}.csv")
    for ending in ("md", "tex"):
        write_table(ours.map(readable).reset_index(names=""), output / f"{table.name}.{ending}")
    click.echo(f"{table.title}: {tally(cells)} ({table.rule.wording})")
    for cell in cells[cells.verdict != table.rule.verdict].itertuples():
        printed = f"Printed {cell.printed}, ours {readable(cell.ours)}. " if cell.printed else ""
        click.echo(f"    {cell.verdict}: {cell.row}; {cell.column}. {printed}{cell.reason}")
    return cells


def tally(cells):
    return ", ".join(f"{count} {verdict}" for verdict, count in cells.verdict.value_counts().items())


def readable(value):
    """Rows mix powers, sizes and costs, so each cell gets its own decimals."""
    return f"{value:,.0f}" if value >= 1000 else f"{value:.2f}" if value > 1.5 else f"{value:#.3g}"
