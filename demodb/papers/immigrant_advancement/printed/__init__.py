"""Edmonston (2021): the advancement of Asian immigrants in Canada."""

import numpy as np

from demodb.papers.immigrant_advancement.method import (
    AGES,
    BANDS,
    COHORTS,
    PAPER_STANDARD,
    SUMMARIES,
    Rules,
    advancement,
    decade_cells,
    group_label,
    standardised,
)
from demodb.papers.printed import Computed, printed_table
from demodb.survey.arrays import Array

NAME = "immigrant-advancement"
ROWS = {
    "chain_a": "advance_first_half",
    "chain_b": "advance_second_half",
    "chain_mean": "advance_mean",
    **{name: name for name in SUMMARIES},
}


def by_method() -> Computed:
    surfaces, standard = (printed_surface(2006), printed_surface(2016)), np.array(PAPER_STANDARD)
    measures = advancement(*surfaces, Rules())
    hazards = measures["hazard"][0]
    computed = {
        ("b3a", group_label(age), group_label(cohort)): float(hazards[age, cohort])
        for age, cohort in np.transpose(decade_cells()[1]).tolist()
    }
    for cohort in range(COHORTS):
        for name, row in ROWS.items():
            computed["b3bcd", row, group_label(cohort)] = float(measures[name][0, cohort])
    for name in SUMMARIES:
        for band, value in zip(BANDS, standardised(measures[name][0], standard), strict=True):
            computed["b3e", name, band] = float(value)
    lifetime = computed["b3e", "lifetime_attainment", "all"]
    computed["text", "Chinese citizenship 2006-2016", "lifetime_attainment"] = lifetime
    return computed


def against_itself() -> Computed:
    weights = np.array(PAPER_STANDARD) / sum(PAPER_STANDARD)
    computed = {
        ("b3bcd", "standard_weight", group_label(cohort)): weights[cohort]
        for cohort in range(COHORTS)
    }
    for group, per_cent in printed_table(NAME, "table-2").iloc[:, 1:].items():
        below = np.concatenate([[0], per_cent.cumsum() / per_cent.sum()])
        computed["2", "Median", str(group)] = float(np.interp(0.5, below, 5 * np.arange(AGES + 1)))
    return computed


def printed_surface(year: int) -> Array:
    """Table B1's shares of citizens among the Chinese. A wide band fills all of its groups."""
    surface = np.full((1, AGES, AGES), np.nan)
    table = printed_table(NAME, "table-b1").fillna({"duration_to": 5 * AGES})
    for cell in table[table["census_year"] == year].to_dict("records"):
        age = int(cell["age_group"].split("-")[0]) // 5
        durations = np.arange(
            cell["duration_from"] // 5, min(int(cell["duration_to"]) // 5, age) + 1
        )
        surface[0, age, age - durations] = cell["share"]
    return surface
