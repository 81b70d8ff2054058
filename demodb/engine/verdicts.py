"""The Kolmogorov-Smirnov verdict on a fitted distribution, as rows."""

import numpy as np

from demodb.engine.results import GroupRows
from demodb.methods.goodness_of_fit import Verdict
from demodb.survey.arrays import Booleans


def add_verdict(rows: GroupRows, verdict: Verdict, noted: Booleans | bool) -> GroupRows:
    """Returns where the model's other numbers go, so that a rejection shows on each."""
    rows = rows.flagged("model_rejected", where=verdict.rejected)
    for group in np.flatnonzero(verdict.rejected & noted):
        rows.results.note(
            f"{rows.survey}: the data reject the {rows.dimensions['model'][group]} model (K-S "
            f"distance {verdict.distance[group]:.3f}, critical value "
            f"{verdict.critical_value[group]:.3f}). Prefer the observed figures to its own."
        )
    rows.add("ks_distance", verdict.distance)
    judged = np.isfinite(verdict.critical_value)
    test = rows.flagged("no_standard_error", where=~judged)
    test.add("ks_critical_value", verdict.critical_value)
    test.add("ks_p_value", verdict.p_value)
    test.add("ks_rejected", np.where(judged, verdict.rejected, np.nan))
    return rows
