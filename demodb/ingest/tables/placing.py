"""Gives each figure its place, and says which names matched none."""

import pandas as pd

from demodb.common.errors import listed
from demodb.ingest.job import Job
from demodb.ingest.tables.melting import DIMENSION, dimension_columns
from demodb.ingest.tables.recipe import TableRecipe
from demodb.ingest.tables.vocabulary import PLACES, ROUND
from demodb.places.aliases import stored_aliases
from demodb.places.levels import looks_indian, settle
from demodb.places.resolving import PRINTED, resolve
from demodb.places.state_codes import coded_state, codes_are_indian
from demodb.places.states import INDIA, is_india
from demodb.places.suggestions import described, unmatched_note
from demodb.store.results import ALL

COUNTRY = DIMENSION + "country"
# Set by a layout whose rows each state their country's code.
COUNTRY_CODE = DIMENSION + "country_of_row"
OTHER_AREAS = ("division", "department", "governorate", "prefecture", "municipality", "admin1")


def settle_levels(job: Job, rows: pd.DataFrame, recipe: TableRecipe) -> pd.DataFrame:
    """Adds `country`, and files each name as a `printed_region` or a `printed_district`."""
    country = recipe.country
    if COUNTRY in rows and rows[COUNTRY].nunique() == 1:
        country = INDIA if is_india(rows.pop(COUNTRY).iloc[0]) else country or ""
    elif COUNTRY in rows and (rows[list(PLACES)] == ALL).all(axis=None):
        rows["region"], country = rows.pop(COUNTRY), ""
    if (rows[list(PLACES)] == ALL).all(axis=None) and (column := _area_column(job, rows)):
        rows["area"] = rows.pop(column)
    if (rows[list(PLACES)] != ALL).all(axis=1).any():
        rows[DIMENSION + "area"], rows["area"] = rows["area"], ALL
    _spell_out_codes(job, rows, country)
    names = pd.Series(list(zip(*(rows.pop(name) for name in PLACES), strict=True)), rows.index)
    if country is None and looks_indian(set(names), stored_aliases(job.writer.connection)):
        country = INDIA
    codes = rows.pop(COUNTRY_CODE) if COUNTRY_CODE in rows else pd.Series(country, rows.index)
    rows["country"] = codes.astype(object).where(codes.notna() & ~codes.isin([ALL, ""]), None)
    indian = (rows["country"] == INDIA).tolist()
    settled = {
        False: settle(set(names), indian=False),
        True: settle(set(names[indian]), indian=True),
    }
    pairs = [settled[in_india][row] for row, in_india in zip(names, indian, strict=True)]
    rows[["printed_region", "printed_district"]] = pd.DataFrame(pairs, rows.index, dtype=object)
    return rows


def _spell_out_codes(job: Job, rows: pd.DataFrame, country: str | None) -> None:
    """MP is Madhya Pradesh only in a table that is evidently India's. The user's alias wins."""
    column = "region" if (rows["region"] != ALL).any() else "area"
    aliases = stored_aliases(job.writer.connection)
    codes = [n for n in rows[column].unique() if coded_state(n) and aliases.rename(n, ALL)[0] == n]
    if not codes or country not in (None, INDIA) or COUNTRY_CODE in rows or COUNTRY in rows:
        return
    surveys = " ".join([job.survey or job.file.name, *rows["survey"].unique()])
    places = set(zip(rows[column], rows["district"], strict=True))
    if country == INDIA or ROUND.search(surveys) or codes_are_indian(places):
        rows[column] = rows[column].replace({code: coded_state(code) for code in codes})


def _area_column(job: Job, rows: pd.DataFrame) -> str | None:
    """In a table with none of the usual headers for places, one that holds them all the same."""
    aliases = stored_aliases(job.writer.connection)
    for column in dimension_columns(rows):
        names = [(ALL, ALL, label) for label in rows[column].unique()]
        if column.removeprefix(DIMENSION) in OTHER_AREAS or looks_indian(names, aliases):
            return column
    return None


def find_places(job: Job, rows: pd.DataFrame) -> pd.DataFrame:
    places = resolve(rows[PRINTED].drop_duplicates(), stored_aliases(job.writer.connection))
    return rows.merge(places, how="left", on=PRINTED)


def note_unmatched(job: Job, rows: pd.DataFrame) -> None:
    names = rows.loc[rows["unmatched"], ["region", "district"]].drop_duplicates()
    if len(names):
        job.notes.append(unmatched_note(list(names.itertuples(index=False, name=None))))
    unlisted = rows.loc[rows["country"].isna(), ["region", "district"]].drop_duplicates()
    places = [described(*name) for name in unlisted.to_numpy() if set(name) != {ALL}]
    if places:
        job.notes.append(
            "Places that are not known as India's keep their own names, and join only those "
            f"spelled alike ({len(places):,}): {listed(map(repr, places), 3)}."
        )
