"""Persons in narrow tables, under a view of their old name"""

import logging
import re
from collections.abc import Sequence
from itertools import count
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

RECORDS = "person_records"
# Each table has its key, the description of that key in a person's record, and its columns.
LOOKUPS = {
    "person_areas": ("area_id", "area", "year stratum region zone district residence"),
    "person_origins": ("origin_id", "origin", "birthplace ancestry origin"),
    "person_traits": (
        "traits_id",
        "traits",
        "sex in_household head_or_partner foreign_born citizen official_language degree employed "
        "professional owned",
    ),
}
LOADED = ["survey", "source_id"]
OF_PERSONS = "(database_name, schema_name, table_name) = (current_database(), 'main', 'persons')"

log = logging.getLogger("demodb")


def upgrade() -> None:
    """Columns are copied as the file has them, with any that a user added or described."""
    run = op.get_bind().exec_driver_sql
    found = run(f"""SELECT column_name, data_type, is_nullable, column_default, comment
        FROM duckdb_columns() WHERE {OF_PERSONS} ORDER BY column_index""")
    old = {row.column_name: row for row in found}
    own = dict(old)
    keys, joins = [], []
    for table, (key, what, listed) in LOOKUPS.items():
        names = [*listed.split(), *LOADED]
        op.create_table(table, _key(key, "Numbers the rows."), *(_copy(old[n]) for n in names))
        distinct = f"SELECT DISTINCT {', '.join(names)} FROM persons ORDER BY ALL"
        op.execute(f"INSERT INTO {table} SELECT row_number() OVER (), * FROM ({distinct})")
        same = " AND ".join(f"{table}.{n} IS NOT DISTINCT FROM persons.{n}" for n in names)
        joins.append(f"JOIN {table} ON {same}")
        keys.append(_key(key, f"The person's {what}."))
        own = {name: row for name, row in own.items() if name not in names}
    columns = {name: _copy(row) for name, row in own.items()}
    comment = "Primary sampling unit. In `person_records`, NULL stands for the household."
    columns["cluster"] = sa.Column("cluster", sa.String(), comment=comment)
    for name in [name for name in own if name.lower() in {key.name for key in keys}]:
        new = next(
            n for i in count(1) if (n := name + "_own" * i).lower() not in map(str.lower, own)
        )
        columns[name] = _copy((new, *own[name][1:]))
        log.warning(
            "Your column persons.%s has a name that demodb needs, and becomes %s.", name, new
        )
    described = run(f"SELECT comment FROM duckdb_tables() WHERE {OF_PERSONS}").scalar()
    op.create_table(RECORDS, *columns.values(), *keys, comment=described)
    quote = op.get_bind().dialect.identifier_preparer.quote_identifier
    values = {name: f"persons.{quote(name)}" for name in own}
    values["cluster"] = "nullif(cluster, household)"
    selected = [*values.values(), *(f"{table}.{key}" for table, (key, *_) in LOOKUPS.items())]
    run(f"""INSERT INTO {RECORDS} SELECT {", ".join(selected)}
        FROM persons {" ".join(joins)} ORDER BY person_id""")
    indexes = run(f"SELECT index_name, sql FROM duckdb_indexes() WHERE {OF_PERSONS}").all()
    op.drop_table("persons")
    for name, sql in indexes:
        try:
            run(re.sub(r'(?i) ON (\w+\.)*"?persons"?(?=[ (])', f" ON {RECORDS}", sql, count=1))
        except sa.exc.ProgrammingError:
            log.warning("Your index %s is dropped: persons is now a view of %s.", name, RECORDS)


class _AsWritten(sa.types.UserDefinedType[object]):
    cache_ok = True

    def __init__(self, sql: str) -> None:
        self.sql = sql

    def get_col_spec(self, **_: object) -> str:
        return self.sql


def _copy(row: Sequence[Any]) -> sa.Column[object]:
    name, kind, nullable, default, comment = row
    filled = sa.literal_column(default, sa.String()) if default else None
    return sa.Column(
        name, _AsWritten(kind), nullable=nullable, server_default=filled, comment=comment
    )


def _key(name: str, comment: str) -> sa.Column[int]:
    return sa.Column(name, sa.Integer(), autoincrement=False, nullable=False, comment=comment)
