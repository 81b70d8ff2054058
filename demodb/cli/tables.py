"""`demodb table`."""

from pathlib import Path
from typing import Annotated

import typer

import demodb
from demodb.cli.app import (
    ByOption,
    DbOption,
    EachOption,
    Format,
    SettingsOption,
    SurveysOption,
    WhereOption,
    options_of,
)
from demodb.cli.terminal import emit, say
from demodb.report.tables.layout import Table


def table(
    indicators: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[INDICATOR]...",
            help="The indicators, variables or SQL conditions to tabulate. For a table "
            "of stored models, name a result such as odds_ratio, hazard_ratio or coefficient. "
            "If you name nothing, the table describes the sample.",
        ),
    ] = None,
    survey: SurveysOption = None,
    each: EachOption = None,
    by: ByOption = None,
    where: WhereOption = None,
    settings: SettingsOption = None,
    intervals: Annotated[
        bool, typer.Option("--intervals", help="Add 95% confidence intervals.")
    ] = False,
    run: Annotated[
        list[int] | None,
        typer.Option(
            metavar="NUMBER",
            help="The ID of a model's run to include. Repeat the option for several. By "
            "default, all current models are included.",
        ),
    ] = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="The table's title.")] = None,
    form: Annotated[
        Format,
        typer.Option(
            "--format",
            help="How to print the table. Every format gives the cells as formatted text.",
        ),
    ] = Format.table,
    output: Annotated[
        Path | None,
        typer.Option(help="Write the table to a .docx, .xlsx, .tex, .html or .md file."),
    ] = None,
    db: DbOption = None,
) -> None:
    """Make a table of results for a paper.

    Standard indicators, variables and conditions are estimated first if they are not yet stored.
    Models and other analyses must be run first with `demodb fit`.

    Example: demodb table modern_use unmet_need --each residence,wealth --output table1.docx
    """
    cells = demodb.open(db).table(
        *indicators or (),
        survey=survey,
        each=each,
        by=by,
        where=where,
        intervals=intervals,
        run=run or (),
        title=title,
        output=output,
        **options_of(settings or []),
    )
    if output:
        return say(f"Wrote {output}.")
    shown = cells.copy()
    indents = ["  " * own for own in cells.attrs["indented"]]
    shown.iloc[:, 0] = [
        indent + label for indent, label in zip(indents, cells.iloc[:, 0], strict=True)
    ]
    emit(cells, form, None, [Table(cells.attrs["title"], shown, "\n".join(cells.attrs["notes"]))])
