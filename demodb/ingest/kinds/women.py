"""A women's file: one record for each woman, perhaps with her birth history across its columns."""

from typing import Self

import numpy as np
import pyarrow as pa
from pydantic import model_validator

from demodb.ingest import joining, links, microdata, units
from demodb.ingest.absences import has_values, values_of
from demodb.ingest.columns import Column
from demodb.ingest.coverage import record_gaps
from demodb.ingest.cut_columns import cut_columns, last_column
from demodb.ingest.dictionary import Repeats
from demodb.ingest.doubts import record_doubt
from demodb.ingest.histories import Histories, Rule
from demodb.ingest.job import Candidate, Job
from demodb.ingest.kinds import Kind
from demodb.ingest.mapping import TableMapping, check_section
from demodb.ingest.modules import JoinedRecords, Modules
from demodb.ingest.pregnancies import ByBirth, Pregnancies
from demodb.ingest.readers.records import Records
from demodb.ingest.rounds import Identity, identify, only_value
from demodb.ingest.sampled import design_columns, with_places
from demodb.store.doubts import DOUBTFUL
from demodb.store.models.catalogue import Survey

FACTOR = "all_women_factor"
# From here on, working by distinct values saves more time than its further queries take.
MANY_WOMEN = 100_000


class WomenRecipe(units.UnitsRecipe):
    women: dict[str, Column]
    births: dict[str, Column] = {}
    siblings: dict[str, Column] = {}
    repeated: Repeats = Repeats()
    pregnancies: Pregnancies | None = None
    modules: Modules | None = None

    @model_validator(mode="after")
    def _fits_the_tables(self) -> Self:
        check_section("women", self.women, self.variables)
        check_section("births", self.births, {})
        check_section("siblings", self.siblings, {})
        dates = [name for name in self.women if name.endswith("_month") and name[0] != "_"]
        if "interview_month" not in self.women and (dates or self.births):
            raise ValueError("[women] needs an interview_month, to go with its other dates")
        return self

    def records_of(self, candidate: Candidate) -> Records:
        records = super().records_of(candidate)
        return self.pregnancies.by_birth(records) if self.pregnancies else records

    def repeats(self) -> Repeats | None:
        return self.repeated if self.births else None


def load(recipe: WomenRecipe, job: Job) -> None:
    columns = units.with_age_group(recipe.women) | recipe.survey.completion
    if interview := columns.get("interview_month"):
        columns["interview_month"] = interview.model_copy(update={"required": True})
    sections = {"women": columns, "births": recipe.births, "siblings": recipe.siblings}
    mappings = microdata.map_tables(recipe, job, sections)
    mappings[0].coded = (mappings[0].records.row_count or 0) >= MANY_WOMEN
    women, *histories = microdata.read_whole(job, mappings, _spent_helpers(recipe))
    siblings = [(mappings.pop(), histories.pop())] if mappings[-1].table == "siblings" else []
    identity = identify(job.file, recipe.survey, women)
    women = with_places(job, mappings[0], women, identity)
    units.refuse_repeats(job, women, ["case_id"], "woman, as the women's (IR) file does")
    design, strata = design_columns(job, mappings[0], women, identity.strata)
    ever_married = _is_ever_married_sample(job, women, identity)
    if ever_married:
        women = _as_ever_married(mappings[0], women)
    for mapping, rows in zip(mappings, [women, *histories], strict=True):
        record_gaps(job, mapping, rows, identity, ever_married)
    if isinstance(joined := job.candidate.records(recipe.encoding), JoinedRecords):
        _count_unjoined(job, joined, mappings[0], women)

    name = joining.choose_survey(job, identity, "women", women)
    joining.refuse_another_sample(job, name, "women", _same_women(job, name, women, ever_married))
    links.take_back(job, name, "women")
    job.replace(name, "women", "births")
    joining.record_survey(job, name, identity, strata, women=(ever_married, _top_age(women)))

    # Now, while another core hashes the file. After the inserts, that core would be idle.
    rules: list[Rule] = []
    for mapping, births in zip(mappings[1:], histories, strict=True):
        rules += cut_columns(mapping, births, women)
        if recipe.national and "children_born" not in mappings[0].collected:
            rules += last_column(mapping)
        rules += _unplaced_answers(recipe, mapping, only_value(job.file, women, "_round", "survey"))

    offset = identity.calendar.month_offset
    keys = {"woman_id": "_record"}
    case_id = "case_id" if "case_id" in women.column_names else "NULL"
    given = keys | design | {"case_id": f"coalesce({case_id}, _record::VARCHAR)"}
    microdata.insert_rows(job, name, "women", women, given, offset)
    Histories(job, name, "women", job.source_id, mappings[0].collected).check_women()
    for mapping, births in zip(mappings[1:], histories, strict=True):
        given = keys | {"birth_index": "_occurrence"}
        microdata.insert_rows(job, name, "births", births, given, offset)
        Histories(job, name, "births", job.source_id, mapping.collected).check_births(rules)
    for mapping, rows in siblings:
        if "sex" in mapping.collected:
            _insert_siblings(job, name, mapping, rows, offset)
            mappings.append(mapping)
    microdata.catalogue(job, name, mappings)
    links.lend_births(job, name)


