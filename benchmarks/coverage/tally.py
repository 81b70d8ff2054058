"""Counts how often intervals cover the truth, and sets standard errors beside the spread."""

import numpy as np
import pandas as pd
from scipy import stats

BAND = (92, 98)
KEYS = ["analysis", "setting", "figure"]
# The flags that tell a reader not to rely on an interval. A row with no interval counts as flagged.
WARNINGS = (
    "approximate_interval",
    "too_few",
    "few_cases",
    "few_deaths",
    "few_events",
    "factors_fixed",
)
# A test covers where it lets a true hypothesis stand at 5%.
TESTS = ("p_value", "ks_p_value", "proportional_hazards_p")


def tally(rows: pd.DataFrame) -> pd.DataFrame:
    """A line for each figure. Coverage and `flagged` are per cent."""
    is_test = rows["indicator"].isin(TESTS)
    inside = rows["truth"].between(rows["ci_low"], rows["ci_high"])
    stated = rows[["ci_low", "ci_high"]].notna().all(axis=1) | (is_test & rows["value"].notna())
    rows = rows.assign(
        covered=100 * inside.mask(is_test, rows["value"] > 0.05).astype(float).where(stated),
        flagged=~stated | rows["flag"].fillna("").str.contains("|".join(WARNINGS)),
        error=(rows["value"] - rows["truth"]).mask(is_test),
    )
    lines = {key: _line(own) for key, own in rows.groupby(KEYS, sort=False)}
    return pd.DataFrame.from_dict(lines, orient="index").rename_axis(KEYS)


def _line(rows: pd.DataFrame) -> dict[str, float]:
    unflagged = rows[~rows["flagged"]]
    # Where most rows are flagged, the errors of all that have an interval show why.
    usual = unflagged if 2 * len(unflagged) >= len(rows) else rows.dropna(subset="covered")
    spread, se = usual["error"].std(), usual["se"].mean()
    return {
        "surveys": rows["draw"].nunique(),
        "covered": rows["covered"].mean(),
        "flagged": 100 * rows["flagged"].mean(),
        "unflagged": len(unflagged),
        "unflagged covered": unflagged["covered"].mean(),
        "bias/spread": usual["error"].mean() / spread,
        "mean se": se,
        "spread": spread,
        "se/spread": se / spread,
        "rmse": np.sqrt(rows["error"].pow(2).mean()),
    }


def outside(table: pd.DataFrame) -> pd.DataFrame:
    """The figures whose unflagged rows miss the band.

    Where most rows are flagged, the others must miss it by more than chance explains. Under one
    in a hundred are not judged: any rule that reads the sample lets its most extreme draws pass.
    """
    count, covered = table["unflagged"], table["unflagged covered"]
    hits = (count * covered / 100).round()
    low = stats.binom.cdf(hits, count, BAND[0] / 100) < 0.025
    high = stats.binom.sf(hits - 1, count, BAND[1] / 100) < 0.025
    by_test = (low | high) & (table["flagged"] <= 99)
    return table[np.where(table["flagged"] > 50, by_test, ~covered.round(6).between(*BAND))]
