"""Pasupuleti, Chattopadhyaya and Pathak (2012): sterilization in cohorts of Indian women."""

import numpy as np

from demodb.methods.least_squares import ordinary_least_squares
from demodb.papers.printed import Computed, Records, printed_table
from demodb.papers.real_rounds import real_rounds
from demodb.papers.sterilization_dynamics.sterilization_curves import GOMPERTZ

NAME = "sterilization-dynamics"
# The paper's number for each cohort.
COHORTS = {
    "NFHS-1": {"46-48": 1},
    "NFHS-2": {"46-48": 2},
    "NFHS-3": {"46-48": 3, "36-38": 4, "26-28": 5},
}
# By model and indicator: the table, the column and the printed scale.
CELLS = {
    ("gompertz", "sse"): ("1", "gompertz", 10_000),
    ("gamma", "sse"): ("1", "gamma", 10_000),
    ("wald", "sse"): ("1", "wald", 10_000),
    ("gompertz", "saturation"): ("2", "R", 1),
    ("gompertz", "median_age_at_sterilization"): ("2", "a", 1),
    ("gompertz", "third_quartile_age_at_sterilization"): ("2", "b", 1),
    ("observed", "sterilized_by_25"): ("4", "percent_by_25", 100),
    ("observed", "tra"): ("5", "TRA", 1),
    ("observed", "pra"): ("5", "PRA", 1),
    ("observed", "completed_fertility"): ("5", "CTFR", 1),
}


def by_method() -> Computed:
    return {**_from_curves(), **_regression("a1", "TRA"), **_regression("a2", "PRA")}


def from_surveys(database: Records) -> Computed:
    computed = {}
    for survey, name in real_rounds(database, *COHORTS).items():
        cohorts = COHORTS[survey]
        run = database.fit(NAME, name, by="zone", cohorts=list(cohorts), as_published=True)
        for row in run.estimates.to_dict("records"):
            if cell := CELLS.get((row["model"], row["indicator"])):
                zone = row["zone"].replace("Northeast", "North-east")
                place = "India" if zone == "all" else f"{zone} India"
                key = (cell[0], f"{place}|{cohorts[row['cohort']]}", cell[1])
                computed[key] = cell[2] * row["value"]
    return computed


def _from_curves() -> Computed:
    computed = {}
    for curve in printed_table(NAME, "table-2").to_dict("records"):
        row = f"{curve['region']}|{curve['cohort']}"
        shape = np.array(curve["a"]), np.array(curve["b"] - curve["a"])
        first, median, third = (float(GOMPERTZ.quantile(p, *shape)) for p in (0.25, 0.5, 0.75))
        computed["3", row, "first_quartile"] = first
        computed["3", row, "peak_age"] = float(GOMPERTZ.peak(*shape))
        computed["text", row, "median minus first quartile"] = median - first
        computed["text", row, "third quartile minus median"] = third - median
    return computed


def _regression(table: str, predictor: str) -> Computed:
    rows = printed_table(NAME, "table-5")
    fit = ordinary_least_squares(rows[predictor].to_numpy(), rows["CTFR"].to_numpy())
    assert fit is not None
    terms = {"estimate": fit.coefficients, "std_error": fit.se, "t_value": fit.t, "p_value": fit.p}
    return {
        **{
            (table, term, statistic): float(values[index])
            for statistic, values in terms.items()
            for index, term in enumerate(("intercept", predictor))
        },
        (table, "model", "f_statistic"): fit.f_statistic,
        (table, "model", "df_model"): len(fit.coefficients) - 1,
        (table, "model", "df_residual"): fit.residual_freedom,
        (table, "model", "p_value"): fit.f_p,
        (table, "model", "r_squared"): fit.r_squared,
        ("text", predictor, "percent of variance explained"): 100 * fit.r_squared,
    }
