"""Short read-only connections, and the format check that every one of them makes."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import duckdb

from demodb.common.errors import StoreError
from demodb.common.interrupts import raise_if_interrupted
from demodb.common.resources import resource_folder
from demodb.common.scratch import scratch_folder
from demodb.platforms import holder_of, system, wait_for
from demodb.store import damage
from demodb.store.sql_text import identifier, literal

Connection = duckdb.DuckDBPyConnection

# The oldest DuckDB that can open the file. Its compression of text is faster than the default's.
STORAGE = "v1.3.0"
CLIENT_WAIT_SECONDS = 10.0
DEFAULT_MEGABYTES = 2000
CAP_SHARE = 6


def revisions() -> list[str]:
    """The formats that this release knows, oldest first. Read without importing Alembic."""
    files = (resource_folder("migrations") / "versions").glob("[0-9]*.py")
    return sorted(file.name.split("_")[0] for file in files)


@contextmanager
def attach(path: Path) -> Iterator[Connection]:
    """A connection that can read `path` and nothing else.

    `duckdb.connect(path)` would return old data while this process has a replaced file open.
    """
    statement = f"ATTACH {literal(path)} AS store (READ_ONLY, TYPE duckdb); USE store"
    with damage.reported(path), scratch_folder() as spill, closing(in_memory(spill)) as connection:
        when_unlocked(path, lambda: connection.execute(statement))
        damage.refuse_cut(connection, path)
        confine(connection)
        with damage.alterations_reported(path), stopped_by_ctrl_c(connection):
            yield connection


@contextmanager
def stopped_by_ctrl_c(connection: Connection) -> Iterator[None]:
    """DuckDB's threads would go on with the query, and the connection's next use wait for them."""
    try:
        yield
    except (KeyboardInterrupt, RuntimeError) as error:
        connection.interrupt()
        raise_if_interrupted(error)
        raise


def log_of(path: Path) -> Path:
    return path.with_name(path.name + ".wal")


def in_memory(spill: Path, **settings: Any) -> Connection:
    settings |= {"temp_directory": str(spill), "memory_limit": memory_limit()}
    return duckdb.connect(config={"storage_compatibility_version": STORAGE, **settings})


def use_to_write(connection: Connection, path: Path) -> str:
    """Under the name that clients know it by, which a user's views and defaults may use.

    It has no write-ahead log, since a copy that is cut off before its checkpoint is thrown away.
    """
    # The file may itself be called memory.
    connection.execute("""ATTACH ':memory:' AS "no file"; USE "no file"; DETACH memory""")
    connection.execute(f"ATTACH {literal(path)} (TYPE duckdb, RECOVERY_MODE no_wal_writes)")
    named = connection.execute("SELECT database_name FROM duckdb_databases() WHERE path NOTNULL")
    ((name,),) = named.fetchall()
    connection.execute(f'USE {identifier(name)}; DETACH "no file"')
    return str(name)


def memory_limit() -> str:
    """Past it DuckDB spills to disk. Its own default is most of the machine, which others share."""
    limit = os.environ.get("DEMODB_MEMORY") or _default_memory()
    if not re.fullmatch(r"[1-9]\d{0,5}(\.\d+)? ?[MGT]i?B", limit, re.I):
        raise StoreError(f"DEMODB_MEMORY is {limit!r}, but must be a size such as 500MB or 8GB.")
    return limit


def _default_memory() -> str:
    """Less under a ulimit, which counts what the libraries reserve as well as what they use."""
    shares = [cap // CAP_SHARE // 10**6 for cap in system.memory_caps()]
    return f"{max(min([DEFAULT_MEGABYTES, *shares]), 100)}MB"


def confine(connection: Connection) -> None:
    connection.execute(
        "SET enable_progress_bar = false; SET autoinstall_known_extensions = false;"
        "SET enable_external_access = false; SET lock_configuration = true"
    )


def when_unlocked(path: Path, action: Callable[[], Connection]) -> Connection:
    """Open the file by `action`, waiting a bounded time for a client that has locked it."""
    refusals = []

    def attempt() -> Connection | None:
        try:
            return action()
        except duckdb.Error as error:
            if "Unique file handle conflict" in str(error):
                raise held_by(path, "a DuckDB connection of this program") from error
            if not system.is_lock_error(str(error), path):
                raise StoreError(
                    f"{path} cannot be opened as a demodb database: {error} "
                    "Name another file with --db."
                ) from error
            refusals.append(error)
            return None

    if connection := wait_for(attempt, CLIENT_WAIT_SECONDS):
        return connection
    holder = re.search(r"held in (.*?\(PID -?\d+\))", str(refusals[-1]))
    raise held_by(path, holder[1] if holder else holder_of(path)) from refusals[-1]


def held_by(path: Path, holder: str) -> StoreError:
    return StoreError(
        f"{path} is locked by {holder}. Close it there, or reopen it read-only "
        "(duckdb -readonly), and try again. Nothing was changed."
    )


def stored_revision(connection: Connection, path: Path) -> str | None:
    """The file's format, or None if it is empty. Refuses a newer or a foreign database."""
    try:
        found = connection.execute("SELECT max(version_num) FROM alembic_version").fetchall()[0][0]
    except duckdb.CatalogException:
        found = None
    if found in revisions():
        return str(found)
    damage.refuse_foreign(connection, path)
    if found is None:
        return None
    raise StoreError(
        f"{path} was written by a newer release of demodb: its format is {found}, and this "
        f"release knows up to {revisions()[-1]}. Upgrade demodb. The file was not changed."
    )


def is_export(connection: Connection) -> bool:
    return bool(connection.execute("SELECT 1 FROM exports").fetchall())


def refuse_export(connection: Connection, path: Path) -> None:
    if is_export(connection):
        raise StoreError(
            f"{path} is an export: it holds results and no records, and can only be read. "
            "Name the database that it came from with --db."
        )


def records(
    connection: Connection, sql: str, *parameters: object, **named: object
) -> list[dict[str, Any]]:
    """A query's rows as dictionaries."""
    cursor = connection.execute(sql, named or parameters)
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]


def insert(
    connection: Connection, into: str, rows: Sequence[Iterable[object]], replace: bool = False
) -> None:
    """Of a few rows, as texts that are cast to their columns' types. `into` names the columns."""
    cells = (", ".join("NULL" if cell is None else literal(cell) for cell in row) for row in rows)
    if values := ", ".join(f"({row})" for row in cells):
        connection.execute(f"INSERT {'OR REPLACE ' * replace}INTO {into} VALUES {values}")
