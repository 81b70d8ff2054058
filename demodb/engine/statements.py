"""Keeps the SQL that a run executes, for its provenance."""

import textwrap
from typing import Any

import duckdb

from demodb.store.connecting import Connection


class Recording:
    """Stands in for a connection."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self.statements: list[str] = []

    def execute(self, sql: str, parameters: object = None) -> Connection:
        # A query with no rows only asks what the columns are.
        if not sql.endswith("LIMIT 0"):
            given = f"\n-- with the parameters {parameters!r}" if parameters else ""
            self.statements.append(textwrap.dedent(sql).strip() + given)
        return self._connection.execute(sql, parameters)

    def sql(self, sql: str) -> duckdb.DuckDBPyRelation:
        self.statements.append(textwrap.dedent(sql).strip())
        return self._connection.sql(sql)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._connection, name)
