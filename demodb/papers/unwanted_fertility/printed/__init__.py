"""Singh and Devi: unwanted fertility in eight north-eastern states."""

import numpy as np

from demodb.papers.printed import Computed, Records, printed_table
from demodb.papers.real_rounds import real_rounds
from demodb.store.sql_text import literal
from demodb.survey.design import Design, Units
from demodb.survey.totals import GroupTotals

NAME = "unwanted-fertility"
# By indicator: Table 1's columns for its value, and for the denominator that goes with it.
MEASURES = {
    "last_birth_unwanted": ("pct_last_birth_unwanted", "women_last_birth"),
    "children_beyond_ideal": ("pct_children_unwanted", "children_ever_born"),
}


def against_itself() -> Computed:
    """The region's figures are its states' pooled with no weights."""
    states, computed = printed_table(NAME, "table-1"), {}
    units = Units.of_one_group(Design(np.zeros(len(states), np.intp)), np.arange(len(states)))
    for per_cent, cases in MEASURES.values():
        sizes = states[[cases]].to_numpy(float)
        sums = {"part": states[[per_cent]].to_numpy() * sizes, "whole": sizes}
        pooled = GroupTotals(units, sums).ratio("part", "whole")
        computed["1", "North-east", per_cent] = pooled.value.item()
    for term in printed_table(NAME, "table-3").to_dict("records"):
        row = f"{term['variable']}: {term['category']}"
        computed["3", row, "odds_ratio"] = np.exp(term["coefficient"])
    return computed


def from_surveys(database: Records) -> Computed:
    computed: dict[tuple[str, str, str], float] = {}
    where = f"region IN ({', '.join(map(literal, printed_table(NAME, 'table-1')['area']))})"
    for name in real_rounds(database, "NFHS-4").values():
        run = database.fit(NAME, name, "region", where, as_published=True)
        for row in run.estimates.dropna(subset="value").to_dict("records"):
            indicator, state, value = row["indicator"], row["region"], row["value"]
            if state != "all" and indicator in MEASURES:
                per_cent, cases = MEASURES[indicator]
                computed["1", state, per_cent] = 100 * value
                computed["1", state, cases] = row["denominator"]
                if indicator == "children_beyond_ideal":
                    computed["1", state, "women_ideal"] = row["n"]
            elif state == "all" and indicator == "women_beyond_ideal":
                term = f"{row['variable']}={row['category']}"
                computed["2", term, "unwanted"], computed["2", term, "n"] = 100 * value, row["n"]
            elif state == "all" and indicator == "coefficient":
                computed["3", row["term"], "coefficient"] = value
            elif state == "all" and indicator == "deviance":
                computed["3", "model", "-2 log likelihood"] = value
                computed["3", "model", "n"] = row["n"]
    return computed
