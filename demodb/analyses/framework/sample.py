"""Reduces one survey's records to totals by group, cluster and cell, in SQL."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from demodb import limits
from demodb.analyses.framework.columns import Columns, label_order
from demodb.analyses.framework.factors import Factor, choose_factor
from demodb.analyses.framework.options import SurveyOptions
from demodb.analyses.framework.results import Results, Rows
from demodb.errors import DemodbError, listed
from demodb.store.sql_text import identifier
from demodb.store.user_sql import explained
from demodb.survey.arrays import Array
from demodb.survey.design import Design
from demodb.survey.totals import ClusterTotals


@dataclass(frozen=True)
class Cells:
    """Sums over the records, or over the rows of a `view` joined to them, by numbered cell.

    The SQL can use `weight` (1 if the sample is unweighted) and the all-women `factor`. Rows
    whose `cell` is not from 0 to `size` - 1 are left out.
    """

    sums: Mapping[str, str]
    view: str | None = None
    cell: str = "0"
    size: int = 1
    where: str = "true"


@dataclass(frozen=True)
class Domain:
    """The records that an analysis is about, within the user's --where.

    `view` adds columns, with at most one row for each record. `split` gives further dimensions
    that also divide the total; `unnest(...)` lets them overlap, and NULL leaves a record out.
    """

    where: str = "true"
    view: str | None = None
    split: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Group:
    """`rows` already has the group's dimensions and size. A total has no --by dimension."""

    rows: Rows
    totals: ClusterTotals
    is_total: bool
    factor: Factor

    @property
    def n(self) -> int:
        return self.rows.n or 0


