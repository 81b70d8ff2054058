"""Which survey each figure belongs to, and when that survey was taken."""

import re
from collections.abc import Iterable

import pandas as pd

from demodb.common.errors import listed
from demodb.common.months import century_month, year_of
from demodb.ingest.job import Job
from demodb.ingest.tables.grid import stem_of
from demodb.ingest.tables.melting import ASIDE, DIMENSION
from demodb.ingest.tables.recipe import TableRecipe
from demodb.ingest.tables.vocabulary import ROUND
from demodb.store.models.catalogue import Survey
from demodb.store.results import ALL

# The first and last year and month of fieldwork. NFHS-6 is dated only by its years.
FIELDWORK = {
    "nfhs-1": ((1992, 4), (1993, 9)),
    "nfhs-2": ((1998, 11), (1999, 12)),
    "nfhs-3": ((2005, 11), (2006, 8)),
    "nfhs-4": ((2015, 1), (2016, 12)),
    "nfhs-5": ((2019, 6), (2021, 4)),
    "nfhs-6": ((2023, 1), (2024, 12)),
    "census-2001": ((2001, 2), (2001, 2)),
    "census-2011": ((2011, 2), (2011, 2)),
}
YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")


def fieldwork(name: str) -> tuple[int, int] | None:
    """As century months: those of a known round, or else the whole of a year in the name."""
    plain = re.sub(r"(nfhs|census)[ _-]?(?=\d)", r"\1-", name.lower())
    if len(known := [span for key, span in FIELDWORK.items() if key in plain]) == 1:
        return century_month(*known[0][0]), century_month(*known[0][1])
    if years := YEAR.findall(name):
        return century_month(int(min(years))), century_month(int(max(years)), 12)
    return None


def survey_year(name: str) -> int | None:
    span = fieldwork(name)
    return span and year_of(span[0])


def name_surveys(job: Job, rows: pd.DataFrame, recipe: TableRecipe) -> pd.DataFrame:
    """Settles `survey`, and adds `quoted` and the `year` whose areas the figures describe."""
    # Beside a column for an earlier round, those that name none are of the survey given.
    mixed = rows["survey"].nunique() > 1 and not recipe.quotes_earlier
    unnamed = recipe.survey or (mixed and job.survey) or stem_of(job.file)
    found = rows["survey"].replace("", unnamed)
    rows["quoted"] = (found != found.max()) & recipe.quotes_earlier
    # A sheet recomputes an earlier round for its own states, and omits redrawn districts.
    dating = found.mask(rows["quoted"] & (rows["printed_district"] == ALL), found.max())
    own, given = list(found[~rows["quoted"]].unique()), job.survey
    if given and given.lower() in map(str.lower, found.unique()):
        if len(own) > 1 or own[0].lower() != given.lower():
            job.notes.append(f"It holds {listed(found.unique())}: each keeps its own name.")
    elif given:
        if len(own) > 1:
            rows[DIMENSION + "round"] = found.mask(rows["quoted"], ALL)
            job.notes.append(f"It holds {listed(own)}: the dimension `round` tells them apart.")
        found = found.where(rows["quoted"], given)
    rows["year"] = dating.map({name: survey_year(name) for name in dating.unique()}).astype("Int64")
    dated_by_recipe = recipe.survey or recipe.quotes_earlier
    if given and survey_year(given) and len(own) == 1 and not dated_by_recipe:
        rows["year"] = survey_year(given)
    for name in rows.columns.intersection([DIMENSION + "year", DIMENSION + "period"]):
        years = {label: survey_year(label) for label in rows[name].unique()}
        rows["year"] = rows["year"].fillna(rows[name].map(years).astype("Int64"))
        if all(_dates_a_round(label, found.unique()) for label in years):
            rows[ASIDE + name.removeprefix(DIMENSION)] = rows.pop(name)
    for name in found.unique():
        if " + " in name or not name.isprintable():
            raise job.file.error(f"{name!r} cannot name a survey. Rename it, or give --survey.")
    rows["survey"] = found.map({name: job.stored_name(name) for name in found.unique()})
    return rows


def _dates_a_round(label: str, surveys: Iterable[str]) -> bool:
    """Whether a year says only what the name of an NFHS round does."""
    year = survey_year(label)
    spans = filter(None, (fieldwork(name) for name in surveys if ROUND.search(name)))
    return any(year and year_of(first) <= year <= year_of(last) for first, last in spans)


def add_survey(
    job: Job, name: str, country: str | None, year: int | None, dated: bool = True
) -> None:
    """A survey that is there already keeps its row: records know more than a table does."""
    session = job.writer.session
    if survey := session.get(Survey, name):
        survey.country = survey.country or country
        return
    first, last = (dated and (fieldwork(name) or fieldwork(str(year)))) or (None, None)
    session.add(
        Survey(
            survey=name,
            country=country,
            ever_married_sample=False,
            first_interview=first,
            last_interview=last,
            calendar="Gregorian",
            month_offset=0,
            simulated="simulated" in name.lower(),
        )
    )
    session.flush()
