"""What The DHS Program's exports share: names of surveys, and of the groups in their rows."""

import re

import pandas as pd

from demodb.ingest.tables.layouts import add_column
from demodb.ingest.tables.sheet import Sheet
from demodb.ingest.tables.vocabulary import role_of, snake, words
from demodb.places.states import INDIA

# The API dates a round by one of its years, and not always the first.
NFHS = {1992: 1, 1993: 1, 1998: 2, 1999: 2, 2005: 3, 2006: 3, 2015: 4, 2016: 4, 2019: 5, 2020: 5}
NFHS |= {2021: 5, 2023: 6, 2024: 6}
REGIONS = re.compile(r"\b(regions?|provinces?|states?|count(y|ies)|divisions?|departments?)\b")


def survey_name(country: str, years: str, kind: str) -> str:
    """As the survey's records are named, so that the two meet. `years` is such as 2019-20."""
    first, kind = years[:4], kind.upper()
    if country == INDIA and kind == "DHS" and first.isdecimal() and int(first) in NFHS:
        return f"NFHS-{NFHS[int(first)]}"
    return "-".join([country, first, *([kind] if kind != "DHS" else [])])


def add_groups(
    sheet: Sheet, categories: "pd.Series[str]", labels: "pd.Series[str]", inner: "pd.Series[bool]"
) -> None:
    """One column for each kind of group. An `inner` region lies within some other.

    Exports do not say which, and the order of their rows does not show it.
    """
    dimensions = categories.map(
        {category: _dimension(category) for category in categories.unique()}
    )
    labels = labels.mask(labels.str.fullmatch(r"(?i)total( 15-49)?"), "")
    for dimension in dimensions.unique():
        add_column(sheet, dimension, labels.where(dimensions == dimension, "").replace("", "all"))
    add_column(sheet, "note", inner.map({True: "inner_region", False: ""}))


def _dimension(category: str) -> str:
    name = words(category)
    if REGIONS.search(name):
        return "region"
    if name.startswith("total") or not name:
        return "characteristic"
    role = "age" if name == "age 5 year groups" else role_of(name)
    return role if role in ("residence", "education", "wealth", "sex", "age") else snake(name)
