"""Adds up the chosen records by group, cluster and cell."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from scipy import sparse

from demodb.engine.cells import Cells, Spread
from demodb.engine.columns import label_order
from demodb.store.connecting import Connection
from demodb.survey.arrays import Array, Integers, in_threads
from demodb.survey.design import Design, Replicates, Units
from demodb.survey.factored import Factored

# Stands for a number that is absent, or for a row that is left out.
NO_KEY = -(10**9)
# Up to this many keys are looked up in a plain array, which is quicker than hashing.
MOST_LISTED = 2**20
# Small batches reuse memory, where large ones would each ask the system for more.
FETCHED_AT_ONCE = 2**14
Labels = tuple[str, ...]


class Finder:
    """Finds rows among some distinct ones, by their whole numbers in several columns."""

    def __init__(self, columns: Sequence[Integers]) -> None:
        self._steps: list[tuple[int, int, Callable[[Any], Integers]]] = []
        position, self.count = np.zeros(len(columns[0]), np.intp), 1
        for column in columns:
            # One more on each side, where all the numbers beyond are put.
            low, high = column.min(initial=0) - 1, column.max(initial=0) + 1
            position, distinct = pd.factorize(position * (high - low + 1) + column - low)
            look_up: Callable[[Any], Integers] = pd.Index(distinct).get_indexer
            if (size := (self.count + 1) * (high - low + 1)) < MOST_LISTED:
                listed = np.full(size, -1)
                listed[distinct] = np.arange(len(distinct))
                look_up = listed.take
            self._steps.append((low, high, look_up))
            self.count = len(distinct)
        # Each of the given rows' number among the distinct ones.
        self.position = position

    def find(self, columns: Sequence[NDArray[Any]]) -> Integers:
        """-1 for a row that is not among them."""
        position: Any = 0
        for column, (low, high, look_up) in zip(columns, self._steps, strict=True):
            position = look_up(position * (high - low + 1) - low + column.clip(low, high))
        return np.asarray(position)


class Scan:
    """`steps` is a WITH clause whose `_records` have a `_cluster` and `dimensions` labels.

    `places` may have some of those labels by `_cluster`, so that the records' need not be read.
    The groups are in the order of their labels. `n` counts the records of each of `units`.
    """

    def __init__(
        self,
        connection: Connection,
        steps: str,
        dimensions: int,
        design: Design | Replicates,
        places: Mapping[str, pa.ChunkedArray],
    ) -> None:
        self._connection, self._steps = connection, steps
        names = [f"_label{index}" for index in range(dimensions)]
        read = [name for name in names if name not in places]
        found = self._fetch([*read, "_cluster", "count(*) AS _n"], "_records GROUP BY ALL")
        clusters = found["_cluster"].to_numpy().astype(np.intp)
        texts = [places[name].take(clusters) if name in places else found[name] for name in names]
        levels = [sorted(own.unique().sort().to_pylist(), key=label_order) for own in texts]
        self._levels = {n: pa.array(own, pa.string()) for n, own in zip(names, levels, strict=True)}
        codes = list(map(self._codes, names, texts))
        order = np.lexsort([clusters, *reversed(codes)])
        codes, clusters = [own[order] for own in codes], clusters[order]
        starts = np.diff([np.zeros_like(clusters), *codes], prepend=-1).any(axis=0)
        self.units = Units(design, clusters, starts.cumsum() - 1, int(starts.sum()))
        self.n: Array = found["_n"].to_numpy()[order].astype(float)
        words = (np.array(a, object)[own[starts]] for a, own in zip(levels, codes, strict=True))
        self.labels = list(zip(*words, strict=True)) or [()] * self.units.groups
        # A label that the cluster implies, as it does a district, need not be read again.
        some_unit = np.zeros(clusters.max(initial=0) + 1, np.intp)
        some_unit[clusters] = np.arange(len(clusters))
        pairs = zip(names, codes, strict=True)
        varying = {name: own for name, own in pairs if (own != own[some_unit[clusters]]).any()}
        self._varying, self._units = list(varying), Finder([clusters, *varying.values()])

    def fetch(
        self, wanted: Sequence[Cells | Spread], source: str, above: int, in_sql: bool
    ) -> Callable[[], dict[str, Array]]:
        """Reads the rows of `source`. What it returns adds them up, and needs no connection.

        Each sum is (units, cells), with `above` further rows on top. NumPy adds up many cells
        quicker than SQL does, but only `in_sql` is memory flat.
        """
        keys = [
            [f"coalesce(if({own.where}, {key}, NULL)::INTEGER, {NO_KEY})" for key in own.keys]
            for own in wanted
        ]
        added = "sum" * (in_sql or all(own.size == 1 for own in wanted))
        amount = {a: f"coalesce({added}(({a})::DOUBLE), 0)" for own in wanted for a in own.amounts}
        if not added:
            amount.pop("1", None)
        selected = [*dict.fromkeys(["_cluster", *self._varying, *chain(*keys), *amount.values()])]
        where = " OR ".join(f"({own.where})" for own in wanted)
        found = self._fetch(selected, f"{source} WHERE {where} {'GROUP BY ALL' * bool(added)}")
        columns = dict(zip(selected, found.columns, strict=True))
        rules = [self._rule(own) if isinstance(own, Spread) else {} for own in wanted]

        def add_up() -> dict[str, Array]:
            labels = [self._codes(name, columns[name]) for name in self._varying]
            unit = self._units.find([found[0].to_numpy(), *labels]) + above
            sums: dict[str, Array] = {}
            for own, names, rule in zip(wanted, keys, rules, strict=True):
                numbers = [columns[name].to_numpy() for name in names]
                amounts = {
                    sql: columns[amount[sql]] if sql in amount else np.ones(len(unit))
                    for sql in own.amounts
                }
                rows = _Rows(above + len(self.n), unit, numbers, amounts)
                sums |= rows.spread(own, rule) if isinstance(own, Spread) else rows.sums(own)
            return sums

        return add_up

    def _rule(self, spread: Spread) -> Mapping[str, Any]:
        query = f"FROM {spread.rule} WHERE {spread.cell} BETWEEN 0 AND {spread.size - 1}"
        # So that every scan numbers the keys alike, and their sums can be stacked.
        query += f" ORDER BY {', '.join(spread.on)}" * spread.factored
        return self._connection.execute(query).fetchnumpy()

    def _fetch(self, selected: Sequence[str], source: str) -> pa.Table:
        # Unlike `execute`, a relation is fetched by all of DuckDB's threads.
        query = f"{self._steps} SELECT {', '.join(selected)} FROM {source}"
        return self._connection.sql(query).to_arrow_table(FETCHED_AT_ONCE)

    def _codes(self, name: str, labels: pa.ChunkedArray) -> NDArray[Any]:
        return np.asarray(pc.index_in(labels, self._levels[name]))


@dataclass(frozen=True)
class _Rows:
    """Fetched rows: which of `units` each is in, the numbers that place it, and its amounts."""

    units: int
    unit: Integers
    keys: Sequence[Integers]
    amounts: Mapping[str, pa.ChunkedArray | Array]

    def sums(self, cells: Cells) -> dict[str, Array]:
        (cell,), end = self.keys, self.units * cells.size
        at = np.where((cell >= 0) & (cell < cells.size), self.unit * cells.size + cell, end)
        found = {sql: np.bincount(at, own, end) for sql, own in self.amounts.items()}
        return {
            name: np.asarray(found[sql][:end], float).reshape(self.units, cells.size)
            for name, sql in cells.sums.items()
        }

    def spread(self, spread: Spread, rule: Mapping[str, Any]) -> dict[str, Array]:
        keys = Finder([np.asarray(rule[name], np.intp) for name in spread.on])
        at, shape = (self.unit, keys.find(self.keys) + 1), (self.units, keys.count + 1)

        def added(pair: tuple[str, str]) -> Any:
            # The first row stays empty, for the records that the rule leaves out.
            table = np.zeros((keys.count + 1, spread.size))
            table[keys.position + 1, rule[spread.cell]] = rule[pair[1]]
            by_key = sparse.coo_array((np.asarray(self.amounts[pair[0]]), at), shape)
            return Factored(by_key.tocsr(), table) if spread.factored else by_key @ table

        pairs = list(dict.fromkeys(spread.sums.values()))
        found = dict(zip(pairs, in_threads(added, pairs), strict=True))
        return {name: found[pair] for name, pair in spread.sums.items()}
