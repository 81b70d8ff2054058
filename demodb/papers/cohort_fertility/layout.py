"""Tables 1 to 3 of the paper, its truncation check, and its figures."""

from collections.abc import Iterator

import pandas as pd

from demodb.report.charts.lines import curve_chart
from demodb.report.charts.specs import Spec
from demodb.report.rows import flagged, flags_in, pick
from demodb.report.tables.layout import Table, number, wide_table
from demodb.store.results import ALL, dimensions_of

GOMPERTZ, TREND = "special-gompertz", "gompertz-trend"
# Short enough for all to share a line.
HEADINGS = {
    GOMPERTZ: "Gomp",
    TREND: "trend",
    "classical-gompertz": "class",
    "logistic": "logis",
    "gamma": "gamma",
    "beta": "beta",
    "hadwiger": "Had",
    "hadwiger-mixture": "Had2",
    "peristera": "Per",
    "peristera-mixture": "Per2",
    "adjusted-mixture": "Per2a",
}
KEY = (
    "Gomp: special Gompertz; class: classical Gompertz; Had: Hadwiger; Per: Peristera; 2: mixture; "
    "a: adjusted. * on a bound or not converged."
)
COMPLETED = ["observed completed_fertility", f"{GOMPERTZ} completed_fertility"]
LEVELS = {"observed last_age": "to age", COMPLETED[0]: "observed"}
LEVELS |= {f"{GOMPERTZ} fertility_by_50": "by 50", COMPLETED[1]: "F"}
TIMING = {"share_by_15": "a (by 15)", "fertility_span": "b (span)", "median_age_at_birth": "median"}
TIMING |= {"effective_period_start": "5% by", "effective_period_end": "95% by"}
TRUNCATED = {"completed_fertility": "F", "truncation_shift": "change in F"}
TRUNCATED |= {"fertility_span": "b", "median_age_at_birth": "median"}
DIGITS = dict.fromkeys([*LEVELS, *TIMING], 2) | {"observed last_age": 0, "share_by_15": 4}
TRENDS = {
    "completed_fertility": ("Completed fertility", "Births per woman"),
    "median_age_at_birth": ("Median age at birth", "Years"),
    "fertility_span": ("Length of the effective fertility period", "Years"),
}
# A run of more loaded schedules than this shows only the summary of the curves.
MOST_TABULATED = 200
# The paper draws five cohorts.
MOST_DRAWN = 6
# Eight colours stay apart, and these are close to another curve.
NOT_DRAWN = ("classical-gompertz", TREND, "peristera-mixture")


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    score = "aic" if len(pick(rows, "aic")) else "sse"
    fits = pick(rows, "completed_fertility", model=GOMPERTZ)
    if len(fits) > MOST_TABULATED and fits["n"].isna().all():
        yield _summary(rows, score)
        return
    own = rows[rows["model"].isin(["observed", GOMPERTZ])]
    own = own.assign(indicator=own["model"] + " " + own["indicator"], model=ALL)
    title = "Births per woman: observed, and from the special Gompertz curve"
    yield wide_table(title, own, LEVELS, DIGITS, COMPLETED, sizes=bool(own["n"].notna().any()))
    yield _timing("Timing, from the special Gompertz curve", pick(rows, model=GOMPERTZ))
    title = "Trend over cohorts: the first cohort's value, and its change in a year"
    own = pick(rows, model=TREND).assign(survey="trend")
    yield wide_table(title, own, {"trend_parameter": "estimate"}, errors=True)
    title = "Truncation check: the special Gompertz fitted to the younger ages alone"
    own = pick(rows, model="truncated-gompertz")
    yield wide_table(title, own, TRUNCATED, digits=2, errors=["truncation_shift"])
    if len(pick(rows, "rank")):
        yield from (_comparison(pick(rows, score), score), _summary(rows, score))
    yield _timing("The curve of the given period", pick(rows, model="given-period"))


