"""`demodb report` and `replicate`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

import demodb
from demodb.cli.app import DbOption, Format, FormatOption, OutputOption
from demodb.cli.terminal import emit, say
from demodb.common.errors import DemodbError
from demodb.report.tables.layout import Table, number

STATUS_NOTE = (
    "An erratum differs from the print for a known cause, and an unexplained figure for no known "
    "cause. Add --format csv to see every figure, with the reason for its status."
)
MATCH_NOTE = (
    "The basis is `method` where demodb's method ran on the paper's inputs, and `consistency` "
    "where the paper was only checked against itself, which is no test of demodb. A figure matches "
    "either to its last printed digit, or only within what the paper's rounding allows."
)


def report(
    file: Annotated[Path, typer.Argument(help="The page to write, such as report.html.")],
    title: Annotated[
        str, typer.Option(help="The heading to give the page.")
    ] = "Demographic report",
    area: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help='Write a brief on one state or district, such as Kerala or "Aurangabad, Bihar".',
        ),
    ] = None,
    db: DbOption = None,
) -> None:
    """Write the results as one HTML page.

    The page also has the loaded tables. It holds no microdata, and works offline.

    Example: demodb report report.html
    """
    demodb.open(db).report(file, title, area)
    say(f"Wrote {file}. Open it in a browser.")


def replicate(
    papers: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[ANALYSIS]...",
            help="The papers to check. By default, all of them are checked.",
        ),
    ] = None,
    form: FormatOption = Format.table,
    output: OutputOption = None,
    db: DbOption = None,
) -> None:
    """Check which of the papers' printed figures reproduce.

    It needs no database. If yours holds NFHS rounds, it also runs each paper's own settings on
    them, and sets their estimates beside any fact sheets that are loaded. Nothing is stored.

    Example: demodb replicate sterilization-dynamics
    """
    from demodb.papers.judging import DIFFERS

    rows = demodb.open(db).replicate(papers)
    emit(rows, form, output, _summary(rows))
    if differing := (rows["status"] == DIFFERS).sum():
        raise DemodbError(f"{differing} figures differ from the print. Please report this.")


def _summary(rows: pd.DataFrame) -> list[Table]:
    from demodb.papers import judging
    from demodb.service.replication import FACT_SHEET

    def listed(title: str, chosen: pd.DataFrame, *columns: str) -> list[Table]:
        computed = chosen["computed"].map(lambda v: v if isinstance(v, str) else number(v))
        cells = chosen.assign(computed=computed)[
            ["analysis", "table", "cell", "printed", "computed", *columns]
        ]
        return [Table(title, cells)] if len(cells) else []

    def counted(column: str, labels: Sequence[str], chosen: pd.DataFrame, *by: str) -> pd.DataFrame:
        counts = pd.crosstab([chosen[name] for name in by], chosen[column])
        return counts.reindex(columns=list(labels), fill_value=0).reset_index().astype(str)

    sheets = rows["table"] == FACT_SHEET
    papers = rows[~sheets]
    from_records = papers[papers["basis"] == judging.RECORDS]
    with_total = pd.concat([papers, papers.assign(analysis="all")], ignore_index=True)
    with_total["analysis"] = pd.Categorical(with_total["analysis"], with_total["analysis"].unique())
    statuses = counted("status", judging.STATUSES, with_total, "analysis")
    reproduced = with_total[with_total["status"] == judging.REPRODUCES]
    matches = counted("match", judging.MATCHES, reproduced, "analysis", "basis")
    return [
        *listed("From your own data, beside the print", from_records, "status"),
        *listed("From your survey records, beside the fact sheets", rows[sheets], "reason"),
        *listed("Figures that differ", papers[papers["status"] == judging.DIFFERS], "tolerance"),
        Table("Printed figures, by paper", statuses, STATUS_NOTE),
        Table("The figures that reproduce", matches, MATCH_NOTE),
    ]
