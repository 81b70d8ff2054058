"""The indicators that the page opens with, by survey and area."""

from typing import Any

import pandas as pd

from demodb.report.charts.specs import COLOURS, Spec, channel, layer
from demodb.report.headlines import Headline, declared_headlines
from demodb.report.maps import map_charts
from demodb.report.page.areas import row_scopes
from demodb.report.row_files import plain
from demodb.report.tables.layout import number
from demodb.store.connecting import Connection
from demodb.store.results import ALL

KINDS = ("estimated from records", "as published", "simulated")
WHOLE_POPULATION = """
    list_contains($1, indicator)
    AND list_distinct([residence, education, wealth, sex, cohort, age]) = ['all']
    AND list_has_all(['zone'], map_keys(dimensions))"""
ESTIMATED = f"""
    SELECT survey, coalesce(dimensions['zone'], 'all') AS zone, region, district, indicator,
        value, ci_low, ci_high, flag, stale, run_id, NULL::VARCHAR AS source
    FROM estimates
    WHERE {WHOLE_POPULATION} AND subset = '' AND model IN ('all', 'observed')
        AND list_contains($2, analysis)
        -- A figure that a run only copied from a fact sheet is among the published ones.
        AND (se IS NOT NULL OR value IS NULL)
        -- Other options change what is measured.
        AND regexp_full_match(options, '((variance|strata|single_cluster)=[^ ]+ ?)*')
    QUALIFY run_id = max(run_id) OVER (PARTITION BY survey, zone, region, district, indicator)"""
PUBLISHED = f"""
    SELECT survey, 'all' AS zone, region, district, indicator, value, ci_low, ci_high, flag, source
    FROM tabulations WHERE preferred AND value IS NOT NULL AND {WHOLE_POPULATION}"""


def headlines(results: Connection, whole: Connection) -> list[dict[str, Any]]:
    """Estimates come from the shareable `results`, and published figures from the `whole`."""
    order = whole.execute("SELECT survey FROM surveys ORDER BY first_interview, survey").fetchall()
    rank = {survey: index for index, (survey,) in enumerate(order)}
    declared = declared_headlines()
    leading = {name: h for own in declared.values() for name, h in own.indicators.items()}
    parts = [
        whole.execute(PUBLISHED, [list(leading)]).df().assign(kind=KINDS[1]),
        results.execute(ESTIMATED, [list(leading), list(declared)]).df().assign(kind=KINDS[0]),
    ]
    rows = pd.concat(parts, ignore_index=True)
    rows = rows.sort_values("survey", key=lambda names: names.map(rank), kind="stable")
    found = []
    for indicator, headline in leading.items():
        own = rows[rows["indicator"] == indicator]
        points = [
            _point(headline, plain(row), scope)
            for row, scope in zip(own.to_dict("records"), row_scopes(own), strict=True)
        ]
        if points:
            maps = _published_map(headline, own) if headline.mapped else []
            charts = {"trend": _trend(), "maps": maps}
            found.append(headline._asdict() | {"points": points} | charts)
    return found


def _published_map(headline: Headline, rows: pd.DataFrame) -> list[Spec]:
    """Of the latest fact sheets by area. An estimate's map goes with its run."""
    rows = rows[(rows["kind"] == KINDS[1]) & (rows["region"] != ALL)]
    latest = rows[rows["survey"].isin(rows["survey"].tail(1))]
    columns = latest[["survey", "indicator", "region", "district", "flag"]]
    scaled = columns.assign(value=latest["value"] * headline.scale)
    return map_charts(scaled, f"{headline.title}, {headline.unit}") if len(rows) else []


def _point(headline: Headline, row: dict[str, Any], scope: list[str]) -> dict[str, Any]:
    value, low, high = (
        None if row[name] is None else round(row[name] * headline.scale, headline.digits)
        for name in ("value", "ci_low", "ci_high")
    )
    flags = [*filter(None, (row["flag"] or "").split("; ")), *["stale"] * bool(row["stale"])]
    digits = headline.digits if row["run_id"] else 1
    limits = [number(limit, headline.digits) for limit in (low, high) if limit is not None]
    return {
        "scope": scope,
        "survey": row["survey"],
        "kind": KINDS[2] if "simulated" in flags else row["kind"],
        "value": value,
        "low": low,
        "high": high,
        "text": "-" if value is None else number(value, digits),
        "interval": " to ".join(limits),
        "flags": flags,
        "run_id": row["run_id"],
        "source": row["source"],
    }


def _trend() -> Spec:
    """The page fills in the chosen area's points."""
    x = channel("survey:N", sort=None, axis={"labelAngle": -25, "labelLimit": 95})
    y = channel("value", axis={"tickCount": 3})
    kinds = {"domain": KINDS, "range": [COLOURS[0], COLOURS[1], COLOURS[3]]}
    tips = [channel(name, name.partition(":")[0]) for name in ("survey:N", "kind:N", "value")]
    layers = [layer("line", {"point": True}, tooltip=tips), layer("rule", y="low", y2="high")]
    encoding = {"x": x, "y": y, "color": channel("kind:N", scale=kinds, legend=None)}
    return {"layer": layers, "encoding": encoding, "width": 185, "height": 80}
