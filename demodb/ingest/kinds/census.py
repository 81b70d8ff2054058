"""A census's persons, streamed into the database a batch at a time.

Helper columns: `_simulated` marks simulated records; `_census_year` is the year that names a
person's census, where that is not `year`; `_sample` tells apart several samples of one year.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import chain

import pyarrow as pa
import pyarrow.compute as pc

from demodb.common.scratch import scratch_folder
from demodb.ingest import microdata
from demodb.ingest.census_parts import register_parts
from demodb.ingest.census_recipes import YEARS, CensusRecipe, dated
from demodb.ingest.census_repeats import PERSON, WITHIN, Repeats
from demodb.ingest.census_tables import PersonTables
from demodb.ingest.coded import chosen, decoded, plain, values_held
from demodb.ingest.columns import Column
from demodb.ingest.job import Job
from demodb.ingest.joining import SIMULATED
from demodb.ingest.kinds import Kind
from demodb.ingest.mapping import TableMapping, occurrences
from demodb.ingest.read_ahead import read_ahead
from demodb.store.models.census import PERSON_LOOKUPS, PERSON_RECORDS

# The view `persons` reads a stored cluster of NULL as the household.
OF_HOUSEHOLD = "NULL"


def load(recipe: CensusRecipe, job: Job) -> None:
    columns, first_years = dated(recipe, job, "persons", recipe.household | recipe.persons)
    replicates = _replicate_columns(recipe, job)
    if recipe.census.where:
        columns["_chosen"] = Column(sql=f"({recipe.census.where}\n)::BOOLEAN")
    if recipe.census.person:
        columns[PERSON] = Column.model_validate({"from": recipe.census.person, "text": True})
    (mapping,) = microdata.map_tables(recipe, job, {"persons": columns | replicates})
    mapping.coded = True
    named_by = "_census_year" if "_census_year" in columns else "year"
    batches = (rows for (rows,) in microdata.stream(job, [mapping]))
    start = next(batches)
    given = _given_columns(job, mapping, list(replicates))
    simulated = "_simulated" in mapping.collected and _any(start["_simulated"])
    names: dict[int, str] = {}
    samples: set[tuple[int, object]] = set()
    tables = PersonTables(job, given, named_by)

    def watched(batches: Iterable[pa.Table]) -> Iterator[pa.Table]:
        for rows in batches:
            repeats.add(rows)
            if "_sample" in mapping.collected:
                pairs = plain(rows.select([named_by, "_sample"])).group_by([0, 1]).aggregate([])
                samples.update(zip(*pairs.to_pydict().values(), strict=True))
            yield rows

    # Reading, recoding, dividing and storing each have a thread. Only this one uses the database.
    checked = read_ahead(_checked(recipe, job, mapping, chain([start], batches), given))
    parts = read_ahead(tables.parts(watched(checked)))
    # With replicate weights, storing is most of the work.
    cores = job.writer.leaving_cores(0 if replicates else 2)
    with scratch_folder() as folder, closing(batches), closing(checked), closing(parts), cores:
        repeats = Repeats(job, mapping, folder)
        for table, rows in parts:
            years = rows[named_by].unique().to_pylist() if table in PERSON_LOOKUPS else []
            for year in set(map(int, years)) - names.keys():
                named = first_years if recipe.census.pooled_years else [year]
                names[year] = _name(recipe, job, named, simulated)
            tables.insert(table, rows, names)
        repeats.refuse()
    if not names:
        raise job.file.error(f"no record has {recipe.census.where}. Change the recipe's `where`.")
    if recipe.census.pooled_years:
        pooled = _name(recipe, job, list(names), simulated)
        for table in PERSON_LOOKUPS:
            job.writer.connection.execute(
                f"UPDATE {table} SET survey = $1 WHERE source_id = $2 AND survey != $1",
                [pooled, job.source_id],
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
        rows = chosen(batch, decoded(batch["_chosen"])) if recipe.census.where else batch
        if len(rows):
            _check(job, mapping, rows, given)
            _add_notes(recipe, job, rows)
            yield rows.select([n for n in rows.column_names if n[0] != "_" or n.startswith(needed)])


def _add_notes(recipe: CensusRecipe, job: Job, rows: pa.Table) -> None:
    for helper, note in recipe.census.notes.items():
        values = values_held(rows[helper])
        if values.null_count == len(values):
            continue
        if values.type != pa.bool_():
            raise job.file.error(f"{helper}, in the recipe's `notes`, must be a condition.")
        if note not in job.notes and _any(values):
            job.notes.append(note)


def _any(column: pa.Array) -> bool:
    return bool(pc.any(values_held(column)).as_py())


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


def _given_columns(job: Job, mapping: TableMapping, replicates: Sequence[str]) -> dict[str, str]:
    """SQL for the columns that the recipe leaves to demodb, as its first batch shows."""

    def lacks(name: str) -> bool:
        return name not in mapping.origins and name not in mapping.collected

    job.numbering["after"] = last = job.writer.next_id(PERSON_RECORDS, "person_id") - 1
    given = {"person_id": f"{last} + _record"}
    if replicates:
        given["replicate_weights"] = f"[{', '.join(replicates)}]"
    if lacks("weight"):
        given["weight"] = "1"
        job.notes.append("There is no weight, so every record counts once.")
    if lacks("stratum"):
        given["stratum"] = "'1'"
    if lacks("cluster") and not lacks("household"):
        given["cluster"] = OF_HOUSEHOLD
    elif lacks("cluster"):
        given["cluster"] = "_record::VARCHAR"
        if not replicates:
            job.notes.append(
                "There are no households, so standard errors treat persons as drawn one by one."
            )
    return given


def _check(job: Job, mapping: TableMapping, rows: pa.Table, given: dict[str, str]) -> None:
    def refuse(name: str, wrong: Callable[[pa.Array], pa.Array], fault: str) -> None:
        if _any(wrong(values_held(rows[name]))):
            index = pc.index(wrong(decoded(rows[name])), True).as_py()
            record = f"{mapping.records.row_word} {rows['_record'][index].as_py():,}"
            raise job.file.error(f"{record} has {fault}. Correct the file, or the recipe.")

    def outside(years: pa.Array) -> pa.Array:
        return pc.or_(pc.less(years, YEARS[0]), pc.greater(years, YEARS[-1]))

    needed = [name for name in ("weight", "stratum", "cluster") if name not in given]
    for name in needed + ["household"] * (given.get("cluster") == OF_HOUSEHOLD):
        refuse(name, pc.is_null, f"no {name}")
    if "weight" in needed and not mapping.columns["weight"].range:
        refuse("weight", lambda weights: pc.less(weights, 0), "a negative weight")
    refuse("year", outside, f"a year outside {YEARS[0]} to {YEARS[-1]}")


KIND = Kind(CensusRecipe, microdata.recognise, load)
