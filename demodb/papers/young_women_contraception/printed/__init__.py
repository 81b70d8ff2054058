"""Kumar, Gupta and Jayachandran: modern contraception among young married women in five states."""

import numpy as np

from demodb.papers.printed import Computed, Records, printed_table
from demodb.papers.real_rounds import real_rounds
from demodb.store.sql_text import literal
from demodb.survey.families import FAMILIES
from demodb.survey.model_matrix import ModelMatrix, Variable
from demodb.survey.newton import Likelihood

NAME = "young-women-contraception"
STATES = ("Bihar", "Jharkhand", "Madhya Pradesh", "Rajasthan", "Uttar Pradesh")
# The terms for which Table 3 prints NA in some state, with its names for them.
UNPRINTED = {
    "children=none": "Parity and son preference: No Child",
    "methods_known=0-2": "Knowledge of modern family planning methods: Less than 3 methods",
}
# Methods whose labels are the survey's own, by a word of them.
LABELLED = {"lact": "lam", "standard days": "standard days", "other modern": "other modern"}


def against_itself() -> Computed:
    """A logit of Table 2's shares on one predictor finds where no odds ratio exists."""
    table, computed = printed_table(NAME, "table-2"), {}
    for term, row in UNPRINTED.items():
        own = table[table["term"].str.startswith(term.split("=")[0] + "=")]
        for state in STATES:
            # Reversed, so that the reference is first.
            shares = own[(own["measure"] == "permanent") & (own["state"] == state)][::-1]
            levels, size = list(shares["term"]), len(shares)
            variable = Variable(np.arange(size, dtype=float), levels)
            matrix = ModelMatrix({"x": variable}, [(), ("x",)], size).matrix
            outcome = shares[["value"]].to_numpy() / 100
            logit = Likelihood(FAMILIES["logistic"], matrix, outcome, np.zeros(size), np.ones(size))
            separated = logit.solve(np.ones(size)).separated[levels.index(term)]
            computed["3", row, f"permanent {state}"] = "NA" if separated else "finite"
    return computed


def from_surveys(database: Records) -> Computed:
    computed: dict[tuple[str, str, str], float] = {}
    for name in real_rounds(database, "NFHS-4").values():
        where = f"region IN ({', '.join(map(literal, STATES))})"
        run = database.fit(NAME, name, "region", where, as_published=True, logit="binary")
        for row in run.estimates.dropna(subset="value").to_dict("records"):
            indicator, state, value = row["indicator"], row["region"], row["value"]
            if indicator == "odds_ratio":
                computed["3", row["term"], f"{row['outcome']} {state}"] = value
            elif row["age"] != "all" and indicator in ("modern_use", "method_use"):
                method = row["method"].replace("all", "any modern")
                method = next((short for word, short in LABELLED.items() if word in method), method)
                computed["1", method, f"{state} {row['age']}"] = 100 * value
            elif row["age"] == "all" and indicator.endswith("_use"):
                term = f"{row['variable']}={row['category']}".replace("all=all", "all")
                computed["2", term, f"{indicator.removesuffix('_use')} {state}"] = 100 * value
    return computed
