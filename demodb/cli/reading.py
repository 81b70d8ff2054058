"""`demodb get`, `variables`, `sql` and `list`."""

from typing import Annotated

import pandas as pd
import typer

import demodb
from demodb.cli.app import (
    ByOption,
    DbOption,
    EachOption,
    Format,
    FormatOption,
    OutputOption,
    PlotOption,
    SurveysOption,
)
from demodb.cli.maps import BoundariesOption, MapOption, check_map
from demodb.cli.terminal import emit, explain_flags, say
from demodb.report.tables.layout import EMPTY, Table, long_table


def get(
    indicator: Annotated[
        str, typer.Argument(help="The indicator to print. See `demodb list indicators`.")
    ],
    survey: SurveysOption = None,
    by: ByOption = None,
    each: EachOption = None,
    where: Annotated[
        str | None,
        typer.Option(
            metavar="SQL",
            help="Print only the result rows that meet this SQL condition, such as 'value > 0.5'.",
        ),
    ] = None,
    analysis: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Print only this analysis's results, if several have the indicator. "
            "Use `tabulation` for published figures.",
        ),
    ] = None,
    plot: PlotOption = None,
    map_file: MapOption = None,
    boundaries: BoundariesOption = None,
    form: FormatOption = Format.table,
    output: OutputOption = None,
    db: DbOption = None,
) -> None:
    """Print an indicator's estimates and published figures.

    This reads stored results and loaded tables. Use `demodb fit` to compute new estimates.

    Example: demodb get ever_sterilized --by zone
    """
    check_map(map_file, boundaries)
    database = demodb.open(db)
    rows = database.get(indicator, survey, by, analysis, each=each, where=where, plot=plot)
    meanings, definition = rows.attrs.pop("flags"), rows.attrs.pop("definition")
    for_reading = form == Format.table and not output
    if for_reading and definition:
        say(definition)
    emit(rows, form, output, [_table(rows)] if for_reading and len(rows) else None)
    if plot:
        say(f"Drew {plot}.")
    if for_reading:
        explain_flags(rows, meanings)
    if map_file:
        database.map(rows, map_file, boundaries)
        say(f"Drew {map_file}.")


def _table(rows: pd.DataFrame) -> Table:
    single = [str(rows[c].iloc[0]) for c in ("indicator", "survey") if rows[c].nunique() == 1]
    cells = long_table("", rows).cells
    if "flag" in rows and rows["flag"].any():
        cells["flag"] = rows["flag"].fillna("")
    if rows["run_id"].notna().any():
        cells["run"] = rows["run_id"].astype("str").fillna("")
    if "printed" not in rows:
        return Table(", ".join(single), cells)
    blank = [name for name in ("se", "95% interval", "n") if (cells[name] == EMPTY).all()]
    cells = cells.drop(columns=blank).assign(printed=rows["printed"].fillna(""))
    if rows["source"].nunique(dropna=False) > 1:
        return Table(", ".join(single), cells.assign(source=rows["source"].fillna("")))
    return Table(", ".join(single), cells, f"As published in {rows['source'].iloc[0]}.")


def variables(
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="WORD...", help="The words to search for. A variable must match all of them."
        ),
    ],
    survey: SurveysOption = None,
    form: FormatOption = Format.table,
    output: OutputOption = None,
    db: DbOption = None,
) -> None:
    """Search the variables of the loaded files.

    The search covers names, labels and value labels.

    Example: demodb variables newspaper
    """
    rows = demodb.open(db).variables(*words, survey=survey)
    if rows.empty:
        say(f"No variable has {' and '.join(words)}. Try fewer words, or the start of one.")
    if len(rows) or form != Format.table or output:
        shown = rows.loc[:, (rows != "").any()]
        emit(rows, form, output, [Table("", shown)])


def sql(
    query: Annotated[str, typer.Argument(help="A single SELECT statement.")],
    form: FormatOption = Format.table,
    output: OutputOption = None,
    db: DbOption = None,
) -> None:
    """Run a read-only SQL query and print its rows.

    Example: demodb sql "select survey, value from estimates where indicator = 'tfr'"
    """
    emit(demodb.open(db).sql(query), form, output)


def list_(
    what: Annotated[
        str,
        typer.Argument(
            help="What to list: surveys, sources, runs, loaders, analyses, indicators or flags."
        ),
    ],
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[WORD]...", help="List only the rows that have all of these words."
        ),
    ] = None,
    form: FormatOption = Format.table,
    output: OutputOption = None,
    db: DbOption = None,
) -> None:
    """List what the database holds, or what demodb can do.

    Example: demodb list indicators unmet need
    """
    rows = demodb.open(db).list(what, *words or ())
    emit(rows, form, output)
    if words and rows.empty:
        say(f"None of the {what} has all of those words. Try fewer words, or shorter ones.")
