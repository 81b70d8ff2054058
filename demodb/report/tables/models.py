"""Tables of a regression's rows, for every analysis that fits one."""

import pandas as pd

from demodb.report.tables.layout import EMPTY, Table, flags_in, number, wide_table
from demodb.store.results import ALL, dimensions_of

RATIOS = {"odds_ratio": "odds ratio", "rate_ratio": "rate ratio"}
SUMMARIES = {"deviance": "deviance", "r_squared": "R-squared"}


def model_tables(rows: pd.DataFrame, title: str = "Regression") -> list[Table]:
    """Coefficients, tests of whole terms, predictions and fit."""
    if "term" not in rows:
        return []
    indicator = rows["indicator"]
    coefficients = rows[indicator == "coefficient"]
    tests = rows[(indicator == "p_value") & ~rows["term"].isin([ALL, *coefficients["term"]])]
    predicted = rows[indicator == "predicted_probability"]
    several = "outcome" in rows and predicted["outcome"].nunique() in range(2, 6)
    return [
        coefficient_table(f"{title}: coefficients", rows),
        wide_table("Wald tests of whole terms", tests, columns={"p_value": "p"}, digits=4),
        wide_table(
            "Average predicted probabilities, per cent",
            predicted,
            "outcome" if several else "indicator",
            None if several else {"predicted_probability": "predicted"},
            digits=1,
            errors=True,
            scale=100,
        ),
        wide_table("Average predictions", rows, columns={"predicted_mean": "mean"}, errors=True),
        wide_table("Fit", rows, columns=SUMMARIES, sizes=True),
    ]


def coefficient_table(title: str, rows: pd.DataFrame) -> Table:
    """The interval is the ratio's where the model has ratios."""
    terms = rows[rows["indicator"] == "coefficient"]
    identity = ["survey", *dimensions_of(rows)]
    keys = [name for name in identity if name != "term" and terms[name].nunique() > 1]

    def beside(indicator: str) -> pd.DataFrame:
        return terms[identity].merge(rows[rows["indicator"] == indicator], "left", identity)

    terms = terms.reset_index(drop=True)
    cells = terms[[*keys, "term"]].assign(
        coefficient=terms["value"].map(number), se=terms["se"].map(number)
    )
    ranged = terms
    for indicator, heading in RATIOS.items():
        if (rows["indicator"] == indicator).any():
            ranged = beside(indicator)
            cells[heading] = [number(value, 3) for value in ranged["value"]]
    digits = None if ranged is terms else 3
    cells["95% interval"] = [
        EMPTY if pd.isna(low) else f"{number(low, digits)} to {number(high, digits)}"
        for low, high in zip(ranged["ci_low"], ranged["ci_high"], strict=True)
    ]
    cells["p"] = ["<0.001" if p < 0.001 else number(p, 3) for p in beside("p_value")["value"]]
    flags = [text.split("; ") for text in terms["flag"].fillna("")]
    common = [flag for flag in flags_in(terms) if all(flag in own for own in flags)]
    if any(own := [", ".join(flag for flag in own if flag not in common) for own in flags]):
        cells["flag"] = own
    return Table(title, cells, f"Flagged on every line: {', '.join(common)}." * bool(common))
