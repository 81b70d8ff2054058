"""The chosen records with their sample design, reduced to totals for all groups at once."""

from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from demodb.common import limits
from demodb.common.errors import DemodbError
from demodb.engine.caveats import Caveats
from demodb.engine.cells import Cells, Domain, Spread
from demodb.engine.clusters import Clusters, find_clusters
from demodb.engine.columns import Columns, label_order
from demodb.engine.factors import Factor
from demodb.engine.options import SurveyOptions
from demodb.engine.results import GroupRows, Results
from demodb.engine.scan import Labels, Scan
from demodb.engine.selection import Selection
from demodb.store.results import ALL
from demodb.store.user_sql import explained
from demodb.survey.arrays import Array, Booleans, Integers, in_threads
from demodb.survey.design import Design, Replicates, adder
from demodb.survey.factored import Factored
from demodb.survey.totals import GroupTotals

# Numbers held at once for one scan: 1.6 GB.
MOST_SUMS = 200_000_000
# More amounts than this for each cell are quicker to add up in SQL.
MOST_FETCHED = 8
ROWS_AT_ONCE = 8192
# Columns that are nearly always the same throughout a cluster.
OF_CLUSTERS = ("zone", "region", "district", "residence")


@dataclass(frozen=True)
class Groups:
    """The totals, which have no --by dimension, and then each group that has any record.

    `rows` already has their dimensions and sizes. `factors` are the totals' and the others'.
    """

    rows: GroupRows
    totals: GroupTotals
    is_total: Booleans
    factors: tuple[Factor, Factor]

    @property
    def n(self) -> Array:
        return self.rows.n

    def with_factor_flags(self, rows: GroupRows) -> GroupRows:
        """For numbers that used the all-women factor."""
        rows = rows.flagged(*self.factors[0].error_flags, where=self.is_total)
        return rows.flagged(*self.factors[1].error_flags, where=~self.is_total)

    def only(self, groups: Booleans) -> "Groups":
        rows, totals = self.rows.only(groups), self.totals.only(groups)
        return Groups(rows, totals, self.is_total[groups], self.factors)

    def __len__(self) -> int:
        return len(self.is_total)


