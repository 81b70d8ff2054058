"""`demodb fit`."""

import textwrap
from pathlib import Path
from typing import Annotated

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
    SettingsOption,
    SurveysOption,
    WhereOption,
    options_of,
)
from demodb.cli.maps import BoundariesOption, MapOption, check_map
from demodb.cli.terminal import emit, explain_flags, say
from demodb.database import Database
from demodb.report.row_files import WRITERS
from demodb.report.tables import tables_of
from demodb.run import Run
from demodb.store.saving import check_target


def fit(
    context: typer.Context,
    analysis: Annotated[
        str | None,
        typer.Argument(
            help="The analysis to run (see `demodb list analyses`), or a .py file with "
            "your own estimator."
        ),
    ] = None,
    survey: SurveysOption = None,
    by: ByOption = None,
    each: EachOption = None,
    where: WhereOption = None,
    settings: SettingsOption = None,
    plot: PlotOption = None,
    map_file: MapOption = None,
    boundaries: BoundariesOption = None,
    form: FormatOption = Format.table,
    output: OutputOption = None,
    db: DbOption = None,
    show_help: Annotated[
        bool,
        typer.Option(
            "--help", help="Show this help, and the options of the analysis if you name one."
        ),
    ] = False,
) -> None:
    """Run an analysis and store its results.

    Example: demodb fit sterilization-dynamics --by zone --set cohorts=46-48 --plot curves.png
    """
    if show_help or analysis is None:
        typer.echo(f"{context.get_help()}\n\n{_analysis_help(analysis)}", err=not show_help)
        raise typer.Exit(0 if show_help else 2)
    if output:
        check_target(output, WRITERS)
    if plot:
        from demodb.report.charts import CHART_SUFFIXES

        check_target(plot, CHART_SUFFIXES)
    check_map(map_file, boundaries)
    database = demodb.open(db)
    run = database.fit(analysis, survey, by, where, each=each, **options_of(settings or []))
    print_run(database, run, form, output)
    if plot:
        run.plot(plot)
        say(f"Drew {plot}.")
    if map_file:
        database.map(run.estimates, map_file, boundaries)
        say(f"Drew {map_file}.")


def print_run(
    database: Database, run: Run, form: Format = Format.table, output: Path | None = None
) -> None:
    provenance = run.provenance
    for_reading = form == Format.table and not output
    tables = tables_of(provenance["analysis"], run.estimates) if for_reading else None
    emit(run.estimates, form, output, tables)
    flags = database.sql("FROM flags WHERE analysis = ?", [provenance["analysis"]])
    explain_flags(run.estimates, dict(zip(flags["flag"], flags["meaning"], strict=True)))
    panels = run.panels or (run,)
    for note in dict.fromkeys(note for panel in panels for note in panel.provenance["notes"]):
        say(f"Note: {note}", "yellow")
    if provenance["stale"]:
        say(f"Stale: {provenance['stale']}.", "yellow")
    state = "Stored as" if run.is_new else "Nothing has changed since"
    surveys = ", ".join(provenance["surveys"]) or "its own inputs"
    runs = f"run{'s' * (len(panels) > 1)} {', '.join(str(panel.run_id) for panel in panels)}"
    say(f"{state} {runs}: {provenance['analysis']} on {surveys}.")


def _analysis_help(name: str | None) -> str:
    from demodb.engine.registry import analysis_names, asked_for

    def indented(text: str) -> str:
        return textwrap.fill(text, 80, initial_indent=" " * 6, subsequent_indent=" " * 6)

    if name is None:
        return f"Analyses:\n{indented(', '.join(analysis_names()))}"
    analysis = asked_for(name)
    lines = [textwrap.fill(f"{analysis.name}: {analysis.summary}", 80), "", "Options for --set:"]
    for option in analysis.options.described():
        default = f"  [default: {option.default}]" if option.default else ""
        lines += [f"  {option.name}={option.values}{default}", indented(option.description)]
    return "\n".join([*lines, "", "Indicators:", indented(", ".join(analysis.indicators))])
