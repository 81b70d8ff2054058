"""Long rows of text, given their indicators' names and their values in the standard units."""

import numpy as np
import pandas as pd

from demodb.common.errors import listed
from demodb.ingest.tables.grid import stem_of
from demodb.ingest.tables.indicators import (
    find_indicator,
    known_indicators,
    printed_number,
    wording_key,
)
from demodb.ingest.tables.marks import Reading, flags_in_note, read_cell
from demodb.ingest.tables.melting import DIMENSION, is_broken
from demodb.ingest.tables.numbers import AmbiguousNumberError
from demodb.ingest.tables.recipe import TableRecipe
from demodb.ingest.tables.sheet import Sheet
from demodb.ingest.tables.units import SHARE, scale_of
from demodb.ingest.tables.vocabulary import MEASURES
from demodb.store.results import ALL

# With this many figures, all whole, a trailing .0 was added by software and not printed.
ENOUGH_TO_JUDGE = 10


def name_indicators(sheet: Sheet, rows: pd.DataFrame, recipe: TableRecipe) -> pd.DataFrame:
    """Adds `wording`. Rows whose label is a spreadsheet's error are reported and left out."""
    rows["wording"] = rows["indicator"].replace("", _fallback_wording(sheet))
    pairs = list(zip(rows["wording"].tolist(), rows["number"].tolist(), strict=True))
    names = {(wording, number): _name(wording, number, recipe) for wording, number in set(pairs)}
    rows["indicator"] = [names[pair] for pair in pairs]
    broken = rows["indicator"].isin([name for name in names.values() if is_broken(name)])
    if broken.any():
        sheet.notes.append(
            f"Left out row {listed(rows['line'][broken].unique())}: its indicator is "
            f"{rows['wording'][broken].iloc[0]}, a spreadsheet's error. That is "
            f"{broken.sum():,} of the figures."
        )
    _note_unknown(sheet, rows[~broken], recipe)
    return rows[~broken].reset_index(drop=True)


def read_values(sheet: Sheet, rows: pd.DataFrame, recipe: TableRecipe) -> pd.DataFrame:
    """Adds `value`, `rounding` and `flag`, and makes `unit` and the measures standard."""
    cells = _readings(sheet, rows, "printed")
    known = rows["indicator"].map({name: k.unit for name, k in known_indicators().items()})
    # A note says better than a blank or NA does why a figure is missing.
    explained = rows["note"].str.contains("too_few") | (
        (rows["printed"] == "") & (rows["note"] != "")
    )
    flags = cells["flag"].mask(cells["value"].isna() & explained, "")
    # No known indicator can be negative, so there the sign is a bracket that a spreadsheet read.
    negative = np.signbit(cells["value"]) & cells["value"].notna()
    # Under a header that is not understood, a figure may be a change in it.
    plain = rows.get(DIMENSION + "column", pd.Series(ALL, rows.index)) == ALL
    bracketed = negative & plain & (known.notna() | recipe.negative_is_bracket)
    flags = flags.mask(negative, "negative").mask(bracketed, "small_sample")
    unsure = (cells["flag"] == "small_sample") & known.isna()
    if unsure.any() and not recipe.negative_is_bracket:
        sheet.notes.append(
            f"Brackets, as in row {rows['line'][unsure].iloc[0]}, were read as marking few cases. "
            "If they mark negative numbers, write those with a minus sign."
        )
    rows["value"] = cells["value"].mask(bracketed, cells["value"].abs())
    rows["unit"] = rows["unit"].mask(cells["percent"], "percent")
    scale, rows["unit"] = scale_of(sheet, rows, known)

    rows["rounding"] = 0.5 * 10.0 ** -_decimals(rows, cells) * scale
    rows["value"] = _scaled(rows["value"], scale)
    for name in MEASURES:
        measure = _readings(sheet, rows, name)["value"]
        # A spreadsheet makes a negative number of an error in brackets.
        measure = measure.abs() if name in ("se", "n") else measure
        rows[name] = measure.round() if name == "n" else _scaled(measure, scale)
    impossible = (known == SHARE) & (rows["value"] > 1)
    if impossible.any():
        sheet.notes.append(
            f"Figures over 100% were withheld, in row {listed(rows['line'][impossible].unique())}."
        )
    pairs = list(zip(flags.mask(impossible, "impossible"), rows["note"], strict=True))
    joined = {
        pair: "; ".join(dict.fromkeys(filter(None, [pair[0], *flags_in_note(pair[1])])))
        for pair in set(pairs)
    }
    rows["flag"] = [joined[pair] for pair in pairs]
    rows["value"] = rows["value"].mask(impossible)
    return rows


def _note_unknown(sheet: Sheet, rows: pd.DataFrame, recipe: TableRecipe) -> None:
    stated = [recipe.constants, *(c for c in recipe.columns.values() if isinstance(c, dict))]
    named = {
        *known_indicators(),
        *recipe.indicators.values(),
        *(s.get("indicator") for s in stated),
    }
    unknown = rows["wording"][~rows["indicator"].isin(named)].unique()
    if len(unknown):
        sheet.notes.append(
            f"Wordings that are not known keep their own names and units ({len(unknown):,} of "
            f"{rows['wording'].nunique():,}): {listed(map(repr, unknown), 3)}."
        )


def _name(wording: str, number: str, recipe: TableRecipe) -> str:
    if known := find_indicator(wording):
        return known.name
    named = {wording_key(label): name for label, name in recipe.indicators.items()}
    return named.get(wording_key(wording)) or named.get(
        number.removesuffix(".0") or str(printed_number(wording)), wording
    )


def _fallback_wording(sheet: Sheet) -> str:
    """For a table whose headers name only groups, such as Urban and Rural."""
    stem = stem_of(sheet.file)
    return stem if find_indicator(stem) and not find_indicator(sheet.title) else sheet.title or stem


def _readings(sheet: Sheet, rows: pd.DataFrame, column: str) -> pd.DataFrame:
    codes, texts = pd.factorize(rows[column])
    readings: list[Reading] = []
    for code, text in enumerate(texts):
        try:
            reading = read_cell(text or "-", sheet.numbers)
            fault = f"{text!r} is not a number. Correct it, or leave the cell empty"
        except AmbiguousNumberError as error:
            reading, fault = None, str(error)
        if reading is None:
            first = rows.iloc[int((codes == code).argmax())]
            raise sheet.error(
                first["line"], first["header"] if column == "printed" else column, fault
            )
        readings.append(reading)
    table = pd.DataFrame(readings).astype({"value": float, "flag": object})
    return table.iloc[codes].set_axis(rows.index)


def _decimals(rows: pd.DataFrame, cells: pd.DataFrame) -> "pd.Series[float]":
    """Of the whole indicator, since a workbook drops trailing zeros."""
    alike = [rows["survey"], rows["indicator"]]
    whole = (cells["value"].fillna(0) % 1 == 0).groupby(alike).transform("all")
    many = cells["value"].groupby(alike).transform("count") >= ENOUGH_TO_JUDGE
    decimals = cells["decimals"].groupby(alike).transform("max")
    # A column may mix computed figures with others typed from print.
    decimals = decimals.clip(upper=cells["decimals"].clip(lower=1))
    return decimals.astype(float).mask(whole & many, 0)


def _scaled(values: "pd.Series[float]", scale: "pd.Series[float]") -> "pd.Series[float]":
    """Through text, so that 21.5% is the very number that typing 0.215 gives."""
    scaled = values * scale
    return scaled.map({value: float(f"{value:.15g}") for value in scaled.unique()})
