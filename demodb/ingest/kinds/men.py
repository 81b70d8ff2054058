"""DHS's men's file (MR): one record for each interviewed man."""

from typing import Self

from pydantic import model_validator

from demodb.ingest import microdata, units
from demodb.ingest.columns import Column
from demodb.ingest.job import Job
from demodb.ingest.kinds import Kind
from demodb.ingest.mapping import check_section


class MenRecipe(units.UnitsRecipe):
    men: dict[str, Column]

    @model_validator(mode="after")
    def _fits_the_table(self) -> Self:
        check_section("men", self.men, self.variables)
        return self


def load(recipe: MenRecipe, job: Job) -> None:
    mapping, rows = units.read_units(recipe, job, "men", units.with_age_group(recipe.men))
    units.refuse_repeats(job, rows, ["case_id"], "man")
    units.store_units(recipe, job, mapping, rows)


KIND = Kind(MenRecipe, microdata.recognise, load, order=3)