def _insert_siblings(
    job: Job, survey: str, mapping: TableMapping, rows: pa.Table, offset: int
) -> None:
    """Formats differ in whether one of unknown sex is listed at all, and no rate counts them."""
    rows = rows.filter(rows["sex"].is_valid())
    given = {"woman_id": "_record", "sibling_index": "_occurrence"}
    microdata.insert_rows(job, survey, "siblings", rows, given, offset)
    mapping.row_count = len(rows)


def _count_unjoined(
    job: Job, joined: JoinedRecords, mapping: TableMapping, women: pa.Table
) -> None:
    """A module that only --keep reads may be of a subsample, and is not judged."""
    for file, unjoined in joined.unjoined.items():
        columns = [
            made
            for name, origin in mapping.origins.items()
            if name in mapping.columns and joined.file_of(origin.variable) == file
            for made in mapping.made_from(name)
        ]
        if columns and (count := int(unjoined[women["_record"].to_numpy() - 1].sum())):
            kind, counts = f"women who are not in {file.name}", (count, len(women))
            record_doubt(
                job, "women", kind, counts, "They lack its answers.", DOUBTFUL, [*{*columns}]
            )


def _is_ever_married_sample(job: Job, women: pa.Table, identity: Identity) -> bool:
    """The file says so; or it has all-women factors, or is of such a round, and agrees."""
    stated = only_value(job.file, women, "_ever_married_sample", "kind of sample")
    if stated or False in values_of(women, "ever_married"):
        return bool(stated)
    factors = any(values_of(women, n) - {1} for n in women.column_names if n.startswith(FACTOR))
    if factors or (stated is None and identity.round and identity.round.ever_married):
        evidence = "it has all-women factors" if factors else "its round was one"
        job.notes.append(f"It is taken for a sample of ever-married women, because {evidence}.")
        return True
    return False


def _as_ever_married(mapping: TableMapping, women: pa.Table) -> pa.Table:
    """Factors that are all 1 were made for a sample of all women, and are none."""
    factors = [name for name in women.column_names if name.startswith(FACTOR)]
    void = [name for name in factors if values_of(women, name) == {1}]
    mapping.collected -= set(void)
    added = (
        {} if "ever_married" in mapping.collected else {"ever_married": pa.repeat(True, len(women))}
    )
    return units.with_columns(mapping, women.drop_columns(void), added)


def _unplaced_answers(recipe: WomenRecipe, births: TableMapping, code: object) -> list[Rule]:
    """Without the variable that ties pregnancies to births, a loss shifts the answers."""
    pregnancies = recipe.pregnancies
    if not pregnancies:
        return []
    columns = [name for name, origin in births.origins.items() if pregnancies.has(origin.variable)]
    if isinstance(births.records, ByBirth):
        if births.records.can_place([k for name in columns for k in births.origins[name].recoders]):
            return []
    elif not pregnancies.rounds.fullmatch(str(code)):
        return []
    kind = "births whose answers may be those of another pregnancy"
    fix = f"Load a file that has every column of {pregnancies.birth}."
    return [Rule(kind, "true", "true", columns, treatment=fix)]


def _spent_helpers(recipe: WomenRecipe) -> set[str]:
    """Those that only the recipe's own `sql` reads. In NFHS-5 they would hold 300 MB."""
    strata = [*recipe.survey.strata, *(known.strata or [] for known in recipe.survey.rounds)]
    helpers = {name for name in (*recipe.women, *recipe.births) if name.startswith("_")}
    return helpers.difference(["_round", "_year", "_simulated", "_ever_married_sample"], *strata)


def _top_age(women: pa.Table) -> int | None:
    """The end of the oldest five-year group. A few women pass it between listing and interview."""
    if not has_values(women, "age"):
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
    compared = before if joining.is_partial(job, name, "women") else before | now
    return same_design and len(before & now) >= joining.REISSUE * len(compared)


KIND = Kind(WomenRecipe, microdata.recognise, load)
