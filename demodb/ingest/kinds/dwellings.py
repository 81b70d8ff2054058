"""A census's housing file, which gives tenure to persons who are already loaded.

It reads the [household] section of a census recipe.
"""

from demodb.ingest import microdata
from demodb.ingest.census_recipes import CensusRecipe, dated
from demodb.ingest.job import Job
from demodb.ingest.kinds import Kind
from demodb.store.models.catalogue import Source
from demodb.store.sources import retire_source


def load(recipe: CensusRecipe, job: Job) -> None:
    if not {"household", "owned"} <= recipe.household.keys():
        raise job.file.error(f"{recipe.name} needs `household` and `owned` under [household].")
    if job.keep:
        job.notes.append("Variables of a housing file are not kept: only tenure is joined.")
        job.keep = []
    columns, _ = dated(recipe, job, "dwellings", recipe.household)
    columns["household"] = columns["household"].model_copy(update={"required": True})
    (mapping,) = microdata.map_tables(recipe, job, {"dwellings": columns})
    connection = job.writer.connection
    connection.execute(
        "CREATE OR REPLACE TEMP TABLE _housing AS SELECT year, household, owned FROM dwellings "
        "LIMIT 0"
    )
    for (rows,) in microdata.stream(job, [mapping]):
        job.writer.insert("_housing", rows, "SELECT year, household, owned FROM incoming")
    twice = "SELECT household FROM _housing GROUP BY year, household HAVING count(*) > 1 LIMIT 1"
    for (household,) in connection.execute(twice).fetchall():
        raise job.file.error(f"it has household {household} twice. Leave one record of each.")

    matches = _matches(job, recipe)
    for survey in matches:
        _retire_overlapping(job, survey)
    counts = {survey: _insert(job, survey) for survey in matches}
    for survey, (found, persons) in matches.items():
        job.notes.append(f"{found:,} of the {persons:,} persons of {survey} have a record here.")
    connection.execute("DROP TABLE _housing")
    (first, mapping.row_count), *others = counts.items()
    microdata.catalogue(job, first, [mapping])
    for survey, count in others:
        job.add_contents(survey, "dwellings", count)


def _matches(job: Job, recipe: CensusRecipe) -> dict[str, tuple[int, int]]:
    """For each census with a household in the file: its persons who match, and all of them."""
    found = job.writer.connection.execute(
        """SELECT survey, count(_housing.household), count(*)
        FROM persons JOIN surveys USING (survey) LEFT JOIN _housing USING (year, household)
        WHERE coalesce(lower(survey) = lower($1), NOT simulated AND country IS NOT DISTINCT FROM $2)
        GROUP BY ALL HAVING count(_housing.household) > 0 ORDER BY survey""",
        [job.survey, recipe.census.country],
    ).fetchall()
    if not found:
        raise job.file.error(
            f"none of its households has a person in {job.survey or 'the database'}. Load the "
            "person file of the same year and state with it, or before it."
        )
    return {survey: (matched, persons) for survey, matched, persons in found}


def _retire_overlapping(job: Job, survey: str) -> None:
    overlapping = job.writer.connection.execute(
        """SELECT DISTINCT source_id FROM dwellings JOIN _housing USING (year, household)
        WHERE survey = ?""",
        [survey],
    ).fetchall()
    for (source_id,) in overlapping:
        retire_source(job.writer, source_id)
        job.notes.append(
            f"This takes {job.writer.session.get_one(Source, source_id).file} (source {source_id}) "
            "out of every census that it gave tenure to. Runs that read it are now stale."
        )


def _insert(job: Job, survey: str) -> int:
    """All dwellings of the census's years, so that a state added later finds its own."""
    ((count,),) = job.writer.connection.execute(
        """INSERT INTO dwellings BY NAME SELECT $1 AS survey, $2 AS source_id, * FROM _housing
        WHERE year IN (SELECT year FROM person_areas WHERE survey = $1)""",
        [survey, job.source_id],
    ).fetchall()
    return int(count)


KIND = Kind(CensusRecipe, microdata.recognise, load, order=1)
