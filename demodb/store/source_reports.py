"""What the catalogue says of one loaded file."""

import json
from dataclasses import dataclass
from typing import Any

from demodb.store.connecting import Connection, records


@dataclass(frozen=True)
class LoadReport:
    """`changed` is false if the same bytes were already loaded."""

    source_id: int
    file: str
    loader: str
    surveys: list[str]
    simulated: bool
    changed: bool
    # By table: the rows read, and the columns that the file has no values for.
    rows: dict[str, int]
    not_collected: dict[str, list[str]]
    # Each with its variable, code, reason and number of records.
    exclusions: list[dict[str, Any]]
    notes: list[str]

    @property
    def survey(self) -> str:
        return ", ".join(self.surveys)


def read_report(connection: Connection, source_id: int, changed: bool) -> LoadReport:
    def pairs(sql: str) -> dict[str, Any]:
        return dict(connection.execute(sql, [source_id]).fetchall())

    (source,) = records(connection, "SELECT * FROM sources WHERE source_id = ?", source_id)
    surveys = pairs("""SELECT DISTINCT survey, simulated FROM source_contents
        JOIN surveys USING (survey) WHERE source_id = ? ORDER BY survey""")
    return LoadReport(
        source_id=source_id,
        file=source["file"],
        loader=source["loader"],
        surveys=list(surveys),
        simulated=any(surveys.values()),
        changed=changed,
        rows=pairs("""SELECT table_name, sum(row_count) FROM source_contents
            WHERE source_id = ? GROUP BY ALL ORDER BY table_name DESC"""),
        not_collected=pairs("""SELECT table_name, list(column_name ORDER BY column_name)
            FROM variables WHERE source_id = ? AND NOT collected
            GROUP BY ALL ORDER BY table_name DESC"""),
        exclusions=read_exclusions(connection, source_id),
        notes=json.loads(source["notes"]),
    )


def read_exclusions(connection: Connection, source_id: int) -> list[dict[str, Any]]:
    return records(
        connection,
        """SELECT variable, code, reason, records FROM exclusions
        WHERE source_id = ? ORDER BY variable, code""",
        source_id,
    )