class Sample(Selection):
    def __init__(
        self,
        columns: Columns,
        by: Sequence[str],
        where: str | None,
        options: SurveyOptions,
        results: Results,
        weighted: bool,
    ) -> None:
        super().__init__(columns, by, where, weighted)
        self._options, self.results = options, results

    def groups(self, *cells: Cells | Spread, domain: Domain | None = None) -> Groups:
        domain, by = domain or Domain(), list(self.by)
        overall, factor = self.factor([]), self.factor(by)
        with explained(f"Reading {self.survey.name}"):
            scan = self._scan(by, cells, domain, factor)
            whole, labels, units = scan.labels, scan.labels, scan.units
            if by:
                whole, into = _distinct([own[len(by) :] for own in labels])
                above, position = units.merged(into)
                labels = [*((ALL,) * len(by) + own for own in whole), *labels]
                units = above.followed_by(units)
            # The totals' rows are filled in afterwards, which spares a copy of all the sums.
            top = len(units.group) - len(scan.n)
            sums = self._sums(scan, cells, top)
            if by and factor.sql != overall.sql:
                for name, own in self._sums(self._scan([], cells, domain, overall), cells).items():
                    if isinstance(own, Factored):
                        sums[name] = sums[name].topped(own)
                    else:
                        sums[name][:top] = own
            elif by:
                _fill_totals(sums, position, top)
            read = ([*c.keys, *c.amounts, c.where, c.rule or "", f"JOIN {c.view}"] for c in cells)
            self.note_caveats(domain, chain(*read))
        totals = GroupTotals(units, sums)
        n = totals.total("_n")[:, 0]
        dimensions = {
            name: np.array([None if own[index] == ALL else own[index] for own in labels], object)
            for index, name in enumerate([*by, *domain.split])
        }
        totals = totals.select(*(name for wanted in cells for name in wanted.sums))
        if isinstance(self.design, Replicates) and (n == 1).any():
            # Every replicate of one record agrees, which is no standard error of zero.
            totals = totals.over((n[totals.units.group] != 1) | (totals.units.clusters == 0))
        rows = GroupRows.of(self.results, self.survey.name, dimensions, n)
        return Groups(rows, totals, np.arange(len(n)) < len(whole), (overall, factor))

    def note_caveats(self, domain: Domain, sql: Iterable[str]) -> None:
        """So that rows get the flags of whatever is doubtful or absent in what `sql` reads."""
        results, name = self.results, self.survey.name
        if caveats := Caveats(self, domain, sql, results.analysis.of_births, results.reads):
            results.add_caveats(name, caveats.flags)
        earlier: Any = results.details.get(name, {}).get("read", [])
        results.record(name, read=sorted({*earlier, *caveats.tables}))

    def members(self, by: Sequence[str], domain: Domain, factor: Factor) -> str:
        """The chosen records with their `_cluster`, an index into `design`.

        Under replicate weights a record comes once for each replicate, with its `weight` there.
        """
        return self._clusters.number(self.chosen(by, domain, factor))

    @property
    def design(self) -> Design | Replicates:
        return self._clusters.design

    @cached_property
    def _clusters(self) -> Clusters:
        return find_clusters(self.columns, self._options, self.results, self.weighted)

    @cached_property
    def _places(self) -> dict[str, pa.ChunkedArray]:
        """The places in --by, by cluster, if each has one. That spares a join their texts."""
        columns, sampled = self.columns, self.columns.kind.sampled
        labels = [
            f"{self._labels[name]} AS _label{index}"
            for index, name in enumerate(self.by)
            if name in OF_CLUSTERS and columns.has(name)
        ]
        if not labels or sampled.is_census or self._options.strata:
            return {}
        records = self._clusters.number(sampled.source(self.survey.name))
        query = f"SELECT DISTINCT _cluster, {', '.join(labels)} FROM ({records}) AS {self.table}"
        found = columns.connection.sql(query).to_arrow_table().sort_by("_cluster")
        if not np.array_equal(found["_cluster"], np.arange(len(found))):
            return {}
        return {name: found[name] for name in found.column_names[1:]}

    def _scan(
        self, by: Sequence[str], cells: Sequence[Cells | Spread], domain: Domain, factor: Factor
    ) -> Scan:
        steps = f"WITH _records AS ({self.members(by, domain, factor)})"
        joins = self.columns.kind.parent or domain.view
        dimensions, places = len(by) + len(domain.split), self._places if by and joins else {}
        scan = Scan(self.columns.connection, steps, dimensions, self.design, places)
        groups = scan.units.groups
        numbers = len(scan.n) * sum(wanted.held for wanted in cells)
        refuse_many_groups(by, groups, min(limits.GROUPS, groups * MOST_SUMS // max(numbers, 1)))
        return scan

    def _sums(self, scan: Scan, cells: Sequence[Cells | Spread], top: int = 0) -> dict[str, Any]:
        """Rows are fetched once for all the sums over them, unless they are too many."""
        is_census = self.columns.kind.is_census
        together: dict[tuple[str, int], list[Cells | Spread]] = {}
        for index, own in enumerate(cells):
            rows = isinstance(own, Cells) and own.rule
            source = f"{rows or '_records'} AS {self.table} {self.join(own.view)}"
            apart = is_census or len(own.amounts) > MOST_FETCHED * own.size
            together.setdefault((source, index if apart else -1), []).append(own)
        # One fetch is added up while the next is read.
        with ThreadPoolExecutor(1) as pool:
            fetched = (scan.fetch(own, rows, top, is_census) for (rows, _), own in together.items())
            parts = list(pool.map(lambda add_up: add_up(), fetched))
        sums = {name: own for part in parts for name, own in part.items()}
        return {"_n": np.pad(scan.n, (top, 0))[:, None]} | sums


def refuse_many_groups(by: Iterable[str], groups: int, most: int) -> None:
    if groups > most:
        raise DemodbError(
            f"--by {','.join(by)} makes {groups:,} groups, over the limit of "
            f"{most:,}. Use fewer or coarser dimensions, or add --where."
        )


def _fill_totals(sums: dict[str, Any], position: Integers, top: int) -> None:
    """Adds each further row of a sum to the one of its `top` rows that `position` gives."""
    adding = adder(position, top).tocsr()
    arrays = [own for own in sums.values() if not isinstance(own, Factored)]

    def fill(start: int) -> None:
        some = adding[start : start + ROWS_AT_ONCE]
        for array in arrays:
            array[start : start + some.shape[0]] = np.asarray(some @ array[top:])

    in_threads(fill, range(0, top, ROWS_AT_ONCE))
    for name, own in sums.items():
        if isinstance(own, Factored):
            sums[name] = own.topped(own[top:].added(adding))


def _distinct(labels: Sequence[Labels]) -> tuple[list[Labels], Integers]:
    """In order, and the place of each of `labels` among them."""
    distinct = sorted(dict.fromkeys(labels), key=lambda own: [*map(label_order, own)])
    position = {own: index for index, own in enumerate(distinct)}
    return distinct, np.array([position[own] for own in labels], np.intp)
