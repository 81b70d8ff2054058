"""One indicator's direct figures by area, with their standard errors, from a run or a table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy import special

from demodb.catalogue.entries import is_shipped, sentence, shipped_entry, whom
from demodb.common.errors import DemodbError, listed
from demodb.common.glossary import SHARE, STANDARD, Indicator
from demodb.engine import sheet_errors
from demodb.engine.area_sources import NAMED, AreaOptions, Source
from demodb.engine.columns import MISSING, label_order
from demodb.engine.fitting import compute_again
from demodb.engine.request import Merges
from demodb.engine.results import GroupRows, Results
from demodb.engine.tabulated import INHERITED_FLAGS, label_condition, with_condition
from demodb.places.aliases import stored_aliases
from demodb.places.gazetteer import Place
from demodb.places.states import INDIA
from demodb.store.connecting import Connection
from demodb.store.provenance import read_provenance
from demodb.store.results import ALL, COMMON_DIMENSIONS
from demodb.store.runs import read_meanings
from demodb.store.sql_text import identifier, literal
from demodb.store.tabulations import BORDERS, CELLS, OWN_COLUMNS, PLACES
from demodb.store.user_sql import check_definitions, explained
from demodb.survey.arrays import Array
from demodb.survey.intervals import LEVEL

MEASURES = ("value", "se", "ci_low", "ci_high", "n", "weighted_denominator", "rests_on")
# Columns that are no dimension are named as none can be.
PLACE, FLAG, CASES = "place?", "flag?", "cases?"
GROUPS = [name for name in OWN_COLUMNS if name not in PLACES]
DERIVED = "se_derived"
PERCENT = "percent"
# The cases behind the same figure in all areas, whether or not the filter chose them.
EVERYWHERE = "everywhere?"


@dataclass(frozen=True)
class AreaFigures:
    """`rows` has the MEASURES, the dimensions, and each row's Place, flags and number of cases."""

    source: Source
    rows: pd.DataFrame
    # Those beyond the place. Each of their combinations is a figure of its own.
    dimensions: list[str]
    meaning: Indicator
    flags: Mapping[str, str]
    # What the user should know of how the rows were chosen.
    remarks: Sequence[str] = ()

    @property
    def whole(self) -> float | None:
        """What stands for everybody, if it is a share or a percentage."""
        values, unit = self.rows["value"].dropna(), self.meaning.unit
        top = 100 if unit == PERCENT else 1 if unit in (SHARE, "", "as the variable") else None
        return top if top and values.between(0, top).all() else None

    @property
    def places(self) -> list[Place]:
        """Those that have any figure."""
        return list(dict.fromkeys(self.rows[PLACE][self.rows["value"].notna()]))

    def panels(self) -> Iterator[tuple[dict[str, str], pd.DataFrame]]:
        if not self.dimensions:
            yield {}, self.rows
            return
        for labels, rows in self.rows.groupby(self.dimensions, sort=False):
            yield (
                dict(zip(self.dimensions, map(str, labels), strict=True)),
                rows.reset_index(drop=True),
            )

    def by_place(self, option: str) -> dict[str, float]:
        """Of a predictor or a weight."""
        rows = self.rows.dropna(subset="value")
        values = {place.key: value for place, value in zip(rows[PLACE], rows["value"], strict=True)}
        if len(values) < len(rows):
            raise DemodbError(
                f"{option}: {self.source.name} has a figure for each {self.dimensions[0]} of an "
                "area, and no total. Load a table that has one figure for each area."
            )
        return values


def read_figures(
    connection: Connection,
    source: Source,
    latest_borders: bool = False,
    rows: pa.Table | None = None,
) -> AreaFigures:
    """With `latest_borders`, a figure that a later sheet gives on its own borders comes first.

    `rows` stand in for those of the source's run.
    """
    survey = source.survey
    if source.needed and not source.run:
        raise DemodbError(
            f"The records of {survey.name} give no area's {source.name} with a standard error. "
            "The flags of `demodb get` on it say why."
        )
    cells = _published(source, latest_borders)
    if source.run:
        stored = f"(FROM run_estimates WHERE run_id = {source.run:d})" if rows is None else "_refit"
        cells = f"""SELECT *, NULL::INT AS borders FROM {stored}
            WHERE survey = {literal(survey.name)} AND indicator = {literal(source.indicator)}
                AND {NAMED.replace("$name", literal(source.name))}
                AND dimensions['across'] ISNULL"""
    connection.register("_refit", pa.table({"none": []}) if rows is None else rows)
    try:
        found, further = _at_level(connection, source, cells)
    finally:
        connection.unregister("_refit")
    found, dimensions, remarks = _one_for_each_area(found, further, source)
    aliases, indian = stored_aliases(connection), survey.country == INDIA
    names = zip(found["region"], found["district"], strict=True)
    places = [aliases.locate(region, district, survey.year, indian) for region, district in names]
    if not source.run:
        borders = [None if pd.isna(own) else int(own) for own in found[BORDERS]]
        places = [replace(place, borders=own) for place, own in zip(places, borders, strict=True)]
    found[PLACE], found[CASES] = pd.Series(places, dtype=object), found["n"]
    meaning, flags = _meanings(connection, source)
    meaning = replace(meaning, signed=bool((found["value"] < 0).any()))
    return AreaFigures(source, found, dimensions, meaning, flags, remarks)


