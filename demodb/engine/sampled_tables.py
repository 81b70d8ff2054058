"""Finds the table of records that a general tool's columns belong to."""

from collections.abc import Iterable, Set
from typing import Any, Literal

from demodb.common.errors import nearest
from demodb.engine.columns import GENERATED
from demodb.engine.kinds import KINDS
from demodb.engine.options import SurveyOptions, Weighted
from demodb.engine.request import Request
from demodb.engine.sample import Sample
from demodb.store.surveys import Survey
from demodb.store.user_sql import check_expression

OWN_DIMENSIONS = ("variable", "category", "quantile", "across", "comparison")


class TableOptions(Weighted, SurveyOptions):
    table: Literal[*KINDS] | None = None  # type: ignore[valid-type]
    """The records to use. By default, the first that has the columns named."""


def columns_in(expressions: Iterable[str], place: str) -> set[str]:
    checked = [check_expression(text, place) for text in expressions]
    return {name for e in checked if not e.has_subquery for name in e.columns} - {*KINDS}


def lacks_columns(survey: Survey, asked: str | None, names: Set[str]) -> str | None:
    """Why no table of the survey has all of `names`, in words."""
    table = _best_table(survey, asked, names)
    if table is None:
        return f"it has no {asked or 'records'} loaded"
    if not (absent := sorted(_absent(survey, table, names))):
        return None
    name, known = absent[0], KINDS[table].variables(survey)
    if name in known:
        hint = "it was not collected, or is not in the file"
    elif column := next((c for c, variable in known.items() if variable.variable == name), None):
        hint = f"it was loaded as {column}; load with --keep {name} to have its codes"
    elif guess := nearest(name, known):
        hint = f"did you mean {guess}?"
    else:
        hint = "to use another variable of the source, load it again with --keep"
    return f"its {table} have no {name} ({hint})"


def sample_with(
    request: Request[Any], survey: Survey, names: Set[str], asked: str | None = None
) -> Sample:
    """The records that have `names` and the columns of --by and --where."""
    request.refuse_by(*OWN_DIMENSIONS, "term", "outcome", "model")
    wanted = {*names, *request.by, *columns_in(filter(None, [request.where]), "--where")}
    asked = request.options.table or asked
    table = _best_table(survey, asked, names, wanted)
    assert table is not None
    request.results.record(survey.name, table=table)
    if table != "women" and not asked and len(_loaded(survey)) > 1:
        request.results.note(f"{survey.name}: used its {table}. Choose others with table=.")
    return request.sample(survey, table)


def _loaded(survey: Survey) -> list[str]:
    return [table for table in KINDS if table in survey.sources]


def _absent(survey: Survey, table: str, names: Set[str]) -> set[str]:
    known = KINDS[table].variables(survey)
    return {n for n in names - GENERATED if n not in known or not known[n].collected}


def _best_table(survey: Survey, asked: str | None, *needs: Set[str]) -> str | None:
    tables = [table for table in _loaded(survey) if asked in (None, table)]
    return min(tables, key=lambda t: [len(_absent(survey, t, n)) for n in needs], default=None)
