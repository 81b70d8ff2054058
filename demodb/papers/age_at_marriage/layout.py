"""Tables 1 to 4 of the paper, with the comparison and DHS's medians, and their charts."""

from collections.abc import Iterator

import pandas as pd

from demodb.report.charts.dots import dot_chart
from demodb.report.charts.lines import curve_chart
from demodb.report.charts.specs import Spec
from demodb.report.rows import pick, without_flags
from demodb.report.tables.layout import Table, wide_table
from demodb.report.tables.models import verdict_table
from demodb.store.results import ALL

PAPER = "bounded-exponential"
COLUMNS = {"marriage_lambda": "lambda", "ever_marry": "ever marry"}
AVERAGES = {"mean_age_at_marriage": "mean", "median_age_at_marriage": "median"}
CHANGES = {f"{PAPER} lambda_change_percent": "lambda"}
CHANGES |= {"observed mean_age_change_percent": "observed mean"}
# Those of the paper's Table 4.
AGES = {age: age for age in ("16", "18", "20", "22", "24")}
MEDIANS = "Median age at marriage of all women, by age at interview"
CUMULATIVE = "Married by the end of each age"


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    paper, columns = pick(rows, model=PAPER), COLUMNS | AVERAGES
    digits = dict.fromkeys(columns, 2) | {"marriage_lambda": 3}
    yield wide_table(
        "The bounded exponential model", paper, columns, digits, [*COLUMNS], sizes=True
    )
    # The table of tests and the dashes already say these.
    brief, model = without_flags(rows, "model_rejected", "not_reached", "no_data"), rows["model"]
    title = "Age at marriage, as observed and by Coale-McNeil"
    columns |= {"age_at_marriage_variance": "variance"}
    yield wide_table(
        title, brief[model.isin(["observed", "coale-mcneil"])], columns, 2, [*AVERAGES]
    )
    yield verdict_table(rows)
    married = pick(brief[model != "coale-mcneil"], "cumulative_married")
    yield wide_table("Share married by the end of each age", married, "age", 2, labels=AGES)
    labelled = brief.assign(indicator=model + " " + rows["indicator"], model=ALL)
    yield wide_table("Per cent change between rounds", labelled, CHANGES, digits=1, errors=True)
    title = f"{MEDIANS}, as in DHS reports"
    note = "A dash: no women, or under half married by the cohort's lowest age."
    yield wide_table(title, pick(brief, model="dhs"), "cohort", digits=1, note=note)
    title = "The model's mean under other upper bounds"
    yield wide_table(title, pick(paper, "mean_by_upper_age"), "upper_age", digits=2)
    yield wide_table("Women left out", pick(rows, "excluded", model="observed"), "reason")


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    for name, title in (("married_at_age", "Marriages by age"), ("cumulative_married", CUMULATIVE)):
        yield from curve_chart(pick(rows, name), title, "age", "Completed age", "Share")
    if len(rates := pick(rows, "marriage_lambda", model=PAPER)) > 1:
        yield from dot_chart(rates, "Lambda: larger for earlier marriage")
    yield from dot_chart(pick(rows, model="dhs"), MEDIANS, "Years")
