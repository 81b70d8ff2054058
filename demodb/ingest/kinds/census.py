"""A census's persons, streamed into the database a batch at a time.

Helper columns: `_simulated` marks simulated records; `_census_year` is the year that names a
person's census, where that is not `year`; `_sample` tells apart several samples of one year.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from itertools import chain

import pyarrow as pa
import pyarrow.compute as pc

from demodb.common.scratch import scratch_folder
from demodb.ingest import microdata
from demodb.ingest.absences import has_values
from demodb.ingest.census_parts import register_parts
from demodb.ingest.census_recipes import YEARS, CensusRecipe, dated
from demodb.ingest.census_repeats import PERSON, WITHIN, Repeats
from demodb.ingest.columns import Column
from demodb.ingest.job import Job
from demodb.ingest.joining import SIMULATED
from demodb.ingest.kinds import Kind
from demodb.ingest.mapping import TableMapping, occurrences
from demodb.ingest.read_ahead import read_ahead
from demodb.store.sql_text import literal
from demodb.store.writer import ROW_GROUP


def load(recipe: CensusRecipe, job: Job) -> None:
    columns, first_years = dated(recipe, job, "persons", recipe.household | recipe.persons)
    replicates = _replicate_columns(recipe, job)
    if recipe.census.where:
        columns["_chosen"] = Column(sql=f"({recipe.census.where}\n)::BOOLEAN")
    if recipe.census.person:
        columns[PERSON] = Column.model_validate({"from": recipe.census.person, "text": True})
    (mapping,) = microdata.map_tables(recipe, job, {"persons": columns | replicates})
    named_by = "_census_year" if "_census_year" in columns else "year"
    batches = (rows for (rows,) in microdata.stream(job, [mapping]))
    start = next(batches)
    given = _given_columns(job, mapping, start, list(replicates))
    simulated = has_values(start, "_simulated") and bool(pc.any(start["_simulated"]).as_py())
    checked = _checked(recipe, job, mapping, chain([start], batches), given)
    names: dict[int, str] = {}
    samples: set[tuple[int, object]] = set()
    # Reading, recoding and storing each have a thread. Only this one uses the database.
    groups = read_ahead(_row_groups(checked))
    with scratch_folder() as folder, closing(batches), closing(groups):
        repeats = Repeats(job, mapping, folder)
        for rows in groups:
            repeats.add(rows)
            for year in set(map(int, rows[named_by].unique().to_pylist())) - names.keys():
                years = first_years if recipe.census.pooled_years else [year]
                names[year] = _name(recipe, job, years, simulated)
            if has_values(rows, "_sample"):
                pairs = rows.group_by([named_by, "_sample"]).aggregate([])
                samples.update(zip(*pairs.to_pydict().values(), strict=True))
            cases = " ".join(f"WHEN {year} THEN {literal(name)}" for year, name in names.items())
            microdata.insert_rows(
                job, "", "persons", rows, given | {"survey": f"CASE {named_by} {cases} END"}
            )
        repeats.refuse()
    if not names:
        raise job.file.error(f"no record has {recipe.census.where}. Change the recipe's `where`.")
    if recipe.census.pooled_years:
        whole = _name(recipe, job, list(names), simulated)
        job.writer.connection.execute(
            "UPDATE persons SET survey = $1 WHERE source_id = $2 AND survey != $1",
            [whole, job.source_id],
        )
    elif len(set(names.values())) < len(names):
        job.notes.append(
            f"{min(names.values())} holds {min(names)} to {max(names)} together: use --by year. "
            f"For a census of each year, load it with --survey '{min(names.values())}-{{year}}'."
        )
    if len(samples) > len(names):
        job.notes.append(
            "A year holds several samples, each weighted to the whole population, so its totals "
            "count people more than once. A recipe's `where` can choose one by `_sample`."
        )
    counts = register_parts(job, recipe, len(replicates), simulated, "stratum" in mapping.collected)
    if left_out := mapping.row_count - sum(counts.values()):
        job.notes.append(f"The recipe's `where` left out {left_out:,} records.")
    mapping.collected |= {"weight", "stratum", "cluster"}
    (first, mapping.row_count), *others = counts.items()
    microdata.catalogue(job, first, [mapping])
    for name, count in others:
        job.add_contents(name, "persons", count)
        microdata.describe_variables(job, name, ["persons"])


def _checked(
    recipe: CensusRecipe,
    job: Job,
    mapping: TableMapping,
    batches: Iterable[pa.Table],
    given: dict[str, str],
) -> Iterator[pa.Table]:
    """The chosen persons, without the helpers that only the recipe reads."""
    needed = ("_record", "_replicate", PERSON, *WITHIN)
    for batch in batches:
        rows = batch.filter(batch["_chosen"]) if recipe.census.where else batch
        if len(rows):
            _check(job, mapping, rows, given)
            _add_notes(recipe, job, rows)
            yield rows.select([n for n in rows.column_names if n[0] != "_" or n.startswith(needed)])


def _row_groups(batches: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """The same rows in whole row groups. DuckDB compresses others twice, as it merges them."""
    held: list[pa.Table] = []
    for batch in batches:
        held.append(batch)
        if whole := sum(map(len, held)) // ROW_GROUP * ROW_GROUP:
            rows = pa.concat_tables(held)
            held = [rows.slice(whole)]
            yield rows.slice(0, whole).combine_chunks()
    if sum(map(len, held)):
        yield pa.concat_tables(held)


def _add_notes(recipe: CensusRecipe, job: Job, rows: pa.Table) -> None:
    for helper, note in recipe.census.notes.items():
        if has_values(rows, helper) and rows[helper].type != pa.bool_():
            raise job.file.error(f"{helper}, in the recipe's `notes`, must be a condition.")
        if note not in job.notes and has_values(rows, helper) and pc.any(rows[helper]).as_py():
            job.notes.append(note)


def _name(recipe: CensusRecipe, job: Job, years: Sequence[int], simulated: bool) -> str:
    """The user's name holds every year of the file, unless it has {year} in it."""
    span = "-".join(map(str, sorted({min(years), max(years)})))
    name = job.survey or f"{SIMULATED}-" * simulated + recipe.census.name
    name = name.replace("{year}", span).replace("{file}", job.file.family)
    return job.stored_name(name)


