"""Tables 1 to 5 and the appendix of the paper, and its curves."""

from collections.abc import Iterator

import pandas as pd

from demodb.report.charts.lines import curve_chart
from demodb.report.charts.specs import Spec
from demodb.report.rows import pick, with_dimensions
from demodb.report.tables.layout import Table, long_table, percent_table, wide_table
from demodb.store.results import ALL

CURVES = {name: name for name in ("gompertz", "gamma", "wald")}
PARAMETERS = {"saturation": "R", "median_age_at_sterilization": "a (median)"}
PARAMETERS |= {"third_quartile_age_at_sterilization": "b (third quartile)"}
AGES = {
    "first_quartile_age_at_sterilization": "first quartile",
    "peak_age_at_sterilization": "peak",
}
SHARES = {"sterilized_by_25": "by 25", "ever_sterilized": "by the last age"}
AVERTED = {"tra": "TRA", "pra": "PRA", "completed_fertility": "births"}
TERMS = {"coefficient": "coefficient", "t_statistic": "t", "p_value": "p"}
FIT = {"r_squared": "R-squared", "f_statistic": "F", "p_value": "p"}
FEW_CURVES = 3


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    fits, measure, digits, scale = pick(rows, "log_likelihood"), "mean log-likelihood", 5, 1
    if fits.empty:
        fits, measure, digits, scale = pick(rows, "sse"), "sum of squared errors x 10,000", 3, 10**4
    title = f"Fit of the three curves: {measure}"
    yield wide_table(title, fits, "model", digits, scale=scale, sizes=True, labels=CURVES)
    observed, gompertz = pick(rows, model="observed"), pick(rows, model="gompertz")
    places = dict.fromkeys(PARAMETERS, 2) | {"saturation": 3}
    yield wide_table("Gompertz parameters", gompertz, PARAMETERS, places, errors=True)
    # For many curves, the standard errors above say it in less room.
    if len(parameters := pick(gompertz, *PARAMETERS)) <= len(PARAMETERS) * FEW_CURVES:
        yield long_table("Their intervals", parameters)
    yield wide_table("Ages from the Gompertz curve", gompertz, AGES, digits=2, errors=True)
    yield percent_table("Per cent sterilized, as observed", observed, SHARES, errors=True)
    title = "Reproductive years averted and completed fertility, as observed"
    yield wide_table(title, observed, AVERTED, digits=2, errors=True)
    models = with_dimensions(rows[rows["model"].isin(["tra", "pra"])], "term").assign(across=ALL)
    title = "Regressions of completed fertility on TRA and on PRA"
    yield wide_table(title, models[models["term"] != ALL], TERMS, errors=True)
    yield wide_table("Their fit", pick(models, term=ALL), FIT, sizes=True)


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    rates, cumulative = pick(rows, "assr"), pick(rows, "cumulative_sterilized")
    yield from curve_chart(rates, "Sterilization by age", "age", "Age", "Share of the cohort")
    title = "Sterilized by the end of each age"
    yield from curve_chart(cumulative, title, "age", "Age", "Share", band="gompertz")
