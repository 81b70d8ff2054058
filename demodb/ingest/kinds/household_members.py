"""People listed in households: DHS's PR file, or a user's table of measured children."""

from typing import Self

from pydantic import model_validator

from demodb.ingest import anthropometry, hfias, links, microdata, units
from demodb.ingest.columns import Column
from demodb.ingest.hfias import Hfias
from demodb.ingest.job import Job
from demodb.ingest.kinds import Kind
from demodb.ingest.mapping import check_section


class MembersRecipe(units.UnitsRecipe):
    household_members: dict[str, Column]
    hfias: Hfias | None = None

    @model_validator(mode="after")
    def _fits_the_table(self) -> Self:
        check_section(links.MEMBERS, self.household_members, self.variables)
        anthropometry.check_measured(self.household_members)
        hfias.check_items(self.household_members, self.hfias)
        return self


def load(recipe: MembersRecipe, job: Job) -> None:
    columns = anthropometry.with_defaults(units.with_age_group(recipe.household_members))
    columns = hfias.item_columns(recipe.hfias) | columns
    mapping, rows = units.read_units(recipe, job, links.MEMBERS, columns)
    units.refuse_repeats(job, rows, ["household_id", "line"], "member")
    rows = hfias.with_food_access(job, mapping, anthropometry.with_scores(job, mapping, rows))
    survey = units.store_units(recipe, job, mapping, rows)
    links.lend_to_members(job, survey)
    if recipe.national:
        links.lend_households(job, survey)


KIND = Kind(MembersRecipe, microdata.recognise, load, order=2)
