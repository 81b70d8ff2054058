"""The program, and the flags that its commands share."""

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from demodb.common.errors import DemodbError

app = typer.Typer(
    help="Analyse survey and census microdata in DuckDB, with demographic methods, "
    "standard errors and provenance. To try it, run `demodb demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def _chosen_database(context: typer.Context, db: Path | None) -> Path | None:
    """--db may come before or after the command."""
    return db or context.obj


DbOption = Annotated[
    Path | None,
    typer.Option(
        "--db",
        callback=_chosen_database,
        help="The database file. The default is the environment variable DEMODB_DB, or "
        "else ./demodb.duckdb.",
    ),
]
SurveysOption = Annotated[
    list[str] | None,
    typer.Option(
        "--survey", metavar="NAME", help="The survey to use. Repeat the option for several."
    ),
]
ByOption = Annotated[
    list[str] | None,
    typer.Option(
        "--by",
        metavar="DIM,...",
        help="Break the results down by these variables, as well as giving the total. "
        "Several variables are crossed.",
    ),
]
EachOption = Annotated[
    list[str] | None,
    typer.Option(
        "--each",
        metavar="DIM,...",
        help="Break the results down by each of these variables in turn, without crossing them.",
    ),
]
WhereOption = Annotated[
    str | None,
    typer.Option(
        metavar="SQL", help="Use only the records that meet this SQL condition, such as 'age < 45'."
    ),
]
SettingsOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Set an option of the analysis. Repeat for several."
    ),
]
PlotOption = Annotated[
    Path | None,
    typer.Option(help="Save a chart of the results to a .png, .svg, .pdf or .html file."),
]
FormatOption = Annotated[
    Format,
    typer.Option(
        "--format", help="How to print the results. CSV and JSON give every row at full precision."
    ),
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


def options_of(settings: Sequence[str]) -> dict[str, Any]:
    options: dict[str, str] = {}
    for setting in settings:
        key, equals, value = (part.strip() for part in setting.partition("="))
        if not equals:
            raise DemodbError(f"--set {setting} needs a value, as in --set variance=jackknife.")
        if key in ("survey", "by", "each", "where", "intervals", "run", "title", "output"):
            raise DemodbError(f"{key} is not set with --set. Use --{key}.")
        if key in options:
            raise DemodbError(f"--set gives {key} twice. Join several values with commas.")
        options[key] = value
    return options
