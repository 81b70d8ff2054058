from collections.abc import Iterator

import pandas as pd

from demodb.methods.food_access import CATEGORIES
from demodb.methods.growth import CONDITIONS
from demodb.report.charts.dots import bar_chart, dot_chart, ratio_chart
from demodb.report.charts.specs import Spec, channel, colours
from demodb.report.rows import group_names, pick, with_dimensions
from demodb.report.tables.layout import Table, long_table, number, percent_table, wide_table
from demodb.report.tables.models import coefficient_table
from demodb.store.results import ALL

OWN = ("variable", "category", "item", "severity", "across", "outcome", "term")
PREVALENCES = {name: name for name in CONDITIONS.values()}
ITEMS = (
    *("worried about food", "no preferred food", "limited variety", "unwanted food"),
    *("smaller meals", "fewer meals", "no food at home", "slept hungry", "a day without food"),
)
# From light to dark, as the categories are ordered.
SEVERITY_COLOURS = ["#fdd9b4", "#fda35c", "#e4580b", "#7f2704"]


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    rows = with_dimensions(rows, *OWN)[[*(name for name in rows if name not in OWN), *OWN]]
    title, households = "Households by food insecurity, per cent", pick(rows, "food_insecurity")
    labels = {category: category for category in CATEGORIES}
    yield percent_table(title, households, "severity", labels=labels, sizes=True)
    whole, title = pick(rows, **dict.fromkeys(OWN, ALL)), "Undernourished children, per cent"
    if len(own := pick(whole, *PREVALENCES)) > len(PREVALENCES):
        yield _crossed(title, own)
    else:
        measures = ["value", "se", "ci_low", "ci_high"]
        yield long_table(title, own.assign(**{name: 100 * own[name] for name in measures}))
    yield percent_table("Severely so, per cent", whole, {f"severely_{n}": n for n in PREVALENCES})
    means = {f"mean_{score}": score.replace("_", " ") for score in CONDITIONS}
    yield wide_table("Mean z-scores", whole, means, digits=2, errors=True)
    yield _crossed("Undernourished children by trait, per cent", rows[rows["category"] != ALL])
    items = rows[rows["item"] != ALL]
    items = items.assign(item=[f"{n} {ITEMS[int(n) - 1]}" for n in items["item"]])
    yield _crossed("The same in households that affirm each HFIAS item", items)
    tests = pick(rows[rows["across"] != ALL], "p_value")
    yield wide_table("Rao-Scott tests of association: p", tests, "variable", digits=3)
    for outcome, own in rows[rows["term"] != ALL].groupby("outcome", sort=False):
        yield coefficient_table(f"Model of {outcome}", own)


def _crossed(title: str, rows: pd.DataFrame) -> Table:
    """Each condition has its own ages, so each cell has its own number of children."""
    rows, note = rows.dropna(subset="value"), "Children measured in parentheses."
    sizes = rows["n"].map(lambda n: f" ({number(n, 0)})")
    return percent_table(title, rows, PREVALENCES, note=note, marks=sizes)


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    known = with_dimensions(pick(rows, item=ALL).dropna(subset="value"), *OWN)
    if len(own := pick(known, "food_insecurity")):
        own = own.assign(line=_lines(own), series=own["severity"])
        colour = colours(own["series"], SEVERITY_COLOURS, domain=list(CATEGORIES))
        yield bar_chart(own, "Households by food insecurity (HFIAS)", None, colour)
    own, x = pick(known, *PREVALENCES), channel("value", axis={"format": "%", "tickCount": 4})
    yield from dot_chart(
        own, "Undernourished children", x, line=_lines(own), panel=own["indicator"]
    )
    yield from ratio_chart(rows, "Undernutrition, other things equal")


def _lines(rows: pd.DataFrame) -> "pd.Series[str]":
    """Names each row's group and its category of a trait."""
    groups, traits = group_names(rows, without=OWN), rows["variable"] + ": " + rows["category"]
    within = groups + ", " + traits if groups.nunique() > 1 else traits
    return groups.where(rows["variable"] == ALL, within)
