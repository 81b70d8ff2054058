"""Reduces a survey to its distinct records, for estimates that totals by cell cannot give."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy import sparse

from demodb.common import limits
from demodb.common.errors import DemodbError, listed
from demodb.engine.cells import Domain
from demodb.engine.columns import label_order
from demodb.engine.factors import Factor
from demodb.engine.results import Rows
from demodb.engine.sample import Sample, refuse_many_groups
from demodb.store.sql_text import literal
from demodb.store.user_sql import explained
from demodb.survey.arrays import Array, Integers, in_threads, ranked
from demodb.survey.design import Design, Replicates
from demodb.survey.model_matrix import Variable
from demodb.survey.weights import Weights

# Values and weights held at once: 0.8 GB.
MOST_NUMBERS = 100_000_000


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

    @property
    def position(self) -> str:
        """Among `levels`, from 0."""
        return f"list_position([{', '.join(map(literal, self.levels))}], {self.value}) - 1"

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
    run, lacking = sample.columns.connection.execute, f"WHERE NOT ({complete})"
    records = f"FROM ({sample.chosen([], domain, Factor())}) AS {sample.table}"
    counts = ", ".join(f"count(*) FILTER (NOT ({quantity.known}))" for quantity in quantities)
    with explained(f"Reading {sample.survey.name}"):
        ((lost, *each),) = run(f"SELECT count(*), {counts} {records} {lacking}").fetchall()
    if lost:
        ((total,),) = run(f"SELECT count(*) {records}").fetchall()
        causes = {f"{q.name} ({n:,})": None for q, n in zip(quantities, each, strict=True) if n}
        sample.results.note(
            f"{sample.survey.name}: {lost:,} of {total:,} records were left out, having no value "
            f"of {listed(causes, 12)}."
        )
    return domain if not lost else replace(domain, where=f"({domain.where}) AND {complete}")


class Reading(NamedTuple):
    """Every record of `domain` must have every quantity."""

    sample: Sample
    quantities: Sequence[Quantity]
    domain: Domain

    def read(self) -> pa.Table:
        with explained(f"Reading {self.sample.survey.name}"):
            found = _read(*self)
            self.sample.note_caveats(self.domain, (quantity.sql for quantity in self.quantities))
        return found


def distinct_records(
    sample: Sample, quantities: Sequence[Quantity], domain: Domain
) -> Iterator[Records]:
    """The total and then each group."""
    reading = Reading(sample, quantities, domain)
    return by_group(reading, reading.read(), sample.design, sample.survey.name)


def by_group(
    reading: Reading, found: pa.Table, design: Design | Replicates, survey: str
) -> Iterator[Records]:
    sample, quantities, domain = reading
    dimensions = [*sample.by, *domain.split]
    if not len(found):
        return
    named = {f"_value{i}": quantity for i, quantity in enumerate(quantities)}
    named |= {f"_label{i}": Quantity(name, name) for i, name in enumerate(dimensions)}
    read = in_threads(lambda name: _variable(named[name], found[name]), list(named))
    variables, labels = read[: len(quantities)], read[len(quantities) :]
    record = numbered(variables, len(found))
    n, cluster = found["_n"].to_numpy(), found["_cluster"].to_numpy().astype(np.intp)
    weights = np.array([found[name] for name in found.column_names if name.startswith("_weight")])
    grouped = {dropped: numbered(labels[dropped:], len(found)) for dropped in (len(sample.by), 0)}
    refuse_many_groups(sample.by, grouped[0].max() + 1, limits.GROUPS)
    for dropped, group in grouped.items():
        order = np.argsort(group, kind="stable")
        for own in np.split(order, np.bincount(group).cumsum()[:-1]):
            names = [list(v.levels or ())[int(v.values[own[0]])] for v in labels[dropped:]]
            rows = sample.results.rows(survey, dict(zip(dimensions[dropped:], names, strict=True)))
            distinct, column = ranked(record[own])
            one_of_each = np.empty_like(distinct)
            one_of_each[column] = own
            yield Records(
                rows.sized(n[own].sum()),
                [Variable(variable.values[one_of_each], variable.levels) for variable in variables],
                _weights(design, column, cluster[own], weights.take(own, axis=1), n[own]),
            )


def _read(sample: Sample, quantities: Sequence[Quantity], domain: Domain) -> pa.Table:
    """A row for each group, distinct record and cluster, with its weight in every replicate."""
    domain = replace(domain, where=f"({domain.where}) AND weight > 0")
    by, design, weights = list(sample.by), sample.design, ["weight"]
    if isinstance(design, Replicates):
        source = f"SELECT *, 0 AS _cluster FROM ({sample.chosen(by, domain, Factor())})"
        weights += [f"replicate_weights[{index + 1}]" for index in range(design.count)]
    else:
        source = sample.members(by, domain, Factor())
    # Few of a survey's records are alike within a cluster, so only a census's are merged.
    total, n, merged = (
        ("sum", "count(*)", "GROUP BY ALL") if sample.columns.kind.is_census else ("", "1", "")
    )
    selected = [
        *(f"_label{index}" for index in range(len(by) + len(domain.split))),
        *(f"{quantity.value} AS _value{index}" for index, quantity in enumerate(quantities)),
        *(f"{total}({sql})::DOUBLE AS _weight{index}" for index, sql in enumerate(weights)),
    ]
    most = MOST_NUMBERS // len(selected)
    connection, kind = sample.columns.connection, sample.columns.kind
    # A limit keeps the reading to one thread, so it is left out where it cannot be reached.
    stored = f"SELECT count(*) FROM {kind.table}"
    may_reach = kind.view or domain.split or connection.execute(stored).fetchall()[0][0] > most
    found = connection.sql(f"""
        SELECT _cluster, {n} AS _n, {", ".join(selected)}
        FROM ({source}) AS {sample.table}
        {merged} {f"LIMIT {most + 1}" if may_reach else ""}""").to_arrow_table()
    if len(found) > most:
        raise DemodbError(
            f"{sample.survey.name} has over {most:,} distinct records of these variables, which is "
            "the limit. Round the numbers, or add --where."
        )
    return found


def _variable(quantity: Quantity, column: pa.ChunkedArray) -> Variable:
    if quantity.numeric:
        return Variable(column.to_numpy())
    coded = column.dictionary_encode().combine_chunks()
    labels = coded.dictionary.to_pylist()
    position = {level: index for index, level in enumerate(quantity.in_order(labels))}
    codes = np.array([position[label] for label in labels], dtype=float)
    return Variable(codes.take(coded.indices), list(position))


def numbered(variables: Sequence[Variable], size: int) -> Integers:
    """Numbers the distinct combinations of values from 0, in their order."""
    key = np.zeros(size, dtype=np.intp)
    for variable in variables:
        codes = variable.values if variable.levels else pd.factorize(variable.values, sort=True)[0]
        if key.max() > np.iinfo(np.intp).max // (codes.max() + 2):
            key = ranked(key)[1]
        key *= int(codes.max() + 1)
        key += codes.astype(np.intp, copy=False)
    return ranked(key)[1]


def _weights(
    design: Design | Replicates, column: Integers, cluster: Integers, weights: Array, n: Integers
) -> Weights:
    counts = np.bincount(column, n).astype(np.intp)
    if isinstance(design, Replicates):
        # Every replicate of one record agrees, which is no standard error of zero.
        used = weights if counts.sum() > 1 else weights[:1]
        dense = np.array([np.bincount(column, replicate) for replicate in used], float)
        return Weights(design, np.arange(len(used)), dense, counts)
    clusters, row = ranked(cluster)
    return Weights(design, clusters, sparse.csr_array((weights[0], (row, column))), counts)
