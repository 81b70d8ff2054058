"""What the kinds that read records share: matching, streaming, --keep and the catalogue."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

import numpy as np
import pyarrow as pa

from demodb.catalogue.entries import variables_of
from demodb.common.errors import listed, unknown
from demodb.common.suspect_codes import suspect_codes
from demodb.ingest.coded import plain
from demodb.ingest.codes import Codes
from demodb.ingest.columns import Column, Names
from demodb.ingest.dictionary import Dictionary, FileVariable, Repeats
from demodb.ingest.job import Candidate, Job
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
    """The special codes of further variables, with their reasons."""

    @property
    def national(self) -> bool:
        return False

    def records_of(self, candidate: Candidate) -> Records:
        records = candidate.records(self.encoding)
        return records.of_sheet(self.sheet) if self.sheet else records

    def dictionary(self, records: Records) -> Dictionary:
        sections = [own for _, own in self if isinstance(own, dict)]
        columns = [c for section in sections for c in section.values() if isinstance(c, Column)]
        declared = {source: c.missing for c in reversed(columns) for source in c.source}
        return Dictionary(records, self.repeats(), self.special, declared)

    def repeats(self) -> Repeats | None:
        """If a record lists others across its columns."""
        return None


def recognise(recipe: MicrodataRecipe, candidate: Candidate) -> int:
    present, wanted = candidate.variables(), recipe.match.variables
    absent = [name for name in wanted if name not in present]
    if present.intersection(recipe.match.without):
        return 0
    if absent and len(absent) <= len(wanted) / 2:
        candidate.near_misses.append(f"{recipe.name} also needs {listed(absent)}")
    return 0 if absent else len(wanted)


def map_tables(
    recipe: MicrodataRecipe, job: Job, sections: Mapping[str, Mapping[str, Column]]
) -> list[TableMapping]:
    """One mapping for each section that the file has. The first has a row for each record."""
    records = recipe.records_of(job.candidate)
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
    dictionary = recipe.dictionary(records)
    for name in job.keep:
        variable = dictionary.plain.get(name) or dictionary.repeated.get(name)
        if variable is None or (table := variable.table or first) not in sections:
            raise job.file.error(str(unknown("variable to keep", name, records.variables)))
        mapping = mappings[list(sections).index(table)]
        if name in (*column_types(table), *mapping.own):
            job.notes.append(f"{name} was not kept: {table} has a column of that name.")
            continue
        pattern = f"{name}_{OCCURRENCE}" if variable.table else name
        mapping.keep(name, pattern, dictionary.no_answers(variable))
    job.codes = Codes(dictionary, _at_hand(job, dictionary, first) if recipe.national else [])
    return [mapping for mapping in mappings if mapping.needed]


def _at_hand(job: Job, dictionary: Dictionary, table: str) -> list[FileVariable]:
    """Those that the catalogue needs, and any that were fetched before. Others wait to be named."""
    # A file of births repeats its mothers' answers, which their own file has.
    names = variables_of(*["births"] * (table == "children"))
    names |= set(job.named_before) - variables_of()
    return [
        variable
        for variable in dictionary.variables
        if variable.name in names
        and variable.name not in column_types(variable.table or table)
        and not any(dictionary.records.variables[c].fault for c in variable.columns.values())
    ]


def stream(
    job: Job,
    mappings: Sequence[TableMapping],
    screen: Screen | None = None,
    tidied: Callable[[pa.Table], pa.Table] = lambda rows: rows,
) -> Iterator[list[pa.Table]]:
    """Each batch of the file's usable records, as one table for each mapping."""
    records, screen = mappings[0].records, screen or Screen(job, mappings)
    spellings = Spellings()
    needed = list(dict.fromkeys(name for mapping in mappings for name in mapping.needed))
    done = 0
    job.progress(job.file.name, done, records.row_count)
    records.telling, codes = needed, job.codes
    assert codes is not None
    as_one = any(mapping.has_window for mapping in mappings)
    # A column may turn from numbers to text partway, and its batches could not then be joined.
    if not as_one:
        texts = (r.name for m in mappings for r in m.recoders if r.needs_text or not m.coded)
        records.numeric = set(needed).difference(texts, codes.needed)
    batches = records.batches(list(dict.fromkeys([*needed, *codes.needed])))
    for batch in read_ahead(_as_one(batches) if as_one else batches):
        tables = screen.usable([tidied(mapping.convert(batch, done)) for mapping in mappings])
        spellings.see(mappings[0], tables[0])
        codes.gather(batch, done, dict(zip((m.table for m in mappings), tables, strict=True)))
        yield tables
        done += len(batch[needed[0]])
        job.progress(job.file.name, done, records.row_count)
    job.numbering |= {"records": done, "telling": needed}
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
    spent = set(unwanted).difference(*(mapping.required for mapping in mappings))

    def tidied(rows: pa.Table) -> pa.Table:
        return plain(rows.select([name for name in rows.column_names if name not in spent]))

    batches = stream(job, mappings, screen, tidied)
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
        # Not by a later UPDATE, which would write the column a second time.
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
    describe_variables(job, survey, [mapping.table for mapping in mappings])


def describe_variables(job: Job, survey: str, tables: Sequence[str]) -> None:
    """The file's whole dictionary, and the codes of the variables that were gathered."""
    assert job.codes is not None
    # Only tenure is joined from a census's housing file.
    if tables[0] != "dwellings":
        job.codes.dictionary.save(job.writer, survey, job.source_id, tables)
        job.codes.save(job.writer, survey, job.source_id, tables)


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
