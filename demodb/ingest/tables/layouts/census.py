"""The Census of India's tables: states and districts in one column, under a stacked header."""

import re

from demodb.ingest.tables.grid import stem_of
from demodb.ingest.tables.layouts import add_column
from demodb.ingest.tables.recipe import TableRecipe
from demodb.ingest.tables.sheet import Column, Sheet
from demodb.ingest.tables.surveys import YEAR
from demodb.ingest.tables.vocabulary import snake, words
from demodb.store.results import ALL

AREA = re.compile(r"(?:(state|union territory|ut|district) ?- ?)?(.*?)[ *]*(?:\(\d+\)|\d+)?", re.I)
COUNTED_BY = re.compile(r"(parity|surviving children)\W*(\d+\+?)$", re.IGNORECASE)
CASTES = {
    "Scheduled Castes": r"scheduled caste|\dsc\b|\bsc\b",
    "Scheduled Tribes": r"scheduled tribe|\dst\b|\bst\b",
}
LATEST = "2011"


def unpack(sheet: Sheet, recipe: TableRecipe) -> None:
    _places(sheet)
    about = words(f"{stem_of(sheet.file)} {sheet.title}")
    years = [year for year in YEAR.findall(about) if year.endswith("1")]
    year = years[0] if years else "2001" if "pc01" in about else LATEST
    if not years:
        sheet.notes.append(f"It states no year and was taken as of {year}. If not, give --survey.")
    add_column(sheet, "survey", f"Census-{year}")
    # These have the layout of the table for everyone.
    castes = [caste for caste, pattern in CASTES.items() if re.search(pattern, about)]
    if len(castes) == 1 and not sheet.find("caste"):
        add_column(sheet, "caste", castes[0])
    for column in sheet.columns:
        if counted := COUNTED_BY.search(column.header):
            column.levels = ("Ever married women", f"{snake(counted[1])}={counted[2]}")


def _places(sheet: Sheet) -> None:
    names, states = sheet.cells("area name"), sheet.cells("state code").str.lstrip("0")
    codes = sheet.find("district code") or sheet.find("distt code")
    parts = {name: match.groups("") for name in names.unique() if (match := AREA.fullmatch(name))}
    bare = names.map({name: name and part[1] for name, part in parts.items()})
    is_district = names.map({name: part[0].lower() == "district" for name, part in parts.items()})
    if codes:
        is_district |= codes.cells.str.lstrip("0") != ""
    # By code and not by order, which sorting would upset.
    by_code = dict(zip(states[~is_district], bare[~is_district], strict=True))
    sheet.columns = [c for c in sheet.columns if c is not sheet.find("area name")]
    sheet.columns += [
        Column(("region",), bare.where(~is_district, states.map(lambda c: by_code.get(c, ALL)))),
        Column(("district",), bare.where(is_district, ALL)),
    ]
