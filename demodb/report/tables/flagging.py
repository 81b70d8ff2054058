"""Flags that a table's own wording already conveys."""

import pandas as pd


def without_flags(rows: pd.DataFrame, *said: str) -> pd.DataFrame:
    kept = {
        text: "; ".join(flag for flag in text.split("; ") if flag not in said) or None
        for text in rows["flag"].dropna().unique()
    }
    return rows.assign(flag=rows["flag"].map(kept))
