"""That the benchmark's surveys would show a wrong design, and that its tally would say so."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.coverage.sampling import SURVEY_SIZE, draw_surveys
from benchmarks.coverage.tally import outside, tally


def test_ignoring_weights_is_biased_and_ignoring_clusters_is_too_sure():
    rng = np.random.default_rng(1)
    trait = rng.normal(size=100_000)
    design = draw_surveys([trait], rng.random(len(trait)) < 0.4, 200, rng).query("draw > 0")
    values = trait[design.person].reshape(200, SURVEY_SIZE) - trait.mean()
    weights = design.weight.to_numpy().reshape(values.shape)
    means = np.average(values, weights=weights, axis=1)
    assert abs(means.mean()) < 0.25 * means.std()
    assert values.mean() > 1.5 * means.std()
    # The error of independent records with these weights.
    assert means.std() > 1.4 * np.sqrt(np.mean(weights**2) / SURVEY_SIZE)


@pytest.mark.parametrize(
    ("covered", "missed", "flagged", "fails"),
    [
        (460, 40, 0, False),
        (459, 41, 0, True),
        (491, 9, 0, True),
        (380, 20, 100, False),
        (0, 0, 500, False),
        (9, 1, 490, False),
        (5, 5, 490, True),
        (1, 3, 496, False),
    ],
)
def test_only_unflagged_rows_are_held_to_the_band(covered, missed, flagged, fails):
    value = np.repeat([0.0, 5.0, 5.0], [covered, missed, flagged])
    value += np.linspace(0, 1, len(value))
    flag = np.repeat([None, "approximate_interval; simulated"], [covered + missed, flagged])
    rows = pd.DataFrame({"value": value, "ci_low": value - 2, "ci_high": value + 2, "flag": flag})
    rows = rows.assign(analysis="a", setting="s", figure="f", indicator="f", se=1.0, truth=0.0)
    assert len(outside(tally(rows.assign(draw=rows.index)))) == fails