class Sample:
    """One table of one survey, with its design, under the user's --by and --where."""

    def __init__(
        self,
        columns: Columns,
        by: Sequence[str],
        where: str | None,
        options: SurveyOptions,
        results: Results,
        key: str,
        weighted: bool,
    ) -> None:
        self.columns, self.survey = columns, columns.survey
        self.by = {name: columns.resolve(name, "--by") for name in by}
        self.subset = columns.expression(where, "--where") if where else None
        self._connection, self._table = columns.connection, identifier(columns.table)
        self._options, self._results = options, results
        self._join_on, self._weighted = f"USING (survey, {identifier(key)})", weighted

    def groups(self, *cells: Cells, domain: Domain | None = None) -> list[Group]:
        """The total and then each group that has any record, in one scan for each."""
        domain = domain or Domain()
        with explained(f"Reading {self.survey.name}"):
            totals = self._scan([], cells, domain)
            return totals + (self._scan(list(self.by), cells, domain) if self.by else [])

    def members(self, by: Sequence[str], domain: Domain, factor: Factor) -> str:
        """A query of the chosen records, with `_labels` for their group and their `_cluster`."""
        table = self._table
        labels = [*(self.columns.label(name) for name in by), *domain.split.values()]
        joined = f"JOIN {domain.view} {self._join_on}" if domain.view else ""
        return f"""
            SELECT * FROM (
                SELECT *, [{", ".join(f"({sql})::VARCHAR" for sql in labels)}]::VARCHAR[] AS _labels
                FROM (
                    SELECT * REPLACE ({"weight" if self._weighted else "1.0::DOUBLE"} AS weight),
                        {factor.sql} AS factor, {self._cluster_key} AS _cluster
                    FROM ({self.columns.records}) AS {table}
                    WHERE {self.subset.sql if self.subset else "true"}
                ) AS {table} {joined}
                WHERE {domain.where}
            ) WHERE list_count(_labels) = {len(labels)}"""

    @cached_property
    def _cluster_key(self) -> str:
        """A cluster is known within its stratum, both the survey's own and the one in use."""
        names = self._options.strata
        if [name.lower() for name in names] == ["none"]:
            stratum = "'1'"
        else:
            chosen = [self.columns.resolve(name, "strata", by_variable=True) for name in names]
            parts = [f"coalesce({identifier(name)}::VARCHAR, '')" for name in chosen or ["stratum"]]
            stratum = f"concat_ws(' / ', {', '.join(parts)})"
        return f"struct_pack(used := {stratum}, own := stratum, cluster := cluster)"

    @cached_property
    def design(self) -> Design:
        found = self._connection.execute(f"""
            SELECT key.used, count(*) AS clusters
            FROM ({self._clusters}) GROUP BY ALL ORDER BY key.used""").fetchnumpy()
        sizes = np.asarray(found["clusters"])
        single = [str(name) for name in found["used"][sizes == 1]]
        options = self._options
        self._results.record(
            self.survey.name,
            variance=options.variance,
            strata_from=" x ".join(options.strata) or self.survey.strata,
            strata=len(sizes),
            clusters=int(sizes.sum()),
            single_cluster_strata=single,
            single_cluster_rule=options.single_cluster,
        )
        if single and options.variance == "linearised":
            self._results.note(
                f"{self.survey.name}: {len(single):,} of {len(sizes):,} strata had one cluster "
                f"({listed(single, 5)}); the rule was single_cluster={options.single_cluster}."
            )
        strata = np.repeat(np.arange(len(sizes)), sizes)
        return Design(strata, options.variance, options.single_cluster)

    @property
    def _clusters(self) -> str:
        return f"""
            SELECT key, row_number() OVER (ORDER BY key) - 1 AS cluster_index
            FROM (SELECT DISTINCT {self._cluster_key} AS key FROM ({self.columns.records}))"""

    def _scan(self, by: Sequence[str], cells: Sequence[Cells], domain: Domain) -> list[Group]:
        breakdown = {*by, *(self.subset.columns if self.subset else ())}
        factor = choose_factor(self.survey, breakdown)
        members = self.members(by, domain, factor)
        with self._units(members) as units:
            sums: dict[str, Array] = {}
            for wanted in cells:
                sums |= self._sum(members, wanted, len(units["n"]))
            labels = self._connection.execute(
                "SELECT _labels, min(unit), max(unit) + 1 FROM _units GROUP BY ALL"
            ).fetchall()
        if len(labels) > limits.GROUPS:
            raise DemodbError(
                f"--by {','.join(by)} makes {len(labels):,} groups, over the limit of "
                f"{limits.GROUPS:,}. Use fewer or coarser dimensions, or add --where."
            )
        groups = []
        for names, start, end in sorted(labels, key=lambda row: [*map(label_order, row[0])]):
            dimensions = dict(zip([*by, *domain.split], names, strict=True))
            rows = self._results.rows(self.survey.name, dimensions)
            own = {name: values[start:end] for name, values in sums.items()}
            totals = ClusterTotals(self.design, units["cluster_index"][start:end], own)
            groups.append(Group(rows.sized(units["n"][start:end].sum()), totals, not by, factor))
        return groups

    @contextmanager
    def _units(self, members: str) -> Iterator[Mapping[str, Any]]:
        """Numbers each pair of group and cluster, so that a group's are next to each other."""
        self._connection.execute(f"""
            CREATE OR REPLACE TEMP TABLE _units AS
            SELECT *, row_number() OVER (ORDER BY _labels, cluster_index) - 1 AS unit
            FROM (SELECT _labels, _cluster, count(*) AS n FROM ({members}) GROUP BY ALL)
            JOIN ({self._clusters}) ON key = _cluster""")
        yield self._connection.execute(
            "SELECT cluster_index, n FROM _units ORDER BY unit"
        ).fetchnumpy()
        self._connection.execute("DROP TABLE _units")

    def _sum(self, members: str, cells: Cells, units: int) -> dict[str, Array]:
        sums = [
            f"coalesce(sum(({sql})::DOUBLE), 0) AS s{i}"
            for i, sql in enumerate(cells.sums.values())
        ]
        joined = f"JOIN {cells.view} {self._join_on}" if cells.view else ""
        found = self._connection.execute(f"""
            SELECT unit, summed.* EXCLUDE (_labels, _cluster) FROM (
                SELECT _labels, _cluster, ({cells.cell})::BIGINT AS _cell, {", ".join(sums)}
                FROM ({members}) AS {self._table} {joined}
                WHERE ({cells.where}) AND ({cells.cell}) BETWEEN 0 AND {cells.size - 1}
                GROUP BY 1, 2, 3
            ) AS summed JOIN _units USING (_labels, _cluster)""").fetchnumpy()
        arrays = {name: np.zeros((units, cells.size)) for name in cells.sums}
        for index, array in enumerate(arrays.values()):
            array[found["unit"], found["_cell"]] = found[f"s{index}"]
        return arrays
