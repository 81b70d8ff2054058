"""A table of published figures, tidy or wide: a fact sheet, a census table, a spreadsheet."""

from demodb.ingest.job import Candidate, Job
from demodb.ingest.kinds import Kind
from demodb.ingest.tables import layouts, placing, repeats, values
from demodb.ingest.tables.grid import Grid, read_grid
from demodb.ingest.tables.indicators import find_indicator
from demodb.ingest.tables.marks import is_figure
from demodb.ingest.tables.matching import headers_of, match_score
from demodb.ingest.tables.melting import melt
from demodb.ingest.tables.numbers import Numbers
from demodb.ingest.tables.recipe import TableRecipe
from demodb.ingest.tables.roles import assign_roles
from demodb.ingest.tables.saving import save_figures
from demodb.ingest.tables.sheet import read_sheet
from demodb.ingest.tables.surveys import name_surveys
from demodb.ingest.tables.vocabulary import header_key, role_of

NAMING_ROLES = {"region", "district", "area", "country", "indicator", "value", "residence", "age"}
RECORD_HEADERS = {"caseid", "hhid", "householdid", "personid", "respondentid", "psu", "perwt"}
MOST_CELLS = 10_000_000


def recognise(recipe: TableRecipe, candidate: Candidate) -> int:
    """A recipe that asks for no columns takes any table that says what its rows are."""
    if recipe.match.columns:
        return match_score(recipe.match, candidate)
    headers = headers_of(candidate, recipe.match)
    named = any(role_of(name) in NAMING_ROLES or find_indicator(name) for name in headers)
    named = named or (bool(headers) and _is_wide(candidate.grid()))
    # Records that lack a variable are better met with that news than read as a table.
    of_records = candidate.near_misses or RECORD_HEADERS.intersection(map(header_key, headers))
    return int(named and not of_records)


def _is_wide(grid: Grid | None) -> bool:
    """Whether, under any headers, most rows are a name of their own followed by figures."""
    rows = [
        cells for row in (grid.rows if grid else []) if len(cells := list(filter(None, row))) > 1
    ]
    names = {row[0] for row in rows if not is_figure(row[0]) and all(map(is_figure, row[1:]))}
    return len(names) > len(rows) / 2


def load(recipe: TableRecipe, job: Job) -> None:
    grid = read_grid(job.file, recipe.encoding, recipe.sheet)
    if sum(map(len, grid.rows)) > MOST_CELLS:
        raise job.file.error(
            f"it has over {MOST_CELLS:,} cells, the limit for a table. Split it; or, if its rows "
            "are persons, write a recipe with --draft-recipe."
        )
    sheet = read_sheet(grid, recipe.headers, strays=True)
    job.notes += [*sheet.notes, *filter(None, [recipe.note])]
    job.encoding, sheet.notes = grid.encoding, job.notes
    if job.keep:
        raise job.file.error("--keep is for records: a table is loaded whole. Leave it out.")
    if recipe.decimal:
        sheet.numbers = Numbers(recipe.decimal)
    layouts.unpack(sheet, recipe)
    rows = melt(sheet, assign_roles(sheet, recipe), recipe)
    rows = placing.settle_levels(job, rows, recipe)
    rows = name_surveys(job, rows, recipe)
    rows = values.name_indicators(sheet, rows, recipe)
    if rows.empty:
        raise job.file.error("none of its rows names an indicator. Correct its labels.")
    rows = values.read_values(sheet, rows, recipe)
    rows = repeats.without_asides(sheet, placing.find_places(job, rows))
    rows = repeats.without_false_copies(sheet, rows)
    rows = repeats.without_repeats(sheet, rows, recipe)
    placing.note_unmatched(job, rows)
    save_figures(job, rows)


# After records, aliases and boundaries, so that one load's aliases apply to its tables.
KIND = Kind(TableRecipe, recognise, load, order=50)
