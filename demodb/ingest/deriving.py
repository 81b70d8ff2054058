"""Works out the columns that a recipe gives as SQL."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import takewhile

import duckdb
import numpy as np
import pyarrow as pa

from demodb.ingest.coded import (
    MOST_TABULATED,
    Codes,
    as_coded,
    by_run,
    by_value,
    combinations,
    decoded,
    is_coded,
    whole,
)
from demodb.ingest.files import InputFile
from demodb.store.sql_text import identifier
from demodb.store.user_sql import explained, syntax_of, walk

# With any of these, an expression may read more than the columns that it names.
FARTHER = {"SUBQUERY", "WINDOW", "STAR", "POSITIONAL_REFERENCE"}
# Sharing results among fewer rows than this to each would cost more than it saves.
FEWEST_SHARING = 1.5

Names = frozenset[str]


class Deriver:
    """Each expression may name the columns of `recoded`, and the expressions before it."""

    def __init__(self, file: InputFile, table: str) -> None:
        self._file, self._place = file, f"a `sql` column of the recipe's [{table}]"
        self._engine = duckdb.connect(config={"enable_external_access": False, "threads": 1})
        self._engine.execute("SET enable_progress_bar = false")

    def by_row(self, recoded: pa.Table, selected: Mapping[str, str]) -> pa.Table:
        query, earlier = "SELECT *", set[str]()
        source = "recoded"
        for name, sql in selected.items():
            # Within one SELECT, DuckDB works an alias out again wherever it is named.
            if not earlier.isdisjoint(re.findall(r"\w+", sql.lower())):
                query, source, earlier = "SELECT *", f"({query} FROM {source}) AS recoded", set()
            query += f", {sql} AS {identifier(name)}"
            earlier.add(name)
        names = ", ".join(map(identifier, selected))
        self._engine.register("recoded", recoded.append_column("_row", [np.arange(len(recoded))]))
        with explained(f"{self._file}: {self._place}"):
            found = self._engine.execute(f"SELECT _row, {names} FROM ({query} FROM {source})")
            derived = found.to_arrow_table()
        self._engine.unregister("recoded")
        if len(derived) != len(recoded):
            raise self._file.error(
                f"{self._place} changes the number of records. Give one value for each."
            )
        # A window or a subquery may reorder the rows.
        order, derived = derived[0].to_numpy(), derived.remove_column(0)
        return derived.take(order.argsort(kind="stable")) if (np.diff(order) < 0).any() else derived

    def by_combination(self, recoded: pa.Table, selected: Mapping[str, str]) -> pa.Table:
        """The same values, but each expression sees each combination of its variables once."""
        columns = {name: whole(recoded[name]) for name in recoded.column_names}
        known = {name.lower(): name for name in (*columns, *selected)}
        # The columns that each expression left reads, or None if it must be worked out by row.
        left = {name: _columns_in(sql, known) for name, sql in selected.items()}
        while left:
            if group := _next_group(columns, left):
                variables, names = group
                columns |= {n: by_run(columns[n]) for n in variables if not is_coded(columns[n])}
                if not (shared := _few_combinations([columns[n] for n in variables], len(recoded))):
                    left |= dict.fromkeys(names)
                    continue
                codes, examples = shared
                read = {"_record"}.union(*(left[name] or () for name in names)).difference(names)
                rows = pa.table({name: columns[name] for name in read}).take(examples)
            else:
                names = _first_by_row(left)
                codes, rows = None, pa.table(columns)
            found = self.by_row(rows, {name: selected[name] for name in names})
            columns |= {name: _for_each_row(whole(found[name]), codes) for name in names}
            left = {name: left[name] for name in left if name not in names}
        return pa.table({name: columns[name] for name in selected})


def _next_group(
    columns: Mapping[str, pa.Array], reads: Mapping[str, Names | None]
) -> tuple[Names, list[str]] | None:
    """The fewest varying columns that any expression rests on, and the expressions that do."""
    rests_on = {name: Names([name] * _varies(column)) for name, column in columns.items()}
    groups = defaultdict[Names, list[str]](list)
    for name, read in reads.items():
        if read is not None and read <= rests_on.keys():
            rests_on[name] = Names().union(*(rests_on[other] for other in read))
            groups[rests_on[name]].append(name)
    return min(groups.items(), key=lambda group: len(group[0]), default=None)


def _first_by_row(reads: Mapping[str, Names | None]) -> list[str]:
    """Those after them may rest on their results, and still have few combinations."""
    return list(takewhile(lambda name: reads[name] is None, reads)) or list(reads)


def _few_combinations(columns: Sequence[pa.Array], size: int) -> tuple[Codes, Codes] | None:
    if math.prod(len(column.dictionary) for column in columns) > MOST_TABULATED:
        return None
    codes, examples = combinations(columns, size)
    return (codes, examples) if len(examples) * FEWEST_SHARING <= size else None


def _for_each_row(values: pa.Array, codes: Codes | None) -> pa.Array:
    values = decoded(values)
    if values.type.num_fields:
        return values if codes is None else values.take(codes)
    column = values if codes is None else as_coded(codes, values)
    # A year that is worked out from serial numbers has far fewer values than they have.
    few = pa.types.is_integer(values.type) or pa.types.is_boolean(values.type)
    return by_value(column) if few else column


def _varies(column: pa.Array) -> bool:
    return bool(len(column.dictionary) > 1 if is_coded(column) else column.null_count < len(column))


def _columns_in(sql: str, known: Mapping[str, str]) -> Names | None:
    """None if its value may depend on anything but these columns of its own row."""
    words = _words_in(sql)
    return None if words is None or words - known.keys() else Names(known[word] for word in words)


@cache
def _words_in(sql: str) -> Names | None:
    nodes = list(walk(syntax_of(sql)[0]))
    if any(node.get("class") in FARTHER for node in nodes):
        return None
    return Names(n["column_names"][0].lower() for n in nodes if n.get("class") == "COLUMN_REF")
