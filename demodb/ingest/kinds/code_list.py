"""A list of codes and their meanings that comes with a set of tables. It goes into `labels`."""

import math

import pyarrow as pa

from demodb.ingest.job import Job
from demodb.ingest.kinds import Kind
from demodb.ingest.recipe_model import Recipe
from demodb.ingest.tables.grid import read_grid
from demodb.ingest.tables.matching import TableMatch, match_score
from demodb.ingest.tables.plain import PlainTable
from demodb.ingest.tables.sheet import read_sheet
from demodb.ingest.tables.surveys import add_survey


class CodeListRecipe(Recipe):
    match: TableMatch
    survey: str
    country: str | None = None
    code: str
    """The column of numbers."""
    label: str
    """The column that says what each stands for."""


def load(recipe: CodeListRecipe, job: Job) -> None:
    table = PlainTable(read_sheet(read_grid(job.file, recipe.encoding)))
    labels = dict(zip(table.numbers(recipe.code), table.text(recipe.label), strict=True))
    labels = {code: label for code, label in labels.items() if not math.isnan(code)}
    survey = job.survey_name(recipe.survey)
    add_survey(job, survey, recipe.country, None)
    rows = pa.table({"code": pa.array(labels, pa.float64()), "label": list(labels.values())})
    constants = {"survey": survey, "source_id": job.source_id, "variable": recipe.label}
    for name, value in constants.items():
        rows = rows.append_column(name, pa.array([value] * len(rows)))
    job.writer.insert("labels", rows)
    job.add_contents(survey, "labels", len(rows))


KIND = Kind(CodeListRecipe, lambda recipe, candidate: match_score(recipe.match, candidate), load)
