"""Rawat and Unisa: food insecurity and children's nutrition in Barabanki.

Their survey is not public, so all that can be recomputed is each odds ratio from its interval.
"""

import math

from demodb.papers.printed import Computed, printed_table


def against_itself() -> Computed:
    rows = printed_table("food-insecurity-nutrition", "table-4").dropna().to_dict("records")
    return {
        ("4", f"{row['variable']}: {row['category']}", row["outcome"]): math.sqrt(
            row["ci_low"] * row["ci_high"]
        )
        for row in rows
    }
