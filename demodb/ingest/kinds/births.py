"""A file of births or pregnancies, joined to women who are already loaded.

Helper columns: `_case_id` names the mother and `_interview_month`, if given, confirms her;
`_children` is how many were born alive (by default one); `_order` sorts a mother's records,
oldest first.
"""

from typing import Self

import pyarrow as pa
from pydantic import model_validator

from demodb.common.errors import listed
from demodb.ingest import links, microdata
from demodb.ingest.columns import Column
from demodb.ingest.histories import Histories
from demodb.ingest.job import Job
from demodb.ingest.kinds import Kind
from demodb.ingest.mapping import check_section
from demodb.store.models.catalogue import Survey
from demodb.store.variables import save_places

MOTHERS = """
    SELECT survey, woman_id, incoming.* FROM incoming
    JOIN (SELECT survey, woman_id, case_id, interview_month - month_offset AS interview_month
        FROM women JOIN surveys USING (survey)) AS mothers
    ON trim(case_id) = trim(_case_id)
        AND coalesce(mothers.interview_month = _interview_month, _interview_month IS NULL)"""


class BirthsRecipe(microdata.MicrodataRecipe):
    births: dict[str, Column]

    @model_validator(mode="after")
    def _fits_the_table(self) -> Self:
        check_section("births", self.births, self.variables)
        if "_case_id" not in self.births:
            raise ValueError("[births] needs _case_id, to find each mother")
        return self


def load(recipe: BirthsRecipe, job: Job) -> None:
    defaults = {"_children": Column(sql="1"), "_order": Column(sql="_record")}
    defaults["_interview_month"] = Column(sql="NULL::INTEGER")
    absent = {name: column for name, column in defaults.items() if name not in recipe.births}
    mother = {"_case_id": recipe.births["_case_id"].model_copy(update={"text": True})}
    (mapping,) = microdata.map_tables(recipe, job, {"births": recipe.births | absent | mother})
    (rows,) = microdata.read_whole(job, [mapping])
    survey = _survey_of_mothers(job, rows)
    if own := [s for s in job.sources_of(survey, "births") if s in job.sources_of(survey, "women")]:
        raise job.file.error(
            f"{survey} already has its births, from {own[0].file}. This file is not needed."
        )
    if job.writer.session.get_one(Survey, survey).first_interview is None:
        raise job.file.error(
            f"{survey}'s women have no interview_month, which their births need. Add it to the "
            "women's recipe, and load them again."
        )
    links.take_back(job, survey, "women")
    job.replace(survey, "births")
    births = job.writer.query(
        rows,
        f"""SELECT *, row_number() OVER (PARTITION BY woman_id ORDER BY _order DESC, _child DESC)
            AS _index
        FROM (SELECT *, unnest(range(1, _children::BIGINT + 1)) AS _child FROM ({MOTHERS})
            WHERE survey = ?)""",
        survey,
    )
    given = {"birth_index": "_index"}
    if "multiple" not in recipe.births:
        given["multiple"] = "CASE WHEN _children > 1 THEN _child ELSE 0 END"
        mapping.collected.add("multiple")
    offset = job.writer.session.get_one(Survey, survey).month_offset
    microdata.insert_rows(job, survey, "births", births, given, offset)
    Histories(job, survey, "births", job.source_id, mapping.collected).check_births()
    if without := len(rows) - len(births["_record"].unique()):
        job.notes.append(f"{without:,} of its {len(rows):,} records are not live births.")
    mapping.row_count = len(births)
    microdata.catalogue(job, survey, [mapping])
    places = births.select(["woman_id", "_index", "_record"])
    save_places(job.writer, survey, job.source_id, places.rename_columns({"_index": "birth_index"}))


def _survey_of_mothers(job: Job, rows: pa.Table) -> str:
    counted = f"SELECT survey, count(*), count(DISTINCT _record) FROM ({MOTHERS}) GROUP BY ALL"
    found = job.writer.query(rows, counted + " ORDER BY 2 DESC, 1").to_pydict().values()
    matches = {survey: (joined, records) for survey, joined, records in zip(*found, strict=True)}
    if job.survey:
        matches = {name: n for name, n in matches.items() if name == job.survey_name("")}
    whole = [name for name, counts in matches.items() if counts == (len(rows), len(rows))]
    if len(whole) > 1:
        raise job.file.error(f"its mothers are in {listed(whole)}. Choose one with --survey.")
    if not whole:
        best = next(iter(matches), None)
        seen = (
            f"only {matches[best][1]:,} of its {len(rows):,} records match a woman of {best}"
            if best
            else (f"its mothers are not in {job.survey or 'the database'}")
        )
        raise job.file.error(f"{seen}. Load the same round's women's file with it, or before it.")
    return str(whole[0])


KIND = Kind(BirthsRecipe, microdata.recognise, load, order=1)
