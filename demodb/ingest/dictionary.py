"""Every variable of a file: which records it describes, its columns and its labels."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count

import pyarrow as pa

from demodb.ingest.kept import unanswered
from demodb.ingest.mapping import OCCURRENCE
from demodb.ingest.readers.records import Records, SourceVariable
from demodb.ingest.recipe_model import Section
from demodb.ingest.recoding import distinct_labels
from demodb.store.writer import Writer

NUMBERED = re.compile(r"(.+)_(\d+)")
ROWS = pa.schema(
    [
        *((name, pa.string()) for name in ("table_name", "variable", "label", "part_of")),
        *((name, pa.int32()) for name in ("position", "occurrences")),
        ("value_labels", pa.map_(pa.float64(), pa.string())),
    ]
)


class Repeats(Section):
    """A numbered variable, such as m4_1, describes a birth unless its name matches another."""

    siblings: re.Pattern[str] | None = None
    women: re.Pattern[str] | None = None
    numbered_by: dict[str, re.Pattern[str]] = {}
    """Variables that give the birth's place in the history, each with those that it numbers."""

    def table_of(self, name: str) -> str:
        patterns = {"siblings": self.siblings, "women": self.women}
        return next((t for t, own in patterns.items() if own and own.fullmatch(name)), "births")

    def index_of(self, name: str) -> str | None:
        return next((index for index, own in self.numbered_by.items() if own.fullmatch(name)), None)


@dataclass(frozen=True)
class FileVariable:
    """`columns` are by occurrence. One with no `table` is of the file's own records, under 0."""

    name: str
    table: str | None
    columns: Mapping[int, str]

    @property
    def first(self) -> str:
        return next(iter(self.columns.values()))


class Dictionary:
    """`special` is the recipe's, and `declared` has the codes that its columns set missing."""

    def __init__(
        self,
        records: Records,
        repeats: Repeats | None,
        special: Mapping[str, Mapping[str, str]],
        declared: Mapping[str, Mapping[str, str]],
    ) -> None:
        self.records, self._repeats = records, repeats
        self._special, self._declared = special, declared
        self.plain = {name: FileVariable(name, None, {0: name}) for name in records.variables}
        families: dict[str, dict[int, str]] = {}
        for match in filter(None, map(NUMBERED.fullmatch, records.variables if repeats else ())):
            families.setdefault(match[1], {})[int(match[2])] = match[0]
        self.repeated = {
            name: FileVariable(name, table, columns)
            for name, columns in families.items()
            if repeats and (table := repeats.table_of(name)) != "women" and 0 not in columns
        }

    @property
    def variables(self) -> list[FileVariable]:
        return [*self.plain.values(), *self.repeated.values()]

    def described(self, variable: FileVariable) -> SourceVariable:
        return self.records.variables[variable.first]

    def index_of(self, variable: FileVariable) -> FileVariable | None:
        """The one that says which birth each of its columns is about."""
        name = self._repeats and variable.table and self._repeats.index_of(variable.name)
        index = self.repeated.get(name) if name else None
        return index if index and index.columns.keys() >= variable.columns.keys() else None

    def no_answers(self, variable: FileVariable) -> dict[str, str]:
        name, stem = variable.name, re.sub(r"[_$.]\d+$", "", variable.name)
        special = self._special.get(name) or self._special.get(stem) or {}
        of_column = self._declared.get(name) or self._declared.get(f"{stem}_{OCCURRENCE}") or {}
        return unanswered(self.described(variable), special, of_column)

    def save(self, writer: Writer, survey: str, source_id: int, tables: Sequence[str]) -> None:
        """The first of `tables` has the file's own records."""
        repeated = [variable for variable in self.repeated.values() if variable.table in tables]
        part_of = {column: own.name for own in repeated for column in own.columns.values()}
        part_of |= {own: part_of.get(name, name) for name, own in self.records.spellings.items()}
        position = {name: index for index, name in enumerate(self.plain)}
        rows = [
            {
                "table_name": own.table or tables[0],
                "variable": own.name,
                "position": position[own.first],
                "label": self.described(own).label,
                "value_labels": [*distinct_labels(self.described(own).value_labels).items()],
                # Those after a gap count for nothing.
                "occurrences": own.table and next(n for n in count() if n + 1 not in own.columns),
                "part_of": None if own.table else part_of.get(own.name),
            }
            for own in (*self.plain.values(), *repeated)
        ]
        query = "INSERT INTO dictionary BY NAME SELECT ? AS survey, ? AS source_id, * FROM incoming"
        writer.query(pa.Table.from_pylist(rows, ROWS), query, survey, source_id)
