"""What the kinds that read records share: matching, streaming, --keep and the catalogue."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

import numpy as np
import pyarrow as pa

from demodb.common.errors import listed, unknown
from demodb.ingest.columns import Column, Names
from demodb.ingest.job import Candidate, Job
from demodb.ingest.kept import suspect_codes
from demodb.ingest.mapping import OCCURRENCE, TableMapping, column_types, occurrences
from demodb.ingest.read_ahead import read_ahead
from demodb.ingest.readers.records import Batch, Records
from demodb.ingest.recipe_model import Recipe, Section
from demodb.ingest.recoding import KEPT, code_text, distinct_labels
from demodb.ingest.screening import Screen
from demodb.ingest.spellings import Spellings
from demodb.store.cluster_keys import CLUSTERED, cluster_keys
from demodb.store.sql_text import identifier, literal

SUPPLIED = "A default, as the file has none."


class Match(Section):
    variables: Names = []
    """A file that has all of these is recognised."""
    without: Names = []
    """Unless it has any of these."""


class MicrodataRecipe(Recipe):
    match: Match = Match()
    sheet: str | None = None
    """Of a workbook. By default, the largest."""
    variables: dict[str, Column] = {}
    """Variables of your own, by any name."""
    special: dict[str, dict[str, str]] = {}
    """For --keep: the special codes of further variables, with their reasons."""

    @property
    def national(self) -> bool:
        return False


def recognise(recipe: MicrodataRecipe, candidate: Candidate) -> int:
    present, wanted = candidate.variables(), recipe.match.variables
    absent = [name for name in wanted if name not in present]
    if present.intersection(recipe.match.without):
        return 0
    if absent and len(absent) <= len(wanted) / 2:
        candidate.near_misses.append(f"{recipe.name} also needs {listed(absent)}")
    return 0 if absent else len(wanted)


def map_tables(
    recipe: MicrodataRecipe,
    job: Job,
    sections: Mapping[str, Mapping[str, Column]],
    arranged: Callable[[Records], Records] = lambda records: records,
) -> list[TableMapping]:
    """One mapping for each section. A kept variable goes to the first, or if repeated, the last."""
    records = job.candidate.records(recipe.encoding)
    records = arranged(records.of_sheet(recipe.sheet) if recipe.sheet else records)
    job.notes += records.notes
    if wrong := [name for name in recipe.match.without if name in records.variables]:
        raise job.file.error(
            records.variables[wrong[0]].fault
            or f"it has {listed(wrong)}, so it is not a file for {recipe.name}. Leave out --loader."
        )
    first = next(iter(sections))
    sections = {**sections, first: {**sections[first], **recipe.variables}}
    # A recipe with no [match] was written for this file, so an absent variable is a slip.
    named = recipe.variables.values() if recipe.match.variables else sections[first].values()
    for column in named:
        if column.source and not any(occurrences(records, name) for name in column.source):
            fix = f"Correct the recipe {recipe.name}."
            raise job.file.error(str(unknown("variable", column.source[0], records.variables, fix)))
    mappings = [TableMapping(records, *section, recipe.national) for section in sections.items()]
    if not mappings[0].needed:
        raise job.file.error(f"it has none of {recipe.name}'s variables. Name another --loader.")
    for name in job.keep:
        repeated = f"{name}_{OCCURRENCE}"
        if name in records.variables:
            mapping, pattern = mappings[0], name
        elif len(mappings) > 1 and occurrences(records, repeated):
            mapping, pattern = mappings[-1], repeated
        else:
            raise job.file.error(str(unknown("variable to keep", name, records.variables)))
        if name in (*column_types(mapping.table), *mapping.own):
            job.notes.append(f"{name} was not kept: {mapping.table} has a column of that name.")
            continue
        stem = re.sub(r"[_$.]\d+$", "", name)
        # A variable that the recipe reads has the same special codes when it is kept.
        own = [c.missing for c in mapping.columns.values() if pattern in c.source]
        declared = recipe.special.get(name) or recipe.special.get(stem) or (own[0] if own else {})
        mapping.keep(name, pattern, declared)
    return [mapping for mapping in mappings if mapping.needed]


def stream(
    job: Job, mappings: Sequence[TableMapping], screen: Screen | None = None
) -> Iterator[list[pa.Table]]:
    """Each batch of the file's usable records, as one table for each mapping."""
    records, screen = mappings[0].records, screen or Screen(job, mappings)
    spellings = Spellings()
    needed = list(dict.fromkeys(name for mapping in mappings for name in mapping.needed))
    done = 0
    job.progress(job.file.name, done, records.row_count)
    batches = records.batches(needed)
    if any(mapping.has_window for mapping in mappings):
        batches = _as_one(batches)
    for batch in read_ahead(batches):
        tables = screen.usable([mapping.convert(batch, done) for mapping in mappings])
        spellings.see(mappings[0], tables[0])
        yield tables
        done += len(batch[needed[0]])
        job.progress(job.file.name, done, records.row_count)
    job.notes += spellings.notes()
    for mapping in mappings:
        for (name, words), count in (+mapping.filled).items():
            job.notes.append(
                f"For {count:,} records, {name} comes from {words}, because "
                f"{mapping.columns[name].source[0]} is blank or absent."
            )


def _as_one(batches: Iterator[Batch]) -> Iterator[Batch]:
    parts = list(batches)
    yield {name: pa.concat_arrays([part[name] for part in parts]) for name in parts[0]}


