"""`demodb report` and `replicate`."""

from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from demodb.cli.app import DbOption, Format, FormatOption, OutputOption, open_database
from demodb.cli.terminal import emit, say
from demodb.common.errors import DemodbError
from demodb.report.tables.layout import Table, number


def report(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="The page to write, such as report.html.")],
    title: Annotated[str, typer.Option(help="The page's heading.")] = "Demographic report",
    area: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help='Write a brief on one state or district, such as Kerala or "Aurangabad, Bihar".',
        ),
    ] = None,
    db: DbOption = None,
) -> None:
    """Write the results and loaded tables as one page, to read offline, mail or print.

    Example: demodb report report.html
    """
    open_database(context, db).report(file, title, area)
    say(f"Wrote {file}. Open it in a browser.")


def replicate(
    context: typer.Context,
    papers: Annotated[
        list[str] | None, typer.Argument(metavar="[ANALYSIS]...", help="By default, every paper.")
    ] = None,
    form: FormatOption = Format.table,
    output: OutputOption = None,
    db: DbOption = None,
) -> None:
    """Compute the papers' printed results again, from their printed inputs.

    If the database holds real NFHS rounds, it also runs each paper's own settings on them, and
    sets survey estimates beside loaded fact sheets. It stores nothing.

    Example: demodb replicate sterilization-dynamics
    """
    from demodb.service.replication import DIFFERS

    rows = open_database(context, db).replicate(papers)
    emit(rows, form, output, _summary(rows))
    if differing := (rows["status"] == DIFFERS).sum():
        raise DemodbError(f"{differing} figures differ from the print. Please report this.")


def _summary(rows: pd.DataFrame) -> list[Table]:
    from demodb.service.replication import DIFFERS, FACT_SHEET, STATUSES

    def listed(title: str, chosen: pd.DataFrame, *columns: str) -> list[Table]:
        computed = chosen["computed"].map(lambda v: v if isinstance(v, str) else number(v))
        cells = chosen.assign(computed=computed)[
            ["analysis", "table", "cell", "printed", "computed", *columns]
        ]
        return [Table(title, cells)] if len(cells) else []

    sheets = rows["table"] == FACT_SHEET
    papers = rows[~sheets]
    counts = pd.crosstab(papers["analysis"], papers["status"]).reindex(
        columns=STATUSES, fill_value=0
    )
    counts.loc["all"] = counts.sum()
    from_records = papers[papers["reason"].str.startswith("From your records")]
    note = "--format csv prints every figure, with the reason for each erratum."
    return [
        *listed("From your survey records, beside the print", from_records, "status"),
        *listed("From your survey records, beside the fact sheets", rows[sheets], "reason"),
        *listed("Figures that differ", papers[papers["status"] == DIFFERS], "tolerance"),
        Table("Printed figures, by paper", counts.reset_index().astype(str), note),
    ]
