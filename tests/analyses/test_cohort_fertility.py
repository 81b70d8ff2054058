from pathlib import Path

import numpy as np
import pytest
from scipy import optimize

from demodb import DemodbError
from demodb.papers.cohort_fertility.fertility_curves import CURVES
from demodb.report.charts import charts_of
from demodb.report.tables import tables_of
from demodb.simulation.births import true_curve
from demodb.store.results import COMPARED

NAME, GOMPERTZ = "cohort-fertility", "special-gompertz"
C = np.log(0.95) / np.log(0.05)


def by_cohort(rows, indicator="completed_fertility", model=GOMPERTZ):
    return rows[(rows.indicator == indicator) & (rows.model == model)].set_index("cohort")


def test_the_model_survey_equals_the_view_and_scipy(model_db):
    rows = model_db.fit(NAME).estimates
    assert list(by_cohort(rows).index) == [str(year) for year in range(2016, 2023)]
    assert set(rows[rows.indicator == "rank"].model) == set(CURVES)
    counted = model_db.sql("""
        select t, sum(weight * (
            select count(*) from births b
            where b.woman_id = w.woman_id and b.birth_month - w.birth_month < 12 * t
        )) / sum(weight) as y
        from women w, range(15, 49) r (t) where (birth_month - 1) // 12 = 66
        group by t order by t""")
    view = model_db.sql("select * from cohort_fertility where cohort = 2016 order by age")
    observed = by_cohort(rows, "cumulative_fertility", "observed").loc["2016"]
    assert list(observed.value) == pytest.approx(list(counted.y))
    assert list(view.cumulative_fertility) == pytest.approx(list(counted.y))

    def paper(t, total, a, b):
        return total * a ** (C ** ((t - 15) / b))

    expected = optimize.curve_fit(paper, counted.t, counted.y, (6, 0.02, 23), xtol=1e-14)[0]
    assert list(by_cohort(rows, "curve_parameter").loc["2016"].value) == pytest.approx(
        expected, 1e-4
    )
    error = np.square(np.diff(paper(counted.t, *expected) - counted.y)).sum()
    assert by_cohort(rows, "sse").value["2016"] == pytest.approx(error, rel=1e-4)
    assert len(tables_of(NAME, rows)) == 6
    assert len(charts_of(NAME, rows)) == 5


def test_the_jackknife_agrees_with_linearisation(model_db):
    settings = {"cohorts": "44,47,48", "curves": "none", "strata": "none"}
    errors = [
        model_db.fit(NAME, variance=variance, **settings).estimates.query(
            "indicator in ('completed_fertility', 'trend_parameter')"
        )
        for variance in ("linearised", "jackknife")
    ]
    assert list(errors[1].se) == pytest.approx(list(errors[0].se), rel=0.2)


def test_two_groups_are_compared_with_errors_also_in_their_trend(model_db):
    settings = {"cohorts": "45-47", "curves": "none", "compare": "urban,rural"}
    rows = model_db.fit(NAME, by="residence", **settings).estimates
    gaps = rows[(rows.indicator == "difference") & (rows[COMPARED] == "completed_fertility")]
    assert set(gaps[gaps.se > 0].model) == {"observed", GOMPERTZ, "gompertz-trend"}
    assert tables_of(NAME, rows)
    assert charts_of(NAME, rows)


def test_nsfg_cohorts_are_cut_short_and_come_from_the_later_round(nsfg_db):
    fits = by_cohort(nsfg_db.fit(NAME, curves="none").estimates)
    assert fits.index.is_unique
    assert fits.flag.str.contains("cut_short").all()
    assert list(fits.survey[["2015", "2020", "2021"]]) == [
        *("NSFG-2002", "NSFG-2011-2013", "NSFG-2013-2015")
    ]


def test_simulated_rounds_give_the_papers_cohorts_their_trend_and_its_check(simulated_db):
    rows = simulated_db.fit(NAME, curves="none", period="16.5664,42.5764").estimates
    fits = by_cohort(rows)
    assert list(fits.index) == [str(year) for year in range(1993, 2013)]
    assert list(fits.survey.value_counts(sort=False)) == [6, 7, 7]
    view = simulated_db.sql(
        "select * replace (cohort::text as cohort, age::text as age) from cohort_fertility"
    )
    observed = by_cohort(rows, "cumulative_fertility", "observed").reset_index()
    both = observed.merge(view[view.fullest], on=["survey", "cohort", "age", "n"])
    assert list(both.cumulative_fertility) == pytest.approx(list(observed.value))
    rates = by_cohort(rows, "fertility_rate", "observed").value
    assert list(both.fertility_rate.dropna()) == pytest.approx(list(rates))
    scores = (fits.value - true_curve(np.arange(1993, 2013)).total) / fits.se
    # The limits are those of the chi-square distribution for twenty, at one in a thousand.
    assert scores.abs().max() < 3.5 and 5.9 < (scores**2).sum() < 45.3

    trend = rows[rows.indicator == "trend_parameter"]
    assert (abs(trend.value - [5.4, -0.06, 0.02, -0.0003, 23, -0.15]) < 3 * trend.se).all()

    shifts = by_cohort(rows, "truncation_shift", "truncated-gompertz").loc[["1993", "1999", "2006"]]
    short = simulated_db.fit(NAME, "simulated-NFHS-2", curves="none", cohorts=48, oldest=42)
    expected = by_cohort(short.estimates).value["1999"] - fits.value["1999"]
    assert shifts.value["1999"] == pytest.approx(expected)
    assert (shifts.value.abs() < 0.1).all()
    assert by_cohort(rows, "share_by_15", "given-period").value.item() == pytest.approx(
        0.02177, 1e-3
    )