def read_whole(
    job: Job, mappings: Sequence[TableMapping], unwanted: Collection[str] = ()
) -> list[pa.Table]:
    """For surveys, whose harmonised rows are small enough to check together."""
    screen = Screen(job, mappings)
    batches = (
        [rows.select([n for n in rows.column_names if n not in unwanted]) for rows in batch]
        for batch in stream(job, mappings, screen)
    )
    tables = screen.finish([pa.concat_tables(parts) for parts in zip(*batches, strict=True)])
    for mapping in mappings:
        _note_suspect_codes(job, mapping)
    return tables


def _note_suspect_codes(job: Job, mapping: TableMapping) -> None:
    """A file with no labels cannot say which codes are special, so a user must be told."""
    for name, parts in mapping.kept_values.items():
        if name in mapping.kept_text:
            continue
        key, values = name.removeprefix(KEPT), pa.concat_arrays(parts)
        numbers = np.array(values.unique().to_pylist(), dtype=float)
        recoder = next(iter(mapping.origins[name].recoders.values()))
        labelled = mapping.records.variables[recoder.name].value_labels
        if codes := [code_text(code) for code in suspect_codes(numbers) if code not in labelled]:
            place = "its `missing`" if name in mapping.own else "[special]"
            job.notes.append(
                f"{key} holds {listed(codes)}, far from its other values. If that is a special "
                f"code, it will distort a mean: list it under {place} in a recipe."
            )


def insert_rows(
    job: Job, survey: str, table: str, rows: pa.Table, given: Mapping[str, str], months: int = 0
) -> None:
    """`given` holds SQL for columns that the kind fills; `months` is added to every date."""
    stored = [name for name in (*column_types(table), "kept") if name in rows.column_names]
    values = {n: identifier(n) + (f" + {months}" * n.endswith("_month")) for n in stored}
    values |= {"survey": literal(survey), "source_id": str(job.source_id), **given}
    if table in CLUSTERED:
        # Not by a later UPDATE, for which DuckDB would write the whole table to its log.
        design = ", ".join(f"({values[name]})::VARCHAR" for name in ("stratum", "cluster"))
        keys = cluster_keys(job.writer.query(rows, f"SELECT {design} FROM incoming"))
        rows, values["cluster_key"] = rows.append_column("cluster_key", keys), "cluster_key"
    selected = ", ".join(f"{sql} AS {identifier(name)}" for name, sql in values.items())
    # Or Arrow's freed memory and DuckDB's own would add up.
    pa.default_memory_pool().release_unused()
    job.writer.insert(table, rows, f"SELECT {selected} FROM incoming")


def catalogue(job: Job, survey: str, mappings: Sequence[TableMapping]) -> None:
    """Record what was read, what was not collected and what was set missing."""
    records = mappings[0].records
    job.companions, job.encoding = records.companions, records.encoding
    job.notes += [note for note in records.notes if note not in job.notes]
    variables, labels = [], {}
    excluded: Counter[tuple[str, str]] = Counter(records.marked_missing)
    reasons = dict.fromkeys(excluded, "marked missing in the file")
    for mapping in mappings:
        job.add_contents(survey, mapping.table, mapping.row_count)
        names = {*mapping.columns, *mapping.origins, *mapping.collected}
        variables += [_variable(mapping, n) for n in sorted(names) if not n.startswith("_")]
        for name, origin in mapping.origins.items():
            own: Counter[tuple[str, str]] = Counter()
            for recoder in origin.recoders.values():
                for code, label in distinct_labels(
                    records.variables[recoder.name].value_labels
                ).items():
                    labels[origin.variable, code] = label
                for exclusion, count in recoder.excluded.items():
                    own[origin.variable, exclusion.code] += count
                    reasons[origin.variable, exclusion.code] = exclusion.reason
            # Not added: two columns may read one variable.
            excluded |= own
            if codes := sorted({c for r in origin.recoders.values() for c in r.unlabelled}):
                job.notes.append(
                    f"{origin.variable} has no label for {listed(codes)}, so {name} holds "
                    f"'code {codes[0]}' and the like. Codes may differ between surveys."
                )
    exclusions = [
        {"variable": name, "code": code, "reason": reasons[name, code], "records": count}
        for (name, code), count in excluded.items()
    ]
    label_rows = [
        {"survey": survey, "variable": name, "code": code, "label": label}
        for (name, code), label in labels.items()
    ]
    for table, rows in (
        ("variables", variables),
        ("exclusions", exclusions),
        ("labels", label_rows),
    ):
        if rows:
            query = f"SELECT {job.source_id} AS source_id, * FROM incoming"
            job.writer.insert(table, pa.Table.from_pylist(rows), query)


def _variable(mapping: TableMapping, name: str) -> dict[str, object]:
    origin = mapping.origins.get(name)
    first = origin and mapping.records.variables[next(iter(origin.recoders.values())).name]
    kept_as = "text" if name in mapping.kept_text else "number"
    variable = origin and origin.variable
    if variable and name in mapping.own and mapping.columns[name].recodes:
        # Not the bare name, whose value labels would be taken for these values'.
        variable += " (recoded)"
    return {
        "table_name": mapping.table,
        "column_name": name.removeprefix(KEPT),
        "variable": variable,
        "label": SUPPLIED if name in mapping.supplied else first and first.label,
        "collected": name in mapping.collected,
        "kept_as": kept_as if name.startswith(KEPT) or name in mapping.own else None,
    }
