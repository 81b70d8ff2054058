"""Finds the table of records that a general tool's columns belong to."""

from collections.abc import Iterable, Sequence, Set
from typing import Any, Literal

from demodb.engine.kinds import KINDS
from demodb.engine.options import SurveyOptions, Weighted
from demodb.engine.reach import Reach
from demodb.engine.request import Request
from demodb.engine.sample import Sample
from demodb.store.surveys import Survey
from demodb.store.user_sql import check_expression

OWN_DIMENSIONS = ("variable", "category", "quantile", "across", "comparison")


class TableOptions(Weighted, SurveyOptions):
    table: Literal[*KINDS] | None = None  # type: ignore[valid-type]
    """Which records to analyse. By default, demodb chooses the table that has the columns you
    name."""


def columns_in(expressions: Iterable[str], place: str) -> set[str]:
    checked = [check_expression(text, place) for text in expressions]
    return {name for e in checked for name in e.sure_columns} - {*KINDS}


def lacks_columns(survey: Survey, asked: str | None, names: Set[str]) -> str | None:
    """Why no table of the survey has all of `names`, in words."""
    reach = _best(survey, asked, names, names, names)
    if reach is None:
        return f"it has no {asked or 'records'} loaded"
    if not (absent := [name for name in sorted(names) if not reach.route(name)]):
        return None
    name, table = absent[0], reach.kind.table
    others = [own for own in _loaded(survey, None) if own.route(name)]
    if others and len(names) > 1 and not asked:
        hint = f"it is of {others[0].kind.table}, and no records have all of these together"
    elif others:
        hint = f"set table={others[0].kind.table}"
    else:
        hint = next(filter(None, (r.known_absence(name) for r in _loaded(survey, asked))), "")
    return f"its {table} have no {name} ({hint or reach.why_absent(name)})"


def sample_with(
    request: Request[Any],
    survey: Survey,
    names: Set[str],
    asked: str | None = None,
    outcome: Set[str] | None = None,
) -> Sample:
    """The records that have `names` and the columns of --by and --where.

    If several kinds see them all through their links, it takes the one that has the `outcome`.
    """
    request.refuse_by(*OWN_DIMENSIONS, "term", "outcome", "model")
    asked = request.options.table or asked
    reach = _best(survey, asked, names, names | request.columns, outcome or names)
    assert reach is not None
    request.results.record(survey.name, table=(table := reach.kind.table))
    if table != "women" and not asked and len(_loaded(survey, None)) > 1:
        request.results.note(f"{survey.name}: used its {table}. Choose others with table=.")
    return request.sample(survey, table)


def _loaded(survey: Survey, asked: str | None) -> Sequence[Reach]:
    kinds = (kind for table, kind in KINDS.items() if asked in (None, table))
    return [Reach(survey, kind) for kind in kinds if kind.table in survey.sources]


def _best(
    survey: Survey, asked: str | None, names: Set[str], wanted: Set[str], outcome: Set[str]
) -> Reach | None:
    def rank(reach: Reach) -> tuple[int, ...]:
        routes = {name: reach.route(name) for name in wanted}
        absent = {name for name, route in routes.items() if not route}
        borrowed = {name for name, route in routes.items() if route and route.link}
        # A table that holds them all comes before one that must fetch any.
        held = not absent and all(map(reach.holds, wanted))
        # A member file repeats each household's answers, which are first of all the household's.
        repeated = reach.kind.table != "households" or held
        return (
            len(absent & names),
            len(absent),
            not held,
            len(borrowed & outcome),
            len(borrowed),
            repeated,
        )

    return min(_loaded(survey, asked), key=rank, default=None)
