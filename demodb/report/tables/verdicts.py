"""The Kolmogorov-Smirnov tests of fitted distributions."""

from collections.abc import Mapping

import pandas as pd

from demodb.report.tables.layout import Table, wide_table

TEST = {"ks_distance": "D", "ks_critical_value": "critical", "ks_p_value": "p"}


def verdict_table(rows: pd.DataFrame, further: Mapping[str, str] | None = None) -> Table:
    """`further` names more indicators to show, to one decimal."""
    further = further or {}
    table = wide_table(
        "Kolmogorov-Smirnov test at 5%",
        without_flags(rows, "model_rejected"),
        columns={**further, **TEST, "ks_rejected": "verdict"},
        digits=dict.fromkeys(TEST, 3) | dict.fromkeys(further, 1),
    )
    if "verdict" in table.cells:
        table.cells["verdict"] = table.cells["verdict"].replace(
            {"1": "REJECTED", "0": "not rejected"}
        )
    return table


def without_flags(rows: pd.DataFrame, *said: str) -> pd.DataFrame:
    """For a table that says these in another way."""
    kept = {
        text: "; ".join(flag for flag in text.split("; ") if flag not in said) or None
        for text in rows["flag"].dropna().unique()
    }
    return rows.assign(flag=rows["flag"].map(kept).astype("str"))
