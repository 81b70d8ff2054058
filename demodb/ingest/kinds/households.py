"""DHS's HR file, or a table of households with the HFIAS items. Members inherit its columns."""

from typing import Self

from pydantic import model_validator

from demodb.ingest import hfias, links, microdata, units
from demodb.ingest.columns import Column
from demodb.ingest.hfias import Hfias
from demodb.ingest.job import Job
from demodb.ingest.kinds import Kind
from demodb.ingest.mapping import check_section


class HouseholdsRecipe(units.UnitsRecipe):
    households: dict[str, Column] = {}
    hfias: Hfias | None = None

    @model_validator(mode="after")
    def _fits_the_table(self) -> Self:
        check_section("households", self.households, self.variables)
        hfias.check_items(self.households, self.hfias)
        return self


def load(recipe: HouseholdsRecipe, job: Job) -> None:
    columns = hfias.item_columns(recipe.hfias) | recipe.households
    mapping, rows = units.read_units(recipe, job, "households", columns)
    # A user's members find their household by this alone, without regard to region.
    units.refuse_repeats(job, rows, ["household_id"], "household", within_region=recipe.national)
    rows = hfias.with_food_access(job, mapping, rows)
    links.lend_to_members(job, units.store_units(recipe, job, mapping, rows))


KIND = Kind(HouseholdsRecipe, microdata.recognise, load, order=1)
