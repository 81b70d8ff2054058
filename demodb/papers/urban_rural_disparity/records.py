"""Use by population and method from a survey's records, with its design-based errors."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from demodb.common.errors import DemodbError, unknown
from demodb.engine.cells import Cells, Domain
from demodb.engine.changes import Seen
from demodb.engine.request import Request
from demodb.engine.sample import Sample
from demodb.papers.urban_rural_disparity.options import DisparityOptions, key_of
from demodb.papers.urban_rural_disparity.use import PAPERS_GROUPS, Use
from demodb.store.sql_text import literal
from demodb.store.surveys import Survey
from demodb.survey.arrays import Batch, ratio

VIEW = "method_groups"
MOST_CATEGORIES = 40


def records_lack(survey: Survey) -> str | None:
    return survey.lacks("women", "age", "in_union", "method", "any_use", "modern_use")


def from_records(request: Request[DisparityOptions], survey: Survey) -> Iterator[Seen[Use]]:
    options = request.options
    request.results.record(survey.name, read_from="records")
    sample = replace(request, by=[n for n in request.by if n != options.between]).sample(survey)
    between, labels = _column(sample, options.between, "between")
    populations = _matched(options.populations, labels, f"{options.between} in {survey.name}")
    group, methods = "method_group", PAPERS_GROUPS
    if options.methods:
        group, labels = _column(sample, "method", "methods")
        methods = _matched(options.methods, labels, f"method in {survey.name}")
    category, categories = "''", [""]
    if options.standardise:
        category, categories = _column(sample, options.standardise, "standardise")
        if len(categories) > MOST_CATEGORIES:
            raise DemodbError(
                f"standardise={options.standardise} has {len(categories):,} values, over the limit "
                f"of {MOST_CATEGORIES}. Use a coarser column."
            )

    # Each axis ends in a place for all the rest.
    shape = (3, len(categories), len(methods) + 1)
    population = _index(between, populations)
    cell = f"({population} * {shape[1]} + {_index(category, categories)}) * {shape[2]}"
    cells = (
        Cells(
            {"women": "weight"}, cell=f"{cell} + {_index(group, methods)}", size=int(np.prod(shape))
        ),
        Cells({"n": "1"}, cell=population, size=2),
    )

    def shares(sums: Batch) -> Batch:
        women = sums["women"].reshape(-1, *shape)
        sizes = women.sum(axis=-1, keepdims=True)
        standard = sizes.sum(axis=1, keepdims=True)
        if options.standardise:
            # Only categories that both populations have can be compared.
            standard = standard * (sizes[:, :2] > 0).all(axis=1, keepdims=True)
        within = np.where(standard > 0, ratio(women, sizes), 0)[:, :2]
        pair = ratio((within * standard).sum(axis=2), standard.sum(axis=2))
        whole = ratio(women.sum(axis=(1, 2)), sizes.sum(axis=(1, 2)))
        return {"shares": np.concatenate([pair, whole[:, None]], axis=1)[..., :-1]}

    groups = sample.groups(*cells, domain=Domain("in_union", VIEW))
    if not groups:
        return
    totals, sizes = groups.totals, groups.totals.total("n")
    # A population within one cluster would seem to have no error at all.
    lone = np.any(totals.units.added(np.sign(totals.sums["n"])) == 1, axis=1)
    found = totals.select("women").estimate(shares)["shares"].without_error(lone)
    # A share of 1 must stay 1, in whatever order the weights were added.
    found = replace(found, value=found.value.round(14))
    rows = groups.rows.sized(sizes.sum(axis=1)).judged_by(sizes.min(axis=1))
    for area, own in enumerate(sizes):
        use = Use(rows[area], populations, methods, found.of(area), own)
        yield Seen.in_records(survey, use.rows, use)


def _column(sample: Sample, name: str, place: str) -> tuple[str, list[str]]:
    """SQL for a column's labels, and those that occur."""
    columns = sample.columns
    label = columns.label(columns.resolve(name, place))
    query = f"SELECT DISTINCT {label} FROM ({columns.records}) AS women ORDER BY 1"
    return label, [found for (found,) in columns.connection.execute(query).fetchall()]


def _matched(wanted: Sequence[str], labels: Sequence[str], kind: str) -> tuple[str, ...]:
    known = {key_of(label): label for label in labels}
    for name in wanted:
        if key_of(name) not in known:
            raise unknown(kind, name, labels, "Name them with --set populations= or methods=.")
    return tuple(known[key_of(name)] for name in wanted)


def _index(sql: str, labels: Sequence[str]) -> str:
    cases = " ".join(f"WHEN {literal(label)} THEN {index}" for index, label in enumerate(labels))
    return f"(CASE {sql} {cases} ELSE {len(labels)} END)"