def fitted_again(
    connection: Connection, source: Source, by: Sequence[str], merges: Merges | None = None
) -> pa.Table | None:
    """The rows of the source's run under another grouping. None for a table, or a user's code."""
    if not source.run or (run := read_provenance(connection, source.run))["estimator"]:
        return None
    options = {**run["all_options"], "compare": ()}
    if run["analysis"] == STANDARD:
        options |= {"only": [source.indicator], "topic": (), "definitions": None, "tests": False}
    asked = {"surveys": [source.survey.name], "grouped_by": ",".join(by), "all_options": options}
    return compute_again(connection, run | asked, merges).estimates


def area_rows(results: Results, survey: str, rows: pd.DataFrame) -> GroupRows:
    """With the places, counts and flags of some figures."""
    labels = {name: np.where(rows[name] == ALL, np.array(None), rows[name]) for name in PLACES}
    groups = GroupRows.of(results, survey, labels, rows["n"].to_numpy())
    return replace(groups, rests_on=rows["rests_on"].to_numpy()).with_flags(list(rows[FLAG]))


def add_figures(rows: GroupRows, indicator: str, figures: pd.DataFrame, freedom: Array) -> None:
    """With the errors and intervals that they came with."""
    value, se, low, high = (figures[n].to_numpy() for n in ("value", "se", "ci_low", "ci_high"))
    rows.add(indicator, value, interval=(low, high), se=se, freedom=freedom)


def with_errors(connection: Connection, figures: AreaFigures, options: AreaOptions) -> AreaFigures:
    """A published figure with no standard error gets one from its interval, or from its cases."""
    rows, source = figures.rows.copy(), figures.source
    if source.run or not (absent := rows["value"].notna() & rows["se"].isna()).any():
        unused = f"{source.survey.name} has standard errors, so `cases` and `deff` are not used."
        return replace(
            figures, remarks=[*figures.remarks, *[unused] * bool(options.cases or options.deff)]
        )
    se = (rows["ci_high"] - rows["ci_low"]) / (2 * special.ndtri((1 + LEVEL) / 2))
    if whole := figures.whole:
        shares = rows.assign(value=rows["value"] / whole, se=rows["se"] / whole)
        rows[CASES], deff = sheet_errors.assumed_design(
            source.indicator,
            shares,
            rows[FLAG].str.contains("small_sample").to_numpy(),
            partial(_beside, connection, figures),
            source.survey.country == INDIA,
            options.cases,
            options.deff,
        )
        se = se.fillna((deff * rows["value"] * (whole - rows["value"]) / rows[CASES]) ** 0.5)
    derived = absent & se.notna()
    rows["se"] = rows["se"].mask(derived, se)
    rows[FLAG] = rows[FLAG].mask(derived, rows[FLAG] + f"; {DERIVED}")
    return replace(figures, rows=rows)


def errors_needed(figures: AreaFigures) -> str:
    """For figures that have none, and for which none could be derived."""
    source = figures.source
    lack = f"{source.survey.name} gives {source.indicator} no standard errors"
    if not figures.whole:
        return (
            f"{lack}, and it is no share. Load a table with the column se, or fit it from records."
        )
    usual = sheet_errors.usual_cases(source.indicator) if source.survey.country == INDIA else None
    counts = sheet_errors.INTERVIEWED[usual[0] if usual else "women"]
    return (
        f"{lack}, and no sample sizes. Load a table of the same survey with the column se or n, or "
        f"one with {counts} for each area" + ("." if usual else ", and then set cases.")
    )


def _published(source: Source, latest_borders: bool) -> str:
    columns = ", ".join(f"{{key: '{name}', value: {name}}}" for name in OWN_COLUMNS)
    return f"""
        SELECT value, se, ci_low, ci_high, n, NULL AS weighted_denominator, NULL AS rests_on, flag,
            borders, map_from_entries(list_filter(
                [{columns}] || map_entries(dimensions), lambda entry: entry.value <> 'all'
            )) AS dimensions
        FROM labelled_cells
        WHERE survey = {literal(source.survey.name)} AND indicator = {literal(source.indicator)}
        QUALIFY row_number() OVER (
            PARTITION BY place, {", ".join(GROUPS)}, labelled_cells.dimensions
            ORDER BY value ISNULL, {"borders DESC, " * latest_borders}NOT preferred) = 1"""


