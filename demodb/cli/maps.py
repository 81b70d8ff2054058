"""The flags with which `get` and `fit` draw a map."""

from pathlib import Path
from typing import Annotated

import typer

from demodb.common.errors import DemodbError
from demodb.store.saving import check_target

MapOption = Annotated[
    Path | None,
    typer.Option("--map", help="Save a map of the results to a .png, .svg, .pdf or .html file."),
]
BoundariesOption = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The loaded set of boundaries to draw the map with. By default, the set that "
        "best matches the areas is used.",
    ),
]


def check_map(path: Path | None, boundaries: str | None) -> None:
    """Before any work is done."""
    if path:
        from demodb.report.charts import CHART_SUFFIXES

        check_target(path, CHART_SUFFIXES)
    elif boundaries:
        raise DemodbError("--boundaries is for a map. Add --map FILE.png.")
