"""Chaurasia and Kumar (2021): urban and rural use of contraception in five rounds of NFHS."""

from collections import Counter

import numpy as np

from demodb.papers.printed import Computed, Records, printed_table, printed_values
from demodb.papers.real_rounds import real_rounds
from demodb.papers.urban_rural_disparity.method import index_range, log_odds_ratios
from demodb.survey.arrays import Array

NAME = "urban-rural-disparity"
PERIODS = {
    "NFHS-1": "1992-93",
    "NFHS-2": "1998-99",
    "NFHS-3": "2005-06",
    "NFHS-4": "2015-16",
    "NFHS-5": "2019-21",
}
GROUPS = ("spacing", "permanent", "traditional")
COLUMNS = (*GROUPS, "all")

# By area and period: urban and rural shares, by COLUMNS.
Shares = dict[tuple[str, str], Array]


def by_method() -> Computed:
    computed = {}
    for (area, period), (urban, rural) in _shares().items():
        for column, gap in zip(COLUMNS, log_odds_ratios(urban, rural), strict=True):
            computed["2", f"{area}|{period}", column] = float(np.exp(gap))
            computed["3", f"{area}|{period}", f"D_{column}"] = float(gap)
    for first, second in ((0.4, 0.3), (0.6, 0.7)):
        gap = log_odds_ratios(np.array([first]), np.array([second])).item()
        computed["text", f"example {first:.3f} and {second:.3f}", "D_i"] = gap
    return computed


def against_itself() -> Computed:
    shares = _shares()
    return {**_indices(shares), **_changes(shares), **_counts(shares)}


def _shares() -> Shares:
    table = printed_table(NAME, "table-a1").pivot_table(
        "prevalence", ["region", "survey"], ["residence", "method"]
    )
    shares: Shares = {}
    for (area, survey), row in zip(table.index, table.to_dict("records"), strict=True):
        pair = np.array([[row[r, group] for group in GROUPS] for r in ("urban", "rural")])
        shares[area, PERIODS[survey]] = np.column_stack([pair, pair.sum(axis=1)])
    return shares


def from_surveys(database: Records) -> Computed:
    computed = {}
    # That round's fact sheets have the whole population's use, which the appendix lacks.
    sheets = database.sql("SELECT DISTINCT survey FROM tabulation_cells WHERE survey = 'NFHS-5'")
    rounds = {name: name for name in sheets["survey"]} | real_rounds(database, *PERIODS)
    for survey, name in rounds.items():
        rows = database.fit(NAME, name, by="region", as_published=True).estimates
        for row in rows[rows["indicator"].isin(["disparity_index", "logit_gap"])].to_dict(
            "records"
        ):
            area = "India" if row["region"] == "all" else row["region"]
            column = "D" if row["method"] == "all" else f"D_{row['method']}"
            computed["3", f"{area}|{PERIODS[survey]}", column] = row["value"]
    return computed


def _indices(shares: Shares) -> Computed:
    """The weights are not printed, so this settles an index only where its range is narrow."""
    computed, printed = {}, printed_values(NAME)
    for (area, period), (urban, rural) in shares.items():
        row = f"{area}|{period}"
        # It takes the printed gaps, since those of 2015-16 came from unrounded shares.
        gaps = np.array([float(printed.get(("3", row, f"D_{group}"), "nan")) for group in GROUPS])
        computed["3", row, "D"] = float(np.mean(index_range(gaps, urban[:3], rural[:3])))
    return computed


def _changes(shares: Shares) -> Computed:
    computed, faster, wider = {}, 0, 0
    for area, period in shares:
        if period == "1992-93" and (area, "2019-21") in shares:
            urban, rural = shares[area, "2019-21"] - shares[area, period]
            gap = (urban - rural).round(9)
            for name, change in (("urban", urban), ("rural", rural), ("urban_minus_rural", gap)):
                for column, value in zip(COLUMNS, change, strict=True):
                    computed["1", area, f"{name}|{column}"] = float(value)
            faster += area != "India" and (gap[:3] < 0).all()
            wider += area != "India" and gap[3] > 0
    computed["text", "states where rural use rose faster in all three groups", ""] = faster
    computed["text", "states where the urban-minus-rural difference rose", "all"] = wider
    return computed


def _counts(shares: Shares) -> Computed:
    computed: dict[tuple[str, str, str], float] = {}
    signs: dict[str, set[float]] = {}
    for (area, period), (urban, rural) in shares.items():
        gaps = (urban - rural).round(9)
        if area != "India" and np.isfinite(gaps[3]):
            signs.setdefault(area, set()).add(np.sign(gaps[3]))
            for group, gap in zip(GROUPS, gaps, strict=False):
                key = "text", f"states with rural above urban|{period}", group
                computed[key] = computed.get(key, 0) + int(gap < 0)
    kinds = Counter(tuple(found) for found in signs.values())
    computed["text", "states with rural above urban in every round held", "all"] = kinds[-1,]
    computed["text", "states with urban above rural in every round held", "all"] = kinds[1,]
    computed["text", "states where the sign changes", "all"] = len(signs) - kinds[-1,] - kinds[1,]
    return computed
