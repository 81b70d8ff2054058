"""Every figure that the page may show, fitted or published, as long rows of one shape."""

import json

import numpy as np
import pandas as pd
from scipy import special

from demodb.common.glossary import SHARE
from demodb.engine import sheet_errors
from demodb.engine.area_figures import DERIVED, PERCENT
from demodb.places.states import INDIA
from demodb.store.connecting import Connection
from demodb.store.results import ALL, COMMON_DIMENSIONS
from demodb.store.tabulations import OWN_COLUMNS, PLACES
from demodb.survey.arrays import Array
from demodb.survey.intervals import LEVEL, confidence_intervals


def _labels(columns: tuple[str, ...]) -> str:
    """As JSON, so that rows can be grouped by them."""
    entries = ", ".join(f"'{name}': {name}" for name in columns if name not in PLACES)
    return f"to_json(map_concat(MAP {{{entries}}}, dimensions))::VARCHAR"


ESTIMATED = f"""
    SELECT survey, indicator, region, district, {_labels(COMMON_DIMENSIONS)} AS labels,
        value, se, ci_low, ci_high, n::DOUBLE AS n, coalesce(flag, '') AS flag, run_id,
        0 AS source_id, '' AS wording, '' AS unit, NULL::DOUBLE AS line, NULL::DOUBLE AS borders,
        NULL::DOUBLE AS rounding
    FROM estimates WHERE NOT (value ISNULL AND contains(coalesce(flag, ''), 'not_collected'))
    ORDER BY run_id, position"""
PUBLISHED = f"""
    SELECT survey, indicator, region, district, {_labels(OWN_COLUMNS)} AS labels,
        if(contains(coalesce(flag, ''), 'too_few'), NULL, value) AS value, se, ci_low, ci_high,
        n::DOUBLE AS n,
        concat_ws('; ', flag, if(simulated, 'simulated', NULL)) AS flag,
        0 AS run_id, source_id, coalesce(wording, '') AS wording, coalesce(unit, '') AS unit,
        line::DOUBLE AS line, borders::DOUBLE AS borders, rounding, place,
        coalesce(country = '{INDIA}', false) AS of_india
    FROM labelled_cells JOIN surveys USING (survey) ANTI JOIN removed_surveys USING (survey)
    WHERE preferred AND NOT (value ISNULL AND contains(coalesce(flag, ''), 'not_collected'))
    ORDER BY source_id, position"""


def read_figures(results: Connection, whole: Connection) -> pd.DataFrame:
    """Estimates come from the shareable `results`, and published figures from the `whole`.

    A row has a `run_id` or a `source_id`, and 0 for the other.
    """
    estimated, published = (
        connection.execute(query).to_arrow_table().to_pandas()
        for connection, query in ((results, ESTIMATED), (whole, PUBLISHED))
    )
    parts: list[pd.DataFrame] = [estimated, _with_intervals(published)[estimated.columns]]
    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)


def labels_of(text: str) -> dict[str, str]:
    """The dimensions by which a row is broken down, less its region and district."""
    return {name: label for name, label in json.loads(text).items() if label != ALL}


def _with_intervals(rows: pd.DataFrame) -> pd.DataFrame:
    """From a printed standard error, or else by the rule that `change` and `smooth` follow."""
    whole = rows["unit"].map({SHARE: 1, PERCENT: 100}).to_numpy(float)
    share = rows["value"].to_numpy(float) / whole
    is_share = (share >= 0) & (share <= 1)
    scale = np.where(is_share, whole, 1)
    value, se = rows["value"].to_numpy(float) / scale, rows["se"].to_numpy(float) / scale
    sizes = _effective_sizes(rows.assign(value=value, se=se), is_share)
    lacking = rows["ci_low"].isna().to_numpy() & ~np.isnan(value)
    derived = lacking & np.isnan(se) & (sizes > 0)
    se[derived] = np.sqrt(value[derived] * (1 - value[derived]) / sizes[derived])
    low, high = confidence_intervals(value, se, np.full(len(rows), np.inf), is_share, is_share)
    # Wilson's interval of a share of 0 or 1, whose standard error is 0.
    reach = 1 / (1 + sizes / special.ndtri((1 + LEVEL) / 2) ** 2)
    low = np.where(derived & (value == 1), 1 - reach, low)
    high = np.where(derived & (value == 0), reach, high)
    low, high = (np.where(derived, limit.round(5), limit) * scale for limit in (low, high))
    return rows.assign(
        ci_low=rows["ci_low"].mask(lacking, low).where(rows["value"].notna()),
        ci_high=rows["ci_high"].mask(lacking, high).where(rows["value"].notna()),
        se=rows["se"].where(rows["value"].notna()),
        flag=rows["flag"].mask(derived, rows["flag"] + f"; {DERIVED}"),
    )


def _effective_sizes(rows: pd.DataFrame, is_share: Array) -> Array:
    beside = _beside(rows)
    bracketed = rows["flag"].str.contains("small_sample").to_numpy(bool)
    levels = [rows[level] == ALL for level in PLACES]
    numbers, sizes = rows[["value", "se", "n"]], np.full(len(rows), np.nan)
    groups = rows.groupby(["indicator", "of_india", "survey", *levels]).indices
    for key, every in groups.items():
        assert isinstance(key, tuple)
        if len(at := np.asarray(every)[is_share[every].astype(bool)]):
            own = {name: values[at] for name, values in beside.items()}
            cases, effects = sheet_errors.assumed_design(
                key[0], numbers.iloc[at], bracketed[at], own.__getitem__, key[1]
            )
            sizes[at] = cases / effects
    return sizes


def _beside(rows: pd.DataFrame) -> dict[str, Array]:
    """For each row: the figures of its survey, area and group from which its cases are told."""
    keys = ["place", "survey", "labels"]
    cell, cells = rows.groupby(keys, sort=False).ngroup().to_numpy(), rows[keys].drop_duplicates()
    found = {}
    for name in sheet_errors.NEEDED:
        own = rows.loc[rows["indicator"] == name, [*keys, "value"]].dropna().to_numpy()
        values = {(place, (survey, labels)): value for place, survey, labels, value in own}
        if name in sheet_errors.INTERVIEWED.values():
            values = sheet_errors.with_totals(values)
        each = [values.get((place, (survey, labels))) for place, survey, labels in cells.to_numpy()]
        found[name] = np.array(each, float)[cell]
    return found
