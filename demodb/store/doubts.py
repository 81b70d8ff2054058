"""What the loads of one survey found doubtful or absent, as analyses need to know it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from demodb.store.connecting import Connection, records

DOUBTFUL, INCOMPLETE, NO_CLUSTERS = "doubtful_records", "incomplete_histories", "no_clusters"
VARIABLES_ABSENT = "variables_absent"
# On a row, it is followed by what the file covers, in brackets.
PART_OF_SURVEY = "part_of_survey"
# The shares of doubtful records that can move a figure by about 1%. That of births is lower,
# because a rate rests on the few that fall in its window.
ENOUGH_RECORDS, ENOUGH_BIRTHS = 1 / 100, 1 / 500

# One kind of record, as the values of some of its columns.
Profile = Mapping[str, str | int | bool | None]


@dataclass(frozen=True)
class FlaggedDoubt:
    """A row of `doubts`. If `listed`, its records are in `doubtful_records`."""

    source_id: int
    table_name: str
    kind: str
    records: int
    out_of: int
    flag: str
    affects: frozenset[str]
    listed: bool

    def matters(self, share: float) -> bool:
        of_births = self.table_name in ("births", "birth_records")
        return share >= (ENOUGH_BIRTHS if of_births else ENOUGH_RECORDS)


def read_doubts(connection: Connection, survey: str) -> list[FlaggedDoubt]:
    found = records(
        connection,
        """SELECT source_id, table_name, kind, records, out_of, flag, affects,
            (source_id, table_name, kind) IN (
                SELECT DISTINCT (source_id, table_name, kind) FROM doubtful_records
            ) AS listed
        FROM doubts JOIN current_contents USING (source_id, table_name)
        WHERE survey = $1 AND flag IS NOT NULL ORDER BY ALL""",
        survey,
    )
    return [FlaggedDoubt(affects=frozenset(json.loads(d.pop("affects"))), **d) for d in found]


def read_gaps(connection: Connection, survey: str, table: str) -> dict[str, Sequence[Profile]]:
    """For each thing that a table is limited to, the kinds of record that it therefore lacks."""
    found = connection.execute(
        """SELECT covers, absent
        FROM coverage_gaps JOIN current_contents USING (source_id, table_name)
        WHERE survey = ? AND table_name = ? ORDER BY ALL""",
        [survey, table],
    )
    return {covers: json.loads(absent) for covers, absent in found.fetchall()}