def _replicate_columns(recipe: CensusRecipe, job: Job) -> dict[str, Column]:
    wanted = recipe.census.replicates
    if wanted is None:
        return {}
    found = occurrences(job.candidate.records(recipe.encoding), wanted.variables.lower())
    if len(found) == wanted.count:
        return {f"_replicate{n}": Column.model_validate(found[n]) for n in sorted(found)}
    if found:
        job.notes.append(
            f"It has {len(found)} replicate weights where {wanted.count} belong, so they are not "
            "used: standard errors will come from households."
        )
    return {}


def _given_columns(
    job: Job, mapping: TableMapping, first: pa.Table, replicates: Sequence[str]
) -> dict[str, str]:
    """SQL for the columns that the recipe leaves to demodb."""

    def lacks(name: str) -> bool:
        return name not in mapping.origins and not has_values(first, name)

    ((last,),) = job.writer.connection.execute("SELECT max(person_id) FROM persons").fetchall()
    given = {"person_id": f"{last or 0} + _record"}
    job.numbering["after"] = last or 0
    if replicates:
        given["replicate_weights"] = f"[{', '.join(replicates)}]"
    if lacks("weight"):
        given["weight"] = "1"
        job.notes.append("There is no weight, so every record counts once.")
    if lacks("stratum"):
        given["stratum"] = "'1'"
    if lacks("cluster") and not lacks("household"):
        given["cluster"] = "household"
    elif lacks("cluster"):
        given["cluster"] = "_record::VARCHAR"
        if not replicates:
            job.notes.append(
                "There are no households, so standard errors treat persons as drawn one by one."
            )
    return given


def _check(job: Job, mapping: TableMapping, rows: pa.Table, given: dict[str, str]) -> None:
    def refuse(wrong: pa.ChunkedArray, fault: str) -> None:
        if (index := pc.index(wrong, True).as_py()) >= 0:
            record = f"{mapping.records.row_word} {rows['_record'][index].as_py():,}"
            raise job.file.error(f"{record} has {fault}. Correct the file, or the recipe.")

    needed = [name for name in ("weight", "stratum", "cluster") if name not in given]
    for name in needed + ["household"] * (given.get("cluster") == "household"):
        refuse(rows[name].is_null(), f"no {name}")
    if "weight" in needed and not mapping.columns["weight"].range:
        refuse(pc.less(rows["weight"], 0), "a negative weight")
    outside = pc.or_(pc.less(rows["year"], YEARS[0]), pc.greater(rows["year"], YEARS[-1]))
    refuse(outside, f"a year outside {YEARS[0]} to {YEARS[-1]}")


KIND = Kind(CensusRecipe, microdata.recognise, load)
