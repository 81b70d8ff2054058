"""The Python API. The command line is a thin layer over it."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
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
    """The database at `path`, else at DEMODB_DB, else ./demodb.duckdb. The first load makes it."""
    return Database(path or os.environ.get("DEMODB_DB") or DEFAULT_PATH)


class Database:
    """One database file. It holds no lock and no connection between calls.

    A `with` block publishes all of its loads and fits together when it ends, at the cost of one
    copy; an error that leaves the block discards them. Threads take turns. Each has its own
    blocks, and one that has none joins a block that is open.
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
        """Load all of the files, or none. Loading the same bytes again changes nothing.

        `progress` is called with a file's name, the records read, and their number if known.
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
        """Run an analysis, an estimator or a FILE.py, and store it.

        The same again returns the stored run. `each` makes a run for each of its dimensions.

        >>> db.fit("fertility", survey="NFHS-3", by=["region"], variance="jackknife")
        """
        from demodb.engine.fitting import fit
        from demodb.engine.question import Question
        from demodb.engine.registry import asked_for

        asked, panels = asked_for(analysis), panels_of(by, each)
        if column_names(each) and "tests" in asked.options.model_fields:
            options = {"tests": True} | options
        questions = [Question.parse(asked, own, where, options) for own in panels]
        # A new run is read from the working copy, while that is still open.
        with (store := self._store).batch():
            runs = [_read_run(store, *fit(store, own, names(survey))) for own in questions]
        if len(runs) == 1:
            return runs[0]
        rows = results.stacked([run.estimates for run in runs])
        is_new = any(run.is_new for run in runs)
        return replace(runs[-1], estimates=rows, is_new=is_new, panels=tuple(runs))

    def run(self, run_id: int) -> Run:
        """A stored run, current or not."""
        return _read_run(self._store, run_id)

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
        """Current estimates of one indicator: the totals, and the groups of `by` or of `each`.

        `where` is SQL over those rows, and `plot` a file in which to draw them.
        """
        with self._store.read() as connection:
            rows = asked_rows(
                connection, indicator, names(survey), panels_of(by, each), analysis, where
            )
        if plot is not None:
            from demodb.report.charts import indicator_chart, save_chart

            save_chart(indicator_chart(rows), Path(plot).expanduser())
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
        """A table for a paper, as text; also written if given a .docx, .xlsx, .tex, .html or .md.

        It fits any figure that is not yet stored. Its `attrs` hold its `title` and `notes`.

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
        """The variables of the loaded files whose names, labels or value labels have every word."""
        from demodb.service.searching import search_variables

        with self._store.read() as connection:
            wanted = [word for given in words for word in names(given)]
            return search_variables(connection, wanted, names(survey))

    def sql(
        self, query: str, parameters: Sequence[object] | Mapping[str, object] | None = None
    ) -> pd.DataFrame:
        """The rows of one SELECT, which can read this database and nothing else."""
        check_query(query)
        with self._store.read() as connection, explained("The query"):
            return connection.execute(query, parameters).df()

    def map(
        self, rows: pd.DataFrame, path: PathLike | None = None, boundaries: str | None = None
    ) -> "VConcatChart":
        """Rows of `get` or of a run as a map, for a notebook; also saved if given a path."""
        from demodb.report.maps import draw_map

        return draw_map(self._store, rows, path, boundaries)

    def trace(self, run_id: int) -> dict[str, Any]:
        """A run's options, views, code, and source files with their hashes and exclusions."""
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
        """Load what is new in a plan, fit what is missing or stale, and publish once.

        A file or fit that fails raises nothing: see the report's `ok` and `steps`.
        """
        from demodb.service.sync.running import sync

        return sync(self._store, Path(plan).expanduser(), dry_run, retry, progress)

    def verify(self, run_id: int | None = None) -> pd.DataFrame:
        """Compute a run again, or all current ones: each is same, differs, failed or skipped."""
        from demodb.service.audit.verifying import verify

        return verify(self._store, run_id)

    def diff(self, before: int, after: int) -> "Difference":
        """The inputs that differ between two runs, and the estimates that moved."""
        from demodb.service.audit.differences import diff

        with self._store.read() as connection:
            return diff(connection, before, after)

    def check(self) -> pd.DataFrame:
        """A row for each test of integrity that passes, and one for each fault."""
        from demodb.service.audit.checking import check

        with self._store.read() as connection:
            return check(connection, pending.current(self.path))

    def remove(self, survey: str) -> dict[str, int]:
        """Erase a survey's records, and say how many there were. Its runs stay in history."""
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
        """Write current results, definitions and provenance as .duckdb, .parquet, .xlsx or .csv.

        It holds no records, and withholds estimates from under `min_cases` unweighted cases.
        """
        from demodb.service.sharing.exporting import export

        return export(self._store, Path(file).expanduser(), min_cases)

    def report(
        self, file: PathLike, title: str = "Demographic report", area: str | None = None
    ) -> None:
        """Write the results and loaded tables as one HTML page. Like an export, it has no records.

        With `area`, the name of a state or district, it is a brief on that place.
        """
        from demodb.service.reporting import write_report

        write_report(self._store, Path(file).expanduser(), title, area, MIN_CASES)

    def replicate(self, analyses: Names = None) -> pd.DataFrame:
        """Each printed figure of the papers beside the computed one. Nothing is stored."""
        from demodb.service.replication import replicate

        return replicate(self, names(analyses), Database)

    def list(self, what: str) -> pd.DataFrame:
        """The surveys, sources, runs, loaders, analyses, indicators or flags."""
        from demodb.service.listings import listing

        return listing(self._store, what)


def _read_run(store: Store, run_id: int, new_rows: pa.Table | None = None) -> Run:
    with store.read() as connection:
        provenance = read_provenance(connection, run_id)
        estimates = results.run_estimates(connection, provenance, new_rows)
    return Run(provenance["run_id"], estimates, provenance, new_rows is not None, store)
