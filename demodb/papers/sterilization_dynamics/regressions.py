"""Completed fertility against reproductive years averted, across groups and cohorts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from demodb.engine.results import Results, Rows
from demodb.methods.least_squares import LinearFit, ordinary_least_squares
from demodb.papers.sterilization_dynamics.options import SterilizationOptions
from demodb.survey.estimate import Estimate

# Cohorts seen to much younger ages than the oldest have had less time to bear children.
COMPARABLE_YEARS = 5
REGRESSION_INDICATORS = ("coefficient", "t_statistic", "p_value", "f_statistic", "r_squared")
TOO_FEW = (
    "The regressions of completed fertility need three or more groups or cohorts that differ. "
    "Add --by, or more surveys."
)


def add_regressions(
    results: Results, cohorts: Sequence[pd.DataFrame], options: SterilizationOptions
) -> None:
    """`cohorts` have a line for each group."""
    if not cohorts:
        return results.note(TOO_FEW)
    points = pd.concat(cohorts).dropna(subset=["completed_fertility", "tra"])
    youngest = points["last_age"].max() - COMPARABLE_YEARS
    young = points["last_age"] < youngest
    points = points[~young]
    if options.regression != "all-rows" and results.by:
        points = points[~points["is_total"]]
    effects = np.empty((len(points), 0))
    if options.regression == "fixed-effects":
        effects = pd.get_dummies(points["group"], drop_first=True).to_numpy()
    flags = [flag for flag in ("cut_short", "too_few") if flag in "".join(points["flags"])]
    # The rows belong to the breakdown that they were fitted across, so two runs never mix.
    across = {"across": ",".join([*sorted(results.by), "cohort"])}
    rows = results.rows(" + ".join(points["survey"].unique()), across).sized(len(points))
    for predictor in ("tra", "pra"):
        columns = np.column_stack([points[predictor], effects])
        fit = ordinary_least_squares(columns, points["completed_fertility"].to_numpy())
        if fit is None:
            results.note(TOO_FEW)
            continue
        _add(rows.where(model=predictor).flagged(*flags), predictor, fit)
        if young.any():
            results.note(f"The regressions omit cohorts last observed before {youngest}.")


def _add(rows: Rows, predictor: str, fit: LinearFit) -> None:
    for index, term in enumerate(("intercept", predictor)):
        own = rows.where(term=term)
        error = fit.se[index : index + 1]
        own.add("coefficient", Estimate(fit.coefficients[index], error, fit.residual_freedom))
        own.add("t_statistic", fit.t[index])
        own.add("p_value", fit.p[index])
    rows.add("f_statistic", fit.f_statistic)
    rows.add("p_value", fit.f_p)
    rows.add("r_squared", fit.r_squared)
