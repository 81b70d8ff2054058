"""Reduces a survey to its distinct records, for estimates that totals by cell cannot give."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
from scipy import sparse

from demodb import limits
from demodb.analyses.framework.columns import label_order
from demodb.analyses.framework.factors import Factor
from demodb.analyses.framework.results import Rows
from demodb.analyses.framework.sample import Domain, Sample
from demodb.errors import DemodbError, listed
from demodb.store.sql_text import identifier
from demodb.store.user_sql import explained
from demodb.survey.arrays import Array, Integers
from demodb.survey.design import Design, Replicates
from demodb.survey.model_matrix import Variable
from demodb.survey.weights import Weights

# Distinct records, times replicates.
MOST_WEIGHTS = 30_000_000


@dataclass(frozen=True)
class Quantity:
    """A number or a category of each record, in SQL. Categories follow `levels`, then sort."""

    name: str
    sql: str
    levels: Sequence[str] = ()
    numeric: bool = False

    @property
    def value(self) -> str:
        return f"({self.sql})::{'DOUBLE' if self.numeric else 'VARCHAR'}"

    @property
    def known(self) -> str:
        return (
            f"coalesce(isfinite({self.value}), false)" if self.numeric else f"{self.value} NOTNULL"
        )

    def in_order(self, labels: Sequence[str]) -> list[str]:
        given = [level for level in dict.fromkeys(self.levels) if level in labels]
        return given + sorted(set(labels) - set(given), key=label_order)


@dataclass(frozen=True)
class Records:
    """One group. `variables` have the levels of the whole sample, in the order asked for."""

    rows: Rows
    variables: Sequence[Variable]
    weights: Weights


def complete_cases(sample: Sample, quantities: Sequence[Quantity], domain: Domain) -> Domain:
    """The records of `domain` that have every quantity. The run notes how many do not."""
    complete = " AND ".join(quantity.known for quantity in quantities)
    counts = [
        f"count(*) FILTER (NOT ({sql}))" for sql in (complete, *(q.known for q in quantities))
    ]
    with explained(f"Reading {sample.survey.name}"):
        ((total, lost, *each),) = sample.columns.connection.execute(f"""
            SELECT count(*), {", ".join(counts)}
            FROM ({sample.chosen([], domain, Factor())}) AS {identifier(sample.columns.table)}
        """).fetchall()
    if lost:
        causes = {f"{q.name} ({n:,})": None for q, n in zip(quantities, each, strict=True) if n}
        sample.results.note(
            f"{sample.survey.name}: {lost:,} of {total:,} records were left out, having no value "
            f"of {listed(causes, 12)}."
        )
    return domain if not lost else replace(domain, where=f"({domain.where}) AND {complete}")


def distinct_records(
    sample: Sample, quantities: Sequence[Quantity], domain: Domain
) -> Iterator[Records]:
    """The total and then each group. Every record of `domain` must have every quantity."""
    domain = replace(domain, where=f"({domain.where}) AND weight > 0")
    with explained(f"Reading {sample.survey.name}"):
        distinct, labels, found = _read(sample, quantities, domain)
    variables = [_variable(q, column) for q, column in zip(quantities, distinct, strict=True)]
    edges = np.searchsorted(found["_group"], np.arange(len(labels) + 1))
    dimensions = [*sample.by, *domain.split]
    for dropped in dict.fromkeys([len(sample.by), 0]):
        parts: dict[tuple[str, ...], list[Integers]] = {}
        for index, names in enumerate(labels):
            parts.setdefault(names[dropped:], []).append(np.arange(*edges[index : index + 2]))
        for names in sorted(parts, key=lambda names: [*map(label_order, names)]):
            own = np.concatenate(parts[names])
            present, weights = _weights(sample.design, {k: v[own] for k, v in found.items()})
            group = dict(zip(dimensions[dropped:], names, strict=True))
            yield Records(
                sample.results.rows(sample.survey.name, group).sized(weights.counts.sum()),
                [Variable(variable.values[present], variable.levels) for variable in variables],
                weights,
            )


def _read(
    sample: Sample, quantities: Sequence[Quantity], domain: Domain
) -> tuple[list[pa.ChunkedArray], list[tuple[str, ...]], Mapping[str, Array]]:
    """The distinct records, the groups, and the weight of each in each cluster."""
    connection, by, design = sample.columns.connection, list(sample.by), sample.design
    values = [f"_value{index}" for index in range(len(quantities))]
    labels = [f"_label{index}" for index in range(len(by) + len(domain.split))]
    named = ", ".join(f"{q.value} AS {name}" for q, name in zip(quantities, values, strict=True))
    chosen, members = (
        f"SELECT *, {named} FROM ({query}) AS {identifier(sample.columns.table)}"
        for query in (sample.chosen(by, domain, Factor()), sample.members(by, domain, Factor()))
    )
    keys = ", ".join([*labels, *values])
    connection.execute(f"""
        CREATE OR REPLACE TEMP TABLE _distinct AS
        SELECT *, dense_rank() OVER (ORDER BY {", ".join(labels) or "0"}) - 1 AS _group,
            dense_rank() OVER (ORDER BY {", ".join(values)}) - 1 AS _record
        FROM (SELECT DISTINCT {keys} FROM ({chosen}))""")
    ((size, groups),) = connection.execute(
        "SELECT count(*), count(DISTINCT _group) FROM _distinct"
    ).fetchall()
    most = MOST_WEIGHTS // (design.count + 1 if isinstance(design, Replicates) else 1)
    if groups > limits.GROUPS or size > most:
        raise DemodbError(
            f"{sample.survey.name} has {size:,} distinct records in {groups:,} groups, over the "
            f"limit of {most:,} in {limits.GROUPS:,}. Round the numbers, or add --where."
        )
    distinct = connection.execute(
        f"SELECT DISTINCT ON (_record) {', '.join(values)} FROM _distinct ORDER BY _record"
    ).to_arrow_table()
    names = connection.execute(
        f"SELECT DISTINCT {', '.join(['_group', *labels])} FROM _distinct ORDER BY _group"
    ).fetchall()
    found = connection.execute(f"""
        SELECT _group::INT AS _group, _record::INT AS _record, _cluster::INT AS _cluster,
            sum(weight)::DOUBLE AS weight, count(*) AS n
        FROM ({members}) JOIN _distinct USING ({keys})
        GROUP BY ALL ORDER BY 1, 3, 2""").fetchnumpy()
    connection.execute("DROP TABLE _distinct")
    return (
        distinct.columns,
        [row[1:] for row in names],
        {k: np.asarray(v) for k, v in found.items()},
    )


def _variable(quantity: Quantity, column: pa.ChunkedArray) -> Variable:
    if quantity.numeric:
        return Variable(column.to_numpy())
    coded = column.combine_chunks().dictionary_encode()
    labels = coded.dictionary.to_pylist()
    position = {level: index for index, level in enumerate(quantity.in_order(labels))}
    codes = np.array([position[label] for label in labels], dtype=float)
    return Variable(codes[coded.indices.to_numpy()], list(position))


def _weights(design: Design | Replicates, found: Mapping[str, Array]) -> tuple[Integers, Weights]:
    records, column = np.unique(found["_record"].astype(np.intp), return_inverse=True)
    if isinstance(design, Replicates):
        row = found["_cluster"].astype(np.intp)
        counts = np.bincount(column, found["n"] * (row == 0), len(records)).astype(np.intp)
        dense = sparse.coo_array((found["weight"], (row, column)), (design.count + 1, len(records)))
        # Every replicate of one record agrees, which is no standard error of zero.
        used = design.count + 1 if counts.sum() > 1 else 1
        return records, Weights(design, np.arange(used), dense.toarray()[:used], counts)
    clusters, row = np.unique(found["_cluster"].astype(np.intp), return_inverse=True)
    matrix = sparse.csr_array((found["weight"], (row, column)))
    counts = np.bincount(column, found["n"]).astype(np.intp)
    return records, Weights(design, clusters, matrix, counts)
