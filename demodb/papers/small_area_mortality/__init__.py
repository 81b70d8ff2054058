"""Under-five mortality by district and subgroup, updated to a new level: Chaurasia (2021)."""

from dataclasses import replace

import numpy as np

from demodb.common.errors import DemodbError, listed
from demodb.common.glossary import glossary
from demodb.engine import birth_summaries, tabulated
from demodb.engine.definition import Analysis
from demodb.engine.results import Results
from demodb.methods.polish import weighted_mean
from demodb.papers.small_area_mortality import cells, levels
from demodb.papers.small_area_mortality.cells import Asked, Cell
from demodb.papers.small_area_mortality.fitting import fit_table
from demodb.papers.small_area_mortality.levels import Level
from demodb.papers.small_area_mortality.method import CELLS
from demodb.papers.small_area_mortality.options import EQUAL, SmallAreaOptions
from demodb.papers.small_area_mortality.rows import add_decomposition, add_rates
from demodb.papers.small_area_mortality.table import AreaTable, Weights
from demodb.store.surveys import Survey
from demodb.survey.arrays import Array

RATES = ("u5mr", "q5", "5q0")


def run(request: Asked, results: Results) -> None:
    options, rng = request.options, np.random.default_rng(request.options.seed)
    known_levels = levels.tabulated_levels(request)
    surveys = [survey for survey in request.surveys if not levels.gives_levels(survey, options)]
    options.check_date(surveys)
    tables = [(survey, table) for survey in surveys for table in _tables(request, survey, rng)]
    if len(tables) > 1 and (options.level or options.grand_mean):
        names = listed((f"'{table.name}'" for _, table in tables), 3)
        raise DemodbError(
            f"One level cannot serve {len(tables)} tables ({names}). Choose one with --survey and "
            "--where \"region = 'NAME'\", or take each region's from a survey with level_from."
        )
    named = {survey.name: _named_weights(request, survey) for survey in surveys}
    for survey, table in tables:
        level = levels.level_of(table, options, known_levels)
        if options.level_from and level is None:
            table = replace(table, rows=table.rows.flagged("not_updated"))
        _add_table(table, survey, named[survey.name], level, options, rng)
    tabulated.refuse_if_empty(results)


def _tables(request: Asked, survey: Survey, rng: np.random.Generator) -> list[AreaTable]:
    options, rate = request.options, _rate_of(survey, request.options)
    if options.reads_records(_records_lack(survey, options)):
        layout, found = cells.from_records(request, survey, rng)
    elif rate:
        layout, found = cells.from_rates(request, survey, rate, rng)
    else:
        layout, found = cells.from_counts(request, survey, rng)
    # What lies above the areas, such as their region, has a table of its own.
    parts: dict[tuple[tuple[str, str], ...], list[Cell]] = {}
    for cell in found:
        above = (i for i in cell.dimensions.items() if i[0] not in (layout.area, *layout.subgroup))
        parts.setdefault(tuple(above), []).append(cell)
    rows = request.results.rows(survey.name)
    return [AreaTable(rows.where(**dict(key)), layout, own) for key, own in parts.items()]


def _add_table(
    table: AreaTable,
    survey: Survey,
    named: dict[str, Weights],
    level: Level | None,
    options: SmallAreaOptions,
    rng: np.random.Generator,
) -> None:
    results = table.rows.results
    if not any(np.isfinite(cell.rates[0]) for cell in table.cells):
        table.rows.add("u5mr", None)
        return
    weights: Array = np.nan_to_num(table.grid(lambda cell: cell.weight))
    from_counts = bool(weights.any())
    name = options.weights or ("births" if "births" in named and not from_counts else None)
    if name and name != EQUAL:
        weights = table.weighted_by(name, named[name])
    elif name or not from_counts:
        weights = np.nan_to_num(table.grid(lambda _: 1))
        table = replace(table, rows=table.rows.flagged("equal_weights", where=name is None))
    current = options.current_weights
    later = table.weighted_by(current, named[current]) if current else weights

    fit = fit_table(table, weights, later, level, options, rng)
    add_rates(table, fit, options)
    add_decomposition(table, fit, options)
    if from_counts:
        ago = weighted_mean(table.grid(lambda cell: cell.years_before), weights, CELLS)
        rows = table.rows.where(model=options.life_table)
        rows.add("years_before", ago.item())
        if date := options.date_of(survey):
            rows.add("reference_date", date - ago.item())
    details = {
        "weights": name or ("children_born" if from_counts else EQUAL),
        "new_level": level and level.value,
        "variance_between_cells": fit.shrinkage and fit.shrinkage.variance,
    }
    results.record(survey.name, **{f"table of {table.name}": details})
    if fit.updated is not None:
        results.note(
            "The update moves every cell alike, so ranks and gaps are those of the old table, "
            "whatever the polish. No interval allows for change in them since."
        )
    elif not options.level_from:
        results.note("These are the table's own rates. To update them, add --set level=NEW_U5MR.")


def _named_weights(request: Asked, survey: Survey) -> dict[str, Weights]:
    options = request.options
    asked = {options.weights != EQUAL and options.weights, options.current_weights}
    for name in asked:
        if name and not survey.has(tabulated.TABLE, name):
            raise DemodbError(f"{survey.name} has no tabulated indicator '{name}' to weight by.")
    return {
        name: {
            frozenset(group.dimensions.items()): group[name,].value
            for group in tabulated.read_tabulated(replace(request, where=None), survey, [name])
        }
        for name in {*asked, _rate_of(survey, options) and "births"}
        if name and survey.has(tabulated.TABLE, name)
    }


def _rate_of(survey: Survey, options: SmallAreaOptions) -> str | None:
    names = (options.rate,) if options.rate else RATES * bool(birth_summaries.tables_lack(survey))
    return next((name for name in names if survey.has(tabulated.TABLE, name)), None)


def _records_lack(survey: Survey, options: SmallAreaOptions) -> str | None:
    if options.rate:
        return "the option rate names a tabulation"
    return birth_summaries.records_lack(survey) or survey.lacks("women", "region")


def _unsuited(survey: Survey, options: SmallAreaOptions) -> str | None:
    if levels.gives_levels(survey, options):
        return None if survey.has(tabulated.TABLE, "u5mr") else "it has no tabulations of u5mr"
    counts = birth_summaries.tables_lack(survey)
    lack = "" if _rate_of(survey, options) else options.rate or (counts and f"u5mr, or {counts}")
    return options.unsuited(survey, _records_lack(survey, options), lack)


ANALYSIS = Analysis(
    **glossary(__file__, tabulated.INHERITED_FLAGS),
    options=SmallAreaOptions,
    run=run,
    unsuited=_unsuited,
    tables=["women", "births", tabulated.TABLE],
    views=[birth_summaries.VIEW, tabulated.VIEW],
    default_surveys="all",
)
