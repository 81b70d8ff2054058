"""DHS's file of HIV tests (AR). It does not say which survey it is of, so its people must."""

import re
from typing import Self

import pyarrow as pa
from pydantic import model_validator

from demodb.common.errors import listed
from demodb.ingest import microdata, units
from demodb.ingest.columns import Column
from demodb.ingest.job import Job
from demodb.ingest.kinds import Kind
from demodb.ingest.mapping import check_section

TABLE = "hiv_tests"
PERSON = ("sample_point", "household", "line")
# DHS names it as in ZZAR61FL, after its country.
FILE_NAME = re.compile(r"([a-z]{2})ar\d\w(fl|dt|sv|sd)", re.IGNORECASE)
# Of the tests, the share that must be of a listed member; or else, of an interviewed household.
LISTED, AT_HOME = 0.95, 0.7
MATCHES = f"""
    WITH people AS (
        SELECT survey, sample_point, household, line, true AS listed FROM household_members
        UNION ALL SELECT survey, sample_point, household, line, false FROM women
        UNION ALL SELECT survey, sample_point, household, line, false FROM men)
    SELECT survey, any_value(country) AS country, bool_or(listed) AS has_members,
        count(DISTINCT _record) AS at_home,
        count(DISTINCT _record) FILTER (people.line = incoming.line) AS found,
        count(DISTINCT _record) FILTER (people.line = incoming.line AND NOT listed) AS interviewed
    FROM incoming JOIN people USING ({", ".join(PERSON[:2])}) JOIN surveys USING (survey)
    GROUP BY ALL ORDER BY survey"""


class HivTestsRecipe(microdata.MicrodataRecipe):
    hiv_tests: dict[str, Column]

    @model_validator(mode="after")
    def _fits_the_table(self) -> Self:
        check_section(TABLE, self.hiv_tests, self.variables)
        if not self.hiv_tests.keys() >= set(PERSON):
            raise ValueError(f"[{TABLE}] needs {listed(PERSON)}, to find each person")
        return self


def load(recipe: HivTestsRecipe, job: Job) -> None:
    needed = {name: recipe.hiv_tests[name].model_copy(update={"required": True}) for name in PERSON}
    (mapping,) = microdata.map_tables(recipe, job, {TABLE: recipe.hiv_tests | needed})
    (rows,) = microdata.read_whole(job, [mapping])
    units.refuse_repeats(job, rows, PERSON, "person tested")
    survey = _survey_of_people(job, rows)
    job.replace(survey, TABLE)
    microdata.insert_rows(job, survey, TABLE, rows, {"record_id": "_record"})
    microdata.catalogue(job, survey, [mapping])


def _survey_of_people(job: Job, rows: pa.Table) -> str:
    named = FILE_NAME.match(job.file.name)
    fitting = [
        match
        for match in job.writer.query(rows.select([*PERSON, "_record"]), MATCHES).to_pylist()
        if match["survey"] == job.survey_name(match["survey"])
        and (job.survey or not named or match["country"] in (None, named[1].upper()))
        and match["found"] >= LISTED * len(rows) * match["has_members"]
        and match["at_home"] >= AT_HOME * len(rows)
    ]
    if len(fitting) > 1:
        names = listed(match["survey"] for match in fitting)
        raise job.file.error(f"its people could be those of {names}. Choose one with --survey.")
    if not fitting:
        raise job.file.error(
            f"its people are not in {job.survey or 'any loaded survey'}. Load the same round's "
            "women's, men's or member file with it, or before it."
        )
    interviewed = fitting[0]["interviewed"]
    job.notes.append(f"{interviewed:,} of its {len(rows):,} tests are of women and men now loaded.")
    return str(fitting[0]["survey"])


KIND = Kind(HivTestsRecipe, microdata.recognise, load, order=4)
