"""Correlations and stepwise regressions of one outcome over areas."""

from collections.abc import Sequence

import numpy as np

from demodb.common.errors import listed
from demodb.engine.changes import PLACES
from demodb.engine.flags import APPROXIMATE_INTERVAL
from demodb.engine.results import Rows
from demodb.methods import least_squares
from demodb.methods.least_squares import LinearFit, ordinary_least_squares
from demodb.methods.stepwise import Stepwise
from demodb.papers.caesarean_births.areas import NO_SHARE, Area
from demodb.papers.caesarean_births.options import CaesareanOptions
from demodb.survey.arrays import Array
from demodb.survey.estimate import Estimate

# Each model's outcome, and the residence of its outcome and predictors.
MODELS = {
    "total": ("caesarean", "all"),
    "rural": ("caesarean", "rural"),
    "urban": ("caesarean", "urban"),
    "private": ("caesarean_private", "all"),
    "public": ("caesarean_public", "all"),
}
FEWEST_AREAS = 5


def add_model(rows: Rows, areas: Sequence[Area], name: str, options: CaesareanOptions) -> bool:
    """Whether enough of the areas have the outcome `name` and a predictor."""
    names = [name, *options.predictors]
    areas = [area for area in areas if np.isfinite(area.data.get(name, NO_SHARE).usable)]
    if len(areas) < FEWEST_AREAS:
        return False
    table = np.array([[area.data.get(n, NO_SHARE).usable for n in names] for area in areas])
    # A predictor that most areas lack would take them out of the model with it.
    kept = np.isfinite(table).mean(axis=0) > 0.5
    if not kept.all():
        absent = listed(n for n, has in zip(names, kept, strict=True) if not has)
        rows.results.note(f"{rows.survey} lacks predictors, which are left out: {absent}.")
        rows = rows.flagged("fewer_predictors")
    terms, table = [n for n, has in zip(names, kept, strict=True) if has][1:], table[:, kept]
    complete = np.isfinite(table).all(axis=1)
    if not terms or complete.sum() < FEWEST_AREAS:
        return False
    for term, column in zip(terms, table.T[1:], strict=True):
        known = np.isfinite(column)
        found = least_squares.correlation(table[known, 0], column[known])
        own = rows.where(term=term).sized(known.sum())
        own.add("correlation", found.r, interval=found.interval)
        own.add("correlation_p_value", found.p)
    used = [area for area, whole in zip(areas, complete, strict=True) if whole]
    _add_regression(rows.sized(len(used)), used, terms, table[complete], options)
    return True


def _add_regression(
    rows: Rows, areas: Sequence[Area], terms: Sequence[str], table: Array, options: CaesareanOptions
) -> None:
    outcome, predictors = table[:, 0], table[:, 1:]
    stepwise, chosen = Stepwise(options.enter, options.remove), list(range(len(terms)))
    if options.selection == "stepwise":
        selection = stepwise.select(predictors, outcome)
        chosen = list(selection.terms)
        for number, step in enumerate(selection.path, 1):
            action = "enters" if step.entered else "leaves"
            own = rows.where(step=number, term=terms[step.term], action=action)
            own.add("step_p_value", step.p)
            own.add("step_r_squared", step.r_squared)
    fit = ordinary_least_squares(predictors[:, chosen], outcome)
    if fit is None:
        rows.flagged("no_fit").add("r_squared", None)
        return
    named = [terms[index] for index in chosen]
    own = rows.flagged("nothing_entered", where=not chosen)
    _add_fit(own, "", fit, named, selected=options.selection == "stepwise" and bool(chosen))
    slopes = least_squares.standardised_slopes(fit, predictors[:, chosen], outcome)
    rows.add_along("standardised_coefficient", slopes, "term", named)
    if options.as_published:
        return

    own.add("left_out_error", float(np.sqrt(np.mean(fit.left_out_residuals**2))))
    for area, residual, distance in zip(areas, fit.residuals, fit.cooks_distances, strict=True):
        place = rows.where(**{k: v for k, v in area.rows.dimensions.items() if k in PLACES})
        place.add("residual", residual)
        place.add("cooks_distance", distance)
    if full := ordinary_least_squares(predictors, outcome):
        rows.add_along(
            "variance_inflation", least_squares.variance_inflation(predictors), "term", terms
        )
    if options.selection == "all":
        return
    if full:
        _add_fit(rows, "full_", full, terms)
    rows.add("reselected_error", stepwise.left_out_error(predictors, outcome))
    if options.draws:
        rng = np.random.default_rng(options.seed)
        shares = stepwise.selection_shares(predictors, outcome, options.draws, rng)
        rows.add_along("selection_share", shares, "term", terms)


def _add_fit(
    rows: Rows, prefix: str, fit: LinearFit, terms: Sequence[str], selected: bool = False
) -> None:
    """Slopes that were `selected` for their significance tend to be too large."""
    names = ["intercept", *terms]
    estimate = Estimate(fit.coefficients, np.diag(fit.se), fit.residual_freedom)
    coefficients = rows.flagged(APPROXIMATE_INTERVAL, where=selected)
    coefficients.add_along(f"{prefix}coefficient", estimate, "term", names)
    rows.add_along(f"{prefix}p_value", fit.p, "term", names)
    rows.add(f"{prefix}r_squared", fit.r_squared if terms else 0.0)
    rows.add(f"{prefix}adjusted_r_squared", fit.adjusted_r_squared if terms else 0.0)
