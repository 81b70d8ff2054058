"""Tables of the rows of regressions, tests and differences, for every analysis that has them."""

from dataclasses import replace

import pandas as pd

from demodb.report.rows import RATIOS, common_flags, pick, without_flags
from demodb.report.tables.layout import (
    EMPTY,
    Table,
    intervals,
    long_table,
    number,
    percent_table,
    said_once,
    wide_table,
)
from demodb.store.results import ALL, dimensions_of

MOST_OUTCOMES_ACROSS = 5


def coefficient_table(title: str, rows: pd.DataFrame) -> Table:
    """One line for each coefficient. The interval is the ratio's where the model has ratios."""
    terms = pick(rows, "coefficient").reset_index(drop=True)
    if terms.empty:
        return Table(title, pd.DataFrame())
    cells = terms[_keys(terms)].assign(
        coefficient=terms["value"].map(number), se=terms["se"].map(number)
    )
    ranged = terms
    for indicator, heading in RATIOS.items():
        if (rows["indicator"] == indicator).any():
            ranged = _beside(terms, rows, indicator)
            cells[heading.lower()] = [number(value, 3) for value in ranged["value"]]
    cells["95% interval"] = intervals(ranged, None if ranged is terms else 3)
    cells["p"] = _beside(terms, rows, "p_value")["value"].map(p_text)
    flags, note = _flags(terms)
    return Table(title, cells.assign(flag=flags) if any(flags) else cells, note)


def odds_table(title: str, rows: pd.DataFrame) -> Table:
    """Odds ratios with their intervals, and the outcomes side by side."""
    ratios = pick(rows, "odds_ratio")
    if ratios.empty:
        return Table(title, pd.DataFrame())
    flags, note = _flags(ratios)
    texts = [
        (flag or EMPTY) if pd.isna(value) else f"{number(value, 2)} ({interval}){' !' * bool(flag)}"
        for value, interval, flag in zip(ratios["value"], intervals(ratios, 2), flags, strict=True)
    ]
    keys = _keys(ratios.drop(columns="outcome"))
    cells = ratios.assign(text=texts).groupby([*keys, "outcome"], sort=False)["text"].first()
    marked = dict.fromkeys(
        name
        for flag, text in zip(flags, texts, strict=True)
        if "!" in text
        for name in flag.split(", ")
    )
    notes = ["With 95% intervals.", f"! Flagged: {', '.join(marked)}." * bool(marked), note]
    wide = ratios[keys].drop_duplicates().merge(cells.unstack("outcome").reset_index(), on=keys)
    return Table(
        title,
        wide[[*keys, *ratios["outcome"].unique()]].fillna(EMPTY),
        " ".join(filter(None, notes)),
    )


def term_tests(rows: pd.DataFrame) -> Table:
    """Of the terms that have several coefficients."""
    indicator, term = rows["indicator"], rows.get("term", pd.Series(ALL, index=rows.index))
    tests = rows[(indicator == "p_value") & ~term.isin([ALL, *term[indicator == "coefficient"]])]
    if tests.empty:
        return Table("", pd.DataFrame())
    return Table(
        "Wald tests of whole terms", tests[_keys(tests)].assign(p=tests["value"].map(p_text))
    )


def prediction_table(rows: pd.DataFrame) -> Table:
    predicted = pick(rows, "predicted_probability")
    several = "outcome" in rows and 1 < predicted["outcome"].nunique() <= MOST_OUTCOMES_ACROSS
    across = "outcome" if several else {"predicted_probability": "predicted"}
    title = "Average predicted probabilities, per cent"
    return percent_table(title, predicted, across, errors=True)


def verdict_table(rows: pd.DataFrame, **further: str) -> Table:
    """Of the tests of fitted distributions. `further` indicators are shown to one decimal."""
    test = {"ks_distance": "D", "ks_critical_value": "critical", "ks_p_value": "p"}
    columns = {**further, **test, "ks_rejected": "verdict"}
    digits = dict.fromkeys(test, 3) | dict.fromkeys(further, 1)
    rows = without_flags(rows, "model_rejected")
    table = wide_table("Kolmogorov-Smirnov test at 5%", rows, columns, digits)
    verdicts = {"verdict": {"1": "REJECTED", "0": "not rejected"}}
    return replace(table, cells=table.cells.replace(verdicts))


def p_text(p: float) -> str:
    return "<0.001" if p < 0.001 else number(p, 3)


def _keys(rows: pd.DataFrame) -> list[str]:
    """What tells the lines apart, with the term last."""
    names = [name for name in ("survey", *dimensions_of(rows)) if rows[name].nunique() > 1]
    return [*(name for name in names if name != "term"), "term"]


def _beside(terms: pd.DataFrame, rows: pd.DataFrame, indicator: str) -> pd.DataFrame:
    identity = ["survey", *dimensions_of(rows)]
    return terms[identity].merge(pick(rows, indicator), "left", identity)


def _flags(rows: pd.DataFrame) -> tuple[list[str], str]:
    """Each line's own, and a note of those that all lines have."""
    common = common_flags(rows)
    flags = [text.split("; ") for text in rows["flag"].fillna("")]
    return [", ".join(f for f in own if f not in common) for own in flags], said_once(common)


def difference_table(title: str, rows: pd.DataFrame) -> Table:
    """Each difference on a line, with its p-value."""
    rows = rows.drop(columns="across")
    table = long_table(title, pick(rows, "difference"))
    p = [p_text(value) for value in pick(rows, "p_value")["value"]]
    cells = table.cells.drop(columns="n")
    return replace(table, cells=cells.assign(p=p) if len(p) == len(cells) else cells)
