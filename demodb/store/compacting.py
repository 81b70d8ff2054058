"""Rewrites a database in a new file, since deleted values stay in the bytes of the old one."""

import shutil
from pathlib import Path

import duckdb

from demodb.common.errors import StoreError
from demodb.store import connecting
from demodb.store.foreign_keys import Table, copy_rows, parents_first, read_keys
from demodb.store.sql_text import identifier, literal

OLD = identifier("the working copy")


def compacted(copy: Path) -> Path:
    compact = copy.with_name(f"{copy.name}.compact")
    with connecting.in_memory(spill=copy.with_name(f"{copy.name}.spill")) as connection:
        connection.execute("SET enable_progress_bar = false")
        name = connecting.use_to_write(connection, compact)
        shutil.copymode(copy, compact)
        connection.execute(f"ATTACH {literal(copy)} AS {OLD} (READ_ONLY, TYPE duckdb)")
        # A user's defaults and checks may call a macro.
        connection.execute(f"USE {OLD}")
        try:
            _copy(connection, identifier(name))
        except (duckdb.ProgrammingError, duckdb.DataError, duckdb.IntegrityError) as error:
            raise StoreError(
                f"To erase records, the database {name} is copied to a new file, but DuckDB cannot "
                f"copy something that was added to it ({str(error).splitlines()[0]}). Change or "
                "drop that, and try again. Nothing was changed."
            ) from error
        connection.execute(f"CHECKPOINT {identifier(name)}")
    return compact


def _copy(connection: connecting.Connection, new: str) -> None:
    """COPY FROM DATABASE would fill all tables at once, which breaks any foreign key."""
    connection.execute(f"COPY FROM DATABASE {OLD} TO {new} (SCHEMA)")
    keys = read_keys(connection)
    tables = connection.execute("""SELECT lower(schema_name), lower(table_name)
        FROM duckdb_tables() WHERE database_name = current_database()""").fetchall()
    connection.begin()
    for table in parents_first([Table(*names) for names in tables], keys):
        copy_rows(connection, table, f"{OLD}.{table.sql}", f"{new}.{table.sql}", keys)
    connection.commit()
