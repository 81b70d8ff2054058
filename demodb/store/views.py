"""The views of `queries/`: one file each, rebuilt whenever any text changes."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from graphlib import TopologicalSorter

from demodb.hashing import hash_value
from demodb.resources import resource_folder
from demodb.store.connecting import Connection
from demodb.store.sql_text import identifier, literal


@dataclass(frozen=True)
class View:
    name: str
    sql: str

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
        names = set(re.findall(r"\b(?:from|join) (\w+)", self.logic, flags=re.IGNORECASE))
        return names & (shipped_views().keys() - {self.name})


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
    return dict(stored) == {name: view.sql for name, view in shipped_views().items()}


def rebuild_views(connection: Connection, temporary: bool = False) -> None:
    """Replace demodb's own views, or shadow them. Any that a user has made stay."""
    views, kind = shipped_views(), "TEMP VIEW" if temporary else "VIEW"
    if temporary:
        connection.execute("CREATE TEMP TABLE view_definitions AS FROM view_definitions LIMIT 0")
    for (name,) in connection.execute("SELECT view_name FROM view_definitions").fetchall():
        connection.execute(f"DROP VIEW IF EXISTS {identifier(name)}")
    connection.execute("DELETE FROM view_definitions")
    for name in TopologicalSorter({v.name: v.reads for v in views.values()}).static_order():
        view = views[name]
        connection.execute(f"CREATE OR REPLACE {kind} {identifier(name)} AS\n{view.sql}")
        connection.execute(f"COMMENT ON VIEW {identifier(name)} IS {literal(view.description)}")
    rows = ", ".join(
        f"({literal(view.name)}, {literal(view.sql)}, {literal(view.hash)})"
        for view in views.values()
    )
    connection.execute(f"INSERT INTO view_definitions (view_name, sql, hash) VALUES {rows}")
