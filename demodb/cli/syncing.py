"""`demodb sync`, `remove` and `export`."""

from pathlib import Path
from typing import Annotated

import typer

import demodb
from demodb.cli.app import DbOption, Format, FormatOption, OutputOption
from demodb.cli.loading import progress_bar
from demodb.cli.terminal import emit, printable, say
from demodb.common.errors import counted
from demodb.database import MIN_CASES


def sync(
    plan: Annotated[
        Path, typer.Argument(help="The plan: a TOML file of [[source]] and [[fit]] entries.")
    ],
    dry_run: Annotated[
        bool,
        typer.Option(
            "--dry-run", help="Show what would be loaded and fitted, without changing anything."
        ),
    ] = False,
    retry: Annotated[
        bool,
        typer.Option(
            "--retry", help="Try failed steps again, even if their inputs have not changed."
        ),
    ] = False,
    form: FormatOption = Format.table,
    output: OutputOption = None,
    db: DbOption = None,
) -> None:
    """Bring the database up to date with a plan.

    This loads the plan's new files, and runs its missing or stale fits. If a file or fit fails, the
    others still go ahead and the exit code is 1.

    Example: demodb sync plan.toml --dry-run
    """
    database = demodb.open(db)
    with progress_bar() as progress:
        report = database.sync(plan, dry_run=dry_run, retry=retry, progress=progress)
    steps = report.steps
    if output or form != Format.table:
        emit(steps, form, output)
    for step in steps[steps["status"] != "unchanged"].to_dict("records"):
        run = f"Run {step['run_id']}." if step["run_id"] else ""
        # The line already starts with the file's name.
        message = step["message"].split(f"{step['item']}: ", 1)[-1]
        details = " ".join(filter(None, (run, message)))
        line = f"{step['status']:<9}{step['item']}{': ' * bool(details)}{details}"
        if step["status"] == "failed":
            say(line, "red")
        elif form == Format.table:
            typer.echo(printable(line))
    counts = ", ".join(f"{n} {status}" for status, n in steps["status"].value_counts().items())
    if dry_run:
        outcome = "Dry run, which changed nothing"
    else:
        outcome = f"Published sync {report.sync_id}" if report.sync_id else "Nothing new"
    summary = f"{outcome}: {counts or 'no file matches the plan'}."
    typer.echo(summary, err=form != Format.table)
    raise typer.Exit(0 if report.ok else 1)


def remove(
    survey: Annotated[str, typer.Argument(help="The survey to remove. See `demodb list surveys`.")],
    db: DbOption = None,
) -> None:
    """Erase a survey's records from the database.

    Its results remain in the view estimate_history.

    Example: demodb remove NFHS-1
    """
    removed = demodb.open(db).remove(survey)
    rows = counted(removed)
    typer.echo(printable(f"Removed {survey}: {rows or 'no rows'}. Its runs stay in history."))


def export(
    file: Annotated[
        Path, typer.Argument(help="The .duckdb, .parquet, .xlsx or .csv file to write.")
    ],
    min_cases: Annotated[
        int, typer.Option(help="Withhold estimates based on fewer than this many unweighted cases.")
    ] = MIN_CASES,
    db: DbOption = None,
) -> None:
    """Export results for sharing, without any microdata.

    The file holds the current results, with their definitions and provenance.

    Example: demodb export results.xlsx
    """
    report = demodb.open(db).export(file, min_cases)
    typer.echo(f"Wrote {report.estimates:,} estimates to {file}. Withheld {report.withheld:,}.")
    for run_id, reason in report.reasons.items():
        say(f"Note: run {run_id} was left out: {reason}.", "yellow")
