"""An open working copy: a load's small records go through the ORM, and bulk rows in as Arrow."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb
import pyarrow as pa

from demodb.common.errors import StoreError
from demodb.store import connecting, damage, staleness, views
from demodb.store.sql_text import identifier

if TYPE_CHECKING:
    from sqlalchemy.orm import Session

ROW_GROUP = 122_880
# Fewer rows than a row group go in batches of this size, which DuckDB's threads share.
SHARED_ROWS = 8192
SETTINGS: dict[str, Any] = {
    # The copy is checkpointed once, when it is finished.
    "wal_autocheckpoint": "1GB",
    # Rows are compressed as they come, which lowers a large load's peak.
    "write_buffer_row_group_count": 1,
    "allowed_configs": "[threads]",
}


class _Lent:
    """DuckDB holds on to a registered object until the transaction ends. This one can let go."""

    def __init__(self, rows: pa.Table) -> None:
        self.rows = rows

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        if len(self.rows) < ROW_GROUP:
            reader = self.rows.to_reader(SHARED_ROWS)
        else:
            reader = pa.RecordBatchReader.from_batches(self.rows.schema, self._row_groups())
        return reader.__arrow_c_stream__(requested_schema)

    def _row_groups(self) -> Iterator[pa.RecordBatch]:
        """DuckDB copies batches of any other size again, to merge them."""
        for start in range(0, len(self.rows), ROW_GROUP):
            yield from self.rows.slice(start, ROW_GROUP).combine_chunks().to_batches()


class Writer:
    """One transaction. `session` and `connection` share it."""

    def __init__(self, connection: connecting.Connection) -> None:
        self.connection = connection
        self._session: Session | None = None

    @property
    def session(self) -> "Session":
        if self._session is None:
            from demodb.store.orm import session_on

            self._session = session_on(self.connection)
        return self._session

    def commit(self) -> None:
        if self._session:
            self._session.commit()
        self.connection.commit()

    def insert(
        self,
        table: str,
        rows: pa.Table,
        query: str = "SELECT * FROM incoming",
        replace: bool = False,
    ) -> None:
        """Insert by column name. `query` reads `rows`, an Arrow table, as `incoming`."""
        verb = "INSERT OR REPLACE" if replace else "INSERT"
        self.query(rows, f"{verb} INTO {identifier(table)} BY NAME {query}")

    def query(self, rows: pa.Table, sql: str, *parameters: object) -> pa.Table:
        """Run SQL that reads `rows` as `incoming`."""
        lent = _Lent(rows)
        self.connection.register("incoming", lent)
        try:
            return self.connection.execute(sql, parameters).to_arrow_table()
        finally:
            del lent.rows
            # A failed statement aborts the transaction, whose rollback drops the name anyway.
            with suppress(duckdb.Error):
                self.connection.unregister("incoming")

    @contextmanager
    def leaving_cores(self, count: int) -> Iterator[None]:
        """For other threads. DuckDB's own would spin while they waited for a core."""
        ((threads,),) = self.connection.execute("SELECT current_setting('threads')").fetchall()
        self.connection.execute(f"SET threads = {max(threads - count, 1):d}")
        try:
            yield
        finally:
            # A failed statement aborts the transaction, and with it the load.
            with suppress(duckdb.Error):
                self.connection.execute(f"SET threads = {threads:d}")

    def next_id(self, table: str, key: str) -> int:
        if self._session:
            self._session.flush()
        ((last,),) = self.connection.execute(f"SELECT max({key}) FROM {table}").fetchall()
        return int(last or 0) + 1


class WorkingDatabase:
    """The working copy, migrated and with current views. One that is `current` has both."""

    def __init__(self, copy: Path, published: Path, current: bool) -> None:
        self._published = published
        # Whether there is anything to publish, and whether rows have been deleted from the file.
        self.changed = self.erased = False
        self.connection = connecting.in_memory(copy.with_name(f"{copy.name}.tmp"), **SETTINGS)
        try:
            with self._errors_reported():
                self._name = connecting.use_to_write(self.connection, copy)
            connecting.confine(self.connection)
            if not current:
                self._bring_up_to_date()
            self._erasures = self._count_erasures()
        except BaseException:
            self.close()
            raise

    @contextmanager
    def transaction(self) -> Iterator[Writer]:
        with self._errors_reported():
            writer = Writer(self.connection.begin())
            try:
                with connecting.stopped_by_ctrl_c(self.connection):
                    yield writer
                writer.commit()
            except BaseException:
                # After a full disk, or a commit that failed, there is nothing to roll back.
                with suppress(duckdb.Error):
                    self.connection.rollback()
                raise

    def cursor(self) -> connecting.Connection:
        """A further connection. One made in any other way would not know the database."""
        return self.connection.cursor().execute(f"USE {identifier(self._name)}")

    def settle(self) -> None:
        """After the last write."""
        with self.transaction():
            staleness.refresh_inputs(self.connection)
        self.erased = self._count_erasures() > self._erasures

    def finish(self) -> None:
        """Leave one complete file, closed."""
        with self._errors_reported():
            self.connection.execute("CHECKPOINT")
        self.close()

    def close(self) -> None:
        self.connection.close()

    def _bring_up_to_date(self) -> None:
        revision = connecting.stored_revision(self.connection, self._published)
        if revision != connecting.revisions()[-1]:
            from demodb.store.migration import upgrade

            with self.transaction() as writer:
                upgrade(writer.session.connection())
            with self.transaction():
                views.rebuild_views(self.connection)
        with self.transaction():
            staleness.refresh(self.connection)

    def _count_erasures(self) -> int:
        counts = """SELECT (SELECT count(retired_at) FROM sources)
            + (SELECT count(removed_at) FROM source_contents)"""
        return int(self.connection.execute(counts).fetchall()[0][0])

    @contextmanager
    def _errors_reported(self) -> Iterator[None]:
        try:
            with damage.alterations_reported(self._published):
                yield
        except Exception as error:
            # SQLAlchemy wraps DuckDB's errors.
            cause = getattr(error, "orig", error)
            if not isinstance(cause, duckdb.OperationalError | duckdb.FatalException):
                raise
            raise StoreError(
                f"Cannot write {self._published}: {cause}. Check that there is room on the disk "
                "and in memory (DEMODB_MEMORY). Nothing was changed."
            ) from error


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)
