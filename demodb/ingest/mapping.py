"""Fills one table's columns from batches of a file, as one section of a recipe says."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from demodb.common.errors import DemodbError, unknown
from demodb.ingest.coded import decoded, values_held
from demodb.ingest.columns import Column, has_word
from demodb.ingest.deriving import Deriver
from demodb.ingest.kept import as_map, is_text
from demodb.ingest.readers.records import Batch, Records
from demodb.ingest.recoding import KEPT, NUMBER, Recoder
from demodb.store.models import columns_of
from demodb.store.user_sql import check_expression
from demodb.survey.arrays import Integers

# In a variable's name, stands for each occurrence: b3_# is b3_01, b3_02 ...
OCCURRENCE = "#"
# A spreadsheet's serial day number, or a code such as 9998, is beyond these.
CENTURY_MONTHS = (-500, 2999)
ARROW_TYPES = {
    "VARCHAR": pa.string(),
    "DOUBLE": pa.float64(),
    "BOOLEAN": pa.bool_(),
    "SMALLINT": pa.int16(),
    "INTEGER": pa.int32(),
    "BIGINT": pa.int64(),
}
PYTHON_TYPES = {"VARCHAR": (str,), "DOUBLE": (int, float), "BOOLEAN": (bool,)}


def column_types(table: str) -> dict[str, str]:
    """The SQL type of each column that a recipe can fill."""
    filled = ("survey", "source_id", "kept", "cluster_key")
    return {name: kind for name, kind in columns_of(table).items() if name not in filled}


def check_section(
    table: str, columns: Mapping[str, Column], variables: Mapping[str, Column]
) -> None:
    """For a recipe's validator. A name that starts with _ is a helper, and is not stored."""
    types = column_types(table)
    for name, column in columns.items():
        if name not in types and not name.startswith("_"):
            fix = "Put a variable of your own under [variables]; a helper's name starts with _"
            raise ValueError(str(unknown(f"{table} column", name, types, fix)))
        kind = _sql_type(name, column, types)
        wrong = [v for v in column.codes.values() if type(v) not in PYTHON_TYPES.get(kind, (int,))]
        if wrong or (column.labels and kind != "VARCHAR"):
            raise ValueError(f"{name} holds {kind}, so its `codes` or `labels` must give that")
    for name, column in variables.items():
        if name in columns_of(table):
            raise ValueError(f"{table} has a column {name}: rename it, or move it to [{table}]")
        if not re.fullmatch(r"[a-z_][a-z0-9_]*", name):
            raise ValueError(f"name the variable {name!r} in lower-case letters, digits and _")
        kinds = {float if type(value) is int else type(value) for value in column.codes.values()}
        if len(kinds | ({str} if column.text or column.labels else set())) > 1:
            raise ValueError(f"{name}'s `codes` must give only text, only numbers or only booleans")


def occurrences(records: Records, pattern: str) -> dict[int, str]:
    """The file's variables that a name stands for, by occurrence; 0 for a plain name."""
    if OCCURRENCE not in pattern or pattern in records.variables:
        return {0: pattern} if pattern in records.variables else {}
    numbered = re.compile(r"(\d+)".join(map(re.escape, pattern.split(OCCURRENCE, 1))))
    return {int(m[1]): name for name in records.variables if (m := numbered.fullmatch(name))}


@dataclass(frozen=True)
class Origin:
    """Where one column comes from."""

    variable: str
    recoders: Mapping[int, Recoder]


