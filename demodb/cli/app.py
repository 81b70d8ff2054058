"""The program, and the flags that its commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from demodb import database

app = typer.Typer(
    help="Survey and census microdata in DuckDB, with demographic methods, standard errors and "
    "provenance. Start with `demodb demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


DbOption = Annotated[
    Path | None,
    typer.Option("--db", help="The database. By default DEMODB_DB, or ./demodb.duckdb."),
]
SurveysOption = Annotated[
    list[str] | None, typer.Option("--survey", metavar="NAME", help="A survey. Repeat for several.")
]
ByOption = Annotated[
    list[str] | None,
    typer.Option("--by", metavar="DIM,...", help="Give groups as well as the total."),
]
FormatOption = Annotated[
    Format, typer.Option("--format", help="CSV and JSON have every row, at full precision.")
]
OutputOption = Annotated[
    Path | None,
    typer.Option("--output", help="Write the rows to a .csv, .json, .parquet, .xlsx or .dta file."),
]


def _show_version(asked: bool) -> None:
    if asked:
        from importlib import metadata

        typer.echo(f"demodb {metadata.version('demodb')}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    context: typer.Context,
    db: DbOption = None,
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    context.obj = db


def open_database(context: typer.Context, db: Path | None) -> database.Database:
    """--db may come before or after the command."""
    return database.open(db or context.obj)
