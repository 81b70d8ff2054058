"""Notices words that differ only in letter case or spacing, which would make separate groups."""

import pyarrow as pa
import pyarrow.compute as pc

from demodb.common.errors import listed
from demodb.ingest.coded import values_held
from demodb.ingest.mapping import TableMapping
from demodb.ingest.recoding import KEPT

# A variable with more values than this is free text, not categories.
MOST_CATEGORIES = 1000
NOT_CATEGORIES = ("_", "case_id", "calendar_")


class Spellings:
    def __init__(self) -> None:
        self._seen: dict[str, set[str]] = {}

    def see(self, mapping: TableMapping, rows: pa.Table) -> None:
        for name in mapping.origins:
            key = name.removeprefix(KEPT)
            seen = self._seen.setdefault(key, set())
            if name.startswith(NOT_CATEGORIES) or len(seen) > MOST_CATEGORIES:
                continue
            if name in rows.column_names and values_held(rows[name]).type == pa.string():
                seen.update(values_held(rows[name]).unique().drop_null().to_pylist())
            elif name in mapping.kept_text:
                values = pc.map_lookup(rows["kept"], pa.scalar(key), "first")
                seen.update(values.unique().drop_null().to_pylist())

    def notes(self) -> list[str]:
        notes = []
        for name, seen in self._seen.items():
            alike: dict[str, list[str]] = {}
            for text in sorted(seen) if len(seen) <= MOST_CATEGORIES else ():
                alike.setdefault(" ".join(text.casefold().split()), []).append(repr(text))
            if pairs := [" and ".join(texts) for texts in alike.values() if len(texts) > 1]:
                notes.append(
                    f"{name} holds {listed(pairs, 4)}, which will be separate groups. To make them "
                    'one, give the variable labels = "lower" in a recipe.'
                )
        return notes
