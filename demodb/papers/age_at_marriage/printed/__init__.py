"""Singh, Das and Singh (2021): a bounded model of Indian women's age at marriage."""

import numpy as np
import pandas as pd

from demodb.methods.goodness_of_fit import classical_test
from demodb.papers.age_at_marriage.marriage_curves import BoundedExponential
from demodb.papers.age_at_marriage.method import Marriages, percent_change
from demodb.papers.printed import Computed, Records, printed_table
from demodb.papers.real_rounds import real_rounds
from demodb.survey.arrays import Array

NAME = "age-at-marriage"
LOWER, UPPER = 12, 35
PERIODS = {"NFHS-1": "1992-93", "NFHS-4": "2015-16"}
# Table 1 is of one state, and the text quotes these numbers of women.
TABLE_1_STATE, CASES = "Uttar Pradesh", {"1992-93": 3034, "2015-16": 26534}
TABLE_4_PERIOD, TABLE_4_AGES = "2015-16", range(16, 25, 2)
# Table 2 has the state's older name, and Table 4 its present one.
RENAMED = {"Orissa": "Odisha"}

Cells = dict[tuple[str, str, str], float | str]


def by_method() -> Computed:
    table = _table_2()
    computed: Cells = {}
    for period in CASES:
        computed |= _table_1(period, table["lambda"][TABLE_1_STATE, "total", period])
    for row in table.xs(TABLE_4_PERIOD, level="period").reset_index().to_dict("records"):
        shares = _published(row["lambda"])["cumulative_married"]
        for age in TABLE_4_AGES:
            place = f"{RENAMED.get(row['state'], row['state'])}|{row['residence']}|{age}"
            computed["4", place, "estimated"] = shares[age - LOWER]
    return computed


def against_itself() -> Computed:
    table = _table_2()
    computed: Cells = {}
    for row in table.xs(TABLE_4_PERIOD, level="period").reset_index().to_dict("records"):
        state, residence = row["state"], row["residence"]
        for name in ("lambda", "mean_age"):
            change = percent_change(table[name][state, residence, "1992-93"], row[name])
            computed["3", f"{state}|{residence}", f"{name}_change_percent"] = float(change)
    means = table["mean_age"]["India"]
    gap = means["urban", "1992-93"] - means["rural", "1992-93"]
    return computed | {("text", "India|1992-93", "urban minus rural mean age"): gap}


def _table_2() -> pd.DataFrame:
    return printed_table(NAME, "table-2").set_index(["state", "residence", "period"]).sort_index()


def _published(rate: float) -> dict[str, Array]:
    ages, curve = Marriages(LOWER, UPPER, "completed"), BoundedExponential(LOWER, UPPER)
    return {name: values[0] for name, values in ages.fitted(curve, np.array([[rate]])).items()}


def _table_1(period: str, rate: float) -> Cells:
    classes = printed_table(NAME, "table-1").query("period == @period")
    fitted = _published(rate)
    expected = fitted["cumulative_married"][1::2]
    verdict = classical_test(classes["observed"].to_numpy() - expected[None], CASES[period])
    return {
        **{
            ("1", f"{period}|{ages}", "expected"): share
            for ages, share in zip(classes["age_group"], expected, strict=True)
        },
        ("1-summary", period, "ks"): verdict.distance[0],
        ("1-summary", period, "mean_in_brackets"): float(fitted["mean_age_at_marriage"]),
    }


def from_surveys(database: Records) -> Computed:
    computed: Cells = {}
    for survey, name in real_rounds(database, *PERIODS).items():
        for by in (["region"], ["residence"], ["region", "residence"]):
            rows = database.fit(NAME, name, by=by, as_published=True).estimates
            computed |= _survey_cells(rows, PERIODS[survey])
    return computed


def _survey_cells(rows: pd.DataFrame, period: str) -> Cells:
    columns = {
        ("bounded-exponential", "marriage_lambda"): "lambda",
        ("observed", "mean_age_at_marriage"): "mean_age",
    }
    older = {new: old for old, new in RENAMED.items()}
    computed: Cells = {}
    for row in rows.to_dict("records"):
        state, residence = row.get("region", "all"), row.get("residence", "all")
        state, residence = ("India" if state == "all" else state), residence.replace("all", "total")
        in_table_1, value = (state, residence) == (TABLE_1_STATE, "total"), row["value"]
        if column := columns.get((row["model"], row["indicator"])):
            computed["2", f"{older.get(state, state)}|{period}|{residence}", column] = value
            if in_table_1:
                computed["1-summary", period, column.removesuffix("_age")] = value
        elif (row["model"], row["indicator"]) == ("observed", "cumulative_married"):
            age = int(row["age"])
            if period == TABLE_4_PERIOD:
                computed["4", f"{state}|{residence}|{age}", "observed"] = value
            if in_table_1:
                computed["1", f"{period}|{age - 1}-{age + 1}", "observed"] = value
    return computed
