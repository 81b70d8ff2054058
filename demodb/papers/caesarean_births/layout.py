"""Tables 1 to 3 of the paper, with the change between rounds and the diagnostics; and its maps."""

from collections.abc import Iterator

import pandas as pd

from demodb.report.charts.dots import dot_chart
from demodb.report.charts.specs import Spec, channel, layer
from demodb.report.maps import map_charts
from demodb.report.rows import flagged, flags_in, group_names, pick, with_dimensions
from demodb.report.tables.layout import EMPTY, Table, number, percent_table, wide_table
from demodb.store.results import ALL, dimensions_of

FACILITIES = {"caesarean": ALL, "caesarean_private": "private", "caesarean_public": "public"}
RESIDENCES = (ALL, "rural", "urban")
BAND_MARKS = {-1: "<", 0: "=", 1: ">"}
CHOSEN = {"coefficient": "b", "standardised_coefficient": "beta", "p_value": "p"}
FIT = {"r_squared": "R2", "adjusted_r_squared": "adjusted", "full_r_squared": "R2, all terms"}
FIT |= {"left_out_error": "left-out error", "reselected_error": "reselected"}
# The paper's classes, whatever band the run was given.
BAND = [0.10, 0.15]
MAPS = {
    ("caesarean", ALL): ("Caesarean births", BAND),
    ("caesarean", "rural"): ("Caesarean births, rural", BAND),
    ("caesarean", "urban"): ("Caesarean births, urban", BAND),
    ("caesarean_public", ALL): ("Caesarean births in public facilities", BAND),
    ("caesarean_private", ALL): ("Caesarean births in private facilities", [0.25, 0.5, 0.75]),
}


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    rows = with_dimensions(rows, "residence", "facility", "term", "model")
    for survey, own in rows.groupby("survey", sort=False):
        yield _shares(own, str(survey))
    changes = pick(rows, "caesarean_change", residence=ALL)
    rows = rows.assign(across=ALL)[sorted(rows, key=lambda name: name == "action")]
    yield wide_table("Areas against the band", pick(rows, "area_count", facility=ALL), "band")
    yield percent_table("Change, in percentage points", changes, "facility", errors=True)
    r, p = pick(rows, "correlation"), pick(rows, "correlation_p_value")["value"]
    stars = ["*" * sum(own < cut for cut in (0.05, 0.01, 0.001)) for own in p]
    marks = pd.Series(stars, r.index, str).str.ljust(3) if len(r) == len(p) else ""
    note = "* p < .05, ** p < .01, *** p < .001."
    yield wide_table("Correlations over areas", r, "model", digits=3, note=note, marks=marks)
    yield wide_table("Regressions", rows, CHOSEN, digits=3, errors=["coefficient"])
    yield wide_table("Their fit", rows, FIT, digits=3, sizes=True)
    yield wide_table("Their paths", rows, {"step_p_value": "p", "step_r_squared": "R2"}, digits=3)
    title = "Per cent of resamples that choose each term"
    yield percent_table(title, pick(rows, "selection_share"), "model", digits=0)


def _shares(rows: pd.DataFrame, survey: str) -> Table:
    """Parentheses and stars, as in the fact sheets, stand for the two flags of size."""
    shares, bands = pick(rows, *FACILITIES), pick(rows, "band_position", facility=ALL)
    keys = [n for n in dimensions_of(rows) if n != "residence" and (shares[n] != ALL).any()]
    keys = keys or ["survey"]
    marks = {(*(r[k] for k in keys), r["residence"]): r["value"] for r in bands.to_dict("records")}
    lines: dict[tuple[str, ...], dict[str, str]] = {}
    for row in shares.to_dict("records"):
        key, flag = tuple(row[name] for name in keys), str(row["flag"])
        text = number(100 * row["value"], 1)
        text = "*" if "too_few" in flag else f"({text})" if "small_sample" in flag else text
        if row["indicator"] == "caesarean":
            text = text.rjust(4) + BAND_MARKS.get(marks.get((*key, row["residence"]), 2), "")
        line = lines.setdefault(key, dict(zip(keys, key, strict=True)))
        line[_heading(FACILITIES[row["indicator"]], row["residence"])] = text
    cells = pd.DataFrame(list(lines.values()))
    headings = [_heading(facility, r) for facility in FACILITIES.values() for r in RESIDENCES]
    note = "< under, = within, > over the band. ( ) 25-49 births; * fewer. R rural, U urban."
    if further := [f for f in flags_in(shares) if f not in ("too_few", "small_sample", "no_data")]:
        note += f" Flagged on some or all: {', '.join(further)}."
    shown = cells[[name for name in (*keys, *headings) if name in cells]].fillna(EMPTY)
    return Table(f"Per cent of births by caesarean, {survey}", shown, note)


def _heading(facility: str, residence: str) -> str:
    if facility == ALL:
        return residence
    return facility if residence == ALL else f"{facility[:3]} {residence[0].upper()}"


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    if len(shares := pick(rows, *FACILITIES)):
        latest = shares["survey"].iloc[-1]
        overall = pick(shares[~flagged(shares, "too_few")], residence=ALL).dropna(subset="value")
        if "district" in overall and len(pick(overall, district=ALL)) > 2 * len(FACILITIES):
            overall = pick(overall, district=ALL)
        own = overall[overall["survey"] == latest]
        title = f"Caesarean births by facility, {latest}"
        yield from _dots(own, title, own["indicator"].map(FACILITIES))
        if (own := pick(overall, "caesarean"))["survey"].nunique() > 1:
            yield from _dots(own, "Caesarean births by round", own["survey"])
        for (name, residence), (title, classes) in MAPS.items():
            own = pick(shares[shares["survey"] == latest], name, residence=residence)
            yield from map_charts(own, title, classes)
    slopes = with_dimensions(pick(rows, "coefficient"), "term").query("term != 'intercept'")
    yield from dot_chart(slopes.assign(across=ALL), "Slopes of the chosen models", "Share per unit")


def _dots(rows: pd.DataFrame, title: str, series: "pd.Series[str]") -> Iterator[Spec]:
    band = layer("rect", {"color": "#dddddd"}, x={"datum": BAND[0]}, x2={"datum": BAND[1]})
    x = channel("value", "Share of births", axis={"format": "%"})
    note, lines = "The band is 10 to 15%.", group_names(rows.assign(survey=ALL))
    return dot_chart(rows, title, x, note, [band], line=lines, series=series)