class TableMapping:
    """`convert` gives the recipe's columns, `kept`, and each row's `_record` and `_occurrence`.

    A column that is neither the table's nor a helper is one of the recipe's own [variables].
    """

    def __init__(
        self, records: Records, table: str, columns: Mapping[str, Column], lenient: bool = False
    ) -> None:
        self.records, self.table, self.columns = records, table, dict(columns)
        self.lenient = lenient
        self.required = [name for name, column in columns.items() if column.required]
        # How many values of each column came from each of its `otherwise`.
        self.filled: Counter[tuple[str, str]] = Counter()
        self.origins: dict[str, Origin] = {}
        self.collected: set[str] = set()
        self.kept_text: set[str] = set()
        # The distinct values of each batch, for the kept numbers that the file gave.
        self.kept_values: dict[str, list[pa.Array]] = {}
        # Design columns that the file lacks, and that got a default.
        self.supplied: set[str] = set()
        self.row_count = 0
        # Whether `convert` works by distinct values, and may leave any column coded.
        self.coded = False
        stored = column_types(table)
        self.own = [name for name in columns if name not in stored and not name.startswith("_")]
        self._types = {name: _sql_type(name, column, stored) for name, column in columns.items()}
        self._deriver = Deriver(records.file, table)
        for name, column in columns.items():
            found = next((p for p in column.source if _holds(records, p, column)), None)
            if name in stored and name.endswith("_month") and not column.range:
                column = column.model_copy(update={"range": CENTURY_MONTHS})
            if found:
                self._read_into(name, found, column)
            elif column.required and column.source:
                raise records.file.error(
                    f"it has no variable {' or '.join(column.source)}, which gives {name}. "
                    "Load the whole file as it was published, or name another --loader."
                )

    def keep(self, name: str, pattern: str, missing: Mapping[str, str]) -> None:
        """Also bring the variable `pattern` along, as `name` in the `kept` map."""
        column = Column.model_validate({"from": pattern, "missing": missing})
        self._types[KEPT + name] = "VARCHAR"
        self._read_into(KEPT + name, pattern, column)

    @property
    def recoders(self) -> list[Recoder]:
        return [recoder for origin in self.origins.values() for recoder in origin.recoders.values()]

    @property
    def needed(self) -> list[str]:
        return list(dict.fromkeys(recoder.name for recoder in self.recoders))

    @property
    def has_window(self) -> bool:
        """Whether some column depends on other records, so that all must be converted together."""
        expressions = (*self._derivations.values(), *self._fallbacks.values())
        return any(check_expression(sql, "The recipe").has_window for sql in expressions)

    def convert(self, batch: Batch, records_before: int) -> pa.Table:
        size = len(next(iter(batch.values())))
        numbers = sorted({n for origin in self.origins.values() for n in origin.recoders} - {0})
        parts = [
            self._recoded(batch, number, self._rows_with(batch, number, size), records_before)
            for number in numbers or [0]
        ]
        rows = self._derived(self._with_fallbacks(pa.concat_tables(parts)))
        held = {name: values_held(rows[name]) for name in self.columns}
        self.collected |= {name for name, own in held.items() if own.null_count < len(own)}
        self.row_count += len(rows)
        return rows

    def refuse_blanks(self, rows: pa.Table) -> None:
        for name in self.required:
            if rows[name].null_count:
                first = rows[name].is_null().index(True).as_py()
                raise self.lacking(name, rows["_record"][first].as_py())

    def lacking(self, name: str, record: int) -> DemodbError:
        variable = self.origins[name].variable if name in self.origins else name
        return self.records.file.error(
            f"in {self.records.row_word} {record:,}, {variable} is blank or missing, but "
            f"every record needs its {name}. Correct the file or leave that record out."
        )

    def made_from(self, name: str) -> list[str]:
        """A column, and those that the recipe works out from it."""
        names = [name]
        for other, column in self.columns.items():
            words = re.findall(r"\w+", " ".join([column.sql or "", *column.otherwise.values()]))
            names += [other] * (not set(names).isdisjoint(words))
        return names

    def _read_into(self, name: str, pattern: str, column: Column) -> None:
        kind = ARROW_TYPES[self._types[name]]
        recoders = {
            number: Recoder(self.records, variable, column, kind, name, self.lenient)
            for number, variable in occurrences(self.records, pattern).items()
        }
        self.origins[name] = Origin(pattern.replace(f"_{OCCURRENCE}", ""), recoders)

    def _rows_with(self, batch: Batch, number: int, size: int) -> Integers:
        """An occurrence exists where the section's first repeated column has a value."""
        if not number:
            return np.arange(size)
        first = next(origin for origin in self.origins.values() if 0 not in origin.recoders)
        if number not in first.recoders:
            return np.arange(0)
        return np.flatnonzero(first.recoders[number].present(batch[first.recoders[number].name]))

    def _recoded(self, batch: Batch, number: int, rows: Integers, before: int) -> pa.Table:
        numbered = before + 1 + rows
        columns = {"_record": numbered, "_occurrence": np.full(len(rows), number)}
        for name, kind in self._types.items():
            recoders = self.origins[name].recoders if name in self.origins else {}
            if len(rows) and (recoder := recoders.get(number) or recoders.get(0)):
                raw = batch[recoder.name]
                coded = self.coded and not (number or name.startswith(KEPT))
                recode = recoder.coded if coded else recoder.recode
                columns[name] = recode(raw.take(rows) if number else raw, numbered)
                if name.startswith(KEPT):
                    self._note_kept(name, columns[name], raw)
            elif name in self.origins or not self.columns[name].sql:
                columns[name] = pa.nulls(len(rows), ARROW_TYPES[kind])
        return pa.table(columns)

    def _note_kept(self, name: str, values: pa.Array, raw: pa.Array) -> None:
        if values.null_count < len(values):
            self.collected.add(name)
        if raw.type == pa.string():
            numeric = pc.match_substring_regex(values, rf"^\s*{NUMBER.pattern}\s*$")
            if pc.all(numeric).as_py() is False:
                self.kept_text.add(name)

    @cached_property
    def _derivations(self) -> dict[str, str]:
        selected = {}
        for name, column in self.columns.items():
            if column.sql:
                sql = check_expression(column.sql, f"The recipe's {self.table}.{name}").sql
                untyped = name.startswith("_") or name in self.own
                selected[name] = sql if untyped else f"CAST({sql} AS {self._types[name]})"
        return selected

    @cached_property
    def _fallbacks(self) -> dict[tuple[str, str], str]:
        return {
            (name, words): f"TRY_CAST({checked.sql} AS {self._types[name]})"
            for name, column in self.columns.items()
            for words, sql in column.otherwise.items()
            if (checked := check_expression(sql, f"The recipe's {self.table}.{name}"))
        }

    def _with_fallbacks(self, recoded: pa.Table) -> pa.Table:
        if not self._fallbacks:
            return recoded
        selected = {f"_{index}": sql for index, sql in enumerate(self._fallbacks.values())}
        found = self._deriver.by_row(recoded, selected).columns
        for (name, words), values in zip(self._fallbacks, found, strict=True):
            merged = pc.coalesce(given := decoded(recoded[name]), values)
            self.filled[name, words] += given.null_count - merged.null_count
            recoded = recoded.set_column(recoded.column_names.index(name), name, merged)
        return recoded

    def _derived(self, recoded: pa.Table) -> pa.Table:
        columns = {n: recoded[n] for n in recoded.column_names if not n.startswith(KEPT)}
        if self._derivations:
            derive = self._deriver.by_combination if self.coded else self._deriver.by_row
            derived = derive(recoded, self._derivations)
            columns |= {name: derived[name] for name in self._derivations}
        return self._with_kept(pa.table(columns), recoded)

    def _with_kept(self, rows: pa.Table, recoded: pa.Table) -> pa.Table:
        kept = {name: decoded(rows[name]) for name in self.own}
        self.kept_text |= {name for name, values in kept.items() if is_text(values.type)}
        kept |= {name: recoded[name] for name in self._types if name.startswith(KEPT)}
        for name, values in kept.items():
            if values.type.num_fields or pa.types.is_interval(values.type):
                raise self.records.file.error(
                    f"the recipe's {name} is a {values.type}. Make it a number, text or condition."
                )
            if name in self.origins and name not in self.kept_text:
                self.kept_values.setdefault(name, []).append(values.unique().drop_null())
        named = {name.removeprefix(KEPT): values for name, values in kept.items()}
        return rows.append_column("kept", as_map(named)) if kept else rows


def _holds(records: Records, pattern: str, column: Column) -> bool:
    """Whether the file has the variable, with no label that shows it to be another question."""
    variables = [records.variables[name] for name in occurrences(records, pattern).values()]
    if not (variables and column.about):
        return bool(variables)
    label = variables[0].label
    agrees = not label or has_word(label, column.about)
    return agrees and not column.contradicted(variables[0].value_labels)


def _sql_type(name: str, column: Column, stored: Mapping[str, str]) -> str:
    if name in stored:
        return stored[name]
    values: Sequence[object] = list(column.codes.values())
    if column.text or column.labels or any(isinstance(value, str) for value in values):
        return "VARCHAR"
    return "BOOLEAN" if any(isinstance(value, bool) for value in values) else "DOUBLE"
