"""Works around the foreign keys that users have made. demodb's own tables declare none."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter

import duckdb

from demodb.store.connecting import Connection
from demodb.store.sql_text import identifier, literal

log = logging.getLogger("demodb")


@dataclass(frozen=True)
class Table:
    """In lower case, since a key may spell its parent in any."""

    schema: str
    name: str

    @property
    def sql(self) -> str:
        return f"{identifier(self.schema)}.{identifier(self.name)}"


@dataclass(frozen=True)
class ForeignKey:
    child: Table
    parent: Table
    columns: list[str]
    parent_columns: list[str]
    # As DuckDB prints it, which is without quotes around the parent.
    text: str

    @property
    def sql(self) -> str:
        own, theirs = (", ".join(map(identifier, c)) for c in (self.columns, self.parent_columns))
        return f"FOREIGN KEY ({own}) REFERENCES {self.parent.sql} ({theirs})"

    @property
    def joined(self) -> str:
        """The condition that joins `child` to `parent`."""
        pairs = zip(self.columns, self.parent_columns, strict=True)
        return " AND ".join(f"child.{identifier(a)} = parent.{identifier(b)}" for a, b in pairs)


def read_keys(connection: Connection) -> list[ForeignKey]:
    found = connection.execute("""
        SELECT lower(schema_name), lower(table_name), lower(referenced_table),
            constraint_column_names, referenced_column_names, constraint_text
        FROM duckdb_constraints()
        WHERE constraint_type = 'FOREIGN KEY' AND database_name = current_database()""")
    # DuckDB allows no key from one schema to another.
    return [
        ForeignKey(Table(schema, child), Table(schema, parent), *rest)
        for schema, child, parent, *rest in found.fetchall()
    ]


def parents_first(tables: Iterable[Table], keys: Sequence[ForeignKey]) -> list[Table]:
    parents = {table: [k.parent for k in keys if k.child == table != k.parent] for table in tables}
    return [table for table in TopologicalSorter(parents).static_order() if table in parents]


def copy_rows(
    connection: Connection, table: Table, source: str, target: str, keys: Sequence[ForeignKey]
) -> None:
    """Fill `target`, which is empty, from `source`. Both have the columns of `table`."""
    columns = ", ".join(_stored_columns(connection, target))
    insertion = f"INSERT INTO {target} ({columns}) SELECT {columns} FROM {source} AS child"
    inward = [key for key in keys if key.child == key.parent == table]
    if not inward:
        connection.execute(insertion)
        return
    # A row's parent must be there before the statement begins, so each generation has its own.
    ready = " AND ".join(
        f"""({" OR ".join(f"child.{identifier(name)} IS NULL" for name in key.columns)}
            OR EXISTS (FROM {target} AS parent WHERE {key.joined}))"""
        for key in inward
    )
    while connection.execute(
        f"{insertion} WHERE {ready} EXCEPT ALL SELECT {columns} FROM {target}"
    ).fetchall() != [(0,)]:
        pass
    # Rows that point at each other would be left out. This has DuckDB object to them.
    connection.execute(f"{insertion} EXCEPT ALL SELECT {columns} FROM {target}")


def pointing_at(
    connection: Connection, keys: Sequence[ForeignKey], table: str, condition: str
) -> list[ForeignKey]:
    """The keys that forbid deleting these rows from one of demodb's tables."""
    return [
        key
        for key in keys
        if key.parent == Table("main", table)
        and connection.execute(f"""SELECT 1 FROM {key.child.sql} AS child
            SEMI JOIN (FROM {key.parent.sql} WHERE {condition}) AS parent ON {key.joined}
            LIMIT 1""").fetchall()
    ]


def drop_keys(connection: Connection, unwanted: Sequence[ForeignKey]) -> None:
    """DuckDB has no DROP CONSTRAINT, so their tables are made again, with all that hang on them."""
    kept = [key for key in read_keys(connection) if key not in unwanted]
    tables = [key.child for key in unwanted]
    for table in tables:
        tables += {key.child for key in kept if key.parent == table} - set(tables)
    tables = parents_first(tables, kept)
    definitions = {table: _definition(connection, table, kept, unwanted) for table in tables}
    for number, table in reversed(list(enumerate(tables))):
        connection.execute(f"CREATE TEMP TABLE _aside{number} AS FROM {table.sql}")
        connection.execute(f"DROP TABLE {table.sql}")
    for number, table in enumerate(tables):
        connection.execute(definitions[table])
        copy_rows(connection, table, f"_aside{number}", table.sql, kept)
        connection.execute(f"DROP TABLE _aside{number}")
    for key in unwanted:
        log.warning(
            "Your table %s keeps its rows, but not its %s, whose records are gone or have moved.",
            key.child.name,
            key.text,
        )


def _definition(
    connection: Connection, table: Table, kept: Sequence[ForeignKey], unwanted: Sequence[ForeignKey]
) -> str:
    """The statements that make a table with its indexes and comments, less the unwanted keys."""

    def rows(query: str) -> list[tuple[str, str, str | None]]:
        return connection.execute(
            f"""SELECT {query} WHERE database_name = current_database()
                AND lower(schema_name) = ? AND lower(table_name) = ?""",
            [table.schema, table.name],
        ).fetchall()

    ((_, creation, comment),) = rows("table_name, sql, comment FROM duckdb_tables()")
    for key in (*kept, *unwanted):
        creation = creation.replace(f", {key.text}", f", {key.sql}" if key in kept else "")
    statements, comments = [creation], {f"TABLE {table.sql}": comment}
    for name, _, comment in rows("column_name, '', comment FROM duckdb_columns()"):
        comments[f"COLUMN {table.sql}.{identifier(name)}"] = comment
    for name, sql, comment in rows("index_name, sql, comment FROM duckdb_indexes()"):
        statements.append(sql)
        comments[f"INDEX {identifier(table.schema)}.{identifier(name)}"] = comment
    statements += [f"COMMENT ON {on} IS {literal(text)}" for on, text in comments.items() if text]
    return ";".join(statements)


def _stored_columns(connection: Connection, table: str) -> list[str]:
    """The catalogue does not say which columns are generated. Only an insert tells."""

    def accepts(*names: str) -> bool:
        nulls = ", ".join("NULL" for _ in names)
        try:
            connection.execute(f"EXPLAIN INSERT INTO {table} ({', '.join(names)}) SELECT {nulls}")
        except duckdb.BinderException as error:
            if "generated column" not in str(error):
                raise
            return False
        return True

    names = [identifier(row[0]) for row in connection.execute(f"DESCRIBE {table}").fetchall()]
    return names if accepts(*names) else list(filter(accepts, names))
