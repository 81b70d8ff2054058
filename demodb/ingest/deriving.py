"""Works out the columns that a recipe gives as SQL."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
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
    is_coded,
    values_held,
    whole,
)
from demodb.ingest.files import InputFile
from demodb.store.repeatable import Node
from demodb.store.sql_text import identifier
from demodb.store.user_sql import explained, names_read, syntax_of, walk

# With any of these, a value depends on more than columns' names and plain values can carry.
ENTANGLED = {"WINDOW", "STAR", "POSITIONAL_REFERENCE", "COLLATE"}
# Those that are the same after passing through Arrow.
PLAIN_TYPES = {"BOOLEAN", "TINYINT", "SMALLINT", "INTEGER", "BIGINT", "DOUBLE", "VARCHAR"}
# In rows to a combination: below the first, sharing a result costs more than it saves. Above the
# second, a query of its own would cost more than its rows.
FEWEST_SHARING, SURELY_SHARING = 1.5, 16
FROM_RECODED = re.compile(r"(?<!AS )(?i:recoded)")

Names = frozenset[str]
Columns = dict[str, pa.Array]
# The columns that each expression reads, or None if it must be worked out by row.
Reads = Mapping[str, Names | None]
# The expressions that rest on each set of varying columns.
Groups = Mapping[Names, list[str]]


class Deriver:
    """Each expression may name the columns of `recoded`, and the expressions before it."""

    def __init__(self, file: InputFile, table: str) -> None:
        self._file, self._place = file, f"a `sql` column of the recipe's [{table}]"
        self._engine = duckdb.connect(config={"enable_external_access": False, "threads": 1})
        self._engine.execute("SET enable_progress_bar = false")
        self._separable: bool | None = None

    def by_row(
        self, rows: pa.Table, selected: Mapping[str, str], recoded: pa.Table | None = None
    ) -> pa.Table:
        """Where `rows` have further columns, a subquery still sees only those `recoded`."""
        numbered = rows.append_column("_row", [np.arange(len(rows))])
        query = f"SELECT _row, {', '.join(map(identifier, selected))} FROM ({_nested(selected)})"
        derived = self._run(query, numbered, numbered if recoded is None else recoded)
        if len(derived) != len(rows):
            raise self._file.error(
                f"{self._place} changes the number of records. Give one value for each."
            )
        # A window or a subquery may reorder the rows.
        order, derived = derived[0].to_numpy(), derived.remove_column(0)
        return derived.take(order.argsort(kind="stable")) if (np.diff(order) < 0).any() else derived

    def by_combination(self, recoded: pa.Table, selected: Mapping[str, str]) -> pa.Table:
        """The same values, but each expression sees each combination of its variables once."""
        if self._separable is None:
            self._separable = self._are_separable(recoded, selected)
        if not self._separable:
            return self.by_row(recoded, selected)
        columns = {name: whole(recoded[name]) for name in recoded.column_names}
        known = {name.lower(): name for name in (*columns, *selected)}
        left = {name: _columns_in(sql, known) for name, sql in selected.items()}
        while left:
            if groups := _next_groups(columns, left, len(recoded)):
                found = self._by_examples(columns, groups, selected, left, recoded)
            else:
                names = _first_by_row(left)
                own = {name: selected[name] for name in names}
                text = " ".join(["_record", *own.values()]).lower()
                named = pa.table({n: columns[n] for n in columns if n.lower() in text})
                rows = self.by_row(named, own, recoded)
                found = {name: _for_each_row(whole(rows[name]), None) for name in names}
            columns |= found
            # A group that gave nothing has too many combinations.
            tried = {name for names in groups.values() for name in names}
            left = {n: None if n in tried else read for n, read in left.items() if n not in found}
        return pa.table({name: columns[name] for name in selected})

    def _are_separable(self, recoded: pa.Table, selected: Mapping[str, str]) -> bool:
        """Whether the expressions give the same in several queries as in one."""
        nodes = [node for sql in selected.values() for node in _nodes(sql)]
        of_row = any(name in ("recoded", "_row") for name in names_read(nodes))
        if of_row or any(node.get("class") in ENTANGLED for node in nodes):
            return False
        types = ", ".join(f"typeof({identifier(name)})" for name in selected)
        first = recoded.slice(0, 1)
        found = self._run(f"SELECT {types} FROM ({_nested(selected)})", first, first)
        return len(found) == 1 and all(own[0].as_py() in PLAIN_TYPES for own in found.columns)

    def _run(self, query: str, rows: pa.Table, recoded: pa.Table) -> pa.Table:
        tables = {"_rows": rows} | ({"recoded": recoded} if FROM_RECODED.search(query) else {})
        for table in tables.items():
            self._engine.register(*table)
        with explained(f"{self._file}: {self._place}"):
            found = self._engine.execute(query).to_arrow_table()
        for name in tables:
            self._engine.unregister(name)
        return found

    def _by_examples(
        self,
        columns: Columns,
        groups: Groups,
        selected: Mapping[str, str],
        reads: Reads,
        recoded: pa.Table,
    ) -> Columns:
        """One query, on a row of each combination of each group's variables."""
        size = len(columns["_record"])
        examples: list[Codes] = []
        places: dict[str, tuple[Codes, slice]] = {}
        for variables, names in groups.items():
            columns |= {n: by_run(columns[n]) for n in variables if not is_coded(columns[n])}
            if _possible(columns, variables) > MOST_TABULATED:
                return {}
            codes, own = combinations((columns[name] for name in variables), size)
            if len(own) * FEWEST_SHARING > size:
                return {}
            start = sum(map(len, examples))
            places |= dict.fromkeys(names, (codes, slice(start, start + len(own))))
            examples.append(own)
        read = {"_record"}.union(*(reads[name] or () for name in places)).difference(places)
        rows = pa.table({name: columns[name] for name in read}).take(np.concatenate(examples))
        own_sql = {name: sql for name, sql in selected.items() if name in places}
        found = self.by_row(rows, own_sql, recoded)
        return {
            n: _for_each_row(whole(found[n])[span], codes) for n, (codes, span) in places.items()
        }


