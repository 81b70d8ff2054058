"""The Python API. The command line is a thin layer over it."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Any, Self

import pandas as pd
import pyarrow as pa

from demodb.common.errors import DemodbError
from demodb.common.names import Names, column_names, names, panels_of
from demodb.run import Run
from demodb.service.getting import asked_rows
from demodb.store import pending, results
from demodb.store.provenance import read_provenance, read_statements, read_view_texts
from demodb.store.source_reports import LoadReport
from demodb.store.store import Store
from demodb.store.surveys import find_survey, read_surveys
from demodb.store.threads import ThreadStores
from demodb.store.user_sql import check_query, explained

if TYPE_CHECKING:
    from altair import VConcatChart

    from demodb.engine.estimators import Estimator
    from demodb.service.audit.differences import Difference
    from demodb.service.sharing.exporting import ExportReport
    from demodb.service.sync.steps import SyncReport

DEFAULT_PATH = "demodb.duckdb"
MIN_CASES = 25

PathLike = str | os.PathLike[str]


def open(path: PathLike | None = None) -> "Database":
    """Open the database at `path`. The first load creates the file.

    The default is the environment variable DEMODB_DB, or else ./demodb.duckdb.
    """
    return Database(path or os.environ.get("DEMODB_DB") or DEFAULT_PATH)


class Database:
    """A demodb database file. No lock or connection is held between calls.

    A `with` block saves all of its loads and fits together when it ends, and copies the file only
    once. If an exception leaves the block, they are all discarded.

    Threads take turns to write, and each has its own blocks. A thread that is outside any block
    joins one that is open.
    """

    def __init__(self, path: PathLike) -> None:
        self._stores = ThreadStores(Path(path).expanduser().absolute())

    @property
    def _store(self) -> Store:
        return self._stores.current

    @property
    def path(self) -> Path:
        return self._store.path

    def __repr__(self) -> str:
        return f"demodb.open({str(self.path)!r})"

    def __enter__(self) -> Self:
        self._stores.enter()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        self._stores.exit(kind, error, _)

    def load(
        self,
        *files: PathLike | Iterable[PathLike],
        survey: str | None = None,
        loader: PathLike | None = None,
        keep: Names = None,
        progress: Callable[[str, int, int | None], None] = lambda *_: None,
    ) -> list[LoadReport]:
        """Load data files. If any file fails, none is loaded.

        Loading an identical file again changes nothing. `progress` is called with the file's name,
        the number of records read so far, and the total if it is known.
        """
        from demodb.ingest.loading import load_files

        lists = [[file] if isinstance(file, str | os.PathLike) else file for file in files]
        paths = [Path(file).expanduser() for some in lists for file in some]
        if not paths:
            raise DemodbError("Name at least one file to load.")
        recipe = None if loader is None else os.fspath(loader)
        return load_files(self._store, paths, survey, recipe, column_names(keep), progress)

    def fit(
        self,
        analysis: "str | Path | Estimator",
        /,
        survey: Names = None,
        by: Names = None,
        where: str | None = None,
        *,
        each: Names = None,
        **options: object,
    ) -> Run:
        """Run an analysis and store its results.

        `analysis` is a built-in analysis's name, your own estimator, or a .py file that has one.
        Repeating a fit whose inputs have not changed returns the stored run. `by` crosses its
        variables, and `each` makes a separate run for each of its variables.

        >>> db.fit("fertility", survey="NFHS-3", by=["region"], variance="jackknife")
        """
        from demodb.engine.fitting import fit
        from demodb.engine.question import Question
        from demodb.engine.registry import asked_for

        asked, panels = asked_for(analysis), panels_of(by, each)
        if column_names(each) and "tests" in asked.options.model_fields:
            options = {"tests": True} | options
        questions = [Question.parse(asked, own, where, options) for own in panels]
        # A new run is read from the working copy, and its frame is built while that is published.
        with (store := self._store).batch():
            fitted = (fit(store, own, names(survey)) for own in questions)
            building = [cache(_read_run(store, *own)) for own in fitted]
            store.while_finishing(*building)
        runs = [build() for build in building]
        if len(runs) == 1:
            return runs[0]
        rows = results.stacked([run.estimates for run in runs])
        is_new = any(run.is_new for run in runs)
        return replace(runs[-1], estimates=rows, is_new=is_new, panels=tuple(runs))

    def run(self, run_id: int) -> Run:
        """Return a stored run, even if a newer one has superseded it."""
        return _read_run(self._store, run_id)()

    def get(
        self,
        indicator: str,
        survey: Names = None,
        by: Names = None,
        analysis: str | None = None,
        *,
        each: Names = None,
        where: str | None = None,
        plot: PathLike | None = None,
    ) -> pd.DataFrame:
        """Return an indicator's current estimates and its figures in loaded tables.

        The rows are the totals, and the groups of `by` or `each`. `where` is a SQL condition on
        those rows, and `plot` is a file in which to save a chart of them.
        """
        with self._store.read() as connection:
            rows = asked_rows(
                connection, indicator, names(survey), panels_of(by, each), analysis, where
            )
        if plot is not None:
            from demodb.report.charts import indicator_chart, save_chart

            save_chart(indicator_chart(rows), plot)
        return rows

    def table(
        self,
        *indicators: str,
        survey: Names = None,
        each: Names = None,
        by: Names = None,
        where: str | None = None,
        intervals: bool = False,
        run: int | Iterable[int] = (),
        title: str | None = None,
        output: PathLike | None = None,
        **options: object,
    ) -> pd.DataFrame:
        """Make a table for a paper, and return its cells as text.

        Standard indicators, variables and conditions are estimated first if they are not yet
        stored. `output` saves the table as .docx, .xlsx, .tex, .html or .md. The DataFrame's
        `attrs` hold the `title` and `notes`.

        >>> db.table("modern_use", "unmet_need", each=["residence", "wealth"], output="one.docx")
        >>> db.table("odds_ratio", run=[3, 4])
        """
        from demodb.service.paper_tables import Asked, paper_table

        asked = Asked(self._store, names(survey), panels_of(by, each), where, options)
        wanted = column_names(name for given in indicators for name in names(given))
        runs = [run] if isinstance(run, int) else list(run)
        path = None if output is None else Path(output).expanduser()
        return paper_table(asked, wanted, runs, intervals, title, path).frame()

    def variables(self, *words: str, survey: Names = None) -> pd.DataFrame:
        """Find the loaded variables whose names, labels or value labels contain every word."""
        from demodb.service.searching import search_variables

        with self._store.read() as connection:
            wanted = [word for given in words for word in names(given)]
            return search_variables(connection, wanted, names(survey))

    def sql(
        self, query: str, parameters: Sequence[object] | Mapping[str, object] | None = None
    ) -> pd.DataFrame:
        """Run one SELECT statement and return its rows. It can read only this database."""
        check_query(query)
        with self._store.read() as connection, explained("The query"):
            return connection.execute(query, parameters).df()

    def map(
        self, rows: pd.DataFrame, path: PathLike | None = None, boundaries: str | None = None
    ) -> "VConcatChart":
        """Draw a map of rows from `get` or a run, and save it if `path` is given."""
        from demodb.report.maps import draw_map

        return draw_map(self._store, rows, path, boundaries)

    def trace(self, run_id: int) -> dict[str, Any]:
        """Return a run's provenance: its options, SQL, code and source files."""
        with self._store.read() as connection:
            provenance = read_provenance(connection, run_id)
            return provenance | {
                "view_sql": read_view_texts(connection, provenance["views"]),
                "statements": read_statements(connection, provenance["run_id"]),
            }

    def sync(
        self,
        plan: PathLike,
        *,
        dry_run: bool = False,
        retry: bool = False,
        progress: Callable[[str, int, int | None], None] = lambda *_: None,
    ) -> "SyncReport":
        """Load a plan's new files, run its missing or stale fits, and save the changes together.

        A file or fit that fails does not raise an exception. Check the report's `ok` and `steps`.
        """
        from demodb.service.sync.running import sync

        return sync(self._store, Path(plan).expanduser(), dry_run, retry, progress)

    def verify(self, run_id: int | None = None) -> pd.DataFrame:
        """Recompute one run, or all current runs, and compare the estimates with those stored.

        Each run's `status` is same, differs, failed or skipped.
        """
        from demodb.service.audit.verifying import verify

        return verify(self._store, run_id)

    def diff(self, before: int, after: int) -> "Difference":
        """Compare two runs, and return the inputs and the estimates that differ."""
        from demodb.service.audit.differences import diff

        with self._store.read() as connection:
            return diff(connection, before, after)

    def check(self) -> pd.DataFrame:
        """Check the database's integrity. Return a row for each check passed and each fault."""
        from demodb.service.audit.checking import check

        with self._store.read() as connection:
            return check(connection, pending.current(self.path))

    def remove(self, survey: str) -> dict[str, int]:
        """Erase a survey's records, and return the number removed from each table.

        Its results remain in the view `estimate_history`.
        """
        from demodb.places.resolving import resolve_again
        from demodb.store.sources import remove_survey

        with self._store.read() as connection:
            name = find_survey(survey, read_surveys(connection)).name
        with self._store.write(erasing=name) as writer:
            removed = remove_survey(writer, name)
            if "place_aliases" in removed:
                resolve_again(writer)
            return removed

    def export(self, file: PathLike, min_cases: int = MIN_CASES) -> "ExportReport":
        """Export current results, with definitions and provenance but no microdata.

        `file` may be .duckdb, .parquet, .xlsx or .csv. Estimates based on fewer than `min_cases`
        unweighted cases are withheld.
        """
        from demodb.service.sharing.exporting import export

        return export(self._store, Path(file).expanduser(), min_cases)

    def report(
        self, file: PathLike, title: str = "Demographic report", area: str | None = None
    ) -> None:
        """Write the results and loaded tables as one HTML page, which holds no microdata.

        If `area` names a state or district, the page is a brief on that place.
        """
        from demodb.service.reporting import write_report

        write_report(self._store, Path(file).expanduser(), title, area, MIN_CASES)

    def replicate(self, analyses: Names = None) -> pd.DataFrame:
        """Return each printed figure of the papers beside the computed one. Nothing is stored."""
        from demodb.service.replication import replicate

        return replicate(self, names(analyses), Database)

    def list(self, what: str, *words: str) -> pd.DataFrame:
        """List the surveys, sources, runs, loaders, analyses, indicators or flags.

        With `words`, only the rows that have all of them are listed.
        """
        from demodb.service.listings import listing

        return listing(self._store, what, words)


def _read_run(store: Store, run_id: int, new_rows: pa.Table | None = None) -> Callable[[], Run]:
    """What it returns builds the run, and needs no connection."""
    is_new = new_rows is not None
    with store.read() as connection:
        run = read_provenance(connection, run_id, is_new)
        rows = new_rows if is_new else results.stored_rows(connection, run["run_id"])
        months = results.fieldwork_months(connection)
    return lambda: Run(run["run_id"], results.run_frame(run, rows, months), run, is_new, store)
