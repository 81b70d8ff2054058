"""Gupta (1964): the fall in the birth rate of rural India under a programme of sterilizations."""

import numpy as np

from demodb.engine.input_tables import YOUNGEST
from demodb.papers.birth_rate_projection.generations import ENTRY_CENTRE
from demodb.papers.birth_rate_projection.inputs import PAPER_RULE, Inputs
from demodb.papers.birth_rate_projection.measures import Measures
from demodb.papers.birth_rate_projection.options import ProjectionOptions
from demodb.papers.printed import Computed
from demodb.survey.arrays import Array

RURAL_POPULATION = 360e6
FIRST_YEAR = 1961
# Table 10.
SCENARIOS: dict[str, dict[str, object]] = {
    "b": {"operations_per_1000": 7},
    "c": {"operations_per_1000": 7, "eligibility": "all"},
    "d": {"operations_per_1000": 14},
    "e": {"share": 0.1},
}
# Tables 4 and 5: each generation's age in 1961.
GENERATIONS = {"none": 42, "I": 37, "II": 32, "III": 27, "IV": 22}


def by_method() -> Computed:
    paths = {name: _projected(**settings) for name, settings in SCENARIOS.items()}
    return {**_generations(), **_by_year(paths["e"]), **_scenarios(paths), **_text(paths)}


def _projected(**settings: object) -> dict[str, Array]:
    usual = {"as_published": True, "population": RURAL_POPULATION}
    options = ProjectionOptions.parse(usual | settings)
    measures = Measures(Inputs(options, None, {}, {}), options, is_total=True).of({})
    return {name: values[0] for name, values in measures.items()}


def _generations() -> Computed:
    """Each generation by itself, from none sterilized; V from the entry group's settled share."""
    ages = Inputs(ProjectionOptions(), None, {}, {}).single_ages({}, PAPER_RULE)
    entry = np.zeros_like(ages.sterilized)
    entry[:, ENTRY_CENTRE] = 1 - _projected(share=0.1)["unsterilized by age"][-1, 1]
    starts = [(name, age, 0, ages.sterilized) for name, age in GENERATIONS.items()]
    computed = {}
    for name, age, earlier, sterilized in [*starts, ("V", 22, 2, entry)]:
        state: tuple[Array, ...] = (sterilized, ages.eligible - sterilized)
        for years in range(43 - age):
            cell, at = (f"{name} initial_age={age}", f"duration={earlier + years}"), age + years
            computed["4", *cell] = float(1 - state[0][0, at - YOUNGEST])
            computed["5", *cell] = float(state[1][0, at - YOUNGEST])
            state = ages.advance(state, np.array(0.1))
    return computed


def _by_year(tenth: dict[str, Array]) -> Computed:
    columns = {
        "general_marital_fertility": "general_marital_fertility",
        "birth_rate": "birth_rate",
        "available_share": "available",
        "available_per_1000": "available_per_1000",
        "sterilizations_per_1000": "operations_per_1000",
    }
    everyone = _projected(share=1)
    computed: dict[tuple[str, str, str], float] = {}
    for table, path in (("6", tenth), ("7", tenth), ("8", everyone)):
        for year in range(26):
            row = str(FIRST_YEAR + year)
            computed |= {(table, row, c): float(path[name][year]) for c, name in columns.items()}
            computed[table, row, "sterilized_share"] = (path["yearly_share"] * path["available"])[
                year
            ]
            computed[table, row, "percent_drop"] = 100 * path["birth_rate_drop"][year]
    computed["8", "1962", "available_20_24"] = everyone["available by age"][1, 1]
    return computed


def _scenarios(paths: dict[str, dict[str, Array]]) -> Computed:
    return {
        ("10", name, f"{column} years={year}"): float(values[year])
        for name, path in paths.items()
        for column, values in (
            ("birth_rate", path["birth_rate"]),
            ("percent_drop", 100 * path["birth_rate_drop"]),
        )
        for year in range(26)
    }


def _text(paths: dict[str, dict[str, Array]]) -> Computed:
    """The text counts the years of operations from 1."""
    b, c, d = (paths[name] for name in "bcd")
    slow = _projected(operations_per_1000=2, eligibility="all")
    figures = {
        ("15.1 (b)", "percent drop in 10 years"): 100 * b["birth_rate_drop"][10],
        ("15.1 (c)", "percent drop in 10 years"): 100 * c["birth_rate_drop"][10],
        ("15.1 (c)", "greatest percent drop"): 100 * c["greatest_drop"],
        ("15.1", "naive percent drop in 10 years"): 100 * b["naive_drop"][10],
        ("15.1", "millions a year at 7 per 1000"): b["programme_operations"][0] / 1e6,
        ("15.2", "percent drop in 10 years at 2 per 1000"): 100 * slow["birth_rate_drop"][10],
        ("16 (d)", "year S first reaches 1"): np.argmax(d["yearly_share"] == 1) + 1,
        ("16 (d)", "sterilizations per 1000 after year 11"): d["operations_per_1000"][11],
        ("16 (d)", "millions a year"): d["programme_operations"][0] / 1e6,
        ("17 (b)", "year S first exceeds 0.1"): np.argmax(b["yearly_share"].round(2) > 0.1) + 1,
        ("summary (b)", "percent drop in 10 years"): 100 * b["birth_rate_drop"][10],
        ("summary (d)", "percent drop in 10 years"): 100 * d["birth_rate_drop"][10],
    }
    return {("text", *cell): float(value) for cell, value in figures.items()}
