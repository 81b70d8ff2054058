"""The policy for doubtful records: count them by kind, and refuse only a wrong layout."""

import json
from collections.abc import Sequence

from demodb.ingest.job import Job
from demodb.store.models.doubts import Doubt

# Codes that a recipe does not know, and records that lack what every record needs.
MOST_STRAYS = 0.01
# Impossible dates. A handful show nothing about the layout, however small the file.
MOST_IMPOSSIBLE, HANDFUL = 0.1, 5


def record_doubt(
    job: Job,
    table: str,
    kind: str,
    counts: tuple[int, int],
    treatment: str,
    flag: str | None,
    affects: Sequence[str] = (),
    source_id: int | None = None,
) -> None:
    """`counts` are the doubtful records, and all that could have been."""
    job.writer.session.add(
        Doubt(
            source_id=source_id or job.source_id,
            table_name=table,
            kind=kind,
            records=counts[0],
            out_of=counts[1],
            treatment=treatment,
            flag=flag,
            affects=json.dumps(sorted(affects)),
        )
    )
    job.notes.append(f"{kind[0].upper()}{kind[1:]}: {counts[0]:,} of {counts[1]:,}. {treatment}")
