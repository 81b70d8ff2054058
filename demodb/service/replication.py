"""Sets each paper's printed figures beside those that demodb computes."""

import logging
import shutil
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import astuple, fields
from pathlib import Path

import pandas as pd

from demodb.common.errors import DemodbError, unknown
from demodb.common.scratch import scratch_folder
from demodb.papers import judging
from demodb.papers.judging import Verdict
from demodb.papers.printed import Computed, Records, paper_module, paper_names, printed_figures
from demodb.papers.real_rounds import ROUND_NAMES, real_rounds
from demodb.service.fact_sheets import beside_fact_sheets, paired_surveys
from demodb.store import pending

FACT_SHEET = "fact sheet"
SIMULATED = "Some of these rounds are SIMULATED, so their figures confirm nothing."
COLUMNS = ("analysis", "table", "cell", "printed", *(field.name for field in fields(Verdict)))

log = logging.getLogger("demodb")


def replicate(
    database: Records,
    analyses: Sequence[str],
    open_copy: Callable[[Path], AbstractContextManager[Records]],
) -> pd.DataFrame:
    """Fits go into a copy of the database, which is then thrown away."""
    for name in analyses:
        if name not in paper_names():
            raise unknown("paper for the analysis", name, paper_names())
    names = analyses or paper_names()
    rounds = real_rounds(database, *ROUND_NAMES) if database.path.is_file() else {}
    if not rounds and not (database.path.is_file() and _has_sheets(database)):
        return pd.concat([replicate_paper(name) for name in names], ignore_index=True)
    with (
        scratch_folder() as folder,
        open_copy(shutil.copyfile(pending.current(database.path), folder / "copy.duckdb")) as copy,
    ):
        parts = [replicate_paper(name, copy) for name in names]
        if not analyses:
            parts.append(_fact_sheet_rows(copy))
    rows = pd.concat(parts, ignore_index=True)
    simulated = database.sql("SELECT survey FROM surveys WHERE simulated")["survey"]
    if simulated.isin(rounds.values()).any():
        log.warning(SIMULATED)
        own = rows["basis"] == judging.RECORDS
        rows.loc[own, "reason"] = (rows.loc[own, "reason"] + f" {SIMULATED}").str.strip()
    return rows


def replicate_paper(analysis: str, database: Records | None = None) -> pd.DataFrame:
    """One row for each figure. A `database` of real rounds fills in those that need microdata."""
    by_method, by_arithmetic = (_computed(analysis, way) for way in ("by_method", "against_itself"))
    loaded = real_rounds(database, *ROUND_NAMES) if database else {}
    from_surveys = _from_surveys(analysis, database) if database else {}
    rows = []
    for figure in printed_figures(analysis):
        key = figure.key
        if figure.needs:
            verdict = judging.from_records(figure, from_surveys.get(key), figure.needs in loaded)
        elif key in by_arithmetic:
            verdict = judging.from_print(figure, by_arithmetic[key], judging.CONSISTENCY)
        elif key in by_method:
            verdict = judging.from_print(figure, by_method[key], judging.METHOD)
        else:
            verdict = judging.from_print(figure, None, "")
        cell = f"{figure.row} | {figure.column}"
        rows.append((analysis, figure.table, cell, figure.printed, *astuple(verdict)))
    return pd.DataFrame(rows, columns=list(COLUMNS), dtype=object)


def _has_sheets(database: Records) -> bool:
    tables = database.sql("SELECT DISTINCT survey FROM tabulation_cells")["survey"]
    return bool(tables.isin(ROUND_NAMES).any() or paired_surveys(database))


def _computed(analysis: str, way: str, *database: Records) -> Computed:
    compute = getattr(paper_module(analysis), way, None)
    computed: Computed = compute(*database) if compute else {}
    return {key: value for key, value in computed.items() if pd.notna(value)}


def _from_surveys(analysis: str, database: Records) -> Computed:
    try:
        return _computed(analysis, "from_surveys", database)
    except DemodbError as error:
        log.warning("%s was not run on your records. %s", analysis, error)
        return {}


def _fact_sheet_rows(database: Records) -> pd.DataFrame:
    rows = [row | {"table": FACT_SHEET} for row in beside_fact_sheets(database)]
    return pd.DataFrame(rows, columns=list(COLUMNS), dtype=object)
