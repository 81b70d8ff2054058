"""The DHS Program's API, as CSV or JSON: one row for each figure, with all of its metadata."""

import pandas as pd

from demodb.ingest.tables.indicators import find_indicator
from demodb.ingest.tables.layouts import add_column
from demodb.ingest.tables.layouts.dhs_names import add_groups, survey_name
from demodb.ingest.tables.recipe import TableRecipe
from demodb.ingest.tables.sheet import Column, Sheet

NEEDED = ("SurveyId", "Indicator", "Value", "CharacteristicCategory", "CharacteristicLabel")
MEASURES = {"CILow": "ci_low", "CIHigh": "ci_high", "DenominatorUnweighted": "n"}
OTHERS = ("IndicatorId", "ByVariableLabel", "IsPreferred", "SurveyYearLabel", *MEASURES)


def unpack(sheet: Sheet, recipe: TableRecipe) -> None:
    rows = pd.DataFrame({name: sheet.cells(name) for name in NEEDED})
    for name in OTHERS:
        rows[name] = column.cells if (column := sheet.find(name)) else ""
    rows["IsPreferred"] = rows["IsPreferred"].str.replace(r"(?i)^(1\.0|true)$", "1", regex=True)
    # The Humanitarian Data Exchange puts a row of tags under the header.
    empty = rows["SurveyId"].str.startswith("#") | (rows["Value"] == "")
    sheet.note_left_out(rows.index[empty], "Rows with no figures")
    rows = _preferred(sheet, rows[~empty])
    identity = rows["SurveyId"].str.upper().str.extract(r"^([A-Z]{2})(\d{4})([A-Z]+)$")
    if identity[0].isna().any():
        line = identity[0].isna().idxmax()
        raise sheet.error(line, "SurveyId", "it should be such as IA2020DHS. Correct it")
    years = rows["SurveyYearLabel"].where(rows["SurveyYearLabel"] != "", identity[1])
    surveys = list(map(survey_name, identity[0], years, identity[2]))

    sheet.columns = [Column(("value",), rows["Value"])]
    add_column(sheet, "survey", pd.Series(surveys, rows.index))
    add_column(sheet, "country of row", identity[0])
    add_column(sheet, "indicator", _wordings(rows))
    add_column(sheet, "unit", rows["Indicator"].map(_unit))
    add_column(sheet, "window", rows["ByVariableLabel"].where(rows["IsPreferred"] != "1", ""))
    for name, measure in MEASURES.items():
        add_column(sheet, measure, rows[name])
    labels = rows["CharacteristicLabel"]
    inner = labels.str.startswith("..")
    add_groups(sheet, rows["CharacteristicCategory"], _apart(rows, labels, inner), inner)


def _preferred(sheet: Sheet, rows: pd.DataFrame) -> pd.DataFrame:
    """Of a figure that is given for several reference periods, the one that reports show."""
    figure = ["IndicatorId", *(name for name in NEEDED if name != "Value")]
    preferred = rows["IsPreferred"] == "1"
    passed = ~preferred & preferred.groupby([rows[name] for name in figure]).transform("any")
    if passed.any():
        sheet.notes.append(
            f"{passed.sum():,} rows for other reference periods than the preferred were left out."
        )
    return rows[~passed]


def _wordings(rows: pd.DataFrame) -> "pd.Series[str]":
    """With the reference period, and the code where two indicators share their words."""
    shared = rows.groupby("Indicator")["IndicatorId"].transform("nunique") > 1
    wordings = rows["Indicator"].mask(shared, rows["Indicator"] + " (" + rows["IndicatorId"] + ")")
    period = rows["ByVariableLabel"]
    return wordings.where(period == "", wordings + " [" + period + "]")


def _unit(wording: str) -> str:
    known = find_indicator(wording)
    return "percent" if known and known.unit == "share" else ""


def _apart(
    rows: pd.DataFrame, labels: "pd.Series[str]", inner: "pd.Series[bool]"
) -> "pd.Series[str]":
    """An inner region that has the name of an outer one is told from it."""
    bare = labels.str.lstrip(". ")
    alike = inner.groupby([rows["SurveyId"], bare]).transform("nunique") > 1
    return bare.mask(alike & inner, bare + " (inner)")
