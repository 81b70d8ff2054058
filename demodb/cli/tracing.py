"""`demodb trace`."""

import json
from collections.abc import Iterator
from typing import Annotated, Any

import pandas as pd
import typer

import demodb
from demodb.cli.app import DbOption, Format, FormatOption, OutputOption
from demodb.cli.terminal import emit, printable


def trace(
    run: Annotated[
        int, typer.Argument(help="The ID of the run, which is the run_id of its estimates.")
    ],
    sql: Annotated[
        bool,
        typer.Option(
            "--sql",
            help="Also print the SQL statements that the run executed, and the views that it read.",
        ),
    ] = False,
    form: FormatOption = Format.table,
    output: OutputOption = None,
    db: DbOption = None,
) -> None:
    """Show the options, code and source files behind a run.

    Example: demodb trace 1
    """
    provenance = demodb.open(db).trace(run)
    if not sql:
        del provenance["view_sql"], provenance["statements"]
    if output or form == Format.csv:
        emit(pd.DataFrame(_leaves(provenance), columns=["item", "value"]), form, output)
    elif form == Format.json:
        typer.echo(json.dumps(provenance, indent=2, ensure_ascii=False))
    else:
        from demodb.report.command import with_current_command

        typer.echo(printable("\n".join(_outline(with_current_command(provenance)))))


def _branches(tree: Any) -> list[tuple[str, Any]]:
    """Nothing for a value that fits on one line."""
    if isinstance(tree, dict):
        return [(str(key), value) for key, value in tree.items() if value not in (None, "", [], {})]
    if isinstance(tree, list) and any(isinstance(v, dict) or len(str(v)) > 40 for v in tree):
        return [(str(number), value) for number, value in enumerate(tree, 1)]
    return []


def _text(value: Any) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def _outline(tree: Any, indent: str = "") -> Iterator[str]:
    for key, value in _branches(tree):
        if key == "exclusions":
            yield f"{indent}set missing:"
            for e in value:
                yield f"{indent}  {e['variable']} {e['code']} ({e['reason']}): {e['records']:,}"
        elif key == "doubts":
            yield f"{indent}doubtful:"
            for d in value:
                yield f"{indent}  {d['kind']}: {d['records']:,} of {d['out_of']:,}"
        elif _branches(value):
            yield f"{indent}{key}:"
            yield from _outline(value, indent + "  ")
        else:
            yield f"{indent}{key}: {_text(value)}"


def _leaves(tree: Any, path: str = "") -> Iterator[tuple[str, str]]:
    for key, value in _branches(tree):
        if _branches(value):
            yield from _leaves(value, f"{path}{key}.")
        else:
            yield path + key, _text(value)
