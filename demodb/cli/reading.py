"""`demodb get`, `sql` and `list`."""

from typing import Annotated

import typer

from demodb.cli.app import (
    ByOption,
    DbOption,
    Format,
    FormatOption,
    OutputOption,
    SurveysOption,
    open_database,
)
from demodb.cli.terminal import emit, explain_flags
from demodb.report.tables.layout import long_table


def get(
    context: typer.Context,
    indicator: Annotated[str, typer.Argument(help="See `demodb list indicators`.")],
    survey: SurveysOption = None,
    by: ByOption = None,
    analysis: Annotated[
        str | None, typer.Option(metavar="NAME", help="Where several give the indicator.")
    ] = None,
    form: FormatOption = Format.table,
    output: OutputOption = None,
    db: DbOption = None,
) -> None:
    """Print the current estimates of one indicator.

    Example: demodb get ever_sterilized --by zone
    """
    database = open_database(context, db)
    rows = database.get(indicator, survey, by, analysis)
    tables = None
    if form == Format.table and not output:
        single = [str(rows[c].iloc[0]) for c in ("indicator", "survey") if rows[c].nunique() == 1]
        table = long_table(", ".join(single), rows)
        table.cells["run"] = rows["run_id"].astype("str").fillna("")
        tables = [table]
    emit(rows, form, output, tables)
    if tables and rows["flag"].any():
        explain_flags(rows, database.sql("FROM flags"))


def sql(
    context: typer.Context,
    query: Annotated[str, typer.Argument(help="One SELECT.")],
    form: FormatOption = Format.table,
    output: OutputOption = None,
    db: DbOption = None,
) -> None:
    """Print the rows of a query. It can only read.

    Example: demodb sql "select survey, value from estimates where indicator = 'tfr'"
    """
    emit(open_database(context, db).sql(query), form, output)


def list_(
    context: typer.Context,
    what: Annotated[
        str, typer.Argument(help="surveys, sources, runs, loaders, analyses, indicators or flags.")
    ],
    form: FormatOption = Format.table,
    output: OutputOption = None,
    db: DbOption = None,
) -> None:
    """Print what the database holds, or what demodb can do.

    Example: demodb list surveys
    """
    emit(open_database(context, db).list(what), form, output)
