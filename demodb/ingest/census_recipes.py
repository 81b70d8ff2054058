"""The recipe of a census's person and housing files, and how a file's year is found."""

import re
from collections.abc import Mapping
from typing import Self

from pydantic import Field, model_validator

from demodb.ingest import microdata
from demodb.ingest.columns import Column, Names
from demodb.ingest.job import Job
from demodb.ingest.mapping import TableMapping, check_section
from demodb.ingest.recipe_model import Section

YEARS = range(1790, 2101)


class ReplicateWeights(Section):
    variables: str = Field(pattern="#")
    """Their name, with # for each one's number."""
    count: int = Field(ge=2, le=1000)
    factor: float = Field(gt=0)
    """Multiplies the sum of their squared deviations."""


class CensusSection(Section):
    name: str = "{file}-{year}"
    """Each year gets a name of its own."""
    country: str | None = None
    pooled_years: bool = False
    """A file's years are one sample, with one name."""
    where: str | None = None
    """Load only the persons for whom this SQL holds."""
    replicates: ReplicateWeights | None = None
    person: Names = []
    """The variable that numbers a household's persons."""
    notes: dict[str, str] = {}
    """What to say if a helper is true of any person."""


class CensusRecipe(microdata.MicrodataRecipe):
    """SQL in it can also use `_first_year`, the earliest year at the start of the file."""

    census: CensusSection = CensusSection()
    household: dict[str, Column] = {}
    """What person and housing files share."""
    persons: dict[str, Column] = {}

    @model_validator(mode="after")
    def _fits_the_table(self) -> Self:
        check_section("dwellings", self.household, {})
        check_section("persons", self.persons, {})
        if own := {"person_id", "replicate_weights"} & self.persons.keys():
            raise ValueError(f"{min(own)} is filled by demodb: leave it out of [persons]")
        if absent := self.census.notes.keys() - self.persons.keys() - self.household.keys():
            raise ValueError(f"`notes` names {min(absent)}: define it under [persons]")
        return self


def dated(
    recipe: CensusRecipe, job: Job, table: str, columns: Mapping[str, Column]
) -> tuple[dict[str, Column], list[int]]:
    """The columns with a `year` for every record, and the years of the file's first records.

    A file that does not say its year takes it from the name that the user gave.
    """
    names = list(columns)
    needed = {
        name: columns[name] for name in names[: names.index("year") + 1 if "year" in names else 0]
    }
    records = job.candidate.records(recipe.encoding)
    mapping, years = TableMapping(records, table, needed), []
    if needed:
        first = next(records.batches(mapping.needed or list(records.variables)[:1]))
        rows = mapping.convert(first, 0)
        mapping.refuse_blanks(rows)
        years = sorted(rows["year"].drop_null().unique().to_pylist())
        records.marked_missing.clear()
    year = columns.get("year")
    if year is None or not years:
        named = [int(y) for y in re.findall(r"(?<!\d)\d{4}(?!\d)", job.survey or "")]
        years = [y for y in named if y in YEARS]
        if len(years) != 1:
            raise job.file.error(
                "its records do not say which year they are of. Give it a name with that year in "
                "it, as in --survey census-2010."
            )
        job.notes.append(f"The records do not give their year, so it is the name's: {years[0]}.")
        year = Column(sql=str(years[0]))
    required = year.model_copy(update={"required": True})
    # Columns can use only those before them.
    start = {"_first_year": Column(sql=str(years[0]))} | ({} if needed else {"year": required})
    return start | dict(columns) | {"year": required}, years
