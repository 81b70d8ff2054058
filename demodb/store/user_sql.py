"""Checks SQL that users write, with DuckDB's own parser. It may only read this database."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache

import duckdb

from demodb.common.errors import DemodbError
from demodb.store.repeatable import Node, unrepeatable
from demodb.store.sql_text import literal
from demodb.store.views import shipped_views

# Other table functions read files or change settings, even from inside a SELECT.
TABLE_FUNCTIONS = frozenset(
    {"range", "generate_series", "unnest", "repeat", "json_each", "json_tree", "histogram"}
    | {"pragma_table_info", "pragma_version", "pragma_database_size"}
    | {f"duckdb_{name}" for name in ("columns", "tables", "views", "functions", "keywords")}
    | {f"duckdb_{name}" for name in ("constraints", "schemas", "types", "databases", "settings")}
)
DEFINITIONS = """
    SELECT lower(function_name) AS name, macro_definition FROM duckdb_functions() WHERE NOT internal
    UNION ALL SELECT lower(view_name), regexp_extract(sql, '(?s) AS (.*);', 1)
    FROM duckdb_views() WHERE NOT internal"""


@dataclass(frozen=True)
class Expression:
    """One checked expression. `sql` is bracketed, and safe to put inside a larger query."""

    text: str
    # The names that may be columns, and those of them that can be nothing else.
    columns: frozenset[str]
    sure_columns: frozenset[str]
    has_window: bool

    @property
    def sql(self) -> str:
        return f"({self.text}\n)"


def check_query(sql: str) -> None:
    """Refuse anything but exactly one SELECT."""
    _parse(sql, "The query")


def check_expression(text: str, place: str) -> Expression:
    """Refuse anything but one expression. `place` says where the user typed it."""
    # Parsing it both bare and bracketed shows that it cannot close a bracket or add a clause.
    _parse(f"SELECT ({text}\n)", place)
    select = _parse(f"SELECT {text}", place)
    plain = _plain_select()
    clauses = [key for key in plain if key != "select_list" and select.get(key) != plain[key]]
    nodes = list(walk(select.get("select_list")))
    kinds = {node.get("class") for node in nodes}
    if clauses or len(select["select_list"]) != 1 or "PARAMETER" in kinds:
        raise DemodbError(f"{place} must be one expression, such as \"residence = 'urban'\".")
    _require_repeatable(nodes, place)
    plain_names = names_read(node for node in nodes if node.get("class") == "COLUMN_REF")
    sure = frozenset[str]() if kinds & {"SUBQUERY", "LAMBDA"} else plain_names
    return Expression(text.strip(), names_read(nodes), sure, "WINDOW" in kinds)


def names_read(nodes: Iterable[Node]) -> frozenset[str]:
    """All that may be columns or their tables. In `age.abs()`, age is parsed as a schema."""
    names = set()
    for node in nodes:
        if node.get("class") == "COLUMN_REF":
            names.add(node["column_names"][0])
        elif node.get("schema", "") not in ("", "main"):
            names |= {node["catalog"], node["schema"]} - {""}
    return frozenset(name.lower() for name in names)


def syntax_of(text: str) -> tuple[Node, int]:
    """The tree of a checked expression, and what to take from its locations to place them."""
    return _parse(f"SELECT {text}", "The expression")["select_list"][0], len("SELECT ")


def check_definitions(connection: duckdb.DuckDBPyConnection, text: str, place: str) -> None:
    """Hold the user's own macros and views that an expression names to the same rules."""
    waiting, seen = [(f"SELECT {text}", place)], set(shipped_views())
    while waiting:
        sql, within = waiting.pop()
        nodes = list(walk(_parse(sql, within)))
        _require_repeatable(nodes, within)
        named = [node for node in nodes if not node.get("is_operator")]
        names = {(n.get("function_name") or n.get("table_name") or "").lower() for n in named}
        if new := names - seen - {""}:
            seen |= new
            found = connection.execute(f"FROM ({DEFINITIONS}) WHERE name IN ?", [list(new)])
            waiting += [
                (f"SELECT ({own})", f"{place}, in {name},") for name, own in found.fetchall()
            ]


@contextmanager
def explained(place: str) -> Iterator[None]:
    """Report DuckDB's objections to a user's SQL as the user's to mend."""
    try:
        yield
    except duckdb.PermissionException as error:
        raise DemodbError(f"{place} can read only this database, not other files.") from error
    except duckdb.OutOfMemoryException as error:
        raise DemodbError(
            f"{place} needs more memory, or more room in TMPDIR to spill to. Allow more with "
            "DEMODB_MEMORY, as in DEMODB_MEMORY=8GB."
        ) from error
    except duckdb.Error as error:
        cause = re.split(r"\n+(?:LINE|Stack Trace)", str(error))[0].replace("\n", " ")
        raise DemodbError(f"{place} failed. {cause}") from error


def _require_repeatable(nodes: list[Node], place: str) -> None:
    if fault := next(filter(None, map(unrepeatable, nodes)), None):
        raise DemodbError(
            f"{place} {fault}, so its result could not be verified later. For a repeatable "
            "subsample, use a condition such as hash(weight, age) % 10 = 0."
        )


@cache
def _parser() -> duckdb.DuckDBPyConnection:
    return duckdb.connect(config={"enable_external_access": False, "threads": 1})


@cache
def _plain_select() -> Node:
    return _parse("SELECT 1", "The query")


def _parse(sql: str, place: str) -> Node:
    # DuckDB stops reading at a NUL, and so would run other text than was checked.
    if re.search(r"[\x00\ud800-\udfff]", sql):
        raise DemodbError(f"{place} holds a character that is not text. Type it again, in UTF-8.")
    with _parser().cursor() as cursor, explained(place):
        serialised = cursor.execute(f"SELECT json_serialize_sql({literal(sql)})").fetchall()[0][0]
    try:
        tree = json.loads(serialised)
    except RecursionError:
        raise DemodbError(f"{place} is nested too deeply. Use IN for a long list.") from None
    if tree["error"] and tree["error_type"] == "parser":
        raise DemodbError(f"{place} is not valid SQL: {tree['error_message']}.")
    if tree["error"] or len(tree["statements"]) != 1:
        raise DemodbError(
            f"{place} must be exactly one SELECT: SQL here can only read. "
            "(A PIVOT must list its columns, as in ON model IN ('gamma', 'wald').)"
        )
    for node in walk(tree):
        if node.get("type") == "TABLE_FUNCTION":
            name = node["function"].get("function_name", "").lower()
            if name not in TABLE_FUNCTIONS and name not in shipped_views():
                raise DemodbError(
                    f"{place} calls {name}(), but can read only this database's tables and views. "
                    "To use another file, load it with `demodb load`."
                )
    return dict(tree["statements"][0]["node"])


def walk(tree: object) -> Iterator[Node]:
    waiting = [tree]
    while waiting:
        branch = waiting.pop()
        if isinstance(branch, dict):
            yield branch
            waiting += branch.values()
        elif isinstance(branch, list):
            waiting += branch
