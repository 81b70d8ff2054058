"""A women's file: one record for each woman, perhaps with her birth history across its columns."""

from typing import Self

import numpy as np
import pyarrow as pa
from pydantic import model_validator

from demodb.ingest import microdata
from demodb.ingest.columns import Column
from demodb.ingest.job import Job
from demodb.ingest.kinds import Kind
from demodb.ingest.mapping import check_section
from demodb.ingest.places.states import INDIA
from demodb.ingest.rounds import GREGORIAN, SurveySection, identify, only_value
from demodb.ingest.sampled import design_columns, with_india_states
from demodb.ingest.women_checks import check_births, check_women
from demodb.store.models.catalogue import Survey

SIMULATED = "simulated"


class WomenRecipe(microdata.MicrodataRecipe):
    survey: SurveySection = SurveySection()
    women: dict[str, Column]
    births: dict[str, Column] = {}

    @model_validator(mode="after")
    def _fits_the_tables(self) -> Self:
        check_section("women", self.women)
        check_section("births", self.births)
        if "interview_month" not in self.women:
            raise ValueError("[women] needs an interview_month")
        return self


def load(recipe: WomenRecipe, job: Job) -> None:
    dated = recipe.women["interview_month"].model_copy(update={"required": True})
    sections = {"women": recipe.women | {"interview_month": dated}, "births": recipe.births}
    mappings = microdata.map_tables(recipe, job, sections)
    women, *histories = microdata.read_whole(job, mappings)
    identity = identify(job.file, recipe.survey, women)
    if identity.country == INDIA:
        women = with_india_states(job, mappings[0], women)
    check_women(job, women)
    design, strata = design_columns(job, mappings[0], women, identity.strata)
    ever_married = bool(only_value(job.file, women, "_ever_married_sample", "kind of sample"))

    name = job.survey_name(identity.name)
    if identity.simulated and SIMULATED not in name.lower() and not job.survey:
        name = job.survey_name(f"{SIMULATED}-{identity.name}")
    if not job.survey:
        _refuse_another_sample(job, name, women, ever_married)
    job.replace(name, "women", "births")
    offset = identity.calendar.month_offset
    job.writer.session.merge(
        Survey(
            survey=name,
            country=identity.country,
            ever_married_sample=ever_married,
            first_interview=identity.first_interview,
            last_interview=identity.last_interview,
            top_age=_top_age(women),
            calendar=identity.calendar.name,
            month_offset=offset,
            strata=strata,
            simulated=identity.simulated,
        )
    )
    if identity.calendar != GREGORIAN:
        job.notes.append(
            f"Dates were {identity.calendar.name}: {offset:+} months made them Gregorian."
        )

    keys = {"woman_id": "_record"}
    case_id = "case_id" if "case_id" in women.column_names else "NULL"
    given = keys | design | {"case_id": f"coalesce({case_id}, _record::VARCHAR)"}
    microdata.insert_rows(job, name, "women", women, given, offset)
    for births in histories:
        given = keys | {"birth_index": "_occurrence"}
        microdata.insert_rows(job, name, "births", births, given, offset)
        check_births(job, name)
    microdata.catalogue(job, name, mappings)


def _top_age(women: pa.Table) -> int | None:
    """The end of the oldest five-year group. A few women pass it between listing and interview."""
    if "age" not in women.column_names or women["age"].null_count == len(women):
        return None
    return 5 * round((int(np.nanmax(women["age"].to_numpy())) + 1) / 5) - 1


def _refuse_another_sample(job: Job, name: str, women: pa.Table, ever_married: bool) -> None:
    """A reissue replaces its survey unasked. Other women under the same derived name do not."""
    if not (earlier := job.sources_of(name, "women")):
        return
    stored = job.writer.connection.execute("SELECT case_id FROM women WHERE survey = ?", [name])
    before = {case.strip() for (case,) in stored.fetchall()}
    cases = women["case_id"].drop_null().to_pylist() if "case_id" in women.column_names else []
    now = {case.strip() for case in cases}
    same_design = job.writer.session.get_one(Survey, name).ever_married_sample == ever_married
    if not same_design or len(before & now) < 0.98 * len(before | now):
        raise job.file.error(
            f"its contents name it {name}, but that survey holds other women, from "
            f"{earlier[0].file}. Add --survey with a new name to keep both, or --survey {name} "
            "to replace them."
        )


KIND = Kind(WomenRecipe, microdata.recognise, load)
