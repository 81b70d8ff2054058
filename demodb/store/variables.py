"""The dictionary of each file's variables, and the tables that hold those that have been read.

Each reading makes a table of its own, so that adding a variable rewrites nothing.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import TYPE_CHECKING

import pyarrow as pa

from demodb.store.connecting import Connection, records
from demodb.store.sql_text import identifier, literal

if TYPE_CHECKING:
    from demodb.store.writer import Writer

KEYS = {
    "women": ("woman_id",),
    "births": ("woman_id", "birth_index"),
    "siblings": ("woman_id", "sibling_index"),
    "persons": ("person_id",),
}
# Stands in the dictionary for the table that says which record of a file each birth came from.
PLACES = "_record"


@dataclass(frozen=True)
class Entry:
    """A row of `dictionary`."""

    source_id: int
    variable: str
    label: str | None
    value_labels: Mapping[float, str]
    occurrences: int | None
    stored_in: str | None
    stored_as: str | None
    collected: bool | None
    no_answer: Mapping[str, str] | None


def keys_of(table: str) -> tuple[str, ...]:
    return KEYS.get(table, ("record_id",))


def read_entries(
    connection: Connection, survey: str, table: str, names: Collection[str]
) -> list[Entry]:
    """A census may have one for each of its files."""
    found = records(
        connection,
        f"""SELECT {", ".join(Entry.__annotations__)} FROM dictionary
        WHERE survey = {literal(survey)} AND table_name = {literal(table)}
            AND variable IN ({", ".join(map(literal, sorted(names)))})
        ORDER BY source_id, position""",
    )
    return [Entry(**row) for row in found]


def named_so_far(connection: Connection) -> set[str]:
    found = connection.execute("SELECT DISTINCT variable FROM dictionary WHERE stored_in NOTNULL")
    return {name for (name,) in found.fetchall()}


def save_codes(writer: "Writer", survey: str, source_id: int, table: str, rows: pa.Table) -> str:
    """Makes a table of the `rows` whose records the survey has, and gives its name."""
    connection, keys, source = writer.connection, ", ".join(keys_of(table)), "incoming"
    if PLACES in rows.column_names and not set(keys_of(table)) <= set(rows.column_names):
        (places,) = read_entries(connection, survey, table, [PLACES])
        source = f"""(SELECT * EXCLUDE ({PLACES})
            FROM {identifier(str(places.stored_in))} JOIN incoming USING ({PLACES}))"""
    taken = connection.execute("SELECT lower(table_name) FROM information_schema.tables").fetchall()
    name = next(n for i in count(1) if (n := f"{table}_variables_{i}",) not in taken)
    writer.query(rows, f"CREATE TABLE {name} AS FROM {source} LIMIT 0")
    writer.insert(name, rows, f"FROM {source}")
    # Seldom any, and a join before the insert would cost a copy of every column.
    connection.execute(f"""
        DELETE FROM {name} WHERE rowid IN (
            SELECT own.rowid FROM {name} AS own ANTI JOIN (
                FROM {table} WHERE survey = {literal(survey)} AND source_id = {source_id:d}
            ) USING ({keys}))""")
    return name


def mark_stored(
    writer: "Writer",
    survey: str,
    source_id: int,
    table: str,
    held: str | None,
    variables: Sequence[tuple[str, str | None, Mapping[str, str]]],
) -> None:
    """Each variable has its name, its type unless it is empty, and its codes for no answer."""
    names, types, codes = zip(*variables, strict=True)
    no_answer = pa.array([[*own.items()] for own in codes], pa.map_(pa.string(), pa.string()))
    writer.query(
        pa.table({"name": names, "type": pa.array(types, pa.string()), "codes": no_answer}),
        """UPDATE dictionary SET stored_in = if(type NOTNULL, $4, NULL), stored_as = type,
            collected = type NOTNULL, no_answer = codes
        FROM incoming
        WHERE survey = $1 AND source_id = $2 AND table_name = $3 AND variable = name""",
        *(survey, source_id, table, held),
    )


def save_places(writer: "Writer", survey: str, source_id: int, places: pa.Table) -> None:
    """For a file of births or pregnancies, whose records are not the table's rows."""
    name = save_codes(writer, survey, source_id, "births", places)
    writer.connection.execute(
        """INSERT INTO dictionary
            (survey, source_id, table_name, variable, position, value_labels, stored_in, collected)
        VALUES (?, ?, 'births', ?, -1, MAP {}, ?, false)""",
        [survey, source_id, PLACES, name],
    )


def drop_variables(connection: Connection, condition: str) -> None:
    """The tables of those rows of the dictionary that are about to be deleted."""
    held = f"SELECT DISTINCT stored_in FROM dictionary WHERE stored_in NOTNULL AND {condition}"
    for (name,) in connection.execute(held).fetchall():
        connection.execute(f"DROP TABLE IF EXISTS {identifier(name)}")
