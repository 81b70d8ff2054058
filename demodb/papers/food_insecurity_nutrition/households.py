"""Households by HFIAS category: the paper's first table."""

from collections.abc import Sequence
from dataclasses import replace

from demodb.engine.cells import Cells, Domain
from demodb.engine.request import Request
from demodb.engine.sample import Groups, Sample
from demodb.engine.shares import add_association, add_share
from demodb.methods.food_access import CATEGORIES
from demodb.papers.food_insecurity_nutrition.options import NutritionOptions
from demodb.papers.food_insecurity_nutrition.traits import (
    FOOD,
    association_rows,
    has_trait,
    named,
    read_trait,
    split_by,
    tables_of,
    usual_traits,
)
from demodb.store.sql_text import literal
from demodb.store.surveys import Survey
from demodb.store.user_sql import check_expression

MEMBERS = "household_members"
CELLS = (
    Cells({"all": "weight"}),
    Cells(
        {"households": "weight"},
        cell=f"list_position({list(CATEGORIES)}, {FOOD}) - 1",
        size=len(CATEGORIES),
    ),
    Cells(
        {"score": "weight * hfias_score", "scored": "weight", "n": "1"}, where="hfias_score NOTNULL"
    ),
)


def add_households(request: Request[NutritionOptions], survey: Survey, crossed: bool) -> None:
    """From the table of households, or else from the first member of each."""
    options, table = request.options, "households" if survey.has("households", FOOD) else MEMBERS
    if table == MEMBERS and not survey.has(MEMBERS, "household_id"):
        request.results.note(f"{survey.name} has no household_id, so no table of households.")
        return
    condition = check_expression(request.where, "--where").columns if request.where else ()
    if not all(_of_households(request, survey, table, name) for name in condition):
        request.results.note("--where chooses among children, so there is no table of households.")
        return
    by = [name for name in request.by if _of_households(request, survey, table, name)]
    own = replace(request, by=by if len(by) == len(request.by) else [])
    sample = own.sample(survey, table)
    where = f"{FOOD} NOTNULL"
    if table == MEMBERS:
        where += f""" AND record_id IN (SELECT min(record_id) FROM {MEMBERS}
            WHERE survey = {literal(survey.name)} GROUP BY region, household_id)"""
    _add_groups(sample.groups(*CELLS, domain=Domain(where)))
    names = usual_traits(sample) if options.traits is None else named(options.traits)
    names = [n for n in names if n != FOOD and has_trait(sample, n)]
    names = [n for n in names if n != "age" and _of_households(request, survey, table, n)]
    if not crossed:
        sample = replace(own, by=[]).sample(survey, table)
    _add_by_traits(sample, names, where)


def _add_by_traits(sample: Sample, names: Sequence[str], where: str) -> None:
    traits = [read_trait(sample, name, False, "traits") for name in names]
    if not traits:
        return
    groups, tables = tables_of(sample.groups(*CELLS, domain=split_by(traits, where)), traits)
    _add_groups(groups)
    for table in tables:
        if len(table) > 1:
            rows = association_rows(groups.rows[table[0]], FOOD).sized(groups.n[table].sum())
            add_association(rows, groups.totals.take(table), "households")


def _add_groups(groups: Groups) -> None:
    totals = groups.totals
    weighted, n = totals.total("all")[:, 0], totals.total("n")[:, 0]
    for category, share in zip(CATEGORIES, totals.ratio("households", "all").each(), strict=True):
        add_share(groups.rows.where(severity=category), FOOD, share, groups.n, weighted)
    groups.rows.sized(n).judged_by(n).add("mean_hfias_score", totals.ratio("score", "scored")[0])


def _of_households(
    request: Request[NutritionOptions], survey: Survey, table: str, name: str
) -> bool:
    """Whether a column describes households. In a table of members, none may differ in it."""
    if not survey.has(table, name) or table != MEMBERS:
        return survey.has(table, name)
    columns = replace(request, by=[], where=None).sample(survey, table).columns
    differing = f"""SELECT 1 FROM ({columns.records}) AS {MEMBERS} GROUP BY region, household_id
        HAVING count(DISTINCT {columns.label(name)}) > 1 LIMIT 1"""
    return not request.connection.execute(differing).fetchall()
