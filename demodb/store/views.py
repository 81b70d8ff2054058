"""The views and macros of `queries/`: one file each, rebuilt whenever any text changes."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from graphlib import TopologicalSorter

import duckdb

from demodb.common.hashing import hash_value
from demodb.common.resources import resource_folder
from demodb.store.connecting import Connection, insert
from demodb.store.making_way import OURS, free_names
from demodb.store.sql_text import identifier, literal

HELD = f"duckdb_views() WHERE {OURS}"
RULE = "rule_"


@dataclass(frozen=True)
class View:
    """A query, or a rule that takes options: a macro, whose name starts with `rule_`."""

    name: str
    sql: str

    @property
    def is_rule(self) -> bool:
        return self.name.startswith(RULE)

    def created(self, temporary: bool) -> str:
        """The statement that makes it."""
        temp = "TEMP " * temporary
        if self.is_rule:
            return f"CREATE OR REPLACE {temp}{self.logic.removeprefix('create ')}"
        return f"CREATE {temp}VIEW {identifier(self.name)} AS\n{self.sql}"

    @property
    def logic(self) -> str:
        """The query less comments and spacing, so that rewording recomputes nothing."""
        return " ".join(re.sub(r"('[^']*')|--.*", r"\1", self.sql).split())

    @property
    def hash(self) -> str:
        return hash_value(self.logic)

    @property
    def description(self) -> str:
        opening = re.match(r"(--.*\n)*", self.sql)
        return " ".join(opening[0].replace("--", " ").split()) if opening else ""

    @property
    def reads(self) -> set[str]:
        names = re.findall(rf"\b(?:from |join |(?={RULE})|(?<=\w\('))(\w+)", self.logic, re.I)
        return set(names) & (shipped_views().keys() - {self.name})


@cache
def shipped_views() -> dict[str, View]:
    files = sorted(resource_folder("queries").glob("*.sql"))
    return {file.stem: View(file.stem, file.read_text(encoding="utf-8")) for file in files}


def view_hashes(names: Iterable[str]) -> dict[str, str]:
    """The hashes of some views and of all that they read."""
    hashes: dict[str, str] = {}
    for name in names:
        view = shipped_views()[name]
        hashes |= {name: view.hash} | view_hashes(view.reads)
    return hashes


def views_are_current(connection: Connection) -> bool:
    stored = connection.execute("SELECT view_name, sql FROM view_definitions").fetchall()
    if dict(stored) != {name: view.sql for name, view in shipped_views().items()}:
        return False
    # Replacing a view drops its comment, so the others can be spared the slower test.
    comments = _comments(connection)
    doubted = [v for v in shipped_views().values() if comments.get(v.name) != v.description]
    return not replaced_views(connection, doubted)


def stored_views(connection: Connection) -> list[View]:
    """As demodb last wrote them to the file, whatever shadows them."""
    ((database,),) = connection.execute("SELECT current_database()").fetchall()
    query = f"SELECT view_name, sql FROM {identifier(database)}.main.view_definitions ORDER BY ALL"
    return [View(*row) for row in connection.execute(query).fetchall()]


def replaced_views(connection: Connection, views: Sequence[View]) -> list[str]:
    """Those that the file lacks, or holds with another query. Rules are passed over."""
    if not (views := [view for view in views if not view.is_rule]):
        return []
    found = dict(connection.execute(f"SELECT view_name, sql FROM {HELD}").fetchall())

    def printed(sql: str) -> str:
        query = f"SELECT json_deserialize_sql(json_serialize_sql({literal(sql)}))"
        try:
            text = connection.execute(query).fetchall()[0][0]
        except duckdb.ParserException:
            return ""
        # DuckDB holds these names in no particular order.
        return re.sub(r"(?<=EXCLUDE \()[^)]*", lambda m: ", ".join(sorted(m[0].split(", "))), text)

    # The file holds a query as DuckDB prints it, and a second printing can differ from the first.
    return [
        view.name
        for view in views
        if view.name not in found
        or printed(found[view.name].partition(" AS ")[2]) != printed(printed(view.sql))
    ]


def rebuild_views(connection: Connection, temporary: bool = False) -> None:
    """Replace demodb's own views, or shadow them. Any that a user has made stay."""
    views = shipped_views()
    comments = {name: view.description for name, view in views.items()}
    if temporary:
        connection.execute("CREATE TEMP TABLE view_definitions AS FROM view_definitions LIMIT 0")
    else:
        comments |= _drop_views(connection)
        free_names(connection, *views)
    # If a column has been dropped, a reader can still use the other views, and run `check`.
    tolerated = (duckdb.BinderException, duckdb.CatalogException) if temporary else ()
    for name in _in_order(views):
        with suppress(*tolerated):
            connection.execute(views[name].created(temporary))
            if not views[name].is_rule:
                connection.execute(f"COMMENT ON VIEW {name} IS {literal(comments[name])}")
    if not temporary:
        _describe_persons(connection)
    rows = [(view.name, view.sql, view.hash) for view in views.values()]
    insert(connection, "view_definitions (view_name, sql, hash)", rows)


def shadow_rules(connection: Connection, names: Iterable[str]) -> None:
    """So that a fit uses the shipped rules, even if someone has replaced them in the file."""
    views = {name: shipped_views()[name] for name in view_hashes(names)}
    for name in _in_order(views):
        if views[name].is_rule:
            connection.execute(views[name].created(temporary=True))


def _describe_persons(connection: Connection) -> None:
    """Its columns are described as in the tables under it, which a search of variables shows."""
    parts = re.findall(r"(?:from|join) (\w+)", shipped_views()["persons"].logic)
    shown = [column[0] for column in connection.execute("FROM persons LIMIT 0").description]
    described = f"""SELECT DISTINCT column_name, comment FROM duckdb_columns() WHERE {OURS}
        AND table_name IN ? AND column_name IN ? AND comment NOTNULL"""
    for name, words in connection.execute(described, [parts, shown]).fetchall():
        connection.execute(f"COMMENT ON COLUMN persons.{identifier(name)} IS {literal(words)}")


def _in_order(views: Mapping[str, View]) -> Iterable[str]:
    return TopologicalSorter({name: view.reads for name, view in views.items()}).static_order()


def _drop_views(connection: Connection) -> dict[str, str]:
    """Drop those that are still demodb's. Gives the comments that a user has put on them."""
    stored, comments = stored_views(connection), _comments(connection)
    replaced = replaced_views(connection, stored)
    ours = [view for view in stored if not (view.is_rule or view.name in replaced)]
    for view in ours:
        connection.execute(f"DROP VIEW {identifier(view.name)}")
    connection.execute("DELETE FROM view_definitions")
    return {v.name: own for v in ours if (own := comments[v.name]) and own != v.description}


def _comments(connection: Connection) -> dict[str, str | None]:
    return dict(connection.execute(f"SELECT view_name, comment FROM {HELD}").fetchall())
