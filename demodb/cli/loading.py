"""`demodb load`."""

import sys
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import Annotated, Any

import typer

import demodb
from demodb.cli.app import DbOption
from demodb.cli.drafting import write_draft
from demodb.cli.terminal import printable, say
from demodb.common.errors import DemodbError, counted, listed
from demodb.store.source_reports import LoadReport

MOST_CODES = 12


def load(
    files: Annotated[
        list[Path], typer.Argument(help="The data files to load, which may be zipped.")
    ],
    survey: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The name to give the survey. By default, it is worked out from the file.",
        ),
    ] = None,
    loader: Annotated[
        str | None,
        typer.Option(
            metavar="NAME_OR_RECIPE",
            help="The loader to use (see `demodb list loaders`), or your own recipe file. "
            "By default, demodb recognises the file's layout.",
        ),
    ] = None,
    keep: Annotated[
        list[str] | None,
        typer.Option(
            metavar="VAR,...",
            help="Also store these source variables in the `kept` column, so that SQL "
            "queries can use them.",
        ),
    ] = None,
    draft_recipe: Annotated[
        bool,
        typer.Option(
            "--draft-recipe",
            help="Instead of loading the file, write a draft recipe for it that you can edit.",
        ),
    ] = False,
    db: DbOption = None,
) -> None:
    """Load data files into the database.

    If any file fails, none is loaded.

    Example: demodb load IAIR52DT.ZIP IAPR52DT.ZIP
    """
    if draft_recipe:
        if len(files) > 1 or loader or keep:
            raise DemodbError("--draft-recipe takes one file, and neither --loader nor --keep.")
        return write_draft(files[0], survey)
    with progress_bar() as progress:
        reports = demodb.open(db).load(
            *files, survey=survey, loader=loader, keep=keep, progress=progress
        )
    for report in reports:
        print_report(report)


def print_report(report: LoadReport) -> None:
    name = report.survey + " (simulated)" * report.simulated
    if not report.changed:
        typer.echo(printable(f"{report.file} is already loaded as {name}. Nothing changed."))
        return
    rows = counted({table: n for table, n in report.rows.items() if n})
    if not rows:
        typer.echo(printable(f"Joined {report.file} to {name}, as a module."))
        return
    typer.echo(printable(f"Loaded {report.file} as {name}, by {report.loader}: {rows}."))
    details = [
        f"Not collected for {table}: {listed(columns, 40)}."
        for table, columns in report.not_collected.items()
    ]
    if report.exclusions:
        details.append(f"Set missing: {_exclusions(report.exclusions)}.")
    for line in details:
        typer.echo(
            textwrap.fill(printable(line), 100, initial_indent="  ", subsequent_indent="    ")
        )
    for note in report.notes:
        say(f"Note: {note}", "yellow")


def _exclusions(exclusions: Sequence[Mapping[str, Any]]) -> str:
    """Each code with its reason, or if they are many, each variable's together."""
    if len(exclusions) <= MOST_CODES:
        codes = (
            f"{e['variable']} {e['code']} ({e['reason']}: {e['records']:,})" for e in exclusions
        )
        return listed(codes, MOST_CODES)
    groups = [(name, list(own)) for name, own in groupby(exclusions, lambda e: e["variable"])]
    totals = (
        f"{name} {'/'.join(e['code'] for e in own)} ({sum(e['records'] for e in own):,})"
        for name, own in groups
    )
    return f"{listed(totals, 30)}. The table `exclusions` has the reasons"


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int | None], None]]:
    """Shown only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TextColumn("{task.completed:,} records"),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Opening", total=None)
        yield lambda name, done, total: bar.update(
            task, description=printable(name), completed=done, total=total
        )
