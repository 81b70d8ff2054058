"""The cases of benchmarks/coverage on a few seeded surveys: too few to count coverage closely, but
enough to tell an error that is half or twice what it should be."""

from functools import cache
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.coverage.cases import fitted
from benchmarks.coverage.families import FAMILIES, WITHOUT_INTERVALS, censuses
from benchmarks.coverage.families.districts import error_over_direct
from benchmarks.coverage.tally import tally
from demodb.engine.registry import analysis_names

SURVEYS = 32
# Each of these surveys has over a hundred districts.
FEWER = {"districts": 3}
# That one of the hundreds of sound figures breaks one limit.
CHANCE = 1e-5
# In spreads. It allows for the bias of a ratio, and for the population's own distance from truth.
SLIGHT_BIAS = 0.5
# Under a third of the benchmark's, which would take a fifth of these tests' time.
PERSONS = 6_000
ANALYSES = {name: {case.name for case in own.cases} for name, own in FAMILIES.items()}
MEASURED = sorted(set().union(*ANALYSES.values()))


@cache
def rows_of(family):
    with patch.object(censuses, "PERSONS", PERSONS):
        return fitted(FAMILIES[family], FAMILIES[family].cases, range(FEWER.get(family, SURVEYS)))


def unsound(rows):
    """The figures whose errors, bias or coverage are beyond what chance gives."""
    table = tally(rows).query("flagged < 50 and unflagged >= @SURVEYS / 2")
    # The rows that one figure pools are not independent, so they count for no more than this.
    count = table.unflagged.clip(upper=2 * SURVEYS)
    low, high = (np.sqrt((count - 1) / stats.chi2.ppf(q, count - 1)) for q in (1 - CHANCE, CHANCE))
    wrong_error = (table["se/spread"] < low) | (table["se/spread"] > high)
    biased = table["bias/spread"].abs() > SLIGHT_BIAS + stats.t.isf(CHANCE, count - 1) / count**0.5
    missing = table["unflagged covered"] < 100 * stats.binom.ppf(CHANCE, count, 0.95) / count
    return table[wrong_error | biased | missing]


@pytest.mark.parametrize("analysis", MEASURED)
def test_errors_match_the_spread_of_the_estimates(analysis):
    each = [rows_of(family) for family, names in ANALYSES.items() if analysis in names]
    rows = pd.concat(each, ignore_index=True).query("analysis == @analysis")
    assert unsound(rows).empty, unsound(rows).to_string()
    # These surveys are enough to have told.
    for factor in (0.5, 2):
        assert len(unsound(rows.assign(se=factor * rows.se))), factor


def test_every_analysis_has_a_case_or_gives_no_interval():
    assert set(analysis_names()) - set(MEASURED) == set(WITHOUT_INTERVALS)


def test_smoothing_lowers_the_error():
    ratios = error_over_direct(tally(rows_of("districts")))["ratio"]
    assert len(ratios) == 8 and (ratios < 0.85).all(), ratios


@pytest.mark.parametrize(
    ("family", "setting", "figure", "flagged"),
    [
        ("censuses", "published, no advancement", "lifetime_advancement", True),
        ("censuses", "signed, no advancement", "lifetime_advancement", False),
        ("censuses", "published", "initial_attainment", False),
        ("cohorts", "other curves, Poisson", "parameter=m1 model=peristera-mixture", True),
        ("cohorts", "other curves, Poisson", "parameter=b model=hadwiger", False),
        ("histories", "window", "asfr age=45-49", True),
        ("histories", "window", "asfr age=25-29", False),
        ("marriages", "censored, ever-married sample", "model=dhs cohort=25-49", True),
        ("marriages", "censored", "model=dhs cohort=25-49", False),
        ("small areas", "median polish", "grand_mean", True),
        ("small areas", "mean polish", "grand_mean", False),
        ("states", "over areas", "coefficient term=overweight", True),
        ("women", "an area", "bmi_kurtosis", True),
        ("women", "an area", "bmi_sd", False),
        ("women", "next to no gap", "index_change", True),
        ("women", "a wide gap", "disparity_index survey=simulated-later", False),
        ("women", "Henry's fertility", "method=sterilization age=35-39", True),
        ("women", "Henry's fertility", "births_averted method=condom age=25-29", False),
        ("young women", "EM", "parameter=a model=gumbel-mixture", True),
    ],
)
def test_most_intervals_that_miss_the_band_are_flagged_and_their_like_are_not(
    family, setting, figure, flagged
):
    rows = rows_of(family).query("setting == @setting").dropna(subset="se")
    flags = rows.flag[rows.figure.str.contains(f"(?:^| ){figure}$")]
    assert round(flags.str.contains("approximate_interval|factors_fixed").mean()) == flagged
