"""`demodb table`."""

from pathlib import Path
from typing import Annotated

import typer

from demodb.cli.app import (
    ByOption,
    DbOption,
    EachOption,
    Format,
    SettingsOption,
    SurveysOption,
    WhereOption,
    open_database,
    options_of,
)
from demodb.cli.terminal import emit, say
from demodb.report.tables.layout import Table


def table(
    context: typer.Context,
    indicators: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[INDICATOR]...",
            help="Indicators, variables or conditions; or odds_ratio, hazard_ratio, coefficient "
            "and the like, for models. With none, it describes the sample.",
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
        typer.Option(metavar="NUMBER", help="A regression's run. By default, all current ones."),
    ] = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="The table's title.")] = None,
    form: Annotated[
        Format, typer.Option("--format", help="Each has the cells as printed.")
    ] = Format.table,
    output: Annotated[
        Path | None, typer.Option(help="Write it as .docx, .xlsx, .tex, .html or .md.")
    ] = None,
    db: DbOption = None,
) -> None:
    """Lay results out for a paper. It fits any that are not yet stored.

    Example: demodb table modern_use unmet_need --each residence,wealth --output table1.docx
    """
    cells = open_database(context, db).table(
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
