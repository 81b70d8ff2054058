import numpy as np
import pytest

from demodb import DemodbError
from demodb.report.charts import charts_of
from demodb.report.tables import tables_of

NAME, PAPER = "age-at-marriage", "bounded-exponential"
MARRIED = "marital_status = 'married' and age_at_marriage between 12 and 34"


def figures(rows, model=PAPER):
    return rows[rows.model == model].drop_duplicates("indicator").set_index("indicator")


def test_as_published_is_the_closed_form_with_the_papers_test(model_db):
    rows = model_db.fit(NAME, as_published=True).estimates
    ages = model_db.sql(f"select age_at_marriage from women where {MARRIED}").iloc[:, 0]
    rate, ends = len(ages) / ((ages - 12) / (35 - ages)).sum(), np.arange(13, 35, 2)
    gaps = [(ages <= x).mean() - 1 + np.exp(-rate * (x - 12) / (35 - x)) for x in ends]
    found = figures(rows).value
    assert found["marriage_lambda"] == pytest.approx(rate)
    assert found["ks_distance"] == pytest.approx(np.abs(gaps).max())
    assert found["ks_critical_value"] == pytest.approx(1.36 / np.sqrt(len(ages)))
    assert figures(rows, "observed").value["mean_age_at_marriage"] == pytest.approx(ages.mean())
    view = model_db.sql("""select avg(marriage_age) from marriage_ages join women using (woman_id)
        where marital_status = 'married' and marriage_age between 12 and 34""")
    assert view.iloc[0, 0] == pytest.approx(ages.mean())
    assert list(rows[rows.indicator == "excluded"].value) == [0, 125, 39]


def test_the_mid_year_lambda_and_its_error_are_a_weighted_ratios(model_db):
    rows = model_db.fit(NAME, estimator="mid-year", strata="none").estimates
    clusters = model_db.sql(f"""
        select sum(weight) filter ({MARRIED}) as w,
            sum(weight * (age_at_marriage - 11.5) / (34.5 - age_at_marriage)) filter ({MARRIED}) r
        from women group by cluster""").fillna(0)
    rate = clusters.w.sum() / clusters.r.sum()
    se = np.sqrt(len(clusters) * (clusters.w - rate * clusters.r).var()) / clusters.r.sum()
    assert list(figures(rows).loc["marriage_lambda", ["value", "se"]]) == pytest.approx([rate, se])


def test_a_rejected_model_says_so_and_dhs_medians_equal_a_count(model_db):
    run = model_db.fit(NAME)
    rows, paper = run.estimates, figures(run.estimates)
    assert "model_rejected" in paper.flag["marriage_lambda"]
    assert any("reject the bounded-exponential" in note for note in run.provenance["notes"])
    assert figures(rows, "coale-mcneil").value["ks_distance"] < paper.value["ks_distance"] / 5

    women = model_db.sql("select weight, age_at_marriage as x from women where age >= 25")
    below, at = (
        np.average(x.fillna(False), weights=women.weight) for x in (women.x < 18, women.x == 18)
    )
    medians = rows[rows.model == "dhs"].set_index("cohort")
    assert medians.value["25-49"] == pytest.approx(18 + (0.5 - below) / at)
    assert "not_reached" in medians.flag["20-24"]
    assert any("REJECTED" in table.cells.to_numpy() for table in tables_of(NAME, rows))
    assert len(charts_of(NAME, rows)) == 3


def test_change_between_rounds_and_over_new_borders(simulated_db):
    surveys = ["simulated-NFHS-1", "simulated-NFHS-3"]
    rows = simulated_db.fit(NAME, surveys, by="region", where="zone = 'East'").estimates
    old, new = rows[(rows.indicator == "marriage_lambda") & (rows.region == "Odisha")].itertuples()
    change = rows[rows.indicator == "lambda_change_percent"].set_index("region")
    ratio = new.value / old.value
    assert change.value["Odisha"] == pytest.approx(100 * (ratio - 1))
    relative = np.hypot(old.se / old.value, new.se / new.value)
    assert change.se["Odisha"] == pytest.approx(100 * ratio * relative)
    assert "borders_changed" in change.flag["Bihar"] and np.isnan(change.value["Bihar"])
    assert "borders_changed" not in change.flag["Odisha"]


@pytest.mark.parametrize("estimator", ["interval", "censored"])
def test_tiny_groups_are_flagged(model_db, estimator):
    where = "sample_point < 4 and age < 20"
    rows = model_db.fit(NAME, by="education", where=where, estimator=estimator).estimates
    assert rows[rows.n < 25].flag.str.contains("too_few").all()
    assert rows[rows.indicator == "marriage_lambda"].flag.str.contains("no_fit").any()
    assert tables_of(NAME, rows)


def test_an_empty_group_is_flagged(model_db):
    rows = model_db.fit(NAME, where="age > 60").estimates
    assert list(rows.flag) == ["no_data"]
    assert not charts_of(NAME, rows)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"oldest": 14}, "above youngest"),
        ({"as_published": "true", "estimator": "interval"}, "cannot go with"),
        ({"as_published": "perhaps"}, "as_published"),
        ({"estimator": "censored", "women": "in-union"}, "uses all women"),
    ],
)
def test_bad_options_say_what_is_wrong(db, given, message):
    with pytest.raises(DemodbError, match=message):
        db.fit(NAME, **given)
