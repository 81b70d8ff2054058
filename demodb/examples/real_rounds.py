"""Finds real NFHS microdata in a database, whatever its owner named it."""

from demodb.database import Database
from demodb.ingest.kinds.women import WomenRecipe
from demodb.ingest.places.states import INDIA
from demodb.ingest.recipes import read_recipe
from demodb.months import year_of


def real_rounds(database: Database, *wanted: str) -> dict[str, str]:
    """For each of the rounds `wanted` (NFHS-1 ...) whose women are loaded, its survey's name."""
    recipe = read_recipe("dhs-women")
    assert isinstance(recipe, WomenRecipe)
    loaded = database.sql(
        """SELECT survey, first_interview FROM surveys
        WHERE country = ? AND NOT simulated AND survey IN (SELECT survey FROM women)
        ORDER BY survey""",
        [INDIA],
    )
    return {
        known.name: str(survey)
        for known in recipe.survey.rounds
        for survey, month in zip(loaded["survey"], loaded["first_interview"], strict=True)
        if known.name in wanted and known.years[0] <= year_of(month) <= known.years[1]
    }
