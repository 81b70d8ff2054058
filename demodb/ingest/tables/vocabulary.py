"""The words that headers and labels commonly use."""

import re
import unicodedata
from functools import lru_cache

from demodb.store.results import ALL

IGNORE = "ignore"
# What a column holds, and the headers that say so.
ROLES = {
    "survey": "survey, survey round, round, survey name",
    "region": "region, regions, state, states, state name, state names, state ut, states uts, "
    "states ut, state uts, state or ut, state ut name, state union territory, india state ut, "
    "india states uts, states and uts, name of state, name of state ut, province, st nm",
    "district": "district, districts, district name, district names, name of district, county",
    "area": "area, areas, area name, place, location, geography",
    "residence": "residence, place of residence, type of residence, total rural urban, "
    "rural urban, urban rural, tru",
    "sex": "sex, gender, sex of child, child sex",
    "age": "age, ages, age group, age groups, agegroup, present age, mother age, mothers age, "
    "mother s age, age of mother, age of mothers, age of women",
    "education": "education, educational level, education level",
    "wealth": "wealth, wealth quintile, wealth index",
    "indicator": "indicator, indicators, indicator name",
    "number": "indicator id, indicator no, indicator number, ind no, ind id",
    "value": "value, values, estimate",
    "unit": "unit, units",
    "note": "note, notes, flag, flags, remark, remarks, comment, comments",
    "se": "se, standard error, std error",
    "ci_low": "ci low, ci lower, lower ci",
    "ci_high": "ci high, ci upper, upper ci",
    "n": "n",
    IGNORE: "printed, source, line, run id, id, no, s no, sl no, sr no, sno, serial no, index",
    **{name: name for name in ("year", "period", "cohort", "duration", "parity", "country")},
}
HEADERS = {
    header.replace(" ", ""): role
    for role, headers in ROLES.items()
    for header in headers.split(", ")
}
MEASURES = ("se", "ci_low", "ci_high", "n")
PLACES = ("region", "district", "area")
DESCRIBING = ("indicator", "number", "unit", "note", *MEASURES)

TOTALS = {"all", "total", "overall", "combined", "both", "both sexes", "persons", "person"}
TOTALS |= {"all ages", "all areas", "all districts", "all states", "all regions"}
LABELS = {
    "residence": {"urban": "urban", "u": "urban", "rural": "rural", "r": "rural", "t": ALL},
    "sex": {
        **dict.fromkeys(("male", "males", "m", "men", "boys"), "male"),
        **dict.fromkeys(("female", "females", "f", "women", "girls"), "female"),
    },
    "wealth": {
        **{name: name for name in ("poorest", "poorer", "middle", "richer", "richest")},
        **{"lowest": "poorest", "second": "poorer", "fourth": "richer", "highest": "richest"},
    },
    "education": {
        "no education": "none",
        **{name: name for name in ("none", "primary", "secondary", "higher")},
    },
    "age": {"age not stated": "not stated", "less than 15": "0-14"},
}
SPAN = re.compile(r"(\d+) ?(?:[-\u2010-\u2015\u2212]|to) ?(\d+)(?: years)?", re.IGNORECASE)
CODE = re.compile(r"(\b|census|state|district)code$| cd$|^(state|district|region|row) ?(id|no)$")
ROUND = re.compile(r"nfhs\W?_?([1-9])(?:\W+(?:19|20)\d\d\W\d{2,4}\b\)?)?", re.IGNORECASE)


@lru_cache(2**14)
def words(text: str) -> str:
    """What the spellings of one header share: 'State/UT' and 'state_ut' are 'state ut'."""
    kept = (c if unicodedata.category(c)[0] in "LMN" else " " for c in text.casefold())
    return " ".join("".join(kept).split())


def header_key(text: str) -> str:
    """As `words`, but 'SurveyId' is 'Survey ID' too."""
    return words(text).replace(" ", "")


def snake(text: str) -> str:
    return words(text).replace(" ", "_")


def role_of(header: str) -> str | None:
    name = words(header)
    return IGNORE if CODE.search(name) else HEADERS.get(header_key(header))


def standard_label(dimension: str, label: str) -> str:
    name = words(label)
    if not label or name in TOTALS:
        return ALL
    if whole := re.fullmatch(r"(\d+)[.,]0+", label):
        return whole[1]
    if span := SPAN.fullmatch(label):
        return f"{span[1]}-{span[2]}"
    if dimension == "survey" and (named := ROUND.fullmatch(label)):
        return f"NFHS-{named[1]}"
    return LABELS.get(dimension, {}).get(name, label)


def header_labels(text: str) -> tuple[dict[str, str], str]:
    """The dimensions that a header names, as 'NFHS-5 Urban' does, and its other words."""
    if re.fullmatch(r"(1[89]|2[01])\d\d", text):
        return {"year": text}, ""
    if span := SPAN.fullmatch(text):
        return {"period" if len(span[1]) == 4 else "age": f"{span[1]}-{span[2]}"}, ""
    labels, rest = {}, []
    if named := ROUND.search(text):
        labels["survey"], text = f"NFHS-{named[1]}", ROUND.sub(" ", text, 1)
    for word in words(text).split():
        if word in ("urban", "rural") and "residence" not in labels:
            labels["residence"] = word
        elif word in ("male", "males", "female", "females") and "sex" not in labels:
            labels["sex"] = LABELS["sex"][word]
        elif word not in TOTALS:
            rest.append(word)
    return labels, " ".join(rest)