def _at_level(connection: Connection, source: Source, cells: str) -> tuple[pd.DataFrame, list[str]]:
    """The rows of the groups asked for that meet the filter, and every further dimension."""
    keys = connection.execute(f"SELECT DISTINCT unnest(map_keys(dimensions)) FROM ({cells})")
    further = sorted({key for (key,) in keys.fetchall()} - {*PLACES})
    columns = [
        *(
            f"coalesce(dimensions[{literal(n)}], 'all') AS {identifier(n)}"
            for n in (*PLACES, *further)
        ),
        *(f"{name}::DOUBLE AS {name}" for name in MEASURES),
        f"""sum(n) OVER (
            PARTITION BY list_filter(map_entries(dimensions), lambda own: own.key NOT IN {PLACES}),
                cardinality(dimensions))::DOUBLE AS "{EVERYWHERE}" """,
        f"""coalesce(flag, '') AS "{FLAG}", borders AS "{BORDERS}" """,
    ]
    query = f"SELECT {', '.join(columns)} FROM ({cells})"
    if source.where:
        query = with_condition(query, label_condition(source.where, [*PLACES, *further], ()))
        check_definitions(connection, source.where, "--where")
    with explained("--where"):
        rows = connection.execute(query).df()
    # In a table of districts alone, no row has a region.
    asked = [name for name in source.by if name != "region" or "district" not in source.by]
    rows = rows[(rows[asked] != ALL).all(axis=1) & (rows[list(source.by)] != MISSING).all(axis=1)]
    rows = rows[(rows[[name for name in PLACES if name not in source.by]] == ALL).all(axis=1)]
    if source.period:
        rows = rows[rows[source.period[0]] == source.period[1]].assign(**{source.period[0]: ALL})
    return rows, further


def _one_for_each_area(
    rows: pd.DataFrame, further: Sequence[str], source: Source
) -> tuple[pd.DataFrame, list[str], list[str]]:
    """With the dimensions that are left, and remarks. A table's totals stand for their parts."""
    remarks, level = [], source.level
    for name in [] if source.run else [name for name in further if name not in source.by]:
        totals, others = rows[rows[name] == ALL], [own for own in further if own != name]
        if len(totals):
            if left_out := sorted({*rows[level]} - {*totals[level]}):
                remarks.append(
                    f"Left out, since they have {source.name} only by `{name}` and not in total "
                    f"({len(left_out)}): {listed(left_out)}."
                )
            rows = totals
        elif not (
            name in COMMON_DIMENSIONS
            or rows[name].nunique() < 2
            or rows.duplicated([*PLACES, *others]).any()
        ):
            remarks.append(f"Each area has just one `{name}`, so all are taken together.")
            rows = rows.assign(**{name: ALL})
    further = [name for name in further if (rows[name] != ALL).any()]
    rows = rows.sort_values([*further, *PLACES], key=lambda labels: labels.map(label_order))
    return rows.reset_index(drop=True), further, [f"{source.survey.name}: {r}" for r in remarks]


def _beside(connection: Connection, figures: AreaFigures, name: str) -> Array:
    """Another published indicator, for the same areas and groups."""
    source = figures.source
    if not source.survey.has(CELLS, name):
        return np.full(len(figures.rows), np.nan)
    found = connection.execute(
        f"""SELECT place, [{", ".join(GROUPS)}], dimensions, value FROM preferred_tabulations
        WHERE survey = ? AND indicator = ?""",
        [source.survey.name, name],
    ).fetchall()
    values = {
        (place, _groups(dict(zip(GROUPS, common, strict=True)) | further)): value
        for place, common, further, value in found
        if value is not None
    }
    if name in sheet_errors.INTERVIEWED.values():
        values = sheet_errors.with_totals(values)
    own = figures.rows[[PLACE, *figures.dimensions]].to_dict("records")
    period: dict[Any, str] = dict([source.period] if source.period else [])
    return np.array([values.get((row.pop(PLACE).key, _groups(row | period))) for row in own], float)


def _groups(labels: Mapping[Any, str]) -> frozenset[object]:
    return frozenset(item for item in labels.items() if item[1] != ALL)


def _meanings(connection: Connection, source: Source) -> tuple[Indicator, Mapping[str, str]]:
    if source.run:
        query = "SELECT analysis FROM runs WHERE run_id = ?"
        stored = read_meanings(connection, connection.execute(query, [source.run]).fetchall()[0][0])
        definition, unit, population = stored.indicators[source.indicator]
        flags = {flag: meaning for flag, (meaning,) in stored.flags.items()}
        return Indicator(definition, unit, population), flags
    ((unit, wording),) = connection.execute(
        f"SELECT min(unit), min(wording) FROM {CELLS} WHERE survey = ? AND indicator = ?",
        [source.survey.name, source.indicator],
    ).fetchall()
    entry = shipped_entry(source.indicator) if is_shipped(source.indicator) else {"label": wording}
    population = whom(entry) if "records" in entry else "as its table says"
    return Indicator(sentence(entry), unit or "", population), INHERITED_FLAGS
