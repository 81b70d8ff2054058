"""Writes the reference pages from the code. Run it with `make docs`."""

import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import typer.main

from demodb.cli.app import app
from demodb.engine.flags import COMMON_FLAGS
from demodb.engine.options import Described, SurveyOptions
from demodb.engine.registry import all_analyses
from demodb.ingest.recipes import read_recipe, shipped_recipes
from demodb.store.models import Base
from demodb.store.store import Store
from demodb.store.views import shipped_views

FOLDER = Path(__file__).parent / "reference"
NOTICE = "<!-- Written from the code by `make docs`. -->"


def pages() -> dict[str, str]:
    made = {"commands": _commands(), "analyses": _analyses(), "schema": _schema()}
    return {f"{name}.md": "\n\n".join([NOTICE, *parts]) + "\n" for name, parts in made.items()}


def _table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [heads, ["---"] * len(heads), *rows]
    return "\n".join(
        "| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |" for line in lines
    )


def _commands() -> list[str]:
    program: Any = typer.main.get_command(app)
    parts = ["# Commands", "This is the text that `demodb COMMAND --help` prints for each command."]
    for name, command in program.commands.items():
        context = command.context_class(
            command, info_name=f"demodb {name}", terminal_width=96, max_content_width=96
        )
        parts += [f"## {name}", f"```text\n{command.get_help(context)}\n```"]
    recipes = [read_recipe(name) for name in shipped_recipes()]
    loaders = [(f"`{recipe.name}`", recipe.kind, recipe.description) for recipe in recipes]
    about = "`demodb load` chooses a loader from the file's layout. Use `--loader` to name one."
    return [*parts, "## Loaders", about, _table(["Loader", "Kind", "Reads"], loaders)]


def _options(options: Sequence[Described]) -> str:
    rows = [(f"`{o.name}`", o.values, o.default, o.description) for o in options]
    return _table(["Option", "Values", "Default", "Meaning"], rows)


def _flags(flags: Iterable[tuple[str, str]]) -> str:
    return _table(["Flag", "Meaning"], [(f"`{flag}`", meaning) for flag, meaning in flags])


def _analyses() -> list[str]:
    shared = SurveyOptions.described()
    parts = [
        "# Analyses, options, indicators and flags",
        "Run an analysis with `demodb fit NAME`, and set its options with `--set OPTION=VALUE`. "
        "Its results are the indicators listed here. A flag is a warning on one row of results.",
        "## Shared by analyses of records",
        "Every analysis of survey records has these options.",
        _options(shared),
        "Any analysis can set these flags.",
        _flags(COMMON_FLAGS.items()),
    ]
    for analysis in all_analyses():
        own = [option for option in analysis.options.described() if option not in shared]
        indicators = [
            (f"`{name}`", i.definition, i.unit, i.population)
            for name, i in analysis.indicators.items()
        ]
        parts += [
            f"## {analysis.name}",
            f"{analysis.summary} [Method](../methods/{analysis.name}.md).",
        ]
        parts += [_options(own)] if own else []
        parts += [_table(["Indicator", "Definition", "Unit", "Population"], indicators)]
        parts += [_flags(analysis.flags.items())] if analysis.flags else []
    return parts


def _schema() -> list[str]:
    parts = [
        "# Views and tables",
        "Query these with `demodb sql` or any DuckDB client. Results are in the view `estimates`, "
        "and published figures are in the view `tabulations`.",
        "## Views",
    ]
    rules = [
        "## Rules",
        "Rules are SQL macros that the views and analyses share. You can call them, but they are "
        "internal and may change between releases.",
    ]
    with tempfile.TemporaryDirectory() as folder:
        store = Store(Path(folder) / "empty.duckdb")
        store.create()
        with store.read() as connection:
            for name, view in shipped_views().items():
                if view.is_rule:
                    call = view.logic.removeprefix("create macro ").partition(" as ")[0]
                    rules += [f"### {name}", view.description, f"Call it as `{call}`."]
                    continue
                columns = connection.execute(f"FROM {name} LIMIT 0").description
                names = ", ".join(f"`{column[0]}`" for column in columns)
                parts += [f"### {name}", view.description, f"Columns: {names}."]
    parts += [*rules, "## Tables"]
    for mapper in sorted(Base.registry.mappers, key=lambda mapper: mapper.class_.__tablename__):
        rows = [(f"`{c.name}`", c.comment) for c in mapper.local_table.columns]
        about = " ".join(str(mapper.class_.__doc__).split())
        parts += [f"### {mapper.class_.__tablename__}", about, _table(["Column", "Meaning"], rows)]
    return parts


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for file_name, text in pages().items():
        (FOLDER / file_name).write_text(text, encoding="utf-8")
