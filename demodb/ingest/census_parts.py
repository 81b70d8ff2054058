"""Enters a file's persons in the catalogue: as new censuses, further states, or replacements."""

from demodb.common.errors import listed
from demodb.common.months import century_month
from demodb.ingest.census_recipes import CensusRecipe
from demodb.ingest.job import Job
from demodb.store.connecting import records
from demodb.store.models.catalogue import Source, Survey
from demodb.store.models.census import CensusFile
from demodb.store.sources import retire_source


def register_parts(
    job: Job, recipe: CensusRecipe, replicates: int, simulated: bool, stratified: bool
) -> dict[str, int]:
    """How many persons the file, now inserted, gave to each census."""
    weights = "replicate_weights" if replicates else "[0]"
    replicated, complete = f"{weights}[1] != 0", f"list_count({weights}) = len({weights})"
    parts = records(
        job.writer.connection,
        f"""WITH by_area AS (
            SELECT area_id, count(*) AS persons, max(weight) AS weight,
                bool_or({replicated}) AS used, bool_and({complete}) AS complete
            FROM person_records WHERE person_id > $2 GROUP BY ALL)
        SELECT survey, sum(persons) AS persons, min(year) AS first, max(year) AS last,
            max(weight) > 0 AS weighted, bool_or(used) AND bool_and(complete) AS replicated
        FROM by_area JOIN person_areas USING (area_id)
        WHERE source_id = $1 GROUP BY ALL ORDER BY first""",
        job.source_id,
        job.numbering["after"],
    )
    names = [part["survey"] for part in parts]
    for part in parts:
        name = part["survey"]
        if not part["weighted"]:
            raise job.file.error(f"every weight in {name} is zero. Check the recipe's `weight`.")
        if job.sources_of(name, "women"):
            raise job.file.error(f"{name} is a survey of women. Give --survey another name.")
        for earlier in job.sources_of(name, "persons"):
            _make_room(job, recipe, name, earlier, names)
        if replicates and not part["replicated"]:
            job.notes.append(
                f"Some replicate weights of {name} are blank, or all are zero, so its standard "
                "errors will come from households."
            )
        job.writer.session.merge(
            Survey(
                survey=name,
                country=recipe.census.country,
                ever_married_sample=False,
                first_interview=century_month(part["first"], 1),
                last_interview=century_month(part["last"], 12),
                top_age=None,
                calendar="Gregorian",
                month_offset=0,
                strata="stratum" if stratified else "none",
                simulated=simulated,
            )
        )
        design = recipe.census.replicates if part["replicated"] else None
        job.writer.session.add(
            CensusFile(
                survey=name,
                source_id=job.source_id,
                replicates=design.count if design else 0,
                replicate_factor=design and design.factor,
            )
        )
    return {part["survey"]: part["persons"] for part in parts}


def _make_room(job: Job, recipe: CensusRecipe, name: str, earlier: Source, own: list[str]) -> None:
    """A file of other regions joins the earlier one. A file of the same regions replaces it."""
    (years, regions), (old_years, old_regions) = (
        _coverage(job, name, source) for source in (job.source_id, earlier.source_id)
    )
    apart = None not in regions | old_regions and regions.isdisjoint(old_regions)
    if apart and years == old_years and recipe.name == earlier.loader:
        job.notes.append(f"This adds other regions to {name}, beside those of {earlier.file}.")
        return
    fed = job.writer.connection.execute(
        "SELECT DISTINCT survey FROM census_files WHERE source_id = ?", [earlier.source_id]
    ).fetchall()
    lost = sorted({survey for (survey,) in fed} - set(own))
    same_file = (earlier.file, earlier.member) == (job.file.path.name, job.file.member)
    if lost and not same_file:
        raise job.file.error(
            f"it would replace {earlier.file} in {name}, and so empty {listed(lost)} too. "
            "Give --survey another name."
        )
    if not (job.survey or same_file or regions >= old_regions):
        raise job.file.error(
            f"its contents name it {name}, but it covers only part of what {earlier.file} gave to "
            f"that census. Add --survey with a new name to keep both, or --survey {name} to "
            "replace it."
        )
    retire_source(job.writer, earlier.source_id)
    job.notes.append(
        f"This takes {earlier.file} (source {earlier.source_id}) out of {listed([name, *lost])}. "
        "Runs that read it are now stale."
    )


def _coverage(job: Job, name: str, source_id: int) -> tuple[set[int], set[str | None]]:
    pairs = job.writer.connection.execute(
        "SELECT DISTINCT year, region FROM person_areas WHERE survey = ? AND source_id = ?",
        [name, source_id],
    ).fetchall()
    return {year for year, _ in pairs}, {region for _, region in pairs}
