"""Regenerating papers' tables and figures, and saying how they compare."""

from collections.abc import Sequence
from pathlib import Path

import click
import pandas as pd

from optimal_sample import InvalidInputError, plots, write_table

from . import differential_costs, guide, more_powerful, page, rules_of_thumb, two_stage, whole_numbers
from .comparison import UNEXPLAINED, Table, compare, holds, read, tally

PAPERS = {
    "more-powerful": more_powerful.PAPER,
    "more-powerful-2025": whole_numbers.PAPER,
    "guide": guide.PAPER,
    "rules-of-thumb": rules_of_thumb.PAPER,
    "differential-costs": differential_costs.PAPER,
    "two-stage": two_stage.PAPER,
}


def replicate(names: Sequence[str], output: Path) -> bool:
    """Write these papers' results to a folder, and say whether every difference is explained."""
    try:
        output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InvalidInputError(
            f"Cannot make the folder {output}: {error.strerror}. Change --output."
        ) from None
    sections = [_section(name, output) for name in dict.fromkeys(names)]
    cells = pd.concat([cells for section in sections for _, cells in section.tables])
    write_table(cells, output / "comparison.csv")
    page.write(sections, tally(cells), output / "index.html")
    click.echo("\nBeyond the tables' cells")
    identities = [(identity, holds(sides)) for section in sections for identity, sides in section.identities]
    for identity, is_true in identities:
        verdict = "identity holds" if is_true else UNEXPLAINED
        click.echo(f"    {verdict}: {identity.title}. {identity.claim}. It is not printed, so not counted.")
    for section in sections:
        for remark in section.remarks:
            click.echo(f"    {remark}")
    click.echo(f"\n{len(cells):,} cells: {tally(cells)}. See them side by side in {output / 'index.html'}.")
    return UNEXPLAINED not in set(cells["verdict"]) and all(is_true for _, is_true in identities)


def _section(name: str, output: Path) -> page.Section:
    paper, remarks = PAPERS[name], read("remarks")
    tables = [(table, _regenerate(table, output)) for table in paper.tables]
    figures = {}
    for figure_name, draw in paper.figures.items():
        figure, path = draw(), output / f"{figure_name}.png"
        plots.save(figure, path)
        figures[figure.get_suptitle()] = path.read_bytes()
    own = [f"{each.kind}: {each.part}. {each.reason}" for each in remarks.itertuples() if each.paper == name]
    identities = [(identity, identity.compute()) for identity in paper.identities]
    for identity, sides in identities:
        write_table(sides.reset_index(names=""), output / f"{identity.name}.csv")
    conventions = [(basis, text) for of, basis, text in read("conventions").to_numpy() if of == name]
    return page.Section(
        name, paper.title, tables, figures, own, identities, _contents(name, tables), conventions
    )


def _contents(name: str, tables: list[tuple[Table, pd.DataFrame]]) -> list[tuple[str, str, str]]:
    """A regenerated table's status is this run's tally."""
    tallies = {table.name: tally(cells) for table, cells in tables}
    return [
        (part, subject, ". ".join(filter(None, [tallies.get(result), status])))
        for paper, part, subject, result, status in read("contents").to_numpy()
        if paper == name
    ]


def _regenerate(table: Table, output: Path) -> pd.DataFrame:
    ours = table.compute()
    cells = compare(table, ours)
    write_table(ours.reset_index(names=""), output / f"{table.name}.csv")
    for ending in ("md", "tex"):
        write_table(ours.map(_readable).reset_index(names=""), output / f"{table.name}.{ending}")
    click.echo(f"{table.title}: {tally(cells)} ({table.wording})")
    for cell in cells[cells["verdict"] != table.rule.verdict].to_dict("records"):
        values = f"Printed {cell['printed']}, ours {_readable(cell['ours'])}"
        click.echo(f"    {cell['verdict']}: {cell['row']}; {cell['column']}. {values}. {cell['reason']}")
    return cells


def _readable(value: float) -> str:
    """Rows mix powers, sizes and costs, so each cell gets its own decimals."""
    if value >= 1000 or value % 1 == 0:
        return f"{value:,.0f}"
    return f"{value:.2f}" if value > 1.5 else f"{value:#.3g}"