def _nested(selected: Mapping[str, str]) -> str:
    query, source, earlier = "SELECT *", "_rows AS recoded", set[str]()
    for name, sql in selected.items():
        # Within one SELECT, DuckDB works an alias out again wherever it is named.
        if not earlier.isdisjoint(re.findall(r"\w+", sql.lower())):
            query, source, earlier = "SELECT *", f"({query} FROM {source}) AS recoded", set()
        query += f", {sql} AS {identifier(name)}"
        earlier.add(name)
    return f"{query} FROM {source}"


def _next_groups(columns: Columns, reads: Reads, size: int) -> Groups:
    """All whose combinations are surely few, or else the one with the fewest variables."""
    rests_on = {name: Names([name] * _varies(column)) for name, column in columns.items()}
    groups = defaultdict[Names, list[str]](list)
    for name, read in reads.items():
        if read is not None and read <= rests_on.keys():
            rests_on[name] = Names().union(*(rests_on[other] for other in read))
            groups[rests_on[name]].append(name)
    few = [key for key in groups if _possible(columns, key) * SURELY_SHARING <= size]
    return {key: groups[key] for key in few or sorted(groups, key=len)[:1]}


def _first_by_row(reads: Reads) -> list[str]:
    """Those after them may rest on their results, and still have few combinations."""
    return list(takewhile(lambda name: reads[name] is None, reads)) or list(reads)


def _possible(columns: Columns, variables: Names) -> int:
    return math.prod(len(values_held(columns[name])) for name in variables)


def _for_each_row(values: pa.Array, codes: Codes | None) -> pa.Array:
    column = values if codes is None else as_coded(codes, values)
    # A year that is worked out from serial numbers has far fewer values than they have.
    few = pa.types.is_integer(values.type) or pa.types.is_boolean(values.type)
    return by_value(column) if few else column


def _varies(column: pa.Array) -> bool:
    return bool(len(column.dictionary) > 1 if is_coded(column) else column.null_count < len(column))


def _columns_in(sql: str, known: Mapping[str, str]) -> Names | None:
    """All that it may read of its own row, or None if that is unsure."""
    words = names_read(_nodes(sql))
    subquery = any(node.get("class") == "SUBQUERY" for node in _nodes(sql))
    # A subquery has names of its own, and sees the whole of `recoded` whichever row it is for.
    unsure = words - known.keys() and not subquery
    return None if unsure else Names(known[word] for word in words & known.keys())


@cache
def _nodes(sql: str) -> list[Node]:
    return list(walk(syntax_of(sql)[0]))