def _timing(title: str, rows: pd.DataFrame) -> Table:
    return wide_table(title, rows, TIMING, DIGITS, errors=["fertility_span", "median_age_at_birth"])


def _comparison(scores: pd.DataFrame, score: str) -> Table:
    """Of the groups that have a rival curve. Flags are of single cells, so they become marks."""
    keys = [scores[name] for name in ("survey", *dimensions_of(scores)) if name != "model"]
    scores = scores[(~scores["model"].isin([GOMPERTZ, TREND])).groupby(keys).transform("any")]
    title, scale = ("AIC", 1) if score == "aic" else ("squared error on the rates x 1,000", 1000)
    marks = flagged(scores, "on_bound", "not_converged").map({True: "*", False: " "})
    digits, scores = 1 if scale * scores["value"].max() >= 10 else 3, scores.assign(flag=None)
    table = wide_table(
        f"The curves: {title}", scores, "model", digits, False, scale, labels=HEADINGS, marks=marks
    )
    # A cohort has one round.
    cells = table.cells.drop(columns=["survey"] * ("cohort" in table.cells), errors="ignore")
    return Table(table.title, cells, KEY)


def _summary(rows: pd.DataFrame, score: str) -> Table:
    heading, scale = ("median AIC", 1) if score == "aic" else ("median error x 1,000", 1000)
    lines, flags = [], ("on_bound", "not_converged", "no_fit")
    for name, own in rows[rows["model"].isin({*HEADINGS} - {TREND})].groupby("model", sort=False):
        fits, middle = pick(own, "completed_fertility"), pick(own, score)["value"].median()
        line = {"curve": name, "fits": len(fits), heading: number(middle * scale)}
        line["best in"] = (pick(own, "rank")["value"] == 1).sum()
        lines.append(line | {flag: flagged(fits, flag).sum() for flag in flags})
    note = "Simulated. " * ("simulated" in flags_in(rows))
    if rows["n"].isna().all():
        note += "`demodb get completed_fertility` gives each schedule's figures."
    return Table("The curves, over all schedules", pd.DataFrame(lines).astype(str), note.strip())


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    yield from _trends(pick(rows[rows["model"].isin(["observed", GOMPERTZ, TREND])], *TRENDS))
    births = _spread(pick(rows, "cumulative_fertility"))
    yield from curve_chart(births, "Births by each age", "age", "Exact age", "Births per woman")
    rates = _spread(pick(rows[~rows["model"].isin(NOT_DRAWN)], "fertility_rate"))
    yield from curve_chart(rates, "Fertility by age", "age", "Age", "Births per 1,000 women")


def _time_of(rows: pd.DataFrame) -> str | None:
    known = (name for name in ("cohort", "year", "period") if name in rows)
    return next((name for name in known if rows[name].str.match(r"\d{4}").any()), None)


def _spread(rows: pd.DataFrame) -> pd.DataFrame:
    """A few cohorts or years, evenly spaced from the first to the last."""
    if not (time := _time_of(rows)):
        return rows
    times = sorted(rows[time].unique())
    places = {round(i * (len(times) - 1) / (MOST_DRAWN - 1)) for i in range(MOST_DRAWN)}
    return rows[rows[time].isin([times[place] for place in places])]


def _trends(rows: pd.DataFrame) -> Iterator[Spec]:
    if not (time := _time_of(rows)) or rows[time].nunique() < 2:
        return
    rows = rows[rows[time].str.match(r"\d{4}")]
    # Rounds that share no cohort continue one line.
    if time == "cohort" and rows.groupby(time)["survey"].nunique().max() == 1:
        rows = rows.assign(survey=" + ".join(rows["survey"].unique()))
    axis = "Year of turning 50" if time == "cohort" else time.capitalize()
    for name, (title, unit) in TRENDS.items():
        yield from curve_chart(pick(rows, name), title, time, axis, unit, GOMPERTZ)