def test_aic_prefers_the_true_curve_to_the_logistic(simulated_db):
    run = simulated_db.fit(NAME, cohorts=2008, estimator="poisson", curves="logistic")
    scores = run.estimates.pivot_table("value", "model", "indicator")
    assert scores.aic[GOMPERTZ] == pytest.approx(6 - 2 * scores.log_likelihood[GOMPERTZ])
    assert scores.aic[GOMPERTZ] < scores.aic["logistic"] - 20
    assert scores["rank"][GOMPERTZ] == 1


def test_as_published_is_unweighted(model_db):
    rows = model_db.fit(NAME, as_published=True, cohorts=48, curves="none").estimates
    mean = model_db.sql("""
        select count(b.birth_month) / count(distinct w.woman_id) from women w left join births b
        on b.woman_id = w.woman_id and b.birth_month - w.birth_month < 12 * 48
        where (w.birth_month - 1) // 12 = 66""")
    assert by_cohort(rows, model="observed").value.item() == pytest.approx(mean.iloc[0, 0])


@pytest.mark.parametrize("where", ["sample_point < 3", "age < 20"])
def test_tiny_and_empty_groups_are_flagged(model_db, where):
    rows = model_db.fit(
        NAME, by="residence", where=where, cohorts="45-47", curves="gamma"
    ).estimates
    assert rows.flag.str.contains("too_few|no_data").all()
    assert tables_of(NAME, rows)


def test_hfd_and_un_schedules_load_and_fit(db, shared):
    folder = shared / "data/fertility"
    for name, kept in (
        ("hfd-asfrRR.txt", "USA  2010"),
        ("wpp2019-percentASFR.txt", ("356\t", "900\t")),
    ):
        lines = (folder / name).read_text().splitlines(keepends=True)
        head = lines[: 3 if name.startswith("hfd") else 1]
        Path(name).write_text("".join(head + [line for line in lines if line.startswith(kept)]))
        db.load(name)
    db.load(folder / "wpp2019-tfr.txt")
    run = db.fit(NAME, where="region in ('USA', 'India')", curves="gamma,adjusted-mixture")
    totals = run.estimates.query("indicator == 'completed_fertility'")
    usa = totals[totals.year == "2010"].set_index("model").value
    india = totals[totals.period == "2015-2020"].set_index("model")
    assert usa["observed"] == pytest.approx(1.926, abs=0.005)
    assert usa["adjusted-mixture"] == pytest.approx(usa["observed"], rel=0.01)
    assert india.value["observed"] == pytest.approx(2.24, abs=0.005)
    assert india.value["gamma"] == pytest.approx(2.24, rel=0.03)
    assert india.flag["adjusted-mixture"] == "no_fit"
    with pytest.raises(DemodbError, match="only rates"):
        db.fit(NAME, "HFD", estimator="poisson")


def test_a_schedule_with_a_gap_is_not_fitted(db):
    rates = dict(zip(range(15, 50, 5), (40, 180, 150, 70, 25, 7, 2), strict=True))
    lines = [
        f"{area},{age}-{age + 4},{rate}"
        for area in ("whole", "gap")
        for age, rate in rates.items()
        if (area, age) != ("gap", 25)
    ]
    Path("rates.csv").write_text("\n".join(["region,age,asfr", *lines]))
    db.load("rates.csv")
    rows = db.fit(NAME, curves="none").estimates.query("indicator == 'completed_fertility'")
    assert list(rows[rows.region == "gap"].flag.str.contains("no_fit")) == [True]
    assert rows[rows.region == "whole"].value.iloc[0] == pytest.approx(2.37)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"cohorts": "48-42"}, "lowest first"),
        ({"cohorts": "1950"}, "No cohort asked for"),
        ({"curves": "weibull"}, "hadwiger"),
        ({"period": "40,16"}, "younger first"),
        ({"as_published": True, "estimator": "poisson"}, "cannot go with"),
    ],
)
def test_bad_options_say_what_is_wrong(model_db, given, message):
    with pytest.raises(DemodbError, match=message):
        model_db.fit(NAME, **given)
