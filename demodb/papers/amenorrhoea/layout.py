"""Tables 1 and 2 of the paper, with the checks that it lacks, and the durations by month."""

from collections.abc import Iterator

import pandas as pd

from demodb.report.charts.lines import curve_chart
from demodb.report.charts.specs import Spec
from demodb.report.rows import pick, without_flags
from demodb.report.tables.layout import Table, wide_table
from demodb.report.tables.models import verdict_table
from demodb.store.results import ALL

MIXTURE = "gumbel-mixture"
MOMENTS = {"mean_amenorrhoea": "mean", "median_amenorrhoea": "median", "amenorrhoea_sd": "sd"}
SHAPE = {
    "component_mean short": "short mean",
    "component_mean long": "long mean",
    "modal_amenorrhoea 1": "mode",
    "modal_amenorrhoea 2": "second mode",
    "mass_below_zero": "below zero",
}
TITLES = {
    "resumed_in_month": "Return of menses by month, as recalled",
    "cumulative_resumed": "Menses returned by the end of each month, as recalled",
    "still_amenorrhoeic": "Still amenorrhoeic at interview",
}


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    brief = without_flags(rows, "model_rejected", "heaped")
    parameters = pick(brief, "curve_parameter", model=MIXTURE)
    yield wide_table("The mixture of two Gumbel distributions", parameters, "parameter", 2, True)
    # The first table has these, and the rest would be too wide with them.
    brief = without_flags(brief, "one_component", "on_bound")
    note = "Current status uses all deliveries of the last 36 months, and no recall."
    yield wide_table("Months of amenorrhoea", brief, MOMENTS, 2, True, sizes=True, note=note)
    shape = pick(brief, model=MIXTURE)
    for name in shape.columns.intersection(["component", "mode"]):
        suffix = (" " + shape[name]).where(shape[name] != ALL, "")
        shape = shape.assign(indicator=shape["indicator"] + suffix).drop(columns=name)
    columns, digits = SHAPE | {"components": "components"}, dict.fromkeys(SHAPE, 2)
    note = "Components: 2 if BIC prefers the mixture and it is not degenerate."
    yield wide_table("Shape of the mixture", shape, columns, digits, note=note)
    yield verdict_table(brief, bic="BIC")
    observed, columns = pick(rows, model="observed"), {"heaping_index": "index (1 is none)"}
    yield wide_table("Heaping on 6, 12, 18 and 24 months", observed, columns, digits=2, errors=True)
    yield wide_table("Deliveries left out", pick(observed, "excluded"), "reason")


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    rows = rows.replace({"model": {"current-status": "observed"}})
    for name, title in TITLES.items():
        yield from curve_chart(pick(rows, name), title, "month", "Months since birth", "Share")
