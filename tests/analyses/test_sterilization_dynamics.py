import gzip

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize

from demodb import DemodbError
from demodb.simulation.parameters import ROUNDS
from demodb.store.surveys import Survey

NAME = "sterilization-dynamics"
PARAMETERS = ("saturation", "median_age_at_sterilization", "third_quartile_age_at_sterilization")
SIMULATED = [f"simulated-NFHS-{number}" for number in (1, 2, 3)]
NSFG = ["NSFG-2002", "NSFG-2011-2013", "NSFG-2013-2015"]
AGES = np.arange(15, 38)


def pick(run, indicator, model="observed"):
    rows = run.estimates
    return rows[(rows.indicator == indicator) & (rows.model == model)]


def gompertz_rate(x, level, median, third):
    def cumulative(age):
        return level * 0.5 ** ((np.log(0.75) / np.log(0.5)) ** ((age - median) / (third - median)))

    return cumulative(x + 1) - cumulative(x)


@pytest.fixture(scope="module")
def raw_cohort(shared):
    """NSFG 2002's ever-married women aged 38-41 at baseline, read without demodb."""
    spans = {"born": (21, 25), "married": (30, 31), "operation": (1384, 1388)}
    spans |= {"weight": (4872, 4890), "cluster": (4890, 4893)}
    with gzip.open(shared / "data/nsfg/2002FemResp.dat.gz", "rt") as file:
        women = pd.read_fwf(file, colspecs=list(spans.values()), names=list(spans))
    women = women[(women.married == 1) & ((1224 - women.born) // 12).between(38, 41)]
    return women.assign(age=((women.operation - women.born) // 12).where(women.operation < 1225))


def fit_by_scipy(women):
    rates = women.groupby("age").weight.sum().reindex(AGES, fill_value=0) / women.weight.sum()
    fit = optimize.curve_fit(gompertz_rate, AGES, rates, (0.4, 30, 35), xtol=1e-13, ftol=1e-13)
    return rates, fit[0]


def test_real_curve_and_its_jackknife_equal_a_direct_computation(nsfg_db, raw_cohort):
    run = nsfg_db.fit(NAME, "NSFG-2002", cohorts="38-41", variance="jackknife")
    rates, parameters = fit_by_scipy(raw_cohort)
    assert list(pick(run, "assr").value) == pytest.approx(list(rates))
    assert pick(run, "tra").value.item() == pytest.approx(rates @ (50 - AGES))
    assert pick(run, "tra").n.item() == len(raw_cohort)
    clusters = raw_cohort.cluster.unique()
    changes = [fit_by_scipy(raw_cohort[raw_cohort.cluster != c])[1] - parameters for c in clusters]
    errors = np.sqrt(np.square(changes).sum(axis=0) * (1 - 1 / len(clusters)))
    ours = pd.concat(pick(run, name, "gompertz") for name in PARAMETERS)
    assert list(ours.value) == pytest.approx(parameters, rel=1e-5)
    assert list(ours.se) == pytest.approx(errors, rel=1e-3)


def test_as_published_is_unweighted(nsfg_db, raw_cohort):
    run = nsfg_db.fit(NAME, "NSFG-2002", cohorts="38-41", as_published=True)
    assert pick(run, "ever_sterilized").value.item() == pytest.approx((raw_cohort.age <= 37).mean())


def test_three_real_rounds_in_one_fit(nsfg_db):
    run = nsfg_db.fit(NAME, NSFG, cohorts="38-41")
    curves = pick(run, "saturation", "gompertz")
    assert list(curves.survey) == NSFG
    assert ((curves.ci_low < curves.value) & (curves.value < curves.ci_high)).all()
    late = pick(run, "third_quartile_age_at_sterilization", "gompertz").value > 37
    assert list(curves.flag.str.contains("extrapolated")) == list(late) == [False, True, True]
    ranked = run.estimates.query("indicator in ('sse', 'rank')")
    table = ranked.pivot_table("value", ["survey", "model"], "indicator")
    assert list(table.groupby("survey").sse.rank()) == list(table["rank"])


def test_simulated_zones_recover_their_curves_and_the_regression_equals_statsmodels(simulated_db):
    run = simulated_db.fit(NAME, SIMULATED, by="zone", cohorts="46-48")
    levels = pick(run, "saturation", "gompertz").query("zone != 'all'")
    truth = [
        ROUNDS[int(r.survey[-1]) - 1].sterilization[r.zone].saturation for r in levels.itertuples()
    ]
    assert len(truth) == 18
    assert (abs(levels.value - truth) < 3.5 * levels.se).all()
    assert run.estimates.flag.str.contains("simulated").all()
    few = pick(run, "operations").query("zone != 'all'").value < 100
    assert list(levels.flag.str.contains("few_operations")) == list(few)
    for predictor in ("tra", "pra"):
        x, y = (
            pick(run, predictor).value.to_numpy(),
            pick(run, "completed_fertility").value.to_numpy(),
        )
        theirs, ours = sm.OLS(y, sm.add_constant(x)).fit(), pick(run, "coefficient", predictor)
        assert (
            pytest.approx(np.array([theirs.params, theirs.bse]))
            == ours[["value", "se"]].to_numpy().T
        )
        assert ours[["ci_low", "ci_high"]].to_numpy() == pytest.approx(theirs.conf_int())


def test_fixed_effects_equal_statsmodels(simulated_db):
    run = simulated_db.fit(NAME, SIMULATED, by="zone", regression="fixed-effects")
    table = pick(run, "tra").assign(births=pick(run, "completed_fertility").value.to_numpy())
    theirs = sm.OLS.from_formula("births ~ value + zone", table[table.zone != "all"]).fit()
    ours = pick(run, "coefficient", "tra").iloc[1]
    assert (ours.value, ours.se) == pytest.approx((theirs.params["value"], theirs.bse["value"]))


def test_the_likelihood_recovers_the_truth_from_young_and_old_together(simulated_db):
    run = simulated_db.fit(
        NAME, SIMULATED[2], where="zone = 'South'", cohorts="25-48", estimator="likelihood"
    )
    ours = pd.concat(pick(run, name, "gompertz") for name in PARAMETERS)
    assert (abs(ours.value - [0.69, 27.46, 31.11]) < 3 * ours.se).all()
    by_40 = pick(run, "cumulative_sterilized", "kaplan-meier").query("age == '39'").iloc[0]
    assert abs(by_40.value - gompertz_rate(np.arange(40), 0.69, 27.46, 31.11).sum()) < 3 * by_40.se


def test_the_all_women_denominator_uses_the_factors(simulated_db):
    run = simulated_db.fit(NAME, SIMULATED[0], cohorts="21-23", women="all")
    expected = simulated_db.sql("""select sum(weight) filter (operation_age <= 20)
        / sum(weight * all_women_factor),
        sum(weight * births_at_baseline) / sum(weight * all_women_factor)
        from women join sterilization_histories using (survey, woman_id)
        where survey = 'simulated-NFHS-1' and baseline_age between 21 and 23""")
    assert pick(run, "ever_sterilized").value.item() == pytest.approx(expected.iloc[0, 0])
    assert pick(run, "completed_fertility").value.item() == pytest.approx(expected.iloc[0, 1])


def test_the_assr_view_gives_the_observed_rates_of_overlapping_cohorts(simulated_db):
    run = simulated_db.fit(NAME, SIMULATED[1], cohorts=["46-48", "44-47"])
    for cohort in ("46-48", "44-47"):
        rates = pick(run, "assr").query("cohort == @cohort")
        youngest, oldest = map(int, cohort.split("-"))
        view = simulated_db.sql(
            """select sum(operations) / sum(women) as rate, sum(n) as n from assr
            where survey = $1 and baseline_age between $2 and $3 and age < $2
            group by age order by age""",
            [SIMULATED[1], youngest, oldest],
        )
        assert list(rates.value) == pytest.approx(list(view.rate))
        assert list(rates.n) == list(view.n)


def test_a_handful_of_operations_gives_no_confident_curve(model_db):
    run = model_db.fit(NAME, by="region", cohorts="46-49,50")
    curves = run.estimates[run.estimates.model.isin(["gompertz", "gamma", "wald"])]
    assert curves.flag.str.contains("few_operations").all()
    assert curves.flag.str.contains("aged_out").all()
    assert pick(run, "ever_sterilized").query("cohort == '50'").flag.item() == "no_data"


def test_the_default_cohort_stayed_eligible_throughout_fieldwork():
    nfhs5 = Survey("NFHS-5", "IA", False, 12 * 119 + 6, 12 * 121 + 4, 49, None, False)
    assert nfhs5.oldest_whole_age == 46


@pytest.mark.parametrize("cohorts", ["48-46", "old", "10-12", "46-480"])
def test_impossible_cohorts_are_refused(db, cohorts):
    with pytest.raises(DemodbError, match="ages at baseline from 20 to 50"):
        db.fit(NAME, cohorts=cohorts)
