"""`demodb verify`, `diff` and `check`."""

from typing import Annotated

import typer

import demodb
from demodb.cli.app import DbOption, Format, FormatOption, OutputOption
from demodb.cli.terminal import emit, print_table, printable, say
from demodb.report.tables.layout import Table

MOST_MOVES = 30


def verify(
    run: Annotated[
        int | None,
        typer.Argument(
            help="The ID of the run to verify. By default, every current run is verified."
        ),
    ] = None,
    form: FormatOption = Format.table,
    output: OutputOption = None,
    db: DbOption = None,
) -> None:
    """Recompute stored runs and report any differences.

    The exit code is 1 if a run gives different estimates or fails. Runs of your own estimators are
    skipped.

    Example: demodb verify 1
    """
    rows = demodb.open(db).verify(run)
    if output or form != Format.table:
        emit(rows, form, output)
    else:
        emit(rows.drop(columns="message"), form, output)
        for row in rows[rows["message"] != ""].to_dict("records"):
            typer.echo(printable(f"Run {row['run_id']}: {row['message']}"))
    same = int((rows["status"] == "same").sum())
    say(f"{same} of {len(rows)} runs gave the same estimates again.")
    raise typer.Exit(0 if rows["status"].isin(["same", "skipped"]).all() else 1)


def diff(
    before: Annotated[int, typer.Argument(help="The ID of the first run.")],
    after: Annotated[int, typer.Argument(help="The ID of the run to compare with it.")],
    form: FormatOption = Format.table,
    output: OutputOption = None,
    db: DbOption = None,
) -> None:
    """Compare the inputs and estimates of two runs.

    Example: demodb diff 1 2
    """
    difference = demodb.open(db).diff(before, after)
    inputs, moves = difference.inputs.fillna("-"), difference.estimates
    if output or form != Format.table:
        emit(moves, form, output)
        for name, old, new in inputs.itertuples(index=False):
            say(f"{name}: {old} -> {new}")
        return
    if len(inputs):
        print_table(Table("Inputs that differ", inputs))
    else:
        typer.echo("The inputs are the same.")
    if moves.empty:
        typer.echo("No estimate moved.")
        return
    # Totals before groups, and then in the run's own order.
    depth = moves["cell"].str.count("=")
    shown = moves.iloc[depth.argsort(kind="stable")].head(MOST_MOVES)
    cells = shown.drop(columns=["se_before", "se_after", "moved"])
    for name in ("before", "after", "change"):
        cells[name] = cells[name].map("{:.5g}".format).replace("nan", "-")
    cells["moved"] = shown["moved"].str.split(",").str[0]
    note = f"The first {MOST_MOVES}. --format csv gives all." if len(moves) > MOST_MOVES else ""
    print_table(Table(f"Estimates that moved: {len(moves):,}", cells, note))


def check(
    form: FormatOption = Format.table, output: OutputOption = None, db: DbOption = None
) -> None:
    """Check the integrity of the database.

    The exit code is 1 if there is a fault.

    Example: demodb check
    """
    rows = demodb.open(db).check()
    emit(rows, form, output)
    if (rows["status"] != "ok").any():
        say(
            "The database is damaged, or another program has changed it. Where a row gives no "
            "other fix, restore a copy, or remove any survey that it names and load it again.",
            "red",
        )
        raise typer.Exit(1)
