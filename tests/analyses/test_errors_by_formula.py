"""Errors that are no slope in the records' weights, against the textbook's."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.ingest.tables.samples import load
from tests.small_rounds import THIRD


def test_an_uncensored_curves_quartiles_are_those_of_its_times(rounds):
    fits = [
        rounds.fit("survival", THIRD, where="bmi NOTNULL", end="bmi", status="true"),
        rounds.fit("mean", THIRD, of="bmi", quantiles="0.25,0.5,0.75"),
    ]
    curve, times = (fit.estimates.query("indicator == 'quantile'")[["value", "se"]] for fit in fits)
    assert len(curve) == 3
    np.testing.assert_allclose(curve, times, equal_nan=False)


def test_a_slope_over_areas_has_the_error_of_least_squares(rounds):
    rows = rounds.fit("caesarean-births", THIRD, predictors="iud", selection="all").estimates
    states = rows.query("region != 'all' and residence == 'all'").set_index("region")
    x, y = (states.value[states.indicator == name] for name in ("predictor", "caesarean"))
    line = stats.linregress(x, y[x.index])
    found = rows.query("indicator == 'coefficient' and model == 'total'")
    np.testing.assert_allclose(found.se, [line.intercept_stderr, line.stderr])


def test_the_mean_of_smoothed_areas_has_the_error_of_their_precisions(db):
    errors = np.array([1, 2, 1, 3, 2, 1])
    table = {"region": [*"ABCDEF"], "indicator": "level", "value": [2, 13, 5, 21, 9, 17]}
    load(db, pd.DataFrame(table | {"se": errors}).to_csv(index=False), survey="Own-2020")
    rows = db.fit("smooth", indicator="level", scale="identity").estimates.set_index("indicator")
    precision = np.sum(1 / (rows.value["area_variance"] + errors**2))
    assert rows.se["coefficient"] == pytest.approx(precision**-0.5)


def test_an_areas_effect_has_the_error_of_its_rate_over_the_geometric_mean(db, unstored):
    load(db, "district,indicator,value,se\nP,u5mr,40,2\nQ,u5mr,90,3\n")
    rows = unstored(db).fit("small-area-mortality", draws=2000).estimates
    found = rows.query("indicator == 'area_effect' and district == 'Q'").iloc[0]
    assert found.value == pytest.approx(90 / 60)
    # 2,000 draws give an error to about 1.6%.
    assert found.se == pytest.approx(1.5 * np.hypot(2 / 40, 3 / 90) / 2, rel=0.06)
