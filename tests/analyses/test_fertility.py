import pandas as pd
import pytest

from demodb import DemodbError

RESIDENCE = {"all": "all", "v025=1": "urban", "v025=2": "rural"}
VARIANCES = {"jk1": {"variance": "jackknife"}, "lin_v022": {}, "lin_v023": {"strata": "v023"}}
EVER_MARRIED = "ZZIR62_evermarried.derived.dta"


def assert_matches_r(database, shared, file):
    oracle = pd.read_csv(shared / "oracles/dhs-fertility.csv")
    oracle = oracle[(oracle.input_file == file) & oracle.variance.isin(list(VARIANCES))]
    assert len(oracle) >= 27
    for variance, expected in oracle.groupby("variance"):
        run = database.fit("fertility", by="residence", **VARIANCES[variance])
        ours = run.estimates.set_index(["indicator", "age", "residence"])
        for row in expected.itertuples():
            indicator, _, age = row.indicator.partition("_")
            found = ours.loc[indicator, age or "all", RESIDENCE[row.subgroup]]
            close = 1e-6 if row.tool.startswith("demogsurv") and variance != "jk1" else 1e-9
            assert found.value == pytest.approx(row.estimate, rel=close), row
            assert found.se == pytest.approx(row.se, rel=close), row
            assert found.n == row.n
            if pd.notna(row.weighted_denominator):
                assert found.weighted_denominator == pytest.approx(row.weighted_denominator), row
                assert found.denominator == pytest.approx(row.denominator), row


def test_equals_r_on_all_women(model_db, shared):
    assert_matches_r(model_db, shared, "ZZIR62DT.converted.zip")


def test_equals_r_on_an_ever_married_sample(db, shared):
    db.load(shared / "data/dhs-model/converted" / EVER_MARRIED)
    assert_matches_r(db, shared, EVER_MARRIED)


def test_fixed_width_file_gives_the_same_tfr(db, shared):
    db.load(shared / "data/dhs-model/converted/ZZIR62FL.converted.zip")
    db.fit("fertility", variance="jackknife")
    (tfr,) = db.get("tfr").itertuples()
    assert (round(tfr.value, 4), round(tfr.se, 4)) == (4.7181, 0.2170)


def test_any_window_equals_a_count_month_by_month(model_db):
    rates = model_db.fit("fertility", months=48, offset=70).estimates
    counted = model_db.sql("""
        with months as (
            select *, interview_month - back as month from women, range(71, 119) as t (back))
        select 1000 * 12 * sum(weight * coalesce(births, 0)) / sum(weight) as rate from months
        left join (select woman_id, birth_month as month, count() births from births group by all)
            using (woman_id, month)
        where month - birth_month >= 180 group by (month - birth_month) // 60
        order by (month - birth_month) // 60""")
    assert list(rates[rates.indicator == "asfr"].value) == pytest.approx(list(counted.rate))
    assert rates[rates.indicator == "tfr"].flag.item() == "truncated"


def test_the_asfr_view_agrees_with_the_analysis(simulated_db):
    rates = simulated_db.fit("fertility", "simulated-NFHS-1").estimates
    view = simulated_db.sql("select asfr from asfr where survey = 'simulated-NFHS-1' order by age")
    assert list(view.asfr) == pytest.approx(list(rates[rates.indicator == "asfr"].value))


def test_a_subset_is_the_same_domain_as_a_group(simulated_db):
    def tfr(**choice):
        rows = simulated_db.fit("fertility", "simulated-NFHS-1", **choice).estimates
        return rows[rows.indicator == "tfr"]

    group = tfr(by="education").query("education == 'primary'")
    subset = tfr(where="education = 'primary'")
    assert subset[["value", "se", "n"]].to_numpy() == pytest.approx(
        group[["value", "se", "n"]].to_numpy()
    )
    assert "approximate_factor" not in subset.flag.item()
    assert "approximate_factor" in tfr(by="religion").flag.iloc[1]


def test_married_women_need_no_all_women_factor(simulated_db):
    rows = simulated_db.fit("fertility", "simulated-NFHS-1", where="in_union").estimates
    years = simulated_db.sql("""select sum(least(interview_month - birth_month - 180, 36)) / 12
        from women where survey = 'simulated-NFHS-1' and in_union""").iloc[0, 0]
    assert rows[rows.indicator == "tfr"].denominator.item() == pytest.approx(years)


def test_thin_groups_are_flagged_and_empty_ones_refused(model_db):
    rows = model_db.fit("fertility", by=["region", "education"]).estimates
    rates = rows[rows.indicator == "asfr"].fillna({"flag": ""})
    assert (rates.flag.str.contains("too_few") == (rates.denominator < 125)).all()
    assert (rates.flag.str.contains("small_sample") == rates.denominator.between(125, 249.99)).all()
    assert rows[rows.value.isna()].flag.str.contains("no_data").all()
    with pytest.raises(DemodbError, match="found no records"):
        model_db.fit("fertility", where="residence = 'Urban'")


def test_a_survey_of_women_under_45_gives_a_truncated_tfr(nsfg_db):
    rows = nsfg_db.fit("fertility", "NSFG-2002").estimates
    assert rows.age.iloc[-1] == "40-44"
    tfr = rows[rows.indicator == "tfr"].iloc[0]
    assert tfr.flag == "truncated"
    assert tfr.value == pytest.approx(rows[rows.indicator == "asfr"].value.sum() * 5 / 1000)
