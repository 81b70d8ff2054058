"""A women's file: one record for each woman, perhaps with her birth history across its columns."""

from typing import Self

import numpy as np
import pyarrow as pa
from pydantic import model_validator

from demodb.ingest import joining, links, microdata, units
from demodb.ingest.columns import Column
from demodb.ingest.job import Job
from demodb.ingest.kinds import Kind
from demodb.ingest.mapping import check_section, check_variables
from demodb.ingest.places.states import INDIA
from demodb.ingest.rounds import identify, only_value
from demodb.ingest.sampled import design_columns, with_india_states
from demodb.ingest.women_checks import check_births, check_women
from demodb.store.models.catalogue import Survey


class WomenRecipe(units.UnitsRecipe):
    women: dict[str, Column]
    births: dict[str, Column] = {}

    @model_validator(mode="after")
    def _fits_the_tables(self) -> Self:
        check_section("women", self.women)
        check_section("births", self.births)
        check_variables("women", self.variables)
        dates = [name for name in self.women if name.endswith("_month") and name[0] != "_"]
        if "interview_month" not in self.women and (dates or self.births):
            raise ValueError("[women] needs an interview_month, to go with its other dates")
        return self


def load(recipe: WomenRecipe, job: Job) -> None:
    columns = units.with_age_group(recipe.women)
    if interview := columns.get("interview_month"):
        columns["interview_month"] = interview.model_copy(update={"required": True})
    mappings = microdata.map_tables(recipe, job, {"women": columns, "births": recipe.births})
    women, *histories = microdata.read_whole(job, mappings, _spent_helpers(recipe))
    identity = identify(job.file, recipe.survey, women)
    if identity.country == INDIA:
        women = with_india_states(job, mappings[0], women)
    check_women(job, women)
    design, strata = design_columns(job, mappings[0], women, identity.strata)
    ever_married = bool(only_value(job.file, women, "_ever_married_sample", "kind of sample"))

    name = joining.choose_survey(job, identity, "women", women)
    joining.refuse_another_sample(job, name, "women", _same_women(job, name, women, ever_married))
    links.take_back(job, name, "women")
    job.replace(name, "women", "births")
    joining.record_survey(job, name, identity, strata, women=(ever_married, _top_age(women)))

    offset = identity.calendar.month_offset
    keys = {"woman_id": "_record"}
    case_id = "case_id" if "case_id" in women.column_names else "NULL"
    given = keys | design | {"case_id": f"coalesce({case_id}, _record::VARCHAR)"}
    microdata.insert_rows(job, name, "women", women, given, offset)
    for births in histories:
        given = keys | {"birth_index": "_occurrence"}
        microdata.insert_rows(job, name, "births", births, given, offset)
        check_births(job, name)
    microdata.catalogue(job, name, mappings)
    if links.lend_births(job, name):
        check_births(job, name)


def _spent_helpers(recipe: WomenRecipe) -> set[str]:
    """Those that only the recipe's own `sql` reads. In NFHS-5 they would hold 300 MB."""
    strata = [*recipe.survey.strata, *(known.strata or [] for known in recipe.survey.rounds)]
    helpers = {name for name in (*recipe.women, *recipe.births) if name.startswith("_")}
    return helpers.difference(["_round", "_year", "_simulated", "_ever_married_sample"], *strata)


def _top_age(women: pa.Table) -> int | None:
    """The end of the oldest five-year group. A few women pass it between listing and interview."""
    if "age" not in women.column_names or women["age"].null_count == len(women):
        return None
    return 5 * round((int(np.nanmax(women["age"].to_numpy())) + 1) / 5) - 1


def _same_women(job: Job, name: str, women: pa.Table, ever_married: bool) -> bool:
    if job.survey or not job.sources_of(name, "women"):
        return False
    stored = job.writer.connection.execute("SELECT case_id FROM women WHERE survey = ?", [name])
    before = {case.strip() for (case,) in stored.fetchall()}
    cases = women["case_id"].drop_null().to_pylist() if "case_id" in women.column_names else []
    now = {case.strip() for case in cases}
    same_design = job.writer.session.get_one(Survey, name).ever_married_sample == ever_married
    return same_design and len(before & now) >= joining.REISSUE * len(before | now)


KIND = Kind(WomenRecipe, microdata.recognise, load)
