from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from demodb import DemodbError
from demodb.methods.clustering import adjusted_rand
from demodb.papers.printed import printed_path
from demodb.report.charts import charts_of
from demodb.report.tables import tables_of
from demodb.simulation.body_size import BMI_KINDS

NAME, SURVEY = "bmi-clusters", "simulated-NFHS-3"
MOMENTS = ["mean_bmi", "bmi_sd", "bmi_skewness", "bmi_kurtosis"]
HEADER = "area,mean,sd,skewness,kurtosis,n\n"
FOUR = "a,20,3,0.5,1,50\nb,20.2,3,0.5,1,60\nc,25,5,1,2,70\nd,25.2,5,1,2,80\n"


def wide(rows, by, column="value"):
    return rows[rows[by] != "all"].pivot_table(column, by, "indicator", "first")


def loaded(db, text):
    Path("areas.csv").write_text(HEADER + text)
    db.load("areas.csv")
    return db


def test_the_printed_clusters_follow_from_table_1(db, shared):
    folder = shared / "published/bmi-clusters"
    db.load(folder / "table-1.csv")
    rows = db.fit(NAME, as_published=True, draws=0).estimates
    printed = pd.read_csv(folder / "table-2.csv")
    # Cluster 2's kurtosis is misprinted.
    printed.loc[1, "kurtosis"] = 2.968
    clusters = wide(rows, "cluster")
    assert list(clusters.areas) == list(printed.districts)
    assert list(wide(rows, "cluster", "n").mean_bmi) == list(printed.women)
    np.testing.assert_allclose(clusters[MOMENTS], printed.iloc[:, 3:7], atol=0.01)
    third = wide(rows, "district").query("cluster_number == 3")
    assert set(third.index) == set(
        pd.read_csv(folder / "table-3.csv").query("cluster == 3").district
    )


def test_the_default_is_the_best_standardised_k_means_and_draws_from_any_rows(db):
    db.load(printed_path(NAME, "table-1"), survey="up")
    rows = db.fit(NAME, draws=10).estimates
    assert sorted(wide(rows, "cluster").areas) == [8, 14, 20, 29]
    assert wide(rows, "k").within_squares["4"] == pytest.approx(109.146, abs=5e-4)
    assert [len(table.cells) for table in tables_of(NAME, rows)] == [72, 4, 7]
    for part in (rows, rows[rows.district == "Agra"]):
        assert tables_of(NAME, part)
        assert all(chart["title"] for chart in charts_of(NAME, part))


def test_simulated_districts_fall_into_their_kinds(simulated_db):
    rows = simulated_db.fit(NAME, SURVEY, features="mean,sd,median", draws=20).estimates
    districts = wide(rows, "district")
    kinds = districts.index.str[-3:].astype(int).to_numpy() % len(BMI_KINDS)
    assert adjusted_rand(districts.cluster_number.to_numpy(int), kinds) == 1
    assert districts.stability.mean() > 0.95
    values, errors = (wide(rows, "cluster", column) for column in ("value", "se"))
    order = values.mean_bmi.argsort().to_numpy()
    gaps = (values[MOMENTS[:3]].to_numpy()[order] - BMI_KINDS) / errors[MOMENTS[:3]].to_numpy()[
        order
    ]
    assert np.abs(gaps).max() < 3.5
    truth = [stats.pearson3.median(skew, mean, sd) for mean, sd, skew in BMI_KINDS]
    assert values.median_bmi.to_numpy()[order] == pytest.approx(truth, abs=0.25)


def test_moments_are_those_of_the_model_surveys_valid_values(model_db, shared):
    path = shared / "data/dhs-model/converted/ZZIR62DT.converted.zip"
    raw = pd.read_stata(path, columns=["v024", "v213", "v445", "v502"], convert_categoricals=False)
    bmi = raw.query("v502 == 1 and v213 == 0 and 1200 <= v445 <= 6000").eval("bmi = v445 / 100")
    expected = bmi.groupby("v024").bmi.agg(["mean", "std", "skew", pd.Series.kurt, "max"])
    run = model_db.fit(NAME, as_published=True, draws=0)
    np.testing.assert_allclose(wide(run.estimates, "region")[[*MOMENTS, "highest_bmi"]], expected)
    assert wide(run.estimates, "cluster").areas.sum() == 4


def test_a_pooled_mean_has_the_error_that_the_general_tool_gives(model_db):
    rows = model_db.fit(NAME, by="education", k=2, women="all", draws=0).estimates
    general = model_db.fit("mean", of="bmi", where="not pregnant").estimates.iloc[0]
    whole = rows[rows.indicator == "mean_bmi"].iloc[0]
    assert (whole.value, whole.se, whole.n) == pytest.approx((general.value, general.se, general.n))


def test_small_areas_are_described_but_not_clustered(model_db):
    rows = model_db.fit(NAME, by="region,education", draws=0, starts=20).estimates
    means = rows[(rows.indicator == "mean_bmi") & (rows.region != "all")]
    assert list(means.flag.str.contains("not_clustered")) == list(means.n < 25)
    assert 0 < (rows.indicator == "cluster_number").sum() == (means.n >= 25).sum() < len(means)


def test_a_users_own_records_need_only_bmi_and_an_area(db):
    rng = np.random.default_rng(1)
    centres = {"a": 19, "b": 27, "c": 19.5, "d": 27.5}
    own = pd.DataFrame({"district": np.repeat(list(centres), [60, 30, 60, 30])})
    own["bmi"] = own.district.map(centres) + rng.normal(size=len(own))
    own.loc[0, "bmi"] = 99.98
    own.to_csv("own.csv", index=False)
    recipe = 'kind = "respondents"\nrespondents.district = "district"\nvariables.bmi = "bmi"'
    Path("own.toml").write_text(recipe)
    db.load("own.csv", loader="own.toml")
    districts = wide(db.fit(NAME, k=2, features="mean", draws=5).estimates, "district")
    assert list(districts.cluster_number) == [1, 2, 1, 2]
    assert list(districts.mean_bmi) == pytest.approx(list(own[1:].groupby("district").bmi.mean()))


def test_a_total_row_is_no_area_and_neighbours_give_morans_i(db):
    Path("next.csv").write_text("area,neighbour\na,b\nb,a\nC,d\n")
    run = loaded(db, "everywhere,23,5,1,1,260\n" + FOUR).fit(NAME, k=2, neighbours="next.csv")
    assert list(wide(run.estimates, "region").cluster_number) == [2, 2, 1, 1]
    assert wide(run.estimates, "feature").morans_i["sd"] == 1


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (FOUR.replace("c,25,5", "c,25,"), {}, "c has no sd"),
        (FOUR.replace(",70", ",3"), {}, "c has an n that is not a whole number from 4"),
        (FOUR, {"features": "low_bmi"}, "features cannot hold low_bmi"),
    ],
)
def test_a_table_that_will_not_do_is_refused(db, text, options, message):
    with pytest.raises(DemodbError, match=message):
        loaded(db, text).fit(NAME, **options)
