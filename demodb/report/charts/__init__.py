"""Each analysis's charts: those of `charts(rows)` in its `layout.py`, or else plain points."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from demodb.catalogue.entries import label_of
from demodb.common.errors import DemodbError
from demodb.common.resources import analysis_module
from demodb.report.charts.dots import dot_chart, dot_charts
from demodb.report.charts.specs import BESIDE, Spec
from demodb.report.rows import apart_from_differences, flagged, flags_in, group_names
from demodb.store.results import SMOOTHED
from demodb.store.saving import check_target, replacing

if TYPE_CHECKING:
    from altair import VConcatChart

CHART_SUFFIXES = (".png", ".svg", ".pdf", ".html")


def charts_of(analysis: str, rows: pd.DataFrame) -> list[Spec]:
    rows = apart_from_differences(rows)[0]
    if layout := analysis_module(analysis, "layout"):
        return list(layout.charts(rows))
    return list(dot_charts(rows, {name: name for name in rows["indicator"]}, None))


def chart_of(analysis: str, rows: pd.DataFrame) -> "VConcatChart":
    if not (charts := charts_of(analysis, rows)):
        raise DemodbError(f"This run of {analysis} has no values to draw. Its flags say why.")
    return stacked(charts, _warning(rows))


def indicator_chart(rows: pd.DataFrame) -> "VConcatChart":
    """Of the rows of `get`: a line for each group, and a colour for each survey and source."""
    shown = rows[~flagged(rows, "too_few")]
    if not shown["value"].notna().any():
        raise DemodbError("These rows have no values to draw. Their flags say why.")
    apart = [
        n
        for n in ("analysis", "options", "subset")
        if n in rows and rows[n].nunique(dropna=False) > 1
    ]
    models = ["model"] * (SMOOTHED in set(rows.get("model", ())))
    apart = models + apart
    told = shown[["survey", *apart]].fillna("").to_numpy()
    series = pd.Series([", ".join(filter(None, own)) for own in told], shown.index)
    lines = group_names(shown.assign(survey="Total"), without=models)
    named: dict[str, Any] = {"line": lines, "series": series}
    if (lines == "Total").all():
        named = {"line": series}
    name = str(rows["indicator"].iloc[0])
    return stacked(dot_chart(shown, label_of(name), name, **named), _warning(rows))


def _warning(rows: pd.DataFrame) -> Spec:
    simulated = "simulated" in flags_in(rows)
    return {"title": {"text": "SIMULATED DATA", "color": "#b00020"}} if simulated else {}


def stacked(charts: Iterable[Spec], settings: Spec) -> "VConcatChart":
    """One above the other, as a chart of Altair's."""
    from altair import Chart, HConcatChart, VConcatChart

    config = {"view": {"stroke": None}, "title": {"anchor": "start"}}
    apart = {"scale": {"color": "independent"}}
    parts: list[Any] = []
    for chart in charts:
        own = Chart(**{name: part for name, part in chart.items() if name != "usermeta"})
        beside = parts and chart.get("usermeta", {}).get(BESIDE)
        parts.append(HConcatChart(hconcat=[parts.pop(), own], resolve=apart) if beside else own)
    return VConcatChart(vconcat=parts, spacing=30, config=config, resolve=apart, **settings)


def save_chart(chart: "VConcatChart", file: str | os.PathLike[str]) -> None:
    import vl_convert

    path = Path(file).expanduser()
    check_target(path, CHART_SUFFIXES)
    with replacing(path) as draft:
        if draft.suffix == ".html":
            # Drawn here, so that the page needs no script or network and labels stay text.
            drawing = vl_convert.vegalite_to_svg(chart.to_dict())
            page = f'<!doctype html>\n<meta charset="utf-8">\n<title>demodb</title>\n{drawing}\n'
            draft.write_text(page, encoding="utf-8")
        else:
            chart.save(draft, scale_factor=2 if draft.suffix == ".png" else 1)
